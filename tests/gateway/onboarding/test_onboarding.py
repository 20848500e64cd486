"""`init` on real files, and `doctor` with no logger or server."""

import json
import tomllib

import pytest
from click.testing import CliRunner

from gateway.commands.cli import heliogate
from tests.stations import Station


@pytest.fixture
def station(tmp_path):
    station = Station(tmp_path)
    station.config.unlink()
    return station


def place(latitude, longitude, offset):
    return "--latitude", latitude, "--longitude", longitude, "--utc-offset", offset


def written(station):
    return tomllib.loads(station.config.read_text(encoding="utf-8"))


@pytest.mark.parametrize(
    ("name", "flags", "minutes", "date", "total_mj_m2"),
    [
        ("gcrew_15min", place(38.875, -76.55, -5), 15, "2023-03-09", 16.872),
        ("longyearbyen_1min", place(78.21281, 15.61222, 0), 1, "2024-07-21", 9.442),
        ("namitambo_hourly", place(-15.84, 35.27, 2), 60, "2021-07-09", 15.298),
        (
            "promice_10min",
            (*place(79.91, -24.08, 0), "--channel", "global=ShortwaveRadiationIn_Avg:mV:14.01:0.01"),
            10,
            "2016-08-01",
            25.886,
        ),
    ],
)
def test_init_then_import_gives_the_right_total(station, field_data, name, flags, minutes, date, total_mj_m2):
    path = field_data / "campbell" / f"toa5_{name}.dat"
    station.do("init", "--from", path, *flags)
    assert written(station)["logger"]["interval_minutes"] == minutes
    assert "warning" not in station.do("import", path).err
    assert station.day(date)["global_mj_m2"] == pytest.approx(total_mj_m2, abs=0.002)


def test_an_inmet_file_tells_all_but_the_offset(station, field_data):
    path = next((field_data / "inmet").glob("*BRASILIA*"))
    refused = station.attempt("init", "--from", path)
    assert (refused.code, refused.err.strip().endswith("give --utc-offset"), station.config.exists()) == (
        2,
        True,
        False,
    )
    station.do("init", "--from", path, "--utc-offset", -3)
    assert written(station)["station"] == {
        "id": "brasilia",
        "name": "BRASILIA",
        "latitude": -15.78944444,
        "longitude": -47.92583332,
        "altitude_m": 1160.96,
        "utc_offset": -3,
    }
    assert written(station)["channels"] == {}


def test_it_asks_for_what_it_can_not_know(station):
    path = station.folder / "data.csv"
    path.write_text('timestamp,"a ""b"" #",c\n2024-03-10 12:00,5,1\n2024-03-10 12:10,6,1\n')
    answers = '-22,85\n-48.43\n-3\nA "B" #\nmv\n7.45\n'
    result = CliRunner().invoke(heliogate, ["-c", str(station.config), "init", "--from", str(path)], input=answers)
    assert result.exit_code == 0, result.output
    assert written(station)["station"]["latitude"] == -22.85
    assert written(station)["channels"] == {
        "global": {"column": 'a "b" #', "unit": "mV", "sensitivity_uv_per_w_m2": 7.45}
    }


def test_an_unknown_unit_is_never_guessed(station, field_data):
    station.do("init", "--from", field_data / "campbell/toa5_promice_10min.dat", *place(79.91, -24.08, 0))
    assert "global" not in written(station)["channels"]
    assert 'Perhaps: global = { column = "ShortwaveRadiationIn_Avg"' in station.config.read_text()


def test_settings_are_not_replaced_unasked(station):
    station.do("init", *place(1, 2, 0))
    assert "--force" in station.attempt("init", *place(3, 4, 0)).err
    assert written(station)["station"]["latitude"] == 1


def failures(station):
    result = station.attempt("doctor", "--json")
    found = {check["name"]: check["text"] for check in json.loads(result.out) if check["verdict"] == "fail"}
    assert result.code == bool(found)
    return found


def test_doctor_names_a_missing_port_a_wrong_column_and_a_wrong_offset(tmp_path, field_data):
    gcrew = {"latitude": 38.875, "longitude": -76.55, "utc_offset": -5}
    channels = '[channels]\nglobal = { column = "SlrW_Avg" }\n'
    station = Station(tmp_path, gcrew, channels)
    station.do("import", field_data / "campbell/toa5_gcrew_15min.dat")
    assert failures(station) == {}
    station.configure(
        gcrew,
        f'{channels}par = {{ column = "PAR_Den_Avg" }}\n[logger]\nprotocol = "pakbus"\nport = "gone"\nutc_offset = 0',
    )
    found = failures(station)
    assert "is the adapter plugged in?" in found["port"]
    assert "did you mean 'PAR_Den_C_Avg'?" in found["channels"]
    assert "try [logger] utc_offset = -5" in found["data"]


def test_doctor_names_a_folder_that_can_not_be_made(tmp_path):
    station = Station(tmp_path, settings='data_dir = "station.toml/data"')
    assert "check [station] data_dir" in failures(station)["disk"]


def test_unattended_each_station_gets_an_id_of_its_own_and_can_be_opened_to_the_network(station):
    station.do("init", *place(-22.85, -48.43, -3))
    assert (written(station)["station"]["id"], "web" in written(station)) == ("station-22850s-48430w", False)
    station.do("init", *place(-22.85, -48.43, -3), "--name", "São Manuel", "--web", "--force")
    keys, web = written(station)["station"], written(station)["web"]
    assert (keys["id"], keys["name"]) == ("sao-manuel", "São Manuel")
    assert (web["listen"], web["forms"], len(web["password"])) == ("0.0.0.0:8080", True, 14)
