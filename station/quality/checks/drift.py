"""What a drift alarm does to a sensor's values. `station.drift` finds the drift itself."""

from collections.abc import Iterator

import numpy as np

from station.core.arrays import Floats
from station.core.doubts import Doubt, Doubted
from station.quality.check import Check
from station.quality.instruments import Instruments


def drifted(value: Floats, log_gain: Floats, error: Floats) -> Doubted:
    true = value * np.exp(-log_gain)
    return Doubted(Doubt.DRIFT, true - value, true * np.expm1(error))


def _doubt(station: Instruments, channel: str, w_m2: Floats) -> Iterator[Doubted]:
    for _, log_gain, error in station.under(Doubt.DRIFT, channel):
        yield drifted(w_m2, log_gain, error)


CHECK = Check(doubt=_doubt)
