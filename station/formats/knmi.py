"""KNMI's daily and hourly files: a legend, and a table whose header stands behind `#`. Hours are ends, in UTC."""

import re
from collections.abc import Iterator
from dataclasses import replace

from station.core.records import FormatError, Layout
from station.formats import tables
from station.formats.format import DataFile, Format
from station.formats.text.rewriting import Items, amended
from station.formats.text.title import Description

_UNITS = {"Q": "J/cm2", "SQ": "0.1h"} | dict.fromkeys(("T", "TG", "TN", "TX"), "0.1C")
_ROW = re.compile(r'[" ]*(\d{3})[" ]*[,;\t|][" ]*\d{8}(?!\d)')
_PLACE = re.compile(r"\W*\d{3}:?\s+(-?\d{1,2}\.\d+)\s+(\d\d\.\d+)\s+(-?\d+\.\d+)\s+(\S[^,;]*)[,;]*")


def _recognise(file: DataFile) -> bool:
    shape = file.head.header and file.head.header[1][0]
    return bool(shape and " ".join([*shape.layout.columns[:1], shape.stamp_names[0]]).upper() == "STN YYYYMMDD")


def _describe(lines: list[str]) -> Description:
    has_places = "LON(EAST)" in "".join(lines).upper()
    places = [found for line in lines if (found := _PLACE.fullmatch(line))] if has_places else []
    if len(places) != 1:
        return {}
    longitude, latitude, altitude_m = map(float, places[0].groups()[:3])
    return {"name": places[0][4].strip(), "latitude": latitude, "longitude": longitude, "altitude_m": altitude_m}


def _stations(file: DataFile) -> Iterator[str]:
    return (found[1] for block in file.open_blocks() for line in block.lines if (found := _ROW.match(line)))


def _read(file: DataFile) -> Items:
    present = sorted(set(_stations(file)))
    wanted = re.fullmatch(r"(?:KNMI )?(\d{3})", file.options.table, re.IGNORECASE)
    if (wanted and wanted[1] not in present) or (len(present) > 1 and not wanted):
        remedy = "set `table` to the number of yours (--table, with `init`)"
        raise FormatError(f"it holds KNMI's station{'s' * (len(present) > 1)} {', '.join(present[:60])}: {remedy}")
    number = wanted[1] if wanted else "".join(present)

    def amend(layout: Layout) -> Layout:
        units = tuple(_UNITS.get(name.upper(), "") for name in layout.columns)
        layout = replace(layout, table=f"KNMI {number}", units=units)
        return replace(layout, utc_offset_h=0.0, stamped_at="end") if layout.stamps == "interval" else layout

    def ours_only(line: str) -> str:
        return "" if (row := _ROW.match(line)) and row[1] != number else line

    return amended(tables.FORMAT.read(file.rewritten(ours_only) if len(present) > 1 else file), amend)


FORMAT = Format(_recognise, _read, describe=_describe)
