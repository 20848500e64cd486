"""Checks on a radiometer's readings. They only flag: no value is ever changed.

Every rule looks a bounded number of hours around a reading, so live and imported records get the same flags.
"""

from dataclasses import dataclass

import numpy as np

from station.core.arrays import HOUR_S, Bools, Floats, Ints, count_between, run_starts, run_totals
from station.core.flags import Flag
from station.core.sensors import Limits
from station.core.series import Series
from station.sun import Sunlight


@dataclass(frozen=True)
class _Ceiling:
    """factor * S * cos(zenith)**power + margin, the form of the QCRad limits (Long and Shi 2008)."""

    factor: float
    power: float
    margin_w_m2: float

    def w_m2(self, sun: Sunlight) -> Floats:
        # The interval's highest sun: its mean can't exceed what is possible then.
        return self.factor * sun.normal_w_m2 * np.maximum(sun.cos_zenith_max, 0) ** self.power + self.margin_w_m2


@dataclass(frozen=True)
class _Radiometer:
    possible: _Ceiling
    rare: _Ceiling
    share: float = 1  # of global radiation, at the most; it scales the limits that are in W/m²
    steady: bool = False  # under a clear sky it hardly changes for hours
    always_lit: bool = True  # it can't read zero by day, as a pyrheliometer under cloud does


_PYRANOMETER = (_Ceiling(1.5, 1.2, 100), _Ceiling(1.2, 1.2, 50))
_RADIOMETERS = {
    "global": _Radiometer(*_PYRANOMETER),
    "global_backup": _Radiometer(*_PYRANOMETER),
    "diffuse": _Radiometer(_Ceiling(0.95, 1.2, 50), _Ceiling(0.75, 1.2, 30), steady=True),
    "direct": _Radiometer(_Ceiling(1, 0, 0), _Ceiling(0.95, 0.2, 10), steady=True, always_lit=False),
    "par": _Radiometer(*_PYRANOMETER, share=0.6),
    "uv": _Radiometer(*_PYRANOMETER, share=0.1),
}
RADIOMETERS = tuple(_RADIOMETERS)

_NIGHT_DEG = -6  # the end of civil twilight
_NEAR_S = 3 * HOUR_S
_DIM_W_M2 = 30  # below this a coarse logger repeats itself for hours in fog
_ZERO_W_M2 = 3
_ABRUPT_DEG = 5
_LONGEST_DARKNESS = ((30, 1.5 * HOUR_S), (10, 2.5 * HOUR_S), (2, 3.5 * HOUR_S))  # with the sun above so many degrees


def check_radiometer(channel: str, series: Series, sun: Sunlight, open_sky: Bools, limits: Limits) -> Ints:
    """The flags of each reading. `open_sky` is false where the horizon hides the sun."""
    kind = _RADIOMETERS[channel]
    w_m2 = series.value / kind.share
    night = sun.cos_zenith_max < sine(_NIGHT_DEG)
    impossible = w_m2 > kind.possible.w_m2(sun)
    lit_at_night = night & (w_m2 > limits.night_w_m2)
    found = {
        Flag.LOW: series.value < limits.lowest_w_m2,
        Flag.IMPOSSIBLE: impossible,
        Flag.RARE: (w_m2 > kind.rare.w_m2(sun)) & ~impossible & ~night,
        Flag.NIGHT: lit_at_night,
        Flag.STUCK: _stuck(series, w_m2, sun, limits, kind),
    }
    if kind.always_lit:
        found[Flag.DEAD] = _dead(series, w_m2, sun, open_sky)
    flags = np.zeros(len(series), dtype=np.int64)
    for flag, where in found.items():
        flags[where] |= flag
    flags[(flags == 0) & _amid(series.end_s, impossible)] = Flag.ERRATIC
    return flags


