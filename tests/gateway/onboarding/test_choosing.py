"""`init` chooses columns by their values, and `import` then gives the right day."""

import tomllib
from datetime import datetime

import numpy as np
import pytest
from click.testing import CliRunner

from gateway.commands.cli import heliogate
from station import sun
from tests.stations import BOTUCATU, Station, stamps, tidy

SITE = sun.Site(BOTUCATU["latitude"], BOTUCATU["longitude"])
PLACE = [f"--{key.replace('_', '-')}={value}" for key, value in BOTUCATU.items()]
TIMES = stamps("2024-03-14 01:00", 60, 72)
END_S = np.array([(time - datetime(1970, 1, 1)).total_seconds() for time in TIMES]) + 3 * 3600


def sky_w_m2(start_s, end_s):
    return 0.72 * sun.over_intervals(SITE, start_s, end_s).extraterrestrial_mj_m2 * 1e6 / (end_s - start_s)


GLOBAL = sky_w_m2(END_S - 3600, END_S).round(1)
TOTAL, SPOT = (GLOBAL * 0.0036).round(4), sky_w_m2(END_S - 1, END_S).round(1)
RUNNING = TOTAL.reshape(3, 24).cumsum(axis=1).ravel().round(4)
RIGHT_MJ_M2 = pytest.approx(TOTAL[24:48].sum(), abs=0.002)


def write(station, columns, times=TIMES):
    path = station.folder / "data.csv"
    path.write_text(tidy(zip(times, *columns.values(), strict=True), columns), encoding="utf-8")
    return path


def chosen(station):
    return tomllib.loads(station.config.read_text(encoding="utf-8"))["channels"]


@pytest.mark.parametrize(
    ("columns", "right", "said"),
    [
        ({"Rad (W/m2)": 0.75 * GLOBAL - 45, "K (W/m2)": GLOBAL}, "K (W/m2)", "as net radiation does"),
        ({"SW_Dn (W/m2)": 0.2 * GLOBAL, "SW_Up (W/m2)": GLOBAL}, "SW_Up (W/m2)", "passed over 'SW_Dn"),
        ({"SW_Up (W/m2)": 0.6 * GLOBAL, "SW_Dn (W/m2)": GLOBAL}, "SW_Dn (W/m2)", "60 % of"),
        ({"Slr (W/m2)": SPOT, "Slr (MJ/m2)": TOTAL}, "Slr (MJ/m2)", "a spot sample"),
        ({"Slr (MJ/m2)": TOTAL, "Slr (W/m2)": GLOBAL}, "Slr (W/m2)", "serves better"),
        ({"Rad1 (W/m2)": 2 * GLOBAL, "Rad2 (W/m2)": GLOBAL}, "Rad2 (W/m2)", "more than the sun brings"),
        ({"Rad1 (W/m2)": GLOBAL + 350, "Rad2 (W/m2)": GLOBAL}, "Rad2 (W/m2)", "not about zero at night"),
        ({"Rad1 (W/m2)": GLOBAL * 0, "Rad2 (W/m2)": GLOBAL}, "Rad2 (W/m2)", "no daylight"),
        ({"Rad1 (W/m2)": GLOBAL, "Rad2 (W/m2)": GLOBAL * 1.01}, "Rad1 (W/m2)", "make it global_backup"),
        ({"Acum (MJ/m2)": RUNNING}, "Acum (MJ/m2)", "a running total"),
        ({"a": 20 + GLOBAL / 100, "b": GLOBAL, "c": 2 * GLOBAL}, "b", "its values fit W/m2"),
        ({"W/m² Solar Radiation": GLOBAL}, "W/m² Solar Radiation", ""),
    ],
)
def test_global_is_known_by_its_values(tmp_path, columns, right, said):
    station = Station(tmp_path)
    path = write(station, columns)
    assert said in station.do("init", "--force", "--from", path, *PLACE).err
    assert chosen(station)["global"]["column"] == right
    assert "warning" not in station.do("import", path).err
    assert station.day("2024-03-15")["global_mj_m2"] == RIGHT_MJ_M2


