"""Where instruments disagree, weighs all the witnesses to say which one is wrong. If it can't, both are in doubt."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from station.core.arrays import HOUR_S, Bools, Floats
from station.core.flags import Flag, flagged
from station.core.series import Series
from station.quality.check import Witness
from station.quality.instruments import Instruments

_LASTING_S = 1200  # a shorter disagreement is a cloud's edge or a bird, unless it is gross
_GROSS = 2.5  # times the tolerance
_REACH, _NEAR = 0.7, 0.5  # of the tolerance: where a disagreement ends, and where an agreement begins
_FAR_APART = 0.25  # of the larger reading


class Compared(NamedTuple):
    channels: dict[str, Series]  # with the flag on what is contradicted
    disputed: dict[str, Bools]  # by channel, the readings that may be either right or wrong
    rival_w_m2: Floats  # where the pyranometer's is disputed, what the others make it


class _Case(NamedTuple):
    """One witness against the pyranometer."""

    witness: Witness
    excess: Floats  # its value over the pyranometer's, in W/m²
    conflict: Bools
    agrees: Bools


def compare(station: Instruments, witnesses: Sequence[Witness]) -> Compared:
    cases = [_case(station, each) for each in witnesses]
    wrong: dict[str, Bools] = {}
    disputed: dict[str, Bools] = {}
    rival_w_m2 = np.full(len(station.day), np.nan)
    for case in (each for each in cases if each.conflict.any()):
        others = [each for each in cases if each.witness.instrument != case.witness.instrument]
        its_own, pyranometers = _blame(station, case, others)
        unsettled = case.conflict & ~its_own & ~pyranometers
        _add(wrong, "global", pyranometers)
        _add(disputed, "global", unsettled)
        rival_w_m2 = np.where(unsettled & np.isnan(rival_w_m2), case.witness.global_w_m2, rival_w_m2)
        for channel, suspect in case.witness.suspects.items():
            _add(wrong, channel, its_own & suspect)
            _add(disputed, channel, unsettled & suspect)

    channels = dict(station.channels)
    for channel in wrong.keys() & channels.keys():
        series, trusted = channels[channel], station.setup.trusts(channel, station.timeline.end_s)
        flag = wrong[channel] & ~trusted & ~np.isnan(series.good)
        channels[channel] = replace(series, flags=series.flags | flagged(flag, Flag.CONTRADICTED))
        # Once the pyranometer is shown wrong, nothing speaks against those that disputed it.
        disputed[channel] &= ~trusted & ~flag & ~wrong["global"]
    return Compared(channels, disputed, rival_w_m2)


def _case(station: Instruments, witness: Witness) -> _Case:
    excess_w_m2, allowed_w_m2 = witness.global_w_m2 - station.global_w_m2, witness.tolerance_w_m2
    apart_w_m2 = excess_w_m2 if witness.at_least else np.abs(excess_w_m2)
    beyond, agrees = apart_w_m2 > allowed_w_m2, (apart_w_m2 <= _NEAR * allowed_w_m2) & (not witness.at_least)
    if not beyond.any():
        return _Case(witness, excess_w_m2, beyond, agrees)
    spell = beyond if witness.at_least else apart_w_m2 > _REACH * allowed_w_m2
    # A fault that fills hours of the day is also behind that day's shorter disagreements.
    lasting = (station.seconds_in_run(spell, beyond) >= _LASTING_S) | (station.seconds_that_day(beyond) >= 2 * HOUR_S)
    gross = (apart_w_m2 > _GROSS * allowed_w_m2) | (beyond & (witness.at_fault | witness.may_read_high))
    conflict = (spell & lasting) | gross
    return _Case(witness, excess_w_m2, conflict, agrees)


def _blame(station: Instruments, case: _Case, others: Sequence[_Case]) -> tuple[Bools, Bools]:
    """Where the witness is wrong, and where the pyranometer is. The strongest evidence decides."""
    witness, reads_more = case.witness, case.excess > 0
    confirmed, against_witness, against_pyranometer = np.zeros((3, len(reads_more)), dtype=bool)
    for other in others:
        confirmed |= other.conflict & (np.abs(other.excess - case.excess) < _NEAR * witness.tolerance_w_m2)
        # A third instrument sides with the one that it is nearer to, if it is sharp enough to tell them apart.
        against_witness |= other.agrees & (other.witness.tolerance_w_m2 < 1.5 * np.abs(case.excess))
        against_pyranometer |= other.conflict & ((other.excess > 0) == reads_more) & ~np.asarray(other.witness.at_fault)
    # Dew, frost, snow, dirt and shade all take light away. But it must be plain that neither has a wrong scale.
    in_step = station.seconds_that_day(case.agrees) >= HOUR_S
    larger_w_m2 = np.maximum(witness.global_w_m2, station.global_w_m2)
    possible = larger_w_m2 < 1.25 * station.clear_w_m2
    darkened = in_step & possible & (np.abs(case.excess) > _FAR_APART * larger_w_m2)
    evidence = [
        (confirmed, True),
        (witness.at_fault, False),
        (against_witness & ~against_pyranometer, False),
        (against_pyranometer | witness.beyond_doubt, True),
        (darkened & reads_more & np.logical_not(witness.may_read_high), True),
        (darkened & ~reads_more, False),
    ]
    verdict = np.select([case.conflict & where for where, _ in evidence], [int(each) for _, each in evidence], -1)
    # What is proven for a part of the day holds for the rest of its disagreements in that direction.
    for side in (reads_more, ~reads_more):
        own_s, pyranometers_s = (station.seconds_that_day(side & (verdict == each)) for each in (0, 1))
        proven = (np.maximum(own_s, pyranometers_s) >= _LASTING_S) & (np.minimum(own_s, pyranometers_s) == 0)
        verdict = np.where(case.conflict & side & proven, pyranometers_s > 0, verdict)
    return verdict == 0, verdict == 1


def _add(found: dict[str, Bools], channel: str, where: Bools) -> None:
    found[channel] = found.get(channel, False) | where
