"""Set-up mistakes made on real records: each is named, and following the advice gives the right series."""

import re

import pandas as pd
import pytest

from gateway.commands.common import open_station
from gateway.health import advice
from tests.stations import Station, field_place


@pytest.fixture(scope="module")
def place(field_data):
    return field_place(field_data, "cachoeira")


@pytest.fixture(scope="module")
def records(field_data):
    """July to November, on standard time with no zone, as a logger writes them."""
    file = pd.read_csv(field_data / "subdaily/cachoeira_paulista_2017_5min.csv.gz")
    file["timestamp"] = pd.to_datetime(file.time_utc_end.str[:19]) - pd.Timedelta(hours=3)
    return file.query("'2017-07-01' < timestamp <= '2017-12-01'")[["timestamp", "ghi_w_m2", "air_temp_c"]]


@pytest.fixture(scope="module")
def right(tmp_path_factory, place, records):
    station = Station(tmp_path_factory.mktemp("right"), place)
    assert "warning" not in station.load(records.to_csv(index=False)).err
    return station.export("hour")


def later(records, hours, first="2000", last="2100"):
    wrong = (records.timestamp > first) & (records.timestamp <= last)
    return records.assign(timestamp=records.timestamp + pd.Timedelta(hours=hours) * wrong)


@pytest.mark.parametrize(("hours", "offset"), [(3, 0), (-1, -4), (6, 3), (12, 9)])
def test_a_wrong_utc_offset(tmp_path, place, records, right, hours, offset):
    station = Station(tmp_path, place)
    assert f"try [logger] utc_offset = {offset}\n" in station.load(later(records, hours).to_csv(index=False)).err
    station.configure(place, f"[logger]\nutc_offset = {offset}")
    assert station.export("hour") == right


@pytest.mark.parametrize(
    ("key", "advised"), [("longitude", "longitude = -45.0062"), ("latitude", "latitude = -22.6896")]
)
def test_a_wrong_sign(tmp_path, place, records, key, advised):
    station = Station(tmp_path, place | {key: -place[key]})
    assert f"try {advised}" in station.load(records.to_csv(index=False)).err


def test_kilowatts_taken_for_watts(tmp_path, place, records, right):
    station = Station(tmp_path, place)
    said = station.load(records.assign(ghi_w_m2=records.ghi_w_m2 / 1000).to_csv(index=False)).err
    assert 'set unit = "kW/m2"' in said
    assert {day["global_source"] for day in station.export()} == {"missing", "temperature"}
    station.configure(place, '[channels]\nglobal = { column = "ghi_w_m2", unit = "kW/m2" }')
    totals = [hour["global_mj_m2"] for hour in right]
    assert [hour["global_mj_m2"] for hour in station.export("hour")] == pytest.approx(totals, abs=2e-4)


def test_a_daily_file_in_the_wrong_unit(tmp_path):
    assert (
        "1000 times too large" in Station(tmp_path).load("date,global_mj_m2\n2024-03-10,21000\n2024-03-11,17000\n").err
    )


def test_summer_time(tmp_path, place, records, right):
    station = Station(tmp_path, place)
    wrong = later(records, 1, "2017-09-10", "2017-11-04 23:00")
    said = station.load(wrong.to_csv(index=False))
    assert "0 skipped" in said.out
    assert "summer time" in said.err
    (command,) = re.findall(r"heliogate (mark clock .*)", said.err)
    assert command == "mark clock --from 2017-09-10 --to 2017-11-04 --ahead 1h"
    before = station.export("hour")
    station.do(*command.split())
    assert [hour["global_mj_m2"] for hour in station.export("hour")] == [hour["global_mj_m2"] for hour in right]
    station.do("mark", "undo", 1)
    assert station.export("hour") == before


def test_the_hour_that_a_clock_put_back_gave_twice_is_untangled(tmp_path, place, records, right):
    station = Station(tmp_path, place)
    wrong = later(records, 1, "2017-09-10 10:00", "2017-09-20 12:00")
    assert "12 in conflict" in station.load(wrong.to_csv(index=False)).out
    station.do("mark", "clock", "--from", "2017-09-10 11:05", "--to", "2017-09-20 13:00", "--ahead", "60min")
    assert station.export("hour") == right


def test_a_clock_that_was_years_behind(tmp_path, place, records, right):
    station = Station(tmp_path, place)
    station.load(later(records, -24 * 1000, "2017-11-20").to_csv(index=False))
    station.do("mark", "clock", "--from", "2015-01-01", "--to", "2015-12-31", "--behind", "1000d")
    assert station.export("hour") == right


def test_stamps_that_mark_the_start(tmp_path, place, records, right):
    early = later(records, -5 / 60).to_csv(index=False)
    by_flag, by_setting = Station(tmp_path / "a", place), Station(tmp_path / "b", place, '[logger]\nstamps = "start"')
    by_flag.load(early, "--stamps", "start")
    by_setting.load(early)
    assert by_flag.export("hour") == by_setting.export("hour") == right


def test_hourly_stamps_that_mark_the_start_are_noticed(tmp_path, place, records):
    hourly = records.resample("h", on="timestamp", closed="right", label="left").mean().to_csv()
    assert 'stamps = "start"' in Station(tmp_path, place).load(hourly).err


def test_a_running_station_raises_one_event_for_summer_time(tmp_path, place, records):
    station, wrong = Station(tmp_path, place), later(records, 1, "2017-09-10")
    for _, piece in wrong.query("'2017-08-15' < timestamp < '2017-10-20'").groupby(
        pd.Grouper(key="timestamp", freq="4D")
    ):
        station.load(piece.to_csv(index=False))
        with open_station(station.config) as live:
            advice.watch(live.archive, live.setup)
    (event,) = (each for each in station.events() if each["kind"] != "sensor_erratic")  # light after sunset is that too
    assert (event["kind"], event["time"] < "2017-09-22") == ("clock_shifted", True)
    assert "mark clock --from 2017-09-10 --ahead 1h" in event["message"]


@pytest.mark.parametrize("name", ["lyngby_2015", "graz", "wuerzburg", "davos", "golden_2022", "fault_helsinki"])
def test_sound_stations_get_no_advice(tmp_path, field_data, name):
    station = Station(tmp_path, field_place(field_data, name))
    assert "warning" not in station.do("import", next((field_data / "subdaily").glob(f"{name}*"))).err
