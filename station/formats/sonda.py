"""INPE's SONDA network: no header; the station's number, the year, the day of the year and the minute of the day."""

from dataclasses import replace

from station.formats.campbell.arrays import opens_with_time
from station.formats.format import DataFile, Format
from station.formats.text import bare_numbers
from station.formats.text.cells import split_or_nothing, trimmed
from station.formats.text.headers import SEPARATORS, shape_of
from station.formats.text.rewriting import Items
from station.formats.text.sections import read_table
from station.formats.text.stamp_columns import StampColumns
from station.formats.text.stamps import time_of_day_s

# Of its files of environmental data, whose names end in ED.
_COLUMNS = (
    *("ghi_w_m2", "dni_w_m2", "dhi_w_m2", "long_wave_w_m2", "par_umol_m2_s", "illuminance_klux"),
    *("air_temp_c", "humidity_pct", "pressure_hpa", "rain_mm", "wind_m_s", "wind_direction_deg"),
)
_MISSING = (3333.0, -5555.0)


def _first_rows(file: DataFile) -> tuple[str, list[list[str]]]:
    """The separator and the rows, without the text stamp that later files have before the minute."""
    separator = max(SEPARATORS, key=file.head.filled[-1].count)
    rows = (trimmed(split_or_nothing(line, separator)) for line in file.head.lines)
    return separator, [cells for cells in rows if len(cells) > 4 and opens_with_time([*cells[:3], "0"])]


def _minute_at(cells: list[str]) -> int:
    return 3 if time_of_day_s(cells[3]) is None else 4


def _recognise(file: DataFile) -> bool:
    """A mixed array has hhmm in the same place, and the steps from row to row tell the two apart."""
    rows = _first_rows(file)[1]
    if 2 * len(rows) < len(file.head.filled) or len({cells[0] for cells in rows}) > 1:
        return False
    minutes = [cells[_minute_at(rows[0])] for cells in rows]
    return _has_no_sensor(rows) or _minute_at(rows[0]) == 4 or bare_numbers.time_unit_of(minutes)[0] == "minutes"


def _has_no_sensor(rows: list[list[str]]) -> bool:
    return any(cell.upper() == "N/S" for cell in rows[0])


def _read(file: DataFile) -> Items:
    separator, rows = _first_rows(file)
    minute_at, width = _minute_at(rows[0]), sorted(map(len, rows))[len(rows) // 2]
    is_known = width - minute_at - 1 == len(_COLUMNS)
    names = [
        *("station", "year", "day", "date")[:minute_at],
        "minute",
        *(_COLUMNS if is_known else [""] * (width - minute_at - 1)),
    ]
    if len(file.options.columns) == width:
        names[minute_at + 1 :] = file.options.columns[minute_at + 1 :]
    shape = shape_of(
        names, separator, StampColumns((1, 2), minute_at, stated_unit="minutes", time_unit="minutes"), width=width
    )
    # Any other logger that counts minutes keeps its own time.
    is_sonda = is_known or _has_no_sensor(rows)
    layout = replace(
        shape.layout,
        table="SONDA" if is_sonda else rows[0][0],
        utc_offset_h=0.0 if is_sonda else None,
        missing=shape.layout.missing + _MISSING * is_sonda,
    )
    first = next(
        at for at, line in enumerate(file.head.lines, 1) if trimmed(split_or_nothing(line, separator)) == rows[0]
    )
    return read_table(file.open_blocks, replace(shape, layout=layout, ungrouped=True), first, file.options)


FORMAT = Format(_recognise, _read, followed=False)
