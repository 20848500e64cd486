"""Real stations' files, through `import` and `export`."""

import numpy as np
import pandas as pd
import pvlib
import pytest

from tests.stations import Station, field_place

RAW_VOLTAGE = 'column = "ShortwaveRadiationIn_Avg", unit = "mV", scale = 0.01, sensitivity_uv_per_w_m2 = 14.01'


@pytest.mark.parametrize(
    ("name", "place", "channel", "date", "total_mj_m2"),
    [
        ("gcrew_15min", (38.875, -76.55, -5), 'column = "SlrW_Avg"', "2023-03-09", 16.872),
        ("longyearbyen_1min", (78.21281, 15.61222, 0), 'column = "SlrFD_W_Avg"', "2024-07-21", 9.442),
        ("promice_10min", (79.91, -24.08, 0), RAW_VOLTAGE, "2016-08-01", 25.886),
        ("namitambo_hourly", (-15.84, 35.27, 2), 'column = "CMP6_SlrW_Avg"', "2021-07-09", 15.298),
        ("namitambo_hourly", (-15.84, 35.27, 2), 'column = "CMP6_SlrMJ_Tot"', "2021-07-09", 15.298),
    ],
)
def test_daily_totals_of_logger_files(tmp_path, field_data, name, place, channel, date, total_mj_m2):
    place = dict(zip(("latitude", "longitude", "utc_offset"), place, strict=True))
    station = Station(tmp_path, place, f"[channels]\nglobal = {{ {channel} }}")
    station.do("import", field_data / "campbell" / f"toa5_{name}.dat")
    day = station.day(date)
    assert day["measured_mj_m2"] == pytest.approx(total_mj_m2, abs=0.002)
    assert (day["global_mj_m2"], day["coverage"], day["final"]) == (day["measured_mj_m2"], 1, True)


@pytest.fixture(scope="module")
def imported(tmp_path_factory, field_data):
    stations = {}

    def frames(name):
        if name not in stations:
            station = Station(tmp_path_factory.mktemp(name), field_place(field_data, name))
            station.do("import", next((field_data / "subdaily").glob(f"{name}*")))
            stations[name] = {period: pd.DataFrame(rows) for period, rows in station.everything().items()}
        return stations[name]

    return frames


def date_of(rows):
    return (pd.to_datetime(rows.time_end.str[:19]) - pd.Timedelta(seconds=1)).dt.strftime("%Y-%m-%d")


def test_graz_at_midsummer(imported):
    day = imported("graz")["day"].set_index("date").loc["2017-06-21"]
    assert day.measured_mj_m2 == pytest.approx(22.593, abs=0.002)
    assert day.angstrom_mj_m2 == pytest.approx(
        day.extraterrestrial_mj_m2 * (0.25 + 0.5 * day.sunshine_h / day.daylength_h), abs=0.001
    )


def test_every_unflagged_day_is_the_plain_sum_of_the_file(imported, field_data):
    file = pd.read_csv(field_data / "subdaily" / "graz_2017_5min.csv.gz")
    date = (pd.to_datetime(file.time_utc_end) + pd.Timedelta(minutes=59)).dt.strftime("%Y-%m-%d")
    days = imported("graz")["day"].set_index("date").query("flags == '' and global_source == 'measured'")
    assert len(days) > 320
    assert np.allclose(
        days.global_mj_m2, (file.ghi_w_m2.clip(lower=0) * 300e-6).groupby(date).sum()[days.index], atol=1e-3
    )
    assert np.allclose(days.sunshine_h, (file.sunshine_min / 60).groupby(date).sum()[days.index], atol=1e-3)


@pytest.mark.parametrize("name", ["graz", "wuerzburg", "cachoeira"])
def test_hours_add_up_to_days_and_bands_to_global(imported, name):
    hours, days = imported(name)["hour"], imported(name)["day"].set_index("date")
    for column in ("global_mj_m2", "measured_mj_m2", "extraterrestrial_mj_m2", "sunshine_h"):
        known = days[column].dropna()
        assert len(known) > 300
        assert np.allclose(hours[column].groupby(date_of(hours)).sum()[known.index], known, rtol=0, atol=1e-9)
    for rows in (hours, days):
        bands = rows.uv_mj_m2 + rows.par_mj_m2 + rows.ir_mj_m2
        assert np.allclose(bands, rows.global_mj_m2, rtol=0, atol=1e-9, equal_nan=True)


