"""Delimited rows that carry their stamp as text, one at a time."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import groupby
from typing import NamedTuple, Protocol

import numpy as np

from station.core.arrays import DAY_S
from station.core.options import DateOrder
from station.core.records import Layout, Records, Skipped, joined
from station.formats.text.cells import RowError, own_mark, read_cell, split, trimmed
from station.formats.text.stamp_columns import StampColumns
from station.formats.text.stamps import read_stamp

CUT_SHORT = "the last line has no line end, so it may be cut short; if it is whole, add one"


class Spelling(Protocol):
    """Answers to what a single cell can't tell."""

    def date_order(self) -> DateOrder: ...

    def decimal_mark(self, column: str, cell: str) -> str: ...


class Row(NamedTuple):
    """One record."""

    layout: Layout
    stamp_s: float
    number: float
    cells: list[tuple[float, str]]


@dataclass(frozen=True)
class Shape:
    """Where a table's rows keep what."""

    layout: Layout
    separator: str
    width: int
    stamp: StampColumns
    stamp_names: tuple[str, ...]
    number_at: int | None = None
    by_logger: bool = False  # a logger ends every line that it writes
    days_bear_an_hour: bool = False
    ungrouped: bool = False  # its writer puts no separator between thousands, so any mark is the decimal one

    @property
    def stamp_at(self) -> tuple[int, ...]:
        return self.stamp.places

    @cached_property
    def value_at(self) -> tuple[int, ...]:
        return tuple(at for at in range(self.width) if at not in self.stamp_at and at != self.number_at)

    @cached_property
    def utc_layout(self) -> Layout:
        return replace(self.layout, utc_offset_h=0.0)

    def cells(self, line: str) -> list[str]:
        cells = trimmed(split(line, self.separator), self.width)
        if len(cells) != self.width:
            raise RowError(wrong_count(self.width, len(cells)))
        return cells

    def place(self, clock_s: float, offset_s: float | None) -> tuple[Layout, float]:
        """The layout that a stamp belongs under, and its seconds there."""
        if self.layout.stamps != "date":
            return (self.layout, clock_s) if offset_s is None else (self.utc_layout, clock_s - offset_s)
        if clock_s % DAY_S and not self.days_bear_an_hour:
            raise RowError("it has a time of day, in a table of whole days")
        if self.days_bear_an_hour and 0 in (offset_s, self.layout.utc_offset_h):
            return self.utc_layout, clock_s  # it may be the station's midnight, which only its settings can tell
        return self.layout, clock_s // DAY_S * DAY_S

    def read(self, line: str, spelling: Spelling) -> Row:
        cells = self.cells(line)
        layout, stamp_s = self.place(*read_stamp(self.stamp.text(cells), spelling.date_order))

        def read_value(at: int, name: str) -> tuple[float, str]:
            return read_cell(cells[at], own_mark if self.ungrouped else partial(spelling.decimal_mark, name))

        number = math.nan if self.number_at is None else read_value(self.number_at, "")[0]
        values = [read_value(at, name) for at, name in zip(self.value_at, layout.columns, strict=True)]
        return Row(layout, stamp_s, number, values)


def wrong_count(expected: int, found: int) -> str:
    return f"expected {expected} fields, found {found}"


def skipped(number: int, reason: object, line: str, other_table: bool = False) -> Skipped:
    """Noise is made short and safe to show. A clean line stays whole, since it may be imported later."""
    if not line.isprintable():
        line = "".join(char if char.isprintable() else ascii(char)[1:-1] for char in line[:200]) + "..." * (
            len(line) > 200
        )
    return Skipped(number, str(reason), line, other_table)


def read_last_whole(number: int, line: str, starts: Iterable[int], read: Callable[[str], Row]) -> list[Row | Skipped]:
    """The record that ends a line with something else before it, beginning at one of `starts`; or nothing."""
    for start in starts:
        try:
            row = read(line[start:])
        except RowError:
            continue
        before = line[:start]
        cut_record = "," in before and any(char.isdigit() for char in before)
        return [skipped(number, "a record cut short by the next", before), row] if cut_record else [row]
    return []


def gather(items: Iterable[Row | Skipped]) -> Iterator[Records | Skipped]:
    """Consecutive rows of one layout as one Records, and the rest in its place."""
    for layout, run in groupby(items, lambda item: item.layout if isinstance(item, Row) else None):
        if layout is None:
            yield from (item for item in run if isinstance(item, Skipped))
            continue
        rows = [item for item in run if isinstance(item, Row)]
        values = np.array([value for row in rows for value, _ in row.cells], dtype=float)
        worded = sorted({at for row in rows for at, (_, text) in enumerate(row.cells) if text})
        yield Records(
            layout,
            np.array([row.stamp_s for row in rows], dtype=float),
            np.array([row.number for row in rows], dtype=float),
            values.reshape(len(rows), len(layout.columns)),
            {at: [row.cells[at][1] for row in rows] for at in worded},
        )


def batched(items: Iterable[Row | Records | Skipped]) -> Iterator[Records | Skipped]:
    """As `gather`, with the skipped lines first, so that they don't break a file into small batches."""
    parts: list[Records] = []
    for is_row, run in groupby(items, lambda item: isinstance(item, Row)):
        for item in gather(row for row in run if isinstance(row, Row)) if is_row else run:
            if isinstance(item, Skipped):
                yield item
            elif isinstance(item, Records):
                parts.append(item)
    for _, same in groupby(parts, lambda part: part.layout):
        yield joined(list(same))
