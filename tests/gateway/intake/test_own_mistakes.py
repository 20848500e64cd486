"""Ways in which the station itself could turn sound readings into wrong numbers. The sky is pvlib's clear one."""

import json

import numpy as np
import pandas as pd
import pytest
from pvlib.clearsky import haurwitz
from pvlib.solarposition import get_solarposition

from gateway.commands.common import open_station
from tests.stations import BOTUCATU, Station, field_place, tidy

DAY = "2024-03-11"
OUTAGE = slice(f"{DAY} 10:05", f"{DAY} 13:00")


def clear(first="2024-03-10", days=3, minutes=5):
    ends = pd.date_range(first, periods=days * 1440 // minutes + 1, freq=f"{minutes}min", name="timestamp")[1:]
    middles = (ends + pd.Timedelta(minutes=180 - minutes / 2)).tz_localize("UTC")
    zenith = get_solarposition(middles, BOTUCATU["latitude"], BOTUCATU["longitude"]).zenith
    return pd.DataFrame({"ghi_w_m2": haurwitz(zenith).ghi.round(1).to_numpy()}, ends)


def mj_m2(file, minutes=5):
    return file.ghi_w_m2[f"{DAY} 00:01" : f"{DAY} 23:59"].sum() * minutes * 60e-6


def toa5(file, unit):
    head = '"TOA5","s","CR1000","1","os","p","1","Min5"\n"TIMESTAMP","RECORD","Sun_Avg"\n'
    head += f'"TS","RN","{unit}"\n"","","Avg"\n'
    return head + "".join(f'"{at}",{number},{value}\n' for number, (at, value) in enumerate(file.ghi_w_m2.items()))


@pytest.mark.parametrize("fault", ["outage", "dead", "marked"])
def test_a_daily_total_does_not_hide_a_fault_of_its_intervals(tmp_path, fault):
    station, truth, file = Station(tmp_path), clear(), clear()
    file.loc[OUTAGE, "ghi_w_m2"] *= {"outage": np.nan, "dead": 0, "marked": 0.5}[fault]
    station.load(file.dropna().to_csv())
    station.load(tidy([(DAY, round(mj_m2(file), 2))], ["global_mj_m2"], "date"), name="days.csv")
    if fault == "marked":
        station.do("mark", "bad", "global", "--from", f"{DAY} 10:05", "--to", f"{DAY} 13:00")
    day = station.day(DAY)
    assert (day["global_source"], day["quality"]) == ("interpolated", "estimated")
    assert day["global_mj_m2"] == pytest.approx(mj_m2(truth), rel=0.02)


def test_a_daily_total_still_completes_a_day_whose_intervals_were_only_lost(tmp_path):
    station, file = Station(tmp_path), clear()
    station.load(file.drop(file[OUTAGE].index).to_csv())
    station.load(tidy([(DAY, round(mj_m2(file), 2))], ["global_mj_m2"], "date"), name="days.csv")
    day = station.day(DAY)
    assert (day["global_source"], day["quality"], day["global_mj_m2"]) == ("measured", "good", round(mj_m2(file), 2))


def test_a_mark_takes_every_record_that_it_overlaps(tmp_path):
    station = Station(tmp_path)
    station.load(clear(minutes=60).to_csv())
    station.do("mark", "bad", "global", "--from", f"{DAY} 10:10", "--to", f"{DAY} 10:40")
    assert [row["time_end"][:16] for row in station.export("interval") if row["flags"]] == [f"{DAY}T11:00"]


def test_a_mark_stays_on_its_readings_when_the_clock_is_mended(tmp_path):
    station = Station(tmp_path)
    station.load(clear().shift(freq="30min").to_csv())
    station.do("mark", "bad", "global", "--from", f"{DAY} 09:05", "--to", f"{DAY} 10:00")

    def marked():
        return [row["measured_w_m2"] for row in station.export("interval") if row["flags"] == "marked"]

    before = marked()
    assert "moves with its readings" in station.do("mark", "clock", "--from", "2024-03-10", "--ahead", "30m").err
    assert (marked(), len(before)) == (before, 12)
    station.do("mark", "undo", 2)
    assert marked() == before


def test_a_clock_that_is_lost_twice_loses_no_day(tmp_path):
    station, file = Station(tmp_path), clear("2024-03-08", 5)
    station.load(file[:"2024-03-10 00:00"].to_csv())
    for name, first in (("first.csv", "2024-03-10"), ("second.csv", DAY)):
        behind = pd.Timestamp(first) - pd.Timestamp("2000-01-01")
        station.load(file[f"{first} 00:05" :].head(288).shift(freq=-behind).to_csv(), name=name)
        station.do("mark", "clock", "--from", "2000-01-01", "--to", "2000-01-02", "--behind", f"{behind.days}d")
    assert [row["global_source"] for row in station.export()] == ["measured"] * 4
    assert station.day(DAY)["global_mj_m2"] == pytest.approx(mj_m2(file), abs=0.002)


def test_another_stations_file_is_refused(tmp_path, field_data):
    path = min((field_data / "inmet").glob("*[cC][sS][vV]*"))
    station = Station(tmp_path, {"latitude": 47, "longitude": 15, "utc_offset": 1})
    refusal = station.attempt("import", path)
    assert refusal.code == 1
    assert "another station's file" in refusal.err
    assert station.export() == []
    station.do("import", "--any-place", path)
    assert station.export()


def test_a_unit_that_changes_in_the_header_is_followed(tmp_path):
    station, file = Station(tmp_path, settings='[channels]\nglobal = { column = "Sun_Avg", unit = "W/m2" }'), clear()
    station.load(toa5(file[: f"{DAY} 00:00"], "W/m^2"), name="old.dat")
    assert "read by its own header" in station.load(toa5(file[f"{DAY} 00:05" :] / 1000, "kW/m^2"), name="new.dat").err
    assert station.day(DAY)["global_mj_m2"] == pytest.approx(mj_m2(file), abs=0.002)


def test_a_header_against_the_settings_is_told_of(tmp_path):
    station = Station(tmp_path, settings='[channels]\nglobal = { column = "Sun_Avg", unit = "W/m2" }')
    assert "the header gives 'Sun_Avg' in kW/m2" in station.load(toa5(clear() / 1000, "kW/m^2"), name="a.dat").err


@pytest.mark.parametrize(("period", "form"), [("day", "csv"), ("day", "csv-br"), ("interval", "csv")])
def test_the_estimates_in_an_export_do_not_come_back_as_measurements(tmp_path, period, form):
    channels = '[channels]\nglobal = { column = "global_w_m2", unit = "W/m2" }' * (period == "interval")
    first, second, file = Station(tmp_path / "first"), Station(tmp_path / "second", settings=channels), clear()
    first.load(file.drop(file[OUTAGE].index).to_csv())
    assert "estimates" in second.load(first.do("export", "--period", period, "--format", form).out).err
    assert second.day(DAY)["global_source"] != "measured"
    assert second.day("2024-03-12")["global_mj_m2"] == pytest.approx(first.day("2024-03-12")["global_mj_m2"], abs=0.002)


def test_nor_do_they_with_a_retyped_header(tmp_path):
    station = Station(tmp_path)
    station.load("Date,Global MJ m2,Global Source\n2024-03-10,20,measured\n2024-03-11,21,sunshine\n")
    assert [row["global_mj_m2"] for row in station.export()] == [20, None]


def test_a_mistyped_year_is_told_of(tmp_path):
    station = Station(tmp_path)
    station.load(clear().to_csv())
    assert "Check the year" in station.attempt("sunshine", "2023-03-11", 8).err
    assert len(station.export()) == 3
    assert (
        "If the year is mistyped"
        in station.do("mark", "bad", "global", "--from", "2023-03-11", "--to", "2023-03-12").err
    )
    station.do("sunshine", "2023-03-11", 8, "--any-date")
    assert station.day("2023-03-11")["sunshine_h"] == 8


@pytest.mark.parametrize("has_basis", [True, False])
def test_a_calibration_does_not_outlive_its_readings(tmp_path, field_data, has_basis):
    file = pd.read_csv(field_data / "daily/brasilia.csv", index_col=0)["2020":"2022"]
    station = Station(tmp_path, field_place(field_data, "brasilia", "daily"))
    station.load(file.to_csv())
    station.do("calibrate", "--adopt")
    if not has_basis:  # as an older release stored it
        with open_station(station.config) as opened, opened.archive.transaction():
            parts = json.loads(opened.archive.one("SELECT parts FROM calibration"))
            older = {
                name: {key: value for key, value in part.items() if key != "basis"} for name, part in parts.items()
            }
            opened.archive.sql.execute("UPDATE calibration SET parts = ?", (json.dumps(older),))
    assert "calibrate" not in station.do("mark", "cleaned", "global", "2020-06-01").err
    mended = station.do("mark", "sensitivity", "global", "--from", "2020-01-01", "--was", 8.1, "--now", 9)
    assert "calibrate --adopt" in mended.err

    station.do("calibrate", "--adopt")
    days = pd.DataFrame(station.export()).dropna(subset=["angstrom_mj_m2", "measured_mj_m2"])
    assert days.angstrom_mj_m2.sum() == pytest.approx(days.measured_mj_m2.sum(), rel=0.02)
    assert "have changed" not in station.attempt("doctor").out


@pytest.mark.parametrize(("name", "first"), [("graz", "2017-06-03"), ("wuerzburg", "2020-05-01")])
def test_a_calibration_on_one_summer_does_not_spoil_the_autumn(tmp_path, field_data, name, first):
    file = pd.read_csv(next((field_data / "subdaily").glob(f"{name}*")), index_col=0, parse_dates=True)
    start = pd.Timestamp(first, tz="UTC") - pd.Timedelta(hours=1)
    file = file[["ghi_w_m2", "sunshine_min"]][start : start + pd.Timedelta(days=170)]
    later = file.index > start + pd.Timedelta(days=80)
    step_s = (file.index[1] - file.index[0]).seconds
    dates = (file.index + pd.Timedelta(seconds=3599)).strftime("%Y-%m-%d")
    truth = (file.ghi_w_m2.clip(lower=0) * step_s / 1e6)[later].groupby(dates[later]).sum(min_count=86400 // step_s)
    station = Station(tmp_path, field_place(field_data, name))
    station.load(file.assign(ghi_w_m2=file.ghi_w_m2.mask(later)).to_csv())

    def rmse():
        days = pd.DataFrame(station.export()).set_index("date").query("global_source == 'sunshine'")
        return ((days.global_mj_m2 - truth) ** 2).mean() ** 0.5

    general = rmse()
    assert json.loads(station.do("calibrate", "--adopt", "--json").out)["adopted"]
    assert rmse() < 1.05 * general
