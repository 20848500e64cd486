"""NREL's MIDC: a table whose time column is named after a standard time of the United States. Stamps are ends."""

import re
from dataclasses import replace

from station.formats import tables
from station.formats.format import DataFile, Format
from station.formats.text.rewriting import Items, amended
from station.formats.text.stamp_names import words_of

_ZONES_H = {"est": -5.0, "cst": -6.0, "mst": -7.0, "pst": -8.0, "akst": -9.0, "hst": -10.0}
_STAMP = re.compile(rf"(?:date mm dd yyyy|year doy) ({'|'.join(_ZONES_H)})")


def _zone_h(file: DataFile) -> float | None:
    shape = file.head.header and file.head.header[1][0]
    found = shape and _STAMP.fullmatch(" ".join(words_of(" ".join(shape.stamp_names))))
    return _ZONES_H[found[1]] if found else None


def _read(file: DataFile) -> Items:
    offset_h = _zone_h(file)
    return amended(tables.FORMAT.read(file), lambda layout: replace(layout, utc_offset_h=offset_h, stamped_at="end"))


FORMAT = Format(lambda file: _zone_h(file) is not None, _read)
