"""Records as a logger prints them on its serial line, for the simulator."""

import math
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Literal

from station.core.records import FormatError, Layout, Records
from station.formats.campbell.arrays import POINTS_PER_LINE, TIME_NAMES
from station.formats.campbell.storage import LOW_LIMIT, resolved

Form = Literal["toa5", "comma", "printable"]

_EPOCH = datetime(1970, 1, 1)


def printed_columns(layout: Layout, form: Form) -> tuple[str, ...]:
    """The `columns` setting that reads back what `print_records` prints."""
    return (*(("timestamp", "record") if form == "toa5" else TIME_NAMES), *layout.columns)


def print_header(layout: Layout) -> bytes:
    """What a TOA5 file has above its records."""
    names = ["TIMESTAMP", "RECORD", *layout.columns]
    rows = (["TOA5", *[""] * 6, layout.table], names, ["TS", "RN", *layout.units], [""] * len(names))
    return "".join(",".join('"' + cell.replace('"', '""') + '"' for cell in row) + "\r\n" for row in rows).encode()


def print_records(records: Records, form: Form, array_id: int = 101) -> Iterator[bytes]:
    """Each record with its line end. Mixed arrays hold whole minutes, five digits at most, and no text."""
    for row, (stamp_s, values) in enumerate(zip(records.stamp_s.tolist(), records.values.tolist(), strict=True)):
        moment = _EPOCH + timedelta(seconds=stamp_s)
        if form == "toa5":
            yield _toa5_row(records, row, moment, values).encode()
            continue
        if stamp_s % 60:
            raise FormatError(f"the stamp {moment} is not a whole minute, which only the toa5 form can print")
        readings = [math.nan if value in records.layout.missing else value for value in values]
        points = [_point(value) for value in (array_id, *_time_fields(moment), *readings)]
        yield (_comma_array(points) if form == "comma" else _printable_array(points)).encode()


def _toa5_row(records: Records, row: int, moment: datetime, values: list[float]) -> str:
    fraction = f".{moment.microsecond:06d}".rstrip("0").rstrip(".")
    number = records.number[row]
    cells = [f'"{moment:%Y-%m-%d %H:%M:%S}{fraction}"', str(int(number) if math.isfinite(number) else row)]
    for column, value in enumerate(values):
        if text := column in records.texts and records.texts[column][row]:
            cells.append('"' + " ".join(text.replace('"', "'").splitlines()) + '"')
        elif math.isfinite(value):
            cells.append(repr(value).removesuffix(".0").upper())
        else:
            cells.append(f'"{value}"'.upper())
    return ",".join(cells) + "\r\n"


def _time_fields(moment: datetime) -> tuple[int, int, int]:
    """Midnight is 2400 of the day that ends."""
    hhmm = moment.hour * 100 + moment.minute
    day = moment if hhmm else moment - timedelta(days=1)
    return day.year, day.timetuple().tm_yday, hhmm or 2400


def _point(value: float) -> str:
    """Sign, digits and point: low resolution where that holds the value exactly, else high."""
    if math.isnan(value):
        return f"-{LOW_LIMIT}."
    kept, decimals, high = resolved(abs(value))
    width = 5 if high else 4
    digits = f"{kept:0{width}d}"
    sign = "-" if value < 0 and kept else "+"
    return f"{sign}{digits[: width - decimals]}.{digits[width - decimals :]}"


def _comma_array(points: list[str]) -> str:
    cells = (point[0].strip("+") + (point[1:].strip("0").rstrip(".") or "0") for point in points)
    return ",".join(cells) + "\r\n"


def _printable_array(points: list[str]) -> str:
    whole = [f"+{int(float(point)):04d}." for point in points[: len(TIME_NAMES)]]
    cells = [f"{place % 100:02d}{point}".ljust(9) for place, point in enumerate(whole + points[len(whole) :], 1)]
    lines = (" ".join(cells[start : start + POINTS_PER_LINE]) for start in range(0, len(cells), POINTS_PER_LINE))
    return "".join(line + "\r\n" for line in lines)
