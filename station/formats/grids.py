"""A year on one sheet, as heliograph cards are kept: a row for each day and a column for each month, or the reverse."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from station.core.records import FormatError, Layout, Skipped
from station.formats.format import DataFile, Format
from station.formats.text.cells import RowError, is_blank, is_number, own_mark, read_cell, split_or_nothing, trimmed
from station.formats.text.headers import SEPARATORS, TABLE_MISSING
from station.formats.text.rewriting import Items
from station.formats.text.rows import Row, batched, skipped
from station.formats.text.stamp_names import role_of, words_of
from station.formats.text.stamps import full_year, midnight_s, month_named

_MAX_LINES = 20_000
_YEAR = re.compile(r"(?<![\d.,/:-])(?:19|20)\d\d(?![\d/:-]|[.,]\d)")
_MONTHS_OR_DAYS = re.compile(r"(?i)\b(jan|mar|jun|jul|nov|sep|set)|\b11\W+12\b|d11\W|-01\W+\d{4}-|/\d{4}\W+\d+/\d{4}")
_SUNSHINE = re.compile(r"insol|helio|sunshine|brilho|horas de sol|sun hours|zonneschijn|sonnenschein")
_MINUTES = re.compile(r"\bmin(ut[eo]s?)?\b")


class _Part(NamedTuple):
    """Of a date: what a column's heading, or a row's first cells, give of it."""

    year: int | None = None
    month: int | None = None
    day: int | None = None


@dataclass
class _Grid:
    separator: str
    labels: dict[int, str]  # the headings of the cells that say which day or month a row is
    columns: dict[int, _Part]
    year: int | None = None

    @property
    def months_across(self) -> bool:
        return next(iter(self.columns.values())).month is not None


def _month(cell: str) -> _Part | None:
    """Such as `fev`, `Feb/2023` or a spreadsheet's 2023-02-01."""
    if found := re.fullmatch(r"(\d{4})-(\d\d)(?:-01)?|(\d\d?)/(\d{4})", cell):
        return _Part(int(found[1] or found[4]), int(found[2] or found[3]))
    found = re.fullmatch(r"([^\W\d]{3,9})\.?(?:[-/ ](\d{4}|\d\d))?", cell)
    month = month_named(found[1]) if found else None
    return _Part(full_year(int(found[2])) if found[2] else None, month) if found and month else None


def _number(cell: str) -> int | None:
    found = re.fullmatch(r"(?:d|dia|day)? ?(\d{1,4})(?:[.,]0)?", cell, re.IGNORECASE | re.ASCII)
    return int(found[1]) if found else None


def _heading(line: str) -> _Grid | None:
    separator = max(SEPARATORS, key=line.count)
    cells = trimmed(split_or_nothing(line, separator)) if line.count(separator) < 200 else []
    numbers = {at: number for at, cell in enumerate(cells) if at and (number := _number(cell))}
    columns = {at: month for at, cell in enumerate(cells) if (month := _month(cell))}
    if not cells or (is_number(cells[0]) and not _YEAR.fullmatch(cells[0])):
        return None
    if list(numbers.values()) == list(range(1, 32)):
        columns = {at: _Part(day=day) for at, day in numbers.items()}
    elif list(numbers.values()) == list(range(1, 13)) and "day" in map(role_of, cells[: min(numbers)]):
        columns = {at: _Part(month=month) for at, month in numbers.items()}
    elif len(set(columns.values())) < max(3, len(columns), len(cells) / 2):
        return None
    named = {at: cell for at, cell in enumerate(cells) if role_of(cell) in ("year", "month", "day")}
    opening = {at: cell for at, cell in enumerate(cells[: min(columns)]) if not cell or min(columns) == 1}
    return _Grid(separator, opening | named, columns)


