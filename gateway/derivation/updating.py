"""Keeps the derived rows in step with the records and the settings."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from gateway.archive import calibrations, chunks, corrected, grids, progress, raw, surveys
from gateway.archive.chunks import Stream
from gateway.archive.database import Archive
from gateway.archive.marks import FOR_EVER_S
from gateway.archive.progress import DRIFT_DUE, Span, mark_changed, time_range
from gateway.archive.revise import revise
from gateway.derivation import best_hours, faults, findings, learning, months, references
from gateway.system.memory import give_back
from station.core.columns import NO_ROWS, REACH_DAYS, Table
from station.core.records import Ranked
from station.core.references import HoursAndDays, Reference
from station.derive.pipeline import derive
from station.quality.survey import Survey
from station.setup import Setup
from station.totals import own_days
from station.totals.own_days import OwnDays

if TYPE_CHECKING:
    from gateway.system.helper import Helper

BATCH_DAYS = 100  # bounds memory, and how long other writers wait
_BATCH_RECORDS = 30_000
_FEWEST_DAYS_AHEAD = 10  # fewer fill a batch only at a rate at which two batches would take much memory
_BY_HEADER = "columns read by their headers"


class _Derived(NamedTuple):
    tables: dict[tuple[str, str], Table]
    survey: Survey | None = None
    own_days: range = range(0)
    own: OwnDays | None = None


class Ahead:
    """Has a second process derive the next batch while this one is written."""

    def __init__(self, helper: "Helper") -> None:
        self._helper = helper
        self._premises: object = None

    def start(self, archive: Archive, marked: Setup, days: range, span: Span) -> None:
        self._premises = _premises(archive, marked, days, span)
        self._helper.start(_rows, *_inputs(archive, marked, days, span))

    def result(self, archive: Archive, marked: Setup, days: range, span: Span) -> _Derived | None:
        """None if it was begun for other days, or before somebody else wrote to the archive."""
        premises, self._premises = self._premises, None
        found: _Derived | None = self._helper.result() if premises == _premises(archive, marked, days, span) else None
        return found


def refresh(archive: Archive, setup: Setup) -> None:
    while refresh_some(archive, setup) or learning.learn(archive, setup):
        pass


def refresh_some(archive: Archive, setup: Setup, most_days: int = BATCH_DAYS, ahead: Ahead | None = None) -> int:
    """Derive one batch of changed days, and say how many; 0 when all is up to date."""
    if progress.up_to_date(archive, setup):
        return 0
    with archive.transaction():
        span = _span_now(archive, setup)
        days = _next_batch(archive, most_days, -FOR_EVER_S)
        revision = (archive.recall("revision") or 0) + 1
        if not days:
            if not archive.recall(DRIFT_DUE):
                return 0
            give_back()  # the review is the service's largest step
            findings.review(archive, setup, revision)
            give_back()
            archive.remember("revision", revision)
            archive.remember(DRIFT_DUE, False)
            return 1
        derived = _Derived({})
        if span and (inside := _inside(days, span, setup)):
            marked = corrected.with_marks(archive, calibrations.applied(archive, setup))
            ready = ahead and ahead.result(archive, marked, inside, span)
            following = _inside(_next_batch(archive, most_days, days.stop), span, setup) if ahead else range(0)
            if ahead and len(following) >= _FEWEST_DAYS_AHEAD:
                ahead.start(archive, marked, following, span)
            derived = ready or _rows(*_inputs(archive, marked, inside, span))
        _write(archive, setup, days, span, derived, revision)
        months.review(archive, setup, days, span, revision)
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
    by_header += [f"{sensor.column} {sensor.not_of}" for entries in sensors for sensor in entries if sensor.not_of]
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
        references.refresh_all(archive, setup)
        archive.remember(DRIFT_DUE, True)  # a mark may bear on drift and change no day
        for days in spans:
            mark_changed(archive, range(days.start - 1, days.stop + 1))  # a new offset may move a row by a day
    progress.note(archive, setup, new)
    return new


def _next_batch(archive: Archive, most_days: int, first_day: int) -> range:
    query = "SELECT day FROM dirty WHERE day >= ? ORDER BY day LIMIT ?"
    waiting = [day for (day,) in archive.sql.execute(query, (first_day, most_days))]
    if not waiting:
        return range(0)
    days = range(waiting[0], waiting[0] + sum(day == waiting[0] + place for place, day in enumerate(waiting)))
    return next(raw.batches(archive, days, _BATCH_RECORDS, most_days))


def _inside(days: range, span: Span, setup: Setup) -> range:
    return range(max(days.start, span.first_day), min(days.stop, span.days(setup).stop))


def _premises(archive: Archive, marked: Setup, days: range, span: Span) -> object:
    return archive.one("PRAGMA data_version"), repr(marked), days, span


def _inputs(
    archive: Archive, marked: Setup, days: range, span: Span
) -> tuple[list[Ranked], Setup, range, int, dict[Reference, HoursAndDays]]:
    records = corrected.load(archive, marked, range(days.start - REACH_DAYS, days.stop + REACH_DAYS))
    return records, marked, days, span.until_s, grids.references(archive, marked, days)


def _rows(
    records: list[Ranked], marked: Setup, days: range, until_s: int, outside: dict[Reference, HoursAndDays]
) -> _Derived:
    surveyed: list[Survey] = []
    measured: list[OwnDays] = []
    tables = derive(records, marked, days, until_s, surveyed.append, outside, measured.append)
    return _Derived(tables, next(iter(surveyed), None), days, measured[0])


def _write(archive: Archive, setup: Setup, days: range, span: Span | None, derived: _Derived, revision: int) -> None:
    tables, survey, inside, own = derived
    cells = np.full((len(days), own_days.WIDTH), np.nan)
    if own:
        cells[inside.start - days.start : inside.stop - days.start] = own.packed()
    grids.write(archive, grids.OWN, days, cells)
    best_hours.forget(archive, days)
    running_day = setup.day_closed_by(span.until_s + 1) if span else 0
    if surveys.keep(archive, days, survey, running_day):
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
