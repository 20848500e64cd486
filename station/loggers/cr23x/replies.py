"""The logger's replies in text. Fields are found by their letter, since models differ in order and padding."""

import re
from typing import NamedTuple

from station.core.arrays import DAY_S, HOUR_S
from station.core.records import Skipped
from station.formats.campbell.arrays import Printable
from station.formats.text.cells import RowError
from station.formats.text.stamps import full_year, midnight_s

Fields = tuple[float, ...]  # of one array, from its id on

_CHECKSUM = re.compile(rb"C[ +]?(\d{1,5})\.?[\s*]*\Z")
_CLOCK = re.compile(r"Y:? ?\+?(\d{1,4})\.? +D:? ?\+?(\d{1,4})\.? +T:? ?(\d\d?): ?(\d\d?): ?(\d\d?(?:\.\d*)?)", re.ASCII)
_DUMP_END = re.compile(r"(?:A\d+ +)?(?:L ?)?\+?(\d{1,8})\.?", re.ASCII)
_COMMA_ARRAY = re.compile(r"\d{1,4}(?:,-?(?:\d{1,5}(?:\.\d{0,5})?|\.\d{1,5}))*", re.ASCII)


class DamagedError(ValueError):
    """A reply did not arrive as it was sent."""


class RefusedError(DamagedError):
    """The logger gave no answer to the command: it is locked or lacks it, or the CR was damaged."""


class Status(NamedTuple):
    """Final Storage is a ring of locations that count from 1."""

    reference: int  # where the next value will be stored
    filled: int
    model: str  # all that tells one logger from another

    @property
    def wrapped(self) -> bool:
        return self.reference <= self.filled

    @property
    def used(self) -> int:
        return self.filled if self.wrapped else self.reference - 1

    @property
    def oldest(self) -> int:
        return self.reference if self.wrapped else 1

    def offset(self, location: int) -> int:
        """How many locations are older."""
        return (location - self.oldest) % self.filled if self.wrapped else location - 1

    def location(self, offset: int) -> int:
        return (self.oldest - 1 + offset) % self.filled + 1 if self.wrapped else offset + 1


class Clock(NamedTuple):
    time_s: float
    year_digits: int


def checksum(sent: bytes) -> int:
    return sum(sent) % 8192


def checked(echo: bytes, reply: bytes) -> str:
    """The text before the checksum, which covers the echo too, and may or may not cover its own letter."""
    if not reply:
        raise RefusedError("silence")
    if not reply.strip(b"\r\n *?") and b"*" in reply:
        raise RefusedError("only a prompt")
    found = _CHECKSUM.search(reply[-40:])
    if not found:
        raise DamagedError("no checksum")
    text = reply[: -len(found[0])]
    if int(found[1]) not in (checksum(echo + text + b"C"), checksum(echo + text)) or not text.isascii():
        raise DamagedError("a wrong checksum")
    return text.decode().strip()


def read_status(text: str) -> Status:
    known = (("version", _number("V", text)), ("memory size", _number("M", text)))
    model = ", ".join(f"{name} {number}" for name, number in known if number is not None)
    status = Status(_needed("R", text), _needed("F", text), model)
    if status.reference < 1:
        raise DamagedError("no such location")
    return status


def read_pointer(text: str) -> int:
    return _needed("L", text)


def read_clock(text: str) -> Clock:
    found = _CLOCK.search(text)
    if not found:
        raise RefusedError("no time")
    year, day, hour, minute = map(int, found.groups()[:4])
    try:
        new_year_s = midnight_s(year + 1900 if 100 <= year < 300 else full_year(year), 1, 1)
    except RowError as error:
        raise DamagedError(str(error)) from None
    time_s = new_year_s + (day - 1) * DAY_S + hour * HOUR_S + minute * 60 + float(found[5])
    return Clock(time_s, 4 if year >= 1900 else 2)


def read_dump(text: str) -> tuple[list[Fields], int]:
    """The arrays, printable or comma-separated, and the location that follows them."""
    if not text:
        raise RefusedError("no dump")
    *lines, last = filter(None, (line.strip(" ") for line in re.split(r"[\r\n]", text)))
    end = _DUMP_END.fullmatch(last)
    if not end:
        raise DamagedError("a dump with no location")
    if all(_COMMA_ARRAY.fullmatch(line) for line in lines):
        return [tuple(map(float, line.split(","))) for line in lines], int(end[1])
    printable, arrays = Printable(), []
    for item in [*(item for line in lines for item in printable.feed(0, line)), *printable.close()]:
        if isinstance(item, Skipped):
            raise DamagedError(item.reason)
        arrays.append(tuple(float(cell) + 0.0 for cell in item[1]))
    return arrays, int(end[1])


def _number(letter: str, text: str) -> int | None:
    found = re.search(rf"(?<![A-Z]){letter}[: ]?\+? *(\d{{1,8}})", text, re.ASCII)
    return int(found[1]) if found else None


def _needed(letter: str, text: str) -> int:
    number = _number(letter, text)
    if number is None:
        raise RefusedError(f"no field {letter}")
    return number
