"""The first lines of a text file, and what they show of the table below."""

from collections.abc import Iterator
from functools import cached_property
from itertools import islice

from station.core.options import MAX_COLUMNS, ReadOptions
from station.core.records import NotData
from station.formats.text.cells import is_blank, split_or_nothing, trimmed
from station.formats.text.headers import SEPARATORS, Header, check_width, given_shape, header_at, unnamed_header
from station.formats.text.lines import Block
from station.formats.text.sections import LOOKAHEAD_LINES
from station.formats.text.stamps import time_of_day_s

TITLE_LINES = 100


class Head:
    """Lines are counted from 0."""

    def __init__(self, blocks: Iterator[Block], options: ReadOptions) -> None:
        self._named = bool(options.columns)
        self.lines = list(islice((line for block in blocks for line in block.lines), TITLE_LINES + LOOKAHEAD_LINES))
        self._filled_at = [at for at, line in enumerate(self.lines[:TITLE_LINES]) if not is_blank(line)]
        self.filled = [self.lines[at] for at in self._filled_at]
        if not self.filled:
            raise NotData("the file is empty")
        if max(map(len, self.filled)) > MAX_COLUMNS:
            check_width(sorted(map(_width, self.filled))[len(self.filled) // 2])  # one wide line is only a bad row
        self._stamp_within = options.columns and given_shape(options).stamp_at[0] + 1

    @property
    def rows_at(self) -> int | None:
        """The first row with a stamp as text."""
        return self._first_stamped_row[0]

    @property
    def separator(self) -> str:
        """Of that row."""
        return self._first_stamped_row[1]

    @cached_property
    def _first_stamped_row(self) -> tuple[int | None, str]:
        within = max(self._stamp_within or 0, 2)
        found = (
            (at, each)
            for at, line in enumerate(self.lines)
            for each in SEPARATORS
            if is_stamped_row(line, each, within)
        )
        return next(found, (None, ","))

    @cached_property
    def header(self) -> tuple[int, Header] | None:
        """The first one, and its line."""
        # Rows above the first header are a table of their own, if `columns` names them.
        before_rows = [at for at in self._filled_at if not self._named or self.rows_at is None or at < self.rows_at]
        for reader in (header_at,) if self._named else (header_at, unnamed_header):
            for at in before_rows:
                if header := reader(self.lines[at : at + LOOKAHEAD_LINES]):
                    return at, header
        return None


def is_stamped_row(line: str, separator: str, within: int = 2) -> bool:
    cells = split_or_nothing(line, separator) if separator in line else []
    return len(cells) > 1 and any(not cell.isdigit() and time_of_day_s(cell) is not None for cell in cells[:within])


def _width(line: str) -> int:
    return len(trimmed(split_or_nothing(line, max(SEPARATORS, key=line.count))))
