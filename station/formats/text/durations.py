"""Hours that are written as h:mm, as the sunshine of a heliograph's card often is."""

import re
from dataclasses import replace

import numpy as np

from station.core.records import Records

_DURATION = re.compile(
    r"(\d\d?)(?::([0-5]\d)(?::([0-5]\d))?| ?h ?(?:([0-5]?\d) ?(?:m|min|')?)?)", re.ASCII | re.IGNORECASE
)
_OF_SUNSHINE = re.compile(r"sun(?!.?(rise|set))|insol|helio|brilho|h+[:.]m", re.IGNORECASE)
_IN_HOURS = re.compile(r"|h|hrs?|h+[:.]?m+(in)?(:s+)?|ho(ur|ra)s?", re.IGNORECASE)


def with_durations(records: Records) -> Records:
    """Such cells gain their number of hours, and keep their text. Only a daily table's may be under any name."""
    layout, values = records.layout, None
    for column, cells in records.texts.items():
        name, unit = layout.columns[column], layout.units[column]
        if not _IN_HOURS.fullmatch(unit) or name.lower().endswith("min"):
            continue
        found = {cell: parts for cell in set(cells) if (parts := _DURATION.fullmatch(cell))}
        rows = [row for row, cell in enumerate(cells) if cell in found] if found else []
        mostly = layout.stamps == "date" and len(rows) >= np.sum(~np.isnan(records.values[:, column]))
        if rows and (mostly or _OF_SUNSHINE.search(f"{name} {unit}")):
            values = records.values.copy() if values is None else values
            values[rows, column] = [_hours(found[cells[row]]) for row in rows]
    return records if values is None else replace(records, values=values)


def _hours(parts: re.Match[str]) -> float:
    return int(parts[1]) + int(parts[2] or parts[4] or 0) / 60 + int(parts[3] or 0) / 3600
