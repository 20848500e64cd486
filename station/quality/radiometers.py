"""The kinds of radiometer, and what their checks share."""

from dataclasses import dataclass

import numpy as np

from station.core.arrays import HOUR_S, Bools, Floats, run_starts
from station.core.series import Series
from station.sun import Sunlight, sine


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
KINDS = {
    "global": _Radiometer(*_PYRANOMETER),
    "global_backup": _Radiometer(*_PYRANOMETER),
    "diffuse": _Radiometer(_Ceiling(0.95, 1.2, 50), _Ceiling(0.75, 1.2, 30), steady=True),
    "direct": _Radiometer(_Ceiling(1, 0, 0), _Ceiling(0.95, 0.2, 10), steady=True, always_lit=False),
    "par": _Radiometer(*_PYRANOMETER, share=0.6),
    "uv": _Radiometer(*_PYRANOMETER, share=0.1),
}
RADIOMETERS = tuple(KINDS)

NEAR_S = 3 * HOUR_S
ZERO_W_M2 = 3
LIT_W_M2 = 50  # in less light, two radiometers say nothing of each other
_ZERO_OFFSETS_W_M2 = 7
_NIGHT_DEG = -6  # the end of civil twilight


def as_global_w_m2(channel: str, series: Series) -> Floats:
    """A band's readings scaled up, so that the pyranometer's limits serve for them."""
    return series.value / KINDS[channel].share


def is_night(sun: Sunlight) -> Bools:
    return sun.cos_zenith_max < sine(_NIGHT_DEG)


def runs(series: Series, values: Floats | Bools) -> Bools:
    """The starts of runs of equal values. A few lost records don't end a run."""
    starts = run_starts(values)
    starts[1:] |= series.start_s[1:] - series.end_s[:-1] > HOUR_S // 4
    return starts


def tolerance_w_m2(height: Floats, *readings_w_m2: Floats) -> Floats:
    """How far two sound measurements of global may differ: QCRad's 8 %, or 15 % with the sun under 15°."""
    larger_w_m2 = np.maximum(*readings_w_m2)
    allowed_w_m2 = np.maximum(0.08 * larger_w_m2, _ZERO_OFFSETS_W_M2) * np.where(height > sine(15), 1, 15 / 8)
    return np.where(larger_w_m2 > LIT_W_M2, allowed_w_m2, np.nan)
