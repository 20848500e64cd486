"""Raw records, workbooks and crop models' files, read back by other libraries."""

import io
from datetime import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest

from tests.stations import GRAZ, Station, tidy

TOA5 = """\
"TOA5","s","CR1000","1","OS","CPU:a.CR1","1","Min5"
"TIMESTAMP","RECORD","ghi_w_m2","Rain_Tot","=1+1","Note"
"TS","RN","W/m^2","mm","",""
"","","Avg","Tot","Smp","Smp"
"2021-06-01 12:05:00",7,512.25,0.254,-7999,"=HYPERLINK(1)"
"2021-06-01 12:10:00",8,"NAN",0,1.234567E-05,"a, b"
"2021-06-01 12:15:00",9,9000,"INF",16777217,"http://example.org"
"""


@pytest.fixture
def logged(tmp_path):
    station = Station(tmp_path, GRAZ)
    station.load(TOA5, name="Min5.dat")
    return station


def test_raw_has_what_the_logger_gave(logged):
    assert [list(row.values()) for row in logged.export("raw")] == [
        ["2021-06-01T12:05:00+01:00", 7, 512.25, 0.254, -7999, "=HYPERLINK(1)"],
        ["2021-06-01T12:10:00+01:00", 8, None, 0, 1.234567e-05, "a, b"],
        ["2021-06-01T12:15:00+01:00", 9, 9000, "INF", 16777217, "http://example.org"],
    ]
    text = logged.do("export", "--period", "raw", "--columns", "note,=1+1").out
    assert text.splitlines()[:2] == ["time_end,Note,'=1+1", "2021-06-01T12:05:00+01:00,'=HYPERLINK(1),-7999"]
    assert "Rain_Tot" in logged.attempt("export", "--period", "raw", "--columns", "Rain_tt").err


def test_real_toa5_files_come_back_whole(tmp_path, field_data):
    paths = sorted(field_data.glob("campbell/toa5_*.dat"))
    assert len(paths) >= 3
    for number, path in enumerate(sorted(paths, key=lambda path: path.stat().st_size)[:6]):
        station = Station(tmp_path / str(number), GRAZ)
        station.do("import", path)
        theirs = pd.read_csv(path, skiprows=[0, 2, 3], na_values="NAN", encoding="latin-1").drop_duplicates()
        ours = pd.read_csv(io.StringIO(station.do("export", "--period", "raw").out))
        theirs = theirs.sort_values("TIMESTAMP", kind="stable", ignore_index=True).rename(columns={"RECORD": "record"})
        pd.testing.assert_frame_equal(ours.iloc[:, 1:], theirs.iloc[:, 1:], check_dtype=False, rtol=1e-12, atol=0)


def test_in_a_workbook_text_stays_text(logged):
    path = logged.folder / "raw.xlsx"
    logged.do("export", "--period", "raw", "-o", path)
    header, *rows = openpyxl.load_workbook(path).active.rows
    assert [cell.value for cell in rows[0]] == [datetime(2021, 6, 1, 12, 5), 7, 512.25, 0.254, -7999, "=HYPERLINK(1)"]
    assert [cell.data_type for cell in (header[4], rows[0][5], rows[1][4])] == ["s", "s", "n"]
    assert (rows[1][2].value, rows[2][5].hyperlink) == (None, None)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["-o", "days.pdf"], "name it"),
        (["-o", "days.csv", "--format", "xlsx"], "days.xlsx"),
        (["-o", "station.toml"], "left as it is"),
        (["-o", "days.wth"], "needs finished days with radiation, tmin and tmax"),
    ],
)
def test_no_file_is_written_that_would_mislead(logged, monkeypatch, arguments, message):
    monkeypatch.chdir(logged.folder)
    assert message in logged.attempt("export", *arguments).err
    assert not list(logged.folder.glob("*days*"))


@pytest.fixture
def farm(tmp_path):
    """The pyranometer was away on 2 and 3 January."""
    station = Station(tmp_path)
    days = [(f"2023-01-0{day}", "" if day in (2, 3) else 20 + day, 7, 30.5, 18, day / 2) for day in range(1, 6)]
    station.load(tidy(days, ["global_mj_m2", "sunshine_h", "tmax_c", "tmin_c", "rain_mm"], "date"))
    return station


def test_dssat_has_its_columns_in_their_places(farm):
    text = farm.do("export", "--format", "dssat").out
    days = pd.read_fwf(io.StringIO(text[text.index("@DATE") :]), widths=[5, 6, 6, 6, 6])
    assert days.iloc[0].to_dict() == {"@DATE": 23001, "SRAD": 21, "TMAX": 30.5, "TMIN": 18, "RAIN": 0.5}
    assert days.SRAD.tolist() == pytest.approx([day["global_mj_m2"] for day in farm.export()], abs=0.051)
    assert "! SRAD estimated (sunshine): 23002-23003\n" in text
    assert "\n  TEST  -22.850  -48.430     0 -99.0 -99.0" in text


def test_apsim_says_which_days_were_filled(farm):
    text = farm.do("export", "--format", "apsim").out
    days = pd.read_csv(io.StringIO(text.partition("\n\n")[2]), sep=r"\s+", skiprows=[1])
    assert days.iloc[0].tolist() == [2023, 1, 21, 30.5, 18, 0.5, 0]
    assert np.flatnonzero(days.radn_code).tolist() == [1, 2]
    assert "latitude = -22.8500" in text
