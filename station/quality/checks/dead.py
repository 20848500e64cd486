"""A radiometer that reads zero by day."""

import numpy as np

from station.core.arrays import HOUR_S, Bools, Floats, Ints, count_between, run_totals
from station.core.flags import Flag, flagged
from station.core.series import Series
from station.quality.check import CHECK_WIRING, Check, Fault, Intervals
from station.quality.radiometers import KINDS, NEAR_S, ZERO_W_M2, as_global_w_m2, runs
from station.sun import Sunlight, sine

_ABRUPT_DEG = 5
_LONGEST_DARKNESS = ((30, 1.5 * HOUR_S), (10, 2.5 * HOUR_S), (2, 3.5 * HOUR_S))  # with the sun above so many degrees


def _flags(readings: Intervals) -> Ints:
    w_m2 = as_global_w_m2(readings.channel, readings.series)
    return flagged(_dead(readings.series, w_m2, readings.sun, readings.open_sky), Flag.DEAD)


def _dead(series: Series, w_m2: Floats, sun: Sunlight, open_sky: Bools) -> Bools:
    """A storm can darken the sky to zero, but it fades in and out, and it passes. A failure is abrupt, or lasts."""
    zero = (w_m2 <= ZERO_W_M2) & (sun.cos_zenith_max > 0)
    telling = zero & open_sky
    if not telling.any():
        return telling
    bright = w_m2 >= 25 + 75 * series.duration_s / HOUR_S  # a longer mean hides more of a fade
    adjacent = series.start_s[1:] == series.end_s[:-1]
    beside_bright = np.append(False, bright[:-1] & adjacent) | np.append(bright[1:] & adjacent, False)
    proven = telling & beside_bright & (sun.cos_zenith_min > sine(_ABRUPT_DEG))
    starts = runs(series, zero)
    for height_deg, lasting_s in _LONGEST_DARKNESS:
        dark = telling & (sun.cos_zenith_min > sine(height_deg))
        proven |= dark & (run_totals(starts, series.duration_s * dark) >= lasting_s)
    # The zeros that lead up to the proof, or follow it, are the same fault.
    apart_s = series.end_s + np.cumsum(starts) * (4 * NEAR_S)  # puts different runs out of each other's reach
    return zero & (count_between(apart_s[proven], apart_s - 2 * NEAR_S, apart_s + 2 * NEAR_S) > 0)


_FAULT = Fault(
    "sensor_dead", Flag.DEAD, symptom="reads zero by day", remedy=f"look for snow or a cover, then {CHECK_WIRING}"
)
CHECK = Check(
    channels=[name for name, kind in KINDS.items() if kind.always_lit], flag_intervals=_flags, faults=[_FAULT]
)
