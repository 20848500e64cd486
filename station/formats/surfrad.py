"""NOAA's SURFRAD network: a name, a place, and rows with a quality flag after each value. Stamps are ends, in UTC."""

import re
from dataclasses import replace
from itertools import pairwise

from station.core.records import FormatError
from station.formats.format import DataFile, Format
from station.formats.text.cells import is_blank
from station.formats.text.headers import shape_of
from station.formats.text.rewriting import Items, loose_cells, rewritten, without_flagged
from station.formats.text.sections import read_table
from station.formats.text.stamp_columns import StampColumns
from station.formats.text.title import Description

_PLACE = re.compile(r"(-?\d+[.,]\d+) (-?\d+[.,]\d+) (\d+)(?: m)?(?: version \d+)?", re.IGNORECASE)
_OPENS_A_PLACE = re.compile(r"\W*\d\d?[.,]\d+\W+\d+[.,]\d")
_TIME = ("year", "day_of_year", "month", "day", "hour", "minute", "decimal_hour", "zenith_deg")
_VALUES = (
    *("ghi_w_m2", "reflected_w_m2", "dni_w_m2", "dhi_w_m2"),
    *("long_wave_down_w_m2", "down_case_temp", "down_dome_temp", "long_wave_up_w_m2", "up_case_temp", "up_dome_temp"),
    *("uvb_mw_m2", "par_w_m2", "net_solar_w_m2", "net_long_wave_w_m2", "net_w_m2"),
    *("air_temp_c", "humidity_pct", "wind_m_s", "wind_direction_deg", "pressure_hpa"),
)
_NAMES = [*_TIME, *(name + ending for name in _VALUES for ending in ("", "_flag"))]


def _place(line: str) -> re.Match[str] | None:
    return _PLACE.fullmatch(" ".join(loose_cells(line))) if _OPENS_A_PLACE.match(line) and len(line) < 200 else None


def _describe(lines: list[str]) -> Description:
    filled = [line for line in lines[:20] if not is_blank(line)]
    for name, line in pairwise(filled):
        if place := _place(line):
            latitude, longitude, altitude_m = (float(part.replace(",", ".")) for part in place.groups())
            if abs(latitude) <= 90 and abs(longitude) <= 180:
                # All its stations are in the west, and older files leave out the sign.
                name = " ".join(loose_cells(name))
                return {"name": name, "latitude": latitude, "longitude": -abs(longitude), "altitude_m": altitude_m}
    return {}


def _recognise(file: DataFile) -> bool:
    return bool(_describe(file.head.lines)) and bool(re.match(r"\W*(19|20)\d\d\W", file.head.filled[-1]))


def _read(file: DataFile) -> Items:
    title = next(at for at, line in enumerate(file.head.filled) if _place(line))
    if len(_NAMES) not in (len(loose_cells(line)) for line in file.head.filled[title + 1 :]):
        raise FormatError(
            f"it opens like a SURFRAD file, but its rows don't have SURFRAD's {len(_NAMES)} fields: "
            "put a row of names in place of its first two lines"
        )
    repeated = set(file.head.filled[: title + 1])  # in files that were joined end to end

    def with_tabs(line: str) -> str:
        return "" if line in repeated else "\t".join(loose_cells(line))

    shape = shape_of(_NAMES, "\t", StampColumns((0, 2, 3), 4, 5))
    layout = replace(shape.layout, table="SURFRAD", utc_offset_h=0.0, stamped_at="end", missing=(-9999.9,))
    shape = replace(shape, layout=layout, ungrouped=True)
    items = read_table(lambda: rewritten(file.open_blocks(), with_tabs), shape, 1, file.options)
    return without_flagged(items, layout.columns.index(_VALUES[0]), sound_flags={0})


FORMAT = Format(_recognise, _read, followed=False, describe=_describe)
