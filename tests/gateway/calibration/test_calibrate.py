import json

import numpy as np
import pandas as pd
import pytest

from station.calibration import MODELS
from tests.stations import Station, field_place

CONTRACT = {"name", "coefficients", "n", "rmse", "mbe", "mae", "r2", "d", "c", "mape", "sape"}
PLANES = (
    '[[planes]]\nname = "south"\ntilt = 30\ncolumn = "tilted_w_m2"\n[[planes]]\nname = "east"\ntilt = 90\nazimuth = 90'
)


def calibrate(station, *flags):
    return json.loads(station.do("calibrate", "--json", *flags).out)


def frame(station, *arguments):
    return pd.DataFrame(station.export("day", *arguments)).set_index("date")


def rmse(errors):
    return np.sqrt((errors.dropna().astype(float) ** 2).mean())


@pytest.fixture
def de_bilt(tmp_path, field_data):
    station = Station(tmp_path, field_place(field_data, "de_bilt", "daily"))
    station.load("".join((field_data / "daily/de_bilt.csv").read_text().splitlines(True)[:1462]))
    return station


def test_brasilia_from_the_raw_inmet_files(tmp_path, field_data):
    station = Station(tmp_path, field_place(field_data, "brasilia", "daily"), '[models]\ngeometry = "fao56"')
    station.do("import", *(next((field_data / "inmet").glob(name)) for name in ("*BRASILIA*", "dados*")))
    found = calibrate(station)
    models = {model["name"]: model for model in found["models"]}
    assert models["linear"]["coefficients"] == pytest.approx({"a": 0.278, "b": 0.465}, abs=0.003)
    assert all(model.keys() >= CONTRACT for model in models.values())
    assert set(models) == set(MODELS) - {"tilt"}
    assert [lack["name"] for lack in found["skipped"]] == ["tilt"]
    assert (found["best"], found["adopted"], calibrate(station, "--list")) == (found["models"][0]["name"], None, [])


def test_scores_after_until_are_those_of_the_export(de_bilt):
    found = calibrate(de_bilt, "--until", "1982-12-31", "--adopt")
    days = frame(de_bilt, "--from", "1983-01-01")
    assert (found["models"][0]["n"], found["models"][0]["last_date"]) == (365, "1982-12-31")
    assert found["models"][0]["rmse"] == pytest.approx(rmse(days.angstrom_mj_m2 - days.measured_mj_m2), abs=1e-3)
    assert set(days.calibration) == {found["adopted"]} == {f"{found['best']}#1"}


def test_adopting_is_an_event_happens_once_and_can_be_undone(de_bilt):
    before = de_bilt.export()
    calibrate(de_bilt, "--adopt")
    adopted = de_bilt.export()
    assert "Nothing is adopted" in de_bilt.do("calibrate", "--adopt").err
    assert calibrate(de_bilt, "--model", "glover-mcculloch", "--adopt")["adopted"] == "glover-mcculloch#2"
    de_bilt.do("calibrate", "--undo")
    assert de_bilt.export() == adopted != before
    first, second = calibrate(de_bilt, "--list")
    assert (first["state"], second["state"]) == ("in force", "undone")
    assert first["parts"]["angstrom"].keys() >= {"first_date", "last_date", "geometry", "rmse", "intervals", "equation"}
    de_bilt.do("calibrate", "--undo")
    assert de_bilt.export() == before
    assert [event["kind"] for event in de_bilt.events() if "calibration" in event] == ["calibration"] * 2 + [
        "calibration_undone"
    ] * 2
    assert "no calibration is in force" in de_bilt.attempt("calibrate", "--undo").err


def test_a_named_model_is_adopted_even_with_no_day_to_score_it(de_bilt):
    assert calibrate(de_bilt, "--model", "linear", "--until", "2000-01-01", "--adopt")["adopted"] == "linear#1"
    assert "plane" in de_bilt.attempt("calibrate", "--model", "tilt", "--adopt").err
    assert "did you mean 'linear'" in de_bilt.attempt("calibrate", "--model", "liner").err


