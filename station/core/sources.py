"""The best value of a period, and where it came from."""

from dataclasses import dataclass
from typing import get_args

import numpy as np

from station.core.arrays import Floats, Ints
from station.core.columns import Texts
from station.core.options import Estimate

ESTIMATES: tuple[str, ...] = get_args(Estimate)
SOURCES = ("missing", "measured", "transposed", *ESTIMATES)
MISSING, MEASURED = 0, 1


@dataclass(frozen=True)
class Best:
    value: Floats  # W/m² for intervals, MJ/m² for hours and days
    source: Ints  # index into SOURCES
    bounds: tuple[Floats, Floats] | None = None  # of hours and days, at 90 %

    @staticmethod
    def of(value: Floats, source: str) -> "Best":
        return Best(value, np.where(np.isnan(value), MISSING, SOURCES.index(source)))

    def or_else(self, other: "Best") -> "Best":
        lacking = np.isnan(self.value)
        return Best(np.where(lacking, other.value, self.value), np.where(lacking, other.source, self.source))

    def onto_plane(self, value: Floats) -> "Best":
        """A transposed estimate still bears the name of what it was estimated from."""
        source = np.where(self.source == MEASURED, SOURCES.index("transposed"), self.source)
        return Best(value, np.where(np.isnan(value), MISSING, source))

    @property
    def words(self) -> Texts:
        return Texts(self.source, SOURCES)
