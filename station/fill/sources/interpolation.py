"""From the pyranometer's own readings on both sides of the gap."""

from collections.abc import Iterator

import numpy as np

from station.core.arrays import DAY_S, HOUR_S, Floats, Ints
from station.fill._general import GENERAL
from station.fill.daylight import Daylight
from station.fill.source import HEIGHT_CLASSES, Estimator, FillSource, OfIntervals, height_class

_DISTANCE_EDGES_S = (400, 900, 1800, 3600, 7200, 14400)
_DISTANCE_KNOTS_S = (600, 1500, 4000, 15000)  # up to the first, wider means add nothing to the two neighbours
_FARTHEST_S = 3 * HOUR_S  # from a good reading, for interpolation
_LOWEST_ANCHOR = 0.03  # the sine of the sun's height, under which a reading says little of the sky


def interpolated(scene: Daylight, wanted: Ints, known: Floats) -> Estimator:
    """Clearness in a straight line across the gap, drawn towards its wider means as the distance grows."""
    known = np.where(scene.height >= _LOWEST_ANCHOR, known, np.nan)
    sides = np.array(scene.neighbours(~np.isnan(known), wanted))
    away_s = np.where(sides >= 0, np.abs(scene.middle_s[sides] - scene.middle_s[wanted]), np.inf)
    near = away_s.min(axis=0) <= _FARTHEST_S
    at, sides, away_s = wanted[near], sides[:, near], away_s[:, near]
    nearness = (1 / away_s).sum(axis=0)

    def across(early: Floats, late: Floats) -> Floats:
        blend: Floats = (np.nan_to_num([early, late]) / away_s).sum(axis=0) / nearness
        return blend

    def wider(values: Floats, span_s: int) -> Floats:
        return across(scene.mean_near(values, sides[0], span_s, 0), scene.mean_near(values, sides[1], 0, span_s))

    line = across(*known[sides])
    # A clear sky is clearer under a high sun.
    clear = 1 - 0.6 * np.exp(-4 * scene.height)
    index = known / clear
    means = wider(index, 1200), wider(index, 2 * HOUR_S), scene.mean_near(index, at, DAY_S, DAY_S)
    curved = clear[at] * across(*index[sides])
    pulls = [clear[at] * mean - curved for mean in means]
    distance_s = 2 / nearness
    knots = np.log(_DISTANCE_KNOTS_S)
    shares = [np.interp(np.log(distance_s), knots, each) for each in np.eye(len(knots))[1:]]
    terms = np.column_stack([curved - line, *(pull * share for pull in pulls for share in shares)])
    steps = np.where(np.diff(scene.day, prepend=-1) == 0, np.abs(np.diff(index, prepend=np.nan)), np.nan)
    unrest = wider(steps, HOUR_S) + np.abs(pulls[1]) / 2
    situation = np.digitize(distance_s, _DISTANCE_EDGES_S) * HEIGHT_CLASSES + height_class(scene, at)
    count = (len(_DISTANCE_EDGES_S) + 1) * HEIGHT_CLASSES
    return Estimator("interpolated", at, line, terms, situation, np.digitize(unrest, (0.025, 0.05, 0.1, 0.17)), count)


def _estimate(scene: Daylight, wanted: Ints) -> Iterator[Estimator]:
    yield interpolated(scene, wanted, scene.clearness)


SOURCE = FillSource("interpolated", OfIntervals(_estimate, GENERAL.rules["interpolated"], from_pyranometer=True))
