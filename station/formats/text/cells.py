"""A line to its cells, and a cell to its number."""

import csv
import math
import re
from collections.abc import Callable

# The decimal mark of the column that holds a cell such as 1,234, which can't tell by itself.
MarkOf = Callable[[str], str]

_NO_VALUE = {"", "nan", "+nan", "-nan", "na", "n/a", "n/s", "#n/a", "#n/d", "null", "-", "--", "---", "–", "—"}
_INFINITE = re.compile(r"[-+]?inf(inity)?", re.ASCII | re.IGNORECASE)
_PLAIN = re.compile(r"[-+]?(?:\d+(?:([.,])\d*)?|([.,])\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([., '’\xa0\u202f])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d+)?", re.ASCII)  # noqa: RUF001
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_NARROW = {0x2212: ord("-")} | {code + 0xFEE0: code for code in range(0x21, 0x7F)}


class RowError(ValueError):
    """One row can't be read. The message says why."""


def split(line: str, separator: str) -> list[str]:
    """The cells of a line, unquoted and trimmed."""
    if '"' not in line:
        return [cell.strip() for cell in line.split(separator)]
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error:
        tight = re.sub(rf'" +(?={re.escape(separator)}|$)', '"', line)
        if tight == line:
            raise RowError("a quotation mark is missing or out of place") from None
        return split(tight, separator)
    return [cell.strip() for cell in cells]


def split_or_nothing(line: str, separator: str) -> list[str]:
    """As `split`, for looking at lines that may be anything."""
    try:
        return split(line, separator)
    except RowError:
        return []


def trimmed(cells: list[str], width: int = 0) -> list[str]:
    """Without the empty cells that trailing separators leave beyond `width`."""
    end = len(cells)
    while end > width and not cells[end - 1]:
        end -= 1
    return cells[:end]


def is_blank(line: str) -> bool:
    return not line.strip(' \t,;|"\0\xa0')


def narrow(text: str) -> str:
    """With ASCII for the typographic minus and for the full-width forms of East Asian keyboards."""
    return text if text.isascii() else text.translate(_NARROW)


def read_cell(cell: str, mark_of: MarkOf) -> tuple[float, str]:
    """A cell's number and no text; or NaN and its text, which is empty where it only says "no value"."""
    digits = narrow(cell)
    if _EITHER_WAY.fullmatch(digits):
        mark = mark_of(cell)
        return float(digits.replace(",", ".") if mark in digits else digits[:-4] + digits[-3:]), ""
    if _PLAIN.fullmatch(digits) or _INFINITE.fullmatch(digits):
        return float(digits.replace(",", ".")), ""
    if grouped := _GROUPED.fullmatch(digits):
        return float(digits.replace(grouped[1], "").replace(",", ".")), ""
    return math.nan, "" if cell.lower() in _NO_VALUE else cell


def decimal_point(_cell: str) -> str:
    """Loggers know one decimal mark."""
    return "."


def own_mark(cell: str) -> str:
    """Where thousands are never set apart, a comma is a spreadsheet's decimal mark."""
    return "," if "," in cell else "."


def is_number(cell: str) -> bool:
    return not math.isnan(read_cell(cell, decimal_point)[0])


def mark_shown(cell: str) -> str:
    """The decimal mark that a cell proves, or nothing."""
    digits = narrow(cell)
    if _EITHER_WAY.fullmatch(digits):
        return ""
    if plain := _PLAIN.fullmatch(digits):
        return plain[1] or plain[2] or ""
    if grouped := _GROUPED.fullmatch(digits):
        return grouped[2] or {".": ",", ",": "."}.get(grouped[1], "")
    return ""
