"""Neighbours and satellites as one reference: what they agree on, day by day, knowing no later day."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from station.core.arrays import Floats, median_of_known, ratio
from station.drift._comparisons import FREE, Sky, Terms, compared
from station.drift._reference import Comparison

NEIGHBOURS, SATELLITE = "neighbours", "satellite"
_LEVEL_DAYS = 60
_SLACKS = (0.01, 0.02)  # by which sound stations differ for a season, in dust or haze: their days, and their best hours
_APART = 3.0  # in usual scatters


class Outside(NamedTuple):
    """Clearness, for each of the sky's days. The references' arrays have a row for each of them."""

    name: str
    distances_km: Sequence[float]
    own_days: Floats
    days: Floats
    own_peaks: Floats  # of the day's best hours
    peaks: Floats


def with_outside(sky: Sky, outside: Outside) -> list[Comparison]:
    """By the day's total; and by its best hours, which a few clouds hardly move."""
    found = [_with(sky, outside, outside.own_days, outside.days, 0.025, _SLACKS[0])]
    if np.isfinite(outside.own_peaks + outside.peaks).any():
        found.append(_with(sky, outside, outside.own_peaks, outside.peaks, 0.02, _SLACKS[1]))
    return found


def _with(sky: Sky, outside: Outside, own: Floats, others: Floats, least: float, slack: float) -> Comparison:
    agreed, apart = _consensus(_log(others), 1 / (np.array(outside.distances_km) + 30))
    count = np.maximum(np.isfinite(apart).sum(axis=0), 1)
    dull = np.clip(np.log(0.75) - np.nan_to_num(agreed), 0, 2)
    unrest = np.sqrt(np.nansum(apart**2, axis=0) / count)
    known, seasons = sky.temperature_range_c >= 0, sky.seasons()
    warmth = np.sqrt(np.where(known, sky.temperature_range_c, 9)) - 3
    terms: Terms = [(1, FREE), (dull, 0.2), (dull**2, 0.1), (unrest, 0.3), (warmth, 0.02), (warmth * dull, 0.1)]
    terms += [*((each, 0.025) for each in seasons[:2]), *((each, 0.01) for each in seasons[2:])]
    terms += [(each * dull, 0.05) for each in seasons[:2]]
    terms += [(np.nan_to_num(each), 0.2) for each in apart if len(apart) > 1]
    scatter = least + 0.1 * dull + 0.5 * unrest + 0.02 / count
    shapes = [dull - 0.4, np.log(unrest + 0.02) / 2 + 1.3, *seasons[:2]]
    value = np.where(np.isnan(sky.log_clearness(np.ones(len(own)))), np.nan, _log(own) - agreed)
    return compared(outside.name, value, terms, scatter, shapes, (30, 45), slack)


def _consensus(logs: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Their mean, and how far each is from it. Each is first levelled with the rest, so one may come or go."""
    middle = median_of_known(logs)
    sharpness = np.where(np.isnan(logs), 0, np.exp(4 * np.nan_to_num(middle)))
    sums, totals = (
        np.pad(np.cumsum(each, axis=1), ((0, 0), (_LEVEL_DAYS + 1, 0)))
        for each in (sharpness * np.nan_to_num(np.clip(logs - middle, -0.5, 0.5)), sharpness)
    )
    lately, weight = (each[:, _LEVEL_DAYS:-1] - each[:, : -_LEVEL_DAYS - 1] for each in (sums, totals))
    levelled = logs - lately / (weight + 0.3)
    middle = median_of_known(levelled)
    usual = 0.03 + 0.2 * np.clip(np.log(0.75) - middle, 0, 2)
    stands_apart = (np.abs(levelled - middle) > _APART * usual) & (np.isfinite(logs).sum(axis=0) > 2)
    levelled = np.where(stands_apart, np.nan, levelled)
    weight = weights[:, None] * np.isfinite(levelled)
    agreed = ratio(np.nansum(levelled * weight, axis=0), weight.sum(axis=0))
    return agreed, levelled - agreed


def _log(clearness: Floats) -> Floats:
    return np.log(np.where(clearness > 0.02, clearness, np.nan))
