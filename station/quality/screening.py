"""Runs every quality check on a station's readings."""

from dataclasses import replace

import numpy as np

from station import planes
from station.core.arrays import DAY_S, Floats, among, ratio
from station.core.flags import Flag
from station.core.series import Series
from station.quality import horizon, radiometers, sunshine
from station.readings.gathering import Readings
from station.readings.timeline import Timeline
from station.setup import PlaneSetup, Setup


def screen_intervals(readings: Readings, timeline: Timeline, setup: Setup) -> dict[str, Series]:
    """The channels that have readings, flagged, each still on its own intervals."""
    screened: dict[str, Series] = {}
    for channel in radiometers.RADIOMETERS:
        if len(series := readings.intervals[channel]):
            sun = timeline.sun_over(series.start_s, series.end_s)
            open_sky = horizon.open_sky(setup.site, setup.horizon, series.end_s, sun)
            series = replace(series, flags=radiometers.check_radiometer(channel, series, sun, open_sky, setup.limits))
            if "global" in screened:
                series = replace(series, flags=radiometers.with_common_faults(series, screened["global"]))
            screened[channel] = marked(series, channel, setup)
    for plane in setup.planes:
        if len(series := readings.intervals[plane.channel]):
            screened[plane.channel] = marked(_screen_plane(series, plane, timeline, setup), plane.channel, setup)
    if len(series := readings.intervals["sunshine"]):
        direct = None if setup.limits.independent_sunshine else screened.get("direct")
        sun = timeline.sun_over(series.start_s, series.end_s)
        series = replace(series, flags=sunshine.check_sunshine(series, sun, direct))
        screened["sunshine"] = marked(_with_failures(series, screened, timeline, setup), "sunshine", setup)
    return screened


def marked(series: Series, channel: str, setup: Setup) -> Series:
    """With the operator's flag in place of any other: the fault is known, and needs no alarm."""
    flags = series.flags
    for period in setup.bad:
        if period.channel == channel:
            inside = (series.end_s >= period.first_s) & (series.end_s <= period.last_s) & ~np.isnan(series.value)
            flags = np.where(inside, int(Flag.MARKED), flags)
    return replace(series, flags=flags)


def sunshine_from_direct(screened: dict[str, Series], timeline: Timeline, setup: Setup) -> Series:
    series = _with_failures(sunshine.from_direct(screened["direct"]), screened, timeline, setup)
    return marked(series, "sunshine", setup)


def _with_failures(sunny: Series, screened: dict[str, Series], timeline: Timeline, setup: Setup) -> Series:
    sun = timeline.sun_over(sunny.start_s, sunny.end_s)
    global_w_m2 = screened.get("global", Series.joined([])).resampled(sunny.start_s, sunny.end_s).good
    return replace(
        sunny, flags=sunny.flags | sunshine.failed_days(sunny, sun, global_w_m2, setup.days_closed_by(sunny.end_s))
    )


def _screen_plane(series: Series, plane: PlaneSetup, timeline: Timeline, setup: Setup) -> Series:
    """As a pyranometer, whose sun is as high as it stands over the plane or the ground, whichever is more."""
    sun = timeline.sun_over(series.start_s, series.end_s)
    open_sky = horizon.open_sky(setup.site, setup.horizon, series.end_s, sun)
    top_mj_m2, lit_s = planes.over_intervals(setup.site, plane.plane, series.start_s, series.end_s)
    incidence = np.where(lit_s > 0, ratio(top_mj_m2 * 1e6, lit_s * sun.normal_w_m2), -1)
    sun = replace(sun, cos_zenith_max=np.maximum(sun.cos_zenith_max, incidence))
    return replace(series, flags=radiometers.check_radiometer("global", series, sun, open_sky, setup.limits))


def screen_days(
    readings: Readings, days: Series, extraterrestrial_mj_m2: Floats, daylength_h: Floats, setup: Setup
) -> dict[str, Series]:
    """Daily records' global radiation in MJ/m² and sunshine in hours, flagged, one for each of `days`."""
    global_mj_m2 = readings.days["global"].resampled(days.start_s, days.end_s).value * (DAY_S / 1e6)
    flags = radiometers.check_daily_global(global_mj_m2, extraterrestrial_mj_m2)
    measured = marked(replace(days, value=global_mj_m2, flags=flags), "global", setup)
    sunshine_h = readings.days["card"].over(readings.days["sunshine"]).resampled(days.start_s, days.end_s).value * 24
    flags = sunshine.check_daily_sunshine(sunshine_h, daylength_h)
    # A card is the operator's own word, and is how a day marked bad is put right.
    carded = among(days.end_s, readings.days["card"].end_s)
    sunny = replace(days, value=sunshine_h, flags=flags)
    return {
        "global": measured,
        "sunshine": replace(sunny, flags=np.where(carded, flags, marked(sunny, "sunshine", setup).flags)),
    }
