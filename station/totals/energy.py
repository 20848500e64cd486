"""Integration of interval means into hours and days."""

from dataclasses import dataclass

import numpy as np

from station.core.arrays import HOUR_S, Bools, Floats, Ints, distinct, places, ratio
from station.core.columns import ENERGY_DECIMALS
from station.core.sources import MEASURED, MISSING, SOURCES, Best
from station.readings.timeline import Timeline

# A gap counts for nothing while the sun brings under this share of its mean for the day:
# many networks leave the minutes around sunrise and sunset blank, as they do the night.
_TWILIGHT_SHARE = 0.05


@dataclass(frozen=True)
class Sums:
    """A channel over hours, or over days."""

    total: Floats  # of its good values times their seconds
    covered_mj_m2: Floats  # the extraterrestrial energy that they span
    seen: Bools  # it has a good value
    gap: Bools  # it lacks one in daylight


class Hours:
    """Cuts a timeline at the hours of whole days, and sums over them. Nothing after `until_s` counts."""

    def __init__(self, timeline: Timeline, from_s: int, until_s: int, mean_daylight_w_m2: Floats) -> None:
        self._count = 24 * len(mean_daylight_w_m2)
        self.end_s = from_s + HOUR_S * np.arange(1, self._count + 1)
        edges_s = distinct(np.concatenate([[from_s, until_s], timeline.end_s, self.end_s]))
        edges_s = edges_s[(edges_s >= from_s) & (edges_s <= min(until_s, self.end_s[-1]))]
        sun = timeline.sun_over(edges_s[:-1], edges_s[1:])
        self._row = places(timeline.end_s, edges_s[1:])
        self._hour = (edges_s[:-1] - from_s) // HOUR_S
        self._pieces_an_hour = np.bincount(self._hour, minlength=self._count)
        self._top_mj_m2 = sun.extraterrestrial_mj_m2

        # An interval that straddles an hour shares out its energy as the sun above the atmosphere does.
        self._length_s = length_s = np.diff(edges_s)
        whole_s = (timeline.end_s - timeline.start_s)[self._row]
        whole_mj_m2 = timeline.sun.extraterrestrial_mj_m2[self._row]
        self._weight_s = np.where(whole_mj_m2 > 0, ratio(self._top_mj_m2, whole_mj_m2) * whole_s, length_s)
        whole_lit_s = timeline.sun.daylight_s[self._row]
        self._lit_weight_s = np.where(whole_lit_s > 0, ratio(sun.daylight_s, whole_lit_s) * whole_s, length_s)
        self._matters = self._top_mj_m2 * 1e6 > length_s * _TWILIGHT_SHARE * mean_daylight_w_m2[self._hour // 24]

        self.extraterrestrial_mj_m2 = self._sum(self._top_mj_m2)
        self.daylight_s = self._sum(sun.daylight_s)

    def energy(self, w_m2: Floats) -> Sums:
        """In MJ/m², with negative readings as zero."""
        return self._sums(np.maximum(w_m2, 0), self._weight_s / 1e6)

    def totals_mj_m2(self, w_m2: Floats) -> tuple["Totals", "Totals"]:
        """By hour and by day, as they are published."""
        return totals(self.energy(w_m2), self.extraterrestrial_mj_m2, ENERGY_DECIMALS)

    def net_mj_m2(self, w_m2: Floats) -> Floats:
        """By hour, of values of either sign."""
        return self._sum(w_m2[self._row] * self._weight_s) / 1e6

    def duration(self, share: Floats) -> Sums:
        """In hours."""
        return self._sums(share, self._lit_weight_s / HOUR_S)

    def duration_h(self, chosen: Bools) -> Floats:
        """How long the chosen intervals last, by day or night."""
        return self._sum(self._length_s * chosen[self._row]) / HOUR_S

    def covered_mj_m2(self, chosen: Bools) -> Floats:
        """The extraterrestrial energy that the chosen intervals span."""
        return self._sum(self._top_mj_m2 * chosen[self._row])

    def best(self, intervals: Best, measured: "Totals") -> tuple[Best, Best]:
        """By hour and by day. The source is `measured`, or the estimate that gave most of the missing energy."""
        hourly, daily = self.totals_mj_m2(intervals.value)
        source = intervals.source[self._row]
        rows = np.flatnonzero(source > MEASURED)
        cell, count = self._hour[rows] * len(SOURCES) + source[rows], self._count * len(SOURCES)
        energy = (intervals.value[self._row[rows]] + 1e-9) * self._weight_s[rows]  # an estimate of zero is one too
        lit, anywhere = (
            np.bincount(cell, each, count).reshape(-1, len(SOURCES))
            for each in (energy * (self._top_mj_m2[rows] > 0), energy)
        )
        seen = ~np.isnan(measured.partial)
        day_lit, day_anywhere = (each.reshape(-1, 24, len(SOURCES)).sum(axis=1) for each in (lit, anywhere))
        day_source = np.select(
            [day_lit.any(axis=1), by_day(seen) > 0], [day_lit.argmax(axis=1), MEASURED], day_anywhere.argmax(axis=1)
        )
        hour_source = np.select([lit.any(axis=1), seen], [lit.argmax(axis=1), MEASURED], np.repeat(day_source, 24))
        return (
            Best(hourly.whole, np.where(np.isnan(hourly.whole), MISSING, hour_source)),
            Best(daily.whole, np.where(np.isnan(daily.whole), MISSING, day_source)),
        )

    def pieces(self, rows: Ints) -> tuple[Ints, Ints, Floats]:
        """The parts of some intervals, given in order: each one's place in `rows`, its hour, and its seconds."""
        chosen = np.flatnonzero(np.isin(self._row, rows, kind="table"))
        return np.searchsorted(rows, self._row[chosen]), self._hour[chosen], self._weight_s[chosen]

    def flags(self, flags: Ints) -> Ints:
        """Every flag that occurs in each hour."""
        pieces = flags[self._row]
        flagged = np.flatnonzero(pieces)
        hourly = np.zeros(self._count, dtype=np.int64)
        np.bitwise_or.at(hourly, self._hour[flagged], pieces[flagged])
        return hourly

    def _sums(self, values: Floats, weights: Floats) -> Sums:
        pieces = values[self._row]
        blank = np.isnan(pieces)
        pieces[blank] = 0
        return Sums(
            self._sum(pieces * weights),
            self._sum(self._top_mj_m2 * ~blank) if blank.any() else self.extraterrestrial_mj_m2,
            self._tally(blank) < self._pieces_an_hour,
            self._tally(blank & self._matters) > 0,
        )

    def _tally(self, chosen: Bools) -> Ints:
        return np.bincount(self._hour[chosen], minlength=self._count)

    def _sum(self, pieces: Floats | Bools) -> Floats:
        return np.bincount(self._hour, pieces, self._count).astype(float)


def by_day(hourly: Floats | Bools) -> Floats:
    """The sum of each day's 24 hours."""
    totals: Floats = hourly.reshape(-1, 24).sum(axis=1, dtype=float)
    return totals


@dataclass(frozen=True)
class Totals:
    """A channel's published totals over hours, or over days."""

    partial: Floats  # the good values alone; NaN where none says anything of the period
    whole: Floats  # the same, and NaN where daylight is missing from it
    covered_mj_m2: Floats


def totals(hours: Sums, extraterrestrial_mj_m2: Floats, decimals: int) -> tuple[Totals, Totals]:
    """Hours and days. Days are sums of the rounded hours, so they add up to the last digit."""
    dark = extraterrestrial_mj_m2 == 0
    covered_mj_m2 = by_day(hours.covered_mj_m2)
    # A night's zeros say nothing of a day whose daylight is all missing.
    day_seen = (covered_mj_m2 > 0) | ((by_day(hours.seen) > 0) & (by_day(~dark) == 0))
    # In the dark a blank is no gap, as long as the sensor gave something that day.
    hour_seen = (hours.covered_mj_m2 > 0) | (dark & (hours.seen | np.repeat(day_seen, 24)))
    total = np.round(hours.total, decimals)
    hourly, daily = np.where(hour_seen, total, np.nan), np.where(day_seen, by_day(total * hour_seen), np.nan)
    return (
        Totals(hourly, np.where(hours.gap, np.nan, hourly), hours.covered_mj_m2),
        Totals(daily, np.where(by_day(hours.gap) > 0, np.nan, daily), covered_mj_m2),
    )
