"""Spreading an estimate of a whole day over its intervals."""

import numpy as np

from station.core.arrays import HOUR_S, Floats, Ints, ratio
from station.fill.daylight import Daylight
from station.fill.source import CLEARNESS_EDGES, Estimator, height_class


def spread(scene: Daylight, wanted: Ints, known: Floats, source: str, day_clearness: Floats) -> Estimator:
    """A day's estimate in the shape of an average day, corrected by how the measured part differs from it."""
    at = wanted[~np.isnan(day_clearness[scene.day[wanted]])]
    expected, seen = day_clearness[scene.day] * scene.average_day, ~np.isnan(known)
    weight, day = scene.scale_w_m2 * scene.length_s, scene.day[at]
    seen_weight = scene.by_day(weight * seen)
    surplus = np.nan_to_num(ratio(scene.by_day(np.where(seen, (known - expected) * weight, 0)), seen_weight))[day]
    share = ratio(seen_weight, scene.by_day(weight))[day]
    sides = np.array(scene.neighbours(seen, at))
    fading = np.exp(-np.abs(scene.middle_s[sides] - scene.middle_s[at]) / (2 * HOUR_S))
    nearby = np.where(sides >= 0, (known - expected)[sides] * fading, 0).sum(axis=0) * np.minimum(10 * share, 1)
    terms = np.column_stack([surplus * share, surplus * share**2, surplus * np.sqrt(share), nearby])
    state = np.digitize(day_clearness[day], CLEARNESS_EDGES)
    return Estimator(f"{source} daily", at, expected[at], terms, height_class(scene, at), state)
