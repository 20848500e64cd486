"""Sunshine duration from other instruments: direct irradiance, or the pyranometer."""

from dataclasses import replace

import numpy as np

from station.core.arrays import Floats, Ints, ratio
from station.core.flags import Flag
from station.core.series import Series
from station.sun import Sunlight, sine

THRESHOLD_W_M2 = 120  # of beam-normal irradiance (WMO-No. 8, chapter 8)
TOLERANCE = 1.05  # rounding, refraction and the spread of a burn


def inferred_share(global_w_m2: Floats, duration_s: Ints, sun: Sunlight) -> Floats:
    """The sunny share of each interval, from the pyranometer: the step method at Kt 0.4, softened for means."""
    clearness = ratio(global_w_m2 * duration_s / 1e6, sun.extraterrestrial_mj_m2)
    high = (sun.cos_zenith_max > sine(3)) & (global_w_m2 > 40)
    return np.where(high, inferred_day_share(clearness, 0.3, 0.65) * sun.daylight_s / duration_s, global_w_m2 * 0)


def inferred_day_share(clearness: Floats, overcast: float = 0.25, cloudless: float = 0.75) -> Floats:
    """n/N by FAO-56's line, backwards."""
    return np.clip((clearness - overcast) / (cloudless - overcast), 0, 1)


def from_direct(direct: Series) -> Series:
    """Sunny or not, for each whole interval, by its mean beam."""
    sunny = (direct.value > THRESHOLD_W_M2).astype(float)
    return replace(direct, value=sunny, flags=np.where(direct.flags != 0, int(Flag.DIRECT), 0))
