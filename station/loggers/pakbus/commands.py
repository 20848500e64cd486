"""What we ask of a logger. Only `move_clock` changes anything in it."""

import struct
from contextlib import suppress

from station.loggers.pakbus.exchange import Exchange, Unanswered
from station.loggers.pakbus.messages import (
    DEFINITIONS_FILE,
    EPOCH_NS,
    NANO,
    NUMBERS,
    Garbled,
    Kind,
    Mode,
    PakBusError,
    Program,
    Reader,
    Result,
    pack_span,
    read_program,
)
from station.loggers.pakbus.rows import Piece, Reply, Row, read_reply, read_stamped
from station.loggers.pakbus.tables import Table, read_definitions

_CHUNK_BYTES = 512
_MAX_DEFINITIONS_BYTES = 1 << 19
_SMALL_CHANGE_S = 20


class Refused(PakBusError):
    """The logger answered with a result other than "done"."""


class Denied(Refused):
    """The security code does not allow it."""


class TableChanged(Refused):
    """Our definition of the table is not the logger's."""


class Commands:
    def __init__(self, exchange: Exchange, security_code: int) -> None:
        self._exchange, self._code = exchange, security_code.to_bytes(2)
        self._by_range = False  # it has refused the modes ALL and FROM_NUMBER
        self._going_on: tuple[int, int, int] | None = None  # a table's number, and the range that is left of it

    def clock_s(self) -> float:
        return (EPOCH_NS + self._ask(Kind.CLOCK, pack_span(0)).span_ns()) / NANO

    def move_clock(self, by_s: float) -> bool:
        """Whether it moved. The logger adds every change that reaches it, so this one is sent only once."""
        before_s, change = self.clock_s(), pack_span(max(-(2**31), min(round(by_s), 2**31 - 1)) * NANO)
        # Records are stored on whole minutes: a step over one would skip a record, or store it twice.
        if abs(by_s) < _SMALL_CHANGE_S and not 2 < before_s % 60 + min(by_s, 0) < 58 - abs(by_s):
            return False
        sent_s = self._exchange.now_s()
        try:
            _result(self._exchange.ask(Kind.CLOCK, lambda _: self._code + change, once=True))
        except Unanswered:
            moved_s = self.clock_s() - before_s - (self._exchange.now_s() - sent_s)
            return abs(moved_s - by_s) < abs(moved_s)
        return True

    def program(self) -> Program:
        """Blank if the logger won't say: its records may be open to us all the same."""
        try:
            return read_program(self._ask(Kind.PROGRAM, b""))
        except Refused:
            return Program()

    def tables(self) -> list[Table]:
        with suppress(Refused):  # if a reply was lost, the logger may have closed the file before we asked again
            return read_definitions(self._definitions())
        return read_definitions(self._definitions())

    def collect(self, table: Table, mode: Mode, *parameters: int) -> Reply:
        """One reply's worth of whole records."""
        if mode not in (Mode.ALL, Mode.FROM_NUMBER):
            return self._whole(table, mode, *parameters)
        if not self._by_range:
            with suppress(TableChanged):  # if the table has changed, the other way is refused too
                return self._whole(table, mode, *parameters)
        reply = self._as_a_range(table, parameters[0] if parameters else None)
        self._by_range = True
        return reply

    def _as_a_range(self, table: Table, first: int | None) -> Reply:
        """As Campbell's own clients collect: they ask for the newest number, and then for a range up to it."""
        going_on, self._going_on = self._going_on, None
        if going_on and going_on[:2] == (table.number, first):
            end = going_on[2]
        elif newest := self._whole(table, Mode.NEWEST, 1).rows:
            end = (newest[-1].number + 1) % NUMBERS
        else:
            return Reply([], more=False)
        if first == end:
            return Reply([], more=False)
        oldest = (end - 1 - table.capacity) % NUMBERS
        # A range may begin "below zero". A logger that gives nothing for it is asked from zero.
        for start in (first, oldest, 0):
            if start is None or (end - 1 - start) % NUMBERS > table.capacity:
                continue
            if rows := self._whole(table, Mode.BETWEEN_NUMBERS, start, end).rows:
                following = (rows[-1].number + 1) % NUMBERS
                self._going_on = (table.number, following, end) if following != end else None
                return Reply(rows, more=self._going_on is not None)
        return Reply([], more=False)

    def _whole(self, table: Table, mode: Mode, *parameters: int) -> Reply:
        reply = self._collect(table, mode, *parameters)
        if reply.piece:
            return Reply(reply.rows or [self._completed(table, reply.piece)], more=True)
        if reply.more and not reply.rows:
            raise Garbled("it has more records, but gives none")
        return reply

    def _collect(self, table: Table, mode: Mode, *parameters: int) -> Reply:
        body = struct.pack(f">BHH{len(parameters)}IH", mode, table.number, table.signature, *parameters, 0)
        return read_reply(table, self._ask(Kind.COLLECT, body).rest())

    def _completed(self, table: Table, first: Piece) -> Row:
        data = b"" if first.offset else first.data
        while len(data) < table.stamp.size + table.record_bytes:
            piece = self._collect(table, Mode.REST_OF_RECORD, first.number, len(data)).piece
            if piece is None or (piece.number, piece.offset) != (first.number, len(data)) or not piece.data:
                raise Garbled(f"a part of record {first.number} is missing")
            data += piece.data
        if len(data) > table.stamp.size + table.record_bytes:
            raise Garbled(f"record {first.number} is too long")
        return read_stamped(table, first.number, Reader(data))

    def _definitions(self) -> bytes:
        data, transaction = b"", self._exchange.new_transaction()  # the logger knows the open file by this number
        while chunk := self._chunk(len(data), transaction):
            data += chunk
            if len(data) > _MAX_DEFINITIONS_BYTES:
                raise Garbled(f"its table definitions are longer than the limit of {_MAX_DEFINITIONS_BYTES >> 10} kB")
        return data

    def _chunk(self, offset: int, transaction: int) -> bytes:
        def body(failed: int) -> bytes:  # a noisy line lets short replies through more often
            return self._code + DEFINITIONS_FILE + struct.pack(">BIH", 0, offset, _CHUNK_BYTES >> min(failed // 2, 3))

        def fits(reply: bytes) -> bool:
            return any(reply[:1]) or reply[1:5] == offset.to_bytes(4)

        return _result(self._exchange.ask(Kind.UPLOAD, body, transaction=transaction, fits=fits)).rest()[4:]

    def _ask(self, kind: Kind, body: bytes) -> Reader:
        return _result(self._exchange.ask(kind, lambda _: self._code + body))


def _result(reply: bytes) -> Reader:
    """What follows the result code."""
    reader = Reader(reply)
    result = reader.number(1)
    if result == Result.DENIED:
        raise Denied(
            "the logger denies access: give its security code, as [logger] security_code or `init --security-code`"
        )
    if result == Result.WRONG_TABLE:
        raise TableChanged("the logger rejects its own table definitions: check that its program is running")
    if result != Result.DONE:
        raise Refused(f"the logger can't serve us now (result {result}): if this goes on, look at its Status table")
    return reader
