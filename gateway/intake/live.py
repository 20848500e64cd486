"""What a link has collected, into the archive. Records of a clock gone wild are kept, but held out of the series."""

import time
from dataclasses import replace

import numpy as np

from gateway.archive import clocks, events, live_tables, sources
from gateway.archive.database import Archive
from gateway.intake import storing, strangers
from gateway.links.source import Collected
from station.core.arrays import DAY_S, HOUR_S, Floats
from station.core.records import Records
from station.core.times import stamp_text
from station.readings import shifts, wild_stamps
from station.setup import Setup


def cursor_key(protocol: str, logger: str) -> str:
    return f"cursor {protocol} {logger}".strip()


def store(
    archive: Archive, setup: Setup, collected: Collected, cursor_key: str, logger: str = "", source: int | None = None
) -> None:
    """`logger` is a further logger's name. `source` stands in for its usual one."""
    with archive.transaction():
        stranger = strangers.note(archive, logger, collected.stranger)
        for item in collected.items:
            if isinstance(item, Records) and len(item):
                records = replace(item, layout=item.layout.of_logger(logger))
                if stranger and not sources.is_active(archive, stranger):
                    storing.hold(archive, records, stranger)
                else:
                    _store_records(archive, setup, records, stranger or source)
        for kind, message, stamp_s in collected.notices:
            time_s = stamp_s - setup.logger(logger).offset_h * HOUR_S
            events.add(archive, time_s, kind, *events.of_logger(logger, message))
        if collected.cursor is not None:
            archive.remember(cursor_key, collected.cursor)


def _store_records(archive: Archive, setup: Setup, records: Records, source: int | None) -> None:
    logger = records.layout.logger
    marked = clocks.shifts_of(archive, setup, records.layout)
    right_s = shifts.corrected(records.stamp_s, marked)
    lead_s = setup.stamp_lead_s(records.layout)
    seen_s = live_tables.stamps_s(archive).get(records.layout.table) or _first_sound(
        archive, setup, records.stamp_s, right_s
    )
    held = np.ones(len(records), dtype=bool)
    if seen_s:
        earliest_s, newest_s, last_s = shifts.corrected(np.array(seen_s), marked)
        held = wild_stamps.jumped(right_s, earliest_s, newest_s, last_s)
        # A clock that is lost again gives the same stamps again, and the mark for the first time is wrong for these.
        held |= (np.abs(right_s - records.stamp_s) > shifts.LOST_CLOCK_S) & (right_s < newest_s - DAY_S)
    if not held.all():
        accepted, tally = records.take(~held), storing.Tally()
        source = source or sources.find_or_add(archive, "live", logger or "the logger", logger)
        storing.store(archive, setup, [storing.Lot(accepted, source, tally)])
        stamp_s = accepted.stamp_s
        seen_s = [min(seen_s[0], stamp_s.min()), max(seen_s[1], stamp_s.max()), stamp_s[-1]]
        live_tables.note(archive, records.layout, seen_s)
        if tally.conflicts:
            first_s = tally.conflict_stamps_s[0]
            message = (
                f"the logger gave a second, different record for {stamp_text(first_s)}: was its clock set back? "
                "Both are kept, and the first stays in the series"
            )
            events.add(archive, first_s // HOUR_S * HOUR_S - lead_s, "conflict", *events.of_logger(logger, message))
    if held.any():
        storing.hold(archive, records.take(held), sources.find_or_add(archive, "held", "the logger"))
        jump = f"jumped from {stamp_text(seen_s[2])} to" if seen_s else "begin at"
        message = (
            f"the logger's stamps {jump} {stamp_text(records.stamp_s[held][0])}: "
            "the records are kept, but held out of the series. If they are right, run `heliogate mark accept`; "
            "if its clock is wrong, `heliogate mark clock`"
        )
        time_s = seen_s[2] - lead_s if seen_s else time.time() // DAY_S * DAY_S
        events.add(archive, time_s, "clock_jump", *events.of_logger(logger, message))


def _first_sound(archive: Archive, setup: Setup, stamp_s: Floats, right_s: Floats) -> list[float]:
    """A logger's first records have none before them. Taking a wild one as the measure would hold all later ones."""
    judge = storing.judge_of_strays(archive, setup)
    for stamped_s, time_s in zip(stamp_s.tolist(), right_s.tolist(), strict=True):
        if not judge.unfit_to_begin(int(time_s // DAY_S)):
            return [stamped_s] * 3
    return []
