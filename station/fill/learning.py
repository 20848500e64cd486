"""Learns a station's coefficients and errors, by hiding its good readings and estimating them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from station.core.arrays import DAY_S, HOUR_S, Bools, Floats, Ints, ratio
from station.core.dates import share_of_the_year
from station.core.fill_model import DayRule, Rule
from station.fill import days as daily
from station.fill import estimators
from station.fill.average_day import spread
from station.fill.bounds import length_class
from station.fill.daylight import Daylight
from station.fill.regression import covers_the_year, solve
from station.fill.source import STATES, Estimator
from station.fill.sources import FILL_SOURCES
from station.fill.sources.interpolation import interpolated

FEWEST_DAYS = 30
_FOLDS = 5
_BLOCK_DAYS = 10  # are held out together, since weather persists
_PRIOR_CASES = 20  # the weight of a general error against the local cases
_FEWEST_FOR_QUANTILES = 40
_SPANS_S = (900, HOUR_S, 4 * HOUR_S, DAY_S)  # one for each class of gap length


class Cases(NamedTuple):
    """An estimator at intervals whose reading is known."""

    estimator: Estimator
    truth: Floats
    scale_w_m2: Floats
    length_s: Ints
    local_s: Ints  # the interval's middle, on the station's time
    trial: Ints  # cases of one day and trial make one gap

    @property
    def day(self) -> Ints:
        return self.local_s // DAY_S

    @property
    def to_mj_m2(self) -> Floats:
        return self.scale_w_m2 * self.length_s / 1e6

    def groups(self, span_s: int) -> Ints:
        return np.unique(self.local_s // span_s * (self.trial.max() + 1) + self.trial, return_inverse=True)[1]


def cases(scene: Daylight, of_days: dict[str, Floats]) -> Iterator[Cases]:
    """Every estimator on the scene's good readings. `of_days` holds the daily sources' clearness."""

    def tried(estimator: Estimator, trial: int) -> Cases:
        at = estimator.at
        local_s = scene.middle_s[at] + scene.setup.offset_s
        small = estimator._replace(terms=estimator.terms.astype(np.float32))
        return Cases(
            small, scene.clearness[at], scene.scale_w_m2[at], scene.length_s[at], local_s, np.full(len(at), trial)
        )

    good = ~np.isnan(scene.clearness)
    yield from (tried(each, 0) for each in estimators.from_instruments(scene, np.flatnonzero(good)))
    for trial, length_s in enumerate((300, 600, 1200, 1800, HOUR_S, 2 * HOUR_S, 3 * HOUR_S, 6 * HOUR_S)):
        hidden = _gap(scene, length_s, trial)
        known = np.where(hidden, np.nan, scene.clearness)
        yield tried(interpolated(scene, np.flatnonzero(hidden & good), known), trial)
    # Every other day is hidden whole, and the rest in part.
    hidden = _gap(scene, 7 * HOUR_S, 8) | (scene.days[scene.day] % 2 == 0)
    known = np.where(hidden, np.nan, scene.clearness)
    for source, clearness in of_days.items():
        yield tried(spread(scene, np.flatnonzero(hidden & good), known, source, clearness), 0)


def joined(parts: list[Cases]) -> Cases:
    estimator = parts[0].estimator._replace(
        **{
            name: np.concatenate([getattr(part.estimator, name) for part in parts])
            for name in ("at", "guess", "terms", "situation", "state")
        }  # type: ignore[arg-type]
    )
    return Cases(estimator, *(np.concatenate(each) for each in zip(*(part[1:] for part in parts), strict=True)))


def learn(found: Cases, prior: Rule) -> tuple[Rule, Floats]:
    """The rule, and each case's estimate by a fit that did not see its days."""
    estimator, fold = found.estimator, _folds(found.day)
    local = estimator.local_terms if not covers_the_year(found.day) else 0
    start = np.array(prior.coefficients)
    sums = [normal_equations(found, fold == each, start) for each in range(_FOLDS)]
    total, count = np.sum(sums, axis=0), len(np.unique(found.day))
    unseen, change = np.empty(len(fold)), solve(total, count, local)
    weight = _weight(found, start, start + change)
    for each, own in enumerate(sums):
        rows = fold == each
        unseen[rows] = estimator.clearness(start + weight * solve(total - own, count, local))[rows]
    rule = judged(found, unseen, start + weight * change, prior)
    return rule if covers_the_year(found.day) else _no_narrower(rule, prior, estimator), unseen


def _weight(found: Cases, general: Floats, local: Floats) -> float:
    """How much of a local fit to keep: the share of the year that it saw, or more if no season can explain it."""
    if covers_the_year(found.day):
        return 1
    name = found.estimator.name
    source = next(each.intervals for each in FILL_SOURCES if each.name == name.split()[0])
    by_season = source.by_season if source and not name.endswith(" daily") else np.inf
    before, after = (found.estimator.clearness(each) @ found.to_mj_m2 for each in (general, local))
    return max(share_of_the_year(found.day), 1 - (by_season / max(abs(float(after / before) - 1), 1e-6)) ** 2)


def _no_narrower(rule: Rule, prior: Rule, estimator: Estimator) -> Rule:
    """One season's errors say nothing of the next, so the bounds stay at least as wide as the general ones."""
    cell = estimator.situation * STATES + estimator.state
    own, general = (np.array(each.spreads)[cell].mean() for each in (rule, prior))
    return rule._replace(factors=np.maximum(rule.factors, np.array(prior.factors) * general / own).round(5).tolist())


