import threading

from hypothesis import given
from hypothesis import strategies as st

from gateway.bridge.inbox import Inbox, Message
from gateway.bridge.rows import Row

WEEK_S = 7 * 86400


def message(station, times, replace_s=0, payload_bytes=1000):
    rows = [Row(station, "hour", "", time_s, 1, replace_s=replace_s) for time_s in times]
    return Message(station, rows, payload_bytes, print)


def filled(*messages):
    inbox = Inbox()
    for each in messages:
        inbox.put(each)
    return inbox


def test_a_full_inbox_holds_the_sender_back_and_drops_nothing():
    inbox, taken = Inbox(capacity_bytes=2000), []
    messages = [message("a", [time_s]) for time_s in range(50)]
    threading.Thread(target=lambda: [inbox.put(each) for each in messages], daemon=True).start()
    while len(taken) < len(messages):
        some = inbox.take(timeout_s=30).finished
        assert 1 <= len(some) <= 2
        taken += some
    assert taken == messages


def test_slow_work_takes_turns_with_the_others():
    deletes, weeks = message("a", range(0, 1000, 2), 1), message("b", range(0, 500 * WEEK_S, WEEK_S))
    neighbours = message("c", range(300), 1)
    batch = filled(deletes, weeks, neighbours).take(0)
    assert [sum(row.station == station for row in batch.rows) for station in "abc"] == [4, 16, 300]
    assert batch.finished == [neighbours]


def test_only_a_flood_of_deletes_is_shed_and_from_its_newest_end():
    flood = [message("a", range(0, 100, 2), 1, 1_000_000) for _ in range(12)]
    backlog = [message("b", range(0, 50 * WEEK_S, WEEK_S), 0, 1_000_000) for _ in range(12)]
    assert filled(*flood, *backlog).take(0).shed == flood[:7:-1]


times = st.lists(st.integers(0, 40).map(lambda step: step * WEEK_S), max_size=30)


@given(st.lists(st.tuples(st.sampled_from("abc"), times, st.sampled_from([0, 1, WEEK_S])), max_size=12))
def test_each_row_comes_once_and_in_its_stations_order_before_its_message_is_finished(drawn):
    messages = [message(*each) for each in drawn]
    sent = {each: list(each.rows) for each in messages}
    inbox, rows, finished = filled(*messages), [], []
    while len(finished) < len(messages):
        batch = inbox.take(0)
        assert batch.rows or batch.finished
        rows += batch.rows
        finished += batch.finished
        assert all(row in rows for each in batch.finished for row in sent[each])
    for station in "abc":
        expected = [row for each in messages for row in sent[each] if each.station == station]
        assert [row for row in rows if row.station == station] == expected
