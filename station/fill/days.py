"""Whole days, as the sources that estimate them see them."""

from typing import NamedTuple

import numpy as np

from station.core.arrays import Floats, Ints
from station.core.dates import YEAR_DAYS

CLASS_EDGES = (0.3, 0.45, 0.6)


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
