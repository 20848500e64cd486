"""Rows as CSV or JSON, piece by piece: ten years of intervals would not fit in a Pi's memory."""

import json
from collections.abc import Iterable, Iterator

from gateway.exports.rows import Column, column_names, columns_of
from station.core.columns import Table

_FORMULA_STARTS = ("=", "+", "-", "@", "\t")  # a spreadsheet would run such a cell, quoted or not


def csv_pieces(period: str, tables: Iterable[Table], offset_s: int, *, brazilian: bool = False) -> Iterator[str]:
    """`brazilian` is the form that such a spreadsheet opens: semicolons, decimal commas and a byte-order mark."""
    separator, end = (";", "\r\n") if brazilian else (",", "\n")
    yield "\ufeff" * brazilian + separator.join(column_names(period)) + end
    for table in filter(len, tables):
        times, *others = columns_of(period, table, offset_s)
        cells = [each.spelt(lambda value: csv_cell(value, brazilian)) for each in others]
        yield end.join(map(separator.join, zip(times.values, *cells, strict=True))) + end


def csv_cell(value: object, brazilian: bool) -> str:
    if isinstance(value, float):
        return repr(value).replace(".", ",") if brazilian else repr(value)
    if not isinstance(value, str):
        return "" if value is None else str(value).lower()
    text = "'" * value.startswith(_FORMULA_STARTS) + value.replace("\r", " ")  # a lone CR would begin a row
    needs_quotes = any(mark in text for mark in ('"', "\n", ";" if brazilian else ","))
    return '"' + text.replace('"', '""') + '"' if needs_quotes else text


def json_pieces(period: str, tables: Iterable[Table], offset_s: int) -> Iterator[str]:
    """A list, with a row on each line."""

    def members(column: Column) -> list[str]:
        return column.spelt(lambda value: f'"{column.name}": {json.dumps(value)}')

    yield "["
    for count, table in enumerate(filter(len, tables)):
        rows = zip(*map(members, columns_of(period, table, offset_s)), strict=True)
        yield "," * bool(count) + "\n{" + "},\n{".join(map(", ".join, rows)) + "}"
    yield "\n]\n"
