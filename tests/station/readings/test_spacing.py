import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from station.core.series import Series, merged
from station.readings.spacing import durations_s, whole_seconds


def lengths(steps_min, numbers=None, expected_s=None):
    end_s = 60 * np.cumsum([0, *steps_min])
    numbers = np.full(len(end_s), np.nan) if numbers is None else np.array(numbers, dtype=float)
    return (durations_s(end_s, numbers, expected_s) / 60).tolist()


@pytest.mark.parametrize(
    ("steps_min", "expected"),
    [
        ([5] * 6 + [10, 10] + [5] * 6, [5] * 15),  # lost records
        ([5] * 6 + [15] * 6, [5] * 7 + [15] * 6),  # a new program
        ([60] * 6 + [600] + [10] * 6, [60] * 7 + [10] * 7),  # a new program, after an outage
        ([5] * 6 + [2] + [5] * 6, [5] * 7 + [2] + [5] * 6),  # the clock was set
        ([30, 60], [30, 30, 30]),
    ],
)
def test_lengths_from_stamps(steps_min, expected):
    assert lengths(steps_min) == expected


def test_record_numbers_show_that_every_other_record_is_lost():
    assert lengths([10] * 8, range(0, 18, 2)) == [5] * 9


def test_the_setting_serves_where_the_stamps_say_too_little():
    assert lengths([], expected_s=900) == [15]
    assert lengths([20, 20], expected_s=600) == [10] * 3


def test_stamps_just_off_the_minute():
    assert whole_seconds(np.array([299.999, 301.5, 330.2])).tolist() == [300, 300, 330]


@given(st.lists(st.sampled_from([1, 5, 5, 5, 7, 10, 60, 500]), max_size=60))
def test_intervals_never_overlap(steps_min):
    found = lengths(steps_min)
    assert all(0 < length <= min(step, 60) for length, step in zip(found[1:], steps_min, strict=True))


@given(st.lists(st.tuples(st.integers(0, 200), st.sampled_from([5, 10, 60])), min_size=1, max_size=40), st.randoms())
def test_merging_gives_disjoint_intervals_whatever_the_order(spans, random):
    end_s, length_s = np.array(spans).T
    rank = np.arange(len(spans))
    readings = Series.of(end_s - length_s, end_s, rank.astype(float))
    order = np.array(random.sample(range(len(spans)), len(spans)))
    one, other = merged(readings, rank), merged(readings[order], rank[order])
    assert (one.start_s[1:] >= one.end_s[:-1]).all()
    assert one.value.tolist() == other.value.tolist()


def test_resampling_needs_full_cover_and_carries_flags():
    fine = Series(np.array([0, 10, 30]), np.array([10, 30, 35]), np.array([1.0, 4, 9]), np.array([0, 2, 0]))
    coarse = fine.resampled(np.array([0, 30]), np.array([30, 60]))
    assert np.array_equal(coarse.value, [3, np.nan], equal_nan=True)
    assert coarse.flags.tolist() == [2, 0]
