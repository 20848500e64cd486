"""The Angström-Prescott family: the clearness index Kt = H/H0 from relative sunshine s = n/N."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from station.core.arrays import Floats
from station.core.dates import month_index
from station.core.plausible import share_of_the_day


@dataclass(frozen=True)
class Angstrom:
    """Kt as a polynomial in s for each calendar month, January first; the line Kt = a + b s is (a, b)."""

    name: str
    polynomials: tuple[tuple[float, ...], ...]

    def __post_init__(self) -> None:
        if len(self.polynomials) != 12 or len(set(map(len, self.polynomials))) != 1 or not self.polynomials[0]:
            raise ValueError("an Angström model needs 12 polynomials of one degree, one for each month")
        if not np.isfinite(self.polynomials).all():
            raise ValueError("an Angström model's coefficients must be finite numbers")

    def clearness(self, relative_sunshine: ArrayLike, month: ArrayLike) -> Floats:
        """Kt, from 0 to 1, for s (clipped to 0..1) in months 1 to 12. NaN gives NaN."""
        sunshine = np.clip(share_of_the_day(relative_sunshine), 0, 1)
        index = month_index(month)
        clearness: Floats = np.zeros(())
        for by_month in np.array(self.polynomials).T[::-1]:
            clearness = clearness * sunshine + by_month[index]
        return np.clip(clearness, 0, 1)


_LINES = {
    "fao56": (0.25, 0.50),
    "chapadinha": (0.3252, 0.3615),
    "chapadinha-yearly-mean": (0.3263, 0.3584),
    "ponta-grossa": (0.262, 0.356),
    "ponta-grossa-transmittance": (0.143, 0.475),
}

_CASCAVEL_A = (0.19, 0.21, 0.18, 0.16, 0.14, 0.16, 0.14, 0.15, 0.14, 0.15, 0.16, 0.18)
_CASCAVEL_B = (0.33, 0.32, 0.36, 0.37, 0.42, 0.41, 0.44, 0.42, 0.43, 0.41, 0.38, 0.35)

# Ponta Grossa's mean Kt of cloudy and of sunny days, which are a and a + b.
_SPRING_SUMMER = (0.152, 0.610)
_AUTUMN_WINTER = (0.142, 0.622)

# Botucatu's planes facing the equator: for each tilt, the printed terms of a and of b.
_TILTED: dict[str, dict[float, tuple[tuple[float, ...], tuple[float, ...]]]] = {
    "botucatu-rietveld": {
        12.85: ((0.17076, -0.04667), (0.94105, -0.36052)),
        22.85: ((0.20234, -0.16630), (0.81645, -0.17169)),
        32.85: ((0.21052, -0.1662), (0.81609, -0.21757)),
    },
    "botucatu-quadratic": {
        12.85: ((0.17542, -0.08776, 0.44838), (0.89609, -0.57939, -0.15773)),
        # Printed as -0.50414, which gives a cloudless Kt of 0.375 where the other models give 0.68.
        22.85: ((0.20840, -0.20414, 0.52587), (0.77265, -0.49716, -0.13084)),
        32.85: ((0.21492, -0.19358, 0.47758), (0.78469, -0.54763, -0.09795)),
    },
    "botucatu-gopinathan": {
        12.85: ((-0.30891, 0.53908, -2.15e-5, 0.28988), (1.52688, -1.02711, 2.90e-5, -0.35913)),
        22.85: ((-0.29681, 0.55021, -9.99e-6, 0.29617), (1.53307, -1.02140, -3.03e-4, -0.17138)),
        32.85: ((-0.29685, 0.55017, -7.95e-7, 0.29564), (1.53254, -1.02185, -3.01e-4, -0.21630)),
    },
}

PRESETS = (*_LINES, "ponta-grossa-seasonal", "cascavel", "botucatu", "glover-mcculloch")
"""The presets for a horizontal sensor."""

_CAVEATS = {
    "cascavel": "Cascavel's coefficients were fitted to an actinograph: a + b is only 0.52 to 0.58, "
    "low for a modern pyranometer, so expect estimates that are too low.",
    "botucatu-gopinathan": "The latitude and altitude terms were fitted at Botucatu alone (22.85° S, 786 m) "
    "and do not carry over to other sites: botucatu-rietveld is the same curve without them.",
}


def line(a: float, b: float) -> Angstrom:
    """Kt = a + b s all year: a is the transmittance of an overcast day, a + b that of a cloudless one."""
    return Angstrom(f"a={a:g} b={b:g}", ((a, b),) * 12)


def preset(name: str, latitude_deg: float, altitude_m: float = 0, tilt_deg: float = 0) -> Angstrom:
    """A published model: one of PRESETS, or one for a plane that faces the equator.

    "botucatu" takes any tilt from 0 to 90 degrees. "botucatu-rietveld", "botucatu-quadratic" and
    "botucatu-gopinathan" take 12.85, 22.85 or 32.85. On a plane, H0 and N are the plane's own.
    """
    if not -90 <= latitude_deg <= 90:
        raise ValueError(f"latitude_deg must be from -90 to 90, not {latitude_deg}")
    if name in _TILTED:
        return Angstrom(name, (_tilted(name, latitude_deg, altitude_m, tilt_deg),) * 12)
    if name not in PRESETS:
        raise ValueError(
            f"unknown Angström preset {name!r}: choose from {', '.join(PRESETS)}; "
            f"for tilted planes only, {', '.join(_TILTED)}"
        )
    if name == "botucatu":
        if not 0 <= tilt_deg <= 90:
            raise ValueError(f"the preset 'botucatu' is for tilts from 0 to 90 degrees, not {tilt_deg:g}")
        return Angstrom(name, ((0.20426 + 0.00142 * tilt_deg, 0.60342 - 0.00571 * tilt_deg),) * 12)
    if tilt_deg != 0:
        raise ValueError(f"the preset {name!r} is for a horizontal plane: 'botucatu' takes any tilt")
    return Angstrom(name, _horizontal(name, latitude_deg))


def caveat(name: str) -> str:
    """The warning to show wherever this preset is offered or used, or ""."""
    return _CAVEATS.get(name, "")


def _horizontal(name: str, latitude_deg: float) -> tuple[tuple[float, float], ...]:
    if name == "cascavel":
        return tuple(zip(_CASCAVEL_A, _CASCAVEL_B, strict=True))
    if name == "glover-mcculloch":
        return ((0.29 * math.cos(math.radians(latitude_deg)), 0.52),) * 12
    if name == "ponta-grossa-seasonal":
        summer, winter = ((cloudy, sunny - cloudy) for cloudy, sunny in (_SPRING_SUMMER, _AUTUMN_WINTER))
        return tuple(summer if (4 <= month <= 9) == (latitude_deg > 0) else winter for month in range(1, 13))
    return (_LINES[name],) * 12


def _tilted(name: str, latitude_deg: float, altitude_m: float, tilt_deg: float) -> tuple[float, ...]:
    """a(s) + b(s) s as one polynomial."""
    by_tilt = _TILTED[name]
    if round(tilt_deg, 2) not in by_tilt:
        raise ValueError(
            f"the preset {name!r} is for tilts of {', '.join(map(str, by_tilt))} degrees, not {tilt_deg:g}: "
            "'botucatu' takes any tilt"
        )
    a, b = by_tilt[round(tilt_deg, 2)]
    if name == "botucatu-gopinathan":
        cosine = math.cos(math.radians(latitude_deg))
        a, b = ((terms[0] + terms[1] * cosine + terms[2] * altitude_m, terms[3]) for terms in (a, b))
    return tuple(of_a + of_b for of_a, of_b in zip((*a, 0), (0, *b), strict=True))
