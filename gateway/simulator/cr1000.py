"""A CR1000, as it answers on its serial port."""

import struct
from functools import cached_property

from gateway.simulator.cr1000_table import REPLY_BYTES, DataTable, define, pack_time
from station.core.records import Layout, Records
from station.loggers.pakbus import framing
from station.loggers.pakbus.fields import IEEE4
from station.loggers.pakbus.framing import BROADCAST, Message, Packet, State
from station.loggers.pakbus.messages import (
    DEFINITIONS_FILE,
    REPLY,
    Garbled,
    Kind,
    Mode,
    Reader,
    Result,
    pack_span,
    pack_texts,
)
from station.loggers.pakbus.tables import Field
from station.loggers.signature import signature

FAULTS = {
    "please-wait": "the next request for records is answered late, after a please-wait",
    "fragments": "from now on, every record comes in pieces",
    "unasked-hello": "the logger says hello before each reply, until it is answered",
    "new-program": "a new program is loaded, which erases the table and changes its signature",
    "reset-table": "the table is emptied, and its record numbers start again",
    "swap": "another logger, with the same program and an empty table, takes its place",
    "ranges-only": "from now on, records are given only by their newest or by a range, as a CR6 is reported to do",
}

_WAIT_FEEDS = 10  # about two seconds
_HELLO = struct.pack(">BBH", 0, 1, 0xFFFF)
_MALFORMED, _NOT_IMPLEMENTED = 5, 4


class _UnknownCommand(Exception):
    pass


class Cr1000:
    def __init__(
        self,
        layout: Layout,
        *more_layouts: Layout,
        ring_records: int | None = None,
        security_code: int = 0,
        address: int = 1,
    ) -> None:
        self._security_code, self._address = security_code, address
        self._tables = {
            each.table: DataTable(each, number, ring_records) for number, each in enumerate((layout, *more_layouts), 2)
        }
        self._first = self._tables[layout.table]
        self._clock_change_ns = 0
        self._serial, self._version = 10000 + address, 1
        self._faults: set[str] = set()
        self._deframer = framing.Deframer()
        self._held, self._held_feeds = b"", 0

    @property
    def record_bytes(self) -> int:
        """Of one record's fields, on the line."""
        return self._first.table.record_bytes

    def store(self, records: Records) -> None:
        self._tables.get(records.layout.table, self._first).store(records)

    def suffer(self, fault: str) -> None:
        if fault not in FAULTS:
            raise ValueError(f"a CR1000 has no fault {fault!r}: choose from {', '.join(FAULTS)}")
        self._faults.add(fault)
        self._serial += fault == "swap"
        self._version += fault == "new-program"
        vars(self).pop("_definitions", None)
        for table in self._tables.values():
            table.in_pieces |= fault == "fragments"
            if fault in ("new-program", "reset-table", "swap"):
                table.erase(new_program=fault == "new-program")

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
        before_ns = self._first.newest_ns + self._clock_change_ns
        self._clock_change_ns += command.span_ns()
        return b"\0" + pack_time(before_ns)

    def _program(self, _command: Reader) -> bytes:
        name = f"CPU:simulated{self._version}.CR1"
        system = pack_texts("CR1000.Std.32") + bytes(2) + pack_texts(str(self._serial), name)
        running = b"\1" + pack_texts(name) + signature(self._definitions).to_bytes(2)
        return b"\0" + system + running + pack_span(0) + pack_texts("Compiled in PipelineMode.")

    def _upload(self, command: Reader) -> bytes:
        name, _close, offset, wanted = command.text(), command.take(1), command.number(4), command.number(2)
        if pack_texts(name.upper()) != DEFINITIONS_FILE:
            return struct.pack(">BI", Result.BAD_NAME, offset)
        return struct.pack(">BI", Result.DONE, offset) + self._definitions[offset : offset + min(wanted, REPLY_BYTES)]

    def _collect(self, command: Reader) -> bytes:
        mode, named = command.number(1), (command.number(2), command.number(2))
        found = [each for each in self._tables.values() if (each.table.number, each.table.signature) == named]
        if not found or ("ranges-only" in self._faults and mode in (Mode.ALL, Mode.FROM_NUMBER)):
            return bytes([Result.WRONG_TABLE])
        return found[0].collect(mode, command)

    @cached_property
    def _definitions(self) -> bytes:
        return (
            b"\1"
            + define("Status", 1, 0, [Field(IEEE4, "Battery", "Volts")])
            + b"".join(table.definition for table in self._tables.values())
            + define("Public", 1, 0, [Field(IEEE4, "PTemp", "Deg C")])
        )
