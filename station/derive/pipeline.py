"""The one path from raw records to published rows, for live, collected and imported records alike."""

from collections.abc import Iterable

from station.core.columns import Table
from station.core.records import Ranked
from station.derive.horizontal import fill, integrate
from station.derive.rows import split_into_bands
from station.derive.tilted import tilted
from station.quality.screening import check
from station.readings.gathering import gather
from station.readings.timeline import Calendar
from station.setup import Setup
from station.totals.measurements import Measurements, measure


def derive(tables: Iterable[Ranked], setup: Setup, days: range, until_s: int) -> dict[tuple[str, str], Table]:
    """The interval, hour and day rows of `days`, by period and plane; the horizontal's name is empty.

    `tables` holds the records of those days and of REACH_DAYS on either side. `until_s` is the end of the
    station's newest record: the data's own clock, which says what is final.
    """
    readings = gather(tables, setup)
    checked = check(readings, Calendar(days, until_s, setup), setup)
    measurements = measure(checked, setup)
    completed = fill(measurements)
    horizontal = integrate(measurements, completed)
    planes = {plane.name: tilted(measurements, plane, horizontal) for plane in setup.planes}
    return split_into_bands(measurements, {"": horizontal, **planes})


def measurements_of(tables: Iterable[Ranked], setup: Setup, days: range, until_s: int) -> Measurements:
    """The stages before filling, for what learns from measurements alone."""
    return measure(check(gather(tables, setup), Calendar(days, until_s, setup), setup), setup)
