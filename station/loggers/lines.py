"""What a logger prints on a serial line, to records: TOA5 rows, and comma-separated or printable mixed arrays."""

import re
from dataclasses import replace
from typing import NamedTuple

from station.core.options import MAX_LINE_BYTES, DateOrder, ReadOptions
from station.core.records import FormatError, Records, Skipped
from station.formats.campbell.arrays import PRINTABLE, Arrays, Printable, array_id
from station.formats.text.cells import RowError, is_blank, split, split_or_nothing, trimmed
from station.formats.text.headers import given_shape, toa5_header
from station.formats.text.lines import decode
from station.formats.text.rows import Row, Shape, gather, read_last_whole, skipped, wrong_count
from station.formats.text.spelling import ASK_DATE_ORDER
from station.loggers._framing import CRLF, Frame, Framer

__all__ = ["LineReader", "ReadOptions"]

# Loggers pad their stamps, which tells a whole one from the end of one.
_STAMP = re.compile(
    r'"?(?<!\d)(?:\d{4}[-/]\d\d[-/]\d\d|\d\d[-/.]\d\d[-/.]\d{4})[ T]\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?![\d:])', re.ASCII
)
_FIRST_HEADER_LINE = re.compile(r'"?TOA5"?,')
_NAMES_LINE = re.compile(r'"?TIMESTAMP"?,', re.IGNORECASE)
_LEADING_NOISE = re.compile(r"^[^!-~]+")
_NOISE = re.compile(r"[^ -~]|[\d.][ ']+[\d.]")
_QUOTED_TEXT = re.compile(r'"[^"\x00-\x1f]*"')
_HEADER_LINES = 4
_NO_HEADER_LINE = '"TOA5",'


class _Held(NamedTuple):
    """A line that may be only part of a record. The next line will tell."""

    number: int
    line: str
    ended_oddly: bool  # else its start is in doubt


class _WireSpelling:
    def __init__(self, order: DateOrder | None) -> None:
        self._order = order

    def date_order(self) -> DateOrder:
        # Asked on any day of the month, or a set-up that works on the 20th would lose records from the 1st.
        if self._order is None:
            raise RowError(f"the date may have its day or its month first: {ASK_DATE_ORDER}")
        return self._order

    def decimal_mark(self, column: str, cell: str) -> str:
        return "."


def _has_fields(line: str) -> bool:
    return "," in line or bool(PRINTABLE.search(line))


def _wire_fields(line: str) -> list[str]:
    """Stricter than for a file: a burst of noise may have changed the characters around it too."""
    if _NOISE.search(_STAMP.sub("", _QUOTED_TEXT.sub("", line))):
        raise RowError("noise inside the record")
    return split(line, ",")


def _check_header(lines: list[str]) -> None:
    """A damaged header must not replace a sound one."""
    rows = [split_or_nothing(line, ",") for line in lines[1:]]
    noisy = any(re.search(r"[\x00-\x1f]", line) for line in lines) or not "".join(lines[1:2]).isascii()
    if noisy or any(len(trimmed(row, len(rows[0]))) != len(rows[0]) for row in rows):
        raise FormatError("a TOA5 header with noise in it, or with rows of different lengths")


