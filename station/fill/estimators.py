"""Asks every source for its estimates, and knows their errors."""

from collections.abc import Iterator

import numpy as np

from station.core.arrays import Floats, Ints
from station.core.fill_model import FillModel
from station.fill._general import GENERAL
from station.fill.daylight import Daylight
from station.fill.days import Days
from station.fill.source import (
    Estimator,
)
from station.fill.sources import FILL_SOURCES
from station.setup import Setup


def model_in_force(setup: Setup | None) -> FillModel:
    """Each source's own errors, under those that the station has learnt."""
    rules = {source.name: source.intervals.error for source in FILL_SOURCES if source.intervals}
    rules |= {f"{source.name} daily": source.days.spread_error for source in FILL_SOURCES if source.days}
    days = {source.name: source.days.error for source in FILL_SOURCES if source.days and source.days.error}
    general = FillModel(rules, days).over(GENERAL)
    return setup.fill.over(general) if setup and setup.fill else general


def from_instruments(scene: Daylight, wanted: Ints) -> Iterator[Estimator]:
    """Those that rest on another instrument's good readings, and not on the pyranometer."""
    for source in FILL_SOURCES:
        if source.intervals and not source.intervals.from_pyranometer:
            yield from source.intervals.estimate(scene, wanted)


def estimates(days: Days, model: FillModel) -> dict[str, Floats]:
    """Each day's clearness, by source."""
    return {
        source.name: source.days.estimate(days, np.array(model.days[source.name].coefficients))
        for source in FILL_SOURCES
        if source.days and source.name in model.days
    }
