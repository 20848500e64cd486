"""What the sources that rest on another radiometer share."""

import numpy as np

from station.core.arrays import Floats, Ints
from station.fill.daylight import Daylight
from station.fill.days import season
from station.fill.source import CLEARNESS_EDGES, Estimator, height_class


def good_readings(scene: Daylight, wanted: Ints, w_m2: Floats) -> tuple[Ints, Floats]:
    """Those of the wanted intervals that have a reading, and the readings as clearness."""
    reading = scene.clearness_of(w_m2)
    at = wanted[~np.isnan(reading[wanted])]
    return at, reading[at]


def with_correction(name: str, scene: Daylight, at: Ints, guess: Floats) -> Estimator:
    """By the sun's height, the cloud, the time of day and the season."""
    low = np.exp(-4 * scene.height[at])
    cos, sin = season(scene.days[scene.day[at]])
    shapes = (1, low, np.minimum(guess, 1), np.minimum(guess, 1) * low, np.sin(scene.hour_angle_rad[at]), cos, sin)
    terms = np.column_stack([guess * shape for shape in shapes])
    return Estimator(
        name, at, guess, terms, height_class(scene, at), np.digitize(guess, CLEARNESS_EDGES), local_terms=2
    )
