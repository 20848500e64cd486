"""The choices that a user has, and the readers' limits. `--help` loads this, so it needs no numpy."""

from dataclasses import dataclass, field
from typing import Literal

DateOrder = Literal["dmy", "mdy"]
DecimalMark = Literal["point", "comma"]
Geometry = Literal["almanac", "iqbal", "fao56", "cooper"]
# The published words of the fill sources, in the order that `[fill] last_source` cuts.
Estimate = Literal[
    "interpolated",
    "backup",
    "components",
    "par",
    "uv",
    "tilted",
    "sunshine",
    "neighbour",
    "satellite",
    "temperature",
    "climatology",
]

MAX_LINE_BYTES = 65_536
MAX_COLUMNS = 2_000
FIRST_YEAR, LAST_YEAR = 1900, 2200


@dataclass(frozen=True)
class ReadOptions:
    """What the data can't say for itself."""

    # Names for records with no header; array, year, day, hhmm, seconds, timestamp and record mean just that.
    columns: tuple[str, ...] = ()
    table: str = ""  # the array id wanted from mixed arrays; the name given to other rows with no header
    date_order: DateOrder | None = None
    labels: str = ""  # the text of a .FSL or .DLD file: names for mixed arrays, where `columns` gives none
    decimal: DecimalMark | None = None  # for numbers such as 1,234, where the others of the file leave doubt
    # Further arrays that are wanted; `columns` does not name theirs. A followed file's cursor rests on the repr.
    more_tables: tuple[str, ...] = field(default=(), repr=False)
