"""The kinds of message, and the parts that their bodies are made of."""

import struct
from enum import IntEnum
from typing import NamedTuple

from station.formats.text.lines import decode

REPLY = 0x80  # set in a command's kind, it gives the reply's
NANO = 10**9
EPOCH_NS = 631152000 * NANO  # 1990, from 1970
NUMBERS = 1 << 32  # record numbers wrap here
DEFINITIONS_FILE = b".TDF\0"


class Kind(IntEnum):
    HELLO = 0x009
    BYE = 0x00D
    HELLO_REQUEST = 0x00E
    UNDELIVERED = 0x081
    COLLECT = 0x109
    CLOCK = 0x117
    PROGRAM = 0x118
    UPLOAD = 0x11D
    PLEASE_WAIT = 0x1A1


class Result(IntEnum):
    DONE = 0
    DENIED = 1
    WRONG_TABLE = 7
    BAD_NAME = 13


class Mode(IntEnum):
    """Which records to collect."""

    ALL = 3
    FROM_NUMBER = 4
    NEWEST = 5
    BETWEEN_NUMBERS = 6
    BETWEEN_TIMES = 7
    REST_OF_RECORD = 8


class PakBusError(Exception):
    """The call failed. The message names the cause and the remedy."""


class Garbled(PakBusError):
    def __init__(self, what: str) -> None:
        super().__init__(f"the logger's answer makes no sense ({what}): check the cable, and report it if it goes on")


class Reader:
    """Takes a body apart, from its start."""

    def __init__(self, data: bytes) -> None:
        self._data, self.at = data, 0

    @property
    def left(self) -> int:
        return len(self._data) - self.at

    def take(self, count: int) -> bytes:
        if count > self.left:
            raise Garbled("it is cut short")
        self.at += count
        return self._data[self.at - count : self.at]

    def rest(self) -> bytes:
        return self.take(self.left)

    def number(self, size: int) -> int:
        return int.from_bytes(self.take(size))

    def text(self) -> str:
        end = self._data.find(0, self.at)
        return decode(self.take(end - self.at + 1 if end >= 0 else self.left + 1)[:-1])

    def span_ns(self) -> int:
        return span_ns(self.take(8))


def span_ns(data: bytes, order: str = ">") -> int:
    seconds, nanoseconds = struct.unpack(order + "ii", data)
    # Campbell's own example of a clock reply has nanoseconds out of range.
    return int(seconds * NANO + (nanoseconds if 0 <= nanoseconds < NANO else 0))


def pack_span(nanoseconds: int) -> bytes:
    return struct.pack(">ii", *divmod(nanoseconds, NANO))


def pack_texts(*texts: str) -> bytes:
    return b"".join(text.encode() + b"\0" for text in texts)


class Program(NamedTuple):
    """What a logger says of itself and of what it runs."""

    system: str = ""
    serial: str = ""
    name: str = ""
    signature: int = 0
    compiled_ns: int = 0  # only compared: after a compile, the table definitions are fetched again


def read_program(reply: Reader) -> Program:
    system, _, serial = reply.text(), reply.take(2), reply.text()
    try:
        reply.text()  # the program to run at power-up
        reply.take(1)  # its state
        return Program(system, serial, reply.text(), reply.number(2), reply.span_ns())
    except Garbled:  # smaller loggers tell less
        return Program(system, serial)
