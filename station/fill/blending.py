"""One estimate of each hour or day from all its evidence, and learning how from the station's own past."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from station.core.arrays import Bools, Floats, Ints, ratio
from station.core.references import Blend, Blends, HoursAndDays, Joint, Place, Reference, distance_km
from station.core.sources import MISSING, SOURCES
from station.fill import clues, joint
from station.fill.clues import OWN, Clue, Evidence
from station.fill.regression import covers_the_year
from station.fill.source import CLEARNESS_EDGES, STATES
from station.totals.hourly_sun import TWILIGHT_MJ_M2

FEWEST_DAYS = 30
_DAYS_A_CLUE = 2  # with fewer, an hour's many clues would only fit the noise
_APART = 0.6  # a reference that has under this share of what the others give, or over its inverse
_SOURCES = ("interpolated", "sunshine", "neighbour", "satellite", "temperature")
_NEWS = ("neighbour", "satellite", "temperature change")  # without these, the other sources estimate as well


class Estimate(NamedTuple):
    """Of hours, as days by 24, or of days. NaN where nothing speaks of it."""

    clearness: Floats
    spread: Floats
    source: Ints  # the weightiest, as an index into SOURCES


def estimate(evidence: Evidence, period: str, blend: Blend, wanted: Bools, allowed: Collection[str]) -> Estimate:
    found = Estimate(np.full(wanted.shape, np.nan), np.full(wanted.shape, np.nan), np.full(wanted.shape, MISSING))
    for own, chosen in zip(blend.joints, _parts(evidence, period, wanted), strict=True):
        usable = [name for name in own.names if _source(name) in allowed or _source(name) not in _SOURCES]
        table = _table(_clues(evidence, period), chosen, own.names, usable)
        mean, deviation, explained = joint.given(own, table)
        sources = np.array([_source(name) for name in own.names])
        weights = np.array([explained[:, sources == each].sum(axis=1) for each in _SOURCES])
        present = np.array([~np.isnan(table[:, sources == each]).all(axis=1) for each in _SOURCES])
        news = [name.startswith(_NEWS) for name in own.names]
        mean = np.where(np.isfinite(table)[:, news].any(axis=1), np.clip(mean, 0.01, 0.9), np.nan)
        found.clearness[chosen] = mean
        found.spread[chosen] = deviation * np.array(blend.widths)[np.digitize(mean, CLEARNESS_EDGES)]
        weightiest = np.where(present, weights, -np.inf).argmax(axis=0)
        found.source[chosen] = np.array([SOURCES.index(each) for each in _SOURCES])[weightiest]
        del table, explained  # or the next round would hold two of each
    return found


def learn(evidence: Evidence) -> Blends:
    """For hours and for days, where there are enough of them, and something to learn from."""
    found = {period: _learn(evidence, period) for period in ("hour", "day")}
    return {period: blend for period, blend in found.items() if blend}


def general(place: Place, references: Sequence[Reference]) -> Blends:
    """From distances alone, for a station that has no past beside its references."""

    def blend(suffix: str, deviation: float, nearest: float, reach_km: float, factors: list[float]) -> Blend:
        places = [place, *(each.place for each in references)]
        alike = np.exp(-np.array([[distance_km(one, other) for other in places] for one in places]) / reach_km)
        sharpness = np.array([1, *(nearest if each.kind == "station" else 0.92 * nearest for each in references)])
        covariance = deviation**2 * np.maximum(alike * np.outer(sharpness, sharpness), np.eye(len(places)))
        names = [OWN, *(f"{each.source} {each.name}{suffix}" for each in references)]
        joints = [Joint(names, [0.5] * len(places), covariance.tolist())] * (clues.PARTS_OF_THE_DAY if suffix else 1)
        return Blend(joints, [1.0] * STATES, [[each, each] for each in factors])

    return {
        "hour": blend(" hour", 0.22, 0.93, 400, [2.1, 2.1, 1.6, 1.0]),
        "day": blend("", 0.18, 0.98, 500, [1.65] * 4),
    }


def without_strays(evidence: Evidence) -> Evidence:
    """A reference that stands apart from two others that agree gets no weight that day."""
    if len(evidence.references) < 3:
        return evidence
    days = np.array(
        [
            np.where(np.isnan(each.days), evidence.sun.mean(each.hours), each.days)
            for each in evidence.references.values()
        ]
    )
    kept = {}
    for place, (reference, seen) in enumerate(evidence.references.items()):
        others = np.delete(days, place, axis=0)
        lowest, highest = np.fmin.reduce(others), np.fmax.reduce(others)
        # Under cloud, stations truly differ by as much.
        apart = ((days[place] < _APART * lowest) & (lowest > 0.5)) | (days[place] > np.maximum(highest / _APART, 0.85))
        apart &= (~np.isnan(others)).sum(axis=0) > 1
        kept[reference] = HoursAndDays(np.where(apart[:, None], np.nan, seen.hours), np.where(apart, np.nan, seen.days))
    return evidence._replace(references=kept)


def _learn(evidence: Evidence, period: str) -> Blend | None:
    own = evidence.own.hours if period == "hour" else evidence.own.days
    known = (own >= 0) & (own <= 1.1)
    days = known.reshape(len(known), -1).any(axis=1)
    if days.sum() < FEWEST_DAYS:
        return None
    names = _worth_learning(evidence, period, known)
    if not any(name.startswith(_NEWS) for name in names) or days.sum() < _DAYS_A_CLUE * len(names):
        return None
    joints, inflation = [], 1.0
    energy = (
        evidence.sun.top_mj_m2 + TWILIGHT_MJ_M2 if period == "hour" else evidence.sun.top_mj_m2.sum(axis=1) ** 2 + 1
    )
    for chosen in _parts(evidence, period, known):
        table = _table(_clues(evidence, period), chosen, names, names)
        seen = np.count_nonzero(~np.isnan(table), axis=0) >= FEWEST_DAYS // 2
        if not seen[0] or len(table) <= 2 * seen.sum():
            return None
        joints.append(
            joint.fit(np.array(names)[seen].tolist(), table if seen.all() else table[:, seen], energy[chosen])
        )
        # The errors below are of the cases that taught it.
        inflation = max(inflation, ((len(table) + seen.sum()) / (len(table) - seen.sum())) ** 0.5)
        del table
    inflation *= 1 if covers_the_year(evidence.sun.days[days]) else 1.15
    bare = Blend(joints, [1.0] * STATES, [])
    tried = estimate(evidence, period, bare, known, _SOURCES[1:])
    error, state = own - tried.clearness, np.digitize(tried.clearness, CLEARNESS_EDGES)
    scaled = np.abs(error / tried.spread)
    if not (usable := ~np.isnan(scaled)).any():
        return None
    usual = scaled[usable].mean()
    sums, counts = (np.bincount(state[usable], each, STATES) for each in (scaled[usable], None))
    widths = (sums / max(usual, 1e-6) + 20) / (counts + 20)
    factors = inflation * _factors(
        evidence, np.where(usable, error, 0), np.where(usable, tried.spread * widths[state], 0)
    )
    return Blend(joints, widths.round(4).tolist(), factors.round(4).tolist())


def _worth_learning(evidence: Evidence, period: str, known: Bools) -> list[str]:
    seasonal = covers_the_year(evidence.sun.days[known.reshape(len(known), -1).any(axis=1)])
    return [
        name
        for name, values in _clues(evidence, period)
        if (known & ~np.isnan(values)).reshape(len(known), -1).any(axis=1).sum() >= FEWEST_DAYS
        and (seasonal or not ("season" in name.split() or name == "temperature"))
    ]


def _factors(evidence: Evidence, error: Floats, spread: Floats) -> Floats:
    """By class of a gap's length. Errors cancel in part as it grows."""
    if error.ndim == 1:
        return np.array([_margins(ratio(error, spread))] * 4)
    energy = evidence.sun.top_mj_m2 + TWILIGHT_MJ_M2

    def over(hours: int) -> Floats:
        errors, spreads = ((each * energy).reshape(-1, hours).sum(axis=1) for each in (error, spread))
        covered = (energy * (spread > 0)).reshape(-1, hours).sum(axis=1) / energy.reshape(-1, hours).sum(axis=1)
        return _margins(ratio(errors, spreads)[covered >= min(0.8, np.quantile(covered, 0.9))])

    return np.array([over(1), over(1), over(4), over(24)])


def _margins(scaled: Floats) -> Floats:
    known = scaled[~np.isnan(scaled)]
    return (
        np.maximum(np.quantile(known, [0.05, 0.95], method="weibull") * [-1, 1], 0.1) if len(known) else np.full(2, 2.0)
    )


def _clues(evidence: Evidence, period: str) -> Iterator[Clue]:
    return clues.of_hours(evidence) if period == "hour" else clues.of_days(evidence)


def _parts(evidence: Evidence, period: str, wanted: Bools) -> list[Bools]:
    if period == "day":
        return [wanted]
    part = clues.part_of_the_day(evidence.sun)
    return [wanted & (part == each) for each in range(clues.PARTS_OF_THE_DAY)]


def _table(found: Iterable[Clue], chosen: Bools, names: Sequence[str], usable: Collection[str]) -> Floats:
    table = np.full((np.count_nonzero(chosen), len(names)), np.nan)
    for name, values in found if len(table) else ():
        if name in usable:
            table[:, names.index(name)] = np.broadcast_to(values, chosen.shape)[chosen]
    return table


def _source(name: str) -> str:
    return name.partition(" ")[0]
