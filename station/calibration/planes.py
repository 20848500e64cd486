"""A tilted plane's energy from sunshine alone: published models, the transposed estimate, and local fits."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from station import planes, sun
from station.calibration._holdout import Day, hold_out
from station.calibration._observations import MOST_RELATIVE_SUNSHINE
from station.calibration._plane_fit import combined, fit_and_score, judge, possible, series, stacked
from station.core import plausible
from station.core.arrays import HOUR_S, Floats, ratio
from station.core.dates import Dates, as_dates, as_seconds, months
from station.core.site import Plane, Site
from station.models import angstrom
from station.models.angstrom import Angstrom
from station.models.equation_text import sum_of_terms
from station.statistics import Scores, score
from station.transposition import transpose, transpose_daily

PRESETS = ("botucatu", "botucatu-rietveld", "botucatu-quadratic", "botucatu-gopinathan")

# Each form is a sum of coefficients times these terms.
_TERMS = {
    "polynomial": ("", "s", "s²", "s³"),
    "transposed": ("", "√s", "s"),
    "beam-diffuse": ("H0", "√s H0", "s H0", "s H0β", "s² H0β"),
}
_CANDIDATES = {
    "linear": ("polynomial", 2),
    "rietveld": ("polynomial", 3),
    "quadratic": ("polynomial", 4),
    "transposed-local": ("transposed", 3),
    "beam-diffuse": ("beam-diffuse", 5),
}
_BASE = angstrom.preset("fao56", 0)  # has seen none of the station's days, so a correction of it is scored fairly


class _Sky(NamedTuple):
    """What the models need to know of each day or interval."""

    horizontal_mj_m2: Floats  # H0
    plane_mj_m2: Floats  # H0β
    sunshine: Floats  # n/N
    plane_sunshine: Floats  # over the plane's own day length


@dataclass(frozen=True)
class PlaneModel:
    """A plane's irradiation Hβ from sunshine. `equation()` writes it out.

    The form "polynomial" gives Hβ/H0β in powers of s. "transposed" puts the estimate of the `horizontal` model on the
    plane and multiplies it by a correction. "beam-diffuse" adds terms that follow H0 to terms that follow H0β.
    """

    name: str
    form: str
    coefficients: tuple[float, ...]
    horizontal: Angstrom | None = None

    def __post_init__(self) -> None:
        if self.form not in _TERMS:
            raise ValueError(f"unknown form of plane model {self.form!r}: choose from {', '.join(_TERMS)}")
        if not 1 <= len(self.coefficients) <= len(_TERMS[self.form]) or not np.isfinite(self.coefficients).all():
            raise ValueError(f"a {self.form} plane model takes 1 to {len(_TERMS[self.form])} finite coefficients")
        if (self.form == "transposed") != (self.horizontal is not None):
            raise ValueError("a transposed plane model needs a horizontal model, and no other form takes one")

    def daily_mj_m2(self, site: Site, plane: Plane, dates: ArrayLike, sunshine_h: ArrayLike) -> Floats:
        """The plane's irradiation on each date. NaN gives NaN."""
        return self._total(_daily_terms(self.form, self.horizontal, site, plane, dates, sunshine_h))

    def hourly_mj_m2(
        self, site: Site, plane: Plane, start_s: ArrayLike, end_s: ArrayLike, sunshine_h: ArrayLike
    ) -> Floats:
        """The same equation on each hour's own sunshine and H0. It was fitted to days, so hours are rougher."""
        start, end = as_seconds(start_s), as_seconds(end_s)
        light = sun.over_intervals(site, start, end)
        sunshine = _relative(sunshine_h, light.daylight_s / HOUR_S)
        sky = _Sky(light.extraterrestrial_mj_m2, planes.over_intervals(site, plane, start, end)[0], sunshine, sunshine)
        if self.horizontal is None:
            return self._total(_own_terms(self.form, sky))
        local_middle_s = np.floor((start + end) / 2 + site.utc_offset_h * HOUR_S).astype(np.int64)
        month = months(local_middle_s.astype("datetime64[s]"))
        global_mj_m2 = self.horizontal.clearness(sunshine, month) * sky.horizontal_mj_m2
        # A zero-length interval holds no energy, whatever it is divided by.
        length_s = np.where(end > start, end - start, 1)
        on_plane_mj_m2 = transpose(site, plane, start, end, global_mj_m2 * 1e6 / length_s) * length_s / 1e6
        return self._total(_correction_terms(on_plane_mj_m2, sunshine))

    def equation(self) -> str:
        """Written out. H0 and H0β are extraterrestrial irradiation on the horizontal and on the plane."""
        terms = sum_of_terms(self.coefficients, _TERMS[self.form])
        if self.horizontal is None:
            return f"Hβ = ({terms}) H0β" if self.form == "polynomial" else f"Hβ = {terms}"
        curves = set(self.horizontal.polynomials)
        curve = curves.pop()
        powers = ["", "s", *(f"s^{power}" for power in range(2, len(curve)))]
        clearness = f"Kt[{self.horizontal.name}]" if curves else f"({sum_of_terms(curve, powers)})"
        return f"Hβ = {'' if self.coefficients == (1,) else f'({terms}) '}transposed[{clearness} H0]"

    def to_dict(self) -> dict[str, Any]:
        """Plain values that JSON can hold."""
        stored: dict[str, Any] = {"name": self.name, "form": self.form, "coefficients": list(self.coefficients)}
        if self.horizontal is not None:
            polynomials = [list(each) for each in self.horizontal.polynomials]
            stored["horizontal"] = {"name": self.horizontal.name, "polynomials": polynomials}
        return stored

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "PlaneModel":
        """The model that `to_dict` described."""
        try:
            horizontal = None
            if (base := stored.get("horizontal")) is not None:
                horizontal = Angstrom(base["name"], tuple(tuple(map(float, each)) for each in base["polynomials"]))
            return cls(stored["name"], stored["form"], tuple(map(float, stored["coefficients"])), horizontal)
        except (AttributeError, KeyError, TypeError) as error:
            raise ValueError(f"not a stored plane model: {error!r}") from error

    def _total(self, terms: Floats) -> Floats:
        return combined(terms, self.coefficients)


