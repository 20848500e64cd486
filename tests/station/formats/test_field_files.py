"""Real files, against pandas and against published totals."""

import csv
import gzip
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest

from station.loggers.printing import print_records, printed_columns
from station.readings.channels import bind
from tests.station.formats.reading import Result, at, listen, read

TOA5 = "all_types amf2_skyrad_1min gcrew_15min longyearbyen_1min namitambo_hourly namitambo_synop promice_10min"


def assert_equals_frame(result, frame):
    stamps = pd.to_datetime(frame.index, format="ISO8601", utc=True) - pd.Timestamp(0, tz="UTC")
    np.testing.assert_allclose(result.stamps, stamps.total_seconds(), rtol=0, atol=1e-6)
    assert result.layout.columns == tuple(frame.columns)
    values = np.concatenate([batch.values for batch in result.batches])
    np.testing.assert_allclose(values, frame.apply(pd.to_numeric, errors="coerce"), rtol=1e-14, atol=1e-300)


@pytest.mark.parametrize("name", [*TOA5.split(), "station_daily"])
def test_toa5_equals_pandas(field_data, name):
    path = field_data / "campbell" / f"toa5_{name}.dat"
    frame = pd.read_csv(path, skiprows=[0, 2, 3], index_col=0, dtype=str, keep_default_na=False)
    result = read(path.read_bytes())
    if name.startswith("amf2"):  # its last line has no end
        frame.iloc[-1, -1] += " (cut?)"
        notice = result.skipped.pop()
        assert (notice.line, notice.kept) == (300, True)
    assert result.skipped == []
    assert result.numbers == frame.pop("RECORD").astype(int).tolist()
    assert_equals_frame(result, frame)
    for cells, written in zip(result.cells, frame.to_numpy().tolist(), strict=True):
        for cell, text in zip(cells, written, strict=True):
            assert isinstance(cell, float) or (cell or "") == text.strip().replace("NAN", "")
    assert result.layout.stamps == ("day-end" if name == "station_daily" else "interval")


@pytest.mark.parametrize(
    ("name", "column", "step_s", "factor", "day", "total_mj_m2"),
    [
        ("gcrew_15min", "SlrW_Avg", 900, 1, "2023-03-09", 16.872),
        ("longyearbyen_1min", "SlrFD_W_Avg", 60, 1, "2024-07-21", 9.442),
        ("promice_10min", "ShortwaveRadiationIn_Avg", 600, 10 / 14.01, "2016-08-01", 25.886),
        ("namitambo_hourly", "CMP6_SlrW_Avg", 3600, 1, "2021-07-09", 15.298),
    ],
)
def test_daily_totals(field_data, name, column, step_s, factor, day, total_mj_m2):
    result = read((field_data / "campbell" / f"toa5_{name}.dat").read_bytes())
    index = result.layout.columns.index(column)
    watts = [max(cells[index], 0) for stamp, cells in result.rows if 0 < stamp - at(day) <= 86400]
    assert sum(watts) * factor * step_s / 1e6 == pytest.approx(total_mj_m2, abs=0.0006)


def test_tidy_files_equal_pandas(field_data):
    paths = [*field_data.glob("subdaily/*.csv.gz"), *field_data.glob("daily/*.csv")]
    paths = [path for path in paths if path.name != "stations.csv"]
    assert len(paths) >= 16
    for path in paths:
        daily = path.suffix == ".csv"
        result = read(path.read_bytes() if daily else gzip.decompress(path.read_bytes()))
        assert_equals_frame(result, pd.read_csv(path, index_col=0))
        assert result.skipped == []
        assert (result.layout.stamps, result.layout.utc_offset_h) == (("date", None) if daily else ("interval", 0))


@pytest.mark.parametrize(
    ("name", "array", "width", "damaged"),
    [
        ("cr10x_ash_creek", "30", 10, [811, 930, 2138]),
        ("cr10x_ash_creek", "24", 34, []),
        ("cr23x_gndrad_1min", "213", 33, []),
    ],
)
def test_mixed_arrays_equal_a_plain_reading(field_data, name, array, width, damaged):
    data = (field_data / "campbell" / f"mixed_{name}.dat").read_bytes()
    rows = [row for row in csv.reader(data.decode().splitlines()) if row[0] == array and len(row) == width]
    expected = []
    for _, year, day, hhmm, *values in rows:
        hours, minutes = divmod(int(hhmm), 100)
        moment = datetime(int(year), 1, 1) + timedelta(int(day) - 1, hours=hours, minutes=minutes)
        expected.append((at(moment.isoformat()), [float(value) for value in values]))
    for result in (read(data, table=array), listen(data, table=array)):
        assert result.rows == expected
        assert [line.line for line in result.skipped if not line.other_table] == damaged
    own = Result(batch for batch in read(data).batches if batch.layout.table == array)
    assert own.rows == expected
    assert (own.layout.columns[0], own.layout.stamps) == (f"{array}:field5", "day-end" if array == "24" else "interval")


