"""Fitting a sum of terms to a plane's measured days, and judging the fit."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from station import planes, sun
from station.calibration._holdout import FEWEST_DAYS_TO_JUDGE, Holdout, least_squares, trust
from station.core.arrays import Bools, Floats
from station.core.dates import Dates, as_dates
from station.core.site import Plane, Site
from station.geometry.ephemeris import ephemeris_of
from station.statistics import Scores, score

_SEASON_DECLINATION_DEG = 15
_FEWEST_DAYS_IN_A_SEASON = 15
_REWEIGHTINGS = 6


def series(dates: ArrayLike, *values: ArrayLike) -> tuple[Dates, list[Floats]]:
    days, arrays = as_dates(dates, may_lack=True), [np.asarray(each, dtype=float) for each in values]
    if days.ndim != 1 or any(each.shape != days.shape for each in arrays):
        raise ValueError("the dates and their values must be series of one length")
    return days, arrays


def possible(site: Site, plane: Plane, days: Dates, plane_mj_m2: Floats) -> Bools:
    """Where the plane's total is there and could be true. Facing away from the sun, it still gets diffuse light."""
    highest_mj_m2 = np.maximum(sun.daily(site, days)[0], planes.daily(site, plane, days)[0])
    return (plane_mj_m2 > 0) & (plane_mj_m2 <= highest_mj_m2)


def stacked(*terms: Floats) -> Floats:
    return np.stack(np.broadcast_arrays(*terms), axis=-1)


def combined(terms: Floats, coefficients: Sequence[float]) -> Floats:
    # Not a matrix product, whose rounding depends on how many rows there are.
    total = sum(terms[..., index] * coefficient for index, coefficient in enumerate(coefficients))
    return np.asarray(np.maximum(total, 0))


def fit_and_score(
    site: Site, plane: Plane, terms: Floats, measured_mj_m2: Floats, holdout: Holdout
) -> tuple[tuple[float, ...], Scores]:
    """Least squares in MJ/m2, with less weight on the days that stand far out; and its scores on unseen days."""
    scatter_mj_m2 = sun.daily(site, holdout.dates)[0] + planes.daily(site, plane, holdout.dates)[0]

    def fit(rows: Bools) -> tuple[float, ...]:
        weights = np.ones(rows.sum())
        for _ in range(_REWEIGHTINGS):
            coefficients = least_squares(terms[rows], measured_mj_m2[rows], weights)
            weights = trust(((measured_mj_m2 - terms @ coefficients) / scatter_mj_m2)[rows])
        return tuple(coefficients.tolist())

    estimates = holdout.estimates(lambda fitted, wanted: combined(terms[wanted], fit(fitted)))
    return fit(holdout.learn), score(estimates, measured_mj_m2)


def judge(site: Site, holdout: Holdout, name: str, new: Scores, in_force: str, old: Scores) -> tuple[bool, str]:
    """Whether to adopt the fit, and why."""
    stays = f"{in_force} stays"
    if not holdout.fair:
        return False, f"{stays}: a fair comparison needs {FEWEST_DAYS_TO_JUDGE} good days that it was not fitted on."
    figures = f"RMSE {new.rmse:.2f} against {old.rmse:.2f} MJ/m2 on {old.n} days that neither saw"
    if not holdout.beats(new.rmse, old.rmse):
        return False, f"{stays}: {name} is not clearly better ({figures})."
    if not _spans_the_seasons(site, holdout.dates[holdout.learn]):
        return False, f"{stays}: {name} does better so far ({figures}), but must first see both summer and winter."
    return True, f"{name} beats {in_force}: {figures}."


def _spans_the_seasons(site: Site, days: Dates) -> bool:
    """Whether there are days near both solstices, between which a plane's geometry and its shade swing."""
    declination_deg = np.degrees(ephemeris_of(site, np.unique(days).astype(np.int64)).declination_rad)
    # The polar night has no days to offer.
    reach_deg = min(_SEASON_DECLINATION_DEG, (90 - abs(site.latitude_deg)) / 2)
    return all(np.sum(side * declination_deg > reach_deg) >= _FEWEST_DAYS_IN_A_SEASON for side in (1, -1))
