"""Corrections for a logger's clock that was wrong for a while. The stored stamps stay as they are."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from station.core.arrays import DAY_S, Floats, Ints
from station.core.records import Records

LOST_CLOCK_S = 366 * DAY_S  # off by more, it was not put back but lost, and no stamp of its is right


class Shift(NamedTuple):
    """Stamps from first_s to last_s, both included, were ahead by ahead_s."""

    first_s: float
    last_s: float
    ahead_s: float


def stretches(shifts: Sequence[Shift]) -> list[Shift]:
    """All of time: the shifts, which don't overlap, and the unshifted stretches around them."""
    parts, first_s = [], -math.inf
    for shift in sorted(shifts):
        parts += [Shift(first_s, math.nextafter(shift.first_s, -math.inf), 0), shift]
        first_s = math.nextafter(shift.last_s, math.inf)
    return [part for part in (*parts, Shift(first_s, math.inf, 0)) if part.first_s < part.last_s or part.ahead_s]


def corrected(stamp_s: Floats, shifts: Sequence[Shift]) -> Floats:
    right_s = stamp_s.copy()
    for shift in shifts:
        right_s[(stamp_s >= shift.first_s) & (stamp_s <= shift.last_s)] -= shift.ahead_s
    return right_s


def corrected_records(records: Records, shifts: Sequence[Shift]) -> Floats:
    """The right stamps of records that are in the order in which they came.

    A clock that is put back gives some stamps twice, and only one record of each pair is from the wrong clock.
    """
    right_s = corrected(records.stamp_s, shifts)
    cells = np.column_stack([records.number, records.values])
    for first_s, last_s, ahead_s in shifts:
        if abs(ahead_s) > LOST_CLOCK_S:
            continue
        low_s, high_s = (last_s - ahead_s, last_s) if ahead_s > 0 else (first_s - 1, first_s - ahead_s - 1)
        rows = np.flatnonzero((records.stamp_s > max(low_s, first_s - 1)) & (records.stamp_s <= min(high_s, last_s)))
        _, first, which = np.unique(records.stamp_s[rows], return_index=True, return_inverse=True)
        second = ~np.isclose(cells[rows], cells[rows[first[which]]], rtol=0, atol=0, equal_nan=True).all(axis=1)
        sound = rows[second if ahead_s > 0 else ~second & np.isin(which, which[second])]
        right_s[sound] = records.stamp_s[sound]
    return right_s


def moved(first_s: float, last_s: float, before: Sequence[Shift], after: Sequence[Shift]) -> list[tuple[float, float]]:
    """Where the records that stood in a period under the shifts `before` stand under those `after`. Whole seconds."""
    periods = []
    for old in stretches(before):
        for new in stretches(after):
            lost = abs(old.ahead_s - new.ahead_s) > LOST_CLOCK_S  # they were out of the series, or are now
            low_s = math.ceil(max(first_s + old.ahead_s, old.first_s, new.first_s))
            high_s = math.floor(min(last_s + old.ahead_s, old.last_s, new.last_s))
            if low_s <= high_s and not lost:
                periods.append((low_s - new.ahead_s, high_s - new.ahead_s))
    joined: list[tuple[float, float]] = []
    for from_s, to_s in sorted(periods):  # or a sensitivity would apply twice where two parts overlap
        if joined and from_s <= joined[-1][1] + 1:
            from_s, to_s = joined[-1][0], max(to_s, joined.pop()[1])
        joined.append((from_s, to_s))
    return joined


def lots(stamp_s: Floats) -> list[Ints]:
    """The rows of each time that a lost clock began again: its stamps rise, fall back once, and rise."""
    rising = np.diff(stamp_s, prepend=-np.inf, append=np.inf) > 0
    fell = np.diff(stamp_s) < 0
    return np.split(np.arange(len(stamp_s)), np.flatnonzero(fell & rising[:-2] & rising[2:]) + 1)
