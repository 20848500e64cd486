"""Warnings that no station can flood the log with, nor hide another's behind its own."""

import logging
import threading
import time
from collections import Counter

_log = logging.getLogger(__name__)

_PER_MINUTE = 5
_STATIONS_PER_MINUTE = 100


class Complaints:
    """Logs the first few of each kind and station in a minute, and then how many there were."""

    def __init__(self) -> None:
        self._counts: Counter[tuple[str, str]] = Counter()
        self._unsaid: set[tuple[str, str]] = set()
        self._since_s = time.monotonic()
        self._lock = threading.Lock()

    def warn(self, kind: str, station: str, text: str, *, limit: int = _PER_MINUTE) -> None:
        with self._lock:
            key = (kind, station)
            if key not in self._counts and len(self._counts) >= _STATIONS_PER_MINUTE:
                key = (kind, "other stations")
            self._counts[key] += 1
            if self._counts[key] <= limit:
                _log.warning("%s: %s", kind, text)
            else:
                self._unsaid.add(key)

    def tick(self) -> None:
        if time.monotonic() - self._since_s >= 60:
            self.close()

    def close(self) -> None:
        with self._lock:
            for kind, station in sorted(self._unsaid):
                whose = f" from {station[:100]!r}" if station else ""
                _log.warning("%s: %d in all%s since the first of these", kind, self._counts[kind, station], whose)
            self._counts.clear()
            self._unsaid.clear()
            self._since_s = time.monotonic()
