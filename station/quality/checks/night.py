"""Light in the night."""

from station.core.arrays import Ints
from station.core.flags import Flag, flagged
from station.quality.check import Check, Intervals
from station.quality.radiometers import (
    RADIOMETERS,
    as_global_w_m2,
    is_night,
)


def _flags(readings: Intervals) -> Ints:
    lit = as_global_w_m2(readings.channel, readings.series) > readings.limits.night_w_m2
    return flagged(lit & is_night(readings.sun), Flag.NIGHT)


CHECK = Check(channels=RADIOMETERS, flag_intervals=_flags)
