"""Keeps the derived rows in step with the records and the settings."""

import numpy as np

from gateway.archive import calibrations, chunks, corrected, progress, surveys
from gateway.archive.chunks import Stream
from gateway.archive.database import Archive
from gateway.archive.progress import DRIFT_DUE, Span, mark_changed, time_range
from gateway.archive.revise import revise
from gateway.derivation import faults, findings
from station.core.columns import NO_ROWS, REACH_DAYS
from station.derive.pipeline import derive
from station.quality.survey import Survey
from station.setup import Setup

_BATCH_DAYS = 100  # bounds memory, and how long other writers wait
_BY_HEADER = "columns read by their headers"


def refresh(archive: Archive, setup: Setup) -> None:
    while refresh_some(archive, setup):
        pass


def refresh_some(archive: Archive, setup: Setup, most_days: int = _BATCH_DAYS) -> int:
    """Derive one batch of changed days, and say how many; 0 when all is up to date."""
    if progress.up_to_date(archive, setup):
        return 0
    with archive.transaction():
        span = _span_now(archive, setup)
        waiting = [day for (day,) in archive.sql.execute("SELECT day FROM dirty ORDER BY day LIMIT ?", (most_days,))]
        revision = (archive.recall("revision") or 0) + 1
        if not waiting:
            if not archive.recall(DRIFT_DUE):
                return 0
            findings.review(archive, setup, revision)
            archive.remember("revision", revision)
            archive.remember(DRIFT_DUE, False)
            return 1
        days = range(waiting[0], waiting[0] + sum(day == waiting[0] + place for place, day in enumerate(waiting)))
        _derive(archive, setup, days, span, revision)
        if not archive.recall(DRIFT_DUE) and _finished_day_changed(archive, setup, days, revision):
            archive.remember(DRIFT_DUE, True)
        faults.review(archive, setup, days)
        archive.remember("revision", revision)
        archive.sql.execute("DELETE FROM dirty WHERE day BETWEEN ? AND ?", (days[0], days[-1]))
    return len(days)


def _span_now(archive: Archive, setup: Setup) -> Span | None:
    """Find the records' span, and mark the days that a new span or new settings change."""
    old, new = progress.span(archive), corrected.span(archive, setup)
    sensors = corrected.sensors_of(archive, setup).values()
    by_header = [sensor.column for entries in sensors for sensor in entries if sensor.header_rules]
    if by_header != (archive.recall(_BY_HEADER) or []):  # a new header changes how older records are read
        archive.remember(_BY_HEADER, by_header)
        progress.mark_all_changed(archive)
    spans = [span.days(setup) for span in (old, new) if span]
    if len(spans) == 2 and progress.made_with(archive, setup):
        for ends in ((days.start for days in spans), (days.stop - 1 for days in spans)):
            low, high = sorted(ends)
            if low != high:
                mark_changed(archive, range(low, high + 1))
        if old and new and (new.until_s < old.until_s or new.first_day > old.first_day):
            archive.remember(DRIFT_DUE, True)  # finished days have gone
        if old != new:
            mark_changed(archive, [days[-1] for days in spans])
    else:
        archive.remember(DRIFT_DUE, True)  # a mark may bear on drift and change no day
        for days in spans:
            mark_changed(archive, range(days.start - 1, days.stop + 1))  # a new offset may move a row by a day
    progress.note(archive, setup, new)
    return new


def _derive(archive: Archive, setup: Setup, days: range, span: Span | None, revision: int) -> None:
    tables = {}
    surveyed: list[Survey] = []
    if span and (inside := range(max(days.start, span.first_day), min(days.stop, span.days(setup).stop))):
        records = corrected.load(archive, setup, range(inside.start - REACH_DAYS, inside.stop + REACH_DAYS))
        marked = corrected.with_marks(archive, calibrations.applied(archive, setup))
        tables = derive(records, marked, inside, span.until_s, surveyed.append)
    running_day = setup.day_closed_by(span.until_s + 1) if span else 0
    if surveys.keep(archive, days, next(iter(surveyed), None), running_day):
        archive.remember(DRIFT_DUE, True)
    # A plane that has left the settings has its rows withdrawn.
    before = [stream for period in ("interval", "hour", "day") for stream in chunks.streams(archive, period)]
    for stream in dict.fromkeys(map(Stream._make, [*tables, *before])):
        revise(archive, stream, *time_range(setup, stream.period, days), tables.get(stream, NO_ROWS), revision)


def _finished_day_changed(archive: Archive, setup: Setup, days: range, revision: int) -> bool:
    for stream in chunks.streams(archive, "day"):
        rows = chunks.between(archive, stream, *time_range(setup, "day", days))
        if np.any((rows.matrix[:, chunks.REVISION] == revision) & (chunks.numbers(rows, "day", "final") == 1)):
            return True
    return False
