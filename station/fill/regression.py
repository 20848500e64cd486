"""Least squares for the corrections that a station learns."""

import numpy as np

from station.core.arrays import Floats, Ints
from station.core.dates import YEAR_DAYS

_RIDGE_DAYS = 0.5  # how hard coefficients are held to the general ones


def solve(products: Floats, days: int, left_out: int) -> Floats:
    """Ridge regression, with the last `left_out` coefficients kept at zero."""
    count = len(products) - 1 - left_out
    gram = products[:count, :count]
    # Terms are left out for want of seasons. Then a kind of sky may have been seen just once, and must not run free.
    sizes = np.diag(gram) + (np.diag(gram).mean() if left_out else 0)
    ridge = np.diag(sizes * _RIDGE_DAYS / days + 1e-6)
    solution: Floats = np.append(np.linalg.solve(gram + ridge, products[:count, -1]), np.zeros(left_out))
    return solution


def covers_the_year(day: Ints) -> bool:
    """Whether every sixth of the year has some days."""
    sixth = (np.unique(day) % YEAR_DAYS * 6 / YEAR_DAYS).astype(np.int64)
    return bool(np.bincount(sixth, minlength=6).min() >= 12)