@pytest.mark.parametrize(("period", "par_share"), [("hour", 0.4843), ("day", 0.4924)])
def test_hours_and_days_have_their_own_cubics(imported, period, par_share):
    rows = imported("graz")[period].query("abs(clearness - 0.55) < 0.005 and global_mj_m2 > 1")
    assert (rows.par_mj_m2 / rows.global_mj_m2).mean() == pytest.approx(par_share, abs=0.001)


def test_cachoeira_paulistas_nonsense_reaches_no_total(imported):
    frames = imported("cachoeira")
    intervals = frames["interval"].query("'2017-02-24T15:50' <= time_end < '2017-02-28'")
    readings = intervals.dropna(subset="measured_w_m2")
    assert len(readings) > 650
    assert readings.measured_w_m2.max() > 5000  # the raw value stays
    assert (readings["flags"] != "").all()
    assert "measured" not in set(intervals.global_source)
    assert intervals.global_w_m2.max() < 1100
    assert not (intervals.sunshine_min > 0).any()
    days = frames["day"].set_index("date")["2017-02-24":"2017-02-27"]
    assert days[["sunshine_h", "angstrom_mj_m2"]].isna().all(axis=None)
    assert set(days.global_source) <= {"missing", "interpolated", "temperature"}
    assert days.clearness.max() < 0.8
    assert days.measured_mj_m2.iloc[0] < 12
    assert days.measured_mj_m2.iloc[1:].isna().all()


def test_wuerzburg_is_hardly_flagged(imported):
    intervals = imported("wuerzburg")["interval"]
    middle = pd.DatetimeIndex(pd.to_datetime(intervals.time_end, utc=True)) - pd.Timedelta(minutes=5)
    daylight = intervals[pvlib.solarposition.ephemeris(middle, 49.7704, 9.9576).elevation.to_numpy() > 0]
    assert len(daylight) > 26000
    assert (daylight["flags"] != "").mean() < 0.001


def test_thunderstorms_are_no_dead_sensor(imported):
    """On these days Graz's tilted sensor went dark together with the horizontal one."""
    days = imported("graz")["day"].set_index("date")
    assert list(days["flags"][["2017-04-04", "2017-06-02", "2017-06-25", "2017-09-01"]]) == [""] * 4


def test_drift_scores_the_last_30_days(imported):
    days, drift = (imported("graz")[period].set_index("date") for period in ("day", "drift"))
    assert list(drift.index) == list(days.index)
    window = days["2017-06-01":"2017-06-30"].query("global_source == 'measured'").dropna(subset="angstrom_mj_m2")
    p, o = window.angstrom_mj_m2, window.measured_mj_m2
    d = 1 - ((p - o) ** 2).sum() / (((p - o.mean()).abs() + (o - o.mean()).abs()) ** 2).sum()
    expected = [len(window), (p - o).mean(), np.sqrt(((p - o) ** 2).mean()), d]
    assert 20 < len(window) < 30
    assert list(drift.loc["2017-06-30", ["n", "mbe", "rmse", "d"]]) == pytest.approx(expected, abs=1e-4)


def test_daily_files_are_measurements_and_impossible_days_are_flagged(tmp_path, field_data):
    station = Station(tmp_path, field_place(field_data, "valentia", "daily"))
    station.do("import", field_data / "daily" / "valentia.csv")
    file = pd.read_csv(field_data / "daily" / "valentia.csv", index_col="date")
    days = pd.DataFrame(station.export()).set_index("date")
    assert list(days.index) == list(file.index)
    assert list(days.query("flags == 'impossible'").index) == ["2001-12-13", "2004-09-03", "2007-12-18", "2008-12-31"]
    sound = days["flags"] == ""
    assert np.allclose(days.measured_mj_m2[sound], file.global_mj_m2[sound], equal_nan=True)
    assert np.allclose(days.sunshine_h[sound], file.sunshine_h[sound], equal_nan=True)
    estimated = days.index[~days.global_source.isin(["measured", "missing"])]
    assert set(date_of(pd.DataFrame(station.export("hour")))) == set(estimated) > {"2001-12-13"}
