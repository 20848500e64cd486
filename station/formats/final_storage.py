"""Mixed arrays in binary Final Storage. An array's place in the file stands for its line."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from station.core.options import MAX_LINE_BYTES
from station.core.records import FormatError, Records, Skipped
from station.formats.campbell import storage
from station.formats.campbell.array_files import Entry, read_entries
from station.formats.campbell.arrays import Arrays, opens_with_time
from station.formats.campbell.latest import latest
from station.formats.format import DataFile, Format, Growth
from station.formats.text.lines import even_pieces
from station.formats.text.rows import Row, skipped

_SAMPLE_BYTES = 8192


def _recognise(file: DataFile) -> bool:
    """It has no signature: most of its first arrays must give a stamp."""
    if file.start.isascii():  # an array begins with a byte above them
        return False
    found = [storage.cells(array.fields) for array in storage.decode(file.start[:_SAMPLE_BYTES])[:20]]
    stamped = sum(
        opens_with_time(cells) or isinstance(Arrays(replace(file.options, table=cells[0])).read(1, cells, ""), Row)
        for cells in found
    )
    return stamped > 0 and 3 * stamped >= len(found)


def _read(file: DataFile) -> Iterator[Records | Skipped]:
    return read_entries(lambda: _arrays(file.open_chunks()), file.options)


def _arrays(chunks: Iterable[bytes]) -> Iterator[Entry]:
    def entry(array: storage.Array) -> Entry:
        cells = storage.cells(array.fields)
        line = ",".join(cells)
        return (number, cells, line) if array.sound else skipped(number, "an array with damaged bytes in it", line)

    number, held = 0, b""
    for piece in even_pieces(chunks):
        held += piece
        arrays = storage.decode(held)
        if not number and arrays and arrays[0].start:
            number += 1
            yield skipped(number, "the end of an array, without its start", held[: 2 * arrays[0].start].hex(" "))
        for array in arrays[:-1]:
            number += 1
            yield entry(array)
        held = held[2 * arrays[-1].start :] if arrays else held
        if len(held) > MAX_LINE_BYTES:
            raise FormatError(f"array {number + 1} is longer than the limit of {MAX_LINE_BYTES} bytes")
    number += 1
    yield from map(entry, storage.decode(held))


def _whole_bytes(_context: bytes, data: bytes, more: bool) -> int:
    arrays = storage.decode(data)
    return 2 * arrays[-1].start if more and arrays else len(data) // 2 * 2


def _context(data: bytes) -> bytes:
    arrays = storage.decode(data)
    chosen = (arrays[at] for at in latest([str(array.fields[0]) for array in arrays]))
    return b"".join(data[2 * array.start : 2 * array.end] for array in chosen)


FORMAT = Format(_recognise, _read, Growth("storage", _whole_bytes, _context))
