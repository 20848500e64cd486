"""Refusing a series that is in the wrong unit. Single wrong values are faults, and pass."""

import numpy as np
from numpy.typing import ArrayLike

from station.core.arrays import Floats


def at_most(values: ArrayLike, limit: ArrayLike, name: str, remedy: str) -> Floats:
    """The values, unless most of the positive ones are above their limit."""
    given = np.asarray(values, dtype=float)
    above, positive = np.broadcast_arrays(np.isfinite(given) & (given > np.asarray(limit)), given > 0)
    if 2 * above.sum() > positive.sum():
        raise ValueError(f"{name} goes up to {np.nanmax(given):g}, and most of it can't be right: {remedy}")
    return given


def hours_of_sunshine(sunshine_h: ArrayLike) -> Floats:
    return at_most(sunshine_h, 25.2, "sunshine_h", "give hours, not minutes or tenths of an hour")


def share_of_the_day(relative_sunshine: ArrayLike) -> Floats:
    return at_most(relative_sunshine, 2, "relative_sunshine", "give n/N, from 0 to 1, not hours or percent")
