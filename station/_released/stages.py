"""Two released names that each do the work of several of today's stages."""

from collections.abc import Iterable

from station.core.records import Ranked
from station.derive.horizontal import fill, integrate
from station.derive.pipeline import measurements_of
from station.derive.received import Received
from station.setup import Setup
from station.totals.measurements import Measurements


class Evidence(Measurements):
    def __init__(self, tables: Iterable[Ranked], setup: Setup, days: range, until_s: int) -> None:
        super().__init__(**vars(measurements_of(tables, setup, days, until_s)))


def horizontal(evidence: Measurements) -> Received:
    return integrate(evidence, fill(evidence))
