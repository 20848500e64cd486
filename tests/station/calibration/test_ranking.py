import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from station import sun
from station.calibration import MODELS, Screened, fit, rank
from station.models import angstrom
from tests.station.calibration.field import FAO56, part
from tests.station.calibration.made_up import line, observed

LOW = line(0.15, 0.5)


def test_every_model_is_scored_on_the_same_days_or_skipped():
    days = observed(LOW, noise=0.03)
    ranking = rank(days, FAO56)
    assert (ranking.method, ranking.better, ranking.best) == ("cross-validation", True, ranking.entries[0])
    assert set(ranking.skipped) == {"tilt", "noon-transmittance"}
    assert len(ranking.entries) == len(MODELS) - 2 == 12
    assert {entry.scores.n for entry in ranking.entries} == {ranking.in_force_scores.n}
    errors = [entry.scores.rmse for entry in ranking.entries]
    assert errors == sorted(errors)
    assert ranking.best.fit == fit(ranking.best.fit.name, days)
    assert f"{errors[0]:.2f} MJ/m² against {ranking.in_force_scores.rmse:.2f}" in ranking.verdict


@pytest.mark.parametrize("until", [None, "2021-06-30"])
def test_no_estimate_saw_its_own_day(until):
    days = observed(LOW, 800, noise=0.03)

    def estimates():
        return {entry.fit.name: entry.estimated_mj_m2[700] for entry in rank(days, FAO56, until=until).entries}

    before = estimates()
    days.global_mj_m2[700] *= 0.8
    assert estimates() == before


def test_until_splits_the_days():
    ranking = rank(observed(LOW, 500), FAO56, until="2020-12-31")
    assert (ranking.method, ranking.best.fit.n, ranking.best.scores.n) == ("holdout", 366, 134)
    assert np.isnan(ranking.best.estimated_mj_m2).tolist() == [True] * 366 + [False] * 134


def test_the_true_model_stays_in_force():
    truth = angstrom.line(0.15, 0.5)
    assert not any(rank(observed(LOW, 90, noise=0.04, seed=seed), truth).better for seed in range(15))


@pytest.mark.parametrize(("new_days", "better"), [(0, False), (29, False), (90, True)])
def test_only_days_after_the_fit_in_force_count(new_days, better):
    days = observed(LOW, 500, noise=0.01)
    ranking = rank(days, FAO56, in_force_fitted_until=days.dates[-1] - new_days)
    assert (ranking.better, ranking.best_scores.n, ranking.in_force_scores.n) == (better, new_days, new_days)


def test_one_season_cannot_make_an_unregularised_model_best():
    ranking = rank(observed(lambda s, *_: 0.2 + s - s**2 + 0.5 * s**3, 60), FAO56)
    assert ranking.best.fit.name == "heliogate"
    assert ranking.entries[1].fit.name == "quadratic"
    assert ranking.entries[1].scores.rmse < ranking.best.scores.rmse


def test_a_fit_that_cannot_be_tested_is_skipped():
    days = observed(LOW, 366)
    assert not rank(days, FAO56).skipped.keys() & {"monthly"}
    assert rank(days, FAO56, until="2030-01-01").skipped["monthly"].code == "validation"
    assert rank(days, FAO56, until="2030-01-01").best is None
    assert rank(part(days, slice(0)), FAO56).best is None


@settings(max_examples=40)
@given(
    latitude=st.sampled_from([-90, -20, 67, 80]),
    values=st.lists(st.tuples(*[st.sampled_from([np.nan, np.inf, -1, 0, 0.01, 3, 9, 20])] * 3), max_size=40),
    repeats=st.sampled_from([1, 12]),
    until=st.sampled_from([None, "2019-01-01", "2020-02-10"]),
)
def test_ranking_survives_any_days(latitude, values, repeats, until):
    series = np.repeat(np.reshape(values, (-1, 3)), repeats, axis=0).T
    dates = np.datetime64("2020-01-01") + np.arange(series.shape[1])
    ranking = rank(Screened(sun.Site(latitude), dates, *series, series[2] * 2), FAO56, until=until)
    assert len(ranking.entries) + len(ranking.skipped) == len(MODELS)
    for entry in ranking.entries:
        assert np.isfinite([entry.scores.rmse, *np.ravel(list(entry.fit.intervals.values()))]).all()
