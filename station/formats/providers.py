"""Satellite and reanalysis series as NASA POWER, CAMS, NSRDB and Open-Meteo hand them out. They are only references."""

import csv
import json
import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from functools import partial
from typing import Any, cast, get_args

import numpy as np

from station.core.arrays import DAY_S, HOUR_S
from station.core.options import DateOrder
from station.core.records import FormatError, Layout, Records
from station.core.references import Place, distance_km
from station.core.times import SPREADSHEET_1970
from station.formats.text.cells import RowError
from station.formats.text.lines import blocks
from station.formats.text.stamps import read_stamp

MAX_BYTES = 64 << 20
COLUMN = "global"
_POWER = "ALLSKY_SFC_SW_DWN"
_OPEN_METEO = ("shortwave_radiation", "shortwave_radiation_sum")
FARTHEST_CELL_KM = 120  # the corner of a cell of one degree

Read = tuple[Records, Place | None]


def is_a_providers(start: bytes) -> bool:
    return _reader("\n".join(line for block in blocks([start]) for line in block.lines)) is not None


def read(data: bytes, near: Place) -> Read:
    """Its global radiation, and the place that it names. Of a file of many cells, the one that is `near`."""
    if len(data) > MAX_BYTES:
        raise FormatError(
            f"it is larger than the limit of {MAX_BYTES >> 20} MB for a provider's file: ask for fewer years"
        )
    is_json = data.lstrip(b"\xef\xbb\xbf \r\n")[:1] == b"{"
    text = (
        data.decode("utf-8-sig", "replace")
        if is_json
        else "\n".join(line for block in blocks([data]) for line in block.lines)
    )
    if (reader := _reader(text[:8000])) is None:
        raise FormatError("it is no answer of NASA POWER, CAMS, NSRDB or Open-Meteo")
    try:
        return reader(text, near)
    except FormatError:
        raise
    except (
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        ArithmeticError,
        RecursionError,
        StopIteration,
        csv.Error,
    ) as error:
        raise FormatError(
            f"it is cut short, or not laid out as its provider does ({error!s:.80}): get it again"
        ) from None


def _reader(start: str) -> Callable[[str, Place], Read] | None:
    signs = {
        r'(?s)radiation.?d(ata)?b|"?time(\(UTC\))?"?[,;\t].*G[bdr]?\([ihn]\)': _pvgis,
        r"-BEGIN HEADER-": _power_csv,
        r"CAMS (Radiation|McClear)": _cams,
        r'(?m)^"?Source"?[,;\t]"?Location ID': _nsrdb,
        r'(?m)^"?latitude"?[,;\t].*utc_offset_seconds': _open_meteo_csv,
        r"\A\W*\{": _json,
    }
    return next((reader for sign, reader in signs.items() if re.search(sign, start, re.IGNORECASE)), None)


def _pvgis(text: str, _near: Place) -> Read:
    if "G(h)" in text[:8000] or "tmy" in text[:8000].lower():
        raise FormatError("it is a typical year, put together from many years: no day of it is that day's weather")
    if re.search(r"(?m)^\W*Slope\W*0 deg", text):
        raise FormatError("PVGIS's series are not read: take the same site from NASA POWER, CAMS or Open-Meteo")
    raise FormatError("it is for a tilted or tracking plane, and a reference must be horizontal")


def _json(text: str, _near: Place) -> Read:
    answer = json.loads(text)
    if "properties" in answer:
        longitude, latitude = answer["geometry"]["coordinates"][:2]
        values: dict[str, Any] = _found(answer["properties"]["parameter"], [_POWER], "NASA POWER")
        unit = answer.get("parameters", {}).get(_POWER, {}).get("units", "")
        return _power(list(values), list(values.values()), unit, str(answer.get("header")), longitude), (
            latitude,
            longitude,
        )
    if "utc_offset_seconds" not in answer:
        raise FormatError(
            f"it holds no series: {answer.get('reason') or answer.get('messages') or 'of no known provider'!s:.200}"
        )
    tables = {
        name: (answer[step]["time"], answer[step][name], answer[f"{step}_units"][name])
        for step in ("daily", "minutely_15", "hourly")
        for name in answer.get(step, ())
    }
    records = _open_meteo(tables, answer["utc_offset_seconds"])
    return records, (answer["latitude"], answer["longitude"])