@dataclass(frozen=True)
class PlaneEntry:
    """One local fit, the dates that it learnt from, and its scores on days that it did not see."""

    name: str
    model: PlaneModel
    coefficients: dict[str, float]
    equation: str
    scores: Scores
    first_date: date
    last_date: date


@dataclass(frozen=True)
class PlaneRanking:
    """The fits, best first, and the model in force scored on the same days. `better` means: adopt the first."""

    entries: tuple[PlaneEntry, ...]
    in_force_scores: Scores
    better: bool
    verdict: str


def preset(name: str, site: Site, plane: Plane) -> PlaneModel:
    """One of Botucatu's published models, which are for planes that face the equator."""
    if name not in PRESETS:
        raise ValueError(f"unknown preset for a plane {name!r}: choose from {', '.join(PRESETS)}")
    if not planes.faces_equator(site, plane):
        raise ValueError(
            f"the preset {name!r} is for planes that face the equator, not an azimuth of {plane.azimuth_deg:g} degrees"
        )
    published = angstrom.preset(name, site.latitude_deg, site.altitude_m, plane.tilt_deg)
    return PlaneModel(name, "polynomial", published.polynomials[0])


def default(site: Site, plane: Plane, horizontal: Angstrom) -> PlaneModel:
    """The horizontal estimate, transposed: one model serves every site and plane, and needs no sensor."""
    return PlaneModel("transposed", "transposed", (1.0,), horizontal)


