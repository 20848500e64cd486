"""The headers that the loggers give: whether the settings fit them, and a limit to their number."""

import logging
import threading
import time
from collections import deque
from collections.abc import Callable

from station.core.arrays import DAY_S
from station.core.records import Layout
from station.readings import channels
from station.setup import Setup

log = logging.getLogger(__name__)

MOST_A_DAY = 100  # each is stored for ever, and looked at whenever a day is derived


class Headers:
    """Shared by the collectors, since a channel may be in any logger's table."""

    def __init__(self, setup: Callable[[], Setup], tables: int) -> None:
        self._setup, self._tables, self._lock = setup, tables, threading.Lock()
        self._seen: set[Layout] = set()
        self._newest: dict[str, Layout] = {}  # by table
        self._met_s: deque[float] = deque(maxlen=MOST_A_DAY)
        self._told: set[str] = set()

    def admit(self, layout: Layout) -> bool:
        with self._lock:
            if layout in self._seen:
                return True
            if len(self._met_s) == MOST_A_DAY and time.monotonic() - self._met_s[0] < DAY_S:
                return False
            self._met_s.append(time.monotonic())
            self._seen.add(layout)
            self._newest[layout.table] = layout
            if len(self._newest) >= self._tables:
                self._complain(list(self._newest.values()) if self._tables > 1 else [layout])
            return True

    def _complain(self, layouts: list[Layout]) -> None:
        sensors, stored = self._setup().sensors, ". The records are stored, and count once the settings are mended"
        for layout in layouts:
            found = [complaint + stored for complaint in channels.complaints(layout, sensors, layouts)]
            for warning in (*found, *channels.contradicted_units(layout, sensors)):
                if warning not in self._told:
                    self._told.add(warning)
                    log.warning("%s", warning)
