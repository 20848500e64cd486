"""A heliograph that misses a bright sky, or sees the sun by night."""

import numpy as np

from station.core.arrays import HOUR_S, Bools, Floats, Ints, ratio, run_starts, run_totals
from station.core.flags import Flag
from station.core.series import Series
from station.quality.check import CHECK_WIRING, Check, Fault, Intervals
from station.sun import Sunlight, sine

_BRIGHT_CLEARNESS = 0.62  # an overcast sky hardly lets so much through
_BRIGHT_DEG = 10
_NEXT_TO_NONE = 0.1  # of a bright interval
_NEXT_TO_NONE_A_DAY = 0.05  # a card with an hour's burn comes from a heliograph that works
_FAILED_S = 1.5 * HOUR_S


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


def _flags(readings: Intervals) -> Ints:
    sunny, pyranometer = readings.series, readings.others.get("global", Series.joined([]))
    return failed_days(sunny, readings.sun, pyranometer.resampled(sunny.start_s, sunny.end_s).good, readings.day)


_DEAD = Fault(
    "sensor_dead",
    Flag.DEAD,
    symptom="shows next to none under a bright sky",
    remedy="check the heliograph, or the tracker that it depends on",
)
_STUCK = Fault(
    "sensor_stuck", Flag.STUCK, symptom="is recorded at night", remedy=f"check the clock, then {CHECK_WIRING}"
)
CHECK = Check(channels=["sunshine"], flag_intervals=_flags, faults=[_DEAD, _STUCK])
