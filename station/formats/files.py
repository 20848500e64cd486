"""Data files of every supported format, recognised by their content."""

from collections.abc import Callable, Iterable, Iterator

from station.core.options import ReadOptions
from station.core.records import Records, Skipped
from station.formats import (
    delimited_arrays,
    final_storage,
    grids,
    headerless,
    knmi,
    midc,
    printable_arrays,
    sonda,
    spaced,
    srml,
    surfrad,
    tables,
    tob1,
    tob3,
)
from station.formats.campbell.labels import parse_labels
from station.formats.foreign import refuse_foreign
from station.formats.format import START_BYTES, DataFile, Format
from station.formats.text.durations import with_durations
from station.formats.text.head import TITLE_LINES
from station.formats.text.lines import blocks
from station.formats.text.title import Description, describe
from station.formats.unknown import why_unknown

__all__ = ["Description", "ReadOptions", "check_labels", "describe_file", "read_file"]

# The first that recognises a file reads it.
FORMATS = (
    tob1.FORMAT,
    tob3.FORMAT,
    final_storage.FORMAT,
    surfrad.FORMAT,
    srml.FORMAT,
    knmi.FORMAT,
    midc.FORMAT,
    grids.FORMAT,
    tables.FORMAT,
    headerless.FORMAT,
    printable_arrays.FORMAT,
    sonda.FORMAT,
    delimited_arrays.FORMAT,
    spaced.FORMAT,
)


def read_file(open_chunks: Callable[[], Iterable[bytes]], options: ReadOptions) -> Iterator[Records | Skipped]:
    """A file's records in batches, and the lines that gave none.

    `open_chunks` starts the bytes from the beginning, and is called more than once. FormatError means that the
    file can't be read; it may come after some batches, none of which rests on a guess.
    """
    yield from read(DataFile(open_chunks, options))


def read(file: DataFile) -> Iterator[Records | Skipped]:
    for item in format_of(file).read(file):
        yield with_durations(item) if isinstance(item, Records) else item


def format_of(file: DataFile) -> Format:
    refuse_foreign(file.start)
    known = next((each for each in FORMATS if each.recognise(file)), None)
    if known is None:
        raise why_unknown(file.head)
    return known


def describe_file(head: bytes) -> Description:
    """What a file's header states of the station, from its first few kilobytes."""
    lines = [line for block in blocks([head[:START_BYTES]]) for line in block.lines[:TITLE_LINES]]
    return next(filter(None, (each.describe(lines) for each in FORMATS if each.describe)), None) or describe(lines)


def check_labels(data: bytes) -> str:
    """A .FSL or .DLD file as the text that ReadOptions takes. FormatError if it labels no array."""
    text = "\n".join(line for block in blocks([data]) for line in block.lines)
    parse_labels(text)
    return text