def _power_csv(text: str, near: Place) -> Read:
    header, _, table = text.partition("-END HEADER-")
    columns = _columns(table.split("\n")[1:])
    values = _numbers(_found(columns, [_POWER], "NASA POWER"))
    place, rows = _place(header), np.arange(len(values))
    if "LAT" in columns:
        cells = np.column_stack([_numbers(columns["LAT"]), _numbers(columns["LON"])])
        place = min(
            map(tuple, np.unique(cells[values >= 0], axis=0).tolist()), key=lambda cell: distance_km(near, cell)
        )
        if distance_km(near, place) > FARTHEST_CELL_KM:
            raise FormatError(f"its nearest cell is {distance_km(near, place):.0f} km from the reference's place")
        rows = np.flatnonzero((cells == place).all(axis=1))
    parts = [columns[name] for name in ("YEAR", "MO", "DY", "DOY", "HR") if name in columns]
    if "DOY" in columns:
        stamps = [f"{datetime.strptime(f'{parts[0][row]} {parts[1][row]}', '%Y %j'):%Y%m%d}" for row in rows]
    else:
        stamps = ["".join(f"{int(part[row]):02d}" for part in parts) for row in rows]
    unit = re.search(_POWER + r".*\((.*?)\)", header)
    return _power(stamps, values[rows].tolist(), unit[1] if unit else "", header, (place or near)[1]), place


def _power(stamps: list[str], values: Sequence[Any], unit: str, header: str, longitude: float) -> Records:
    """An hour is stamped at its start. Its "local solar time" is that of the nearest meridian of whole hours."""
    if not stamps or len(stamps[0]) not in (8, 10):
        raise FormatError("its steps are longer than a day: ask for daily or hourly values")
    hourly, numbers = len(stamps[0]) == 10, _numbers(values)
    unit = re.sub(r"/(day|hr)$", "", unit.replace("kW-hr", "kWh"))
    if not unit and not hourly and np.nanmax(numbers, initial=0) > 12:  # no day brings so many kWh
        unit = "MJ/m2"
    stamp_s = [datetime.strptime(each, "%Y%m%d%H"[: len(each) - 2]).replace(tzinfo=UTC).timestamp() for each in stamps]
    offset_h = 0 if "UTC" in header else round(longitude / 15)
    return _records("NASA POWER", np.array(stamp_s) + HOUR_S * hourly, numbers, unit, offset_h if hourly else None)


def _cams(text: str, _near: Place) -> Read:
    if "McClear" in text[:400]:
        raise FormatError("McClear is a clear-sky model, which knows no weather: ask CAMS for its all-sky series")
    if not re.search(r"Time reference: Universal", text):
        raise FormatError("its stamps are in true solar time: ask CAMS for universal time")
    columns = _columns(text[text.rindex("Observation period") :].split("\n"))
    start_s, end_s = np.array([_seconds(each.split("/")) for each in columns["Observation period"]]).T
    if (end_s - start_s).max() > DAY_S:
        raise FormatError("its steps are longer than a day: ask CAMS for hours or days")
    values = np.where(_numbers(columns.get("Reliability", ["1"])) < 0.5, np.nan, _numbers(columns["GHI"]))
    daily = end_s[0] - start_s[0] == DAY_S
    return _records("CAMS", start_s if daily else end_s, values, "Wh/m2", None if daily else 0), _place(text[:3000])


def _nsrdb(text: str, _near: Place) -> Read:
    """Its values are of an instant, so each stands for the time around it."""
    lines = text[_line_of("source", text) :].split("\n")
    site, columns = _columns(lines[:2]), _columns(lines[2:])
    parts = zip(*(columns[name] for name in ("Year", "Month", "Day", "Hour", "Minute")), strict=True)
    stamp_s = np.array(_seconds("{}-{:0>2}-{:0>2}T{:0>2}:{:0>2}".format(*each) for each in parts))
    if np.abs(np.diff(stamp_s)).max() > 300 * DAY_S or re.search("tmy|tgy|tdy", lines[1], re.IGNORECASE):
        raise FormatError("it is a typical year, put together from many years: no day of it is that day's weather")
    latitude, longitude, offset_h = (_numbers(site[name])[0] for name in ("Latitude", "Longitude", "Time Zone"))
    values = _numbers(_found(columns, ["GHI"], "NSRDB"))
    return _records("NSRDB", stamp_s + np.median(np.diff(stamp_s)) / 2, values, "W/m2", offset_h), (latitude, longitude)


