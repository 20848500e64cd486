"""What a healthy sensor reads against one reference: the expected log ratio, its scatter, and how far to trust both."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from station.core.arrays import Bools, Floats, Ints

_LEAST_SCATTER = 0.008
_OUTLIER = 2.0  # in standard deviations: further out, a day pulls no harder
_SPELL_DAYS = 20


@dataclass(frozen=True)
class Comparison:
    """A sensor against one reference, with a value for every day of the calendar."""

    reference: str
    log_ratio: Floats  # NaN where the day says nothing
    terms: Floats  # days by terms: what the ratio depends on while both are healthy. The first is 1
    term_sizes: Floats  # how large each coefficient may be, before any data
    scatter: Floats  # the usual standard deviation of such a day, before any data
    scatter_terms: Floats
    fewest_values: int
    fewest_days: int
    slack: float = 0  # a difference that the reference may show by itself
    persistence: float = 2.5  # before any data


class Expected(NamedTuple):
    residual: Floats
    scatter: Floats
    doubt: Floats  # the error of the expectation itself, which does not average out: large in a season not yet seen


class Reference:
    """A robust Bayesian regression on the healthy days. The other `days` tell only of the scatter."""

    def __init__(self, comparison: Comparison, days: Ints, healthy: Bools) -> None:
        self._of = comparison
        value, terms, shapes = (
            each[days] for each in (comparison.log_ratio, comparison.terms, comparison.scatter_terms)
        )
        scatter = usual = comparison.scatter[days]
        weight, prior = usual**-2, np.diag(comparison.term_sizes**-2)
        ridge = shapes.T @ shapes + 8 * np.eye(shapes.shape[1])
        for _ in range(3):
            weighted = terms.T * (healthy * weight / comparison.persistence)
            self._covariance = np.linalg.inv(weighted @ terms + prior)
            self._coefficients = self._covariance @ (weighted @ value)
            del weighted  # or two would be alive at the next turn, at the service's peak of memory
            residual = value - terms @ self._coefficients
            size = np.log(np.abs(residual) / usual + 0.2)
            self._shape = np.linalg.solve(ridge, shapes.T @ (size - size.mean()))
            scatter = usual * np.exp(shapes @ self._shape)
            spread = np.abs(residual) / scatter
            # A short history leans on the usual scatter.
            self._scale = float((1.3 * np.minimum(spread, 4 * spread.mean()).sum() + 8) / (len(spread) + 5))
            scatter = np.maximum(scatter * self._scale, _LEAST_SCATTER)
            weight = _OUTLIER / np.maximum(np.abs(residual) / scatter, _OUTLIER) / scatter**2
        self.persistence = _persistence(days, residual, scatter, comparison.persistence)

    def expect(self, days: slice | Ints) -> Expected:
        # Row by row, so that a day's result is the same to the last bit however many follow it.
        terms = self._of.terms[days]
        shape = np.exp((self._of.scatter_terms[days] * self._shape).sum(axis=1))
        return Expected(
            self._of.log_ratio[days] - (terms * self._coefficients).sum(axis=1),
            np.maximum(self._of.scatter[days] * shape * self._scale, _LEAST_SCATTER),
            np.sqrt((np.einsum("dt,tu->du", terms, self._covariance) * terms).sum(axis=1)),
        )


def _persistence(days: Ints, residual: Floats, scatter: Floats, usual: float) -> float:
    """How many times more a spell's mean varies than it would if days were independent."""
    window, tamed = np.ones(_SPELL_DAYS), np.clip(residual, -_OUTLIER * scatter, _OUTLIER * scatter)
    sums, weights = (np.convolve(np.bincount(days - days[0], each / scatter**2), window) for each in (tamed, 1))
    spells = len(days) / _SPELL_DAYS
    seen = float(np.mean(sums[weights > 0] ** 2 / weights[weights > 0]))
    return max(1.0, (spells * seen + 8 * usual) / (spells + 8))
