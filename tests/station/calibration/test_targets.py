"""The accuracy that the manual promises, on real stations."""

from dataclasses import replace

import numpy as np
import pytest

from station import calibration
from tests.station.calibration import field


@pytest.fixture(scope="module")
def stations(field_data):
    return field.daily_stations(field_data)


def test_the_last_quarter_of_each_daily_station(stations):
    ours, local_line, fao56 = np.transpose([field.last_quarter(days) for days in stations.values()])
    assert len(ours) == 7
    assert np.mean(ours / local_line) <= 0.81
    assert np.mean(ours / fao56) <= 0.77
    assert (ours <= fao56).all()


def test_the_last_quarter_of_each_subdaily_station(field_data):
    results = [field.last_quarter(days) for days in field.subdaily_stations(field_data).values()]
    ours, local_line, fao56 = np.transpose(results)
    assert len(ours) == 4
    assert np.mean(ours / local_line) <= 0.9
    assert (ours <= fao56).all()


def test_sixty_days_from_any_month_do_no_harm(stations):
    for name, days in stations.items():
        starts = days.dates[0].astype("datetime64[M]") + np.arange(12)
        ours, fao56 = np.mean([pair for first in starts if (pair := field.sixty_days(days, first))], axis=0)
        assert ours <= fao56, name


def test_brasilias_line_of_2023(stations):
    days = field.part(stations["brasilia"], stations["brasilia"].dates.astype("datetime64[Y]") == np.datetime64("2023"))
    days.site = replace(days.site, geometry="fao56")
    assert calibration.fit("linear", days).coefficients == pytest.approx({"a": 0.278, "b": 0.465}, abs=0.003)