def calibrate(
    site: Site,
    plane: Plane,
    dates: ArrayLike,
    measured_mj_m2: ArrayLike,
    sunshine_h: ArrayLike,
    in_force: PlaneModel,
    *,
    in_force_fitted_until: Day | None = None,
    until: Day | None = None,
) -> PlaneRanking:
    """Fit the plane's measured days, and rank the fits by blocked cross-validation or on the days after `until`.

    With too few days there are no entries, and none is better before it has seen both summer and winter.
    The verdict says why.
    """
    days, measured, sunshine = _good_days(site, plane, dates, measured_mj_m2, sunshine_h)
    holdout = hold_out(days, until, in_force_fitted_until)
    old = score(np.where(holdout.scored, in_force.daily_mj_m2(site, plane, days, sunshine), np.nan), measured)
    if shortfall := holdout.shortfall():
        return PlaneRanking((), old, False, f"Nothing was fitted: {shortfall}.")

    entries = []
    for name, (form, count) in _CANDIDATES.items():
        base = _BASE if form == "transposed" else None
        terms = _daily_terms(form, base, site, plane, days, sunshine)[:, :count]
        fitted, scores = fit_and_score(site, plane, terms, measured, holdout)
        model = PlaneModel(name, form, fitted, base)
        labels = ("a", "b") if name == "linear" else [f"c{index}" for index in range(count)]
        coefficients = dict(zip(labels, fitted, strict=True))
        entries.append(PlaneEntry(name, model, coefficients, model.equation(), scores, *holdout.period()))
    entries.sort(key=lambda entry: round(entry.scores.rmse, 6))  # the simpler model keeps a tie
    best = entries[0]
    return PlaneRanking(tuple(entries), old, *judge(site, holdout, best.name, best.scores, in_force.name, old))


def _good_days(
    site: Site, plane: Plane, dates: ArrayLike, measured_mj_m2: ArrayLike, sunshine_h: ArrayLike
) -> tuple[Dates, Floats, Floats]:
    """The days that have both values, and possible ones."""
    days, (measured, sunshine) = series(dates, measured_mj_m2, plausible.hours_of_sunshine(sunshine_h))
    most_sunshine_h = MOST_RELATIVE_SUNSHINE * sun.daily(site, days)[1]
    good = possible(site, plane, days, measured) & (sunshine >= 0) & (sunshine <= most_sunshine_h)
    return days[good], measured[good], sunshine[good]


def _daily_terms(
    form: str, horizontal: Angstrom | None, site: Site, plane: Plane, dates: ArrayLike, sunshine_h: ArrayLike
) -> Floats:
    days = as_dates(dates)
    horizontal_mj_m2, length_h = sun.daily(site, days)
    sunshine = _relative(sunshine_h, length_h)
    if horizontal is not None:
        global_mj_m2 = horizontal.clearness(sunshine, months(days)) * horizontal_mj_m2
        return _correction_terms(transpose_daily(site, plane, days, global_mj_m2), sunshine)
    plane_mj_m2, plane_length_h = planes.daily(site, plane, days)
    # A plane that faces elsewhere misses much of the sunshine, so its own day length would not go with n.
    plane_sunshine = _relative(sunshine_h, plane_length_h) if planes.faces_equator(site, plane) else sunshine
    return _own_terms(form, _Sky(horizontal_mj_m2, plane_mj_m2, sunshine, plane_sunshine))


def _own_terms(form: str, sky: _Sky) -> Floats:
    horizontal, on_plane, s = sky.horizontal_mj_m2, sky.plane_mj_m2, sky.sunshine
    if form == "polynomial":
        s = sky.plane_sunshine
        # The first term carries a missing s too, for a model that has no other.
        return stacked(on_plane + 0 * s, on_plane * s, on_plane * s * s, on_plane * s * s * s)
    return stacked(horizontal + 0 * s, horizontal * np.sqrt(s), horizontal * s, on_plane * s, on_plane * s * s)


def _correction_terms(transposed_mj_m2: Floats, sunshine: Floats) -> Floats:
    return stacked(transposed_mj_m2, transposed_mj_m2 * np.sqrt(sunshine), transposed_mj_m2 * sunshine)


def _relative(sunshine_h: ArrayLike, length_h: Floats) -> Floats:
    """n/N within 0 to 1; 0 where the sun never shows, and NaN where n is missing."""
    hours = plausible.hours_of_sunshine(sunshine_h)
    return np.where(np.isfinite(hours), np.clip(np.nan_to_num(ratio(hours, length_h)), 0, 1), np.nan)
