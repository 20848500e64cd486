"""The intervals of the published series: the records' own, and regular ones through the gaps."""

from dataclasses import fields

import numpy as np

from station.core.arrays import DAY_S, HOUR_S, Ints, distinct
from station.core.series import Series
from station.core.site import Site
from station.setup import Setup
from station.sun import Sunlight, daily, over_intervals


class Calendar:
    """A run of days, with the sun of each. `until_s` is the end of the newest record, which may cut the last short."""

    def __init__(self, days: range, until_s: int, setup: Setup) -> None:
        self.days, self.until_s = np.arange(days.start, days.stop), until_s
        self.dates = self.days.astype("datetime64[D]")
        self.from_s, self.to_s = setup.midnight_s(days.start), setup.midnight_s(days.stop)
        self.spans = Series.of(self.days * DAY_S - setup.offset_s, (self.days + 1) * DAY_S - setup.offset_s)
        self.extraterrestrial_mj_m2, self.daylength_h = daily(setup.site, self.dates)


class Timeline:
    """Intervals that leave no gap from the first edge to the last, with the sun over each."""

    def __init__(self, site: Site, edges_s: Ints) -> None:
        self._site = site
        self.start_s, self.end_s = edges_s[:-1], edges_s[1:]
        self.sun = over_intervals(site, self.start_s, self.end_s)

    def sun_over(self, start_s: Ints, end_s: Ints) -> Sunlight:
        """The sun over other intervals, which as a rule are among these and need no new trigonometry."""
        first = int(np.searchsorted(self.end_s, end_s[0])) if len(end_s) else 0
        rows: slice | Ints = slice(first, first + len(end_s))  # a stretch of them needs no copy either
        if not np.array_equal(self.end_s[rows], end_s):
            rows = np.minimum(np.searchsorted(self.end_s, end_s), len(self.end_s) - 1)
        if np.array_equal(self.end_s[rows], end_s) and np.array_equal(self.start_s[rows], start_s):
            return Sunlight(*(getattr(self.sun, field.name)[rows] for field in fields(Sunlight)))
        return over_intervals(self._site, start_s, end_s)


def lay_out(recorded: Series, setup: Setup, from_s: int, until_s: int) -> Timeline:
    """The timeline from the midnight `from_s` to `until_s`, or further where records reach further."""
    edges = [np.array([from_s, until_s]), recorded.start_s, recorded.end_s]
    gap_starts_s, gap_ends_s = np.append(from_s, recorded.end_s), np.append(recorded.start_s, until_s)
    lengths_s = np.concatenate([[0], recorded.duration_s, [0]])
    for gap in np.flatnonzero(gap_ends_s > gap_starts_s):
        edges += _through_gap(int(gap_starts_s[gap]), int(gap_ends_s[gap]), lengths_s[gap], lengths_s[gap + 1], setup)
    return Timeline(setup.site, distinct(np.concatenate(edges)))


def _through_gap(start_s: int, end_s: int, step_before_s: int, step_after_s: int, setup: Setup) -> list[Ints]:
    """Edges in step with a record of the same day, so that no day depends on one far away."""
    edges = []
    for day in range(setup.day_closed_by(start_s + 1), setup.day_closed_by(end_s) + 1):
        midnight_s = setup.midnight_s(day)
        first_s, last_s = max(start_s, midnight_s), min(end_s, midnight_s + DAY_S)
        if step_before_s and first_s > midnight_s:
            edges.append(np.arange(first_s, last_s, step_before_s))
        elif step_after_s and last_s < midnight_s + DAY_S:
            edges.append(np.append(np.arange(last_s, first_s, -step_after_s), first_s))
        else:
            edges.append(np.arange(first_s, last_s, setup.interval_s or HOUR_S))
    return edges
