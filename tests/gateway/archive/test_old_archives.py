"""An archive of every released format opens whole. The files hold made-up data, and are never made again."""

import gzip
import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from gateway.archive.structure import FORMAT_VERSION
from tests.stations import BOTUCATU, Station


def unpacked(folder, version):
    path, packed = folder / "data/archive.sqlite", Path(__file__).with_name("archives") / f"format-{version}.sqlite.gz"
    path.parent.mkdir()
    path.write_bytes(gzip.decompress(packed.read_bytes()))
    return path


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_records_marks_and_calibration_survive(tmp_path, version):
    # Another setting makes it derive everything again from the raw records.
    station = Station(tmp_path, BOTUCATU | {"altitude_m": 1})
    unpacked(tmp_path, version)
    *_, carded, marked = days = station.export()
    assert (len(days), sum(day["measured_mj_m2"] for day in days)) == (102, pytest.approx(1703.505, abs=0.002))
    assert (carded["sunshine_source"], carded["calibration"]) == ("card", "linear#1")
    assert carded["angstrom_mj_m2"] == pytest.approx(14.498, abs=0.002)
    assert (marked["flags"], marked["global_source"]) == ("marked", "interpolated")
    assert "calibration" in [event["kind"] for event in station.events()]
    assert json.loads(station.do("mark", "list", "--json").out)["marks"][1]["note"] == "a bird"
    station.do("mark", "undo", 1)
    assert station.day("2024-03-20")["measured_mj_m2"] == 10


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_damaged_one_with_no_backup_is_salvaged(tmp_path, version):
    station, path = Station(tmp_path), unpacked(tmp_path, version)
    with closing(sqlite3.connect(path)) as sql:
        (page,) = sql.execute("SELECT rootpage FROM sqlite_master WHERE name = 'chunk'").fetchone()
    with path.open("r+b") as file:
        file.seek((page - 1) * 2048)
        file.write(bytes(2048))
    station.do("restore")
    assert sum(day["measured_mj_m2"] for day in station.export()) == pytest.approx(1703.505, abs=0.002)
