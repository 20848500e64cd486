"""Whether arriving records are new, known already, or at odds with stored ones."""

from collections.abc import Iterable

import numpy as np

from station.core.arrays import Bools, Floats, Ints
from station.core.records import Records
from station.readings.channels import bind
from station.readings.gathering import converted, spans
from station.setup import Setup

_SAME = 2e-6  # a logger's text has seven digits of what its binary form holds


def compare(arriving: Records, stored: Iterable[Records], setup: Setup) -> tuple[Bools, Bools]:
    """For each arriving record: is it known, and is it in conflict? One that is neither is new."""
    _, first, which = np.unique(arriving.stamp_s, return_index=True, return_inverse=True)
    repeated = np.flatnonzero(first[which] != np.arange(len(arriving)))
    known, conflict = np.zeros((2, len(arriving)), dtype=bool)
    values = _readings(arriving)
    known[repeated], conflict[repeated] = _agreement(values[repeated], values[first[which][repeated]])

    for other in stored:
        if not len(other) or (other.layout.stamps == "interval") != (arriving.layout.stamps == "interval"):
            continue
        if other.layout == arriving.layout:
            rows, twins = _matches(arriving.stamp_s, other.stamp_s)
            agrees, differs = _agreement(values[rows], _readings(other)[twins])
        else:
            rows, agrees, differs = _by_channel(arriving, other, setup)
        known[rows] |= agrees
        conflict[rows] |= differs
    return known & ~conflict, conflict


def _by_channel(arriving: Records, other: Records, setup: Setup) -> tuple[Ints, Bools, Bools]:
    """Tables with other columns meet in what they say of the same channel over the same interval."""
    own, others = spans(arriving, setup), spans(other, setup)
    rows, twins = _matches(own.end_s, others.end_s)
    alike = own.start_s[rows] == others.start_s[twins]
    rows, twins = rows[alike], twins[alike]
    bindings = bind(arriving.layout, setup.sensors)[0]
    ours, theirs = np.full((2, len(rows), len(bindings)), np.nan)
    for column, binding in enumerate(bindings):
        ours[:, column] = converted(arriving, binding, own, setup)[rows]
        for twin in bind(other.layout, setup.sensors)[0]:
            if twin.channel == binding.channel:
                theirs[:, column] = np.fmax(theirs[:, column], converted(other, twin, others, setup)[twins])
    agrees, differs = _agreement(ours, theirs)
    return rows, agrees & np.isfinite(theirs).any(axis=1), differs


def _readings(records: Records) -> Floats:
    return np.where(np.isin(records.values, records.layout.missing), np.nan, records.values)


def _matches(times_s: Floats | Ints, other_times_s: Floats | Ints) -> tuple[Ints, Ints]:
    """The rows whose time is among the others, and the first of the others with that time."""
    known_s, first = np.unique(other_times_s, return_index=True)
    place = np.minimum(np.searchsorted(known_s, times_s), len(known_s) - 1)
    rows = np.flatnonzero(known_s[place] == times_s)
    return rows, first[place[rows]]


def _agreement(ours: Floats, theirs: Floats) -> tuple[Bools, Bools]:
    """By row: ours add nothing to theirs; ours contradict theirs."""
    settled = np.isclose(ours, theirs, rtol=_SAME, atol=0) | np.isnan(ours)
    return np.all(settled, axis=1), np.any(~settled & ~np.isnan(theirs), axis=1)
