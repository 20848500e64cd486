"""The names of mixed arrays' fields, from a .FSL file or from the same text inside a .DLD program."""

import re
from functools import lru_cache
from typing import NamedTuple

from station.core.options import MAX_COLUMNS
from station.core.records import FormatError

_OPENING = re.compile(r"(\d{1,4})\s+Output_Table\b\s*(?:(\d{1,6}(?:[.,]\d+)?)\s*(sec|min))?", re.IGNORECASE | re.ASCII)
_FIELD = re.compile(r"(\d{1,4})\s+(\S.*)", re.ASCII)
_TIME_LABELS = {"year_rtm": "year", "day_rtm": "day", "hour_minute_rtm": "hhmm", "seconds_rtm": "seconds"}
_RESERVED = {"array", "record", *_TIME_LABELS.values()}


class Labels(NamedTuple):
    """Of one array."""

    columns: tuple[str, ...]  # as the `columns` setting would give them
    interval_s: float | None


@lru_cache(maxsize=4)
def parse_labels(text: str) -> dict[str, Labels]:
    """By array id."""
    blocks: list[tuple[str, float | None, list[str]]] = []
    names: list[str] | None = None
    for number, written in enumerate(text.splitlines(), 1):
        line = written.strip("; \t\ufeff")
        if opening := _OPENING.match(line):
            unit_s = 60 if (opening[3] or "").lower() == "min" else 1
            names = []
            blocks.append(
                (str(int(opening[1])), float(opening[2].replace(",", ".")) * unit_s if opening[2] else None, names)
            )
        elif names is not None and (field := _FIELD.fullmatch(line)):
            if int(field[1]) != len(names) + 1 or len(names) == MAX_COLUMNS:
                raise FormatError(f"line {number} of the labels has field {field[1]} where {len(names) + 1} is due")
            names.append(_column(re.sub(r"\s[LHlh]$", "", field[2]).strip(), names))
        elif line:
            names = None
    found: dict[str, Labels] = {}
    for its_id, interval_s, columns in blocks:
        if columns and found.setdefault(its_id, Labels(tuple(columns), interval_s)).columns != tuple(columns):
            raise FormatError(f"the labels describe array {its_id} in two ways: remove one, or use `columns`")
    if not found:
        raise FormatError("the labels describe no array: expected a .FSL or .DLD file, with `Output_Table` lines")
    return found


def _column(label: str, before: list[str]) -> str:
    if not before:
        return "array"
    name = _TIME_LABELS.get(label.lower(), label)
    # A second clock reading is a value, and so is a variable that happens to be called "day".
    if name.lower() in _RESERVED and (name in before or name == label):
        return f"{label}_{len(before) + 1}"
    return name
