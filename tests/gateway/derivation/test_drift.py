"""Drift on real records, through the command line."""

import csv
import gzip
import json
from importlib.resources import files
from itertools import pairwise

import pytest

from gateway.archive import progress
from gateway.commands.common import open_station
from gateway.derivation import drift, findings, updating
from tests.stations import GRAZ, Station, field_place, tidy

COLUMNS = ("global_mj_m2", "sunshine_h", "tmin_c", "tmax_c")
PLANE = '[[planes]]\nname = "south"\ntilt = 30\ncolumn = "tilted_w_m2"'


@pytest.fixture
def record(field_data, tmp_path):
    def make(name, folder="a"):
        station = Station(tmp_path / folder, field_place(field_data, name, "daily"))
        with (field_data / "daily" / f"{name}.csv").open() as file:
            rows = list(csv.DictReader(file))

        def load(first, stop, gain=1):
            chosen = [
                (row["date"], row["global_mj_m2"] and float(row["global_mj_m2"]) * gain, *map(row.get, COLUMNS[1:]))
                for row in rows
                if first <= row["date"] < stop
            ]
            station.load(tidy(chosen, COLUMNS, "date"), name=f"{first}.csv")

        return station, load

    return make


def told(station, *kinds):
    return [event for event in station.events() if event["kind"] in (kinds or ("drift", "drift_cleared"))]


def test_valentia_reads_a_third_low_in_2012(record):
    station, load = record("valentia")
    load("2008", "2014")
    alarm, cleared = told(station)
    assert (alarm["kind"], alarm["channel"], cleared["kind"]) == ("drift", "global", "drift_cleared")
    assert "2012-07-01" <= alarm["onset"] <= alarm["time"] < "2012-07-21"
    assert alarm["time"].endswith("T00:00:00+00:00")
    assert -45 < alarm["size_pct"] < -25
    assert "clean the pyranometer" in alarm["message"]
    assert "2012-11" < cleared["time"] < "2013-02"
    (row,) = station.export("drift", "--from", "2012-09-30", "--to", "2012-09-30")
    assert (row["state"], row["reference"]) == ("alarm", "sunshine")
    assert 0.55 < row["gain_low"] < row["gain"] < row["gain_high"] < 0.75


def test_a_loss_is_still_in_alarm_after_two_years_of_automatic_recalibration(record):
    station, load = record("sion")
    load("2008", "2011-05")
    station.do("calibrate", "--adopt", "--automatic")
    edges = ["2011-05", "2011-11", "2012-05", "2012-11", "2013-05"]
    for first, stop in pairwise(edges):
        load(first, stop, 0.9)
        station.do("calibrate", "--adopt", "--automatic")
    (alarm,), rows = told(station), station.export("drift")
    assert "2011-04-20" < alarm["onset"] < alarm["time"] < "2011-05-20"
    assert {row["state"] for row in rows if row["date"] >= alarm["time"][:10]} == {"alarm"}
    assert rows[-1]["gain"] == pytest.approx(0.9, abs=0.03)
    assert rows[-1]["mbe_pct"] > 6  # the estimate has not followed the sensor down
    fitted = json.loads(station.do("calibrate", "--json", "--automatic").out)["models"]
    assert max(model["last_date"] for model in fitted) < alarm["onset"]

    # The operator's own fit may follow it, but the reference does not.
    assert "days under a drift alarm" in station.do("calibrate", "--adopt", "--model", "linear").err
    after = station.export("drift")
    assert after[-1]["mbe_pct"] < rows[-1]["mbe_pct"]
    assert [(row["gain"], row["state"]) for row in after] == [(row["gain"], row["state"]) for row in rows]
    assert "global alarm, gain 0." in station.do("status").out

    station.do("mark", "replaced", "global", "2012-01-01")
    assert [event["time"][:10] for event in told(station, "drift_cleared")] == ["2012-01-01"]
    station.do("mark", "undo", "1")
    assert told(station) == [alarm]


def test_neither_later_days_nor_the_order_of_imports_change_a_day(record):
    (whole, load_whole), (pieces, load_piece) = record("valentia"), record("valentia", "b")
    load_whole("2011", "2013-03")
    load_piece("2012-04", "2012-08")
    load_piece("2011", "2012-04")
    rows, found = whole.export("drift"), told(whole, *drift.KINDS)
    assert pieces.export("drift") == [row for row in rows if row["date"] < "2012-08"]
    assert told(pieces, *drift.KINDS) == [event for event in found if event["time"] < "2012-08"]
    assert told(pieces)
    load_piece("2012-12", "2013-03")
    load_piece("2012-08", "2012-12")
    assert (pieces.export("drift"), told(pieces, *drift.KINDS)) == (rows, found)


def test_a_dirty_dome_in_a_station_s_third_month(tmp_path):
    text = gzip.decompress((files("gateway.demo") / "data/graz_2017.csv.gz").read_bytes()).decode()
    rows, names = list(csv.DictReader(text.splitlines())), ("sunshine_min", "tilted_w_m2")
    dirty = [
        (
            row["time_utc_end"],
            row["ghi_w_m2"] and float(row["ghi_w_m2"]) * (0.85 if row["time_utc_end"] > "2017-08-22" else 1),
            *map(row.get, names),
        )
        for row in rows
    ]
    station = Station(tmp_path, GRAZ)
    station.load(tidy(dirty, ("ghi_w_m2", *names), "time_utc_end"))
    for settings, reference, suspect in (("", "sunny-hours", "unknown"), (PLANE, "south", "global")):
        station.configure(GRAZ, settings)
        assert station.export("drift")[0]["gain"] is None
        (alarm,) = told(station)
        assert (alarm["onset"], alarm["reference"], alarm["suspect"]) == ("2017-08-22", reference, suspect)
        assert alarm["time"] < "2017-09"
        assert alarm["size_pct"] == pytest.approx(-15, abs=5)
    of_plane = station.export("drift", "--channel", "south")
    assert of_plane == station.export("drift", "--plane", "south")
    assert "alarm" not in {row["state"] for row in of_plane}
    assert "did you mean 'south'" in station.attempt("export", "--period", "drift", "--channel", "sout").err
    assert station.attempt("export", "--channel", "south").code == 2


def test_the_pass_waits_for_the_last_batch_and_for_a_finished_day(tmp_path, monkeypatch):
    passes, review = [], findings.review
    monkeypatch.setattr(findings, "review", lambda *arguments: passes.append(review(*arguments)))
    station = Station(tmp_path)
    station.load(tidy([("2020-01-01", 20), ("2020-12-30", 20)], ["global_mj_m2"], "date"))
    assert len(passes) == 1
    station.load(tidy([("2020-12-31 00:05", 0), ("2020-12-31 00:10", 0)]))
    before = len(passes)
    station.load(tidy([("2020-12-31 00:15", 0)]))
    assert len(passes) == before

    # A command that dies after deriving the days leaves the pass to the next.
    with open_station(station.config) as opened:
        progress.mark_all_changed(opened.archive)
        while updating.refresh_some(opened.archive, opened.setup) and opened.archive.one("SELECT count(*) FROM dirty"):
            pass
    assert (len(passes), json.loads(station.do("status", "--json").out)["days_to_derive"]) == (before, 1)
    assert len(station.export("drift")) == 365
    assert (len(passes), json.loads(station.do("status", "--json").out)["days_to_derive"]) == (before + 1, 0)
