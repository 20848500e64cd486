"""The part of `run` that keeps the link to one logger up and stores what it gives."""

import logging
import math
import sqlite3
import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import replace

from gateway.archive.database import Archive
from gateway.archive.soundness import fault_of
from gateway.intake import live, strangers
from gateway.links.source import Collected, Cursor, Health, LinkError, source_of
from gateway.service.headers import MOST_A_DAY, Headers
from gateway.service.unread_lines import UnreadLines
from gateway.settings.load import Settings
from station.core.records import Records
from station.setup import Setup

log = logging.getLogger(__name__)

DISK_RETRY_S = 3
_RETRY_S, _SHARED_RETRY_S = 1, 30
_MOST_UNSTORED = 10_000  # arrivals: five weeks of 5-minute records, in some 15 MB
_CLOCK_JITTER_S = 2
_BEHIND_S = 3600  # a catch-up that has brought nothing for so long is no longer waited for
_STUCK_S = 1800  # beyond the time between calls: far more than any one exchange takes at 300 baud


class Collector:
    def __init__(
        self,
        settings: Settings,
        setup: Callable[[], Setup],
        wake: threading.Event,
        name: str = "",
        headers: Headers | None = None,
    ) -> None:
        logger = settings.loggers[name]
        if not logger.protocol or not logger.port:
            raise settings.fault(f"{f'[[loggers]] {name}' if name else '[logger]'} needs both protocol and port")
        self._source = source_of(logger.protocol)
        self.name, self._logger = name, logger
        self._cursor_key = live.cursor_key(logger.protocol, name)
        self._data_dir, self._setup, self._wake = settings.data_dir, setup, wake
        self._unread = UnreadLines(settings.data_dir, name)
        self._headers = headers or Headers(setup, len(logger.tables))
        self._stranger: str | None = None  # as last stored
        self._trouble = ""
        self._cursor: Cursor = {}
        self._unstored: deque[Collected] = deque()
        self._retry_s, self._heard_s = 0.0, time.monotonic()
        self._called, self._catching_up_s = False, -math.inf
        self.health: Health = {"logger": "connecting"}
        self.disk_fault = ""  # why records can't be stored now

    def is_behind(self) -> bool:
        """Its logger may hold later records, which would show that a fault is long over."""
        unfinished = time.monotonic() - self._catching_up_s < _BEHIND_S
        return self._source.repeats and (unfinished or not self._called)

    def is_stuck(self) -> bool:
        """In a call that never returns, as into a hung USB driver. A logger that is merely away is not that."""
        stuck = time.monotonic() - self._heard_s > self._logger.poll_seconds + _STUCK_S
        if stuck and self.health["logger"] != "stuck":
            log.error("reading %s is stuck: `run` must be started again, as systemd will now do", self._logger.port)
            self.health = self.health | {"logger": "stuck"}
        return stuck

    def run(self, stop: threading.Event) -> None:
        with Archive(self._data_dir) as archive:
            self._cursor = archive.recall(self._cursor_key) or {}
            while not stop.is_set():
                try:
                    self._follow(archive, stop)
                except LinkError as error:
                    self._called = True
                    self._report(str(error))
                    self._keep(archive, stop)
                    # Whoever shares the port must get it while our logger is away, too.
                    shared_s = min(self._logger.poll_seconds, _SHARED_RETRY_S) * self._logger.share_port
                    stop.wait(max(_RETRY_S, shared_s))
            self._store(archive)
            if self._unstored and not self._source.repeats:
                log.error("%d printed lines could not be stored: import the logger's file", len(self._unstored))

    def _follow(self, archive: Archive, stop: threading.Event) -> None:
        """Until the link ends, or the operator names another logger as the station's."""
        self._cursor, self._trouble = strangers.settled(archive, self.name, self._cursor), ""
        for collected in self._source.collect(self._logger, self._cursor, stop):
            self._take(collected)
            self._report(strangers.warning(collected.stranger) if collected.stranger else self._trouble or "connected")
            self._keep(archive, stop)
            if collected.caught_up:
                self._called, self._catching_up_s = True, -math.inf
            if not self._unstored and strangers.settled(archive, self.name, self._cursor) != self._cursor:
                return

    def _report(self, state: str) -> None:
        if state != self.health["logger"]:
            if state == "connected":
                log.info("reading the logger %son %s", f"{self.name} " * bool(self.name), self._logger.port)
            else:
                log.warning("%s%s; trying again", f"{self.name}: " * bool(self.name), state)
            self.health = self.health | {"logger": state}
            self._wake.set()

    def _take(self, collected: Collected) -> None:
        self._trouble = self._trouble if collected.trouble is None else collected.trouble
        records = []
        for item in collected.items:
            if not isinstance(item, Records):
                self._unread.add(item)
            elif len(item) and (collected.stranger or self._headers.admit(item.layout.of_logger(self.name))):
                records.append(item)
            elif len(item):
                self._turn_away(item)
        if (
            records
            or collected.notices
            or collected.cursor not in (None, self._cursor)
            or collected.stranger != self._stranger
        ):
            self._unstored.append(replace(collected, items=records))
        self._stranger = collected.stranger
        self._catching_up_s = time.monotonic() if records else self._catching_up_s
        self._cursor = self._cursor if collected.cursor is None else collected.cursor
        self.health = self.health | _steadied(collected.health, self.health) | self._unread.counts()

    def _turn_away(self, records: Records) -> None:
        self._trouble = f"more than {MOST_A_DAY} different headers have come in a day: check the logger and its line"
        if self._source.repeats:
            raise LinkError(self._trouble)
        self._unread.add_records(records, self._trouble)

    def _keep(self, archive: Archive, stop: threading.Event) -> None:
        """While the disk takes nothing, a logger that is asked can wait. One that prints never repeats itself."""
        room = 0 if self._source.repeats else _MOST_UNSTORED
        while True:
            self._heard_s = time.monotonic()
            if self._heard_s >= self._retry_s:
                self._store(archive)
            if len(self._unstored) <= room or stop.wait(DISK_RETRY_S):
                return

    def _store(self, archive: Archive) -> None:
        try:
            while self._unstored:
                source = strangers.accepted_as(self._cursor)
                live.store(archive, self._setup(), self._unstored[0], self._cursor_key, self.name, source)
                self._unstored.popleft()
                self.disk_fault, self._heard_s = "", time.monotonic()
                self._wake.set()
        except sqlite3.OperationalError as error:
            if fault_of(error):
                raise
            self.disk_fault, self._retry_s = str(error), time.monotonic() + DISK_RETRY_S
            self._wake.set()


def health_of(collectors: list[Collector]) -> Health:
    """The first logger's, and a word on the others."""
    health: Health = {"logger": "none is set"}
    states = {each.name: each.health["logger"] for each in collectors if each.name}
    if states:
        unwell = [f"{name}: {state}" for name, state in states.items() if state not in ("connected", "connecting")]
        health["other_loggers"] = "; ".join(unwell) or (
            "connecting" if "connecting" in states.values() else "connected"
        )
    return health | next((each.health for each in collectors if not each.name), {})


def _steadied(news: Health, known: Health) -> Health:
    """Each change is written to the card and published, and a clock's error flickers from call to call."""
    new_s, old_s = news.get("clock_error_s"), known.get("clock_error_s")
    if isinstance(new_s, float | int) and isinstance(old_s, float | int):
        same = abs(new_s - old_s) <= max(_CLOCK_JITTER_S, abs(old_s) / 100)
        return news | {"clock_error_s": old_s if same else new_s}
    return news
