"""Derived rows as exports and messages show them: the same names and values in both."""

from collections.abc import Callable, Collection, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from gateway.archive import chunks, progress, raw
from gateway.archive.chunks import Stream
from gateway.archive.database import Archive
from gateway.archive.progress import Span
from station.core.arrays import Ints
from station.core.columns import BY_DATE, COLUMNS, Table, Texts
from station.core.times import iso_time
from station.setup import Setup

Row = dict[str, Any]

_PIECE_ROWS = 6000
_NARROW_DAYS = 200


def column_names(period: str) -> list[str]:
    return [BY_DATE[period][0] if period in BY_DATE else "time_end", *COLUMNS[period]]


class Column(NamedTuple):
    """Each value once, and for each row its place among them."""

    name: str
    values: list[Any]
    places: Ints

    def spelt(self, spell: Callable[[Any], Any] | None = None) -> list[Any]:
        cells: list[Any] = np.array(list(map(spell, self.values)) if spell else self.values, dtype=object)[
            self.places
        ].tolist()
        return cells


def columns_of(period: str, table: Table, offset_s: int, names: Collection[str] | None = None) -> Iterator[Column]:
    """The date or time, and the named columns; by default all."""
    local, rows = (table.time_s + offset_s).astype("datetime64[s]"), np.arange(len(table))
    if period in BY_DATE:
        yield Column(BY_DATE[period][0], np.datetime_as_string(local, BY_DATE[period][1]).tolist(), rows)
    else:
        zone = iso_time(0, offset_s)[19:]
        yield Column("time_end", [time + zone for time in np.datetime_as_string(local).tolist()], rows)
    for name, kind in COLUMNS[period].items():
        if names is not None and name not in names:
            continue
        if kind == "text":
            codes, places = np.unique(table.texts[name].codes, return_inverse=True)
            yield Column(name, [None if code < 0 else table.texts[name].words[code] for code in codes.tolist()], places)
        else:
            numbers, places = np.unique(table.numbers[name], return_inverse=True)
            form = bool if kind == "bool" else float if kind else int
            yield Column(name, [form(cell) if cell == cell else None for cell in numbers.tolist()], places)


def as_columns(period: str, table: Table, offset_s: int, names: Collection[str]) -> Iterator[tuple[str, list[Any]]]:
    return ((column.name, column.spelt()) for column in columns_of(period, table, offset_s, names))


def as_rows(period: str, table: Table, offset_s: int) -> list[Row]:
    columns = dict(as_columns(period, table, offset_s, COLUMNS[period]))
    return [dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True)]


def read(
    archive: Archive, setup: Setup, stream: Stream, first_day: int | None = None, last_day: int | None = None
) -> Iterator[Row]:
    """The rows of these days, both included; by default all."""
    for each in tables(archive, setup, stream, days_within(progress.span(archive), setup, first_day, last_day)):
        yield from as_rows(stream.period, each, setup.offset_s)


def tables(archive: Archive, setup: Setup, stream: Stream, days: range) -> Iterator[Table]:
    """In pieces that are small enough for `run` to send."""
    step = {"interval": 20, "hour": 20, "day": 200, "drift": 1000}.get(stream.period, len(days) + 1)
    parts: Iterable[range] = (days[at : at + step] for at in range(0, len(days), step))
    for part in raw.batches(archive, days, _PIECE_ROWS, step) if stream.period == "interval" else parts:
        whole = table(archive, setup, stream, part)
        yield from (whole[np.arange(at, min(at + _PIECE_ROWS, len(whole)))] for at in range(0, len(whole), _PIECE_ROWS))


def days_within(span: Span | None, setup: Setup, first_day: int | None, last_day: int | None) -> range:
    """The span's days between these two, both included."""
    days = span.days(setup) if span else range(0)
    start = days.start if first_day is None else max(days.start, first_day)
    return range(start, days.stop if last_day is None else min(days.stop, last_day + 1))


def table(
    archive: Archive, setup: Setup, stream: Stream, days: range | None = None, names: Collection[str] | None = None
) -> Table:
    """The rows of these days, by default all, as columns."""
    span = progress.span(archive)
    days = days if days is not None else span.days(setup) if span else range(0)
    if days and stream.period in BY_DATE:  # a month is among the rows of any of its days
        first = np.datetime64(days.start, "D").astype(f"datetime64[{BY_DATE[stream.period][1]}]")
        days = range(int(first.astype("datetime64[D]").astype(int)), days.stop)
    stored = chunks.between(archive, stream, *progress.time_range(setup, stream.period, days))
    return chunks.decode(archive, stream.period, stored, names)


def narrow_table(archive: Archive, setup: Setup, stream: Stream, days: range, names: Collection[str]) -> Table:
    """Some columns of many days, without ever holding the others."""
    step = len(days) + 1 if stream.period in ("month", "year") else _NARROW_DAYS
    parts = [table(archive, setup, stream, days[at : at + step], names) for at in range(0, max(len(days), 1), step)]
    return Table(
        np.concatenate([part.time_s for part in parts]),
        {name: np.concatenate([part.numbers[name] for part in parts]) for name in parts[0].numbers},
        {
            name: Texts(np.concatenate([part.texts[name].codes for part in parts]), texts.words)
            for name, texts in parts[-1].texts.items()
        },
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
