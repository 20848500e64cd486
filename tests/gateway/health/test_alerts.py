"""Which events are passed on."""

import json
import sys

import pandas as pd
import pytest

from gateway.commands.common import open_station
from gateway.health.alerts import Alerts
from gateway.health.ways import ways_of
from gateway.settings.load import load
from tests.stations import Station, tidy
from tests.system.rig import section, until

NOTE = [sys.executable, "-c", "import sys; open('told', 'a').write(sys.stdin.read())"]


def days(first, last, dead):
    rows = [(day.date(), 0 if str(day.date()) in dead else 12 + day.day % 7) for day in pd.date_range(first, last)]
    return tidy(rows, ["global_mj_m2"], "date")


def test_a_catch_up_tells_only_of_the_faults_at_its_end(tmp_path):
    station, told, behind = Station(tmp_path, settings=section("alerts", {"command": NOTE})), tmp_path / "told", [True]
    with open_station(station.config) as (settings, setup, archive):
        alerts = Alerts(archive, ways_of(settings), lambda: behind[0])
        station.load(days("2024-01-01", "2024-01-21", ["2024-01-20"]))
        alerts.tend(archive, setup)  # that fault is only a day old, as far as the records have come
        station.load(days("2024-01-22", "2024-03-31", ["2024-03-30"]), name="rest.csv")
        behind[0] = False
        until(lambda: alerts.tend(archive, setup) or (told.exists() and not archive.recall("alerts waiting")))
        alerts.close()
    assert [event["time"][:10] for event in station.events() if event["kind"] == "sensor_dead"] == [
        "2024-01-20",
        "2024-03-30",
    ]
    assert [json.loads(line)["time"][:10] for line in told.read_text().splitlines()] == ["2024-03-30"]


@pytest.mark.parametrize(
    ("keys", "wanted"), [({}, ["drift", "low_battery"]), ({"kinds": ["Logger_Back"]}, ["logger_back"])]
)
def test_a_service_gets_what_needs_a_person_and_the_command_gets_all(tmp_path, keys, wanted):
    station = Station(tmp_path, settings=section("alerts", {"command": NOTE, "notify": ["json://127.0.0.1:1"]} | keys))
    kinds = ["drift", "drift_watch", "low_battery", "logger_back", "calibration"]
    passed_on = [[kind for kind in kinds if way.wants(kind, False)] for way in ways_of(load(station.config))]
    assert passed_on == [kinds, wanted]
