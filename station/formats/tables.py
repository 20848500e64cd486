"""TOA5, TOACI1, and any delimited table under a header, such as INMET's."""

import re
from collections.abc import Iterator

from station.core.records import Records, Skipped
from station.formats.format import DataFile, Format
from station.formats.text.head import Head, is_stamped_row
from station.formats.text.headers import names_a_stamp
from station.formats.text.rows import skipped
from station.formats.text.sections import read_table

_DAYS_WITH_AN_HOUR = (
    "the rows are days, and each is taken for the date that it bears. "
    "If each closes the 24 hours before its time, add the word `end` to the name of that column"
)


def _recognise(file: DataFile) -> bool:
    return file.head.header is not None or _has_no_rows_yet(file.head)


def _read(file: DataFile) -> Iterator[Records | Skipped]:
    head = file.head
    if head.header:
        at, (shape, header_lines) = head.header
        if at and head.rows_at is not None:
            yield from _above_header(head.lines[:at], head.separator)
        if shape.days_bear_an_hour:
            yield Skipped(at + 1, _DAYS_WITH_AN_HOUR, "", kept=True)
        yield from read_table(file.open_blocks, shape, at + header_lines + 1, file.options)


def _has_no_rows_yet(head: Head) -> bool:
    no_rows = head.rows_at is None or not any(re.match(r'"?\d', line) for line in head.lines)
    return no_rows and names_a_stamp(head.filled[-1])


def _above_header(lines: list[str], separator: str) -> Iterator[Skipped]:
    """A title needs no mention, but records there do."""
    for number, line in enumerate(lines, 1):
        if is_stamped_row(line, separator) and re.match(r'"?\d', line):
            yield skipped(number, "a row above the header", line)


FORMAT = Format(_recognise, _read)
