"""Why no format knows a file, and what its owner can do."""

import re

from station.core.records import FormatError, NotData
from station.formats.text.cells import is_number, split_or_nothing, trimmed
from station.formats.text.head import Head
from station.formats.text.headers import SEPARATORS
from station.formats.text.stamp_names import role_of, stamp_choices

_EXAMPLE = "such as 2024-06-01 12:10"


def why_unknown(head: Head) -> FormatError:
    separator = max(SEPARATORS + " ", key=lambda each: head.filled[-1].count(each) / (1 + 99 * (each == " ")))
    rows = [trimmed(line.split() if separator == " " else split_or_nothing(line, separator)) for line in head.filled]
    of_data = [at for at, cells in enumerate(rows) if _holds_data(cells)]
    if not of_data or len(of_data) < (len(rows) - of_data[0]) / 3:
        return NotData("not a known format: it has no rows of numbers")
    first = of_data[0]
    header = next((names for names in rows[:first][::-1] if any(map(role_of, names))), None)
    if header is None:
        return FormatError(
            f"not a known format: no column is named as the date. The first row begins {head.filled[first][:40]!r}. "
            "In a header or in `columns`, name the column `date`; or name them `year`, `month`, `day`, `hour`, `minute`"
        )
    return FormatError(_why_no_stamp(header, rows[first]))


def _holds_data(cells: list[str]) -> bool:
    return len(cells) > 1 and 2 * sum(is_number(cell) or bool(re.match(r"\d+[-/.:]\d", cell)) for cell in cells) >= len(
        cells
    )


def _why_no_stamp(names: list[str], cells: list[str]) -> str:
    parts = {role_of(name): name for name in names}
    if len(cells) > len(names) or (len(cells) < len(names) and any(map(role_of, names[len(cells) :]))):
        return (
            f"the header has {len(names)} names and the first row {len(cells)} fields: "
            "give each column one name, and use one separator in both"
        )
    if "year" not in parts and not {"date", "stamp"} & set(parts) and {"day", "yearday", "month"} & set(parts):
        return "the rows give their day but no year: add a column named `year`"
    if {"year", "month"} <= set(parts) and not {"day", "yearday", "date", "stamp"} & set(parts):
        return "the rows are months, and only days or shorter intervals can be read: import the daily values"
    choices = stamp_choices(tuple(names))
    places = (
        max((each.columns.places for each in choices), key=len)
        if choices
        else [at for at, name in enumerate(names) if role_of(name)]
    )
    shown = ", ".join(f"{names[at]!r} has {cells[at][:30]!r}" for at in places if at < len(cells))
    return f"in the first row {shown}, which is no date and time: write them in a form {_EXAMPLE}"
