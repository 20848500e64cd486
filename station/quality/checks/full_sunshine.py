"""Global against sunshine: in unbroken sun it can't be far under a clear sky's."""

from collections.abc import Iterator

import numpy as np

from station.core.arrays import HOUR_S
from station.quality.check import Check, Witness
from station.quality.instruments import Instruments
from station.sun import sine

_UNBROKEN = 0.95
_HAZY = 0.8  # of a clear sky: what is expected
_DIMMEST = 0.33  # a beam that is just over the threshold, through thin cloud, still brings so much


def _witnesses(station: Instruments) -> Iterator[Witness]:
    if station.has("sunshine"):
        sunny = (station.good("sunshine") >= _UNBROKEN) & (station.height > sine(10)) & station.open_sky
        clear_w_m2 = np.where(sunny, station.clear_w_m2, np.nan)
        yield Witness(
            instrument="components" if station.has("direct") else "sunshine",  # the logger may make it from direct
            global_w_m2=_HAZY * clear_w_m2,
            tolerance_w_m2=(_HAZY - _DIMMEST) * clear_w_m2,
            suspects={"sunshine": True},
            at_least=True,
            # A heliograph that agrees with the sky for the rest of the day is not stuck on.
            beyond_doubt=station.seconds_that_day(sunny & (station.brightness > 0.7)) >= HOUR_S,
        )


CHECK = Check(compare=_witnesses)
