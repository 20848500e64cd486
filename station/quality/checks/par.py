"""Global against PAR, whose share of it hardly changes."""

from collections.abc import Iterator

import numpy as np

from station.quality.check import Check, Witness
from station.quality.instruments import Instruments
from station.quality.radiometers import LIT_W_M2
from station.sun import sine

_SHARE = 0.46  # 2.1 µmol a joule
_TOLERANCE = 0.3  # of the larger: from 1.5 to 3 µmol a joule, which holds thick cloud and an old sensor


def _witnesses(station: Instruments) -> Iterator[Witness]:
    if station.has("par"):
        from_par_w_m2 = station.good("par") / _SHARE
        larger_w_m2 = np.maximum(from_par_w_m2, station.global_w_m2)
        lit = (larger_w_m2 > 2 * LIT_W_M2) & (station.height > sine(10))
        yield Witness("par", from_par_w_m2, np.where(lit, _TOLERANCE * larger_w_m2, np.nan), {"par": True})


CHECK = Check(compare=_witnesses)
