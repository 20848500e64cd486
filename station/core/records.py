"""Records as a logger or a file gave them: the one form that every format and protocol is read into."""

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from station.core.arrays import Bools, Floats, Ints

# What a stamp stands for: the end of a sub-daily interval; the date of a daily row (at 00:00, unless it is in UTC);
# or the end of the 24 hours that a logger's daily row describes.
Stamps = Literal["interval", "date", "day-end"]

# Campbell's marks for over-range and failed readings.
CAMPBELL_MISSING = (6999.0, -6999.0, 7999.0, -7999.0, 99999.0, -99999.0, -2147483648.0)

MAYBE_CUT = " (cut?)"  # ends the text of a value that the end of its file may have cut short
FLAGGED = " (flagged)"  # ends the text of a value that its own file calls bad, or no measurement
ROW_JOINT = " > "  # stands between the parts of a name that a header spreads over several rows
_LOGGER_JOINT = "::"  # between a further logger's name and its table's, since two loggers may run one program


class FormatError(ValueError):
    """The input as a whole can't be read. The message names the cause and the remedy."""


class NotData(FormatError):
    """It holds no records at all, as a letter or a picture doesn't."""


@dataclass(frozen=True)
class Layout:
    """What a table's records have in common."""

    table: str  # its name or array id; empty where it has none
    columns: tuple[str, ...]  # without the columns that make up the stamp and the record number
    units: tuple[str, ...]  # as the header spells them; empty where it gives none
    stamps: Stamps = "interval"
    utc_offset_h: float | None = None  # of the stamps, where the data itself says
    missing: tuple[float, ...] = ()  # numbers that stand for "no reading"; they stay in the records as given
    stamped_at: Literal["start", "end"] | None = None  # of a sub-daily interval, where the data itself says
    # What else the header says of each column, such as TOA5's "Smp". It helps `init` to choose, and is not stored.
    remarks: tuple[str, ...] = field(default=(), compare=False, repr=False)

    @property
    def logger(self) -> str:
        """The name of the further logger that the table is of; empty for the station's first."""
        return self.table.partition(_LOGGER_JOINT)[0] if _LOGGER_JOINT in self.table else ""

    @property
    def own_table(self) -> str:
        """The table's name in its logger."""
        return self.table.split(_LOGGER_JOINT, 1)[-1]

    def of_logger(self, name: str) -> "Layout":
        return replace(self, table=f"{name}{_LOGGER_JOINT}{self.table}") if name else self


@dataclass(frozen=True)
class Records:
    """Records of one layout, in the order in which they came."""

    layout: Layout
    stamp_s: Floats  # seconds from 1970-01-01 00:00 on the logger's own clock
    number: Floats  # record numbers; NaN where there are none
    values: Floats  # one row a record, one column for each of layout.columns; NaN for empty cells and text
    texts: dict[int, list[str]] = field(default_factory=dict)  # cells that hold text, by column; "" elsewhere

    def __len__(self) -> int:
        return len(self.stamp_s)

    def take(self, rows: Ints | Bools | slice) -> "Records":
        """The chosen records."""
        chosen: list[int] = np.arange(len(self))[rows].tolist() if self.texts else []
        texts = {column: [cells[row] for row in chosen] for column, cells in self.texts.items()}
        return Records(self.layout, self.stamp_s[rows], self.number[rows], self.values[rows], texts)


def joined(parts: list[Records]) -> Records:
    """Records of one layout, end to end."""
    if len(parts) == 1:
        return parts[0]
    worded = sorted({column for part in parts for column in part.texts})
    return Records(
        parts[0].layout,
        np.concatenate([part.stamp_s for part in parts]),
        np.concatenate([part.number for part in parts]),
        np.concatenate([part.values for part in parts]),
        {at: [text for part in parts for text in part.texts.get(at, [""] * len(part))] for at in worded},
    )


@dataclass(frozen=True)
class Skipped:
    """A line that gave no record, or less than a whole one."""

    line: int  # counted from 1
    reason: str
    text: str
    other_table: bool = False  # sound, but of an array or table that was not asked for
    kept: bool = False  # its record was given all the same, without the value that `reason` names


@dataclass(frozen=True)
class Ranked:
    """All the records of one layout. Where records disagree, the lower rank holds."""

    records: Records
    rank: Ints
