"""Drift: whether each radiometer still reads as it did when it was healthy. docs/methods/drift.md gives the method."""

from station.drift._comparisons import Sky, SunnyHours
from station.drift._outside import NEIGHBOURS, SATELLITE, Outside
from station.drift._track import STATES, Service
from station.drift._verdict import Change, Readings, Verdict, judge

__all__ = [
    "NEIGHBOURS",
    "SATELLITE",
    "STATES",
    "Change",
    "Outside",
    "Readings",
    "Service",
    "Sky",
    "SunnyHours",
    "Verdict",
    "judge",
]
