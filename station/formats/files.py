"""Data files of every supported format, recognised by their content."""

from collections.abc import Callable, Iterable, Iterator

from station.core.options import ReadOptions
from station.core.records import FormatError, Records, Skipped
from station.formats import delimited_arrays, final_storage, headerless, printable_arrays, tables, tob1
from station.formats.campbell.labels import parse_labels
from station.formats.foreign import refuse_foreign
from station.formats.format import START_BYTES, DataFile
from station.formats.text.head import TITLE_LINES
from station.formats.text.headers import (
    names_a_stamp,
)
from station.formats.text.lines import blocks
from station.formats.text.title import Description, describe

__all__ = ["Description", "ReadOptions", "check_labels", "describe_file", "read_file"]

# The first that recognises a file reads it.
FORMATS = (
    tob1.FORMAT,
    final_storage.FORMAT,
    tables.FORMAT,
    headerless.FORMAT,
    printable_arrays.FORMAT,
    delimited_arrays.FORMAT,
)


def read_file(open_chunks: Callable[[], Iterable[bytes]], options: ReadOptions) -> Iterator[Records | Skipped]:
    """A file's records in batches, and the lines that gave none.

    `open_chunks` starts the bytes from the beginning, and is called more than once. FormatError means that the
    file can't be read; it may come after some batches, none of which rests on a guess.
    """
    file = DataFile(open_chunks, options)
    refuse_foreign(file.start)
    known = next((each for each in FORMATS if each.recognise(file)), None)
    if known is None:
        raise FormatError(_why_unknown(file))
    yield from known.read(file)


def describe_file(head: bytes) -> Description:
    """What a file's header states of the station, from its first few kilobytes."""
    return describe(line for block in blocks([head[:START_BYTES]]) for line in block.lines[:TITLE_LINES])


def check_labels(data: bytes) -> str:
    """A .FSL or .DLD file as the text that ReadOptions takes. FormatError if it labels no array."""
    text = "\n".join(line for block in blocks([data]) for line in block.lines)
    parse_labels(text)
    return text


def _why_unknown(file: DataFile) -> str:
    if header := next(filter(names_a_stamp, file.head.filled), None):
        return (
            f"no row under the header {header[:80]!r} has its number of fields and a date such as 2024-06-01 12:10; "
            "a spreadsheet's day numbers must be formatted as dates before saving"
        )
    return "not a known format: expected TOA5, mixed arrays, or a table whose header names a date or timestamp column"
