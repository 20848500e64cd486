"""What the findings and the failed comparisons mean for each interval."""

import numpy as np

from station.core.arrays import Bools, Floats, ratio
from station.core.doubts import Doubt, Doubted
from station.quality.checks import CHECKS
from station.quality.screening import Checked

_AND_MORE = 1.2  # the bounds hold both values, and the error of the one that is right
_OF_ONE_INSTRUMENT = [doubt for doubt in Doubt if doubt != Doubt.CLOCK]


def in_doubt(checked: Checked, channel: str) -> Bools:
    """Where the channel's readings may fill no gap and teach no fit."""
    return _under_a_finding(checked, channel) | _disputed(checked, channel)


def doubts_on(checked: Checked, channel: str, w_m2: Floats) -> list[Doubted]:
    """On the values that rest on a sensor of global radiation; the others are NaN."""
    station = checked.instruments
    found = [one for each in CHECKS if each.doubt for one in each.doubt(station, channel, w_m2)]
    if (disputed := _disputed(checked, channel)).any():
        # With nothing to choose between them, the truth is as near the one as the other.
        rival_w_m2 = (
            checked.rival_w_m2 if channel == "global" else w_m2 * ratio(station.global_w_m2, checked.rival_w_m2)
        )
        half_w_m2 = disputed * (rival_w_m2 - w_m2) / 2
        # A finding on the sensor says more than the comparison, and has made its own correction.
        change_w_m2 = np.where(_under_a_finding(checked, channel), 0, half_w_m2)
        found.append(Doubted(Doubt.DISAGREEMENT, change_w_m2, _AND_MORE * np.abs(half_w_m2)))
    rests = ~np.isnan(w_m2)
    return [Doubted(doubt, *(np.nan_to_num(each) * rests for each in parts)) for doubt, *parts in found]


def _under_a_finding(checked: Checked, channel: str) -> Bools:
    under = np.zeros(len(checked.timeline.end_s), dtype=bool)
    for doubt in _OF_ONE_INSTRUMENT:
        for where, _, _ in checked.instruments.under(doubt, channel):
            under |= where
    return under


def _disputed(checked: Checked, channel: str) -> Bools:
    """An instrument under a finding casts no doubt on another."""
    disputed = checked.disputed.get(channel, np.zeros(len(checked.timeline.end_s), dtype=bool))
    if not disputed.any():
        return disputed
    rivals = [each for each in checked.disputed if (each == "global") != (channel == "global")]
    sound = [checked.disputed[each] & ~_under_a_finding(checked, each) for each in rivals]
    return np.logical_and(disputed, np.any(sound, axis=0))
