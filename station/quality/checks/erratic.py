"""Readings between impossible ones, and among many: nonsense that happens to fall within the limits."""

from station.core.arrays import Ints, count_between
from station.core.flags import Flag, flagged
from station.quality.check import Check, Intervals
from station.quality.radiometers import NEAR_S, RADIOMETERS


def _flags(readings: Intervals) -> Ints:
    end_s, flags = readings.series.end_s, readings.series.flags
    impossible_s = end_s[flags & Flag.IMPOSSIBLE != 0]
    if not len(impossible_s):
        return flags
    before = count_between(impossible_s, end_s - NEAR_S, end_s)
    after = count_between(impossible_s, end_s, end_s + NEAR_S)
    many = 4 * (before + after) >= count_between(end_s, end_s - NEAR_S, end_s + NEAR_S)
    return flagged((flags == 0) & (before > 0) & (after > 0) & many, Flag.ERRATIC)


CHECK = Check(channels=RADIOMETERS, flag_intervals=_flags)
