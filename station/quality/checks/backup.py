"""Global against a second pyranometer."""

from collections.abc import Iterator

from station.quality.check import Check, Witness
from station.quality.instruments import Instruments
from station.quality.radiometers import tolerance_w_m2


def _witnesses(station: Instruments) -> Iterator[Witness]:
    if station.has("global_backup"):
        backup_w_m2 = station.good("global_backup")
        tolerance = tolerance_w_m2(station.height, backup_w_m2, station.global_w_m2)
        yield Witness("global_backup", backup_w_m2, tolerance, {"global_backup": True})


CHECK = Check(compare=_witnesses)
