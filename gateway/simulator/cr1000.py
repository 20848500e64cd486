"""A CR1000 with one data table, as it answers on its serial port."""

import math
import struct
from collections import Counter, deque
from collections.abc import Iterable
from functools import cached_property
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np

from station.core.arrays import DAY_S
from station.core.records import CAMPBELL_MISSING, Layout, Records
from station.loggers.pakbus import framing
from station.loggers.pakbus.fields import ASCII, IEEE4, IEEE8, NSEC
from station.loggers.pakbus.framing import BROADCAST, Message, Packet, State
from station.loggers.pakbus.messages import (
    DEFINITIONS_FILE,
    EPOCH_NS,
    NANO,
    NUMBERS,
    REPLY,
    Garbled,
    Kind,
    Mode,
    Reader,
    Result,
    pack_span,
    pack_texts,
)
from station.loggers.pakbus.tables import Field, Table, read_definitions
from station.loggers.signature import signature

FAULTS = {
    "please-wait": "the next request for records is answered late, after a please-wait",
    "fragments": "from now on, every record comes in pieces",
    "unasked-hello": "the logger says hello before each reply, until it is answered",
    "new-program": "a new program is loaded, which erases the table and changes its signature",
    "reset-table": "the table is emptied, and its record numbers start again",
    "swap": "another logger, with the same program and an empty table, takes its place",
}

_REPLY_BYTES = 512
_LONGEST_RECORD_BYTES = 960  # that still comes whole
_TEXT_BYTES = 64
_WAIT_FEEDS = 10  # about two seconds
_HELLO = struct.pack(">BBH", 0, 1, 0xFFFF)
_MALFORMED, _NOT_IMPLEMENTED = 5, 4


class _Stored(NamedTuple):
    number: int
    stamp_ns: int  # from 1990
    cells: list[float | str]


class _UnknownCommand(Exception):
    pass


