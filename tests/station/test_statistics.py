from dataclasses import asdict

import numpy as np
import pytest
from numpy.testing import assert_allclose

from station.statistics import monthly_deviation_pct, performance, rolling, score

ESTIMATED = [18.2, 22.9, 9.4, 14.1, 25.3, 6.8, 20.0, 16.5]
MEASURED = [17.1, 24.6, 7.2, 15.0, 26.9, 4.9, 19.2, 13.8]


def undefined(scores):
    return {name for name, value in asdict(scores).items() if np.isnan(value)}


def series(size):
    random = np.random.default_rng(3)
    measured = random.uniform(2, 30, size)
    estimated = measured + random.normal(0.5, 2, size)
    estimated[random.random(size) < 0.1] = np.nan
    measured[random.random(size) < 0.1] = np.nan
    measured[50:90] = np.nan
    return estimated, measured


def test_scores_agree_with_hydroerr():
    # HydroErr 2.0.0's me, mae, rmse, pearson_r, r_squared, d, mape and smape2 of these series.
    expected = {"mbe": 0.5625, "mae": 1.6125, "rmse": 1.7266296650, "r": 0.9859369043, "r2": 0.9720715793}
    expected |= {"d": 0.9826359106, "mape": 14.7942778565, "sape": 13.3242619963}
    expected |= {f"{name}_pct": 100 * expected[name] / np.mean(MEASURED) for name in ("mbe", "mae", "rmse")}
    expected |= {"n": 8, "c": expected["r"] * expected["d"]}
    assert asdict(score(ESTIMATED, MEASURED)) == pytest.approx(expected, rel=1e-9)


def test_incomplete_pairs_are_left_out():
    assert score([np.nan, 5, np.inf, *ESTIMATED], [3, np.nan, 1, *MEASURED]) == score(ESTIMATED, MEASURED)


def test_perfect_and_opposite_estimates():
    perfect, opposite = score(MEASURED, MEASURED), score([3, 2, 1], [1, 2, 3])
    assert (perfect.rmse, perfect.d, perfect.c) == (0, 1, 1)
    assert (opposite.r, opposite.d) == (-1, 0)


@pytest.mark.filterwarnings("error", "default::ResourceWarning")  # other tests' garbage may be collected here
def test_what_is_undefined_is_nan():
    for nothing in (score([], []), score([1, np.nan], [np.nan, 1])):
        assert asdict(nothing).keys() - undefined(nothing) == {"n"}
        assert nothing.n == 0
    assert undefined(score([1], [2])) == {"r", "r2", "c"}
    assert undefined(score([0.1] * 3, [1, 2, 4])) == {"r", "r2", "c"}
    assert undefined(score([0.1] * 3, [0.1] * 3)) == {"r", "r2", "c", "d"}
    assert undefined(score([1, 2], [0, 3])) == {"mape"}
    assert undefined(score([0, 1], [0, 0])) == {"r", "r2", "c", "mape", "sape", "mbe_pct", "mae_pct", "rmse_pct"}


@pytest.mark.parametrize(
    ("name", "lowest", "highest"),
    [
        ("optimal", 0.851, 1),
        ("very good", 0.76, 0.85),
        ("good", 0.66, 0.75),
        ("fair", 0.61, 0.65),
        ("poor", 0.51, 0.60),
        ("bad", 0.41, 0.50),
        ("very bad", -1, 0.40),
        ("", np.nan, np.nan),
    ],
)
def test_performance_classes(name, lowest, highest):
    assert performance(lowest) == performance(highest) == name


def test_monthly_deviation_is_of_the_means_and_positive_for_a_low_model():
    deviation = monthly_deviation_pct([8, 28, np.nan, 11, 5], [10, 30, 99, 10, np.nan], [1, 1, 1, 12, 6])
    assert_allclose(deviation, [10, *[np.nan] * 10, -10])


@pytest.mark.filterwarnings("error", "default::ResourceWarning")  # other tests' garbage may be collected here
@pytest.mark.parametrize("window", [1, 7, 30, 500])
def test_rolling_is_the_score_of_each_trailing_window(window):
    estimated, measured = series(150)
    result = rolling(estimated, measured, window)
    scores = [score(estimated[:end][-window:], measured[:end][-window:]) for end in range(1, 151)]
    assert result.keys() == {"n", "mbe", "rmse", "d", "mbe_pct", "rmse_pct"}
    for name, values in result.items():
        assert_allclose(values, [getattr(each, name) for each in scores], atol=1e-12)


@pytest.mark.parametrize("window", [2, 30, 365])
def test_rolling_gives_the_same_bits_whatever_precedes_the_window(window):
    estimated, measured = series(3000)
    whole = rolling(estimated, measured, window)
    for start, end in [(0, window), (1, window + 1), (1234, 1234 + window), (7, 3000)]:
        for name, values in rolling(estimated[start:end], measured[start:end], window).items():
            assert values[window - 1 :].tobytes() == whole[name][start + window - 1 : end].tobytes()


def test_rolling_over_nothing():
    assert rolling([], [], 30)["rmse"].shape == (0,)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: score([1, 2], [[1], [2]]), "pair up"),
        (lambda: rolling([1], [1], 0), "at least 1"),
        (lambda: rolling([[1]], [[1]], 3), "one-dimensional"),
        (lambda: monthly_deviation_pct([1], [1], [0]), "1 to 12"),
    ],
)
def test_mistakes_are_named(mistake, message):
    with pytest.raises(ValueError, match=message):
        mistake()