def _open_meteo_csv(text: str, _near: Place) -> Read:
    head, *sections = re.split(r'(?m)^(?="?time"?[,;\t])', text[_line_of("latitude", text) :])
    site, tables = _columns(head.split("\n")), {}
    for columns in (_columns(each.split("\n")) for each in sections):
        for title, cells in columns.items():
            name, _, unit = title.partition(" (")
            tables[name] = columns["time"], cells, unit.rstrip(")")
    latitude, longitude, offset_s = (
        _numbers(site[name])[0] for name in ("latitude", "longitude", "utc_offset_seconds")
    )
    return _open_meteo(tables, offset_s), (latitude, longitude)


def _open_meteo(tables: dict[str, Any], offset_s: float) -> Records:
    """A value is the mean of the hour before its stamp. One offset holds throughout, summer or winter."""
    times, values, unit = _found(tables, _OPEN_METEO, "Open-Meteo")
    if not re.fullmatch(r"-?[\d.,]+", str(times[0])) or str(times[0]).count(".") > 1:
        stamp_s = np.array(_seconds(times))
    elif np.abs(_numbers(times)).max() < 1e5:  # a spreadsheet's days
        stamp_s = np.round((_numbers(times) - SPREADSHEET_1970) * 1440) * 60
    else:
        stamp_s = _numbers(times) + offset_s
    daily = "J" in unit
    return _records("Open-Meteo", stamp_s, _numbers(values), unit, None if daily else offset_s / HOUR_S)


def _records(provider: str, stamp_s: Any, values: Any, unit: str, offset_h: float | None) -> Records:
    """With no offset, they are of dates."""
    if len(stamp_s) != len(values):
        raise ValueError("more stamps than values, or fewer")
    stamps: Any = "date" if offset_h is None else "interval"
    layout = Layout(
        provider, (COLUMN,), (unit,), stamps, offset_h, (-999.0, -99.0), None if offset_h is None else "end"
    )
    return Records(layout, np.asarray(stamp_s, float), np.full(len(values), np.nan), np.asarray(values)[:, None])


def _found(columns: dict[str, Any], names: Sequence[str], provider: str) -> Any:
    if found := [columns[name] for name in names if name in columns]:
        return found[0]
    clear = ", only a clear sky's" * any(re.search("CLRSKY|Clearsky", name) for name in columns)
    raise FormatError(f"it has no global radiation on the horizontal{clear}: ask {provider} for {' or '.join(names)}")


def _line_of(word: str, text: str) -> int:
    """Where the first line begins whose first cell is this word."""
    return next(found.start() for found in re.finditer(f'(?mi)^"?{word}"?[,;\t]', text))


def _columns(lines: list[str]) -> dict[str, list[str]]:
    lines = [line for line in lines if line.strip(' ,;\t"')]
    names, *rows = csv.reader(lines, delimiter=max(",;\t", key=lines[0].count))
    if rows and len(rows[-1]) < len(rows[0]):  # the file was cut
        rows.pop()
    return {name.strip(): [row[at].strip() for row in rows] for at, name in enumerate(names) if name.strip()}


def _numbers(cells: Iterable[Any]) -> Any:
    return np.array([np.nan if cell in (None, "") else float(str(cell).replace(",", ".")) for cell in cells])


def _seconds(stamps: Iterable[str]) -> list[float]:
    """Also as a spreadsheet spells them, if some date among them settles which is the month."""
    texts = list(stamps)
    with suppress(ValueError):
        return [datetime.fromisoformat(each).replace(tzinfo=UTC).timestamp() for each in texts]
    readings = []
    for order in get_args(DateOrder):
        with suppress(RowError):
            readings.append([read_stamp(each, partial(cast, "DateOrder", order))[0] for each in texts])
    if not readings or readings[0] != readings[-1]:
        raise FormatError(f"its dates, such as {texts[0][:30]!r}, can't be read in one way only: get it again")
    return readings[0]


def _place(header: str) -> Place | None:
    found = re.search(r"(?si)Latitude(?: \(.*?\):)? +(-?[\d.]+).*?Longitude(?: \(.*?\):)? +(-?[\d.]+)", header)
    return (float(found[1]), float(found[2])) if found else None
