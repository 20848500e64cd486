"""For formats that become a plain table once their lines are rewritten, or their header is amended."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import replace

import numpy as np

from station.core.records import FLAGGED, Layout, Records, Skipped
from station.formats.text.cells import split_or_nothing, trimmed
from station.formats.text.lines import Block

Items = Iterator[Records | Skipped]


def loose_cells(line: str) -> list[str]:
    """Of a line of numbers, with spaces between them or whatever a spreadsheet has put there."""
    separator = next((each for each in "\t;|" if each in line), "," if re.search(r",.*,|\..*,", line) else "")
    cells = split_or_nothing(line, separator) if separator else []
    return trimmed(cells) if len(trimmed(cells)) > 2 else re.sub(r'["\t;|]|,(?!\d)', " ", line).split()


def rewritten(blocks: Iterable[Block], rewrite: Callable[[str], str]) -> Iterator[Block]:
    """Line for line, so that messages give the file's own line numbers."""
    return (replace(block, lines=list(map(rewrite, block.lines))) for block in blocks)


def amended(items: Items, amend: Callable[[Layout], Layout]) -> Items:
    return (replace(item, layout=amend(item.layout)) if isinstance(item, Records) else item for item in items)


def without_flagged(items: Items, first: int, sound_flags: Collection[int]) -> Items:
    """From column `first` on, each value is followed by its flag. One that is not sound is kept as text."""
    for item in items:
        if isinstance(item, Records):
            for column in range(first, len(item.layout.columns) - 1, 2):
                values = item.values[:, column]
                absent = np.isnan(values) | np.isin(values, item.layout.missing)
                for row in np.flatnonzero(~absent & ~np.isin(item.values[:, column + 1], list(sound_flags))).tolist():
                    if column not in item.texts:
                        item.texts[column] = [""] * len(item)
                    item.texts[column][row], values[row] = f"{values[row]:.10g}{FLAGGED}", np.nan
        yield item
