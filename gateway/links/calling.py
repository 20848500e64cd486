"""What the links that call their logger share: taking turns at a port, and a cursor for each table."""

import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from gateway.links.port import Port
from gateway.links.source import Collected, Cursor
from gateway.settings import schema

_turns: defaultdict[str, threading.Lock] = defaultdict(threading.Lock)  # by port
_MORE = "more tables"


class Stopped(Exception):
    pass


class CalledPort(Port):
    """With `share_port` it is closed between calls, for LoggerNet or for another of our loggers."""

    def __init__(self, logger: schema.Logger, stop: threading.Event, wait_s: float) -> None:
        self._logger, self._stop = logger, stop
        self._turn, self._has_turn = _turns[logger.port or ""], False
        super().__init__(logger.port or "", logger.baud, wait_s)

    def open(self) -> None:
        while self._logger.share_port and not self._has_turn:
            if self._stop.is_set():
                raise Stopped
            self._has_turn = self._turn.acquire(timeout=0.2)
        try:
            super().open()
        except BaseException:
            self._end_turn()
            raise

    def close(self) -> None:
        super().close()
        self._end_turn()

    def read(self) -> bytes:
        if self._stop.is_set():
            raise Stopped
        return super().read()

    def calls(self) -> Iterator[None]:
        """One turn of the loop for each call, until it is stopped."""
        while True:
            due_s = time.monotonic() + self._logger.poll_seconds
            yield
            if self._logger.share_port:
                self.close()
                due_s = max(due_s, time.monotonic() + 0.05)  # or a waiting logger would never get its turn
            if self._stop.wait(max(0, due_s - time.monotonic())):
                return
            if self._logger.share_port:
                self.open()

    def _end_turn(self) -> None:
        if self._has_turn:
            self._has_turn = False
            self._turn.release()


def place_in(cursor: Cursor, table: str) -> Cursor:
    """The cursor holds the place of the table that was read last, as it always has, and the others beside it."""
    places = [cursor, *cursor.get(_MORE, [])]
    return next((each for each in places if not table or _is_of(each, table)), {})


def moved_on(cursor: Cursor, place: dict[str, Any]) -> Cursor:
    last = {key: cursor[key] for key in place if key in cursor}
    others = [each for each in (last, *cursor.get(_MORE, [])) if each.get("table") and not _is_of(each, place["table"])]
    return {**cursor, **place, _MORE: others}


def each_table(
    tables: Sequence[str], read: Callable[[str], Iterator[Collected]], is_its_own: Callable[[Exception], bool]
) -> Iterator[Collected]:
    """A table that can't be read holds up no other. `is_its_own` tells its fault from one of the line."""
    faults: list[Exception] = []
    for position, table in enumerate(tables or [""]):
        try:
            for collected in read(table):
                # Tables lose their records together, and events of one kind and second would be one.
                notices = [
                    each._replace(stamp_s=each.stamp_s + position * (each.kind == "records_lost"))
                    for each in collected.notices
                ]
                yield replace(collected, notices=notices)
        except Exception as error:
            if not is_its_own(error):
                raise
            faults.append(error)
    if len(faults) >= max(1, len(tables)):
        raise faults[0]
    yield Collected(trouble="; ".join(map(str, faults)), caught_up=True)


def _is_of(place: Cursor, table: str) -> bool:
    return str(place.get("table", "")).casefold().lstrip("0") == table.casefold().lstrip("0")
