from itertools import groupby

import numpy as np
from hypothesis import example, given
from hypothesis import strategies as st

from station.core.arrays import among, places, run_starts, run_totals

NUMBERS = st.lists(st.integers(0, 12), max_size=12)


@given(NUMBERS, NUMBERS)
@example([1, 2, 3, 4], [2, 3])
@example([1, 2, 3, 4], [3, 4, 5])
@example([1, 2, 3, 4], [1, 3, 3, 4])
def test_the_short_cuts_agree_with_numpy(times, wanted):
    times, wanted = np.array(sorted(set(times)), dtype=np.int64), np.array(wanted, dtype=np.int64)
    assert places(times, wanted).tolist() == np.searchsorted(times, wanted).tolist()
    assert among(wanted, times).tolist() == np.isin(wanted, times).tolist()


@given(st.lists(st.booleans(), max_size=12))
@example([])
def test_each_element_gets_the_total_of_its_run(flags):
    runs = [list(run) for _, run in groupby(flags)]
    weights = np.array(flags, dtype=bool)
    assert run_totals(run_starts(weights), weights).tolist() == [sum(run) for run in runs for _ in run]
    assert run_totals(run_starts(weights), 1).tolist() == [len(run) for run in runs for _ in run]
