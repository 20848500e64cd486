"""A channel's values over intervals of time, and how series of different steps are put together."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from station.core.arrays import Bools, Floats, Ints, distinct, run_starts


@dataclass(frozen=True)
class Series:
    """Mean values over intervals (start_s, end_s] in Unix seconds, in order and not overlapping."""

    start_s: Ints
    end_s: Ints
    value: Floats
    flags: Ints  # see station.core.flags

    @staticmethod
    def of(start_s: Ints, end_s: Ints, value: Floats | None = None) -> "Series":
        value = np.full(len(end_s), np.nan) if value is None else value
        return Series(start_s, end_s, value, np.zeros(len(end_s), dtype=np.int64))

    @staticmethod
    def joined(parts: Sequence["Series"]) -> "Series":
        """The parts end to end, as they are; of no parts, the empty series."""
        if not parts:
            return Series.of(np.empty(0, dtype=np.int64), np.empty(0, dtype=np.int64))
        return Series(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(Series)))

    def __len__(self) -> int:
        return len(self.end_s)

    def __getitem__(self, rows: Ints | Bools) -> "Series":
        return Series(self.start_s[rows], self.end_s[rows], self.value[rows], self.flags[rows])

    @property
    def duration_s(self) -> Ints:
        return self.end_s - self.start_s

    @property
    def good(self) -> Floats:
        """The values, with NaN for the flagged ones."""
        return np.where(self.flags == 0, self.value, np.nan)

    def over(self, other: "Series") -> "Series":
        """This series, plus those intervals of `other` that fall wholly in its gaps."""
        if not len(self) or not len(other):
            return self if len(self) else other
        if self._spans(other.start_s, other.end_s):
            return self
        following = np.searchsorted(self.end_s, other.start_s, "right")
        free = np.append(self.start_s, np.iinfo(np.int64).max)[following] >= other.end_s
        both = Series.joined([self, other[free]])
        return both[np.argsort(both.end_s, kind="stable")]

    def resampled(self, start_s: Ints, end_s: Ints) -> "Series":
        """Means over other intervals: NaN unless wholly covered, and with the flags of every part."""
        if not len(self) or not len(end_s):
            return Series.of(start_s, end_s)
        if self._spans(start_s, end_s):
            return self
        edges_s = distinct(np.concatenate([self.start_s, self.end_s, start_s, end_s]))
        source, target = _holding(self.start_s, self.end_s, edges_s), _holding(start_s, end_s, edges_s)
        shared = (source >= 0) & (target >= 0)
        source, target, length_s = source[shared], target[shared], np.diff(edges_s)[shared]
        covered = np.bincount(target, length_s, len(end_s)) == end_s - start_s
        mean = np.bincount(target, self.value[source] * (length_s / (end_s - start_s)[target]), len(end_s))
        flags = np.zeros(len(end_s), dtype=np.int64)
        np.bitwise_or.at(flags, target, self.flags[source])
        return Series(start_s, end_s, np.where(covered, mean, np.nan), flags)

    def _spans(self, start_s: Ints, end_s: Ints) -> bool:
        """Whether these are its own intervals, all of them."""
        return np.array_equal(start_s, self.start_s) and np.array_equal(end_s, self.end_s)


def merged(readings: Series, rank: Ints) -> Series:
    """One series from readings that may repeat or overlap: the shorter interval wins, then the lower rank."""
    duration_s = readings.duration_s
    if np.all(readings.start_s[1:] >= readings.end_s[:-1]):
        return readings
    # Intervals of one length and phase either coincide or don't touch.
    grid = duration_s * (1 << 20) + readings.end_s % duration_s
    order = np.lexsort((rank, readings.end_s, grid))
    series = Series.joined([])
    for rows in np.split(order, np.flatnonzero(run_starts(grid[order]))[1:]):
        series = series.over(readings[rows[run_starts(readings.end_s[rows])]])
    return series


def _holding(start_s: Ints, end_s: Ints, edges_s: Ints) -> Ints:
    """For each piece between edges, the interval that holds it, or -1."""
    row = np.minimum(np.searchsorted(end_s, edges_s[1:]), len(end_s) - 1)
    return np.where((start_s[row] <= edges_s[:-1]) & (end_s[row] >= edges_s[1:]), row, -1)
