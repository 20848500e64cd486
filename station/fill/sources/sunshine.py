"""From the heliograph: each interval's own sunshine, or else the day's by the Angström model."""

from collections.abc import Iterator

import numpy as np

from station.core.arrays import DAY_S, HOUR_S, Floats, Ints, ratio
from station.fill._general import GENERAL
from station.fill.daylight import Daylight
from station.fill.days import season
from station.fill.source import (
    Estimator,
    FillSource,
    OfDays,
    OfIntervals,
    height_class,
)


def _estimate(scene: Daylight, wanted: Ints) -> Iterator[Estimator]:
    sunny = np.clip(ratio(scene.evidence.sound("sunshine")[scene.rows], scene.lit_share), 0, 1)
    if len(at := wanted[~np.isnan(sunny[wanted])]):
        yield _sunshine(scene, at, sunny)


def _sunshine(scene: Daylight, at: Ints, sunny: Floats) -> Estimator:
    """Sunshine nearby tells thin, broken cloud from a thick deck, and a clean sky from a hazy one."""
    own, height = sunny[at], scene.height[at]
    close, hour, hours, day = (scene.mean_near(sunny, at, each, each) for each in (600, 1800, 2 * HOUR_S, DAY_S))
    shade, low = 1 - own, np.exp(-4 * height)
    wide = (hour, hours, day)
    skies = [np.ones(len(at)), own, own * shade, shade * np.sqrt(close), own * close]
    skies += [shade * np.sqrt(each) for each in wide] + [shade * each for each in wide] + [own * each for each in wide]
    skies += [shade * np.exp(-each / 0.01) for each in wide]
    terms = [sky * shape for sky in skies for shape in (1, low)] + [shade * height, own * height]
    sides = np.array(scene.neighbours(sunny > 0.02, at))
    since_s, until_s = np.where(sides >= 0, np.abs(scene.middle_s[sides] - scene.middle_s[at]), np.inf)
    away_s = since_s, until_s, (since_s + until_s) / 2
    terms += [shade * np.exp(-each / span_s) for each in away_s for span_s in (1200, 2 * HOUR_S)]
    cos, sin = season(scene.days[scene.day[at]])
    afternoon = np.sin(scene.hour_angle_rad[at])
    local = [sky * shape for sky in (own, shade) for shape in (afternoon, cos, sin, cos * low, sin * low)]
    state = np.select([hours < 0.005, hour < 0.05, hour < 0.7, hours < 0.9], [0, 1, 2, 3], 4)
    guess = 0.25 + 0.5 * own
    return Estimator(
        "sunshine", at, guess, np.column_stack(terms + local), height_class(scene, at), state, local_terms=len(local)
    )


SOURCE = FillSource(
    "sunshine",
    OfIntervals(_estimate, GENERAL.rules["sunshine"], by_season=0.12),
    OfDays(
        estimate=lambda days, _coefficients: days.from_sunshine,
        fit=lambda _days, _clearness, _rows: np.empty(0),  # the Angström model has a calibration of its own
        error=GENERAL.days["sunshine"],
        spread_error=GENERAL.rules["sunshine daily"],
    ),
)
