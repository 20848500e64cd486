"""Nonsense that another radiometer shares with the pyranometer, as when the logger itself fails."""

import numpy as np

from station.core.arrays import HOUR_S, Ints, count_between
from station.core.flags import Flag
from station.core.series import Series
from station.quality.check import Check, Intervals
from station.quality.radiometers import RADIOMETERS


def with_common_faults(series: Series, pyranometer: Series) -> Ints:
    """The flags of another radiometer, plus the edges of nonsense that it shares with the pyranometer."""
    excessive_s = series.end_s[series.flags & (Flag.IMPOSSIBLE | Flag.RARE) != 0]
    if not len(excessive_s):
        return series.flags
    near = count_between(excessive_s, series.end_s - HOUR_S // 2, series.end_s + HOUR_S // 2) > 0
    shared = pyranometer.resampled(series.start_s, series.end_s).flags & Flag.IMPOSSIBLE != 0
    return np.where((series.flags == 0) & near & shared, int(Flag.ERRATIC), series.flags)


def _flags(readings: Intervals) -> Ints:
    pyranometer = readings.others.get("global")
    return with_common_faults(readings.series, pyranometer) if pyranometer else readings.series.flags


CHECK = Check(channels=RADIOMETERS, flag_intervals=_flags)
