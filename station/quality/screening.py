"""Runs the checks, and then the operator's marks, on a station's readings."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from station import planes
from station.core.arrays import DAY_S, Bools, Floats, Ints, among, ratio
from station.core.doubts import Diagnosis
from station.core.flags import Flag
from station.core.sensors import Limits
from station.core.series import Series
from station.quality import horizon
from station.quality.check import Check, DailyTotals, Fault, Finding, History, Intervals
from station.quality.checks import CHECKS, sunshine_failure
from station.quality.comparing import compare
from station.quality.instruments import Instruments
from station.quality.radiometers import RADIOMETERS
from station.quality.survey import Survey
from station.readings import sunshine
from station.readings.gathering import RECORDED, Readings
from station.readings.timeline import Calendar, Timeline, lay_out
from station.setup import PlaneSetup, Setup
from station.sun import Sunlight


@dataclass(frozen=True)
class Checked:
    """The readings of a run of days, with their flags."""

    readings: Readings  # as they were gathered
    calendar: Calendar
    timeline: Timeline
    channels: dict[str, Series]  # on the timeline; global and sunshine are always there
    from_direct: Bools  # the intervals whose sunshine comes from direct irradiance
    of_days: dict[str, Series]  # the daily records: global in MJ/m², and sunshine in hours
    instruments: Instruments  # the channels as they were before the instruments were compared
    disputed: dict[str, Bools]  # by channel, the readings that another instrument gainsays, with none to decide
    rival_w_m2: Floats  # where that is the pyranometer's, what the others make it


def check(readings: Readings, calendar: Calendar, setup: Setup) -> Checked:
    """Each channel is checked on its own intervals, and only then put on the published ones."""
    recorded = readings.intervals["global"].over(readings.intervals[RECORDED])
    timeline = lay_out(recorded, setup, calendar.from_s, min(calendar.to_s, calendar.until_s))
    screened = screen_intervals(readings, timeline, setup)

    edges_s = timeline.start_s, timeline.end_s
    channels = dict.fromkeys(("global", "sunshine"), Series.of(*edges_s))
    channels |= {name: series.resampled(*edges_s) for name, series in screened.items()}
    from_direct = np.zeros(len(timeline.end_s), dtype=bool)
    if "direct" in screened:
        derived = sunshine_from_direct(screened, timeline, setup).resampled(*edges_s)
        channels["sunshine"], from_direct = _completed(channels["sunshine"], derived)

    of_days = screen_days(readings, calendar.spans, calendar.extraterrestrial_mj_m2, calendar.daylength_h, setup)
    instruments = Instruments(channels, timeline, setup)
    channels, disputed, rival_w_m2 = compare(
        instruments, [one for each in CHECKS if each.compare for one in each.compare(instruments)]
    )
    return Checked(readings, calendar, timeline, channels, from_direct, of_days, instruments, disputed, rival_w_m2)


def screen_intervals(readings: Readings, timeline: Timeline, setup: Setup) -> dict[str, Series]:
    """The channels that have readings, flagged, each still on its own intervals."""
    screened: dict[str, Series] = {}
    tilted = {plane.channel: plane for plane in setup.planes}
    for channel in (*RADIOMETERS, *tilted, "sunshine"):
        if len(series := readings.intervals[channel]):
            intervals = _intervals(channel, series, screened, timeline, setup)
            if plane := tilted.get(channel):
                intervals = _as_pyranometer(intervals, plane, setup)
            screened[channel] = marked(_flag_intervals(intervals, CHECKS), channel, setup)
    return screened


def sunshine_from_direct(screened: dict[str, Series], timeline: Timeline, setup: Setup) -> Series:
    """It has the flags of the direct irradiance already, so only a failure of the whole day is left to find."""
    intervals = _intervals("sunshine", sunshine.from_direct(screened["direct"]), screened, timeline, setup)
    return marked(_flag_intervals(intervals, [sunshine_failure.CHECK]), "sunshine", setup)


def check_radiometer(channel: str, series: Series, sun: Sunlight, open_sky: Bools, limits: Limits) -> Ints:
    """The flags of one radiometer's readings, by themselves. `open_sky` is false where the horizon hides the sun."""
    bare = Series.of(series.start_s, series.end_s, series.value)
    return _flag_intervals(Intervals(channel, bare, sun, open_sky, series.end_s // DAY_S, limits, {}), CHECKS).flags


def screen_days(
    readings: Readings, days: Series, extraterrestrial_mj_m2: Floats, daylength_h: Floats, setup: Setup
) -> dict[str, Series]:
    """Daily records' global radiation in MJ/m² and sunshine in hours, flagged, one for each of `days`."""

    def flagged(channel: str, records: Series, to_total: float) -> Series:
        total = records.resampled(days.start_s, days.end_s).value * to_total
        flags = _flag_days(DailyTotals(channel, total, extraterrestrial_mj_m2, daylength_h))
        return replace(days, value=total, flags=flags)

    cards = readings.days["card"]
    measured = flagged("global", readings.days["global"], DAY_S / 1e6)
    sunny = flagged("sunshine", cards.over(readings.days["sunshine"]), 24)
    # A card is the operator's own word, and is how a day marked bad is put right.
    sunny_flags = np.where(among(days.end_s, cards.end_s), sunny.flags, marked(sunny, "sunshine", setup).flags)
    return {"global": marked(measured, "global", setup), "sunshine": replace(sunny, flags=sunny_flags)}


def marked(series: Series, channel: str, setup: Setup) -> Series:
    """With the operator's flag in place of any other: the fault is known, and needs no alarm."""
    flags = series.flags
    for period in setup.bad:
        if period.channel == channel:
            inside = (series.end_s >= period.first_s) & (series.start_s < period.last_s) & ~np.isnan(series.value)
            flags = np.where(inside, int(Flag.MARKED), flags)
    return replace(series, flags=flags)


def findings_in(history: History) -> list[Finding]:
    found: list[Finding] = []
    for each in CHECKS:
        found += each.find(history._replace(found=found)) if each.find else []
    return found


def diagnoses_in(survey: Survey) -> list[Diagnosis]:
    found: list[Diagnosis] = []
    for each in CHECKS:
        found += each.diagnose(replace(survey, found=tuple(found))) if each.diagnose else []
    return found


def faults_of(channel: str) -> list[Fault]:
    return [fault for each in CHECKS if channel in each.channels for fault in each.faults]


def _flag_intervals(readings: Intervals, checks: Iterable[Check]) -> Series:
    series = readings.series
    for each in checks:
        if each.flag_intervals and readings.channel in each.channels:
            series = replace(series, flags=series.flags | each.flag_intervals(readings._replace(series=series)))
    return series


def _flag_days(days: DailyTotals) -> Ints:
    flags = np.zeros(len(days.total), dtype=np.int64)
    for each in CHECKS:
        if each.flag_days and days.channel in each.channels:
            flags |= each.flag_days(days)
    return flags


def _intervals(
    channel: str, series: Series, others: Mapping[str, Series], timeline: Timeline, setup: Setup
) -> Intervals:
    sun = timeline.sun_over(series.start_s, series.end_s)
    open_sky = horizon.open_sky(setup.site, setup.horizon, series.end_s, sun)
    return Intervals(channel, series, sun, open_sky, setup.days_closed_by(series.end_s), setup.limits, others)


def _as_pyranometer(readings: Intervals, plane: PlaneSetup, setup: Setup) -> Intervals:
    """A plane's sensor, alone, with a sun as high as it stands over the plane or the ground, whichever is more."""
    series, sun = readings.series, readings.sun
    top_mj_m2, lit_s = planes.over_intervals(setup.site, plane.plane, series.start_s, series.end_s)
    incidence = np.where(lit_s > 0, ratio(top_mj_m2 * 1e6, lit_s * sun.normal_w_m2), -1)
    sun = replace(sun, cos_zenith_max=np.maximum(sun.cos_zenith_max, incidence))
    return readings._replace(channel="global", sun=sun, others={})


def _completed(own: Series, other: Series) -> tuple[Series, Bools]:
    """With the other's readings where it has none; and where that is."""
    taken = np.isnan(own.value) & ~np.isnan(other.value)
    value, flags = np.where(taken, other.value, own.value), np.where(taken, other.flags, own.flags)
    return replace(own, value=value, flags=flags), taken
