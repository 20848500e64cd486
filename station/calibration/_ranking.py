"""Ranking the models on days that they did not see, and deciding whether the best should replace the one in force."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from station.calibration._estimate import FEWEST_DAYS
from station.calibration._fitting import MODELS, Fit, bootstrap_counts, fit_days, model_of
from station.calibration._model import Model, clearness
from station.calibration._observations import Days, NotEnoughData, Observations, usable
from station.core.arrays import Bools, Floats
from station.core.dates import as_dates, months
from station.statistics import Scores, score

_BLOCKS = 10
_BLOCKS_OF_ONE_YEAR = 30
_YEAR_DAYS = 365
_RECENT_DAYS = 1826  # older days tell how a model would have done with instruments that may be gone
_FEWEST_TO_DECIDE = 30
_LEAST_GAIN = 0.01  # of the RMSE: adopting rewrites history, which a trifle does not justify
_STANDARD_ERRORS = 2
_CAP_MEDIANS = 5
_MONTHS_OF_A_YEAR = 10
_SAFE_OUT_OF_SEASON = ("heliogate", "fao56")


@dataclass(frozen=True, eq=False)
class Entry:
    """A fit with its scores on unseen days, and those estimates on the observations' dates (NaN where not scored)."""

    fit: Fit
    scores: Scores
    estimated_mj_m2: Floats


@dataclass(frozen=True, eq=False)
class Ranking:
    """`best` and then the others by RMSE; `better` says whether to adopt it, and `verdict` why.

    `best_scores` and `in_force_scores` are the verdict's figures, over the scored days that neither model saw.
    """

    entries: tuple[Entry, ...]
    skipped: dict[str, NotEnoughData]
    best: Entry | None
    best_scores: Scores
    in_force_scores: Scores
    better: bool
    verdict: str
    method: str


class _Fold(NamedTuple):
    seen: Days
    unseen: Days


def rank(
    observations: Observations,
    in_force: Model,
    *,
    in_force_fitted_until: ArrayLike | None = None,
    until: ArrayLike | None = None,
) -> Ranking:
    """Rank MODELS by blocked cross-validation or, with `until`, fit up to that date and score on the days after."""
    days = usable(observations)
    fresh = _after(days, in_force_fitted_until)
    if until is None:
        fitted, folds = days, [_Fold(_teachers(days, block), days[block]) for block in _blocks(fresh)]
    else:
        later = _after(days, until)
        fitted = days[~later]
        folds = [_Fold(fitted, days[later])] if later.any() else []

    entries, skipped = [], {}
    counts = bootstrap_counts(len(fitted))
    for name in MODELS:
        try:
            entries.append(_entry(fit_days(name, fitted, counts), folds, observations))
        except NotEnoughData as lack:
            skipped[name] = lack
    # Two models may be one line, and the processor's rounding must not choose between them.
    # At one site Gopinathan's terms vanish, and what is left is Rietveld's.
    entries.sort(key=lambda entry: (round(entry.scores.rmse, 7), entry.fit.name == "gopinathan", entry.fit.name))
    if _months_seen(days) < _MONTHS_OF_A_YEAR:
        # Scores from part of the year say nothing of the rest, so a model that is safe there leads.
        leader = next((entry for entry in entries if entry.fit.name in _SAFE_OUT_OF_SEASON), None)
        entries.sort(key=lambda entry: entry is not leader)

    best = entries[0] if entries else None
    estimated = best.estimated_mj_m2[days.place] if best else np.full(len(days), np.nan)
    compared = fresh & ~np.isnan(estimated) if best else fresh
    measured = days.global_mj_m2[compared]
    new, old = estimated[compared], _estimated_mj_m2(in_force, days[compared])
    new_scores, old_scores = score(new, measured), score(old, measured)
    better = _beats(new - measured, old - measured) if best else False
    verdict = _verdict(best, new_scores, old_scores, better)
    method = "cross-validation" if until is None else "holdout"
    return Ranking(tuple(entries), skipped, best, new_scores, old_scores, better, verdict, method)


