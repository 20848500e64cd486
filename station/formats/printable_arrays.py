"""Mixed arrays as a CR23X prints them: numbered points, eight on a line."""

from collections.abc import Iterator

from station.core.records import Records, Skipped
from station.formats.campbell.array_files import Entry, read_entries
from station.formats.campbell.arrays import PRINTABLE, Printable, array_id
from station.formats.format import DataFile, Format
from station.formats.text.cells import is_blank
from station.formats.text.lines import Block
from station.formats.text.rows import CUT_SHORT, skipped


def _recognise(file: DataFile) -> bool:
    return any(len(PRINTABLE.findall(line)) > 2 for line in file.head.filled)


def _read(file: DataFile) -> Iterator[Records | Skipped]:
    return read_entries(lambda: _arrays(file.open_blocks()), file.options)


def _arrays(blocks: Iterator[Block]) -> Iterator[Entry]:
    printable = Printable()
    widths: dict[str, int] = {}  # of the array last seen with each id
    for block in blocks:
        for number, line in block.numbered():
            if is_blank(line):
                continue
            if not block.ended:
                yield skipped(number, CUT_SHORT, line)
                continue
            for entry in printable.feed(number, line, widths.get(printable.open_id, 0)):
                if not isinstance(entry, Skipped):
                    widths[array_id(entry[1])] = len(entry[1])
                yield entry
    yield from printable.close()


FORMAT = Format(_recognise, _read)
