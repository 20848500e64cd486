"""Fitting our own model.

The shape of the curve comes from many years and its level from the latest, because instruments drift and are replaced
while a climate stays. Faulty days and months lose their weight, and a prior holds whatever the data leave open.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from station.calibration._estimate import Estimate, normal_equations, require_spread, written
from station.calibration._observations import Days
from station.core.arrays import Floats, Ints, ratio, run_starts
from station.core.dates import share_of_the_year
from station.models.curve import LEGEND, Curve, Terms, columns, factors

_Prior = dict[str, tuple[float, float]]  # each term's mean and standard deviation before any day is seen

_LINE: _Prior = {"1": (0.25, 0.05), "s": (0.50, 0.08)}
_SEASONS: _Prior = {
    f"{slope}{wave}({angle})": (0.0, spread)
    for angle, spread in (("x", 0.012), ("2x", 0.006))
    for slope in ("", "s·")
    for wave in ("cos", "sin")
}
# The means are FAO-56's line, bent two thirds of the way to the curve that eleven stations have in common.
_SUNSHINE: _Prior = {
    **{"1": (0.21, 0.03), "√s": (0.14, 0.04), "s": (0.42, 0.04), "s·s": (-0.03, 0.04), "z": (-0.03, 0.02)},
    **_SEASONS,
}
_TEMPERATURE: _Prior = {
    **{"1": (0.23, 0.03), "√s": (0.13, 0.04), "s": (0.38, 0.04), "s·s": (0.0, 0.04), "z": (-0.03, 0.02)},
    **_SEASONS,
    **{"t": (0.02, 0.02), "√s·t": (0.0, 0.03), "s·t": (0.0, 0.03), "z·t": (0.0, 0.02)},
}

_FEWEST_WITH_TEMPERATURE = 30
_TYPICAL_H0_MJ_M2 = 30.0
_DAYS_PER_INDEPENDENT_DAY = 4  # neighbouring days err alike, so they count for less against the prior
_SHAPE_HALF_LIFE_DAYS = 2500
_LEVEL_MEMORY_DAYS = 180
_FAULTY_DAY_SPREADS = 3
_FAULTY_MONTH_SPREADS = 4
_NEIGHBOUR_MONTHS = 25  # a change that lasts over half of these is the new normal, not a fault
_LEAST_SPREAD = 0.0005
_ROUNDS = 3
_SAMPLES_AT_ONCE = 20  # all of them would take 20 MB for ten years


def estimate(name: str, days: Days, counts: Floats) -> Estimate:
    require_spread(days.sunshine)
    plain = _solve(_SUNSHINE, days, counts)
    (_, a), (_, b) = _first(_solve(_LINE, days, counts[:1]))
    known = ~np.isnan(days.range_c)
    thermal: dict[str, Floats] = {}
    low = high = 0.0
    if _temperature_serves(days):
        thermal = _solve(_TEMPERATURE, days[known], counts[:, known])
        # Wide enough for the seasons that a short record lacks.
        low, high = (np.percentile(days.range_c[known], [1, 99]) * [0.8, 1.2]).tolist()
    model = Curve(name, _first(plain), _first(thermal), (low, high), (a, b))
    lines = [f"Kt = {written(model.without_temperature)}"]
    if thermal:
        lines.append(f"Kt(ΔT) = {written(model.with_temperature)}  ({low:.1f} ≤ ΔT ≤ {high:.1f})")
    coefficients: dict[str, Floats | float] = {**plain, **{f"ΔT: {term}": each for term, each in thermal.items()}}
    return Estimate(model, coefficients, "\n".join([*lines, LEGEND]))


def _temperature_serves(days: Days) -> bool:
    """Whether the days with a range are enough, and span enough of the latest year, to stand in for all the days."""
    known = ~np.isnan(days.range_c)
    needed = np.clip(len(days) / 2, _FEWEST_WITH_TEMPERATURE, 2 * 365)
    return bool(known.sum() >= needed and known[-365:].mean() >= 0.5)


def _solve(prior: _Prior, days: Days, counts: Floats) -> dict[str, Floats]:
    """Each term's coefficient in each sample. The days' robust weights are found once, on the days themselves."""
    design = np.column_stack(columns(prior, factors(days.sunshine, days.dates, days.range_c)))
    mean, spread = np.array(list(prior.values())).T
    measured = days.clearness
    age_days = (days.dates[-1] - days.dates).astype(np.int64)
    energy = (days.extraterrestrial_mj_m2 / _TYPICAL_H0_MJ_M2) ** 2  # so that errors count in MJ/m2
    for_shape = 0.5 ** (age_days / _SHAPE_HALF_LIFE_DAYS)
    for_level = (1 + age_days / _LEVEL_MEMORY_DAYS) ** -2.0

    # One season's days err alike too, so the prior holds the harder, the less of the year was seen.
    seen = share_of_the_year(days.dates.astype(np.int64)) ** 0.5
    coefficients, weights = mean[None], energy
    for samples in [counts[:1]] * _ROUNDS + [counts]:
        fitted = np.clip(design @ coefficients[0], 0.03, 1)
        levelled = measured / _gains(measured, fitted, weights, age_days // 365)
        noise = _spread(levelled - fitted)
        weights = energy / np.maximum(((levelled - fitted) / (_FAULTY_DAY_SPREADS * noise)) ** 2, 1)
        weights *= _month_weights(measured, fitted, weights, age_days // 30)
        precision = np.diag(_DAYS_PER_INDEPENDENT_DAY * (noise / spread) ** 2 / seen)
        coefficients = np.empty((len(samples), len(mean)))
        for some in (slice(first, first + _SAMPLES_AT_ONCE) for first in range(0, len(samples), _SAMPLES_AT_ONCE)):
            shaping = samples[some] * (weights * for_shape)
            level = _gain(measured, fitted, samples[some] * (weights * for_level)) / _gain(levelled, fitted, shaping)
            gram, moment = normal_equations(design, level[:, None] * levelled - design @ mean, shaping)
            coefficients[some] = mean + np.linalg.solve(gram + precision, moment[..., None])[..., 0]
    return dict(zip(prior, coefficients.T, strict=True))


def _gain(measured: Floats, fitted: Floats, weights: Floats) -> Floats:
    """The factor on `fitted` that best gives `measured`, for each row of weights."""
    return ratio(weights @ (fitted * measured), weights @ fitted**2)


def _gains(measured: Floats, fitted: Floats, weights: Floats, period: Ints) -> Floats:
    """For each day, that factor over the period that holds it."""
    run = np.cumsum(run_starts(period)) - 1
    gains = ratio(np.bincount(run, weights * fitted * measured), np.bincount(run, weights * fitted**2))
    return np.take(gains, run)


def _month_weights(measured: Floats, fitted: Floats, weights: Floats, month: Ints) -> Floats:
    """Near 0 on the days of a month whose level is far from its neighbours', and near 1 elsewhere."""
    starts = run_starts(month)
    gains = _gains(measured, fitted, weights, month)[starts]
    if len(gains) < 12:
        return np.ones(len(month))
    width = min(_NEIGHBOUR_MONTHS, len(gains))
    usual = np.median(sliding_window_view(gains, width), axis=1)
    departure = gains / usual[np.clip(np.arange(len(gains)) - width // 2, 0, len(usual) - 1)] - 1
    by_month: Floats = 1 / (1 + (departure / (_FAULTY_MONTH_SPREADS * _spread(departure))) ** 4)
    return np.take(by_month, np.cumsum(starts) - 1)


def _spread(errors: Floats) -> float:
    """A standard deviation that outliers do not move."""
    return max(1.4826 * float(np.median(np.abs(errors))), _LEAST_SPREAD)


def _first(samples: dict[str, Floats]) -> Terms:
    return tuple((term, float(each[0])) for term, each in samples.items())
