"""What TOB1 and TOB3 share: their field types, and giving the records that their TOA5 twins would."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from station.core.arrays import Floats, Ints
from station.core.options import MAX_LINE_BYTES
from station.core.records import FormatError, Records
from station.formats.campbell import fp2
from station.formats.text.cells import decimal_point, read_cell, split_or_nothing
from station.formats.text.headers import check_width, toa5_header
from station.formats.text.lines import decode
from station.formats.text.rows import Shape

EPOCH_S = 631_152_000  # 1990-01-01
_SAMPLE_RECORDS = 50
_TYPES = {
    "ULONG": "<u4", "LONG": "<i4", "USHORT": "<u2", "SHORT": "<i2",
    "UINT2": ">u2", "UINT4": ">u4", "INT2": ">i2", "INT4": ">i4",
    "IEEE4": "<f4", "IEEE4L": "<f4", "IEEE4B": ">f4", "IEEE8": ">f8", "IEEE8B": ">f8", "IEEE8L": "<f8",
    "FP2": ">u2", "BOOL": "u1", "BOOL2": "<u2", "BOOL4": "<u4", "BOOL8": "u1",
    "SECNANO": "(2,)<u4", "NSEC": "(2,)>u4",
}  # fmt: skip


def header_rows(data: bytes, count: int, form: str) -> tuple[list[list[str]], int]:
    """The cells of a file's first lines, and their size in bytes."""
    found = re.match(rb"(?:[^\n]*\n){%d}" % count, data[: count * MAX_LINE_BYTES])
    if not found and len(data) > count * MAX_LINE_BYTES:
        raise FormatError(f"the {form} header is longer than the limit of {count * MAX_LINE_BYTES} bytes")
    if not found:
        raise FormatError(f"the {form} header is cut short: copy the file again")
    return [split_or_nothing(decode(line).rstrip(), ",") for line in found[0].split(b"\n")[:count]], found.end()


def record_type(names: Sequence[str], types: Sequence[str], form: str) -> np.dtype[Any]:
    """Its fields are named by their place."""
    if len(names) != len(types) or not names:
        raise FormatError(f"the {form} header has {len(names)} names for {len(types)} types: copy the file again")
    check_width(len(names) - 1)  # first: numpy's count of a record's bytes can overflow
    record = np.dtype([(str(at), _field_type(name, form)) for at, name in enumerate(types)])
    if record.itemsize > MAX_LINE_BYTES:
        raise FormatError(f"a {form} record is longer than the limit of {MAX_LINE_BYTES} bytes")
    return record


def twin_shape(rows: Sequence[Sequence[str]], seconds: Ints, nanoseconds: Ints) -> Shape:
    """`rows` are the four of the twin's header. The first stamps tell a daily table."""
    lines = [",".join('"' + cell.replace('"', '""') + '"' for cell in row) for row in rows]
    stamps = _stamp_texts(seconds[:_SAMPLE_RECORDS], nanoseconds[:_SAMPLE_RECORDS])
    header = toa5_header([*lines, *(stamp + ",0" * (len(rows[1]) - 1) for stamp in stamps)])
    if header is None:
        raise FormatError("the header can't be read: copy the file again")
    return header[0]


def twin_records(shape: Shape, stamp_s: Floats, fields: Sequence[tuple[NDArray[Any], str]]) -> Records:
    """`fields` holds the cells and the type of each column after the twin's stamp."""
    count = len(stamp_s)
    number = np.full(count, np.nan) if shape.number_at is None else _column(*fields[shape.number_at - 1])[0]
    records, texts = Records(shape.layout, stamp_s, number, np.empty((count, len(shape.value_at)))), {}
    for index, at in enumerate(shape.value_at):
        records.values[:, index], cells = _column(*fields[at - 1])
        if any(cells):
            texts[index] = cells
    return replace(records, texts=texts)


def _field_type(name: str, form: str) -> str:
    if text := re.fullmatch(r"ASCII\(([1-9][0-9]{0,4})\)", name):
        return f"S{text[1]}"
    if name not in _TYPES:
        raise FormatError(
            f"the {form} field type {name[:20]!r} is not known: convert the file to TOA5 with CardConvert"
        )
    return _TYPES[name]


def _column(cells: NDArray[Any], kind: str) -> tuple[Floats, list[str]]:
    if kind in ("SECNANO", "NSEC"):
        return np.full(len(cells), np.nan), _stamp_texts(*cells.astype(np.int64).T)
    if kind == "BOOL8" or kind.startswith("ASCII"):
        written = cells.tolist()
        known = {
            cell: read_cell(
                f"{cell:08b}"[::-1] if kind == "BOOL8" else decode(cell.split(b"\0")[0]).strip(), decimal_point
            )
            for cell in set(written)
        }
        return np.array([known[cell][0] for cell in written]), [known[cell][1] for cell in written]
    if kind == "FP2":
        return fp2.decode(cells), []
    if kind.startswith("BOOL"):
        return np.where(cells != 0, -1.0, 0.0), []
    with np.errstate(invalid="ignore"):  # a signalling NaN
        numbers = cells.astype(float)
    if kind.startswith("IEEE4"):
        distinct, which = np.unique(numbers, return_inverse=True)
        numbers = np.array([float(f"{value:.7g}") for value in distinct.tolist()])[which]
    return numbers, []


def _stamp_texts(seconds: Ints, nanoseconds: Ints) -> list[str]:
    moments = ((seconds + EPOCH_S) * 10**9 + nanoseconds).astype("datetime64[ns]")
    return [text.replace("T", " ").rstrip("0").rstrip(".") for text in np.datetime_as_string(moments).tolist()]
