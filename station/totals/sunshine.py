"""Hours of sunshine, by hour and by day, from the best instrument that each has."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from station.core.arrays import Floats, Ints, among
from station.core.flags import Flag
from station.core.series import Series
from station.quality.checks.sunshine_failure import missed_bright_day
from station.quality.screening import Checked
from station.readings import sunshine
from station.readings.gathering import HELIOGRAPH
from station.totals.energy import Hours, by_day, totals
from station.totals.periods import SUNSHINE_SOURCES

_DECIMALS = 4
_MISSING, _MEASURED, _DIRECT, _CARD = map(SUNSHINE_SOURCES.index, ("missing", "measured", "direct", "card"))


class Sunshine(NamedTuple):
    """Of hours, or of days."""

    hours: Floats
    source: Ints  # index into SUNSHINE_SOURCES


def against_clearness(checked: Checked, clearness: Floats) -> Series:
    """The daily records of sunshine, with a flag where the day's measured clearness belies them."""
    given = checked.of_days["sunshine"]
    missed = missed_bright_day(given.good, checked.calendar.daylength_h, clearness)
    return replace(given, flags=np.where(missed, int(Flag.DEAD), given.flags))


def measured(checked: Checked, hours: Hours, given: Series) -> tuple[Sunshine, Sunshine]:
    """By hour and by day. The daily records, `given`, count where the intervals don't cover the day."""
    sunny, from_direct = checked.channels["sunshine"].good, checked.from_direct
    hourly_h, daily_h = _summed_h(hours, sunny)
    lead_mj_m2 = hours.covered_mj_m2(from_direct) - hours.covered_mj_m2(~from_direct & ~np.isnan(sunny))
    day_direct = by_day(lead_mj_m2) > 0
    hour_direct = np.where(hours.extraterrestrial_mj_m2 > 0, lead_mj_m2 > 0, np.repeat(day_direct, 24))
    hour_source = np.select([np.isnan(hourly_h), hour_direct], [_MISSING, _DIRECT], _MEASURED)

    given_h, lacking = given.good, np.isnan(daily_h)
    carded = among(given.end_s, checked.readings.days["card"].end_s)
    day_source = np.select(
        [lacking & np.isnan(given_h), lacking & carded, ~lacking & day_direct], [_MISSING, _CARD, _DIRECT], _MEASURED
    )
    return Sunshine(hourly_h, hour_source), Sunshine(np.where(lacking, given_h, daily_h), day_source)


def inferred_h(checked: Checked, hours: Hours, given: Series, clearness: Floats) -> tuple[Floats, Floats]:
    """By hour and by day, with the pyranometer standing in wherever the heliograph has failed."""
    timeline, own = checked.timeline, checked.channels["sunshine"]
    fitted = among(timeline.end_s, checked.readings.intervals[HELIOGRAPH].end_s)
    failed = (own.flags != 0) | (np.isnan(own.value) & fitted)
    day_share = sunshine.inferred_day_share(clearness)
    of_total_h = np.where(given.flags != 0, day_share * checked.calendar.daylength_h, np.nan)
    if not failed.any():
        return np.full(len(hours.end_s), np.nan), of_total_h
    share = sunshine.inferred_share(checked.channels["global"].good, own.duration_s, timeline.sun)
    hourly_h, daily_h = _summed_h(hours, np.where(failed, share, own.value))
    return hourly_h, np.where(np.isnan(daily_h), of_total_h, daily_h)


def _summed_h(hours: Hours, share: Floats) -> tuple[Floats, Floats]:
    hourly, daily = totals(hours.duration(share), hours.extraterrestrial_mj_m2, _DECIMALS)
    return hourly.whole, daily.whole
