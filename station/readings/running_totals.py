"""A total that grows through the day, and then starts again from zero."""

import numpy as np

from station.core.arrays import Floats
from station.core.series import Series

_FEWEST_STEPS = 6


def increments(totals: Floats, times: Series) -> Floats:
    """What each record added. NaN after a gap, since nothing says when in it the sun shone."""
    _, first, which = np.unique(times.end_s, return_index=True, return_inverse=True)
    total, start_s, end_s = totals[first], times.start_s[first], times.end_s[first]
    before = np.where(start_s == np.append(-1, end_s[:-1]), np.append(np.nan, total[:-1]), np.nan)
    began_again = (before > 0) & (total < before / 2)
    # Between the half hours it was a restart, which lost a part of the interval.
    on_time = (start_s % 1800 == 0) | (total <= 0)
    added: Floats = np.where(began_again, np.where(on_time, total, np.nan), total - before)
    return added[which]


def looks_running(values: Floats) -> bool:
    """Of values in order of time. The sun goes down as slowly as it came up, and a running total drops at once."""
    values = values[np.isfinite(values)]
    steps, noise = np.diff(values), 0.002 * values.max(initial=0)
    falls = steps < -noise
    drops = falls & (values[1:] < 0.1 * values[:-1])
    # It also stays where it is from dusk until it begins again.
    holds = (np.abs(steps) <= noise) & (values[1:] > 50 * noise)
    rises = int(np.sum(steps > 0))
    return bool(rises >= _FEWEST_STEPS and holds.sum() >= 2 + 0.05 * rises and (falls & ~drops).sum() <= 0.02 * rises)
