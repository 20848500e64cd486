import json

from hypothesis import given
from hypothesis import strategies as st

from gateway.bridge import receipts
from gateway.bridge.rows import Row

T = 1498042800


@given(st.text("aé☀", min_size=1, max_size=64), st.integers(1, 600), st.integers(0, 9000), st.integers(1, 50))
def test_receipts_name_every_row_in_order_within_what_the_broker_has_taken(station, count, taken_bytes, every):
    rows = [Row(station, "hour", "", T + n, n, refusal=None if n % every else "why " * 80) for n in range(count)]
    sent = list(receipts.for_rows(rows, taken_bytes))
    assert max(len(topic.encode()) + len(payload) for topic, payload in sent) <= max(taken_bytes, 1000)
    answers = [json.loads(payload) for _, payload in sent]
    assert [entry[1] for each in answers for entry in each["stored"]] == [n for n in range(count) if n % every]
    assert [entry[1] for each in answers for entry in each["refused"]] == list(range(0, count, every))


def test_a_receipt_that_cannot_be_cut_to_size_is_not_sent():
    rows = [Row("a", "hour", "☀" * 1000, T, 1, refusal="too long"), Row("a", "hour", "", T, 2)]
    assert [json.loads(payload)["stored"] for _, payload in receipts.for_rows(rows, 3050)] == [[[T, 2]]]


def test_only_rows_in_doubt_are_recalled_and_three_times():
    reminders = receipts.Reminders()
    rows = [
        Row("a", "hour", "", T, 5),
        Row("a", "hour", "", T + 1, 5, in_doubt=True),
        Row("a", "hour", "", T + 2, 5, in_doubt=True, replace_s=1),
        Row("a", "hour", "", T + 3, 5, in_doubt=True, refusal="no"),
    ]
    reminders.note(rows, 0)
    heard = [(now_s, json.loads(payload)) for now_s in range(0, 9000, 10) for _, payload in reminders.due(now_s)]
    receipt = {"topic": "hour", "tag": "", "stored": [[T + 1, 5], [T + 2, 4]], "refused": []}
    assert heard == [(60, receipt), (600, receipt), (3600, receipt)]