def normal_equations(found: Cases, rows: Bools, start: Floats) -> Floats:
    """Products of the terms and of the error left by `start`. Intervals, hours and days all count."""
    # One table, changed in place: it is the calibration's peak of memory.
    table = np.empty((len(start) + 1, np.count_nonzero(rows))).T
    for column, term in enumerate(found.estimator.terms.T):
        table[:, column] = term[rows]
    table[:, -1] = found.truth[rows] - found.estimator.guess[rows] - table[:, :-1] @ start
    table *= found.to_mj_m2[rows, None]
    products = np.zeros((len(start) + 1,) * 2)
    for span_s, weight in ((HOUR_S, 1), (DAY_S, 0.3)):
        group = found.groups(span_s)[rows]
        summed = np.array([np.bincount(group, column) for column in table.T])
        products += weight * summed @ summed.T
    table *= np.sqrt(0.25 * HOUR_S / found.length_s[rows, None])
    return products + table.T @ table


def judged(found: Cases, unseen: Floats, coefficients: Floats, prior: Rule, symmetric: bool = False) -> Rule:
    """The rule whose errors are those of the `unseen` estimates. Where cases are few, they lean on the prior's."""
    estimator, error = found.estimator, found.truth - unseen
    # A few unflagged faults must not decide which source is the better as a rule.
    size = np.minimum(np.abs(error), np.quantile(np.abs(error), 0.98))
    cell = estimator.situation * STATES + estimator.state

    def rmse(group: Ints, before: Floats) -> Floats:
        squares, counts = (np.bincount(group, each, len(before)) for each in (size**2, None))
        # A precise instrument must not inherit a rough prior: only the prior's proportions count.
        before = before * np.sqrt(squares.sum() / (counts * before**2).sum())
        blend: Floats = np.sqrt((squares + _PRIOR_CASES * before**2) / (counts + _PRIOR_CASES))
        return np.maximum(blend, 1e-4)

    spreads, factors = rmse(cell, np.array(prior.spreads)), np.array(prior.factors, dtype=float)
    for place, span_s in enumerate(_SPANS_S):
        group = found.groups(span_s)
        scaled = ratio(*(np.bincount(group, each * found.to_mj_m2) for each in (error, spreads[cell])))
        scaled = scaled[length_class(np.bincount(group, found.length_s).astype(float)) == place]
        if len(scaled) >= _FEWEST_FOR_QUANTILES:
            factors[place] = _margins(np.append(scaled, -scaled) if symmetric else scaled)
    errors = rmse(estimator.situation, np.array(prior.errors))
    return Rule(*(np.round(each, 5).tolist() for each in (coefficients, errors, spreads, factors)))


def learn_days(days: daily.Days, clearness: Floats) -> dict[str, DayRule]:
    """From measured days. Their `from_sunshine` must come from fits that did not see them."""
    fold, rules = _folds(days.number), dict[str, DayRule]()
    roughest = max(estimators.model_in_force(None).days.values(), key=lambda rule: rule.error)
    for name, source in ((each.name, each.days) for each in FILL_SOURCES if each.days):
        by_fold = [source.estimate(days, source.fit(days, clearness, fold != each)) for each in range(_FOLDS)]
        unseen = np.choose(fold, by_fold)
        if np.count_nonzero(~np.isnan(unseen)) >= FEWEST_DAYS:
            rule = day_rule(source.fit(days, clearness, fold >= 0), unseen, clearness)
            if not covers_the_year(days.number[~np.isnan(unseen)]):
                # One season shows neither that a source is the better one, nor that its bounds may be narrower.
                general = source.error or roughest
                error = max(rule.error, general.error, *(each.error for each in rules.values()))
                rule = rule._replace(
                    error=round(error + 1e-5, 5), margins=np.maximum(rule.margins, general.margins).tolist()
                )
            rules[name] = rule
    return rules


def day_rule(coefficients: Floats, unseen: Floats, clearness: Floats) -> DayRule:
    known = ~np.isnan(unseen)
    error, kind = (clearness - unseen)[known], np.digitize(unseen[known], daily.CLASS_EDGES)
    classes = [error[kind == each] for each in range(len(daily.CLASS_EDGES) + 1)]
    margins = [_margins(each if len(each) >= _FEWEST_FOR_QUANTILES else error) for each in classes]
    rmse = round(float(np.sqrt(np.mean(error**2))), 5)
    return DayRule(np.round(coefficients, 5).tolist(), rmse, np.round(margins, 5).tolist())


def _margins(errors: Floats) -> Floats:
    """The distances below and above an estimate that leave out 5 % each of further cases."""
    return np.maximum(np.quantile(errors, [0.05, 0.95], method="weibull") * [-1, 1], 0)


def _gap(scene: Daylight, length_s: int, trial: int) -> Bools:
    """One gap in each day, at a place that goes by its date alone."""
    counts = np.bincount(scene.day, minlength=len(scene.days))
    # Steps of the golden ratio spread evenly.
    share = (scene.days * 0.6180339887 + trial * 0.4142135624) % 1
    centre = (np.cumsum(counts) - counts + (share * counts).astype(np.int64))[scene.day]
    from_centre_s = scene.middle_s - scene.middle_s[centre]
    hidden: Bools = (from_centre_s >= -length_s / 2) & (from_centre_s < length_s / 2)
    return hidden


def _folds(day: Ints) -> Ints:
    days, place = np.unique(day, return_inverse=True)
    return place // max(min(_BLOCK_DAYS, len(days) // _FOLDS), 1) % _FOLDS
