"""Names for the array types, and small helpers that several checks share."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

HOUR_S = 3600
DAY_S = 86400


def ratio(top: ArrayLike, bottom: ArrayLike) -> Floats:
    """top / bottom, and NaN where bottom is not positive."""
    top, bottom = np.broadcast_arrays(np.asarray(top, dtype=float), np.asarray(bottom, dtype=float))
    quotient: Floats = np.divide(top, bottom, out=np.full(top.shape, np.nan), where=bottom > 0)
    return quotient


def distinct(numbers: Ints) -> Ints:
    """The sorted distinct values; several times faster than np.unique on nearly sorted times."""
    ordered = np.sort(numbers, kind="stable")
    return ordered[run_starts(ordered)]


def run_starts(values: Floats | Ints | Bools) -> Bools:
    """True where an element differs from the one before it."""
    starts = np.ones(len(values), dtype=bool)
    starts[1:] = values[1:] != values[:-1]
    return starts


def true_runs(chosen: Bools) -> Ints:
    """A row for each run of true elements: its first place, and the place after its last."""
    return np.flatnonzero(np.diff(chosen, prepend=False, append=False)).reshape(-1, 2)


def run_totals(starts: Bools, weights: ArrayLike) -> Floats:
    """For each element, the sum of `weights` over the run that it is in."""
    firsts = np.flatnonzero(starts)
    totals = np.add.reduceat(np.broadcast_to(weights, starts.shape), firsts, dtype=float)
    return np.repeat(totals, np.diff(firsts, append=len(starts)))


def places(times_s: Ints, wanted_s: Ints) -> Ints:
    """np.searchsorted in times that rise strictly. As a rule a stretch of them is wanted, which needs no search."""
    first = int(np.searchsorted(times_s, wanted_s[0])) if len(wanted_s) else 0
    if np.array_equal(times_s[first : first + len(wanted_s)], wanted_s):
        return np.arange(first, first + len(wanted_s))
    return np.searchsorted(times_s, wanted_s)


def among(times_s: Ints, rising_s: Ints) -> Bools:
    """np.isin, without its sorting."""
    if not len(rising_s):
        return np.zeros(len(times_s), dtype=bool)
    found: Bools = rising_s.take(places(rising_s, times_s), mode="clip") == times_s
    return found


def count_between(times_s: Ints, after_s: Ints, until_s: Ints) -> Ints:
    """How many of the sorted `times_s` lie in each (after_s, until_s]."""
    return np.searchsorted(times_s, until_s, "right") - np.searchsorted(times_s, after_s, "right")


def median(values: Floats) -> Floats:
    """Along the last axis. np.median is slow on a few numbers, and loads 2 MB of numpy.ma into `run`."""
    ordered, count = np.sort(values), values.shape[-1]
    return (ordered[..., (count - 1) // 2] + ordered[..., count // 2]) / 2


def median_of_known(rows: Floats) -> Floats:
    """Down the first axis; NaN where none is known."""
    ordered, count = np.sort(rows, axis=0), np.isfinite(rows).sum(axis=0, keepdims=True)
    lower, upper = (np.take_along_axis(ordered, each, 0)[0] for each in (np.maximum(count - 1, 0) // 2, count // 2))
    middle: Floats = (lower + upper) / 2
    return middle


def first_known(*choices: Floats) -> Floats:
    """For each element, the first of the choices that is not NaN there."""
    return np.select([np.isfinite(each) for each in choices], choices, np.nan)
