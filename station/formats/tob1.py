"""TOB1: five lines in the manner of TOA5, then records of a fixed size. It is read as its TOA5 twin would be."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from station.core.arrays import DAY_S, Bools
from station.core.options import MAX_LINE_BYTES
from station.core.records import FormatError, Records, Skipped
from station.formats.campbell import binary_tables
from station.formats.campbell.latest import KEPT_RECORDS
from station.formats.format import DataFile, Format, Growth
from station.formats.text.lines import even_pieces
from station.formats.text.rows import Shape

SIGNATURE = b'"TOB1",'

_STAMP = ["SECONDS", "NANOSECONDS"]
_NEAR_S = 400 * DAY_S


@dataclass(frozen=True)
class Header:
    size: int  # in bytes
    record: np.dtype[Any]  # its fields are named by their place
    types: list[str]
    as_toa5: list[list[str]]


def read_header(data: bytes) -> Header:
    (origin, names, units, processing, types), size = binary_tables.header_rows(data, 5, "TOB1")
    types = [name.upper() for name in types]
    if [name.upper() for name in names[:2]] != _STAMP or types[:2] not in (["ULONG"] * 2, ["LONG"] * 2):
        raise FormatError("the TOB1 records have no time stamp: collect the table again, with time stamps")
    as_toa5 = [["TOA5", *origin[1:]], ["TIMESTAMP", *names[2:]], ["TS", *units[2:]], ["", *processing[2:]]]
    return Header(size, binary_tables.record_type(names, types, "TOB1"), types, as_toa5)


def whole_length(data: bytes) -> int:
    """Of a file's header and records, without a last one that is still being written."""
    header = read_header(data)
    body = data[header.size :]
    return len(data) - _Table(header, 0).split(body, len(body))[1]


def _read(file: DataFile) -> Iterator[Records | Skipped]:
    """A record's place in the file, counted on from the header's five lines, stands for its line."""
    table: _Table | None = None
    held = b""
    pieces = even_pieces(file.open_chunks())
    piece = next(pieces, b"")
    while piece:
        data, piece = held + piece, next(pieces, b"")
        # Files joined end to end have a header inside.
        *closed, held = re.split(b"(?=" + SIGNATURE + b")", data)
        for part, is_last in [*((part, True) for part in closed), (held, not piece)]:
            if part.startswith(SIGNATURE):
                if not is_last and len(part) < 5 * MAX_LINE_BYTES:
                    held = part
                    break
                header = read_header(part)
                table, part = _Table(header, (table.line if table else 0) + 5), part[header.size :]
            if table:
                items, held = table.read(part, is_last)
                yield from items


class _Table:
    def __init__(self, header: Header, line: int) -> None:
        self._header, self._size = header, header.record.itemsize
        self._shape: Shape | None = None
        self.line = line

    def read(self, data: bytes, is_last: bool) -> tuple[list[Records | Skipped], bytes]:
        """The records, and the bytes that must wait for more."""
        # The stamps that follow vouch for a record's length.
        whole, left, faults = self.split(data, len(data) if is_last else len(data) - 3 * self._size)
        items: list[Records | Skipped] = [*faults]
        rest = data[len(data) - left :]
        if is_last and rest not in (b"", b"\x1a"):
            items.append(self._skipped(f"a record cut short, at {left} of {self._size} bytes", rest))
        if whole:
            items.append(self._records(np.frombuffer(whole, self._header.record)))
        return items, rest

    def split(self, data: bytes, stop: int) -> tuple[bytes, int, list[Skipped]]:
        """The sound records before `stop`, the count of bytes left after them, and what lay between them."""
        items: list[Skipped] = []
        runs: list[bytes] = []
        starts, at, size = _possible_starts(data), 0, self._size
        while at + size <= stop:
            count = _leading(starts, at, size)
            end = at + count * size
            if end >= stop or end + 8 > len(data):
                count, resume = min(count, (stop - at) // size), None
            else:
                resume = _next_start(data, starts, end - size if count else at, size, known=count > 0)
                # Unless the bytes after it keep in step, the last record may have been cut by the next.
                in_step = (resume - end) % size == 0 or (resume > end and not data[end:resume].strip(b"\0"))
                count -= count > 0 and not in_step
            runs.append(data[at : at + count * size])
            self.line, at = self.line + count, at + count * size
            if resume is None:
                break
            resume = min(resume, stop)
            items.append(self._skipped(f"{max(resume - at, 0)} bytes that are no record", data[at:resume]))
            at = max(at + 1, resume)
        return b"".join(runs), len(data) - at, items

    def _skipped(self, reason: str, data: bytes) -> Skipped:
        self.line += 1
        return Skipped(self.line, reason, data[:64].hex(" "))

    def _records(self, table: NDArray[Any]) -> Records:
        seconds, nanoseconds = table["0"].astype(np.int64), table["1"].astype(np.int64)
        self._shape = self._shape or binary_tables.twin_shape(self._header.as_toa5, seconds, nanoseconds)
        fields = [(table[str(at)], kind) for at, kind in enumerate(self._header.types)][len(_STAMP) :]
        return binary_tables.twin_records(self._shape, seconds + binary_tables.EPOCH_S + nanoseconds / 1e9, fields)


def _words(data: bytes) -> NDArray[np.uint32]:
    """The little-endian number that begins at each byte."""
    return np.ndarray((max(len(data) - 3, 0),), "<u4", data, strides=(1,))


def _possible_starts(data: bytes) -> Bools:
    """TOB1 has no checksum, but a logger's clock ticks in whole microseconds."""
    words = _words(data)
    possible: Bools = (words[:-4] != 0) & (words[4:] < 10**9) & (words[4:] % 1000 == 0)
    return possible


def _leading(starts: Bools, at: int, size: int) -> int:
    """How many records in a row from `at` have a possible stamp."""
    in_step = starts[at::size]
    first_bad = int(in_step.argmin())
    return len(in_step) if in_step[first_bad] else first_bad


def _next_start(data: bytes, starts: Bools, after: int, size: int, known: bool) -> int:
    """Where records go on past damage: at a stamp near the `known` one at `after`, or near the one that follows it."""
    words = _words(data)
    for first in range(after + 1, len(starts), 4096):
        at = first + np.flatnonzero(starts[first : first + 4096])
        seconds = words[at].astype(np.int64)
        following = np.minimum(at + size, len(starts) - 1)
        step_s = words[following] - seconds
        found = (at + size == following) & starts[following] & (step_s >= 0) & (step_s <= DAY_S)
        if known:
            found = (found | (at + size == len(data))) & (np.abs(seconds - int(words[after])) < _NEAR_S)
        if found.any():
            return int(at[found.argmax()])
    return len(data)


def _whole_bytes(context: bytes, data: bytes, _more: bool) -> int:
    whole = context + data
    start = whole.rfind(SIGNATURE)
    if whole.count(b"\n", start) < 5 and len(whole) - start < MAX_LINE_BYTES:
        return max(start - len(context), 0)
    return max(start + whole_length(whole[start:]) - len(context), 0)


def _context(data: bytes) -> bytes:
    table = data[data.rfind(SIGNATURE) :]
    header = read_header(table)
    return table[: header.size] + table[header.size :][-KEPT_RECORDS * header.record.itemsize :]


FORMAT = Format(lambda file: file.start.startswith(SIGNATURE), _read, Growth("tob1", _whole_bytes, _context))