class Cr1000:
    """The table's interval and field types are settled at the first call, from the records stored by then."""

    def __init__(
        self, layout: Layout, *, ring_records: int | None = None, security_code: int = 0, address: int = 1
    ) -> None:
        self._layout, self._security_code, self._address = layout, security_code, address
        self._ring: deque[_Stored] = deque(maxlen=ring_records)
        self._next_number: int | None = None
        self._newest_ns = self._clock_change_ns = 0
        self._serial, self._version = 10001, 1
        self._faults: set[str] = set()
        self._deframer = framing.Deframer()
        self._held, self._held_feeds = b"", 0

    @property
    def record_bytes(self) -> int:
        """Of one record's fields, on the line."""
        return self._table.record_bytes

    def store(self, records: Records) -> None:
        if self._next_number is None and len(records):
            self._next_number = int(records.number[0]) if math.isfinite(records.number[0]) else 0
        foreign = [mark for mark in records.layout.missing if mark not in CAMPBELL_MISSING]
        values = np.where(np.isin(records.values, foreign), np.nan, records.values).tolist()
        stamps_s = records.stamp_s + DAY_S * (records.layout.stamps == "date")  # a logger stamps the day's end
        for row, (stamp_s, cells) in enumerate(zip(stamps_s.tolist(), values, strict=True)):
            for column, texts in records.texts.items():
                cells[column] = texts[row] or cells[column]
            number, self._newest_ns = self._next_number or 0, round(stamp_s * 1e6) * 1000 - EPOCH_NS
            self._ring.append(_Stored(number % NUMBERS, self._newest_ns, cells))
            self._next_number = number + 1

    def suffer(self, fault: str) -> None:
        if fault not in FAULTS:
            raise ValueError(f"a CR1000 has no fault {fault!r}: choose from {', '.join(FAULTS)}")
        if fault not in ("new-program", "reset-table", "swap"):
            self._faults.add(fault)
            return
        self._ring.clear()
        self._next_number = 0
        self._serial += fault == "swap"
        self._version += fault == "new-program"
        for derived in ("_definitions", "_table"):
            vars(self).pop(derived, None)

    def feed(self, data: bytes) -> bytes:
        answer = b""
        if self._held:
            self._held_feeds -= 1
            if self._held_feeds <= 0:
                answer, self._held = self._held, b""
        for packet in self._deframer.feed(data):
            if packet and packet.to in (self._address, BROADCAST):
                answer += self._answer(packet)
        return answer

    def _answer(self, packet: Packet) -> bytes:
        def frame(message: Message | None) -> bytes:
            return framing.encode(Packet(packet.sender, self._address, State.READY, message))

        if packet.message is None:
            return frame(None) if packet.state == State.RING else b""
        kind, transaction, body = packet.message
        hello = frame(Message(Kind.HELLO, transaction, _HELLO))
        if kind == Kind.HELLO_REQUEST:
            return hello
        if kind == Kind.HELLO | REPLY:
            self._faults.discard("unasked-hello")
        if kind & REPLY or kind == Kind.BYE:
            return b""
        try:
            result = self._carry_out(kind, Reader(body))
        except (Garbled, _UnknownCommand) as error:
            code = _MALFORMED if isinstance(error, Garbled) else _NOT_IMPLEMENTED
            failed = struct.pack(">BHHBB", code, kind >> 8 << 12 | packet.to, packet.sender, kind & 0xFF, transaction)
            return frame(Message(Kind.UNDELIVERED, 0, failed + body[:14]))
        reply = frame(Message(kind | REPLY, transaction, result))
        if kind == Kind.COLLECT and "please-wait" in self._faults:
            self._faults.remove("please-wait")
            self._held, self._held_feeds = reply, _WAIT_FEEDS
            return frame(Message(Kind.PLEASE_WAIT, transaction, struct.pack(">BH", kind & 0xFF, 5)))
        return hello + reply if "unasked-hello" in self._faults and kind != Kind.HELLO else reply

    def _carry_out(self, kind: int, command: Reader) -> bytes:
        if kind == Kind.HELLO:
            return _HELLO
        handlers = {
            Kind.CLOCK: self._clock,
            Kind.PROGRAM: self._program,
            Kind.UPLOAD: self._upload,
            Kind.COLLECT: self._collect,
        }
        if kind not in handlers:
            raise _UnknownCommand
        if command.number(2) != self._security_code and self._security_code:
            return bytes([Result.DENIED])
        return handlers[Kind(kind)](command)

    def _clock(self, command: Reader) -> bytes:
        before_ns = self._newest_ns + self._clock_change_ns
        self._clock_change_ns += command.span_ns()
        return b"\0" + _pack_time(before_ns)

    def _program(self, _command: Reader) -> bytes:
        name = f"CPU:simulated{self._version}.CR1"
        system = pack_texts("CR1000.Std.32") + bytes(2) + pack_texts(str(self._serial), name)
        running = b"\1" + pack_texts(name) + signature(self._definitions).to_bytes(2)
        return b"\0" + system + running + pack_span(0) + pack_texts("Compiled in PipelineMode.")

    def _upload(self, command: Reader) -> bytes:
        name, _close, offset, wanted = command.text(), command.take(1), command.number(4), command.number(2)
        if pack_texts(name.upper()) != DEFINITIONS_FILE:
            return struct.pack(">BI", Result.BAD_NAME, offset)
        return struct.pack(">BI", Result.DONE, offset) + self._definitions[offset : offset + min(wanted, _REPLY_BYTES)]

    def _collect(self, command: Reader) -> bytes:
        mode, table = command.number(1), self._table
        if (command.number(2), command.number(2)) != (table.number, table.signature):
            return bytes([Result.WRONG_TABLE])
        chosen = iter(self._chosen(mode, command))
        row = next(chosen, None)
        if row and (mode == Mode.REST_OF_RECORD or self._piece_bytes):
            offset = command.number(4) if mode == Mode.REST_OF_RECORD else 0
            piece = (_pack_time(row.stamp_ns) + self._packed(row))[offset:][: self._piece_bytes or _REPLY_BYTES]
            more = next(chosen, None) is not None
            return struct.pack(">BHII", 0, table.number, row.number, 1 << 31 | offset) + piece + bytes([more])
        blocks: list[list[_Stored]] = []
        size = 0
        while row and (not blocks or size + table.record_bytes <= _REPLY_BYTES):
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
        if "fragments" in self._faults:
            return min(self.record_bytes // 2 + 5, _REPLY_BYTES)
        return _REPLY_BYTES if self.record_bytes > _LONGEST_RECORD_BYTES else 0

    def _block(self, rows: list[_Stored]) -> bytes:
        data = struct.pack(">HIH", self._table.number, rows[0].number, len(rows))
        for row in rows:
            stamped = row is rows[0] or not self._table.interval_ns
            data += _pack_time(row.stamp_ns) * stamped + self._packed(row)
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
    def _definitions(self) -> bytes:
        name, capacity = self._layout.table or "Table1", self._ring.maxlen or 1_000_000
        return (
            b"\1"
            + _define("Status", 1, 0, [Field(IEEE4, "Battery", "Volts")])
            + _define(name, capacity, self._interval_ns, self._fields, f"program {self._version}")
            + _define("Public", 1, 0, [Field(IEEE4, "PTemp", "Deg C")])
        )

    @cached_property
    def _table(self) -> Table:
        return read_definitions(self._definitions)[1]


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


def _pack_time(time_ns: int) -> bytes:
    seconds, nanoseconds = divmod(time_ns, NANO)
    return struct.pack(">II", seconds % NUMBERS, nanoseconds)


def _define(name: str, capacity: int, interval_ns: int, fields: list[Field], description: str = "") -> bytes:
    data = pack_texts(name) + struct.pack(">IB", capacity, NSEC) + pack_span(0) + pack_span(interval_ns)
    for field in fields:
        data += bytes([field.code]) + pack_texts(field.name, "", "Smp", field.units, description)
        data += b"".join(number.to_bytes(4) for number in (field.first, field.dimension, *field.shape, 0))
    return data + b"\0"
