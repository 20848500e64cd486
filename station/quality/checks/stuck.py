"""A radiometer that repeats one value."""

import numpy as np

from station.core.arrays import Ints, run_totals
from station.core.flags import Flag, flagged
from station.quality.check import CHECK_WIRING, Check, Fault, Intervals
from station.quality.radiometers import KINDS, NEAR_S, RADIOMETERS, ZERO_W_M2, as_global_w_m2, runs

_DIM_W_M2 = 30  # below this a coarse logger repeats itself for hours in fog


def _flags(readings: Intervals) -> Ints:
    series, kind = readings.series, KINDS[readings.channel]
    w_m2 = as_global_w_m2(readings.channel, series)
    starts, bright = runs(series, w_m2), np.abs(w_m2) >= _DIM_W_M2
    needed_s = np.where(bright & (not kind.steady), readings.limits.stuck_minutes * 60, NEAR_S)
    sunlit = readings.sun.cos_zenith_max > 0
    # A steady offset is normal in the dark, and for a pyrheliometer under cloud.
    telling = bright | (sunlit & (w_m2 > ZERO_W_M2) & kind.always_lit)
    lasting = run_totals(starts, series.duration_s * telling) >= needed_s
    return flagged(telling & lasting & (run_totals(starts, telling) >= 4), Flag.STUCK)


_FAULT = Fault(
    "sensor_stuck", Flag.STUCK, symptom="repeats one value", remedy=f"{CHECK_WIRING}, and the logger's program"
)
CHECK = Check(channels=RADIOMETERS, flag_intervals=_flags, faults=[_FAULT])
