"""A whole day's clearness, from its sunshine, its range of temperature or its date."""

from typing import NamedTuple

import numpy as np

from station.core.arrays import Floats, Ints, ratio
from station.core.dates import YEAR_DAYS
from station.core.fill_model import FillModel
from station.models.curve import plausible_range_c
from station.models.temperature import hargreaves

SEASONAL_TERMS = 4  # the last of `range_terms`
CLASS_EDGES = (0.3, 0.45, 0.6)
_CLEAREST = 0.8


class Days(NamedTuple):
    """NaN for what is unknown."""

    number: Ints  # from 1970-01-01
    from_sunshine: Floats  # clearness, by the Angström model in force
    range_c: Floats

    def take(self, rows: Ints | slice) -> "Days":
        return Days(self.number[rows], self.from_sunshine[rows], self.range_c[rows])


def season(day: Ints) -> tuple[Floats, Floats]:
    angle = day * (2 * np.pi / YEAR_DAYS)
    return np.cos(angle), np.sin(angle)


def range_terms(days: Days) -> tuple[Floats, Floats]:
    """Hargreaves' clearness, and the terms of its local correction."""
    base = np.minimum(hargreaves(1, 0, plausible_range_c(days.range_c)), _CLEAREST)
    cos, sin = season(days.number)
    return base, np.column_stack([np.ones(len(base)), base, base**2, cos, sin, cos * base, sin * base])


def from_range(days: Days, coefficients: Floats) -> Floats:
    base, terms = range_terms(days)
    clearness: Floats = np.clip(base + (terms * coefficients).sum(axis=1), 0.03, _CLEAREST)
    return clearness


def from_date(day: Ints, normals: Floats) -> Floats:
    """`normals` are evenly spaced through the year, with 0 for a season that has not been seen."""
    knots = np.linspace(0, YEAR_DAYS, len(normals) + 1)
    seen = np.append(normals, normals[0])
    return ratio(*(np.interp(day % YEAR_DAYS, knots, each) for each in (seen, (seen > 0).astype(float))))


def estimates(days: Days, model: FillModel) -> dict[str, Floats]:
    """By source."""
    found = {
        "sunshine": days.from_sunshine,
        "temperature": from_range(days, np.array(model.days["temperature"].coefficients)),
    }
    if rule := model.days.get("climatology"):
        found["climatology"] = from_date(days.number, np.array(rule.coefficients))
    return found
