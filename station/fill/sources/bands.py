"""From a PAR or a UV sensor."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from station.core.arrays import Floats, Ints, ratio
from station.fill._general import GENERAL
from station.fill.daylight import Daylight
from station.fill.source import Estimator, FillSource, OfIntervals
from station.fill.sources.radiometer import good_readings, with_correction


def _estimate(band: str, scene: Daylight, wanted: Ints) -> Iterator[Estimator]:
    at, reading = good_readings(scene, wanted, scene.evidence.sound(band))
    if len(at):
        yield with_correction(band, scene, at, _from_band(scene, band, reading))


def _from_band(scene: Daylight, band: str, reading: Floats) -> Floats:
    """The clearness at which the fraction equations give the band's reading."""
    clearness = np.full(len(reading), 0.5)
    for _ in range(4):
        uv, par, _ir = scene.setup.spectral.split(1, clearness, "hour")
        clearness = np.nan_to_num(ratio(reading, par if band == "par" else uv))
    return clearness


PAR = FillSource("par", OfIntervals(partial(_estimate, "par"), GENERAL.rules["par"], by_season=0.03))
UV = FillSource("uv", OfIntervals(partial(_estimate, "uv"), GENERAL.rules["uv"], by_season=0.06))
