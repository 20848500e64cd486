from itertools import pairwise

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from station.quality.episodes import Episode, episodes

EVIDENCE = st.lists(st.sampled_from([-1.0, 0.0, 1.0]), max_size=80).map(np.array)


def test_an_episode_runs_from_the_last_sound_day_to_the_next():
    evidence = np.array([-1, -1, -1, 0, 1, 1, -1, 1, 1, 0, -1, -1, -1, -1.0])
    assert list(episodes(evidence, -evidence, 3)) == [Episode(onset=3, found=8, last=9, ended=True)]


def test_a_cut_ends_an_episode_and_the_next_needs_its_own_evidence():
    evidence = np.ones(10)
    assert list(episodes(evidence, -evidence, 3, [5])) == [Episode(0, 2, 4, True), Episode(5, 7, 9, False)]


@given(EVIDENCE, st.integers(0, 80))
def test_episodes_never_overlap_and_later_days_do_not_move_those_that_ended(evidence, today):
    found = list(episodes(evidence, -evidence, 3))
    assert all(each.onset <= each.found <= each.last for each in found)
    assert all(one.last < other.onset for one, other in pairwise(found))
    earlier = [each for each in episodes(evidence[:today], -evidence[:today], 3) if each.ended]
    assert found[: len(earlier)] == earlier
