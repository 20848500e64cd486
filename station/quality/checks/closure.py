"""Global against direct plus diffuse; or, where one of those is lacking, against the other as its least."""

from collections.abc import Iterator

import numpy as np

from station.core.arrays import HOUR_S
from station.quality.check import Check, Witness
from station.quality.instruments import Instruments
from station.quality.radiometers import tolerance_w_m2
from station.sun import sine

_LEAST_DIFFUSE = 0.04  # of the extraterrestrial: what clean, dry air scatters
_BEAM_W_M2 = 120
_UNSHADED = 0.35  # of global: a diffuse sensor that reads less has its shade


def _witnesses(station: Instruments) -> Iterator[Witness]:
    if not (station.has("direct") or station.has("diffuse")):
        return
    measured_w_m2, direct_w_m2, diffuse_w_m2 = station.global_w_m2, station.good("direct"), station.good("diffuse")
    beam_w_m2 = np.maximum(direct_w_m2, 0) * station.height
    total_w_m2 = beam_w_m2 + diffuse_w_m2
    # A pyrheliometer hardly ever reads high, and a diffuse sensor does so only while the sun shines on it.
    no_room_for_diffuse = measured_w_m2 < beam_w_m2 + _LEAST_DIFFUSE * station.top_w_m2 / 2
    sunless = (direct_w_m2 < _BEAM_W_M2) | (np.isnan(direct_w_m2) & (station.good("sunshine") == 0))
    beyond_doubt = (no_room_for_diffuse & ~sunless) | (sunless & (diffuse_w_m2 > 1.15 * measured_w_m2))

    over = total_w_m2 > measured_w_m2
    tolerance = tolerance_w_m2(station.height, total_w_m2, measured_w_m2)
    # The diffuse sensor is out of its shade if the sum is more than any clear sky gives, or is right without sun.
    high_sun = ~sunless & (station.height > sine(15))
    in_sun = over & high_sun & ~no_room_for_diffuse & (diffuse_w_m2 > _UNSHADED * measured_w_m2)
    too_much_s = station.seconds_that_day(in_sun & (total_w_m2 > 1.2 * np.maximum(station.clear_w_m2, measured_w_m2)))
    right_s = station.seconds_that_day(sunless & (np.abs(total_w_m2 - measured_w_m2) < tolerance / 2))
    unshaded = in_sun & (station.brightness > 0.8) & (np.maximum(too_much_s, right_s) >= HOUR_S / 3)
    beam_lost = ~over & (station.brightness > 0.55) & (diffuse_w_m2 > _LEAST_DIFFUSE * station.top_w_m2)
    yield Witness(
        instrument="components",
        global_w_m2=total_w_m2,
        tolerance_w_m2=tolerance,
        suspects={"direct": beam_lost, "diffuse": ~beam_lost},
        at_fault=unshaded,
        beyond_doubt=beyond_doubt & over,
        may_read_high=over & high_sun,
    )
    part_w_m2 = np.where(np.isnan(total_w_m2), np.fmax(beam_w_m2, diffuse_w_m2), np.nan)
    yield Witness(
        instrument="components",
        global_w_m2=part_w_m2,
        tolerance_w_m2=tolerance_w_m2(station.height, part_w_m2, measured_w_m2),
        suspects={"direct": np.isnan(diffuse_w_m2), "diffuse": np.isnan(direct_w_m2)},
        at_least=True,
        beyond_doubt=beyond_doubt,
    )


CHECK = Check(compare=_witnesses)
