"""Sunshine duration: its checks, and its derivation from direct irradiance."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from station.core.arrays import HOUR_S, Bools, Floats, Ints, ratio, run_starts, run_totals
from station.core.flags import Flag
from station.core.series import Series
from station.quality.radiometers import sine
from station.sun import Sunlight

THRESHOLD_W_M2 = 120  # of beam-normal irradiance (WMO-No. 8, chapter 8)
_TOLERANCE = 1.05  # rounding, refraction and the spread of a burn
_NIGHT_DEG = -3
_BRIGHT_CLEARNESS = 0.62  # an overcast sky hardly lets so much through
_BRIGHT_DEG = 10
_NEXT_TO_NONE = 0.1  # of a bright interval
_NEXT_TO_NONE_A_DAY = 0.05  # a card with an hour's burn comes from a heliograph that works
_FAILED_S = 1.5 * HOUR_S


def check_sunshine(series: Series, sun: Sunlight, direct: Series | None) -> Ints:
    """The flags of a sunshine channel. `direct` is the flagged irradiance that the logger may have made it from."""
    share = series.value
    flags = np.zeros(len(series), dtype=np.int64)
    flags[share < 0] |= Flag.LOW
    flags[share > _TOLERANCE] |= Flag.IMPOSSIBLE
    flags[(share > 0) & (sun.cos_zenith_max < sine(_NIGHT_DEG))] |= Flag.NIGHT
    if direct is not None and direct.flags.any():
        beam = direct.resampled(series.start_s, series.end_s)
        # Sunshine that flatly contradicts the faulty beam did not come from it.
        contradicts = np.where(beam.value > THRESHOLD_W_M2, share == 0, share >= 1)
        flags[(beam.flags != 0) & ~contradicts] |= Flag.DIRECT
    return flags


def failed_days(sunny: Series, sun: Sunlight, global_w_m2: Floats, day: Ints) -> Ints:
    """Flags for all the daylight of a day on which the sensor missed a bright sky, or saw the sun by night."""
    starts, duration_s = run_starts(day), sunny.duration_s
    clearness = ratio(global_w_m2 * duration_s / 1e6, sun.extraterrestrial_mj_m2)
    bright = (clearness > _BRIGHT_CLEARNESS) & (sun.cos_zenith_min > sine(_BRIGHT_DEG)) & (sunny.flags == 0)
    missed_s = run_totals(starts, duration_s * (bright & (sunny.value < _NEXT_TO_NONE)))
    # Thin cloud and snow can be that bright with a weak beam, but not for most of a bright day.
    dead = (missed_s >= _FAILED_S) & (missed_s >= run_totals(starts, duration_s * bright) / 3)
    stuck = run_totals(starts, duration_s * (sunny.value > 0) * (sun.cos_zenith_max < sine(-6))) >= _FAILED_S
    return np.where(sun.cos_zenith_max > 0, dead * Flag.DEAD | stuck * Flag.STUCK, 0)


def missed_bright_day(sunshine_h: Floats, daylength_h: Floats, clearness: Floats) -> Bools:
    """The same test, for a day's totals."""
    return (clearness > _BRIGHT_CLEARNESS) & (sunshine_h < _NEXT_TO_NONE_A_DAY * daylength_h) & (daylength_h > 6)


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


def most_sunshine_h(daylength_h: ArrayLike) -> Floats:
    most_h: Floats = np.asarray(daylength_h, dtype=float) * _TOLERANCE + 0.1
    return most_h


def check_daily_sunshine(sunshine_h: Floats, daylength_h: Floats) -> Ints:
    """The flags of daily totals."""
    return np.select([sunshine_h < 0, sunshine_h > most_sunshine_h(daylength_h)], [Flag.LOW, Flag.IMPOSSIBLE], 0)
