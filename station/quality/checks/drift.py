"""What a drift alarm or a bias does to a sensor's values. `station.drift` finds them."""

from collections.abc import Iterator

import numpy as np

from station.core.arrays import Floats
from station.core.doubts import Doubt, Doubted
from station.quality.check import Check
from station.quality.instruments import Instruments

OF_THE_GAIN = (Doubt.DRIFT, Doubt.BIAS)


def drifted(value: Floats, log_gain: Floats, error: Floats, doubt: Doubt = Doubt.DRIFT) -> Doubted:
    true = value * np.exp(-log_gain)
    return Doubted(doubt, true - value, true * np.expm1(error))


def _doubt(station: Instruments, channel: str, w_m2: Floats) -> Iterator[Doubted]:
    for doubt in OF_THE_GAIN:
        for _, log_gain, error in station.under(doubt, channel):
            yield drifted(w_m2, log_gain, error, doubt)


CHECK = Check(doubt=_doubt)
