"""Derived rows as exports and messages show them: the same names and values in both."""

from collections.abc import Collection, Iterator
from typing import Any

import numpy as np

from gateway.archive import chunks, progress
from gateway.archive.chunks import Stream
from gateway.archive.database import Archive
from gateway.archive.progress import Span
from station.core.columns import BY_DATE, COLUMNS, Table
from station.core.times import iso_time
from station.setup import Setup

Row = dict[str, Any]


def column_names(period: str) -> list[str]:
    return ["date" if period in BY_DATE else "time_end", *COLUMNS[period]]


def as_columns(period: str, table: Table, offset_s: int, names: Collection[str]) -> Iterator[tuple[str, list[Any]]]:
    """The date or time, and the named columns."""
    local = (table.time_s + offset_s).astype("datetime64[s]")
    if period in BY_DATE:
        yield "date", np.datetime_as_string(local, "D").tolist()
    else:
        zone = iso_time(0, offset_s)[19:]
        yield "time_end", [time + zone for time in np.datetime_as_string(local).tolist()]
    for name, kind in COLUMNS[period].items():
        if name in names and kind == "text":
            words = [*table.texts[name].words, None]
            yield name, [words[code] for code in table.texts[name].codes.tolist()]
        elif name in names:
            form = bool if kind == "bool" else float if kind else int
            yield name, [form(cell) if cell == cell else None for cell in table.numbers[name].tolist()]


def as_rows(period: str, table: Table, offset_s: int) -> list[Row]:
    columns = dict(as_columns(period, table, offset_s, COLUMNS[period]))
    return [dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True)]


def read(
    archive: Archive, setup: Setup, stream: Stream, first_day: int | None = None, last_day: int | None = None
) -> Iterator[Row]:
    """The rows of these days, both included; by default all."""
    days = days_within(progress.span(archive), setup, first_day, last_day)
    step = 1000 if stream.period in BY_DATE else 20
    for at in range(0, len(days), step):
        yield from as_rows(stream.period, table(archive, setup, stream, days[at : at + step]), setup.offset_s)


def days_within(span: Span | None, setup: Setup, first_day: int | None, last_day: int | None) -> range:
    """The span's days between these two, both included."""
    days = span.days(setup) if span else range(0)
    start = days.start if first_day is None else max(days.start, first_day)
    return range(start, days.stop if last_day is None else min(days.stop, last_day + 1))


def table(archive: Archive, setup: Setup, stream: Stream, days: range | None = None) -> Table:
    """The rows of these days, by default all, as columns."""
    span = progress.span(archive)
    days = days if days is not None else span.days(setup) if span else range(0)
    return chunks.decode(
        archive, stream.period, chunks.between(archive, stream, *progress.time_range(setup, stream.period, days))
    )


def latest(archive: Archive, setup: Setup, period: str) -> Row | None:
    """The newest row, if the newest day has one."""
    span = progress.span(archive)
    if not span:
        return None
    stored = chunks.between(archive, Stream(period), *progress.time_range(setup, period, span.days(setup)[-1:]))
    if not len(stored):
        return None
    return as_rows(period, chunks.decode(archive, period, stored[np.array([-1])]), setup.offset_s)[0]
