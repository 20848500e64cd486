"""TOB3, a logger's memory card: six lines of header, then frames of records. It is read as its TOA5 twin would be."""

import re
import struct
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from station.core.arrays import DAY_S, HOUR_S
from station.core.records import FormatError, Records, Skipped
from station.formats.campbell import binary_tables
from station.formats.campbell.binary_tables import EPOCH_S
from station.formats.format import DataFile, Format
from station.formats.text.lines import even_pieces

_HEAD, _FOOT = struct.Struct("<III"), struct.Struct("<HH")
_OFFSET, _PART_FILLED, _MINOR = 0x0FFF, 0x4000, 0x8000
_NANO = 10**9
_INTERVALS_NS = {"NSEC": 1, "USEC": 10**3, "MSEC": 10**6, "SEC": _NANO, "MIN": 60 * _NANO}
_INTERVALS_NS |= dict.fromkeys(("HR", "HOUR"), HOUR_S * _NANO) | {"DAY": DAY_S * _NANO}
_TICKS_NS = {"SECMSEC": 10**6, "SEC100USEC": 10**5, "SEC10USEC": 10**4, "SECUSEC": 10**3}
_MAX_FRAME_BYTES = 1 << 17
_CONVERT = "convert the file to TOA5 with CardConvert, in LoggerNet or PC400"


class _Run(NamedTuple):
    """Records with no lapse between them."""

    start_ns: int  # from 1990
    first_number: int
    data: bytes


class _Table:
    def __init__(self, start: bytes) -> None:
        (origin, table, names, units, processing, types), self.header_bytes = binary_tables.header_rows(
            start, 6, "TOB3"
        )
        self.types = [name.upper() for name in types]
        self.record = binary_tables.record_type(names, self.types, "TOB3")
        name, interval, frame_bytes, _, validation, tick = [*table, *[""] * 6][:6]
        every = re.fullmatch(rf"(\d{{1,6}}) *({'|'.join(_INTERVALS_NS)})S?|0", interval.upper(), re.ASCII)
        if (
            not every
            or tick.upper() not in _TICKS_NS
            or not re.fullmatch(r"\d{1,6} \d{1,5}", f"{frame_bytes} {validation}", re.ASCII)
        ):
            raise FormatError(f"the second line of the TOB3 header can't be read: copy the file again, or {_CONVERT}")
        self.interval_ns = int(every[1]) * _INTERVALS_NS[every[2]] if every[1] else 0
        self.frame_bytes, self._tick_ns = int(frame_bytes), _TICKS_NS[tick.upper()]
        if (
            not _HEAD.size + self.record.itemsize + _FOOT.size <= self.frame_bytes <= _MAX_FRAME_BYTES
            or self.interval_ns > 366 * DAY_S * _NANO
        ):
            raise FormatError(f"a TOB3 frame of {frame_bytes} bytes can't hold these records: copy the file again")
        # A ring's laps are said to take the stamp and its complement in turn.
        self._validations = {int(validation), int(validation) ^ 0xFFFF}
        self.as_toa5 = [
            ["TOA5", *[*origin[1:7], *[""] * 6][:6], name],
            ["TIMESTAMP", "RECORD", *names],
            ["TS", "RN", *units],
            ["", "", *processing],
        ]

    def is_written(self, frame: bytes) -> bool:
        """The others hold whatever was on the card before."""
        return _FOOT.unpack(frame[-_FOOT.size :])[1] in self._validations

    def runs(self, frame: bytes) -> list[_Run] | None:
        """None if its parts don't fit together."""
        flags = _FOOT.unpack(frame[-_FOOT.size :])[0]
        parts, end = [], len(frame) - (flags & _OFFSET)
        if not flags & (_MINOR | _PART_FILLED):
            parts, end = [frame], 0
        elif not flags & _PART_FILLED:  # its minor frames fill it exactly
            end = len(frame)
        while end >= _HEAD.size + _FOOT.size:
            length = _FOOT.unpack_from(frame, end - _FOOT.size)[0] & _OFFSET
            if (
                not _HEAD.size + _FOOT.size <= length <= end
                or (length - _HEAD.size - _FOOT.size) % self.record.itemsize
            ):
                return None
            parts.insert(0, frame[end - length : end])
            end -= length
        runs = [self._run(part) for part in parts]
        return None if end or None in runs else [run for run in runs if run and run.data]

    def _run(self, part: bytes) -> _Run | None:
        seconds, ticks, first_number = _HEAD.unpack_from(part)
        count = (len(part) - _HEAD.size - _FOOT.size) // self.record.itemsize
        data = part[_HEAD.size : _HEAD.size + count * self.record.itemsize]
        start_ns = seconds * _NANO + ticks * self._tick_ns
        if count > 1 and not self.interval_ns:
            raise FormatError(f"its table is stored at no fixed interval: {_CONVERT}")
        sound = ticks * self._tick_ns < _NANO and start_ns + count * self.interval_ns < 2**32 * _NANO
        return _Run(start_ns, first_number, data) if sound else None


def _read(file: DataFile) -> Iterator[Records | Skipped]:
    """A frame's place in the file stands for its line."""
    pieces = even_pieces(file.open_chunks())
    held = next(pieces)
    table, shape = _Table(held), None
    held, number, unwritten = held[table.header_bytes :], 0, 0
    while len(held) >= table.frame_bytes:
        runs: list[_Run] = []
        whole = len(held) // table.frame_bytes * table.frame_bytes
        for at in range(0, whole, table.frame_bytes):
            frame, number = held[at : at + table.frame_bytes], number + 1
            if not table.is_written(frame):
                unwritten += 1
            elif (found := table.runs(frame)) is None or (unwritten and not _keeps_time(found, table)):
                # Among old bytes, one frame in 32,768 has the stamp by chance.
                yield from [] if unwritten > 1 else [Skipped(number, "a damaged frame", frame[:64].hex(" "))]
            else:
                if unwritten:
                    yield Skipped(number - 1, f"{unwritten} frames that are damaged, or were never written", "")
                runs, unwritten = runs + found, 0
        if runs:
            cells = np.frombuffer(b"".join(run.data for run in runs), table.record)
            places = [np.arange(len(run.data) // table.record.itemsize) for run in runs]
            times_ns = np.concatenate(
                [run.start_ns + each * table.interval_ns for run, each in zip(runs, places, strict=True)]
            )
            numbers = np.concatenate(
                [(run.first_number + each) % 2**32 for run, each in zip(runs, places, strict=True)]
            )
            seconds, nanoseconds = np.divmod(times_ns, _NANO)
            shape = shape or binary_tables.twin_shape(table.as_toa5, seconds, nanoseconds)
            fields = [(numbers, "ULONG"), *((cells[str(at)], kind) for at, kind in enumerate(table.types))]
            yield binary_tables.twin_records(shape, seconds + EPOCH_S + nanoseconds / 1e9, fields)
        held = held[whole:] + next(pieces, b"")
    if held and not unwritten:
        yield Skipped(number + 1, f"a frame cut short, at {len(held)} of {table.frame_bytes} bytes", held[:64].hex(" "))


def _keeps_time(runs: list[_Run], table: _Table) -> bool:
    """A logger stores on whole multiples of its interval, or a whole number of minutes into it."""
    return all(run.start_ns % min(table.interval_ns or 1, 60 * _NANO) == 0 for run in runs)


FORMAT = Format(lambda file: file.start.startswith(b'"TOB3",'), _read, followed=False)
