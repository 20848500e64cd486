"""The messages that have arrived and are not yet stored, in bounded memory. Stations take turns."""

import threading
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field

from gateway.bridge.rows import Row

_CAPACITY_BYTES = 32 << 20
_SLOW_STATION_BYTES = 8 << 20
_OVERHEAD_BYTES = 800
_BATCH_ROWS = 5000

# What is slow in InfluxDB: a delete takes as long as thousands of rows, and each week is a shard with its own files.
_DELETES_PER_TURN = 4
_WEEKS_PER_TURN = 16
_WEEK_S = 7 * 86400


@dataclass(slots=True, eq=False)
class Message:
    station: str
    rows: list[Row]  # those not yet taken
    payload_bytes: int
    acknowledge: Callable[[], None]

    @property
    def size(self) -> int:
        return self.payload_bytes + _OVERHEAD_BYTES


@dataclass
class Batch:
    rows: list[Row] = field(default_factory=list)
    finished: list[Message] = field(default_factory=list)  # no rows of theirs come in a later batch
    shed: list[Message] = field(default_factory=list)  # never to be stored: their station must send them again
    largest_payload_bytes: int = 0  # so the broker takes this much


class Inbox:
    def __init__(self, capacity_bytes: int = _CAPACITY_BYTES) -> None:
        self._waiting: dict[str, deque[Message]] = {}
        self._room = capacity_bytes
        self._closed = False
        self._changed = threading.Condition()

    def put(self, message: Message) -> None:
        """Waits while the inbox is full, which leaves further messages with the broker."""
        with self._changed:
            self._changed.wait_for(lambda: self._room > 0 or self._closed)
            if not self._closed:
                self._waiting.setdefault(message.station, deque()).append(message)
                self._room -= message.size
                self._changed.notify_all()

    def take(self, timeout_s: float) -> Batch:
        """What has arrived, as soon as anything has. Each station's rows keep their order."""
        batch = Batch()
        with self._changed:
            self._changed.wait_for(lambda: self._waiting, timeout_s)
            for station in list(self._waiting):
                if len(batch.rows) >= _BATCH_ROWS:
                    break
                messages = self._waiting.pop(station)
                _take_turn(messages, batch)
                if messages:
                    self._waiting[station] = messages  # at the end of the line
            self._room += sum(message.size for message in batch.finished + batch.shed)
            self._changed.notify_all()
        return batch

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify_all()


def _take_turn(messages: deque[Message], batch: Batch) -> None:
    """Moves one station's rows to the batch, until they would keep the others waiting."""
    turn = _Turn()
    while messages and len(batch.rows) < _BATCH_ROWS:
        message = messages[0]
        batch.largest_payload_bytes = max(batch.largest_payload_bytes, message.payload_bytes)
        count = turn.admit(message.rows)
        batch.rows += message.rows[:count]
        del message.rows[:count]
        if message.rows:
            break
        batch.finished.append(messages.popleft())
    if turn.deletes > _DELETES_PER_TURN:
        # A flood of deletes would otherwise fill the inbox, and hold it for hours.
        size = sum(message.size for message in messages)
        while size > _SLOW_STATION_BYTES:
            batch.shed.append(messages.pop())
            size -= batch.shed[-1].size


class _Turn:
    def __init__(self) -> None:
        self.deletes = 0
        self._deleted_until: object = None
        self._weeks: set[int] = set()

    def admit(self, rows: list[Row]) -> int:
        """How many of these rows still fit in the turn."""
        weeks = self._weeks
        for count, row in enumerate(rows):
            weeks.add(row.time_s // _WEEK_S)
            if row.replace_s:
                self.deletes += self._deleted_until != (row.series, row.time_s - row.replace_s)  # neighbours join
                self._deleted_until = (row.series, row.time_s)
            if self.deletes > _DELETES_PER_TURN or len(weeks) > _WEEKS_PER_TURN:
                return count
        return len(rows)
