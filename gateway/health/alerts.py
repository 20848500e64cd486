"""Telling someone. Each way has a queue in the archive, so an outage or a restart loses no alert."""

import logging
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any

from gateway.archive import events, progress
from gateway.archive.database import Archive
from gateway.health import logbook
from gateway.health.logbook import RECENT_S, Entry
from gateway.health.ways import Way
from station.core.arrays import DAY_S
from station.core.times import parse_day
from station.setup import Setup

log = logging.getLogger(__name__)

_RETRY_S = (5, 1800)  # at first, and at the most
_MOST_TOLD = 500
_SEEN = "alerted"  # the id of the newest event that has been looked at
_TOLD = "alerts told"  # the keys of the events that were queued, while they stand or are recent
_WAITING = "alerts waiting"  # each with its way, its event's key, and the data's time when it was queued


class Alerts:
    """One message at a time, and in order for each way. A way that fails holds up no other."""

    def __init__(self, archive: Archive, ways: Sequence[Way], is_behind: Callable[[], bool]) -> None:
        self._archive, self._ways, self._is_behind = archive, {each.key: each for each in ways}, is_behind
        self._before_start, self._looked = events.newest_id(archive), (0, True)
        self._thread = ThreadPoolExecutor(1)
        self._telling: tuple[list[Any], Future[str]] | None = None
        self._due_s, self._retry_s = dict.fromkeys(self._ways, 0.0), dict.fromkeys(self._ways, _RETRY_S[0])
        self._faults: dict[str, str] = {}

    @property
    def state(self) -> str:
        return "; ".join(self._faults.values()) or "ok"

    def tend(self, archive: Archive, setup: Setup) -> None:
        if self._telling and self._telling[1].done():
            self._conclude(self._telling[0], self._telling[1].result())
        look = events.newest_id(archive), self._is_behind() or bool(progress.days_waiting(archive))
        if look[0] > (archive.recall(_SEEN) or 0) and look != self._looked:
            self._queue(archive, setup, behind=look[1])
            self._looked = look
        due = (each for each in archive.recall(_WAITING) or [] if time.monotonic() >= self._due_s.get(each[0], 0))
        if not self._telling and (item := next(due, None)):
            entry = next((each for each in logbook.entries(archive, setup) if each.key == item[1]), None)
            if entry and item[0] in self._ways and (entry.standing or _now_s(archive) - item[2] < RECENT_S):
                self._telling = item, self._thread.submit(self._ways[item[0]].tell, entry)
            else:
                self._drop(item)

    def close(self) -> None:
        """A message that is nearly out gets its moment, or it would be sent again after the restart."""
        if self._telling and wait([self._telling[1]], timeout=2).done:
            self._conclude(self._telling[0], self._telling[1].result())
        for way in self._ways.values():
            way.cut_short()
        self._thread.shutdown()

    def _queue(self, archive: Archive, setup: Setup, *, behind: bool) -> None:
        """During a catch-up only the equipment's events go: later records may show that a sensor's fault is over."""
        with archive.transaction():
            entries, now_s, seen = logbook.entries(archive, setup), _now_s(archive), archive.recall(_SEEN) or 0
            told, waiting = archive.recall(_TOLD) or [], archive.recall(_WAITING) or []
            for entry in sorted(
                (each for each in entries if each.id > seen and each.key not in told), key=lambda each: each.id
            ):
                alike = [key for key in told if key[:2] == entry.key[:2]]
                is_new = _is_of_the_equipment(entry) and entry.id > self._before_start
                # A lasting fault may be found anew, under another date.
                is_live = is_new or _is_recent(entry, setup, now_s) or (entry.standing and not alike)
                if is_live and (_is_of_the_equipment(entry) or not behind):
                    repeated = bool(alike) and (entry.time_s - alike[0][2]) // DAY_S % 7 != 0
                    wanting = (key for key, way in self._ways.items() if way.wants(entry.event["kind"], repeated))
                    waiting += [[key, entry.key, now_s] for key in wanting]
                    told.append(entry.key)
            if not behind:
                archive.remember(_SEEN, events.newest_id(archive))
                lasting = [each.key[:2] for each in entries if each.standing]
                told = [key for key in told if key[:2] in lasting or now_s - key[2] < RECENT_S][-_MOST_TOLD:]
            archive.remember(_TOLD, told)
            archive.remember(_WAITING, waiting)

    def _conclude(self, item: list[Any], fault: str) -> None:
        key, self._telling = item[0], None
        if fault:
            self._faults[key] = f"{self._ways[key].label} {fault}"
            log.warning("[alerts] %s; trying again in %d s", self._faults[key], self._retry_s[key])
            self._due_s[key] = time.monotonic() + self._retry_s[key]
            self._retry_s[key] = min(2 * self._retry_s[key], _RETRY_S[1])
        else:
            self._retry_s[key] = _RETRY_S[0]
            self._faults.pop(key, None)
            self._drop(item)

    def _drop(self, item: list[Any]) -> None:
        self._archive.remember(_WAITING, [each for each in self._archive.recall(_WAITING) if each != item])


def _now_s(archive: Archive) -> int:
    span = progress.span(archive)
    return span.until_s if span else 0


def _is_of_the_equipment(entry: Entry) -> bool:
    """Such an event may bear the date of a wrong clock."""
    return entry.event["channel"].partition(" ")[0] in ("logger", "archive")


def _is_recent(entry: Entry, setup: Setup, now_s: int) -> bool:
    last_day = parse_day(entry.event.get("end") or "")
    return now_s - min(entry.time_s, entry.time_s if last_day is None else setup.midnight_s(last_day + 1)) <= RECENT_S
