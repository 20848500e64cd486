"""Our own daily model: Kt as a sum of terms in relative sunshine, the season and the range of air temperature."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from station.core.arrays import Floats
from station.core.dates import YEAR_DAYS, as_dates
from station.core.plausible import share_of_the_day

Terms = tuple[tuple[str, float], ...]

_SUNLESS_BELOW = 0.01
# Stored calibrations name these factors, so none may ever change its meaning: add a new one instead.
_FACTORS = ("1", "s", "√s", "z", "t", "cos(x)", "sin(x)", "cos(2x)", "sin(2x)")
LEGEND = "s = n/N; z = max(0, 1 − 100·s); t = √ΔT − 3; ΔT = Tmax − Tmin (°C); x = 2π·(d − 1970-01-01)/365.2425"


@dataclass(frozen=True)
class Curve:
    """Kt as the sum of coefficient × term, where a term such as "s·cos(x)" is a product of LEGEND's factors.

    `with_temperature` serves days with a temperature range, held within `range_limits_c`, and may be empty;
    `without_temperature` serves the rest. `line` is (a, b), for periods shorter than a day.
    """

    name: str
    without_temperature: Terms
    with_temperature: Terms
    range_limits_c: tuple[float, float]
    line: tuple[float, float]

    def __post_init__(self) -> None:
        terms = (*self.without_temperature, *self.with_temperature)
        if unknown := {factor for term, _ in terms for factor in term.split("·")} - set(_FACTORS):
            raise ValueError(f"unknown factors in a curve: {', '.join(sorted(unknown))}")
        if not self.without_temperature or any("t" in term.split("·") for term, _ in self.without_temperature):
            raise ValueError("a curve needs a variant without temperature")
        (low, high), (a, b) = self.range_limits_c, self.line
        if not all(map(math.isfinite, (low, high, a, b, *(value for _, value in terms)))) or not 0 <= low <= high:
            raise ValueError("a curve's coefficients must be finite numbers, and its range limits in order from 0")

    def clearness(self, relative_sunshine: ArrayLike, dates: ArrayLike, temperature_range_c: ArrayLike) -> Floats:
        """Kt, from 0 to 1, for s (clipped to 0..1). NaN sunshine gives NaN."""
        sunshine, days, range_c = np.broadcast_arrays(
            share_of_the_day(relative_sunshine), as_dates(dates), temperature_range_c
        )
        range_c = plausible_range_c(range_c)
        values = factors(sunshine, days, np.clip(range_c, *self.range_limits_c))
        clearness = _total(self.without_temperature, values)
        if self.with_temperature:
            clearness = np.where(np.isnan(range_c), clearness, _total(self.with_temperature, values))
        return np.where(np.isnan(sunshine), np.nan, np.clip(clearness, 0, 1))


def plausible_range_c(range_c: ArrayLike) -> Floats:
    """The daily ranges that air can have, and NaN for those of a stuck or broken thermometer."""
    range_c = np.asarray(range_c, dtype=float)
    return np.where((range_c > 0) & (range_c <= 40), range_c, np.nan)


def factors(relative_sunshine: Floats, dates: ArrayLike, range_c: Floats) -> dict[str, Floats]:
    """Each factor's value on each day."""
    s = np.clip(relative_sunshine, 0, 1)
    x = as_dates(dates).astype(np.int64) * (2 * np.pi / YEAR_DAYS)
    sunless = np.maximum(1 - s / _SUNLESS_BELOW, 0)
    seasons = (np.cos(x), np.sin(x), np.cos(2 * x), np.sin(2 * x))
    return dict(zip(_FACTORS, (np.ones(s.shape), s, np.sqrt(s), sunless, np.sqrt(range_c) - 3, *seasons), strict=True))


def columns(terms: Iterable[str], values: dict[str, Floats]) -> list[Floats]:
    """Each term's value on each day."""
    return [math.prod((values[factor] for factor in term.split("·")), start=values["1"]) for term in terms]


def _total(terms: Terms, values: dict[str, Floats]) -> Floats:
    # Term by term, not by a matrix product, whose rounding would depend on the other days.
    total = np.zeros(values["1"].shape)
    for (_, coefficient), column in zip(terms, columns((term for term, _ in terms), values), strict=True):
        total += coefficient * column
    return total
