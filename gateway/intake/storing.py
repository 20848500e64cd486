"""The one way in: records are stored as they came, and their days marked as changed."""

import time
from dataclasses import dataclass, field

import numpy as np

from gateway.archive import clocks, corrected, progress, raw
from gateway.archive.database import Archive
from station.core.arrays import DAY_S, Bools, Ints, distinct
from station.core.records import Records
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


def store(archive: Archive, setup: Setup, records: Records, source: int, tally: Tally) -> None:
    """A record in conflict is kept too, but the one stored first stays in the series."""
    day = setup.days_closed_by(ends_s(records.layout, records.stamp_s, setup))
    days = distinct(day)
    with archive.transaction():
        # Stretch by stretch, or one wild stamp would load all the years between.
        for stretch in np.split(days, np.flatnonzero(np.diff(days) > 7) + 1):
            first, last = int(stretch[0]), int(stretch[-1])
            arriving = records.take((day >= first) & (day <= last))
            stored = corrected.as_stamped(archive, setup, range(first, last + 1))
            known, conflict = overlap.compare(arriving, stored, setup)
            tally.new += int(np.sum(~known & ~conflict))
            tally.known += int(known.sum())
            tally.conflicts += int(conflict.sum())
            tally.conflict_stamps_s += arriving.stamp_s[conflict][: _EXAMPLES - len(tally.conflict_stamps_s)].tolist()
        if raw.add(archive, records, source):
            progress.mark_changed(archive, {*days.tolist(), *distinct(right_days(archive, setup, records)).tolist()})


def right_days(archive: Archive, setup: Setup, records: Records) -> Ints:
    """The day of each record, once the clock marks are applied."""
    layout = records.layout
    marked = clocks.shifts_of(archive, setup, layout)
    return setup.days_closed_by(ends_s(layout, shifts.corrected(records.stamp_s, marked), setup))


def judge_of_strays(archive: Archive, setup: Setup) -> WildStamps:
    span = corrected.span(archive, setup)
    return WildStamps(span.days(setup) if span else range(0), int(time.time() // DAY_S))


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
        raw.add(archive, records.take(rows), source)


def _contents(records: Records) -> list[bytes]:
    return [row.tobytes() for row in np.nan_to_num(np.column_stack([records.stamp_s, records.values]))]
