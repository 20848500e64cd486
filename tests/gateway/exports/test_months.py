"""Months and years, under WMO's rule."""

import numpy as np
import pandas as pd
import pytest

from tests.stations import Station

UNFILLED = '[fill]\nlast_source = "none"'


def a_year():
    dates = pd.date_range("2021-01-01", "2021-12-31", name="date")
    random = np.random.default_rng(2)
    return pd.DataFrame({"global_mj_m2": random.uniform(8, 16, 365).round(1), "rain_mm": 2.0}, dates)


def loaded(folder, days, settings=UNFILLED):
    station = Station(folder, settings=settings)
    station.load(days.to_csv())
    return station


def test_a_whole_month_and_year_are_their_days(tmp_path):
    days = a_year()
    station = loaded(tmp_path, days)
    months, (year,) = pd.DataFrame(station.export("month")), station.export("year")
    own = days.global_mj_m2.groupby(days.index.month)
    assert months.month.tolist() == [f"2021-{month:02}" for month in range(1, 13)]
    for name in ("global_mj_m2", "global_low_mj_m2", "global_high_mj_m2", "corrected_mj_m2"):
        assert months[name].tolist() == pytest.approx(own.sum().tolist())
    assert months.global_mean_mj_m2.tolist() == pytest.approx(own.mean().tolist(), abs=1e-4)
    assert (year["year"], year["good_days"], year["rain_mm"], year["quality"]) == ("2021", 365, 730, "good")
    assert station.export("month", "--from", "2021-03-15", "--to", "2021-03-16") == station.export("month")[2:3]


@pytest.mark.parametrize(
    ("lost", "complete"),
    [(range(4), True), (range(5), False), (range(0, 20, 2), True), (range(0, 22, 2), False)],
    ids=["4 in a row", "5 in a row", "10 apart", "11 apart"],
)
def test_gaps(tmp_path, lost, complete):
    days = a_year().drop([pd.Timestamp(2021, 3, 5 + day) for day in lost])
    station = loaded(tmp_path, days)
    march, (year,) = station.export("month")[2], station.export("year")
    assert (march["complete"], year["complete"], march["missing_days"]) == (complete, complete, len(lost))
    assert (march["rain_mm"], year["rain_mm"]) == (None, None)
    if complete:
        assert march["global_mj_m2"] == pytest.approx(31 * days.global_mj_m2["2021-03"].mean(), abs=1e-3)
        assert march["global_low_mj_m2"] < a_year().global_mj_m2["2021-03"].sum() < march["global_high_mj_m2"]
        assert march["quality"] == "estimated"
    else:
        assert (march["global_mj_m2"], year["global_mj_m2"], march["quality"]) == (None, None, "missing")


def test_the_bounds_of_a_filled_month_allow_for_errors_that_persist(tmp_path):
    days = a_year().assign(sunshine_h=6)
    days.loc["2021-03", "global_mj_m2"] = np.nan
    station = loaded(tmp_path, days, "")
    march, filled = station.export("month")[2], pd.DataFrame(station.export()[59:90])
    margins = filled.global_high_mj_m2 - filled.global_mj_m2
    assert (march["estimated_days"], march["quality"], march["measured_mj_m2"]) == (31, "estimated", None)
    assert 2 * np.linalg.norm(margins) < march["global_high_mj_m2"] - march["global_mj_m2"] < margins.sum()


def test_the_order_of_imports_and_an_undone_mark_leave_no_trace(tmp_path):
    days = a_year()
    whole, pieces = loaded(tmp_path / "whole", days), loaded(tmp_path / "pieces", days[200:])
    pieces.load(days[:200].to_csv(), name="earlier.csv")
    pieces.do("mark", "bad", "global", "--from", "2021-06-01", "--to", "2021-06-20")
    assert pieces.export("year")[0]["global_mj_m2"] is None
    pieces.do("mark", "undo", 1)
    assert [pieces.export(each) for each in ("month", "year")] == [whole.export(each) for each in ("month", "year")]
