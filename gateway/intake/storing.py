"""The one way in: records are stored as they came, and their days marked as changed."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from gateway.archive import clocks, corrected, progress, raw
from gateway.archive.database import Archive
from station.core.arrays import DAY_S, Bools, Ints, distinct
from station.core.records import Layout, Records, joined
from station.readings import overlap, shifts
from station.readings.gathering import ends_s
from station.readings.wild_stamps import WildStamps
from station.setup import Setup

_EXAMPLES = 5


@dataclass
class Tally:
    new: int = 0
    known: int = 0
    conflicts: int = 0
    conflict_stamps_s: list[float] = field(default_factory=list)  # the first few


class Lot(NamedTuple):
    records: Records
    source: int
    tally: Tally


def store(archive: Archive, setup: Setup, lots: Sequence[Lot]) -> None:
    """Records of one layout. One in conflict is kept too, but the one stored first stays in the series."""
    records = joined([lot.records for lot in lots])
    day = setup.days_closed_by(ends_s(records.layout, records.stamp_s, setup))
    days, (known, conflict) = distinct(day), np.zeros((2, len(records)), dtype=bool)
    with archive.transaction():
        # Stretch by stretch, or one wild stamp would load all the years between.
        for stretch in np.split(days, np.flatnonzero(np.diff(days) > 7) + 1):
            rows = np.flatnonzero((day >= stretch[0]) & (day <= stretch[-1]))
            arriving = records if len(rows) == len(records) else records.take(rows)
            known[rows], conflict[rows] = overlap.compare(arriving, corrected.beside(archive, setup, arriving), setup)
        layout_id, at, changed = raw.layout_id_of(archive, records.layout), 0, np.zeros(len(records), dtype=bool)
        for own, source, tally in lots:
            part, at = slice(at, at + len(own)), at + len(own)
            same, differing = np.count_nonzero(known[part]), np.count_nonzero(conflict[part])
            tally.new, tally.known = tally.new + len(own) - int(same + differing), tally.known + int(same)
            tally.conflicts += int(differing)
            tally.conflict_stamps_s += own.stamp_s[conflict[part]][: _EXAMPLES - len(tally.conflict_stamps_s)].tolist()
            changed[part] = raw.add(archive, layout_id, own, source)
        right_day = right_days(archive, setup, records)
        progress.mark_changed(archive, {*distinct(day[changed]).tolist(), *distinct(right_day[changed]).tolist()})


def right_days(archive: Archive, setup: Setup, records: Records) -> Ints:
    """The day of each record, once the clock marks are applied."""
    layout = records.layout
    marked = clocks.shifts_of(archive, setup, layout)
    return setup.days_closed_by(ends_s(layout, shifts.corrected(records.stamp_s, marked), setup))


def judge_of_strays(archive: Archive, setup: Setup) -> WildStamps:
    span = corrected.span(archive, setup)
    return WildStamps(span.days(setup) if span else range(0), int(time.time() // DAY_S))


def has_a_lost_clock(archive: Archive, setup: Setup, layout: Layout) -> bool:
    return any(abs(shift.ahead_s) > shifts.LOST_CLOCK_S for shift in clocks.shifts_of(archive, setup, layout))


def of_a_clock_lost_again(archive: Archive, setup: Setup, records: Records) -> Bools:
    """The mark for the first time would put these on the same days as the records that it was made for."""
    right_s = shifts.corrected(records.stamp_s, clocks.shifts_of(archive, setup, records.layout))
    lost, again = np.flatnonzero(np.abs(right_s - records.stamp_s) > shifts.LOST_CLOCK_S), np.zeros(len(records), bool)
    if len(lost):
        period_s = records.stamp_s[lost].min(), records.stamp_s[lost].max()
        stored = raw.load(archive, raw.layout_id_of(archive, records.layout), records.layout, [period_s]).records
        known = set(_contents(stored))
        for rows in (lost[each] for each in shifts.lots(records.stamp_s[lost])):
            repeated = records.take(rows[np.isin(records.stamp_s[rows], stored.stamp_s)])
            again[rows] = not known.issuperset(_contents(repeated))
    return again


def hold(archive: Archive, records: Records, source: int) -> None:
    """Lot by lot, so that a clock mark can let in one at a time."""
    for rows in shifts.lots(records.stamp_s):
        raw.add(archive, raw.layout_id_of(archive, records.layout), records.take(rows), source)


def _contents(records: Records) -> list[bytes]:
    return [row.tobytes() for row in np.nan_to_num(np.column_stack([records.stamp_s, records.values]))]
