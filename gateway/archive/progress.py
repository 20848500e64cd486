"""How far the derived rows have got: their span, what they were made with, and the days that wait."""

import hashlib
from collections.abc import Iterable
from typing import NamedTuple

from gateway.archive.database import Archive
from station.core.columns import BY_DATE, METHOD, REACH_DAYS
from station.setup import Setup

DRIFT_DUE = "drift due"


class Span(NamedTuple):
    first_day: int
    until_s: int  # the end of the newest record

    def days(self, setup: Setup) -> range:
        return range(self.first_day, setup.day_closed_by(self.until_s) + 1)


def span(archive: Archive) -> Span | None:
    stored = archive.recall("span")
    return Span(*stored) if stored else None


def note(archive: Archive, setup: Setup, new: Span | None) -> None:
    """Once every day that these would change has been marked."""
    archive.remember("span", new)
    archive.remember("setup", _fingerprint(setup))


def mark_changed(archive: Archive, days: Iterable[int]) -> None:
    near = {day + step for day in days for step in range(-REACH_DAYS, REACH_DAYS + 1)}
    archive.sql.executemany("INSERT OR IGNORE INTO dirty VALUES (?)", [(day,) for day in sorted(near)])


def mark_all_changed(archive: Archive) -> None:
    archive.remember("setup", None)


def made_with(archive: Archive, setup: Setup) -> bool:
    """Whether the archive's rows come from these settings and this release's methods."""
    return bool(archive.recall("setup") == _fingerprint(setup))


def days_waiting(archive: Archive) -> int:
    """The watch for drift, which comes last, counts as a day."""
    return int(archive.one("SELECT count(*) FROM dirty")) or int(bool(archive.recall(DRIFT_DUE)))


def up_to_date(archive: Archive, setup: Setup) -> bool:
    return made_with(archive, setup) and not days_waiting(archive)


def time_range(setup: Setup, period: str, days: range) -> tuple[int, int]:
    """The first and last second that a row of these days can have as its time."""
    first_s, last_s = setup.midnight_s(days.start), setup.midnight_s(days.stop)
    return (first_s, last_s - 1) if period in BY_DATE else (first_s + 1, last_s)


def _fingerprint(setup: Setup) -> str:
    return hashlib.sha256(repr((METHOD, setup)).encode()).hexdigest()[:16]
