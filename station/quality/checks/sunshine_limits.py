"""Sunshine that can't be, or that the logger made from a faulty pyrheliometer."""

import numpy as np

from station.core.arrays import Ints
from station.core.flags import Flag
from station.core.series import Series
from station.quality.check import Check, Intervals
from station.quality.checks.physical_limits import NONSENSE
from station.readings.sunshine import THRESHOLD_W_M2, TOLERANCE
from station.sun import Sunlight, sine

_NIGHT_DEG = -3


def check_sunshine(series: Series, sun: Sunlight, direct: Series | None) -> Ints:
    """The flags of a sunshine channel. `direct` is the flagged irradiance that the logger may have made it from."""
    share = series.value
    flags = np.zeros(len(series), dtype=np.int64)
    flags[share < 0] |= Flag.LOW
    flags[share > TOLERANCE] |= Flag.IMPOSSIBLE
    flags[(share > 0) & (sun.cos_zenith_max < sine(_NIGHT_DEG))] |= Flag.NIGHT
    if direct is not None and direct.flags.any():
        beam = direct.resampled(series.start_s, series.end_s)
        # Sunshine that flatly contradicts the faulty beam did not come from it.
        contradicts = np.where(beam.value > THRESHOLD_W_M2, share == 0, share >= 1)
        flags[(beam.flags != 0) & ~contradicts] |= Flag.DIRECT
    return flags


def _flags(readings: Intervals) -> Ints:
    direct = None if readings.limits.independent_sunshine else readings.others.get("direct")
    return check_sunshine(readings.series, readings.sun, direct)


CHECK = Check(channels=["sunshine"], flag_intervals=_flags, faults=[NONSENSE])
