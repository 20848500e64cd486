"""xclim judges our months, and DSSATTools reads our weather file: make test-oracles"""

import numpy as np
import pandas as pd
import pytest
from DSSATTools.weather import WeatherStation
from xclim.core.missing import missing_wmo

from tests.stations import Station


def test_completeness_is_xclims(tmp_path):
    random, dates = np.random.default_rng(0), pd.date_range("2001-01-01", "2020-12-31", name="time")
    days = pd.Series(12.0, dates, name="global_mj_m2").mask(random.random(len(dates)) < 0.25)
    days.iloc[[0, -1]] = 12
    station = Station(tmp_path, settings='[fill]\nlast_source = "none"')
    station.load(days.to_csv(index_label="date"))
    theirs = ~missing_wmo(days.to_xarray(), "MS", src_timestep="D").to_numpy()
    assert 30 < theirs.sum() < 210
    assert [month["complete"] for month in station.export("month")] == theirs.tolist()


def test_dssattools_reads_a_year_of_inmet(tmp_path, field_data):
    (path,), station, file = field_data.glob("inmet/*A001*"), Station(tmp_path), tmp_path / "A0012301.WTH"
    period = "--from", "2023-01-01", "--to", "2023-12-30"
    station.do("init", "--from", path, "--utc-offset", -3, "--force")
    station.do("import", path)
    station.do("export", "-o", file, *period)
    theirs, ours = WeatherStation.from_files([str(file)]), station.export("day", *period)
    assert (theirs["lat"], theirs["elev"]) == pytest.approx((-15.789, 1161))
    assert [str(day["date"])[:10] for day in theirs.table] == [day["date"] for day in ours]
    for key, name in (("srad", "global_mj_m2"), ("tmax", "tmax_c"), ("tmin", "tmin_c"), ("rain", "rain_mm")):
        known = [(day[key], own[name]) for day, own in zip(theirs.table, ours, strict=True) if own[name] is not None]
        np.testing.assert_allclose(*np.transpose(known), atol=0.051)