def _row_part(grid: _Grid, cells: list[str]) -> _Part | None:
    """None for a row of totals or of notes."""
    year, rest = None, None
    for label, cell in ((label, cells[at]) for at, label in grid.labels.items() if at < len(cells)):
        number = _number(cell)
        if _YEAR.fullmatch(cell) and (role_of(label) == "year" or not label):
            year = number
        elif grid.months_across:
            rest = _Part(day=number) if number and number <= 31 else rest
        else:
            rest = _Part(month=number) if number and number <= 12 else _month(cell) or rest
    return rest and rest._replace(year=rest.year or year)


def _recognise(file: DataFile) -> bool:
    lines = file.head.filled
    for at, line in enumerate(lines[:30]):
        if _MONTHS_OR_DAYS.search(line):
            grid = _heading(line)
            if grid and any(_row_part(grid, split_or_nothing(row, grid.separator)) for row in lines[at + 1 : at + 3]):
                return True
    return False


def _layout(title: str, all_said: str) -> Layout:
    """Its one column is named after its title, without the year."""
    words = " ".join(words_of(all_said))
    in_minutes = _MINUTES.search(words) and not re.search(r"\b(h|horas?|hours?)\b", words)
    name = " ".join(re.sub(r'[,;|"\t]', " ", _YEAR.sub("", title)).split()).strip("-: ")[:100] or "value"
    if _SUNSHINE.search(words):
        name = "sunshine_min" if in_minutes else "sunshine_h"
    elif not re.sub(r"(?i)ano|year|\W", "", name):
        name = "value"
    return Layout("", (name,), ("".join(re.findall(r"\(([^()]+)\)$", name)),), "date", missing=TABLE_MISSING)


def _rows(file: DataFile) -> Iterator[Row | Skipped]:
    grid, layout, notes = None, None, [file.name]
    seen: set[_Part] = set()
    for block in file.open_blocks():
        for number, line in block.numbered():
            if number > _MAX_LINES:
                raise FormatError(f"a grid of months and days has more than the limit of {_MAX_LINES} lines: split it")
            if is_blank(line):
                continue
            if heading := _heading(line):
                grid, corner = heading, " ".join(heading.labels.values())
                years = next((found for note in (corner, *notes[::-1]) if (found := set(_YEAR.findall(note)))), ())
                grid.year = int(min(years)) if len(years) == 1 else None
                layout, notes = layout or _layout(" ".join(notes[1:]), " ".join([*notes, corner])), []
                continue
            cells = split_or_nothing(line, grid.separator) if grid else []
            if not grid or not layout or not (row := _row_part(grid, cells)):
                notes += [line] if sum(map(is_number, cells)) < 3 else []
                continue
            grid.year = row.year or grid.year  # it may be written in its first row alone
            for at, column in grid.columns.items():
                if (cell := read_cell("".join(cells[at : at + 1]), own_mark))[1] or not np.isnan(cell[0]):
                    yield _record(
                        layout,
                        _Part(*(one or other for one, other in zip(column, row._replace(year=grid.year), strict=True))),
                        cell,
                        number,
                        seen,
                    )


def _record(layout: Layout, date: _Part, cell: tuple[float, str], line: int, seen: set[_Part]) -> Row | Skipped:
    if not date.year:
        raise FormatError(
            f"the grid of months and days at line {line} does not say its year: write it, alone, in a line above"
        )
    if date in seen:
        raise FormatError(
            f"line {line} gives day {date.day} of month {date.month} in {date.year} again: "
            "write each grid's year above it, and keep one quantity in a file"
        )
    seen.add(date)
    try:
        return Row(layout, midnight_s(date.year, date.month or 0, date.day or 0), np.nan, [cell])
    except RowError as error:
        return skipped(line, error, cell[1] or f"{cell[0]:g}")


def _read(file: DataFile) -> Items:
    items = list(_rows(file))
    # People fill the days that don't exist with a dash, an x or a 0.
    faults = [item for item in items if isinstance(item, Skipped) and re.search("[1-9]", item.text)]
    return batched([*faults, *sorted((item for item in items if isinstance(item, Row)), key=lambda row: row.stamp_s)])


FORMAT = Format(_recognise, _read, followed=False)
