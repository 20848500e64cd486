"""One data table of a simulated CR1000."""

import math
import struct
from collections import Counter, deque
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np

from station.core.arrays import DAY_S
from station.core.records import CAMPBELL_MISSING, Layout, Records
from station.loggers.pakbus.fields import ASCII, IEEE4, IEEE8, NSEC
from station.loggers.pakbus.messages import (
    EPOCH_NS,
    NANO,
    NUMBERS,
    Garbled,
    Mode,
    Reader,
    pack_span,
    pack_texts,
)
from station.loggers.pakbus.tables import Field, Table, read_definitions

REPLY_BYTES = 512
_LONGEST_RECORD_BYTES = 960  # that still comes whole
_TEXT_BYTES = 64


class _Stored(NamedTuple):
    number: int
    stamp_ns: int  # from 1990
    cells: list[float | str]


class DataTable:
    """Its interval and field types are settled at the first call, from the records stored by then."""

    def __init__(self, layout: Layout, number: int, ring_records: int | None) -> None:
        self._layout, self._number = layout, number
        self._ring: deque[_Stored] = deque(maxlen=ring_records)
        self._next_number: int | None = None
        self._version = 1
        self.newest_ns = 0
        self.in_pieces = False

    def erase(self, *, new_program: bool) -> None:
        self._ring.clear()
        self._next_number = 0
        self._version += new_program
        for derived in ("definition", "table"):
            vars(self).pop(derived, None)

    def store(self, records: Records) -> None:
        if self._next_number is None and len(records):
            self._next_number = int(records.number[0]) if math.isfinite(records.number[0]) else 0
        foreign = [mark for mark in records.layout.missing if mark not in CAMPBELL_MISSING]
        values = np.where(np.isin(records.values, foreign), np.nan, records.values).tolist()
        stamps_s = records.stamp_s + DAY_S * (records.layout.stamps == "date")  # a logger stamps the day's end
        for row, (stamp_s, cells) in enumerate(zip(stamps_s.tolist(), values, strict=True)):
            for column, texts in records.texts.items():
                cells[column] = texts[row] or cells[column]
            number, self.newest_ns = self._next_number or 0, round(stamp_s * 1e6) * 1000 - EPOCH_NS
            self._ring.append(_Stored(number % NUMBERS, self.newest_ns, cells))
            self._next_number = number + 1

    def collect(self, mode: int, command: Reader) -> bytes:
        table = self.table
        chosen = iter(self._chosen(mode, command))
        row = next(chosen, None)
        if row and (mode == Mode.REST_OF_RECORD or self._piece_bytes):
            offset = command.number(4) if mode == Mode.REST_OF_RECORD else 0
            piece = (pack_time(row.stamp_ns) + self._packed(row))[offset:][: self._piece_bytes or REPLY_BYTES]
            more = next(chosen, None) is not None
            return struct.pack(">BHII", 0, table.number, row.number, 1 << 31 | offset) + piece + bytes([more])
        blocks: list[list[_Stored]] = []
        size = 0
        while row and (not blocks or size + table.record_bytes <= REPLY_BYTES):
            if not blocks or (table.interval_ns and row.stamp_ns - blocks[-1][-1].stamp_ns != table.interval_ns):
                blocks.append([])
                size += 16
            blocks[-1].append(row)
            size += table.record_bytes + (0 if table.interval_ns else 8)
            row = next(chosen, None)
        return b"\0" + b"".join(map(self._block, blocks)) + bytes([row is not None])

    def _chosen(self, mode: int, command: Reader) -> Iterable[_Stored]:
        ring = self._ring
        if mode == Mode.ALL:
            return ring
        if mode == Mode.BETWEEN_TIMES:
            first_ns, end_ns = command.span_ns(), command.span_ns()
            return (row for row in ring if first_ns <= row.stamp_ns < end_ns)
        first = command.number(4)
        place = (first - ring[0].number) % NUMBERS if ring else 0
        if mode == Mode.FROM_NUMBER:
            return islice(ring, place if place <= len(ring) else 0, None)
        if mode == Mode.NEWEST:
            return islice(ring, max(len(ring) - first, 0), None)
        if mode == Mode.BETWEEN_NUMBERS:
            end = command.number(4)
            return (row for row in ring if first <= row.number < end)
        if mode == Mode.REST_OF_RECORD:
            return [ring[place]] if place < len(ring) else []
        raise Garbled("no such mode")

    @property
    def _piece_bytes(self) -> int:
        """0 while records come whole."""
        if self.in_pieces:
            return min(self.table.record_bytes // 2 + 5, REPLY_BYTES)
        return REPLY_BYTES if self.table.record_bytes > _LONGEST_RECORD_BYTES else 0

    def _block(self, rows: list[_Stored]) -> bytes:
        data = struct.pack(">HIH", self.table.number, rows[0].number, len(rows))
        for row in rows:
            stamped = row is rows[0] or not self.table.interval_ns
            data += pack_time(row.stamp_ns) * stamped + self._packed(row)
        return data

    def _packed(self, row: _Stored) -> bytes:
        return b"".join(map(_pack_cell, self._fields, row.cells))

    @cached_property
    def _fields(self) -> list[Field]:
        return [
            _field(name, units, {row.cells[column] for row in self._ring})
            for column, (name, units) in enumerate(zip(self._layout.columns, self._layout.units, strict=True))
        ]

    @cached_property
    def _interval_ns(self) -> int:
        if self._layout.stamps != "interval":
            return DAY_S * NANO
        steps = Counter(later.stamp_ns - row.stamp_ns for row, later in pairwise(self._ring))
        return max(max(steps, key=steps.__getitem__, default=0), 0)

    @cached_property
    def definition(self) -> bytes:
        name, capacity = self._layout.table or "Table1", self._ring.maxlen or 1_000_000
        return define(name, capacity, self._interval_ns, self._fields, f"program {self._version}")

    @cached_property
    def table(self) -> Table:
        return replace(read_definitions(b"\1" + self.definition)[0], number=self._number)


def _field(name: str, units: str, cells: set[float | str]) -> Field:
    """The smallest type that keeps these cells as they are."""
    numbers = [cell for cell in cells if not isinstance(cell, str)]
    if len(numbers) < len(cells):
        length = max(_TEXT_BYTES, *(len(str(cell).encode()) for cell in cells))
        return Field(ASCII, name, units, dimension=length, shape=(length,))
    kept = all(float(f"{_single(cell):.7g}") == cell for cell in numbers if math.isfinite(cell))
    return Field(IEEE4 if kept else IEEE8, name, units)


def _single(value: float) -> float:
    with np.errstate(over="ignore"):
        return float(np.float32(value))


def _pack_cell(field: Field, cell: float | str) -> bytes:
    if field.code == ASCII:
        return struct.pack(f"{field.dimension}s", str(cell).encode())
    value = math.nan if isinstance(cell, str) else cell
    return struct.pack(">f", _single(value)) if field.code == IEEE4 else struct.pack(">d", value)


def pack_time(time_ns: int) -> bytes:
    seconds, nanoseconds = divmod(time_ns, NANO)
    return struct.pack(">II", seconds % NUMBERS, nanoseconds)


def define(name: str, capacity: int, interval_ns: int, fields: list[Field], description: str = "") -> bytes:
    data = pack_texts(name) + struct.pack(">IB", capacity, NSEC) + pack_span(0) + pack_span(interval_ns)
    for field in fields:
        data += bytes([field.code]) + pack_texts(field.name, "", "Smp", field.units, description)
        data += b"".join(number.to_bytes(4) for number in (field.first, field.dimension, *field.shape, 0))
    return data + b"\0"
