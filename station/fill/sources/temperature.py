"""From the day's range of temperature."""

import numpy as np

from station.core.arrays import Bools, Floats
from station.core.dates import share_of_the_year
from station.fill._general import GENERAL
from station.fill.days import Days, season
from station.fill.regression import covers_the_year, solve
from station.fill.source import FillSource, OfDays
from station.models.curve import plausible_range_c
from station.models.temperature import hargreaves

SEASONAL_TERMS = 4  # the last of `range_terms`
_CLEAREST = 0.8


def range_terms(days: Days) -> tuple[Floats, Floats]:
    """Hargreaves' clearness, and the terms of its local correction."""
    base = np.minimum(hargreaves(1, 0, plausible_range_c(days.range_c)), _CLEAREST)
    cos, sin = season(days.number)
    return base, np.column_stack([np.ones(len(base)), base, base**2, cos, sin, cos * base, sin * base])


def from_range(days: Days, coefficients: Floats) -> Floats:
    base, terms = range_terms(days)
    clearness: Floats = np.clip(base + (terms * coefficients).sum(axis=1), 0.03, _CLEAREST)
    return clearness


def _fit(days: Days, clearness: Floats, rows: Bools) -> Floats:
    base, terms = range_terms(days)
    seen = days.number[~np.isnan(base)]
    weight, left_out = (1, 0) if covers_the_year(seen) else (share_of_the_year(seen), SEASONAL_TERMS)
    table = np.column_stack([terms, clearness - base])[rows & ~np.isnan(base)]
    return weight * solve(table.T @ table, max(len(table), 1), left_out)


SOURCE = FillSource(
    "temperature",
    days=OfDays(from_range, _fit, error=GENERAL.days["temperature"], spread_error=GENERAL.rules["temperature daily"]),
)
