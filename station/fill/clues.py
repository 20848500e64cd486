"""All that speaks of an hour's or a day's clearness, as named quantities. A name starts with its source."""

from collections.abc import Iterator, Mapping
from functools import reduce
from typing import NamedTuple

import numpy as np

from station.core.arrays import Floats, Ints, ratio
from station.core.references import HoursAndDays, Reference
from station.fill.days import season
from station.totals.hourly_sun import HourlySun

OWN = "own"
PARTS_OF_THE_DAY = 4

Clue = tuple[str, Floats]


class Evidence(NamedTuple):
    """Of the sun's days. Nothing here looks beyond an hour's own day."""

    sun: HourlySun
    own: HoursAndDays  # clearness, as for the references
    temperature_c: Floats  # days by 24
    range_c: Floats
    sunshine_h: Floats  # of each day
    references: Mapping[Reference, HoursAndDays]


def part_of_the_day(sun: HourlySun) -> Ints:
    """Early, late morning, afternoon or late: the air warms and cools by other rules in each."""
    high = sun.height > 0.7 * sun.height.max(axis=1, keepdims=True)
    part: Ints = np.where(np.sin(sun.hour_angle_rad) < 0, high, 3 - high).astype(np.int64)
    return part


def of_days(evidence: Evidence) -> Iterator[Clue]:
    yield OWN, evidence.own.days
    yield from _of_the_station(evidence)
    cos, sin = season(evidence.sun.days)
    for reference, seen in evidence.references.items():
        name = f"{reference.source} {reference.name}"
        yield from ((name, seen.days), (f"{name} squared", seen.days**2))
        # A coast and its hinterland change places with the season.
        yield from ((f"{name} season cos", seen.days * cos), (f"{name} season sin", seen.days * sin))
    if evidence.references:
        around = np.fmax.reduce([seen.days for seen in evidence.references.values()])
        yield "temperature range by cloud", evidence.range_c / 10 * around
    yield "temperature range season", evidence.range_c / 10 * cos
    yield from _together("day", {each: seen.days for each, seen in evidence.references.items()})


def of_hours(evidence: Evidence) -> Iterator[Clue]:
    """Each as days by 24, or by 1."""
    sun, air_c = evidence.sun, evidence.temperature_c
    yield OWN, evidence.own.hours
    yield from (("sun height", sun.height), ("sun low", np.exp(-6 * sun.height)))
    yield "sun angle", np.sin(sun.hour_angle_rad / 2)
    yield from ((name, values[:, None]) for name, values in _of_the_station(evidence))
    high = np.where(sun.height > 0.05, evidence.own.hours, np.nan)
    yield from ((f"interpolated {step}", _shifted(high, step)) for step in (-2, -1, 1, 2))
    # A storm's drop of several degrees says little more than one of two does.
    warming = np.arcsinh(2 * (air_c - _shifted(air_c, -1)))
    yield from ((f"temperature change {step}", _shifted(warming, step)) for step in (-1, 0, 1, 2))
    yield "temperature change squared", warming**2
    yield "temperature change by height", warming * sun.height
    yield "temperature over lowest", np.sqrt(air_c - np.fmin.reduce(air_c, axis=1, keepdims=True))
    yield "temperature under highest", np.sqrt(np.fmax.reduce(air_c, axis=1, keepdims=True) - air_c)
    yield "temperature", air_c / 10
    for reference, seen in evidence.references.items():
        name, day = f"{reference.source} {reference.name}", seen.days[:, None]
        if not np.isnan(seen.hours).all():
            sides = [np.where(np.isnan(each), seen.hours, each) for each in (_shifted(seen.hours, n) for n in (-1, 1))]
            yield f"{name} hour", seen.hours
            yield f"{name} around", (sides[0] + sides[1]) / 2 + 0 * seen.hours
        yield name, day
    yield from _together("hour", {each: seen.hours for each, seen in evidence.references.items()})


def _of_the_station(evidence: Evidence) -> Iterator[Clue]:
    yield from zip(("season cos", "season sin"), season(evidence.sun.days), strict=True)
    range_c = np.where(evidence.range_c > 0, np.minimum(evidence.range_c, 30), np.nan)
    yield from (("temperature range", range_c / 10), ("temperature root", np.sqrt(range_c)))
    share = np.clip(ratio(evidence.sunshine_h, evidence.sun.daylength_h), 0, 1)
    yield from (("sunshine share", share), ("sunshine root", np.sqrt(share)))


def _together(period: str, clearness: Mapping[Reference, Floats]) -> Iterator[Clue]:
    """Where all around is clear or all is dull, so is the station, more surely than a straight line says."""
    for source in ("neighbour", "satellite"):
        if own := [values for reference, values in clearness.items() if reference.source == source]:
            lowest, highest = reduce(np.fmin, own), reduce(np.fmax, own)
            yield f"{source} *{period} squared", ((lowest + highest) / 2) ** 2
            if len(own) > 2:
                yield from ((f"{source} *{period} lowest", lowest), (f"{source} *{period} highest", highest))


def _shifted(hours: Floats, step: int) -> Floats:
    """Each hour gets the value of so many hours later in its day."""
    return np.pad(hours, ((0, 0), (2, 2)), constant_values=np.nan)[:, 2 + step : 26 + step]
