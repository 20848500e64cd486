"""From the station's own normal for the date."""

import numpy as np

from station.core.arrays import Floats, Ints, ratio
from station.core.dates import YEAR_DAYS
from station.fill._general import GENERAL
from station.fill.source import (
    FillSource,
    OfDays,
)

_NORMALS = 24
_NORMAL_REACH_DAYS = 30


def from_date(day: Ints, normals: Floats) -> Floats:
    """`normals` are evenly spaced through the year, with 0 for a season that has not been seen."""
    knots = np.linspace(0, YEAR_DAYS, len(normals) + 1)
    seen = np.append(normals, normals[0])
    return ratio(*(np.interp(day % YEAR_DAYS, knots, each) for each in (seen, (seen > 0).astype(float))))


def _normals(day: Ints, clearness: Floats) -> Floats:
    """The mean clearness around each half month, or 0 where too few days are near."""
    half_year = YEAR_DAYS / 2
    knots = np.arange(_NORMALS)[:, None] * YEAR_DAYS / _NORMALS
    away = np.abs((day - knots + half_year) % YEAR_DAYS - half_year)
    weights = np.maximum(1 - away / (2 * _NORMAL_REACH_DAYS), 0) ** 2
    enough = (away <= _NORMAL_REACH_DAYS).sum(axis=1) >= 10
    return np.where(enough, ratio(weights @ clearness, weights.sum(axis=1)), 0)


SOURCE = FillSource(
    "climatology",
    days=OfDays(
        estimate=lambda days, normals: from_date(days.number, normals),
        fit=lambda days, clearness, rows: _normals(days.number[rows], clearness[rows]),
        error=None,
        spread_error=GENERAL.rules["climatology daily"],
    ),
)
