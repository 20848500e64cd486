"""Dates and units that can't be right raise an error, in each public function that takes them."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from station import calibration, planes, sun, transposition
from station.calibration import planes as plane_fits
from station.models import angstrom

SITE, PLANE, LINE = sun.Site(-15.79, -47.93, 1161, -3), planes.Plane(20, 0), angstrom.preset("fao56", 0)
OF_A_PLANE = plane_fits.default(SITE, PLANE, LINE)
TAKERS = [
    lambda days: sun.daily(SITE, days)[0],
    lambda days: planes.daily(SITE, PLANE, days)[0],
    lambda days: transposition.transpose_daily(SITE, PLANE, days, [20]),
    lambda days: calibration.clearness(angstrom.preset("cascavel", 0), [0.5], days),
    lambda days: OF_A_PLANE.daily_mj_m2(SITE, PLANE, days, [6]),
]
DATES = np.arange("2023-01-01", "2023-07-01", dtype="datetime64[D]")
TOP, LENGTH = sun.daily(SITE, DATES)
S = np.arange(len(DATES)) * 0.618 % 1
H = (0.25 + 0.5 * S) * TOP


@pytest.mark.parametrize("take", TAKERS)
def test_every_spelling_of_a_day_gives_its_value(take):
    late = pd.DatetimeIndex(["2024-03-01 23:30-03:00"])
    for days in (
        ["20240301"],
        [20240301],
        pd.Series([20240301.0]),
        [date(2024, 3, 1)],
        late,
        late.astype(str),
        [19783],
    ):
        assert take(days) == take(["2024-03-01"])


@pytest.mark.parametrize("take", TAKERS)
def test_what_is_no_date_is_refused(take):
    for day in ("240301", 240301, "01/03/2024", "01-03-24", "01032024", "2024061", 45352, 1709251200, 20240231):
        with pytest.raises(ValueError, match=r"not a date|out of range"):
            take([day])


@pytest.mark.parametrize(
    ("energy", "sunshine", "message"),
    [
        (H, S * LENGTH * 60, "not minutes"),
        (H, S * LENGTH * 10, "tenths"),
        (H, S, "not n/N"),
        (H / 0.0864, S * LENGTH, "give MJ/m2"),
        (H / 3.6, S * LENGTH, "kWh"),
    ],
)
def test_a_fit_refuses_a_wrong_unit(energy, sunshine, message):
    with pytest.raises(ValueError, match=message):
        calibration.Observations(SITE, DATES, energy, sunshine)


def test_a_few_wrong_values_are_only_left_out():
    fit = calibration.fit("linear", calibration.Observations(SITE, DATES, H, np.where(S < 0.2, 999.9, S * LENGTH)))
    assert (fit.n, fit.coefficients) == (np.sum(S >= 0.2), pytest.approx({"a": 0.25, "b": 0.5}))


@pytest.mark.parametrize(
    "mistake",
    [
        lambda: LINE.clearness([8.5, 6.1], 3),
        lambda: OF_A_PLANE.daily_mj_m2(SITE, PLANE, DATES, S * 600),
        lambda: plane_fits.calibrate(SITE, PLANE, DATES, H, S * 600, OF_A_PLANE),
        lambda: sun.over_intervals(SITE, 202403011200, 202403011300),
    ],
)
def test_other_wrong_units(mistake):
    with pytest.raises(ValueError, match=r"give |Unix seconds"):
        mistake()
