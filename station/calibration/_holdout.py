"""What the fits of planes and bands share: which days teach and which judge, and least squares that resist faults."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import ArrayLike

from station.core.arrays import Bools, Floats
from station.core.dates import Dates, as_dates

Day = date | np.datetime64 | str

FEWEST_DAYS_TO_FIT = 30
FEWEST_DAYS_TO_JUDGE = 14
_BLOCKS = 6
_MARGIN = 0.98  # a smaller gain in RMSE is not worth revising history for


@dataclass(frozen=True)
class Holdout:
    """Masks over the samples, each of which has a date."""

    dates: Dates
    learn: Bools  # what the final fit sees
    folds: tuple[tuple[Bools, Bools], ...]  # fit on the first, estimate the second
    scored: Bools
    fair: bool  # the model in force saw none of the scored days either

    def shortfall(self) -> str:
        """Why no fit can be made and scored, or ""."""
        if (days := _count(self.dates[self.learn])) < FEWEST_DAYS_TO_FIT:
            return f"{days} good days to learn from, and {FEWEST_DAYS_TO_FIT} are needed"
        if (days := _count(self.dates[self.scored])) < FEWEST_DAYS_TO_JUDGE:
            return f"{days} good days after the fitting period, and {FEWEST_DAYS_TO_JUDGE} are needed"
        return ""

    def period(self) -> tuple[date, date]:
        learnt = self.dates[self.learn]
        return learnt.min().item(), learnt.max().item()

    def estimates(self, fit_and_estimate: Callable[[Bools, Bools], Floats]) -> Floats:
        """Each scored sample's estimate by a fit that did not see it; NaN for the others."""
        estimates = np.full(self.dates.size, np.nan)
        for fitted, held in self.folds:
            if (wanted := held & self.scored).any():
                estimates[wanted] = fit_and_estimate(fitted, wanted)
        return estimates

    def beats(self, new_rmse: float, old_rmse: float) -> bool:
        return self.fair and new_rmse < _MARGIN * old_rmse - 1e-9


def hold_out(dates: Dates, until: Day | None, in_force_fitted_until: Day | None) -> Holdout:
    """Hold out the days after `until`, or else each of several unbroken blocks of days in turn."""
    if until is None:
        days, place = np.unique(dates, return_inverse=True)
        block = place * _BLOCKS // max(days.size, 1)
        learn = held = np.ones(dates.size, dtype=bool)
        folds = tuple((block != each, block == each) for each in range(_BLOCKS))
    else:
        held = dates > as_dates(np.asarray(until))
        learn = ~held
        folds = ((learn, held),)
    unseen = held
    if in_force_fitted_until is not None:
        unseen = held & (dates > as_dates(np.asarray(in_force_fitted_until)))
    fair = _count(dates[unseen]) >= FEWEST_DAYS_TO_JUDGE
    return Holdout(dates, learn, folds, unseen if fair else held, fair)


def _count(dates: Dates) -> int:
    return np.unique(dates).size


def least_squares(terms: ArrayLike, values: Floats, weights: Floats) -> Floats:
    root = np.sqrt(weights)
    return np.asarray(np.linalg.lstsq(np.asarray(terms) * root[:, None], values * root, rcond=None)[0], dtype=float)


def trust(residuals: Floats) -> Floats:
    """A weight for each sample: 1 for ordinary scatter, falling to 0 for what can only be a fault."""
    spread = max(1.4826 * float(np.median(np.abs(residuals))), 1e-6)
    weights: Floats = np.clip(2 - np.abs(residuals) / (3 * spread), 0, 1)
    return weights
