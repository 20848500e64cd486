"""How long an interval each record covers, told from the stamps around it."""

import numpy as np

from station.core.arrays import HOUR_S, Floats, Ints, count_between, distinct, run_starts, run_totals

_STEADY_STEPS = 6  # so many equal steps are a rhythm, not records lost by chance
_REACH_S = 4 * HOUR_S  # bounded, so that a day's result depends on the days beside it and no others
_JITTER_S = 2
_CROWD_S = 15  # with several stamps as near as this, seconds are meant
LONGEST_S = 6 * HOUR_S
_LONG_RHYTHM_S = 18 * HOUR_S
_LONE_RECORD_S = 300


def whole_seconds(time_s: Floats) -> Ints:
    """Stamps as whole seconds. One within 2 s of a minute is on it: loggers run late and spreadsheets round."""
    minute_s = np.rint(time_s / 60) * 60
    whole_s = np.rint(time_s).astype(np.int64)
    near = np.flatnonzero((np.abs(time_s - minute_s) <= _JITTER_S) & (whole_s != minute_s))
    if len(near):
        lone = near[count_between(distinct(whole_s), whole_s[near] - _CROWD_S, whole_s[near] + _CROWD_S) < 3]
        whole_s[lone] = minute_s[lone]
    return whole_s


def durations_s(end_s: Ints, number: Floats, expected_s: int | None) -> Ints:
    """The length of each record's interval. `end_s` rises strictly; `number` holds record numbers or NaN.

    A steady rhythm rules, so history may change its interval. A record after a gap takes the nearest rhythm,
    then `expected_s`, then the shortest step nearby. Intervals never overlap.
    """
    if len(end_s) < 2:
        return np.full(len(end_s), expected_s or _LONE_RECORD_S)
    since_s = np.diff(end_s, prepend=end_s[0] - 2 * LONGEST_S)
    counted = np.diff(number, prepend=np.nan)
    counted = np.where((counted >= 1) & (counted <= since_s), counted, 1).astype(np.int64)
    # Where the record numbers show that records are lost, the step is shorter than the stamps suggest.
    step_s = np.where(since_s % counted == 0, since_s // counted, since_s)
    in_a_row, usual = run_totals(run_starts(step_s), 1), (HOUR_S % step_s == 0) & (since_s <= HOUR_S)
    # Any other step is as likely a gap, unless it goes on.
    possible = usual | ((in_a_row >= 3) & (since_s <= LONGEST_S))
    lasting = np.where(step_s > HOUR_S, in_a_row * step_s >= _LONG_RHYTHM_S, in_a_row >= _STEADY_STEPS)
    steady = (possible & lasting) | ((step_s == (expected_s or 0)) & (since_s <= max(HOUR_S, expected_s or 0)))

    lengths_s = np.where(steady, step_s, 0)
    unknown = np.flatnonzero(~steady)
    if steady.any():
        # A step's middle is what is near: the record after a gap then belongs with those that follow it.
        middle_s, rhythm_s = (end_s - step_s // 2)[steady], step_s[steady]
        after = np.minimum(np.searchsorted(middle_s, end_s[unknown]), len(middle_s) - 1)
        before = np.maximum(after - 1, 0)
        distance_s = np.abs(middle_s[[after, before],] - end_s[unknown])
        nearest = np.where(distance_s[0] <= distance_s[1], after, before)
        lengths_s[unknown] = np.where(distance_s.min(axis=0) <= _REACH_S, rhythm_s[nearest], 0)
    for row in np.flatnonzero(lengths_s == 0):
        nearby = slice(*np.searchsorted(end_s, [end_s[row] - _REACH_S, end_s[row] + _REACH_S]))
        steps_s = step_s[nearby][possible[nearby]]
        lengths_s[row] = expected_s or (steps_s.min() if len(steps_s) else _LONE_RECORD_S)
    return np.minimum(lengths_s, since_s)
