"""What a link has collected, into the archive. Records of a clock gone wild are kept, but held out of the series."""

import time

import numpy as np

from gateway.archive import clocks, events, raw, sources
from gateway.archive.database import Archive
from gateway.intake import storing
from gateway.links.source import Collected
from station.core.arrays import DAY_S, HOUR_S, Floats
from station.core.records import Records
from station.core.times import stamp_text
from station.readings import shifts, wild_stamps
from station.setup import Setup


def store(archive: Archive, setup: Setup, collected: Collected, cursor_key: str) -> None:
    with archive.transaction():
        for item in collected.items:
            if isinstance(item, Records) and len(item):
                _store_records(archive, setup, item)
        for kind, message, stamp_s in collected.notices:
            events.add(archive, stamp_s - setup.logger_offset_h * HOUR_S, kind, "logger", message)
        if collected.cursor is not None:
            archive.remember(cursor_key, collected.cursor)


def _store_records(archive: Archive, setup: Setup, records: Records) -> None:
    marked = clocks.shifts_of(archive, setup, records.layout)
    right_s = shifts.corrected(records.stamp_s, marked)
    lead_s = setup.stamp_lead_s(records.layout)
    seen_s = archive.recall(raw.LIVE_STAMPS) or _first_sound(archive, setup, records.stamp_s, right_s)
    held = np.ones(len(records), dtype=bool)
    if seen_s:
        earliest_s, newest_s, last_s = shifts.corrected(np.array(seen_s), marked)
        held = wild_stamps.jumped(right_s, earliest_s, newest_s, last_s)
        # A clock that is lost again gives the same stamps again, and the mark for the first time is wrong for these.
        held |= (np.abs(right_s - records.stamp_s) > shifts.LOST_CLOCK_S) & (right_s < newest_s - DAY_S)
    if not held.all():
        accepted, tally = records.take(~held), storing.Tally()
        storing.store(
            archive, setup, [storing.Lot(accepted, sources.find_or_add(archive, "live", "the logger"), tally)]
        )
        stamp_s = accepted.stamp_s
        seen_s = [min(seen_s[0], stamp_s.min()), max(seen_s[1], stamp_s.max()), stamp_s[-1]]
        archive.remember(raw.LIVE_STAMPS, seen_s)
        if tally.conflicts:
            first_s = tally.conflict_stamps_s[0]
            message = (
                f"the logger gave a second, different record for {stamp_text(first_s)}: was its clock set back? "
                "Both are kept, and the first stays in the series"
            )
            events.add(archive, first_s // HOUR_S * HOUR_S - lead_s, "conflict", "logger", message)
    if held.any():
        storing.hold(archive, records.take(held), sources.find_or_add(archive, "held", "the logger"))
        jump = f"jumped from {stamp_text(seen_s[2])} to" if seen_s else "begin at"
        message = (
            f"the logger's stamps {jump} {stamp_text(records.stamp_s[held][0])}: "
            "the records are kept, but held out of the series. If they are right, run `heliogate mark accept`; "
            "if its clock is wrong, `heliogate mark clock`"
        )
        time_s = seen_s[2] - lead_s if seen_s else time.time() // DAY_S * DAY_S
        events.add(archive, time_s, "clock_jump", "logger", message)


def _first_sound(archive: Archive, setup: Setup, stamp_s: Floats, right_s: Floats) -> list[float]:
    """A logger's first records have none before them. Taking a wild one as the measure would hold all later ones."""
    judge = storing.judge_of_strays(archive, setup)
    for stamped_s, time_s in zip(stamp_s.tolist(), right_s.tolist(), strict=True):
        if not judge.unfit_to_begin(int(time_s // DAY_S)):
            return [stamped_s] * 3
    return []
