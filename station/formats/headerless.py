"""Rows with a stamp and no header. The setting `columns` names their fields."""

from collections.abc import Iterator

from station.core.records import FormatError, Records, Skipped
from station.formats.format import DataFile, Format
from station.formats.text.cells import split_or_nothing
from station.formats.text.headers import given_shape, shape_by_names, with_rows
from station.formats.text.rows import Shape
from station.formats.text.sections import LOOKAHEAD_LINES, read_table


def _recognise(file: DataFile) -> bool:
    return file.head.rows_at is not None or _by_names(file) is not None


def _by_names(file: DataFile) -> Shape | None:
    """Where `columns` names the parts of a stamp in any way but a mixed array's, or that of a logger's rows."""
    names = {name.lower() for name in file.options.columns}
    is_array = "array" in names or ("hhmm" in names and "month" not in names and "date" not in names)
    if not names or is_array or ("timestamp" in names and file.head.rows_at is not None):
        return None
    return shape_by_names(file.options.columns, file.head.filled[:LOOKAHEAD_LINES])


def _read(file: DataFile) -> Iterator[Records | Skipped]:
    head, options = file.head, file.options
    first = head.rows_at or 0
    if shape := _by_names(file):
        return read_table(file.open_blocks, shape, 1, options)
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
