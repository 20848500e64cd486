"""From a second pyranometer."""

from collections.abc import Iterator

from station.core.arrays import Ints
from station.fill._general import GENERAL
from station.fill.daylight import Daylight
from station.fill.source import Estimator, FillSource, OfIntervals
from station.fill.sources.radiometer import good_readings, with_correction


def _estimate(scene: Daylight, wanted: Ints) -> Iterator[Estimator]:
    at, reading = good_readings(scene, wanted, scene.evidence.sound("global_backup"))
    if len(at):
        yield with_correction("backup", scene, at, reading)


SOURCE = FillSource("backup", OfIntervals(_estimate, GENERAL.rules["backup"], by_season=0.01))
