"""The rows that are published: which intervals, hours and days have one, and their cells."""

import numpy as np

from station.core.arrays import HOUR_S
from station.core.columns import Table
from station.core.flags import in_words
from station.core.sources import MEASURED
from station.derive.received import Received
from station.totals import periods
from station.totals.measurements import Measurements


def split_into_bands(measurements: Measurements, received: dict[str, Received]) -> dict[tuple[str, str], Table]:
    """The rows of each surface, by period and plane, with UV, PAR and IR beside each hour's and day's global."""
    setup, flat = measurements.setup, received[""]
    # A day known from a daily record alone has neither hours nor intervals, unless an estimate is spread over it.
    has_hours = measurements.logged | ~measurements.listed | (flat.day.best.source > MEASURED)
    has_intervals = measurements.logged | (has_hours & (setup.interval_s is not None))
    intervals = np.isin(setup.days_closed_by(measurements.timeline.end_s), measurements.days[has_intervals])
    hours = np.repeat(has_hours, 24) & (measurements.hours.end_s - HOUR_S < measurements.until_s)
    rows = {}
    for name, surface in received.items():
        rows["interval", name] = _interval_table(measurements, surface)[intervals]
        rows["hour", name] = periods.table(measurements.hourly, surface.hour, flat.hour, setup)[hours]
        rows["day", name] = periods.table(measurements.daily, surface.day, flat.day, setup)
    return rows


def _interval_table(measurements: Measurements, surface: Received) -> Table:
    sunny = measurements.channels["sunshine"]
    numbers = {
        "global_w_m2": surface.best.value,
        "measured_w_m2": surface.measured.value,
        "sunshine_min": sunny.good * sunny.duration_s / 60,
    }
    return Table(sunny.end_s, numbers, {"global_source": surface.best.words, "flags": in_words(surface.flags)})