def with_common_faults(series: Series, pyranometer: Series) -> Ints:
    """The flags of another radiometer, plus the edges of nonsense that it shares with the pyranometer."""
    excessive_s = series.end_s[series.flags & (Flag.IMPOSSIBLE | Flag.RARE) != 0]
    if not len(excessive_s):
        return series.flags
    near = count_between(excessive_s, series.end_s - HOUR_S // 2, series.end_s + HOUR_S // 2) > 0
    shared = pyranometer.resampled(series.start_s, series.end_s).flags & Flag.IMPOSSIBLE != 0
    return np.where((series.flags == 0) & near & shared, int(Flag.ERRATIC), series.flags)


def check_daily_global(global_mj_m2: Floats, extraterrestrial_mj_m2: Floats) -> Ints:
    """The flags of daily totals. Twilight alone brings some tenths of a MJ at the edge of the polar night."""
    impossible = global_mj_m2 > np.maximum(extraterrestrial_mj_m2, 0.5)
    dead = (global_mj_m2 == 0) & (extraterrestrial_mj_m2 > 2)
    return np.select([global_mj_m2 < 0, impossible, dead], [Flag.LOW, Flag.IMPOSSIBLE, Flag.DEAD], 0)


def sine(degrees: float) -> float:
    """The cosine of the zenith angle when the sun is `degrees` high."""
    return float(np.sin(np.radians(degrees)))


def _runs(series: Series, values: Floats | Bools) -> Bools:
    """The starts of runs of equal values. A few lost records don't end a run."""
    starts = run_starts(values)
    starts[1:] |= series.start_s[1:] - series.end_s[:-1] > HOUR_S // 4
    return starts


def _stuck(series: Series, w_m2: Floats, sun: Sunlight, limits: Limits, kind: _Radiometer) -> Bools:
    starts = _runs(series, w_m2)
    needed_s = np.where((np.abs(w_m2) >= _DIM_W_M2) & (not kind.steady), limits.stuck_minutes * 60, _NEAR_S)
    sunlit = sun.cos_zenith_max > 0
    # A steady offset is normal in the dark, and for a pyrheliometer under cloud.
    telling = (np.abs(w_m2) >= _DIM_W_M2) | (sunlit & (w_m2 > _ZERO_W_M2) & kind.always_lit)
    lasting = run_totals(starts, series.duration_s * telling) >= needed_s
    return telling & lasting & (run_totals(starts, telling) >= 4)


def _dead(series: Series, w_m2: Floats, sun: Sunlight, open_sky: Bools) -> Bools:
    """A storm can darken the sky to zero, but it fades in and out, and it passes. A failure is abrupt, or lasts."""
    zero = (w_m2 <= _ZERO_W_M2) & (sun.cos_zenith_max > 0)
    telling = zero & open_sky
    if not telling.any():
        return telling
    bright = w_m2 >= 25 + 75 * series.duration_s / HOUR_S  # a longer mean hides more of a fade
    adjacent = series.start_s[1:] == series.end_s[:-1]
    beside_bright = np.append(False, bright[:-1] & adjacent) | np.append(bright[1:] & adjacent, False)
    proven = telling & beside_bright & (sun.cos_zenith_min > sine(_ABRUPT_DEG))
    starts = _runs(series, zero)
    for height_deg, lasting_s in _LONGEST_DARKNESS:
        dark = telling & (sun.cos_zenith_min > sine(height_deg))
        proven |= dark & (run_totals(starts, series.duration_s * dark) >= lasting_s)
    # The zeros that lead up to the proof, or follow it, are the same fault.
    apart_s = series.end_s + np.cumsum(starts) * (4 * _NEAR_S)  # puts different runs out of each other's reach
    return zero & (count_between(apart_s[proven], apart_s - 2 * _NEAR_S, apart_s + 2 * _NEAR_S) > 0)


def _amid(end_s: Ints, impossible: Bools) -> Bools:
    """Between impossible readings, and among many: nonsense that happens to fall within the limits."""
    if not impossible.any():
        return impossible
    before = count_between(end_s[impossible], end_s - _NEAR_S, end_s)
    after = count_between(end_s[impossible], end_s, end_s + _NEAR_S)
    return (before > 0) & (after > 0) & (4 * (before + after) >= count_between(end_s, end_s - _NEAR_S, end_s + _NEAR_S))
