"""The shares of global irradiation that are ultraviolet, photosynthetically active and infrared; sky classes."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from station.core.arrays import Floats, Ints
from station.models.equation_text import sum_of_terms

SKY_CLASSES = ("cloudy", "partly-cloudy", "partly-clear", "clear")
_SKY_UPPER_CLEARNESS = (0.35, 0.55, 0.65)

_Cubic = tuple[float, float, float, float]


@dataclass(frozen=True)
class Cubics:
    """Each band's share as c0 + c1 Kt + c2 Kt^2 + c3 Kt^3, and the lowest and highest Kt where that holds.

    In a local calibration UV and PAR each have their own valid range, and IR is whatever they leave.
    """

    uv: _Cubic
    par: _Cubic
    ir: _Cubic
    valid_clearness: tuple[float, float]
    uv_clearness: tuple[float, float] | None = None
    par_clearness: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        if any(len(cubic) != 4 or not np.isfinite(cubic).all() for cubic in (self.uv, self.par, self.ir)):
            raise ValueError("each band's cubic needs four finite coefficients")
        if not all(len(limits) == 2 and 0 <= limits[0] <= limits[1] for limits in self._ranges()):
            raise ValueError("a valid range of Kt is a lower and a higher limit")

    def _ranges(self) -> tuple[tuple[float, float], ...]:
        """Those of UV, PAR and IR."""
        common = self.valid_clearness
        return self.uv_clearness or common, self.par_clearness or common, common

    def _ir_is_the_rest(self) -> bool:
        return bool(self.uv_clearness or self.par_clearness)


@dataclass(frozen=True)
class Fractions:
    """A spectral model: its cubics for hours and for days, and each band's wavelength limits in nm."""

    name: str
    hour: Cubics
    day: Cubics
    uv_nm: tuple[float, float]
    par_nm: tuple[float, float]
    ir_nm: tuple[float, float]

    def shares(self, clearness: ArrayLike, period: str) -> tuple[Floats, Floats, Floats]:
        """The UV, PAR and IR cubics for an "hour" or a "day", not normalised, at Kt clamped to their valid range."""
        if period not in ("hour", "day"):
            raise ValueError(f"period must be 'hour' or 'day', not {period!r}")
        cubics = self.hour if period == "hour" else self.day
        kt = np.asarray(clearness, dtype=float)
        uv, par, ir = (
            _cubic_at(cubic, np.clip(kt, *limits))
            for cubic, limits in zip((cubics.uv, cubics.par, cubics.ir), cubics._ranges(), strict=True)
        )
        return uv, par, 1 - (uv + par) if cubics._ir_is_the_rest() else ir

    def split(self, global_mj_m2: ArrayLike, clearness: ArrayLike, period: str) -> tuple[Floats, Floats, Floats]:
        """UV, PAR and IR in MJ/m2, which add up to the global value.

        Where Kt is NaN, as in twilight, the lowest valid Kt stands in.
        """
        total = np.asarray(global_mj_m2, dtype=float)
        kt = np.asarray(clearness, dtype=float)
        uv, par, ir = self.shares(np.where(np.isnan(kt), 0, kt), period)
        scale = total / (uv + par + ir)
        uv, par = uv * scale, par * scale
        return uv, par, total - (uv + par)

    def equations(self) -> str:
        """The six shares written out, one a line, with each band's wavelength limits and valid Kt."""
        lines = []
        bands = (("UV", self.uv_nm), ("PAR", self.par_nm), ("IR", self.ir_nm))
        for period, cubics in (("hour", self.hour), ("day", self.day)):
            rows = zip(bands, (cubics.uv, cubics.par, cubics.ir), cubics._ranges(), strict=True)
            for (band, (short_nm, long_nm)), cubic, (low, high) in rows:
                share = f"{sum_of_terms(cubic, ('', 'Kt', 'Kt²', 'Kt³'))}, {low:.2f} ≤ Kt ≤ {high:.2f}"
                if band == "IR" and cubics._ir_is_the_rest():
                    share = "1 − UV/H − PAR/H"
                lines.append(f"{period}, {short_nm:g}-{long_nm:g} nm: {band}/H = {share}")
        return "\n".join(lines)

    def to_dict(self) -> dict[str, Any]:
        """Plain values that JSON can hold."""
        return asdict(self, dict_factory=lambda fields: {name: _listed(value) for name, value in fields})

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "Fractions":
        """The model that `to_dict` described."""
        try:
            hour, day = (
                Cubics(**{name: _numbers(value) for name, value in stored[period].items() if value is not None})
                for period in ("hour", "day")
            )
            return cls(stored["name"], hour, day, *(_numbers(stored[name]) for name in ("uv_nm", "par_nm", "ir_nm")))
        except (AttributeError, KeyError, TypeError) as error:
            raise ValueError(f"not a stored spectral model: {error!r}") from error


def _cubic_at(cubic: _Cubic, kt: Floats) -> Floats:
    c0, c1, c2, c3 = cubic
    return c0 + kt * (c1 + kt * (c2 + kt * c3))


def _listed(value: object) -> object:
    return list(value) if isinstance(value, tuple) else value


def _numbers(values: Any) -> Any:
    return tuple(map(float, values))


_BOTUCATU = Fractions(
    "botucatu",
    hour=Cubics(
        uv=(0.06119, -0.06323, 0.04727, -0.00151),
        par=(0.59975, -0.52412, 0.76022, -0.34354),
        ir=(0.33897, 0.5881, -0.80989, 0.34719),
        valid_clearness=(0.01, 0.90),
    ),
    day=Cubics(
        uv=(0.06006, -0.05908, 0.06743, -0.03478),
        par=(0.58751, -0.49564, 0.92802, -0.62078),
        ir=(0.35462, 0.54052, -0.96993, 0.64212),
        valid_clearness=(0.04, 0.78),
    ),
    # Customary limits, not confirmed against the study's text.
    uv_nm=(290, 400),
    par_nm=(400, 700),
    ir_nm=(700, 2800),
)
_PRESETS = {_BOTUCATU.name: _BOTUCATU}
PRESETS = tuple(_PRESETS)


def preset(name: str) -> Fractions:
    """A published model. "botucatu" was fitted at Botucatu, Brazil, on 2001-2004 and validated on 2005."""
    if name not in _PRESETS:
        raise ValueError(f"unknown spectral preset {name!r}: choose from {', '.join(PRESETS)}")
    return _PRESETS[name]


def sky_class(clearness: ArrayLike) -> Ints:
    """The index in SKY_CLASSES (Kt up to 0.35, up to 0.55, up to 0.65, above), or -1 where Kt is NaN."""
    kt = np.asarray(clearness, dtype=float)
    return np.where(np.isnan(kt), -1, np.searchsorted(_SKY_UPPER_CLEARNESS, kt)).astype(np.int64)