def _after(days: Days, date: ArrayLike | None) -> Bools:
    return np.ones(len(days), dtype=bool) if date is None else days.dates > as_dates(date)


def _blocks(fresh: Bools) -> list[Bools]:
    """Runs of consecutive days that share out the recent ones.

    Days new to the model in force get several runs, so that a challenger may learn from some and be tried on the rest.
    """
    size, new = len(fresh), int(fresh.sum())
    # With only one of each month, a block must be short enough to leave part of its month to learn from.
    count = _BLOCKS_OF_ONE_YEAR if 0.8 * _YEAR_DAYS <= size < 1.5 * _YEAR_DAYS else _BLOCKS
    edges = np.linspace(max(size - _RECENT_DAYS, 0), size, count + 1)
    if _FEWEST_TO_DECIDE <= new < (size - edges[0]) / 2:
        edges = np.r_[np.linspace(edges[0], size - new, _BLOCKS // 2 + 1), np.linspace(size - new, size, _BLOCKS // 2)]
    block = np.searchsorted(edges.round(), np.arange(size), "right")
    return [block == each for each in np.unique(block[block > 0])]


def _teachers(days: Days, block: Bools) -> Days:
    """The days to fit on for a block: those before it, as in service, unless they lack a year or a month."""
    earlier, others = days[np.arange(block.argmax())], days[~block]
    return earlier if len(earlier) >= _YEAR_DAYS and _months_seen(earlier) == _months_seen(others) else others


def _months_seen(days: Days) -> int:
    return int(np.sum(np.bincount(months(days.dates)) >= FEWEST_DAYS))


def _entry(fit: Fit, folds: list[_Fold], observations: Observations) -> Entry:
    if not folds:
        raise NotEnoughData("validation", "No usable day is left to test it on.")
    estimated = np.full(len(observations.dates), np.nan)
    for seen, unseen in folds:
        try:
            model = fit.model if len(seen) == fit.n else model_of(fit.name, seen)
        except NotEnoughData as lack:
            reason = "It can be fitted but not tested: with some days set aside, too few remain."
            raise NotEnoughData("validation", reason) from lack
        estimated[unseen.place] = _estimated_mj_m2(model, unseen)
    return Entry(fit, score(estimated, observations.global_mj_m2), estimated)


def _estimated_mj_m2(model: Model, days: Days) -> Floats:
    return clearness(model, days.sunshine, days.dates, days.range_c) * days.extraterrestrial_mj_m2


def _beats(new_errors: Floats, old_errors: Floats) -> bool:
    """Whether the gain in squared error is worth having and clear of its noise, judged on runs of days."""
    if len(new_errors) < _FEWEST_TO_DECIDE:
        return False
    # Capped, or a few faulty days, which both models miss by far, would decide.
    cap = _CAP_MEDIANS * np.median(np.abs(old_errors))
    gain = np.minimum(old_errors**2, cap**2) - np.minimum(new_errors**2, cap**2)
    runs = np.array([run.mean() for run in np.array_split(gain, math.isqrt(len(gain)))])
    clear = gain.mean() > _STANDARD_ERRORS * runs.std(ddof=1) / math.sqrt(len(runs))
    return bool(clear and np.linalg.norm(new_errors) < (1 - _LEAST_GAIN) * np.linalg.norm(old_errors))


def _verdict(best: Entry | None, new: Scores, old: Scores, better: bool) -> str:
    if best is None:
        return "No model could be fitted and tested: there are too few days with both global radiation and sunshine."
    if not new.n:
        return f"{best.fit.name} ranks first, but the model in force was fitted on every day that could compare them."
    figures = (
        f"{best.fit.name} has an RMSE of {new.rmse:.2f} MJ/m² against {old.rmse:.2f} for the model in force, "
        f"on {new.n} {'day' if new.n == 1 else 'days'} that neither saw"
    )
    if better:
        return f"{figures}: it is better."
    if new.n < _FEWEST_TO_DECIDE:
        return f"{figures}: it takes {_FEWEST_TO_DECIDE} days to decide."
    return f"{figures}: {'the gain is too small to trust' if new.rmse < old.rmse else 'it is no better'}."
