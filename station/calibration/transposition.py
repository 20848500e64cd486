"""What a plane's own sensor shows transposition to miss there: shade, bright ground, unlike sensors."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from station import planes, sun
from station.calibration._holdout import Day, hold_out
from station.calibration._plane_fit import combined, fit_and_score, judge, possible, series, stacked
from station.core.arrays import Floats, distinct, ratio
from station.core.dates import as_days
from station.core.site import Plane, Site
from station.models.equation_text import sum_of_terms
from station.statistics import Scores, score


@dataclass(frozen=True)
class Correction:
    """k0 T + (k1 + k2 R)(T - H), for the transposed T and horizontal H. R is the day's H0β/H0, within `ratio_range`."""

    coefficients: tuple[float, ...]
    ratio_range: tuple[float, ...]

    def __post_init__(self) -> None:
        sizes = len(self.coefficients), len(self.ratio_range)
        if sizes != (3, 2) or not np.isfinite((*self.coefficients, *self.ratio_range)).all():
            raise ValueError("a correction takes three finite coefficients and two limits of H0β/H0")

    def apply(self, site: Site, plane: Plane, dates: ArrayLike, transposed: ArrayLike, horizontal: ArrayLike) -> Floats:
        """The corrected values, in the unit of those given: days, or intervals each with its local date."""
        day_ratio = np.clip(_day_ratio(site, plane, dates), self.ratio_range[0], self.ratio_range[1])
        return combined(_terms(day_ratio, transposed, horizontal), self.coefficients)

    def equation(self) -> str:
        """Written out."""
        return f"Hβ = {sum_of_terms(self.coefficients, ('T', '(T − H)', '(T − H) H0β/H0'))}"

    def to_dict(self) -> dict[str, Any]:
        """Plain values that JSON can hold."""
        return {"coefficients": list(self.coefficients), "ratio_range": list(self.ratio_range)}

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "Correction":
        """The correction that `to_dict` described."""
        try:
            return cls(tuple(map(float, stored["coefficients"])), tuple(map(float, stored["ratio_range"])))
        except (KeyError, TypeError) as error:
            raise ValueError(f"not a stored correction: {error!r}") from error


@dataclass(frozen=True)
class CorrectionResult:
    """The fit, or None with too few days; and its scores and those of what is in force, on the same unseen days."""

    correction: Correction | None
    scores: Scores
    in_force_scores: Scores
    first_date: date | None
    last_date: date | None
    better: bool
    verdict: str


def calibrate(
    site: Site,
    plane: Plane,
    dates: ArrayLike,
    measured_mj_m2: ArrayLike,
    transposed_mj_m2: ArrayLike,
    global_mj_m2: ArrayLike,
    in_force: Correction | None = None,
    *,
    in_force_fitted_until: Day | None = None,
    until: Day | None = None,
) -> CorrectionResult:
    """Fit daily totals: the plane's sensor, the uncorrected sum of `transpose`, and the horizontal pyranometer."""
    days, (measured, transposed, horizontal) = series(dates, measured_mj_m2, transposed_mj_m2, global_mj_m2)
    good = possible(site, plane, days, measured) & np.isfinite(transposed)
    good &= (horizontal > 0) & (horizontal <= sun.daily(site, days)[0])
    days, measured, transposed, horizontal = days[good], measured[good], transposed[good], horizontal[good]

    holdout = hold_out(days, until, in_force_fitted_until)
    old_mj_m2 = in_force.apply(site, plane, days, transposed, horizontal) if in_force else transposed
    old = score(np.where(holdout.scored, old_mj_m2, np.nan), measured)
    if shortfall := holdout.shortfall():
        return CorrectionResult(None, score([], []), old, None, None, False, f"Nothing was fitted: {shortfall}.")

    day_ratio = _day_ratio(site, plane, days)
    seen = float(day_ratio[holdout.learn].min()), float(day_ratio[holdout.learn].max())
    terms = _terms(np.clip(day_ratio, *seen), transposed, horizontal)
    coefficients, new = fit_and_score(site, plane, terms, measured, holdout)
    old_name = "the earlier correction" if in_force else "plain transposition"
    better, verdict = judge(site, holdout, "the local correction", new, old_name, old)
    return CorrectionResult(Correction(coefficients, seen), new, old, *holdout.period(), better, verdict)


def _day_ratio(site: Site, plane: Plane, dates: ArrayLike) -> Floats:
    """H0β/H0, worked out once for each date; 0 in polar night."""
    days = as_days(dates)
    each = distinct(days.ravel())
    each_date = each.astype("datetime64[D]")
    ratios = np.nan_to_num(ratio(planes.daily(site, plane, each_date)[0], sun.daily(site, each_date)[0]))
    return ratios[np.searchsorted(each, days)]


def _terms(day_ratio: Floats, transposed: ArrayLike, horizontal: ArrayLike) -> Floats:
    on_plane = np.asarray(transposed, dtype=float)
    gain = on_plane - np.maximum(np.asarray(horizontal, dtype=float), 0)
    return stacked(on_plane, gain, gain * day_ratio)