@pytest.mark.parametrize("name", ["station_daily", "all_types"])
def test_tob1_equals_its_toa5_twin(field_data, name):
    binary, text = (read((field_data / "campbell" / f"{form}_{name}.dat").read_bytes()) for form in ("tob1", "toa5"))
    assert (binary.layout, binary.stamps, binary.numbers) == (text.layout, text.stamps, text.numbers)
    # The twin's converter read the two IEEE8 columns with their bytes reversed.
    sound = [at for at, column in enumerate(text.layout.columns) if column not in ("temp_Avg(3)", "temp(3)")]
    assert [[row[at] for at in sound] for row in binary.cells] == [[row[at] for at in sound] for row in text.cells]
    assert binary.skipped == []


def test_toaci1_equals_pandas(field_data):
    path = field_data / "campbell" / "toaci1_wrdo_15min.dat"
    result, frame = read(path.read_bytes()), pd.read_csv(path, skiprows=1, index_col=0)
    assert (result.layout.table, result.numbers, result.skipped) == ("Min15", frame.pop("RECNBR").tolist(), [])
    assert_equals_frame(result, frame)


HOURLY = {"global": 4, "air_temp": 5, "tmax": 7, "tmin": 8}
HOURLY |= {"rain": 0, "pressure": 1, "humidity_max": 11, "humidity_min": 12, "humidity": 13, "wind": 16}
TABELA_WEATHER = {"humidity": 3, "humidity_max": 4, "humidity_min": 5, "pressure": 9, "wind": 12, "rain": 16}
DAILY_WEATHER = {"rain": 2, "humidity": 6, "humidity_min": 7, "wind": 8}


@pytest.mark.parametrize(
    ("name", "title_lines", "spelling", "channels"),
    [
        ("INMET_NE", 8, "%Y-%m-%d%H:%M", HOURLY),
        ("INMET_CO", 8, "%Y/%m/%d%H%M UTC", HOURLY),
        ("tabela", 0, "%d/%m/%Y%H%M", {"global": 15, "air_temp": 0, "tmax": 1, "tmin": 2} | TABELA_WEATHER),
        ("dados", 10, "%Y-%m-%d", {"sunshine": 1, "tmax": 3, "tmin": 5} | DAILY_WEATHER),
    ],
)
def test_inmet_equals_pandas(field_data, name, title_lines, spelling, channels):
    (path,) = (field_data / "inmet").glob(name + "*")
    daily, encoding = name == "dados", "latin-1" if name.startswith("INMET") else "utf-8-sig"
    frame = pd.read_csv(path, sep=";", skiprows=title_lines, encoding=encoding, dtype=str).filter(regex="^(?!Unnamed)")
    stamps = frame.pop(frame.columns[0]) + ("" if daily else frame.pop(frame.columns[0]))
    frame.index = pd.to_datetime(stamps, format=spelling)
    result = read(path.read_bytes())
    assert_equals_frame(result, frame.replace(",", ".", regex=True))
    assert result.skipped == []
    assert (result.layout.utc_offset_h, result.layout.stamped_at) == ((None, None) if daily else (0, "end"))
    assert {binding.channel: binding.index for binding in bind(result.layout, {})[0]} == channels


def test_printed_arrays_are_the_loggers_own_bytes(field_data):
    data = (field_data / "campbell" / "mixed_cr10x_ash_creek.dat").read_bytes()
    own = [line + b"\r\n" for line in data.splitlines() if line.startswith(b"30,") and line.count(b",") == 9]
    batches = read(data, table="30").batches
    printed = [line for batch in batches for line in print_records(batch, "comma", 30)]
    assert printed == own


@pytest.mark.parametrize("name", ["gcrew_15min", "station_daily", "namitambo_synop", "all_types"])
def test_live_rows_equal_the_file(field_data, name):
    data = (field_data / "campbell" / f"toa5_{name}.dat").read_bytes()
    from_file, live = read(data), listen(data)
    assert (live.layout, live.rows, live.numbers) == (from_file.layout, from_file.rows, from_file.numbers)
    printed = (line for batch in from_file.batches for line in print_records(batch, "toa5"))
    assert listen(*printed, columns=printed_columns(from_file.layout, "toa5")).rows == from_file.rows
