"""Rows as CSV or JSON, piece by piece: ten years of intervals would not fit in a Pi's memory."""

import json
from collections.abc import Iterable, Iterator, Sequence

from gateway.exports.rows import Column

_FORMULA_STARTS = ("=", "+", "-", "@", "\t")  # a spreadsheet would run such a cell, quoted or not


def text_of(form: str, names: Sequence[str], pieces: Iterable[Sequence[Column]]) -> Iterator[str]:
    """`csv-br` is what a Brazilian spreadsheet opens: semicolons, decimal commas and a byte-order mark."""
    return _json(pieces) if form == "json" else _csv(names, pieces, brazilian=form == "csv-br")


def _csv(names: Sequence[str], pieces: Iterable[Sequence[Column]], brazilian: bool) -> Iterator[str]:
    separator, end = (";", "\r\n") if brazilian else (",", "\n")
    yield "\ufeff" * brazilian + separator.join(csv_cell(name, brazilian) for name in names) + end
    for columns in pieces:
        cells = [
            each.values if each.name == "time_end" else each.spelt(lambda value: csv_cell(value, brazilian))
            for each in columns
        ]
        yield end.join(map(separator.join, zip(*cells, strict=True))) + end


def _json(pieces: Iterable[Sequence[Column]]) -> Iterator[str]:
    """A list, with a row on each line."""

    def members(column: Column) -> list[str]:
        name = json.dumps(column.name)
        return column.spelt(lambda value: f"{name}: {json.dumps(value)}")

    yield "["
    for count, columns in enumerate(pieces):
        rows = zip(*map(members, columns), strict=True)
        yield "," * bool(count) + "\n{" + "},\n{".join(map(", ".join, rows)) + "}"
    yield "\n]\n"


def csv_cell(value: object, brazilian: bool) -> str:
    if isinstance(value, float):
        return repr(value).replace(".", ",") if brazilian else repr(value)
    if not isinstance(value, str):
        return "" if value is None else str(value).lower()
    text = "'" * value.startswith(_FORMULA_STARTS) + value.replace("\r", " ")  # a lone CR would begin a row
    needs_quotes = any(mark in text for mark in ('"', "\n", ";" if brazilian else ","))
    return '"' + text.replace('"', '""') + '"' if needs_quotes else text
