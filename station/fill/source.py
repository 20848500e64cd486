"""What a fill source is: an estimate of clearness, for intervals or for whole days, and its error."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from station.core.arrays import Bools, Floats, Ints
from station.core.fill_model import DayRule, Rule
from station.fill.daylight import Daylight
from station.fill.days import Days

STATES = 5  # of the sky, as each estimator sees it
_HEIGHT_EDGES = (0.15, 0.4)
HEIGHT_CLASSES = len(_HEIGHT_EDGES) + 1
CLEARNESS_EDGES = (0.2, 0.35, 0.5, 0.65)


class Estimator(NamedTuple):
    """A first guess of each interval's clearness, and the terms whose weighted sum corrects it."""

    name: str  # starts with its source
    at: Ints  # the daylight intervals that it can estimate
    guess: Floats
    terms: Floats  # a row for each of `at`
    situation: Ints
    state: Ints
    situations: int = HEIGHT_CLASSES
    local_terms: int = 0  # the last ones, which mean nothing at another station or in a season not yet seen

    def clearness(self, coefficients: Sequence[float] | Floats) -> Floats:
        estimate = self.guess.copy()
        for term, coefficient in zip(self.terms.T, np.asarray(coefficients), strict=True):
            estimate += term * coefficient
        clearness: Floats = np.clip(estimate, np.minimum(self.guess, 0.02), np.maximum(self.guess, 1))
        return clearness


class OfIntervals(NamedTuple):
    estimate: Callable[[Daylight, Ints], Iterable[Estimator]]  # for those of the wanted intervals that it can
    error: Rule  # until a calibration has learnt the station's own
    from_pyranometer: bool = False  # it rests on the readings around each gap, so each gap has an error of its own
    by_season: float = np.inf  # how far the season alone can move its level, as a share


class OfDays(NamedTuple):
    estimate: Callable[[Days, Floats], Floats]  # each day's clearness, by these coefficients
    fit: Callable[[Days, Floats, Bools], Floats]  # the coefficients, from the measured clearness of the chosen days
    error: DayRule | None  # until a calibration; with None, the source waits for one
    spread_error: Rule  # of the intervals that a day's estimate is spread over


class FillSource(NamedTuple):
    name: str  # its word in `global_source`
    intervals: OfIntervals | None = None
    days: OfDays | None = None


def height_class(scene: Daylight, at: Ints) -> Ints:
    return np.digitize(scene.height[at], _HEIGHT_EDGES)
