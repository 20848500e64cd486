"""Rows with a stamp as text and no header. The setting `columns` names their fields."""

from collections.abc import Iterator

from station.core.records import FormatError, Records, Skipped
from station.formats.format import DataFile, Format
from station.formats.text.cells import split_or_nothing
from station.formats.text.headers import given_shape, with_rows
from station.formats.text.sections import LOOKAHEAD_LINES, read_table


def _recognise(file: DataFile) -> bool:
    return file.head.rows_at is not None


def _read(file: DataFile) -> Iterator[Records | Skipped]:
    head, options = file.head, file.options
    first = head.rows_at or 0
    if not {"year", "hhmm"}.isdisjoint(map(str.lower, options.columns)):
        raise FormatError(
            f"line {first + 1} has a text stamp and no header that fits, but `columns` describes a mixed array"
        )
    if not options.columns:
        raise FormatError(
            f"the rows from line {first + 1} have no header that fits them: add one, or name their "
            f"{len(split_or_nothing(head.lines[first], head.separator))} fields in `columns`"
        )
    shape = with_rows(given_shape(options, head.separator), head.lines[:LOOKAHEAD_LINES])
    return read_table(file.open_blocks, shape, 1, options)


FORMAT = Format(_recognise, _read)