def test_a_calibration_keeps_the_geometry_that_it_was_fitted_under(de_bilt, field_data):
    calibrate(de_bilt, "--model", "linear", "--adopt")
    before = frame(de_bilt)
    de_bilt.configure(field_place(field_data, "de_bilt", "daily"), '[models]\ngeometry = "fao56"')
    after = frame(de_bilt)
    assert list(after.angstrom_mj_m2) == list(before.angstrom_mj_m2)
    assert (after.extraterrestrial_mj_m2 - before.extraterrestrial_mj_m2).abs().max() > 0.3


def test_a_station_with_cards_alone_gets_estimates_and_nothing_to_fit(tmp_path):
    station = Station(tmp_path, settings='[[planes]]\nname = "north"\ntilt = 22.85\nangstrom = "botucatu-rietveld"')
    assert calibrate(station, "--adopt")["best"] is None
    station.do("sunshine", "2024-06-21", 0)
    (day,), (plane,) = station.export(), station.export("day", "--plane", "north")
    assert (day["global_source"], day["measured_mj_m2"], day["clearness"]) == ("sunshine", None, 0.25)
    assert plane["angstrom_mj_m2"] / plane["extraterrestrial_mj_m2"] == pytest.approx(0.2023, abs=1e-4)
    assert plane["extraterrestrial_mj_m2"] == pytest.approx(32.804, rel=0.003)
    assert "too few days" in station.do("calibrate", "--adopt").out


def test_local_par_at_davos(tmp_path, field_data):
    station = Station(tmp_path, field_place(field_data, "davos"))
    file = pd.read_csv(field_data / "subdaily/davos_2013_2022_30min.csv.gz")
    station.load(file[file.time_utc_end < "2016"].to_csv(index=False))
    assert calibrate(station, "--until", "2014-12-31", "--adopt")["adopted"] == "fao56#1"
    days = frame(station, "--from", "2015-01-01", "--to", "2015-12-30")
    assert rmse(days.par_mj_m2 - days.par_measured_mj_m2) / days.par_measured_mj_m2.mean() < 0.062
    assert rmse(days.uv_mj_m2 + days.par_mj_m2 + days.ir_mj_m2 - days.global_mj_m2) < 1e-9


def test_planes_at_graz(tmp_path, field_data):
    station = Station(tmp_path, field_place(field_data, "graz"), PLANES)
    file = pd.read_csv(field_data / "subdaily/graz_2017_5min.csv.gz")
    withheld = file.index // 288 // 7 % 4 == 3
    truth = (file.tilted_w_m2.clip(lower=0) * 300e-6)[withheld].groupby(file.index[withheld] // 288).sum(min_count=288)
    station.load(file.assign(tilted_w_m2=file.tilted_w_m2.mask(withheld)).to_csv(index=False))
    assert calibrate(station, "--adopt")["planes"]["south"]["better"]
    days = frame(station, "--plane", "south").reset_index()
    scored = days.loc[truth.dropna().index]
    assert (scored.global_source == "transposed").mean() > 0.9
    assert scored.measured_mj_m2.isna().all()
    assert rmse(scored.global_mj_m2 - truth) < 0.75
    assert rmse(scored.angstrom_mj_m2 - truth) < 2.2
    assert (days.global_source == "measured").sum() > 240

    hours = pd.DataFrame(station.export("hour", "--plane", "east", "--from", "2017-07-01", "--to", "2017-07-01"))
    day = frame(station, "--plane", "east").loc["2017-07-01"]
    assert hours.global_mj_m2.sum() == pytest.approx(day.global_mj_m2)
    assert hours.extraterrestrial_mj_m2[13:].sum() == 0 < hours.extraterrestrial_mj_m2[6]
    assert set(hours.global_source) == {"transposed"}
    assert "did you mean 'east'" in station.attempt("export", "--plane", "easy").err
