"""Keeps the rows of months and years in step with their days."""

import numpy as np

from gateway.archive import chunks, progress
from gateway.archive.chunks import REVISION, Stream
from gateway.archive.database import Archive
from gateway.archive.progress import Span, time_range
from gateway.archive.revise import revise
from station.core.arrays import DAY_S
from station.setup import Setup
from station.totals import months

_SHIFT_S = 2 * DAY_S  # a row that was made under another UTC offset is found too


def review(archive: Archive, setup: Setup, changed: range, span: Span | None, revision: int) -> None:
    """A day counts once its sun has set, so a record by daylight writes nothing here."""
    last_day = months.last_counted_day(setup.site, span.until_s) if span else changed.stop
    for stream in chunks.streams(archive, "day"):
        first_s, last_s = time_range(setup, "day", range(changed.start, min(changed.stop, last_day + 1)))
        rows = chunks.read(archive, stream, chunks.day_of(first_s), chunks.day_of(last_s))
        if np.any(rows.matrix[rows.time_s <= last_s, REVISION] == revision) or archive.recall(progress.DRIFT_DUE):
            first, last = np.array([changed[0], changed[-1]], "datetime64[D]").astype("datetime64[Y]")
            for year in np.arange(first, last + 1):
                days = range(*np.array([year, year + 1]).astype("datetime64[D]").astype(int).tolist())
                _revise_year(archive, setup, stream.tag, days, last_day, revision)


def _revise_year(archive: Archive, setup: Setup, plane: str, year: range, last_day: int, revision: int) -> None:
    counted = time_range(setup, "day", range(year.start, min(year.stop, last_day + 1)))
    days = chunks.decode(archive, "day", chunks.between(archive, Stream("day", plane), *counted))
    first_s, last_s = time_range(setup, "day", year)
    for period, table in months.summed(days, year, last_day, setup.offset_s).items():
        revise(archive, Stream(period, plane), first_s - _SHIFT_S, last_s - _SHIFT_S, table, revision)
