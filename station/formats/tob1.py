"""TOB1: five lines in the manner of TOA5, then records of a fixed size. It is read as its TOA5 twin would be."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from station.core.arrays import DAY_S, Bools, Floats
from station.core.options import MAX_LINE_BYTES
from station.core.records import FormatError, Layout, Records, Skipped
from station.formats.campbell import fp2
from station.formats.campbell.latest import KEPT_RECORDS
from station.formats.format import DataFile, Format, Growth
from station.formats.text.cells import decimal_point, read_cell, split_or_nothing
from station.formats.text.headers import check_width, toa5_header
from station.formats.text.lines import decode, even_pieces

SIGNATURE = b'"TOB1",'

_EPOCH_S = 631_152_000  # 1990-01-01
_HEADER = re.compile(rb"(?:[^\n]*\n){5}")
_STAMP = ["SECONDS", "NANOSECONDS"]
_SAMPLE_RECORDS = 50
_NEAR_S = 400 * DAY_S
_TYPES = {
    "ULONG": "<u4", "LONG": "<i4", "USHORT": "<u2", "SHORT": "<i2",
    "UINT2": ">u2", "UINT4": ">u4", "INT2": ">i2", "INT4": ">i4",
    "IEEE4": "<f4", "IEEE4L": "<f4", "IEEE4B": ">f4", "IEEE8": ">f8", "IEEE8B": ">f8", "IEEE8L": "<f8",
    "FP2": ">u2", "BOOL": "u1", "BOOL2": "<u2", "BOOL4": "<u4", "BOOL8": "u1",
    "SECNANO": "(2,)<u4", "NSEC": "(2,)>u4",
}  # fmt: skip


@dataclass(frozen=True)
class Header:
    size: int  # in bytes
    record: np.dtype[Any]  # its fields are named by their place
    types: list[str]
    as_toa5: list[str]


def read_header(data: bytes) -> Header:
    found = _HEADER.match(data[: 5 * MAX_LINE_BYTES])
    if not found and len(data) > 5 * MAX_LINE_BYTES:
        raise FormatError(f"the TOB1 header is longer than the limit of {5 * MAX_LINE_BYTES} bytes")
    if not found:
        raise FormatError("the TOB1 header is cut short: copy the file again")
    lines = [decode(line).rstrip() for line in found[0].split(b"\n")[:5]]
    names, units, processing, types = (split_or_nothing(line, ",") for line in lines[1:])
    types = [name.upper() for name in types]
    if [name.upper() for name in names[:2]] != _STAMP or types[:2] not in (["ULONG"] * 2, ["LONG"] * 2):
        raise FormatError("the TOB1 records have no time stamp: collect the table again, with time stamps")
    if len(names) != len(types):
        raise FormatError(f"the TOB1 header has {len(names)} names for {len(types)} types: copy the file again")
    check_width(len(names) - 1)  # first: numpy's count of a record's bytes can overflow
    record = np.dtype([(str(at), _field_type(name)) for at, name in enumerate(types)])
    if record.itemsize > MAX_LINE_BYTES:
        raise FormatError(f"a TOB1 record is longer than the limit of {MAX_LINE_BYTES} bytes")
    rows = (["TIMESTAMP", *names[2:]], ["TS", *units[2:]], ["", *processing[2:]])
    quoted = [",".join('"' + cell.replace('"', '""') + '"' for cell in row) for row in rows]
    return Header(found.end(), record, types, [lines[0].replace("TOB1", "TOA5", 1), *quoted])


def whole_length(data: bytes) -> int:
    """Of a file's header and records, without a last one that is still being written."""
    header = read_header(data)
    body = data[header.size :]
    return len(data) - _Table(header, 0).split(body, len(body))[1]


def _field_type(name: str) -> str:
    if text := re.fullmatch(r"ASCII\(([1-9][0-9]{0,4})\)", name):
        return f"S{text[1]}"
    if name not in _TYPES:
        raise FormatError(f"the TOB1 field type {name[:20]!r} is not known: convert the file to TOA5 with CardConvert")
    return _TYPES[name]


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
        self._layout: Layout | None = None
        self._value_at: tuple[int, ...] = ()
        self._number_at: int | None = None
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
        if self._layout is None:
            stamps = _stamp_texts(seconds[:_SAMPLE_RECORDS], nanoseconds[:_SAMPLE_RECORDS])
            zeros = ",0" * (len(self._header.types) - 2)
            header = toa5_header([*self._header.as_toa5, *(stamp + zeros for stamp in stamps)])
            if header is None:
                raise FormatError("the TOB1 header can't be read: copy the file again")
            shape = header[0]
            self._layout, self._value_at, self._number_at = shape.layout, shape.value_at, shape.number_at

        def column(at: int) -> tuple[Floats, list[str]]:
            return _column(table[str(at + 1)], self._header.types[at + 1])  # the stamp takes two fields

        number = np.full(len(table), np.nan) if self._number_at is None else column(self._number_at)[0]
        records = Records(
            self._layout, seconds + _EPOCH_S + nanoseconds / 1e9, number, np.empty((len(table), len(self._value_at)))
        )
        texts = {}
        for index, at in enumerate(self._value_at):
            records.values[:, index], cells = column(at)
            if any(cells):
                texts[index] = cells
        return replace(records, texts=texts)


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


def _column(cells: NDArray[Any], kind: str) -> tuple[Floats, list[str]]:
    if kind in ("SECNANO", "NSEC"):
        return np.full(len(cells), np.nan), _stamp_texts(*cells.astype(np.int64).T)
    if kind == "BOOL8" or kind.startswith("ASCII"):
        written = cells.tolist()
        known = {
            cell: read_cell(
                f"{cell:08b}"[::-1] if kind == "BOOL8" else decode(cell.split(b"\0")[0]).strip(), decimal_point
            )
            for cell in set(written)
        }
        return np.array([known[cell][0] for cell in written]), [known[cell][1] for cell in written]
    if kind == "FP2":
        return fp2.decode(cells), []
    if kind.startswith("BOOL"):
        return np.where(cells != 0, -1.0, 0.0), []
    with np.errstate(invalid="ignore"):  # a signalling NaN
        numbers = cells.astype(float)
    if kind.startswith("IEEE4"):
        distinct, which = np.unique(numbers, return_inverse=True)
        numbers = np.array([float(f"{value:.7g}") for value in distinct.tolist()])[which]
    return numbers, []


def _stamp_texts(seconds: NDArray[np.int64], nanoseconds: NDArray[np.int64]) -> list[str]:
    moments = ((seconds + _EPOCH_S) * 10**9 + nanoseconds).astype("datetime64[ns]")
    return [text.replace("T", " ").rstrip("0").rstrip(".") for text in np.datetime_as_string(moments).tolist()]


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
