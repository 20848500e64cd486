"""The one way in: records are stored as they came, and their days marked as changed."""

import time
from dataclasses import dataclass, field

import numpy as np

from gateway.archive import corrected, progress, raw
from gateway.archive.database import Archive
from station.core.arrays import DAY_S, Ints, distinct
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
    marked = corrected.shifts_of(archive, setup, raw.layout_id_of(archive, layout), layout)
    return setup.days_closed_by(ends_s(layout, shifts.corrected(records.stamp_s, marked), setup))


def judge_of_strays(archive: Archive, setup: Setup) -> WildStamps:
    span = corrected.span(archive, setup)
    return WildStamps(span.days(setup) if span else range(0), int(time.time() // DAY_S))
