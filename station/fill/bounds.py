"""From the errors of intervals to the 90 % bounds of hours and days."""

from typing import NamedTuple

import numpy as np

from station.core.arrays import HOUR_S, Floats, Ints
from station.totals.energy import Hours

# Errors cancel in part as a gap grows. How far is measured for gaps up to each of these lengths, and for longer ones.
LENGTH_EDGES_S = (1200, HOUR_S + 900, 4 * HOUR_S + 1800)


def length_class(length_s: Floats) -> Ints:
    return np.digitize(length_s, LENGTH_EDGES_S, right=True)


class FillErrors(NamedTuple):
    """The errors of the intervals that one estimator filled."""

    rows: Ints  # of the timeline
    spread_w_m2: Floats
    factors: Floats  # as in the estimator's rule
    run: Ints  # errors persist within a run, and different runs are independent
    whole_day: Floats  # for each row, the two factors of a day that is all from a daily estimate; else NaN


def margins(hours: Hours, doubts: list[FillErrors]) -> tuple[Floats, Floats]:
    """The distances below and above the value in MJ/m², as two columns: for hours, and for days."""
    hourly, daily = np.zeros((len(hours.end_s), 2)), np.zeros((len(hours.end_s) // 24, 2))
    for doubt in doubts:
        which, hour, length_s = hours.pieces(doubt.rows)
        spread_mj_m2, runs = doubt.spread_w_m2[which] * length_s / 1e6, doubt.run.max(initial=0) + 1
        for total, period in ((hourly, hour), (daily, hour // 24)):
            keys, first, group = np.unique(period * runs + doubt.run[which], return_index=True, return_inverse=True)
            factors = doubt.factors[length_class(np.bincount(group, length_s).astype(float))]
            if total is daily:
                own = doubt.whole_day[which[first]]
                factors = np.where(np.isnan(own), factors, own)
            squares = np.zeros(total.shape)
            np.add.at(squares, keys // runs, (np.bincount(group, spread_mj_m2)[:, None] * factors) ** 2)
            # Two estimators in one period meet the same clouds, so their margins add up in full.
            total += np.sqrt(squares)
    return hourly, daily
