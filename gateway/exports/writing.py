"""Rows as CSV or JSON."""

import csv
import io
import json
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import TextIO

from gateway.exports.rows import Row

_FORMULA_STARTS = ("=", "+", "-", "@", "\t")  # a spreadsheet would run such a cell, quoted or not


def csv_pieces(names: list[str], rows: Iterable[Row], *, brazilian: bool = False) -> Iterator[str]:
    """`brazilian` is the form that such a spreadsheet opens: semicolons, decimal commas and a byte-order mark."""

    def cell(value: object) -> object:
        if isinstance(value, bool):
            return str(value).lower()
        if isinstance(value, str):
            # csv leaves a lone CR unquoted, where it would begin a row.
            return "'" * value.startswith(_FORMULA_STARTS) + value.replace("\r", " ")
        return str(value).replace(".", ",") if brazilian and isinstance(value, float) else value

    lines: Iterator[Iterable[object]] = chain([names], (map(cell, row.values()) for row in rows))
    start = "\ufeff" if brazilian else ""
    while batch := list(islice(lines, 500)):
        text = io.StringIO()
        csv.writer(text, delimiter=";" if brazilian else ",", lineterminator="\r\n" if brazilian else "\n").writerows(
            batch
        )
        yield start + text.getvalue()
        start = ""


def write_json(rows: Iterable[Row], out: TextIO) -> None:
    """A list, written row by row: ten years of intervals would not fit in a Pi's memory."""
    out.write("[")
    for count, row in enumerate(rows):
        out.write((",\n" if count else "\n") + json.dumps(row))
    out.write("\n]\n")