class LineReader:
    """A state machine with no I/O. However the bytes are cut into feeds, the same records come out."""

    def __init__(self, options: ReadOptions, header: str = "") -> None:
        """`header` is what the property of that name last gave."""
        self._options = options
        self._spelling = _WireSpelling(options.date_order)
        self._arrays = Arrays(options)
        self._shape: Shape | None = given_shape(options) if options.columns else None
        self._header = ""
        self._number = 0
        self._usual_end = b""
        self.reset()
        self._header_lines: list[str] = header.split("\n") if header else []
        if header:
            self._finish_header()

    @property
    def header(self) -> str:
        """The TOA5 header last seen on the wire."""
        return self._header

    def reset(self) -> None:
        """The port was lost: drop the partial line and array."""
        self._framer = Framer()
        self._printable = Printable()
        self._header_lines = []
        self._held: _Held | None = None
        self._first = True  # the next line may have begun before anyone listened

    def feed(self, data: bytes) -> list[Records | Skipped]:
        """The records that these bytes complete, and the lines that gave none."""
        return list(gather(item for frame in self._framer.feed(data) for item in self._take(frame)))

    def idle(self) -> list[Records | Skipped]:
        """The line has been silent for some seconds: give up waiting for what would confirm a record."""
        items = [item for frame in self._framer.flush() for item in self._take(frame)]
        if not re.search(rb"\d", self._framer.partial):  # else a line has stalled halfway, as it may on a network
            items += self._release()
            items += self._arrays.read_assembled(self._printable.close())
            self._first = self._first and bool(self._framer.partial)
        return list(gather(items))

    def _take(self, frame: Frame) -> list[Row | Skipped]:
        self._number += 1
        if frame is None:
            reason = f"no line end within {MAX_LINE_BYTES} bytes: check the baud rate and the protocol"
            return [*self._release(), Skipped(self._number, reason, "")]
        line, end = decode(frame[0]), frame[1]
        first, self._first = self._first, False
        if self._held and self._shows_cut(self._held, line, end):
            held, self._held = self._held, None
            items: list[Row | Skipped] = [skipped(held.number, "only part of a record", held.line)]
        else:
            items = self._release()
        if is_blank(line):
            return items
        # Noise can end a line early, in the middle of its last number.
        ended_oddly = self._usual_end == CRLF and end != CRLF
        if _has_fields(line):
            self._usual_end = end
        if ended_oddly or (first and self._may_have_lost_digits(line)):
            self._held = _Held(self._number, line, ended_oddly)
            return items
        return items + self._read(self._number, line)

    def _may_have_lost_digits(self, line: str) -> bool:
        """Whether the array id that opens a first line may be the end of a longer one."""
        return not self._arrays.wanted and 0 < len(array_id(line.split(","))) < 3 and not _STAMP.search(line)

    @staticmethod
    def _shows_cut(held: _Held, line: str, end: bytes) -> bool:
        if held.ended_oddly and PRINTABLE.search(held.line) and PRINTABLE.search(line):
            return "01+" not in line
        if held.ended_oddly:
            return not _has_fields(line) and (end == CRLF or any(char.isdigit() for char in line))
        its_id, next_id = array_id(held.line.split(",")), array_id(line.split(","))
        return next_id != its_id and next_id.endswith(its_id)

    def _release(self) -> list[Row | Skipped]:
        held, self._held = self._held, None
        return self._read(held.number, held.line) if held else []

    def _read(self, number: int, line: str) -> list[Row | Skipped]:
        if opening := _FIRST_HEADER_LINE.search(line):
            self._header_lines = [line[opening.start() :]]
            return []
        stamps = [found.start() for found in _STAMP.finditer(line)]
        items: list[Row | Skipped] = []
        if not stamps and (names := _NAMES_LINE.search(line)):
            self._header_lines = [*(self._header_lines[:1] or [_NO_HEADER_LINE]), line[names.start() :]]
            return []
        if self._header_lines:
            is_header = not stamps and not re.match(r"\W*\d", line)
            if is_header:
                self._header_lines.append(line)
            if not is_header or len(self._header_lines) == _HEADER_LINES:
                items += self._finish_header()
            if is_header:
                return items
        if stamps:
            return items + self._read_stamped(number, line, stamps)
        if PRINTABLE.search(line.rpartition(",")[2]):
            text = _LEADING_NOISE.sub("", line)
            return items + self._arrays.read_assembled(self._printable.feed(number, text, self._arrays.width))
        if "," not in line:
            return [*items, skipped(number, "not a record: noise, or a wrong baud rate", line)]
        return items + self._arrays.read_line(number, line, _wire_fields)

    def _finish_header(self) -> list[Skipped]:
        lines, self._header_lines = self._header_lines, []
        try:
            _check_header(lines)
            header = toa5_header(lines)
        except FormatError as error:
            return [skipped(self._number, error, lines[0])]
        if header is None:
            return []
        shape = header[0]
        if not shape.layout.table:
            table = self._shape.layout.table if self._shape else self._options.table
            shape = replace(shape, layout=replace(shape.layout, table=table))
            lines[0] = f'{_NO_HEADER_LINE},,,,,,"{table}"'
        self._shape, self._header = shape, "\n".join(lines)
        return []

    def _read_stamped(self, number: int, line: str, stamps: list[int]) -> list[Row | Skipped]:
        shape = self._shape
        if shape is None:
            count = len(split_or_nothing(line[stamps[0] :], ","))
            reason = f"a row of {count} fields and no header: name them in `columns`, beginning with timestamp"
            return [skipped(number, reason, line)]

        def read(text: str) -> Row:
            if re.match(r'\d[^",]*",', text):  # the listening began just after the opening quote
                text = '"' + text
            if (found := len(_wire_fields(text))) != shape.width:
                raise RowError(wrong_count(shape.width, found))
            return shape.read(text, self._spelling)

        starts = stamps[: 2 * shape.width] if shape.stamp_at == (0,) else [0]
        if found := read_last_whole(number, line, reversed(starts[1:]), read):
            return found
        try:
            row = read(line[starts[0] :])
        except RowError as error:
            return [skipped(number, error, line)]
        return read_last_whole(number, line, starts[:1], lambda _: row)
