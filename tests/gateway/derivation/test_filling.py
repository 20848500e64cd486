"""Real readings are withheld, and what takes their place is held against them."""

import json
import random

import numpy as np
import pandas as pd
import pytest

from gateway.settings import schema
from station.core.sources import ESTIMATES
from tests.gateway.derivation.test_updating import days_of
from tests.stations import GRAZ, Station, field_place, tidy

PLANE = '[[planes]]\nname = "south"\ntilt = 30\ncolumn = "tilted_w_m2"'
BOUNDED = ["global_low_mj_m2", "global_mj_m2", "global_high_mj_m2"]
HOLE = slice("2017-06-21T09:05", "2017-06-21T14:01")


@pytest.fixture(scope="module")
def graz(field_data):
    return pd.read_csv(field_data / "subdaily/graz_2017_5min.csv.gz", index_col=0)


def frame(station, *arguments):
    return pd.DataFrame(station.export(*arguments))


def hidden(file, rows, columns="ghi_w_m2"):
    file = file.copy()
    file.loc[rows, columns] = np.nan
    return file


def midsummer(file):
    return file["2017-06-20T23:05":"2017-06-21T23:01"]


def assert_consistent(station, *plane):
    hours, days = frame(station, "hour", *plane), frame(station, "day", *plane)
    for rows in (hours.dropna(subset="global_mj_m2"), days.dropna(subset="global_mj_m2")):
        low, value, high = (rows[name] for name in BOUNDED)
        assert ((rows.measured_mj_m2.astype(float).fillna(0) <= low) & (low <= value) & (value <= high)).all()
        assert (low == high)[rows.global_source == "measured"].all()
        assert np.allclose(rows.uv_mj_m2 + rows.par_mj_m2 + rows.ir_mj_m2, value, rtol=0, atol=1e-9)
    sums = hours.global_mj_m2.groupby(hours.index // 24).sum()
    assert np.allclose(sums[days.global_mj_m2.notna()], days.global_mj_m2.dropna(), rtol=0, atol=1e-9)


def test_the_setting_offers_every_source():
    assert schema.Fill.__annotations__["last_source"].__args__ == ("none", *ESTIMATES)


def test_a_short_gap_under_a_steady_sky(tmp_path):
    station = Station(tmp_path)
    station.load(tidy([(time, value) for time, value in days_of(1) if not "12:00" < f"{time:%H:%M}" <= "12:30"]))
    day = station.day("2024-03-10")
    assert (day["global_source"], day["clearness"]) == ("interpolated", pytest.approx(0.5, abs=0.002))
    assert [row["global_source"] for row in station.export("interval")].count("interpolated") == 6
    assert_consistent(station)


def test_a_blank_dusk_leaves_the_day_measured(tmp_path):
    station = Station(tmp_path)
    station.load(tidy([(time, value if value > 10 else "") for time, value in days_of(1)]))
    day = station.day("2024-03-10")
    assert (day["global_source"], day["coverage"] < 1) == ("measured", True)
    assert {day[name] for name in BOUNDED} == {day["measured_mj_m2"]}


@pytest.mark.parametrize(
    ("name", "day", "columns", "settings", "source", "within"),
    [
        ("lyngby", "2016-06-10", ["dni_w_m2", "dhi_w_m2", "sunshine_min"], "", "components", 0.04),
        ("fault_lyngby", "2025-08-17", ["ghi_good_w_m2"], "backup", "backup", 0.04),
        ("davos", "2016-06-10", ["par_umol_m2_s", "air_temp_c"], "", "par", 0.15),
        ("graz", "2017-06-21", ["tilted_w_m2", "sunshine_min"], PLANE, "tilted", 0.06),
        ("graz", "2017-06-21", ["sunshine_min", "air_temp_c"], "", "sunshine", 0.12),
        ("graz", "2017-06-21", ["air_temp_c"], "", "temperature", 0.3),
    ],
)
def test_a_dead_day_takes_the_best_source(tmp_path, field_data, name, day, columns, settings, source, within):
    place = field_place(field_data, name)
    file = pd.read_csv(next((field_data / "subdaily").glob(f"{name}*")), index_col=0)
    local = pd.to_datetime(file.index).tz_localize(None) + pd.Timedelta(hours=place["utc_offset"], seconds=-1)
    file = file[local.floor("D") == day]
    if settings == "backup":
        settings = '[channels]\nglobal_backup = { column = "ghi_good_w_m2", unit = "W/m2" }'
    station = Station(tmp_path, place, settings)
    station.load(file[columns].assign(ghi_w_m2=np.nan).to_csv())
    row = station.day(day)
    assert (row["global_source"], row["measured_mj_m2"], row["coverage"]) == (source, None, 0)
    assert row["global_mj_m2"] == pytest.approx(file.ghi_w_m2.clip(lower=0).mean() * 0.0864, rel=within)
    assert row["global_low_mj_m2"] < row["global_mj_m2"] < row["global_high_mj_m2"]
    assert_consistent(station)
    station.configure(place, f'{settings}\n[fill]\nlast_source = "{ESTIMATES[ESTIMATES.index(source) - 1]}"')
    assert station.day(day)["global_source"] == "missing"


def test_uv_goes_through_the_inverse_fractions(tmp_path, field_data):
    file = pd.read_csv(field_data / "subdaily/golden_2022_uv_5min.csv.gz")
    station = Station(tmp_path, field_place(field_data, "golden_2022"))
    station.load(file[["time_utc_end", "uv_w_m2"]].to_csv(index=False))
    day = station.day("2022-01-03")
    assert (day["global_source"], day["uv_mj_m2"]) == ("uv", pytest.approx(day["uv_measured_mj_m2"], rel=0.1))
    assert day[BOUNDED[0]] < file.ghi_w_m2[576:864].clip(lower=0).mean() * 0.0864 < day[BOUNDED[2]]


def test_a_card_is_spread_and_then_respects_what_was_measured(tmp_path, graz):
    station = Station(tmp_path, GRAZ, '[[planes]]\nname = "south"\ntilt = 30')
    station.do("sunshine", "2017-06-21", 8.5)
    for plane in ((), ("--plane", "south")):
        (day,) = station.export("day", *plane)
        assert (day["global_mj_m2"], day["global_source"]) == (day["angstrom_mj_m2"], "sunshine")
        assert_consistent(station, *plane)
    alone = station.day("2017-06-21")
    station.load(hidden(midsummer(graz), slice("2017-06-21T10:05", None))[["ghi_w_m2"]].to_csv())
    hours, day = frame(station, "hour"), station.day("2017-06-21")
    assert list(hours.global_mj_m2[:11]) == list(hours.measured_mj_m2[:11])
    assert (hours.global_source[15], day["global_source"]) == ("sunshine", "sunshine")
    assert day[BOUNDED[2]] - day[BOUNDED[0]] < alone[BOUNDED[2]] - alone[BOUNDED[0]]
    assert_consistent(station)


@pytest.mark.parametrize("hole", [HOLE, slice("2017-06-21T07:05", None)])
def test_a_daily_measurement_completes_the_hours(tmp_path, graz, hole):
    station = Station(tmp_path, GRAZ)
    station.load(hidden(midsummer(graz), hole)[["ghi_w_m2"]].to_csv())
    station.load("date,global_mj_m2\n2017-06-21,22.593\n", name="daily.csv")
    day = station.day("2017-06-21")
    assert (day["global_source"], day["global_mj_m2"]) == ("measured", 22.593)
    assert_consistent(station)


def test_a_live_estimate_ends_at_the_newest_record_and_is_revised(tmp_path, graz):
    station, file = Station(tmp_path, GRAZ), hidden(midsummer(graz), slice("2017-06-21T09:05", "2017-06-21T09:31"))
    station.load(file[["ghi_w_m2"]][:"2017-06-21T09:31"].to_csv())
    early = station.export("interval")
    assert (early[-1]["time_end"][11:16], early[-1]["global_source"]) == ("10:30", "interpolated")
    station.load(file[["ghi_w_m2"]].to_csv())
    after, revised = file.ghi_w_m2["2017-06-21T09:35:00Z"], station.export("interval")[len(early) - 1]
    assert abs(revised["global_w_m2"] - after) < abs(early[-1]["global_w_m2"] - after)


def test_a_plane_follows_the_fill_and_never_fills_itself(tmp_path, graz):
    station, file = Station(tmp_path, GRAZ, PLANE), hidden(midsummer(graz), HOLE)
    file.loc[HOLE, "tilted_w_m2"] = 612.5  # stuck
    station.load(file.to_csv())
    (flat,), (plane,) = station.export(), station.export("day", "--plane", "south")
    assert (flat["global_source"], plane["global_source"], plane["transposed_mj_m2"]) == ("sunshine", "sunshine", None)
    assert plane[BOUNDED[0]] < midsummer(graz).tilted_w_m2.clip(lower=0).mean() * 0.0864 < plane[BOUNDED[2]]
    assert_consistent(station, "--plane", "south")


def fill_part(station, *flags):
    station.do("calibrate", "--adopt", *flags)
    return json.loads(station.do("calibrate", "--list", "--json").out)[-1]["parts"]["fill"]


def test_a_calibration_learns_the_bounds_and_the_climatology(tmp_path, graz):
    station, withheld = Station(tmp_path, GRAZ), np.arange(len(graz)) // 288 // 7 % 4 == 3
    file = hidden(graz[["ghi_w_m2", "sunshine_min"]], withheld)
    station.load(hidden(file, slice("2017-06-20T23:05", "2017-06-21T23:01"), list(file)).to_csv())
    truth = (graz.ghi_w_m2.clip(lower=0) * 300e-6).groupby(np.arange(len(graz)) // 288).sum(min_count=288)
    general = frame(station, "day")
    assert fill_part(station)["calibration"] == 1
    assert "Nothing is adopted" in station.do("calibrate", "--adopt").err
    local = frame(station, "day")
    assert (general.global_source[171], local.global_source[171]) == ("missing", "climatology")
    scored = (local.global_source == "sunshine") & (local.coverage == 0) & truth.notna()
    assert scored.sum() > 70
    assert ((local.global_mj_m2 - truth)[scored] ** 2).mean() < ((general.global_mj_m2 - truth)[scored] ** 2).mean()
    assert 0.8 < truth.between(local[BOUNDED[0]], local[BOUNDED[2]])[scored].mean() < 0.97
    assert_consistent(station)


def test_pieces_and_later_days_do_not_matter_to_a_calibrated_station(tmp_path, graz):
    whole, pieced = Station(tmp_path / "whole", GRAZ, PLANE), Station(tmp_path / "pieced", GRAZ, PLANE)
    past, later, rng = graz["2017-04-01":"2017-06-01"], graz["2017-06-01":"2017-06-08"].copy(), random.Random(1)
    for column in [*later, *later, "ghi_w_m2", "ghi_w_m2"]:
        start = rng.randrange(len(later))
        later.loc[later.index[start : start + rng.choice([3, 40, 400])], column] = np.nan
    whole.load(pd.concat([past, later]).to_csv())
    pieced.load(past.to_csv())
    parts = [fill_part(station, "--until", "2017-05-28", "--model", "linear") for station in (whole, pieced)]
    assert parts[0]["last_date"] <= "2017-05-28"
    assert parts[0]["model"]["days"] == parts[1]["model"]["days"]
    for start in rng.sample(range(0, len(later), 250), len(range(0, len(later), 250))):
        pieced.load(later[start : start + 250].to_csv())
    assert len({row["global_source"] for row in whole.export("hour", "--from", "2017-06-01")}) > 2
    for period in ("interval", "hour", "day"):
        assert pieced.export(period, "--from", "2017-05-30") == whole.export(period, "--from", "2017-05-30")


def test_a_daily_station_with_no_sunshine_learns_from_its_temperatures(tmp_path, field_data):
    file = pd.read_csv(field_data / "daily/de_bilt.csv")[["date", "global_mj_m2", "tmin_c", "tmax_c"]][:1100]
    station, withheld = Station(tmp_path, field_place(field_data, "de_bilt", "daily")), file.index // 7 % 4 == 3
    station.load(hidden(file, withheld, "global_mj_m2").to_csv(index=False))
    general = frame(station, "day")[withheld]
    assert set(fill_part(station)["model"]["days"]) == {"temperature", "climatology"}
    local, truth = frame(station, "day")[withheld], file.global_mj_m2[withheld]
    assert set(local.global_source) == {"temperature"}
    assert ((local.global_mj_m2 - truth) ** 2).mean() < 0.9 * ((general.global_mj_m2 - truth) ** 2).mean()
    assert 0.85 < truth.between(local[BOUNDED[0]], local[BOUNDED[2]]).mean() < 0.95
