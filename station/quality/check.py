"""What a check is: readings in, and flags or findings out, with its words and its remedy.

A check only flags, and changes no value. It looks a bounded number of hours around a reading, so live and imported
records get the same flags.
"""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from station.core.arrays import Bools, Floats, Ints
from station.core.doubts import Diagnosis, Doubted
from station.core.flags import Flag
from station.core.records import Layout
from station.core.sensors import Limits
from station.core.series import Series
from station.core.site import Site
from station.quality.diagnosis import Days
from station.quality.instruments import Instruments
from station.quality.survey import Survey
from station.sun import Sunlight

CHECK_WIRING = "check its cable and its terminals"


class Intervals(NamedTuple):
    """A channel's sub-daily readings, with one element of `sun`, `open_sky` and `day` for each."""

    channel: str  # a plane's sensor comes as "global", with the sun as it sees it
    series: Series  # with the flags of the checks before
    sun: Sunlight
    open_sky: Bools  # false where the horizon hides the sun
    day: Ints
    limits: Limits
    others: Mapping[str, Series]  # the channels that were checked before this one


class DailyTotals(NamedTuple):
    """A channel's daily records: global radiation in MJ/m², or sunshine in hours."""

    channel: str
    total: Floats
    extraterrestrial_mj_m2: Floats
    daylength_h: Floats


class Finding(NamedTuple):
    kind: str
    message: str  # with the remedy


class History(NamedTuple):
    """Weeks or years of the pyranometer, in which a mistake of the set-up shows."""

    site: Site
    logger_offset_h: float
    days: Days | None  # None where there are only daily records
    clearness: Floats
    earlier_days: Callable[[], Days | None]
    tables_on: Callable[[int], Sequence[tuple[Layout, Series]]]  # a day's sub-daily tables, with their intervals
    found: Sequence[Finding] = ()  # by the checks before


class Fault(NamedTuple):
    """What the operator is told when a channel begins to get any of these flags."""

    kind: str  # of the event
    flags: Flag
    symptom: str
    remedy: str


class Witness(NamedTuple):
    """What other instruments say of the pyranometer's reading in each interval."""

    instrument: str  # two witnesses of one instrument count as one
    global_w_m2: Floats  # what they make it; NaN where they have nothing to say
    tolerance_w_m2: Floats
    suspects: Mapping[str, Bools | bool]  # the channels that are wrong if the pyranometer is right
    at_least: bool = False  # global may be any amount more
    at_fault: Bools | bool = False  # by their own readings, it is they that are wrong
    beyond_doubt: Bools | bool = False  # by their own readings, it is the pyranometer
    may_read_high: Bools | bool = False  # a known fault of theirs would show here at once, as too much light


@dataclass(frozen=True, kw_only=True)
class Check:
    """It has at least one of the functions."""

    channels: Collection[str] = ()
    flag_intervals: Callable[[Intervals], Ints] | None = None
    flag_days: Callable[[DailyTotals], Ints] | None = None
    compare: Callable[[Instruments], Iterable[Witness]] | None = None
    diagnose: Callable[[Survey], Iterable[Diagnosis]] | None = None
    doubt: Callable[[Instruments, str, Floats], Iterable[Doubted]] | None = None  # its spells, on a channel's W/m²
    find: Callable[[History], list[Finding]] | None = None
    faults: Sequence[Fault] = ()
