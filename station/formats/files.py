"""Data files of every supported format, recognised by their content."""

import re
from collections.abc import Callable, Iterable, Iterator
from itertools import islice

from station.core.options import ReadOptions
from station.core.records import FormatError, Records, Skipped
from station.formats.campbell.array_files import is_storage, read_arrays, read_storage
from station.formats.campbell.arrays import PRINTABLE
from station.formats.campbell.labels import parse_labels
from station.formats.foreign import refuse_foreign
from station.formats.text.cells import is_blank, is_number, split_or_nothing, trimmed
from station.formats.text.headers import (
    SEPARATORS,
    check_width,
    given_shape,
    header_at,
    names_a_stamp,
    unnamed_header,
    with_period,
)
from station.formats.text.lines import Block, blocks, even_pieces
from station.formats.text.rows import skipped
from station.formats.text.sections import LOOKAHEAD_LINES, read_table
from station.formats.text.stamps import time_of_day_s
from station.formats.text.title import Description, describe
from station.formats.tob1 import SIGNATURE, read_tob1

__all__ = ["Description", "ReadOptions", "check_labels", "describe_file", "read_file"]

_TITLE_LINES = 100
_HEAD_BYTES = 16_384


def read_file(open_chunks: Callable[[], Iterable[bytes]], options: ReadOptions) -> Iterator[Records | Skipped]:
    """A file's records in batches, and the lines that gave none.

    `open_chunks` starts the bytes from the beginning, and is called more than once. FormatError means that the
    file can't be read; it may come after some batches, none of which rests on a guess.
    """
    head = next(even_pieces(open_chunks()), b"")[:_HEAD_BYTES]
    refuse_foreign(head)
    if head.startswith(SIGNATURE):
        yield from read_tob1(open_chunks())
    elif is_storage(head, options):
        yield from read_storage(open_chunks, options)
    else:
        yield from _read_text(lambda: blocks(open_chunks()), options)


def describe_file(head: bytes) -> Description:
    """What a file's header states of the station, from its first few kilobytes."""
    return describe(line for block in blocks([head[:_HEAD_BYTES]]) for line in block.lines[:_TITLE_LINES])


def check_labels(data: bytes) -> str:
    """A .FSL or .DLD file as the text that ReadOptions takes. FormatError if it labels no array."""
    text = "\n".join(line for block in blocks([data]) for line in block.lines)
    parse_labels(text)
    return text


def _read_text(open_blocks: Callable[[], Iterator[Block]], options: ReadOptions) -> Iterator[Records | Skipped]:
    head = list(islice((line for block in open_blocks() for line in block.lines), _TITLE_LINES + LOOKAHEAD_LINES))
    filled = [at for at, line in enumerate(head[:_TITLE_LINES]) if not is_blank(line)]
    if not filled:
        raise FormatError("the file is empty")
    check_width(sorted(_width(head[at]) for at in filled)[len(filled) // 2])  # one wide line is only a bad row
    rows_at, separator = _first_stamped_row(head, max(given_shape(options).stamp_at[0] + 1, 2))
    # Rows above the first header are a table of their own, if `columns` names them.
    before_rows = [at for at in filled if rows_at is None or not options.columns or at < rows_at]
    for reader in (header_at, unnamed_header):
        for at in before_rows:
            ahead = head[at : at + LOOKAHEAD_LINES]
            if (reader is header_at or not options.columns) and (header := reader(ahead)):
                if rows_at is not None:
                    yield from _above_header(head[:at], separator)
                yield from read_table(open_blocks, header[0], at + header[1] + 1, options)
                return
    if names_a_stamp(head[filled[-1]]) and not any(re.match(r'"?\d', line) for line in head):
        return  # a header with no rows yet
    if rows_at is not None and not {"year", "hhmm"}.isdisjoint(map(str.lower, options.columns)):
        raise FormatError(
            f"line {rows_at + 1} has a text stamp and no header that fits, but `columns` describes a mixed array"
        )
    if rows_at is not None:
        if not options.columns:
            raise FormatError(
                f"the rows from line {rows_at + 1} have no header that fits them: add one, or name their "
                f"{len(split_or_nothing(head[rows_at], separator))} fields in `columns`"
            )
        shape = with_period(given_shape(options, separator), head[:LOOKAHEAD_LINES])
        yield from read_table(open_blocks, shape, 1, options)
    elif not names_a_stamp(head[filled[-1]]):  # else it is a header with no rows yet
        yield from read_arrays(open_blocks, _array_separator([head[at] for at in filled]), options)


def _width(line: str) -> int:
    return len(trimmed(split_or_nothing(line, max(SEPARATORS, key=line.count))))


def _first_stamped_row(lines: list[str], within: int) -> tuple[int | None, str]:
    for at, line in enumerate(lines):
        for separator in SEPARATORS:
            if _is_stamped_row(line, separator, within):
                return at, separator
    return None, ","


def _is_stamped_row(line: str, separator: str, within: int = 2) -> bool:
    cells = split_or_nothing(line, separator)
    return len(cells) > 1 and any(not cell.isdigit() and time_of_day_s(cell) is not None for cell in cells[:within])


def _above_header(lines: list[str], separator: str) -> Iterator[Skipped]:
    """A title needs no mention, but records there do."""
    for number, line in enumerate(lines, 1):
        if _is_stamped_row(line, separator) and re.match(r'"?\d', line):
            yield skipped(number, "a row above the header", line)


def _array_separator(lines: list[str]) -> str | None:
    """None for printable arrays."""
    if any(len(PRINTABLE.findall(line)) > 2 for line in lines):
        return None
    if header := next((line for line in lines if names_a_stamp(line)), None):
        raise FormatError(
            f"no row under the header {header[:80]!r} has its number of fields and a date such as 2024-06-01 12:10; "
            "a spreadsheet's day numbers must be formatted as dates before saving"
        )
    for separator in reversed(SEPARATORS):  # the comma last, as it may be a decimal mark
        rows = [split_or_nothing(line, separator) for line in lines]
        if 2 * sum(len(cells) > 1 and all(map(is_number, cells[:3])) for cells in rows) >= len(rows):
            return separator
    raise FormatError(
        "not a known format: expected TOA5, mixed arrays, or a table whose header names a date or timestamp column"
    )
