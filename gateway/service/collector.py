"""The part of `run` that keeps the link to the logger up and stores what it gives."""

import logging
import sqlite3
import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import replace

from gateway.archive.database import Archive
from gateway.archive.soundness import fault_of
from gateway.intake import live
from gateway.links.source import Collected, Cursor, Health, LinkError, source_of
from gateway.service.unread_lines import UnreadLines
from gateway.settings.load import Settings
from station.core.records import Layout, Records
from station.readings import channels
from station.setup import Setup

log = logging.getLogger(__name__)

DISK_RETRY_S = 3
_RETRY_S = 1
_MOST_UNSTORED = 10_000  # arrivals: five weeks of 5-minute records, in some 15 MB
_CLOCK_JITTER_S = 2
_STUCK_S = 1800  # beyond the time between calls: far more than any one exchange takes at 300 baud


class Collector:
    def __init__(self, settings: Settings, setup: Callable[[], Setup], wake: threading.Event) -> None:
        logger = settings.logger
        if not logger.protocol or not logger.port:
            raise settings.fault("[logger] needs both protocol and port")
        self._source = source_of(logger.protocol)
        self._logger = logger
        self._cursor_key = f"cursor {logger.protocol}"
        self._data_dir, self._setup, self._wake = settings.data_dir, setup, wake
        self._unread = UnreadLines(settings.data_dir)
        self._seen: set[Layout] = set()
        self._cursor: Cursor = {}
        self._unstored: deque[Collected] = deque()
        self._retry_s, self._heard_s = 0.0, time.monotonic()
        self.health: Health = {"logger": "connecting"}
        self.disk_fault = ""  # why records can't be stored now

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
                    for collected in self._source.collect(self._logger, self._cursor, stop):
                        self._report("connected")
                        self._take(collected)
                        self._keep(archive, stop)
                except LinkError as error:
                    self._report(str(error))
                    self._keep(archive, stop)
                    stop.wait(_RETRY_S)
            self._store(archive)
            if self._unstored and not self._source.repeats:
                log.error("%d printed lines could not be stored: import the logger's file", len(self._unstored))

    def _report(self, state: str) -> None:
        if state != self.health["logger"]:
            if state == "connected":
                log.info("reading the logger on %s", self._logger.port)
            else:
                log.warning("%s; trying again", state)
            self.health = self.health | {"logger": state}
            self._wake.set()

    def _take(self, collected: Collected) -> None:
        for item in collected.items:
            if not isinstance(item, Records):
                self._unread.add(item)
            elif len(item) and item.layout not in self._seen:
                self._seen.add(item.layout)
                for complaint in channels.complaints(item.layout, self._setup().sensors):
                    log.warning("%s. The records are stored, and count once the settings are mended", complaint)
                for warning in channels.contradicted_units(item.layout, self._setup().sensors):
                    log.warning("%s", warning)
        records = [item for item in collected.items if isinstance(item, Records)]
        if records or collected.notices or collected.cursor not in (None, self._cursor):
            self._unstored.append(replace(collected, items=records))
        self._cursor = self._cursor if collected.cursor is None else collected.cursor
        self.health = self.health | _steadied(collected.health, self.health) | self._unread.counts()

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
                live.store(archive, self._setup(), self._unstored[0], self._cursor_key)
                self._unstored.popleft()
                self.disk_fault, self._heard_s = "", time.monotonic()
                self._wake.set()
        except sqlite3.OperationalError as error:
            if fault_of(error):
                raise
            self.disk_fault, self._retry_s = str(error), time.monotonic() + DISK_RETRY_S
            self._wake.set()


def _steadied(news: Health, known: Health) -> Health:
    """Each change is written to the card and published, and a clock's error flickers from call to call."""
    new_s, old_s = news.get("clock_error_s"), known.get("clock_error_s")
    if isinstance(new_s, float | int) and isinstance(old_s, float | int):
        same = abs(new_s - old_s) <= max(_CLOCK_JITTER_S, abs(old_s) / 100)
        return news | {"clock_error_s": old_s if same else new_s}
    return news
