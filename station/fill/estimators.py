"""Each source's estimate of an interval's clearness: a first guess, plus a weighted sum of terms."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from station import transposition
from station.core.arrays import DAY_S, HOUR_S, Floats, Ints, ratio
from station.fill.daylight import Daylight
from station.fill.days import season
from station.setup import PlaneSetup

STATES = 5  # of the sky, as each estimator sees it
_HEIGHT_EDGES = (0.15, 0.4)
_DISTANCE_EDGES_S = (400, 900, 1800, 3600, 7200, 14400)
_DISTANCE_KNOTS_S = (600, 1500, 4000, 15000)  # up to the first, wider means add nothing to the two neighbours
_FARTHEST_S = 3 * HOUR_S  # from a good reading, for interpolation
_LOWEST_ANCHOR = 0.03  # the sine of the sun's height, under which a reading says little of the sky
_CLEARNESS_EDGES = (0.2, 0.35, 0.5, 0.65)


class Estimator(NamedTuple):
    name: str  # starts with its source
    at: Ints  # the scene's intervals that it can estimate
    guess: Floats
    terms: Floats  # a row for each of `at`
    situation: Ints
    state: Ints
    situations: int = len(_HEIGHT_EDGES) + 1
    local_terms: int = 0  # the last ones, which mean nothing at another station or in a season not yet seen

    def clearness(self, coefficients: Sequence[float] | Floats) -> Floats:
        estimate = self.guess.copy()
        for term, coefficient in zip(self.terms.T, np.asarray(coefficients), strict=True):
            estimate += term * coefficient
        clearness: Floats = np.clip(estimate, np.minimum(self.guess, 0.02), np.maximum(self.guess, 1))
        return clearness


def from_instruments(scene: Daylight, wanted: Ints) -> Iterator[Estimator]:
    """Those that rest on another instrument's good readings, and not on the pyranometer."""
    evidence = scene.evidence
    readings = {"backup": evidence.channel("global_backup").good, "components": evidence.components_w_m2()}
    readings |= {band: evidence.channel(band).good for band in ("par", "uv")}
    for name, w_m2 in readings.items():
        reading = scene.clearness_of(w_m2)
        if len(at := wanted[~np.isnan(reading[wanted])]):
            guess = _from_band(scene, name, reading[at]) if name in ("par", "uv") else reading[at]
            yield _radiometer(name, scene, at, guess)
    for plane in evidence.setup.planes:
        reading = scene.clearness_of(evidence.channel(plane.channel).good)
        if len(at := wanted[~np.isnan(reading[wanted])]):
            # A plane that has been turned is another sensor.
            name = f"tilted {plane.name} {plane.plane.tilt_deg:g}/{plane.plane.azimuth_deg:g}"
            yield _radiometer(name, scene, at, _from_plane(scene, plane, at, reading[at]))
    sunny = np.clip(ratio(evidence.channels["sunshine"].good[scene.rows], scene.lit_share), 0, 1)
    if len(at := wanted[~np.isnan(sunny[wanted])]):
        yield _sunshine(scene, at, sunny)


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
    situation = np.digitize(distance_s, _DISTANCE_EDGES_S) * (len(_HEIGHT_EDGES) + 1) + _height_class(scene, at)
    count = (len(_DISTANCE_EDGES_S) + 1) * (len(_HEIGHT_EDGES) + 1)
    return Estimator("interpolated", at, line, terms, situation, np.digitize(unrest, (0.025, 0.05, 0.1, 0.17)), count)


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
    state = np.digitize(day_clearness[day], _CLEARNESS_EDGES)
    return Estimator(f"{source} daily", at, expected[at], terms, _height_class(scene, at), state)


def _height_class(scene: Daylight, at: Ints) -> Ints:
    return np.digitize(scene.height[at], _HEIGHT_EDGES)


def _radiometer(name: str, scene: Daylight, at: Ints, guess: Floats) -> Estimator:
    low = np.exp(-4 * scene.height[at])
    cos, sin = season(scene.evidence.days[scene.day[at]])
    shapes = (1, low, np.minimum(guess, 1), np.minimum(guess, 1) * low, np.sin(scene.hour_angle_rad[at]), cos, sin)
    terms = np.column_stack([guess * shape for shape in shapes])
    return Estimator(name, at, guess, terms, _height_class(scene, at), np.digitize(guess, _CLEARNESS_EDGES), 3, 2)


def _from_band(scene: Daylight, band: str, reading: Floats) -> Floats:
    """The clearness at which the fraction equations give the band's reading."""
    clearness = np.full(len(reading), 0.5)
    for _ in range(4):
        uv, par, _ir = scene.evidence.setup.spectral.split(1, clearness, "hour")
        clearness = np.nan_to_num(ratio(reading, par if band == "par" else uv))
    return clearness


def _from_plane(scene: Daylight, plane: PlaneSetup, at: Ints, reading: Floats) -> Floats:
    """The clearness whose transposition gives the plane's reading, by bisection."""
    site, scale_w_m2, clearness = scene.evidence.setup.site, scene.scale_w_m2[at], np.full(len(at), 0.55)
    for step in 0.55 / 2 ** np.arange(1, 9):
        w_m2 = transposition.transpose(
            site, plane.plane, scene.start_s[at], scene.end_s[at], clearness * scale_w_m2, plane.albedo
        )
        clearness += np.where(w_m2 < reading * scale_w_m2, step, -step)
    return clearness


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
    cos, sin = season(scene.evidence.days[scene.day[at]])
    afternoon = np.sin(scene.hour_angle_rad[at])
    local = [sky * shape for sky in (own, shade) for shape in (afternoon, cos, sin, cos * low, sin * low)]
    state = np.select([hours < 0.005, hour < 0.05, hour < 0.7, hours < 0.9], [0, 1, 2, 3], 4)
    guess = 0.25 + 0.5 * own
    return Estimator(
        "sunshine", at, guess, np.column_stack(terms + local), _height_class(scene, at), state, 3, len(local)
    )
