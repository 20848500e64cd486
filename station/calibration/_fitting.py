"""Fitting a model by name, with an interval for each coefficient."""

import datetime
import math
from dataclasses import dataclass

import numpy as np

from station.calibration import _own
from station.calibration._estimate import Estimate
from station.calibration._model import Model
from station.calibration._observations import Days, NotEnoughData, Observations, usable
from station.calibration._published import PUBLISHED
from station.core.arrays import Floats

_ESTIMATORS = {**PUBLISHED, "heliogate": _own.estimate}
MODELS = tuple(_ESTIMATORS)
_DRAWS = 200


@dataclass(frozen=True)
class Fit:
    """A model fitted on `n` usable days. `intervals` holds 95 % limits for each coefficient that the data decide."""

    name: str
    model: Model
    coefficients: dict[str, float]
    intervals: dict[str, tuple[float, float]]
    equation: str
    n: int
    first_date: datetime.date
    last_date: datetime.date


def fit(name: str, observations: Observations) -> Fit:
    """Fit one of MODELS on all usable days, or raise NotEnoughData."""
    if name not in MODELS:
        raise ValueError(f"unknown model {name!r}: choose from {', '.join(MODELS)}")
    days = usable(observations)
    return fit_days(name, days, bootstrap_counts(len(days)))


def fit_days(name: str, days: Days, counts: Floats) -> Fit:
    model, samples, equation = _estimate(name, days, counts)
    coefficients = {key: float(np.ravel(each)[0]) for key, each in samples.items()}
    intervals = {key: _interval(each) for key, each in samples.items() if isinstance(each, np.ndarray)}
    return Fit(name, model, coefficients, intervals, equation, len(days), days.dates[0].item(), days.dates[-1].item())


def model_of(name: str, days: Days) -> Model:
    """The fitted model alone, without the cost of its intervals."""
    return _estimate(name, days, np.ones((1, len(days)))).model


def bootstrap_counts(size: int) -> Floats:
    """A row of ones, then the draws of a circular block bootstrap: runs of √size days keep the weather's memory."""
    counts = np.ones((1 + _DRAWS, size))
    if size:
        length = math.isqrt(size)
        starts = np.random.default_rng(0).integers(size, size=(_DRAWS, size // length + 1, 1))
        for row, each in zip(counts[1:], starts, strict=True):
            row[:] = np.bincount((each + np.arange(length)).ravel()[:size] % size, minlength=size)
    return counts


def _estimate(name: str, days: Days, counts: Floats) -> Estimate:
    if not len(days):
        raise NotEnoughData("days", "No day has usable values of both global radiation and sunshine.")
    return _ESTIMATORS[name](name, days, counts)


def _interval(samples: Floats) -> tuple[float, float]:
    low, high = np.nanpercentile(samples, [2.5, 97.5]).tolist()
    return low, high
