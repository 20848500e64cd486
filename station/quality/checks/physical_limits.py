"""Readings under a thermopile's lowest offset, or over what the sun can bring: the QCRad limits."""

from station.core.arrays import Ints
from station.core.flags import Flag, flagged
from station.quality.check import CHECK_WIRING, Check, Fault, Intervals
from station.quality.radiometers import (
    KINDS,
    RADIOMETERS,
    as_global_w_m2,
    is_night,
)

NONSENSE = Fault(
    "sensor_erratic",
    Flag.IMPOSSIBLE | Flag.ERRATIC,
    symptom="gives impossible values",
    remedy=f"check its unit and the clock, then {CHECK_WIRING}",
)


def _flags(readings: Intervals) -> Ints:
    kind, sun = KINDS[readings.channel], readings.sun
    w_m2 = as_global_w_m2(readings.channel, readings.series)
    impossible = w_m2 > kind.possible.w_m2(sun)
    rare = (w_m2 > kind.rare.w_m2(sun)) & ~impossible & ~is_night(sun)
    low = readings.series.value < readings.limits.lowest_w_m2
    return flagged(low, Flag.LOW) | flagged(impossible, Flag.IMPOSSIBLE) | flagged(rare, Flag.RARE)


CHECK = Check(channels=RADIOMETERS, flag_intervals=_flags, faults=[NONSENSE])
