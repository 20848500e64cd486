"""When a fault began and ended, from a day-by-day sign of it, and how large it was."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from station.core.arrays import Floats, median
from station.core.doubts import LASTING, Doubt, Spell, period_text
from station.quality.survey import Survey

BLOCK_DAYS = 30  # a size holds for so long, so that a new day revises few rows
_GONE = 0.6  # of the size at which a fault is found
_MEDIAN_ERROR = 1.645 * 1.253 * 1.483  # at 90 %, from the median deviation


class Episode(NamedTuple):
    """In rows of the survey."""

    onset: int
    found: int
    last: int
    ended: bool

    @property
    def described(self) -> slice:
        """The days that its event tells of. They grow once a month, or the event would change every day."""
        return slice(self.onset, 1 + (self.last if self.ended else self.last - (self.last - self.found) % BLOCK_DAYS))

    def days(self, survey: Survey) -> tuple[int, int, int]:
        """When it was found, began and ended."""
        first = int(survey.days[0])
        return first + self.found, first + self.onset, first + self.last if self.ended else LASTING

    def period(self, survey: Survey) -> str:
        _, onset, last = self.days(survey)
        return period_text(onset, last)


def episodes(for_it: Floats, against_it: Floats, enough: float, cuts: Sequence[int] = ()) -> Iterator[Episode]:
    """Page's test, on each day's evidence that a fault has begun, and that it has gone. No episode spans a cut."""
    for start, stop in pairwise([0, *(cut for cut in cuts if 0 < cut < len(for_it)), len(for_it)]):
        while began := _change(for_it, start, stop, enough):
            gone = _change(against_it, began[1] + 1, stop, enough)
            # It stands until the first day that speaks against it.
            last = gone[0] + int(np.argmax(against_it[gone[0] : stop] > 0)) - 1 if gone else stop - 1
            yield Episode(began[0], began[1], last, bool(gone) or stop < len(for_it))
            start = last + 1


def beyond(
    survey: Survey, values: Floats, limit: Floats | float, fewest_days: int, *, of_the_sensor: bool
) -> Iterator[Episode]:
    """Where the values lie beyond a limit, on the side of its sign. A new sensor ends a fault of the old one."""
    excess = values / limit
    for_it, against_it = (np.nan_to_num(np.clip(4 * each, -1, 1)) for each in (excess - 1, _GONE - excess))
    cuts = sorted({day - int(survey.days[0]) for day in survey.replaced}) if of_the_sensor else []
    logged = np.isfinite(survey["step_s"]) | np.isfinite(values)
    for each in episodes(for_it, against_it, fewest_days, cuts):
        rows = each.onset + np.flatnonzero(logged[each.onset : each.last + 1])
        yield each._replace(onset=int(rows[0]), last=int(rows[-1]) if each.ended else each.last)


def size_of(values: Floats, least_error: float) -> tuple[float, float]:
    """The median, and its error at 90 %."""
    known = values[~np.isnan(values)]
    middle = float(median(known))
    return middle, float(np.hypot(_MEDIAN_ERROR * median(np.abs(known - middle)) / len(known) ** 0.5, least_error))


def sized_spells(survey: Survey, episode: Episode, doubt: Doubt, values: Floats, step: float) -> list[Spell]:
    """The pyranometer's. Each block has the size of its own days and those before it, in whole steps."""
    known, first_day = episode.onset + np.flatnonzero(~np.isnan(values[episode.onset :])), int(survey.days[0])
    spells = []
    for start in range(episode.onset, episode.last + 1, BLOCK_DAYS):
        last = min(start + BLOCK_DAYS - 1, episode.last)
        rows = known[known <= max(last, episode.found)][-BLOCK_DAYS:]
        size, error = size_of(values[rows], step)
        last_day = first_day + last if last < episode.last else episode.days(survey)[2]
        spells.append(
            Spell(
                doubt,
                "global",
                first_day + start,
                last_day,
                step * round(size / step),
                step * round(error / step + 0.5),
            )
        )
    return spells


def size_details(unit: str, size: float, error: float) -> dict[str, object]:
    return {
        f"size{bound}_{unit}": round(size + side * error, 1) for bound, side in (("", 0), ("_low", -1), ("_high", 1))
    }


def _change(evidence: Floats, start: int, stop: int, enough: float) -> tuple[int, int] | None:
    """The day after the last that spoke against a change, and the day on which there is enough for it."""
    totals = np.append(0, np.cumsum(evidence[start:stop]))
    reached = np.flatnonzero(totals - np.minimum.accumulate(totals) >= enough)
    if not len(reached):
        return None
    lowest = int(np.argmin(totals[: reached[0]]))
    # So few days at the start prove nothing: then it was there from the first.
    return start + (0 if start == 0 and totals[lowest] > -enough / 2 else lowest), start + int(reached[0]) - 1
