"""The stored records, with every column under its own name."""

import math
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta, timezone
from functools import lru_cache

import numpy as np

from gateway.archive import corrected, raw
from gateway.archive.database import Archive
from gateway.exports.rows import Column
from gateway.settings.parse import suggest
from gateway.system.errors import Mistake
from station.core.records import MAYBE_CUT, Layout, Records
from station.readings.gathering import spans
from station.setup import Setup

_OURS = ("time_end", "table", "record")
_PIECE_CELLS, _PIECE_DAYS = 40_000, 400  # small enough for `run` to send

Cell = float | str | None


def layouts_of(archive: Archive, table: str | None) -> list[Layout]:
    """Of one table, or of all."""
    stored = list(raw.layouts(archive).values())
    chosen = [each for each in stored if table is None or table.casefold() in _spellings(each)]
    if table is not None and not chosen:
        raise Mistake(f"there is no table '{table}': {suggest(table, dict.fromkeys(map(_table, stored)))}")
    return chosen


def column_names(layouts: Sequence[Layout]) -> list[str]:
    several = len(set(map(_table, layouts))) > 1
    ours = [name for name in _OURS if several or name != "table"]
    return list(dict.fromkeys([*ours, *(name for layout in layouts for name in _names(layout))]))


def pieces(archive: Archive, setup: Setup, layouts: Sequence[Layout], days: range) -> Iterator[list[Column]]:
    """In order of time. A record that came twice is given once, and records in conflict are all given."""
    names = column_names(layouts)
    step = max(_PIECE_CELLS // len(names), 1)
    for part in raw.batches(archive, days, step, _PIECE_DAYS):
        tables = [each for each in corrected.whole(archive, setup, part) if each.layout in layouts]
        order = sorted(
            (end_s, at, row)
            for at, records in enumerate(tables)
            for row, end_s in enumerate(_ends_s(records, setup).tolist())
            if setup.midnight_s(part.start) < end_s <= setup.midnight_s(part.stop)
        )
        found: list[dict[str, Cell]] = []
        for end_s, at, row in order:
            cells = _cells(tables[at], row) | {"time_end": _time(end_s, setup.offset_s)}
            if len(found) >= step and cells["time_end"] != found[-1]["time_end"]:
                yield _columns(names, found)
                found = []
            _add(found, cells)
        if found:
            yield _columns(names, found)


def _add(found: list[dict[str, Cell]], cells: dict[str, Cell]) -> None:
    """One record may have come from the logger and from a file, with and without its number and its table's name."""
    for other in reversed(found):
        if other["time_end"] != cells["time_end"]:
            break
        numbers = {each.get("record") for each in (other, cells)} - {None}
        if len(numbers) < 2 and {**other, "table": 0, "record": 0} == {**cells, "table": 0, "record": 0}:
            other["record"] = next(iter(numbers), None)
            return
    found.append(cells)


def _columns(names: Sequence[str], found: Sequence[dict[str, Cell]]) -> list[Column]:
    return [Column(name, [each.get(name) for each in found], np.arange(len(found))) for name in names]


def _cells(records: Records, row: int) -> dict[str, Cell]:
    values = list(map(_cell, records.values[row].tolist()))
    for column, texts in records.texts.items():
        values[column] = _as_given(texts[row]) if texts[row] else values[column]
    own = dict(zip(_names(records.layout), values, strict=True))
    return own | {"table": _table(records.layout), "record": _cell(float(records.number[row]))}


def _as_given(text: str) -> Cell:
    """A file's last value, with no line end after it, is kept as text so that it enters no total."""
    given = text.removesuffix(MAYBE_CUT)
    try:
        return text if given == text else _cell(float(given))
    except ValueError:
        return given


def _cell(value: float) -> Cell:
    if math.isinf(value):
        return "INF" if value > 0 else "-INF"
    return None if math.isnan(value) else int(value) if value.is_integer() and abs(value) <= 2**53 else value


def _ends_s(records: Records, setup: Setup) -> np.ndarray:
    """A stamp keeps its fraction of a second."""
    if records.layout.stamps != "interval" or setup.stamped_at_start(records.layout):
        return spans(records, setup).end_s
    return records.stamp_s - setup.stamp_lead_s(records.layout)


def _time(time_s: float, offset_s: int) -> str:
    zone = timezone(timedelta(seconds=offset_s))
    return (datetime(1970, 1, 1, tzinfo=zone) + timedelta(seconds=round(time_s + offset_s, 6))).isoformat()


@lru_cache(maxsize=64)
def _names(layout: Layout) -> tuple[str, ...]:
    """A name that is taken already gets a number."""
    names = list(_OURS)
    for name in layout.columns:
        numbered = (f"{name} ({count})" for count in range(2, len(names) + 2))
        names.append(name if name not in names else next(each for each in numbered if each not in names))
    return tuple(names[len(_OURS) :])


def _table(layout: Layout) -> str:
    return ":".join(filter(None, (layout.logger, layout.own_table)))


def _spellings(layout: Layout) -> tuple[str, str]:
    return _table(layout).casefold(), layout.own_table.casefold()
