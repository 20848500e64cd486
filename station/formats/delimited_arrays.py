"""Mixed arrays with a comma, or a spreadsheet's separator, between their fields."""

from collections.abc import Iterator

from station.core.records import Records, Skipped
from station.formats.campbell.array_files import Entry, read_entries
from station.formats.campbell.arrays import array_id, opens_with_time
from station.formats.format import DataFile, Format
from station.formats.text.cells import is_blank, is_number, split_or_nothing, trimmed
from station.formats.text.headers import SEPARATORS, names_a_stamp
from station.formats.text.lines import Block
from station.formats.text.rows import CUT_SHORT, skipped


def _recognise(file: DataFile) -> bool:
    lines, separator = file.head.filled, _separator(file.head.filled)
    if not separator or any(map(names_a_stamp, lines)):
        return False
    rows = [split_or_nothing(line, separator) for line in lines]
    has_a_header = not any(map(is_number, rows[0])) and len(trimmed(rows[0])) == len(trimmed(rows[-1]))
    named = file.options.columns or file.options.labels
    return bool(named) or any(map(opens_with_time, rows)) or (not has_a_header and any(map(array_id, rows)))


def _read(file: DataFile) -> Iterator[Records | Skipped]:
    separator = _separator(file.head.filled)
    return read_entries(lambda: _arrays(file.open_blocks(), separator), file.options, separator)


def _separator(lines: list[str]) -> str:
    """Empty unless half of the lines open with numbers."""
    for separator in reversed(SEPARATORS):  # the comma last, as it may be a decimal mark
        rows = [split_or_nothing(line, separator) for line in lines]
        if 2 * sum(len(cells) > 1 and all(map(is_number, cells[:3])) for cells in rows) >= len(rows):
            return separator
    return ""


def _arrays(blocks: Iterator[Block], separator: str) -> Iterator[Entry]:
    for block in blocks:
        for number, line in block.numbered():
            if is_blank(line):
                continue
            if block.ended:
                yield number, trimmed(split_or_nothing(line, separator)), line
            else:
                yield skipped(number, CUT_SHORT, line)


FORMAT = Format(_recognise, _read)
