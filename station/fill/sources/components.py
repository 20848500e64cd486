"""From direct plus diffuse."""

from collections.abc import Iterator

import numpy as np

from station.core.arrays import Ints
from station.fill._general import GENERAL
from station.fill.daylight import Daylight
from station.fill.source import Estimator, FillSource, OfIntervals
from station.fill.sources.radiometer import good_readings, with_correction


def _estimate(scene: Daylight, wanted: Ints) -> Iterator[Estimator]:
    measured = scene.evidence
    in_doubt = np.isnan(measured.sound("direct") + measured.sound("diffuse"))
    at, reading = good_readings(scene, wanted, np.where(in_doubt, np.nan, measured.components_w_m2()))
    if len(at):
        yield with_correction("components", scene, at, reading)


SOURCE = FillSource("components", OfIntervals(_estimate, GENERAL.rules["components"], by_season=0.04))
