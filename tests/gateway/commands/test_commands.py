import csv
import gzip
import io
import json
import sqlite3
import subprocess
import sys

import pytest

from gateway.archive import raw
from gateway.archive.database import Archive
from gateway.archive.structure import FORMAT_VERSION
from tests.stations import Station

DAYS = "date,global_mj_m2,sunshine_h\n2024-03-10,20.5,8\n2024-03-11,,\n2024-03-12,11,2.5\n"
CONTRACT = (
    "global_mj_m2,global_source,global_low_mj_m2,global_high_mj_m2,measured_mj_m2,coverage,extraterrestrial_mj_m2,"
    "clearness,sky,sunshine_h,daylength_h,angstrom_mj_m2,uv_mj_m2,par_mj_m2,ir_mj_m2,sunshine_source,calibration,final"
)


@pytest.fixture
def station(tmp_path):
    return Station(tmp_path)


def dump(station):
    with Archive(station.folder / "data") as archive:
        return list(archive.sql.iterdump())


@pytest.mark.parametrize(
    ("period", "header"),
    [
        ("interval", "time_end,global_w_m2,global_source,measured_w_m2,flags,sunshine_min"),
        ("hour", f"time_end,{CONTRACT}"),
        ("day", f"date,{CONTRACT}"),
    ],
)
def test_an_empty_station_exports_the_header(station, period, header):
    result = station.do("export", "--period", period)
    assert result.out.startswith(header)
    assert "no records yet" in result.err
    assert station.export(period) == []


def test_csv_and_inclusive_dates(station):
    station.load(DAYS)
    rows = list(csv.DictReader(io.StringIO(station.do("export", "--from", "2024-03-11", "--to", "2024-03-12").out)))
    assert [(row["date"], row["global_mj_m2"], row["final"]) for row in rows] == [
        ("2024-03-11", "", "true"),
        ("2024-03-12", "11.0", "true"),
    ]


def test_importing_twice_changes_nothing(station):
    assert "3 new, 0 already known" in station.load(DAYS).out
    before = dump(station)
    assert "0 new, 3 already known" in station.load(DAYS).out
    assert dump(station) == before


def test_a_conflict_is_reported_and_the_first_record_stays(station):
    station.load(DAYS)
    result = station.load(DAYS.replace("20.5", "19").replace(",,", ",15,5") + "2024-13-45,1,1\n")
    assert "1 new, 1 already known, 1 in conflict, 1 skipped" in result.out
    assert "line 5" in result.err
    assert "in conflict: 2024-03-10" in result.err
    assert [day["global_mj_m2"] for day in station.export()] == [20.5, 15, 11]


def test_a_conflict_between_files_with_other_columns(station):
    station.load(DAYS)
    assert "1 already known, 1 in conflict" in station.load("date,sunshine_h\n2024-03-10,8\n2024-03-12,3\n").out


def test_raw_records_keep_every_column_and_code(station):
    station.load('"TOA5","s","CR1000","1","os","p","1","T"\n"TIMESTAMP","RECORD","x","note"\n"TS","RN","",""\n"","","",""\n'
                 '"2024-03-10 12:00:00",7,-7999,"hello"\n')  # fmt: skip
    with Archive(station.folder / "data") as archive:
        ((layout_id, layout),) = raw.layouts(archive).items()
        records = raw.load(archive, layout_id, layout, [(0, 2e9)]).records
        assert (records.stamp_s[0], records.number[0], records.values[0, 0]) == (1710072000, 7, -7999)
        assert json.loads(archive.one("SELECT texts FROM block")) == {"1": ["hello"]}


@pytest.mark.parametrize(
    ("settings", "warning"),
    [
        ("", "name one in [channels]. There are: SlrW_Avg"),
        ('[channels]\nglobal = { column = "SlrW_Agv" }', "did you mean 'SlrW_Avg'?"),
        ('[channels]\nglobal = { column = "SlrW_Avg" }', "has no unit: set `unit`"),
    ],
)
def test_a_column_that_feeds_nothing_is_named(tmp_path, settings, warning):
    assert warning in Station(tmp_path, settings=settings).load("timestamp,SlrW_Avg\n2024-03-10 12:00,500\n").err


def test_a_well_known_column_never_stands_in_silently(tmp_path):
    station = Station(tmp_path, settings='[channels]\nglobal = { column = "other" }')
    assert "no column 'other', so 'ghi_w_m2' is used" in station.load("timestamp,ghi_w_m2\n2024-03-10 12:00,5\n").err