@pytest.mark.parametrize("values", [0.75 * GLOBAL - 45, 0.2 * GLOBAL])
def test_a_wrong_column_is_not_taken_for_want_of_another(tmp_path, values):
    station = Station(tmp_path)
    assert "passed over" in station.do("init", "--force", "--from", write(station, {"Rad (W/m2)": values}), *PLACE).err
    assert chosen(station) == {}


def test_stamps_in_another_zone_do_not_hide_the_column(tmp_path):
    station = Station(tmp_path)
    station.do(
        "init", "--force", "--from", write(station, {"Rad (W/m2)": GLOBAL}, stamps("2024-03-14 07:00", 60, 72)), *PLACE
    )
    assert "global" in chosen(station)


def test_between_two_pyranometers_it_asks(tmp_path):
    station = Station(tmp_path)
    path = write(station, {"Rad1 (W/m2)": GLOBAL, "Rad2 (W/m2)": GLOBAL * 1.01})
    arguments = ["-c", str(station.config), "init", "--force", "--from", str(path), *PLACE]
    assert "Which column is global?" in CliRunner().invoke(heliogate, arguments, input="rad2 (w/m2)\n").stderr
    assert chosen(station)["global"] == {"column": "Rad2 (W/m2)", "unit": "W/m2"}


def test_daily_extremes_of_temperature_are_channels(tmp_path):
    station = Station(tmp_path)
    columns = {"Insolação": [8, 2, 9], "Tmín (°C)": [17, 18, 16], "Temp. Máx.": [29, 24, 31]}
    path = write(station, columns, ["2024-03-14", "2024-03-15", "2024-03-16"])
    station.do("init", "--force", "--from", path, *PLACE)
    station.do("import", path)
    assert [station.day("2024-03-15")[name] for name in ("sunshine_h", "tmin_c", "tmax_c")] == [2, 18, 24]


def test_each_import_tells_of_a_column_that_looks_like_the_missing_global(tmp_path):
    station = Station(tmp_path)
    path = write(station, {"sunshine_min": 60 * (GLOBAL > 300), "Qg (W/m2)": GLOBAL})
    for _ in range(2):
        assert 'global = { column = "Qg (W/m2)", unit = "W/m2" }' in station.do("import", path).err


def test_a_running_total_that_is_not_set_as_one_is_named_and_nothing_else_is_blamed(tmp_path):
    station = Station(tmp_path, settings='[channels]\nglobal = { column = "Acum (MJ/m2)" }')
    said = station.do("import", write(station, {"Acum (MJ/m2)": RUNNING})).err
    assert (said.count("warning"), "add running = true" in said) == (1, True)


@pytest.mark.parametrize(
    ("name", "place", "flags", "date", "global_mj_m2"),
    [
        ("sonda_CPA1702ED.csv", (-22.69, -45.006, -3), (), "2017-02-02", 16.386),
        ("midc_20181014.txt", (39.91, -105.235, -7), (), "2018-10-14", 11.125),
        (
            "midc_raw_20181018.txt",
            (32.23, -110.955, -7),
            ("--channel", "global=Global Horiz (platform) [W/m^2]"),
            "2018-10-18",
            19.882,
        ),
        ("surfrad_slv16001.dat", (37.70, -105.92, -7), (), "2016-01-01", 12.222),
        ("srml_EUPO1801.txt", (44.05, -123.07, -8), (), "2018-01-01", 2.660),
        ("knmi_etmgeg_260.txt", (52.10, 5.18, 0), (), "2019-06-01", 27.84),
    ],
)
def test_other_networks_files_give_their_totals(tmp_path, field_data, name, place, flags, date, global_mj_m2):
    station, path = Station(tmp_path), field_data / "formats" / name
    station.do(
        "init",
        "--force",
        "--from",
        path,
        *(f"--{key}={value}" for key, value in zip(("latitude", "longitude", "utc-offset"), place, strict=True)),
        *flags,
    )
    assert station.do("import", path).err.strip() in ("", "deriving")
    day = station.day(date)
    assert (day["global_mj_m2"], day["global_source"]) == (pytest.approx(global_mj_m2, abs=0.001), "measured")
    if name.startswith("knmi"):
        assert (day["sunshine_h"], day["tmax_c"] > day["tmin_c"] > 5) == (13.8, True)
        assert min(each["sunshine_h"] for each in station.export()) == 0
