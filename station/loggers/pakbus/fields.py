"""Field types, read into just what a TOA5 file of the same table would give."""

import math
import struct
from collections.abc import Callable
from datetime import datetime, timedelta
from functools import cache, partial
from typing import Literal, NamedTuple

from station.formats.campbell import fp2
from station.formats.text.lines import decode
from station.loggers.pakbus.messages import EPOCH_NS, NANO, span_ns

IEEE4, ASCII, NSEC, IEEE8 = 9, 11, 14, 18
TEXT_CODES = (ASCII, 16)


class FieldType(NamedTuple):
    size: int  # bytes; of one character, for text
    read: Callable[[bytes], float | str]


class TimeType(NamedTuple):
    size: int
    read_ns: Callable[[bytes], int]  # from 1970


def time_text(time_ns: int) -> str:
    seconds, rest_ns = divmod(time_ns, NANO)
    fraction = f".{rest_ns:09d}".rstrip("0").rstrip(".")
    return f"{datetime(1970, 1, 1) + timedelta(seconds=min(seconds, 2**37))}{fraction}"


def _whole(size: int, order: Literal["big", "little"], signed: bool = False) -> FieldType:
    return FieldType(size, partial(int.from_bytes, byteorder=order, signed=signed))


def _ieee(form: str, digits: int) -> FieldType:
    return FieldType(struct.calcsize(form), lambda data: float(f"{struct.unpack(form, data)[0]:.{digits}g}"))


def _time(kind: TimeType) -> FieldType:
    return FieldType(kind.size, lambda data: time_text(kind.read_ns(data)))


@cache
def _fp2(data: bytes) -> float:
    return float(fp2.decode(int.from_bytes(data)))


def _fp3(data: bytes) -> float:
    """A sign bit, three bits for the number of decimals, and twenty of magnitude."""
    size = (int.from_bytes(data) & 0xFFFFF) / 10.0 ** (data[0] >> 4 & 7)
    return -size if data[0] & 0x80 else size


def _fp4(data: bytes) -> float:
    """A sign bit, seven bits of binary exponent in excess of 64, and a 24-bit fraction."""
    size = math.ldexp(int.from_bytes(data[1:]), (data[0] & 0x7F) - 64 - 24)
    size = math.inf if int.from_bytes(data) & 0x7FFFFFFF == 0x7FFFFFFF else float(f"{size:.7g}")
    return -size if data[0] & 0x80 else size


def _truth(data: bytes) -> float:
    return -1 if any(data) else 0


TIME_TYPES = {
    12: TimeType(4, lambda data: EPOCH_NS + int.from_bytes(data, signed=True) * NANO),
    13: TimeType(6, lambda data: EPOCH_NS + int.from_bytes(data) * NANO // 100),
    NSEC: TimeType(8, lambda data: EPOCH_NS + span_ns(data)),
    23: TimeType(8, lambda data: EPOCH_NS + span_ns(data, "<")),
}
FIELD_TYPES = {
    1: _whole(1, "big"),
    2: _whole(2, "big"),
    3: _whole(4, "big"),
    4: _whole(1, "big", signed=True),
    5: _whole(2, "big", signed=True),
    6: _whole(4, "big", signed=True),
    7: FieldType(2, _fp2),
    8: FieldType(4, _fp4),
    IEEE4: _ieee(">f", 7),
    10: FieldType(1, _truth),
    15: FieldType(3, _fp3),
    17: FieldType(1, lambda data: f"{data[0]:08b}"[::-1]),  # eight flags, the first in the lowest bit
    IEEE8: _ieee(">d", 15),
    19: _whole(2, "little", signed=True),
    20: _whole(4, "little", signed=True),
    21: _whole(2, "little"),
    22: _whole(4, "little"),
    24: _ieee("<f", 7),
    25: _ieee("<d", 15),
    27: FieldType(2, _truth),
    28: FieldType(4, _truth),
    **{code: FieldType(1, lambda data: decode(data.partition(b"\0")[0]).strip()) for code in TEXT_CODES},
    **{code: _time(kind) for code, kind in TIME_TYPES.items()},
}
