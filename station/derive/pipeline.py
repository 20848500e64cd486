"""The one path from raw records to published rows, for live, collected and imported records alike."""

from collections.abc import Iterable

import numpy as np

from station.core.arrays import HOUR_S
from station.core.columns import Table
from station.core.flags import in_words
from station.core.records import Ranked
from station.core.sources import MEASURED
from station.derive import horizontal
from station.derive.horizontal import Received
from station.setup import Setup
from station.totals import periods
from station.totals.measurements import Evidence


def derive(tables: Iterable[Ranked], setup: Setup, days: range, until_s: int) -> dict[tuple[str, str], Table]:
    """The interval, hour and day rows of `days`, by period and plane; the horizontal's name is empty.

    `tables` holds the records of those days and of REACH_DAYS on either side. `until_s` is the end of the
    station's newest record: the data's own clock, which says what is final.
    """
    evidence = Evidence(tables, setup, days, until_s)
    flat = horizontal.horizontal(evidence)
    received = {"": flat} | {plane.name: horizontal.tilted(evidence, plane, flat) for plane in setup.planes}

    # A day known from a daily record alone has neither hours nor intervals, unless an estimate is spread over it.
    has_hours = evidence.logged | ~evidence.listed | (flat.day.best.source > MEASURED)
    has_intervals = evidence.logged | (has_hours & (setup.interval_s is not None))
    intervals = np.isin(setup.days_closed_by(evidence.timeline.end_s), evidence.days[has_intervals])
    hours = np.repeat(has_hours, 24) & (evidence.hours.end_s - HOUR_S < until_s)
    rows = {}
    for name, surface in received.items():
        rows["interval", name] = _interval_table(evidence, surface)[intervals]
        rows["hour", name] = periods.table(evidence.hourly, surface.hour, flat.hour, setup)[hours]
        rows["day", name] = periods.table(evidence.daily, surface.day, flat.day, setup)
    return rows


def _interval_table(evidence: Evidence, surface: Received) -> Table:
    sunny = evidence.channels["sunshine"]
    numbers = {
        "global_w_m2": surface.best.value,
        "measured_w_m2": surface.measured.value,
        "sunshine_min": sunny.good * sunny.duration_s / 60,
    }
    return Table(sunny.end_s, numbers, {"global_source": surface.best.words, "flags": in_words(surface.flags)})
