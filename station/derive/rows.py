"""The rows that are published: which intervals, hours and days have one, and their cells."""

import numpy as np

from station.core.arrays import HOUR_S
from station.core.columns import Table
from station.core.flags import in_words
from station.core.sources import MEASURED
from station.derive import trust
from station.derive.for_the_field import with_moles, with_weather
from station.derive.long_records import shared_out
from station.derive.received import Received
from station.derive.trust import Doubts
from station.totals import periods
from station.totals.measurements import Measurements


def published(
    measurements: Measurements, received: dict[str, Received], doubts: dict[str, Doubts]
) -> dict[tuple[str, str], Table]:
    """The rows of each surface, by period and plane, with UV, PAR and IR beside each hour's and day's global."""
    setup, flat = measurements.setup, received[""]
    # A day known from a daily record alone has neither hours nor intervals, unless an estimate is spread over it.
    has_hours = measurements.logged | ~measurements.listed | (flat.day.best.source > MEASURED)
    has_intervals = measurements.logged | (has_hours & (setup.interval_s is not None))
    intervals = np.isin(setup.days_closed_by(measurements.timeline.end_s), measurements.days[has_intervals])
    hours = np.repeat(has_hours, 24) & (measurements.hours.end_s - HOUR_S < measurements.until_s)
    rows = {}
    for name, surface in received.items():
        of_intervals, of_hours, of_days = doubts[name]
        hourly = shared_out(measurements, periods.table(measurements.hourly, surface.hour, flat.hour, setup))
        daily = with_moles(periods.table(measurements.daily, surface.day, flat.day, setup))
        daily = daily if name else with_weather(daily, measurements)
        rows["interval", name] = trust.of_intervals(_interval_table(measurements, surface), of_intervals)[intervals]
        rows["hour", name] = trust.of_periods(hourly, of_hours)[hours]
        rows["day", name] = trust.of_periods(daily, of_days)
    return rows


def _interval_table(measurements: Measurements, surface: Received) -> Table:
    sunny = measurements.channels["sunshine"]
    numbers = {
        "global_w_m2": surface.best.value,
        "measured_w_m2": surface.measured.value,
        "sunshine_min": sunny.good * sunny.duration_s / 60,
    }
    return Table(sunny.end_s, numbers, {"global_source": surface.best.words, "flags": in_words(surface.flags)})
