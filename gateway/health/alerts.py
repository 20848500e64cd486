"""Telling someone: live events go to the operator's command."""

import json
import logging
import subprocess
import time
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path

from gateway.archive import events, progress
from gateway.archive.database import Archive
from gateway.settings.load import environment_without_secrets
from station.core.arrays import DAY_S
from station.setup import Setup

log = logging.getLogger(__name__)

_RECENT_S = 7 * DAY_S  # before the newest record; older findings are history, from an import or a catch-up
_TIMEOUT_S = 60
_RETRY_S = (5, 1800)  # at first, and at the most


class Alerts:
    """One event at a time, in order. One that fails is tried again, also after a restart, while it is recent."""

    def __init__(self, archive: Archive, command: Sequence[str], folder: Path, station_id: str) -> None:
        self._command, self._folder, self._station_id = command, folder, station_id
        self._archive = archive
        self._thread = ThreadPoolExecutor(1)
        self._process: subprocess.Popen[bytes] | None = None
        self._telling: tuple[int, Future[str]] | None = None
        self._due_s, self._retry_s = 0.0, _RETRY_S[0]

    def tend(self, archive: Archive, setup: Setup) -> None:
        if self._telling and self._telling[1].done():
            self._conclude(self._telling[0], self._telling[1].result())
        told, span = archive.recall("alerted") or 0, progress.span(archive)
        if self._telling or time.monotonic() < self._due_s or told >= events.newest_id(archive):
            return
        with archive.transaction():
            event_id = events.next_live(archive, told, span.until_s - _RECENT_S if span else 0)
            if event_id is None:
                archive.remember("alerted", events.newest_id(archive))
                return
            event = events.payload(archive, setup.offset_s, event_id)[1] | {"station": self._station_id}
        self._telling = event_id, self._thread.submit(self._tell, json.dumps(event).encode() + b"\n")

    def close(self) -> None:
        """A command that is nearly done gets its moment, or the event would be told again after the restart."""
        if self._telling and wait([self._telling[1]], timeout=2).done:
            self._conclude(self._telling[0], self._telling[1].result())
        if self._process:
            self._process.kill()
        self._thread.shutdown()

    def _conclude(self, event_id: int, fault: str) -> None:
        self._telling = None
        if fault:
            log.warning("[alerts] command %s; trying again in %d s", fault, self._retry_s)
            self._due_s, self._retry_s = time.monotonic() + self._retry_s, min(2 * self._retry_s, _RETRY_S[1])
        else:
            self._retry_s = _RETRY_S[0]
            self._archive.remember("alerted", event_id)

    def _tell(self, event: bytes) -> str:
        """What went wrong, if anything."""
        try:
            self._process = process = subprocess.Popen(
                self._command,
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                cwd=self._folder,
                env=environment_without_secrets(),
            )
        except (OSError, ValueError) as error:
            return f"can't be started: {error}"
        with process:
            with suppress(subprocess.TimeoutExpired):
                process.communicate(event, _TIMEOUT_S)
                return f"ended with status {process.returncode}" if process.returncode else ""
            process.kill()
        return f"took over {_TIMEOUT_S} s"
