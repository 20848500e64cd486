"""The one path from raw records to published rows, for live, collected and imported records alike."""

from collections.abc import Callable, Iterable, Mapping

from station.core.columns import Table
from station.core.records import Ranked
from station.core.references import HoursAndDays, Reference
from station.derive.horizontal import fill, integrate
from station.derive.rows import published
from station.derive.tilted import tilted
from station.derive.trust import doubts_of
from station.quality.screening import check
from station.quality.survey import Survey
from station.readings.gathering import gather
from station.readings.timeline import Calendar
from station.setup import Setup
from station.totals.measurements import Measurements, measure
from station.totals.own_days import OwnDays, own_days
from station.totals.surveying import survey


def derive(
    tables: Iterable[Ranked],
    setup: Setup,
    days: range,
    until_s: int,
    surveyed: Callable[[Survey], object] | None = None,
    references: Mapping[Reference, HoursAndDays] | None = None,
    measured: Callable[[OwnDays], object] | None = None,
) -> dict[tuple[str, str], Table]:
    """The interval, hour and day rows of `days`, by period and plane; the horizontal's name is empty.

    `tables` holds the records of those days and of REACH_DAYS on either side. `until_s` is the end of the
    station's newest record: the data's own clock, which says what is final. `surveyed` is given the days' survey,
    from which findings are made, and `measured` their own numbers. `references` holds the clearness of `days`.
    """
    readings = gather(tables, setup)
    checked = check(readings, Calendar(days, until_s, setup), setup)
    measurements = measure(checked, setup)
    if surveyed and measurements.logged.any():
        surveyed(survey(checked, measurements.hours))
    if measured:
        measured(own_days(measurements))
    completed = fill(measurements, references)
    horizontal = integrate(measurements, completed)
    received = {"": horizontal} | {plane.name: tilted(measurements, plane, horizontal) for plane in setup.planes}
    doubts = doubts_of(measurements, received)
    return published(measurements, received, doubts)


def measurements_of(tables: Iterable[Ranked], setup: Setup, days: range, until_s: int) -> Measurements:
    """The stages before filling, for what learns from measurements alone."""
    return measure(check(gather(tables, setup), Calendar(days, until_s, setup), setup), setup)
