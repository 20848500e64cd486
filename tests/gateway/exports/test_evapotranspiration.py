"""Against FAO-56's worked examples, and against pyet on a real station."""

import numpy as np
import pandas as pd
import pyet
import pytest

from tests.stations import Station, tidy

UCCLE = {"latitude": 50.8, "longitude": 4.35, "altitude_m": 100, "utc_offset": 1}
LYON = {"latitude": 45.72, "longitude": 4.83, "altitude_m": 200, "utc_offset": 1}


def test_example_18_with_sunshine_humidity_and_wind_at_ten_metres(tmp_path):
    settings = '[models]\ngeometry = "fao56"\n[channels]\nwind = { column = "u10", unit = "km/h", height_m = 10 }'
    station = Station(tmp_path, UCCLE, settings)
    names = ["sunshine_h", "tmax_c", "tmin_c", "humidity_max_pct", "humidity_min_pct", "u10"]
    station.load(tidy([(f"2019-07-0{day}", 9.25, 21.5, 12.3, 84, 63, 10) for day in (5, 6)], names, "date"))
    day = station.day("2019-07-06")
    found = [day[name] for name in ("global_mj_m2", "net_mj_m2", "vapour_kpa", "wind_m_s", "eto_mm")]
    assert found == pytest.approx([22.07, 13.28, 1.409, 2.078, 3.88], abs=0.011)
    assert (day["eto_substitutes"], day["quality"]) == ("", "estimated")


def test_example_20_with_temperature_alone(tmp_path):
    station = Station(tmp_path, LYON)
    days = [(f"2019-07-{day}", 22.29, 26.6, 14.8) for day in (14, 15)]
    station.load(tidy(days, ["global_mj_m2", "tmax_c", "tmin_c"], "date"))
    day = station.day("2019-07-15")
    assert [day["net_mj_m2"], day["eto_mm"]] == pytest.approx([13.48, 4.56], abs=0.02)
    assert (day["eto_substitutes"], day["vapour_kpa"], day["wind_m_s"]) == ("humidity|wind", None, None)


def test_with_no_temperature_there_is_none(tmp_path):
    station = Station(tmp_path, LYON)
    station.load(tidy([("2019-07-14", 22), ("2019-07-15", 22)], ["global_mj_m2"], "date"))
    day = station.day("2019-07-15")
    assert [day[name] for name in ("eto_mm", "net_mj_m2", "rain_mm", "eto_substitutes")] == [None] * 4
    assert day["par_mol_m2"] == pytest.approx(4.57 * day["par_mj_m2"], abs=0.001)


def test_a_year_of_inmet_agrees_with_pyet(tmp_path, field_data):
    (path,) = field_data.glob("inmet/*A001*")
    station = Station(tmp_path)
    station.do("init", "--from", path, "--utc-offset", -3, "--force")
    station.do("import", path)
    ours = pd.DataFrame(station.export()).set_index("date").rename(index=pd.Timestamp)

    hours = pd.read_csv(path, sep=";", decimal=",", skiprows=8, encoding="latin-1")
    ends = pd.to_datetime(hours.iloc[:, 0] + hours.iloc[:, 1].str[:2], format="%Y/%m/%d%H")
    places = {"rain": 2, "hpa": 3, "tmax": 9, "tmin": 10, "rhmax": 13, "rhmin": 14, "wind": 18}
    own = hours.iloc[:, list(places.values())].set_axis(places, axis=1)
    by_day = own.groupby((ends - pd.Timedelta(hours=4)).dt.floor("D").rename(None))
    how = {"rain": "sum", "hpa": "mean", "tmax": "max", "tmin": "min", "rhmax": "max", "rhmin": "min", "wind": "mean"}
    days = by_day.agg(how)[by_day.count().min(axis=1) == 24]
    theirs = pyet.pm_fao56(
        (days.tmax + days.tmin) / 2,
        days.wind * 0.748,
        rs=ours.global_mj_m2[days.index],
        **days[["tmax", "tmin", "rhmax", "rhmin"]],
        pressure=days.hpa / 10,
        elevation=1160.96,
        lat=np.radians(-15.789),
    )
    assert len(days) > 330
    assert ours.eto_mm[days.index].tolist() == pytest.approx(theirs.tolist(), rel=0.01)
    assert ours.rain_mm[days.index].tolist() == pytest.approx(days.rain.tolist(), abs=0.01)
    assert ours.eto_mm["2023-07-15"] == pytest.approx(3.51, abs=0.01)
