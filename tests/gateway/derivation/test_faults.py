"""Failed sensors: real ones are found, healthy ones are left alone, and the operator's marks apply."""

import json

import pandas as pd
import pytest

from tests.gateway.derivation.test_updating import days_of
from tests.stations import Station, field_place, tidy


def days(station, *arguments):
    return pd.DataFrame(station.export("day", *arguments)).set_index("date")


def found(station, *kinds):
    return [
        (event["kind"], event["channel"], event["time"][:10]) for event in station.events() if event["kind"] in kinds
    ]


@pytest.fixture(scope="module")
def cachoeira(field_data):
    file = pd.read_csv(field_data / "subdaily/cachoeira_paulista_2017_5min.csv.gz")
    return file.query("'2017-01-10T03:00:00Z' < time_utc_end <= '2017-03-20T03:00:00Z'")


@pytest.mark.parametrize("columns", [["dni_w_m2", "sunshine_min"], ["sunshine_min"], ["dni_w_m2"]])
def test_cachoeira_paulistas_false_sunshine(tmp_path, field_data, cachoeira, columns):
    station = Station(tmp_path, field_place(field_data, "cachoeira"))
    station.load(cachoeira[["time_utc_end", "ghi_w_m2", *columns]].to_csv(index=False))
    rows = days(station)
    dark = rows["2017-02-18":"2017-02-23"]
    assert list(rows.index[rows.sunshine_source == "inferred"]) == list(dark.index)
    assert dark.sunshine_h.between(8, 12).all()
    assert dark.angstrom_mj_m2.isna().all()
    assert rows.sunshine_h["2017-02-25":"2017-02-26"].isna().all()
    assert not (rows.global_source["2017-02-25":"2017-02-26"] == "sunshine").any()
    assert found(station, "sensor_dead") == [("sensor_dead", "sunshine", "2017-02-18")]
    assert ("sensor_erratic", "global", "2017-02-24") in found(station, "sensor_erratic")
    linear = next(
        model for model in json.loads(station.do("calibrate", "--json").out)["models"] if model["name"] == "linear"
    )
    assert (
        linear["fitted_days"]
        == (rows.sunshine_source.isin(["measured", "direct"]) & (rows.global_source == "measured")).sum()
    )


def test_inferred_sunshine_is_close_to_the_measured(tmp_path, field_data):
    file = pd.read_csv(field_data / "subdaily/wuerzburg_2020_10min.csv.gz")
    whole, failed = (Station(tmp_path / name, field_place(field_data, "wuerzburg")) for name in "ab")
    whole.load(file.to_csv(index=False))
    failed.load(file.assign(sunshine_min=None).to_csv(index=False))
    truth, inferred = days(whole).query("sunshine_source == 'measured'").sunshine_h, days(failed).sunshine_h
    assert len(truth) > 340
    assert (inferred - truth).abs().mean() < 0.8


def test_goldens_tilted_sensor(tmp_path, field_data):
    plane = '[[planes]]\nname = "array"\ntilt = 40\ncolumn = "tilted_w_m2"'
    station = Station(tmp_path, field_place(field_data, "fault_golden"), plane)
    station.do("import", field_data / "subdaily/fault_golden_2023_15min.csv.gz")
    assert found(station, "sensor_erratic")[0] == ("sensor_erratic", "array", "2023-05-25")
    rows = days(station, "--plane", "array")
    assert rows.measured_mj_m2.max() < 36
    assert (rows["flags"][:"2023-05-24"] != "").mean() < 0.1


def test_a_dead_heliograph_in_a_daily_file_and_a_card_that_mends_it(tmp_path):
    station = Station(tmp_path)
    station.load("date,global_mj_m2,sunshine_h\n2024-03-10,26,0\n2024-03-11,6,0\n")
    bright, dull = station.export()
    assert (bright["flags"], bright["sunshine_source"], bright["angstrom_mj_m2"]) == ("sunshine:dead", "inferred", None)
    assert (dull["flags"], dull["sunshine_h"]) == ("", 0)
    assert found(station, "sensor_dead") == [("sensor_dead", "sunshine", "2024-03-10")]
    station.do("sunshine", "2024-03-10", 10.5)
    assert station.day("2024-03-10")["sunshine_source"] == "card"
    assert found(station, "sensor_dead") == []


def test_one_event_for_a_fault_however_long_and_another_after_a_quiet_week(tmp_path):
    def faulty(time):
        return 11 <= time.day <= 14 or time.day in (17, 28)

    station = Station(tmp_path)
    rows = [(time, 0 if faulty(time) else value, 11.2 if faulty(time) else 12.8) for time, value in days_of(20, 30)]
    station.configure(
        {"latitude": -22.85, "longitude": -48.43, "utc_offset": -3},
        '[channels]\nbattery = { column = "v", unit = "V" }',
    )
    station.load(tidy([(time, value, volts if time.hour else 12.8) for time, value, volts in rows], ["ghi_w_m2", "v"]))
    for kind, channel in (("sensor_dead", "global"), ("low_battery", "battery")):
        assert found(station, kind) == [(kind, channel, "2024-03-11"), (kind, channel, "2024-03-28")]


def test_a_period_marked_bad_is_filled_and_the_mark_can_be_undone(tmp_path):
    station = Station(tmp_path)
    station.load(tidy(days_of(2)))
    before = station.everything()
    station.do("mark", "bad", "global", "--from", "2024-03-10 12:05", "--to", "2024-03-10 13:00", "--note", "a bird")
    marked = [row for row in station.export("interval") if row["flags"]]
    assert [row["flags"] for row in marked] == ["marked"] * 12
    assert all(row["measured_w_m2"] > 600 and row["global_source"] == "interpolated" for row in marked)
    day = station.day("2024-03-10")
    assert day["measured_mj_m2"] < day["global_mj_m2"] == pytest.approx(before["day"][0]["global_mj_m2"], rel=0.01)
    station.do("mark", "undo", 1)
    assert station.everything() == before


def test_a_new_sensitivity(tmp_path):
    station = Station(tmp_path)
    station.load("date,global_mj_m2\n2024-03-10,18\n2024-03-11,18\n2024-03-12,18\n")
    arguments = "mark", "sensitivity", "global", "--from", "2024-03-11", "--was", "8", "--now", "7,2"
    assert "global is multiplied by 1.11111 from 2024-03-11" in station.do(*arguments).out
    assert "undo 1" in station.attempt(*arguments).err
    assert [day["measured_mj_m2"] for day in station.export()] == [18, 20, 20]
    station.do("mark", "undo", 1)
    assert [day["measured_mj_m2"] for day in station.export()] == [18, 18, 18]
    assert "did you mean 'global'" in station.attempt("mark", "cleaned", "globl", "2024-03-11").err
