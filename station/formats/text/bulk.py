"""The fast way through many rows. It gives what Shape.read gives, or declines the whole block."""

import re
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from station.core.arrays import DAY_S, Bools, Floats
from station.core.records import Layout, Records
from station.formats.text.cells import RowError, own_mark, read_cell, split_or_nothing
from station.formats.text.rows import Shape, Spelling
from station.formats.text.stamps import read_iso_stamps, read_stamp

_STAMP_BYTES = 40
_SAMPLE_ROWS = 20
_EITHER_WAY = re.compile(r"\.(?<=\d\.)\d{3}(?!\d)")


def read_bulk(lines: list[str], shape: Shape, spelling: Spelling) -> Records | None:
    if shape.separator == ",":
        return _read_commas(lines, shape, spelling)
    # Where no number could be in thousands, a comma and a point mean the same; in text they don't.
    text = "\n".join(lines).replace(",", ".")
    if not shape.ungrouped and _EITHER_WAY.search(text):
        return None
    records = _read_commas(text.replace(shape.separator, ",").split("\n"), shape, spelling)
    return None if records is None or records.texts else records


def _read_commas(lines: list[str], shape: Shape, spelling: Spelling) -> Records | None:
    text = "\n" + "\n".join(lines) + "\n"
    codes = np.frombuffer(text.encode(), dtype=np.uint8)
    is_quote, ends_cell = codes == ord('"'), (codes == ord(",")) | (codes == ord("\n"))
    if "\0" in text or not _plainly_quoted(is_quote, ends_cell):
        return None
    if _doubled(ends_cell) or _doubled(is_quote):  # an empty cell or line
        text = text.replace(',""', ",").replace(",,", ",nan,").replace(",,", ",nan,")
        lines = [line for line in text.replace(",\n", ",nan\n").replace("\n,", "\nnan,").split("\n") if line]
    if not lines:
        return None
    # Text may show only far down a column: then every column is read as text.
    for worded in (_worded_columns(lines, shape), set(shape.value_at)):
        try:
            return _records(_load(lines, shape, worded), shape, spelling)
        except RowError:
            return None
        except _NotNumbers:
            continue
    return None


class _NotNumbers(Exception):
    pass


def _doubled(marks: Bools) -> bool:
    return bool((marks[1:] & marks[:-1]).any())


def _plainly_quoted(is_quote: Bools, ends_cell: Bools) -> bool:
    """Whether quotation marks only ever wrap a whole cell with no comma or line end in it."""
    if not is_quote.any():
        return True
    marks = np.flatnonzero(is_quote | ends_cell)
    quotes = np.flatnonzero(is_quote[marks])
    opening, closing = quotes[0::2], quotes[1::2]
    return bool(
        np.array_equal(opening + 1, closing)
        and ends_cell[marks[opening] - 1].all()
        and ends_cell[marks[closing] + 1].all()
    )


def _worded_columns(lines: list[str], shape: Shape) -> set[int]:
    worded = set()
    for line in lines[:: max(len(lines) // _SAMPLE_ROWS, _SAMPLE_ROWS * 5)]:
        for at, cell in enumerate(split_or_nothing(line, ",")):
            try:
                float(cell)
            except ValueError:
                worded.add(at)
    return worded.intersection(shape.value_at)


def _load(lines: list[str], shape: Shape, worded: set[int]) -> NDArray[Any]:
    kinds = dict.fromkeys(worded, "O") | dict.fromkeys(shape.stamp_at, f"S{_STAMP_BYTES}")
    fields = np.dtype([(str(at), kinds.get(at, "f8")) for at in range(shape.width)])
    try:
        return np.loadtxt(lines, dtype=fields, delimiter=",", quotechar='"', comments=None, ndmin=1)
    except ValueError:
        raise _NotNumbers from None


def _records(table: NDArray[Any], shape: Shape, spelling: Spelling) -> Records:
    layout, stamp_s = _stamps(table, shape, spelling)
    number = np.full(len(table), np.nan) if shape.number_at is None else table[str(shape.number_at)].copy()
    values = np.empty((len(table), len(shape.value_at)))
    texts = {}
    for column, at in enumerate(shape.value_at):
        cells = table[str(at)]
        if cells.dtype != object:
            values[:, column] = cells
            continue
        mark_of = own_mark if shape.ungrouped else partial(spelling.decimal_mark, layout.columns[column])
        known = {cell: read_cell(cell.strip(), mark_of) for cell in set(cells)}
        values[:, column] = [known[cell][0] for cell in cells]
        if any(text for _, text in known.values()):
            texts[column] = [known[cell][1] for cell in cells]
    return Records(layout, stamp_s, number, values, texts)


def _stamps(table: NDArray[Any], shape: Shape, spelling: Spelling) -> tuple[Layout, Floats]:
    columns = {at: table[str(at)] for at in shape.stamp_at}

    def one(row: int) -> tuple[float, float | None]:
        if any(len(cells[row]) == _STAMP_BYTES for cells in columns.values()):
            raise RowError("a stamp too long to have been loaded whole")
        parts = {at: cells[row].decode("latin-1").strip() for at, cells in columns.items()}
        return read_stamp(shape.stamp.text(parts), spelling.date_order)

    clock_s, offset_s = one(0)
    layout, first_s = shape.place(clock_s, offset_s)
    stamp_s, sound = read_iso_stamps(columns[shape.stamp_at[0]])
    sound &= len(columns) == 1 and not shape.days_bear_an_hour
    if layout.stamps == "date":
        sound &= stamp_s % DAY_S == 0
    stamp_s += first_s - clock_s
    for row in np.flatnonzero(~sound).tolist():
        its_layout, stamp_s[row] = shape.place(*one(row))
        if its_layout is not layout:
            raise RowError("stamps with and without a zone")
    return layout, stamp_s
