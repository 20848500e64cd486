"""A logger's daily total comes from the same sensor as its intervals, so it has their faults too."""

from dataclasses import replace

import numpy as np

from station.core.arrays import Bools, Floats, among, ratio
from station.core.flags import Flag
from station.core.series import Series
from station.quality.screening import Checked
from station.readings.gathering import HELIOGRAPH
from station.totals.energy import Hours, by_day

_SAME = 0.02  # of the day, as two tables round it
_DARKEST_GAP = 0.03  # a clearness under which the total has nothing for its intervals' gap


def against_intervals(checked: Checked, hours: Hours) -> dict[str, Series]:
    """The daily records, with a flag on each that can't complete its day."""
    if all(np.isnan(series.value).all() for series in checked.of_days.values()):
        return checked.of_days
    return {
        "global": _with_flag(checked.of_days["global"], _global_lacks(checked, hours)),
        "sunshine": _with_flag(checked.of_days["sunshine"], _sunshine_lacks(checked, hours)),
    }


def _global_lacks(checked: Checked, hours: Hours) -> Bools:
    readings, given_mj_m2 = checked.channels["global"], checked.of_days["global"].value
    good, present = hours.energy(readings.good), hours.energy(readings.value)
    gap_mj_m2 = by_day(hours.extraterrestrial_mj_m2 - good.covered_mj_m2)
    nothing_more = ratio(given_mj_m2 - by_day(good.total), gap_mj_m2) < _DARKEST_GAP
    # A daily mean leaves out the time for which the logger was off.
    share_seen = by_day(hours.duration_h(~np.isnan(readings.value))) / 24
    a_mean = _same(given_mj_m2 * share_seen, by_day(present.total))
    partly_logged = (by_day(good.gap) > 0) & (by_day(present.covered_mj_m2) > 0)
    return partly_logged & (nothing_more | a_mean | _has_faults(readings, hours))


def _sunshine_lacks(checked: Checked, hours: Hours) -> Bools:
    sunny, given, readings = checked.channels["sunshine"], checked.of_days["sunshine"], checked.readings
    own = among(checked.timeline.end_s, readings.intervals[HELIOGRAPH].end_s) & ~checked.from_direct
    good, present = hours.duration(sunny.good), hours.duration(np.where(own, sunny.value, np.nan))
    partly_logged = (by_day(good.gap) > 0) & (by_day(present.covered_mj_m2) > 0)
    # Unlike radiation, sunshine may truly be nil in a gap; but the same total can't show that.
    repeats = _same(given.value, by_day(present.total))
    return partly_logged & repeats & ~among(given.end_s, readings.days["card"].end_s)


def _has_faults(readings: Series, hours: Hours) -> Bools:
    """A rare reading is most often true, and no reason to drop the day's total."""
    faulty = readings.flags & ~Flag.RARE != 0
    return by_day(hours.covered_mj_m2(faulty)) > _SAME * by_day(hours.extraterrestrial_mj_m2)


def _same(total: Floats, other: Floats) -> Bools:
    return np.abs(total - other) <= _SAME * np.abs(other) + 0.005


def _with_flag(days: Series, lacking: Bools) -> Series:
    lacking = lacking & (days.flags == 0) & ~np.isnan(days.value)
    return replace(days, flags=np.where(lacking, int(Flag.INCOMPLETE), days.flags))
