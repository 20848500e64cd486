"""A reply to "collect data", to rows, and rows to records."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from station.core.records import Records
from station.formats.text.cells import decimal_point, read_cell
from station.loggers.pakbus.messages import NANO, NUMBERS, Garbled, Reader
from station.loggers.pakbus.tables import Table

_STAMP_LIMIT_NS = 2**32 * NANO  # from 1970, and well past any date that a logger's clock can hold


class Row(NamedTuple):
    """One record, with its fields still packed."""

    number: int
    stamp_ns: int
    data: bytes


class Piece(NamedTuple):
    """Part of a record too long for one reply. The offset counts from the start of its stamp."""

    number: int
    offset: int
    data: bytes


class Reply(NamedTuple):
    rows: list[Row]
    more: bool
    piece: Piece | None = None


def read_reply(table: Table, body: bytes) -> Reply:
    """`body` is what follows the result code."""
    reader, more = Reader(body[:-1]), any(body[-1:])
    rows: list[Row] = []
    while reader.left:
        if reader.number(2) != table.number:
            raise Garbled("records of another table")
        first, count = reader.number(4), reader.number(2)
        if count & 0x8000:
            return Reply(rows, more, Piece(first, (count & 0x7FFF) << 16 | reader.number(2), reader.rest()))
        if not count and reader.left == table.stamp.size:  # an empty block may still have its stamp
            break
        for place in range(count):
            if place and table.interval_ns:
                stamp_ns = rows[-1].stamp_ns + table.interval_ns
                rows.append(_row((first + place) % NUMBERS, stamp_ns, reader.take(table.record_bytes)))
            else:
                rows.append(read_stamped(table, (first + place) % NUMBERS, reader))
    return Reply(rows, more)


def read_stamped(table: Table, number: int, reader: Reader) -> Row:
    return _row(number, table.stamp.read_ns(reader.take(table.stamp.size)), reader.take(table.record_bytes))


def _row(number: int, stamp_ns: int, data: bytes) -> Row:
    if not -_STAMP_LIMIT_NS // 2 < stamp_ns < _STAMP_LIMIT_NS:
        raise Garbled(f"record {number} has an impossible stamp")
    return Row(number, stamp_ns, data)


def to_records(table: Table, rows: Sequence[Row]) -> Records:
    values = np.empty((len(rows), len(table.columns)))
    texts, start = {}, 0
    for place, column in enumerate(table.columns):
        size, read = column.type
        found = (read(row.data[start : start + size]) for row in rows)
        cells = [read_cell(cell, decimal_point) if isinstance(cell, str) else (cell, "") for cell in found]
        values[:, place] = [value for value, _ in cells]
        if any(text for _, text in cells):
            texts[place] = [text for _, text in cells]
        start += size
    stamps_s = np.array([row.stamp_ns / NANO for row in rows], dtype=float)
    return Records(table.layout, stamps_s, np.array([row.number for row in rows], dtype=float), values, texts)
