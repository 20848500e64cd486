"""Doubts: why a value may be wrong, though it stays in the totals. docs/methods/trust.md gives the rules."""

from collections.abc import Mapping
from enum import IntFlag, auto
from typing import NamedTuple

import numpy as np

from station.core.arrays import Bools, Floats, Ints
from station.core.columns import Texts
from station.core.times import day_text

QUALITIES = ("good", "estimated", "missing", "doubtful")
NOTICEABLE = 0.02  # of a period's energy: less at stake, or filled, leaves it good
LASTING = 1_000_000  # as a last day: it has not ended


class Doubt(IntFlag):
    DRIFT = auto()
    OFFSET = auto()
    SHADE = auto()
    TILT = auto()
    CLOCK = auto()
    DISAGREEMENT = auto()
    BIAS = auto()

    @property
    def word(self) -> str:
        return str(self.name).lower()


class Spell(NamedTuple):
    """Days through which a finding has one size. What the size means depends on the doubt."""

    doubt: Doubt
    channel: str
    first_day: int
    last_day: int
    size: float = 0
    error: float = 0  # of the size, at 90 %
    slots: tuple[int, ...] = ()  # the quarters of an hour that are in shade, counted from midnight

    def holds(self, day: Ints) -> Bools:
        return (day >= self.first_day) & (day <= self.last_day)


class Diagnosis(NamedTuple):
    """What is wrong with an instrument, and since when. It is an event, and its spells revise the rows."""

    doubt: Doubt
    channel: str
    found_day: int
    onset_day: int
    last_day: int
    message: str  # with the remedy
    spells: list[Spell]
    details: Mapping[str, object] = {}  # its size, with an interval


class Doubted(NamedTuple):
    """One doubt, in each interval or period: what to add to come nearest the truth, and how far off that may be."""

    doubt: Doubt
    change: Floats
    error: Floats  # at 90 %. It has a sign, so that it cancels in a sum where the fault only moves energy about


def in_words(reasons: Ints) -> Texts:
    """The `doubts` column. Where there is none, the cell is empty."""
    kinds = np.flatnonzero(np.bincount(reasons))
    words = ["|".join(doubt.word for doubt in Doubt(kind)) for kind in kinds.tolist()]
    return Texts(np.searchsorted(kinds, reasons), words)


def period_text(onset: int, last: int) -> str:
    return f"since {day_text(onset)}" if last == LASTING else f"from {day_text(onset)} to {day_text(last)}"


def verdict(reasons: Ints, missing: Bools, estimated: Bools) -> dict[str, Texts]:
    """The columns `quality` and `doubts`."""
    kinds = [QUALITIES.index(each) for each in ("doubtful", "missing", "estimated", "good")]
    quality = np.select([reasons != 0, missing, estimated], kinds[:-1], kinds[-1])
    return {"quality": Texts(quality, QUALITIES), "doubts": in_words(reasons)}
