"""What the bridge answers to the stations."""

import json
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator

import msgspec

from gateway.bridge.rows import Row

Receipt = tuple[str, bytes]  # topic and payload

_SAFE_BYTES = 1000  # a broker that takes less would not take a station's own messages
_MOST_BYTES = 100_000
_REMINDERS_S = (60, 600, 3600)
_MOST_REMINDERS = 20_000


def for_rows(rows: Iterable[Row], taken_bytes: int = 0) -> Iterator[Receipt]:
    """A receipt for each station, topic and tag, or several, none larger than the broker is known to have taken.

    A broker hangs up on a packet over its limit, which it need not announce, and the client would send it for ever.
    """
    answers: defaultdict[tuple[str, str, str], list[Row]] = defaultdict(list)
    for row in rows:
        if row.revision is not None:
            answers[row.station, row.topic, row.tag].append(row)
    for alike in answers.values():
        yield from _within(alike, min(max(taken_bytes, _SAFE_BYTES), _MOST_BYTES))


class Reminders:
    """A request that got no answer may reach the database much later, after a newer revision and with no receipt.

    So the receipts for such rows are repeated, and a station that has a newer revision then sends it again.
    """

    def __init__(self) -> None:
        self._waiting = {delay_s: deque[tuple[float, Receipt]](maxlen=_MOST_REMINDERS) for delay_s in _REMINDERS_S}

    def note(self, rows: list[Row], now_s: float) -> None:
        for receipt in for_rows([_as_if_late(row) for row in rows if row.in_doubt and row.refusal is None]):
            for delay_s, waiting in self._waiting.items():
                waiting.append((now_s + delay_s, receipt))

    def due(self, now_s: float) -> Iterator[Receipt]:
        for waiting in self._waiting.values():
            while waiting and waiting[0][0] <= now_s:
                yield waiting.popleft()[1]


def _as_if_late(row: Row) -> Row:
    """A late delete takes even the newest revision away, so the station must hear of an older one."""
    if row.replace_s and row.revision is not None:
        return msgspec.structs.replace(row, revision=row.revision - 1)
    return row


def _within(rows: list[Row], most_bytes: int) -> Iterator[Receipt]:
    """A row whose receipt is too large even alone gets none."""
    topic, payload = f"heliogate/{rows[0].station}/receipt", _payload(rows)
    if len(topic.encode()) + len(payload) <= most_bytes:
        yield topic, payload
    elif len(rows) > 1:
        yield from _within(rows[: len(rows) // 2], most_bytes)
        yield from _within(rows[len(rows) // 2 :], most_bytes)


def _payload(rows: list[Row]) -> bytes:
    answer = {
        "topic": rows[0].topic,
        "tag": rows[0].tag,
        "stored": [(row.time_s, row.revision) for row in rows if row.refusal is None],
        "refused": [(row.time_s, row.revision, row.refusal) for row in rows if row.refusal is not None],
    }
    try:
        return msgspec.json.encode(answer)
    except UnicodeError:  # half of a surrogate pair in the tag
        return json.dumps(answer).encode()