def test_text_in_a_numeric_cell_is_counted(station):
    assert "1 cells of 'sunshine_h' hold text" in station.load(DAYS.replace(",8\n", ",8?\n")).err


def test_utc_offset_of_a_file(station):
    station.load("timestamp,ghi_w_m2\n2024-03-10 15:00,500\n", "--utc-offset", "0")
    assert station.export("interval")[-1]["time_end"] == "2024-03-10T12:00:00-03:00"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "no such file"),
        (b"", "empty"),
        (gzip.compress(DAYS.encode(), mtime=0)[:-12], "cut short"),
        (b"date,global_mj_m2\n", "no record"),
        (b"date,global_mj_m2\n01/02/2024,10\n", "--date-order"),
    ],
)
def test_a_bad_file_fails_and_the_others_are_imported(station, content, cause):
    bad, good = station.folder / "bad", station.folder / "good.gz"
    good.write_bytes(gzip.compress(DAYS.encode()))
    if content is not None:
        bad.write_bytes(content)
    result = station.attempt("import", bad, good)
    assert (result.code, cause in result.err) == (1, True), result.err
    assert len(station.export()) == 3


@pytest.mark.parametrize(
    "arguments",
    [
        ["export", "--from", "10/03/2024"],
        ["export", "--from", "2024-03-11", "--to", "2024-03-10"],
        ["export", "--period", "week"],
        ["import"],
        ["import", "x", "--utc-offset", "nan"],
    ],
)
def test_wrong_usage_exits_2(station, arguments):
    assert station.attempt(*arguments).code == 2


def test_status(station):
    assert "none yet" in station.do("status").out
    station.load(DAYS)
    facts = json.loads(station.do("status", "--json").out)
    assert (facts["running"], facts["first_day"], facts["backlog"]) == (False, "2024-03-10", 8)
    assert "2024-03-12, 11.00 MJ/m2 measured" in station.do("status").out


def test_a_newer_archive_is_refused_untouched(station):
    station.load(DAYS)
    path = station.folder / "data" / "archive.sqlite"
    with Archive(path.parent) as archive:
        archive.sql.execute(f"PRAGMA user_version = {FORMAT_VERSION + 1}")
    before = path.read_bytes()
    assert "upgrade heliogate" in station.attempt("export").err
    assert path.read_bytes() == before


def test_a_file_that_is_no_archive_gives_a_message_and_no_traceback(station):
    path = station.folder / "data" / "archive.sqlite"
    path.parent.mkdir()
    other = sqlite3.connect(path)
    other.execute("CREATE TABLE weather (x)")
    other.close()
    assert "is not a heliogate archive" in station.attempt("status").err
    path.write_bytes(b"junk" * 1000)
    result = station.spawn("status")
    assert (result.returncode, result.stderr.count("\n")) == (1, 1)
    assert result.stderr.startswith(f"heliogate: {path} is damaged (file is not a database)")


@pytest.mark.parametrize("module", ["click", "numpy"])
def test_ctrl_c_while_a_library_loads_gives_no_traceback(station, module):
    script = f"""
import runpy, signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
sys.addaudithook(lambda event, of: event == "import" and of[0] == "{module}" and signal.raise_signal(signal.SIGINT))
runpy.run_module("gateway", run_name="__main__")
"""
    done = subprocess.run([sys.executable, "-c", script, "-c", station.config, "export"], capture_output=True)
    assert (done.returncode, done.stderr.strip()) == (1, b"Aborted!")


def test_export_into_a_closed_pipe_is_quiet(station):
    station.load("date,global_mj_m2\n2000-01-01,10\n2020-01-01,10\n")
    with subprocess.Popen(station.command("export"), stdout=subprocess.PIPE, stderr=subprocess.PIPE) as export:
        export.stdout.readline()
        export.stdout.close()
        assert export.stderr.read() == b""


@pytest.mark.parametrize("unit", ["hour", "day", "time", "hhmm", "Hora"])
def test_a_unit_that_sounds_like_a_stamp_costs_no_other_column_its_unit(tmp_path, unit):
    station = Station(tmp_path, settings='[channels]\nglobal = { column = "a" }')
    header = f'"TOA5","s","CR1000","1","os","p","1","T"\n"TIMESTAMP","a","b"\n"TS","kW/m^2","{unit}"\n"","Avg","Smp"\n'
    assert "0 skipped" in station.load(header + '"2024-03-10 12:00:00",0.5,1\n').out
    assert station.export("interval")[-1]["global_w_m2"] == 500
