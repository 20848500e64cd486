"""A tracker that is off the sun, or a shadow ring that has slipped. The three components still add up."""

from collections.abc import Iterator

import numpy as np

from station.core.arrays import HOUR_S, ratio
from station.quality.check import Check, Witness
from station.quality.instruments import Instruments
from station.sun import sine

_BRIGHT = 0.85  # cloud that leaves no beam seldom lets so much of a clear sky through, and not for long
_PROOF_S = HOUR_S
_NO_BEAM_W_M2 = 25


def _witnesses(station: Instruments) -> Iterator[Witness]:
    if not (station.has("direct") or station.has("diffuse")):
        return
    direct_w_m2, diffuse_share = station.good("direct"), ratio(station.good("diffuse"), station.global_w_m2)
    unshaded = diffuse_share > 0.88
    blind = (direct_w_m2 < _NO_BEAM_W_M2) & (unshaded | np.isnan(diffuse_share))
    sunless = (blind | (unshaded & np.isnan(direct_w_m2))) & (station.height > 0)
    bright = (station.brightness > _BRIGHT) & (station.height > sine(10))
    # It was off for as long as it saw no sun, before and after the proof.
    proof_s = station.seconds_in_run(sunless | np.isnan(station.global_w_m2), sunless & bright)
    if (off := sunless & (proof_s >= _PROOF_S)).any():
        no_sunshine = blind & (station.good("sunshine") == 0) & (not station.setup.limits.independent_sunshine)
        yield Witness(
            instrument="components",
            global_w_m2=np.where(off, 0, np.nan),
            tolerance_w_m2=np.zeros(len(off)),
            suspects={"direct": blind, "diffuse": unshaded, "sunshine": no_sunshine},
            at_fault=True,
        )


CHECK = Check(compare=_witnesses)
