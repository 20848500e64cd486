"""What a revision asks of the database."""

from dataclasses import replace

import numpy as np

from gateway.archive.chunks import Stream
from gateway.archive.database import Archive
from gateway.archive.outbox import Key
from gateway.archive.revise import revise
from gateway.publishing.messages import compose
from station.core.arrays import DAY_S
from station.core.columns import NO_ROWS

DAY = np.arange(300, DAY_S + 1, 300)


def second_revision(folder, time_s):
    """Its messages, and in how many separate spans of time they have the bridge delete."""
    with Archive(folder) as archive, archive.transaction():
        for revision, times in enumerate([DAY, time_s], 1):
            table = replace(NO_ROWS, time_s=times, numbers={"global_w_m2": np.ones(len(times))})
            revise(archive, Stream("interval"), 1, DAY_S, table, revision)
        sent = compose(archive, Key("interval", "", 0), 2, 0)
    ends_s = {each.time_s: each.payload["replace_s"] for each in sent if "replace_s" in each.payload}
    return sent, sum(end_s - span_s not in ends_s for end_s, span_s in ends_s.items())


def test_a_day_moved_by_two_minutes_takes_one_delete_not_one_for_each_row(tmp_path):
    sent, deletes = second_revision(tmp_path, DAY - 120)
    assert deletes == 1
    assert [each.time_s for each in sent if not each.payload.get("withdrawn")] == list(DAY - 120)


def test_rows_that_a_joined_delete_takes_are_sent_again(tmp_path):
    sent, deletes = second_revision(tmp_path, np.delete(DAY, range(100, 201, 10)))
    assert deletes == 1
    assert [each.time_s for each in sent] == list(DAY[100:201])


def test_a_few_withdrawn_rows_leave_those_between_alone(tmp_path):
    sent, deletes = second_revision(tmp_path, np.delete(DAY, [10, 200]))
    assert (len(sent), deletes) == (2, 2)
