"""`run`: a thread for each logger collects and stores; this one derives and publishes. Neither waits for the other."""

import logging
import math
import sqlite3
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack, closing, suppress
from functools import partial
from typing import TYPE_CHECKING

from gateway.archive import outbox, progress
from gateway.archive.database import Archive
from gateway.archive.lock import sole_run
from gateway.archive.soundness import fault_of
from gateway.derivation import updating
from gateway.health import advice, status
from gateway.health.alerts import Alerts
from gateway.health.silence import Silence
from gateway.health.ways import ways_of
from gateway.publishing.publisher import Publisher
from gateway.service.backups import Backups, tell_of_archive
from gateway.service.collector import DISK_RETRY_S, Collector, health_of
from gateway.service.headers import Headers
from gateway.service.recalibration import Recalibration
from gateway.service.relearning import Relearning
from gateway.service.restoring import mend_if_damaged
from gateway.settings.apply import make_setup
from gateway.settings.load import Settings, load
from gateway.system.errors import Failure
from gateway.system.systemd import Supervision
from gateway.web.server import Dashboard
from station.setup import Setup

if TYPE_CHECKING:
    from gateway.service.fetching import Fetching

log = logging.getLogger(__name__)

_BATCH_DAYS = 10  # derived at a time: few, to keep the service small and the logger waiting little
_TICK_S = 1  # how soon another process's import is noticed
_STATUS_S = (2, 300)  # between two `status` messages: at the least, and at the most


class Service:
    def __init__(self, settings: Settings) -> None:
        self._settings, self._setup = settings, make_setup(settings)
        self._wake = threading.Event()
        headers = Headers(lambda: self._setup, sum(len(each.tables) or 1 for each in settings.loggers.values()))
        self._collectors = [
            Collector(settings, lambda: self._setup, self._wake, name, headers) for name in settings.loggers
        ]
        self._publisher: Publisher | None = None
        self._fetching: Fetching | None = None
        self._backups = Backups(settings)
        # For when nothing is left to derive.
        self._chores: list[Callable[[Archive, Setup], None]] = [advice.watch, self._backups.tend]
        self._ways = ways_of(settings)
        self._alerts: Alerts | None = None
        self._silence = Silence(settings.alerts.silent_minutes, next(iter(settings.loggers), ""))
        self._dashboard = Dashboard(settings, self._setup, self._silence)
        self._revision_shown = None
        self._latest: dict[str, object] = {}
        self._findings: dict[str, str] = {}
        self._disk_fault = ""
        self._status_s = self._heartbeat_s = -math.inf
        if not self._collectors:
            log.warning("there is no [logger] protocol and port: only imported records are published")
        if settings.document.mqtt is None:
            log.info("there is no [mqtt]: rows wait in the outbox until there is")

    def run(self, stop: threading.Event) -> None:
        """Damage that shows on the way ends it with Damaged: the next start mends that."""
        settings = self._settings
        with sole_run(settings.data_dir), ExitStack() as stack:
            threads = stack.enter_context(ThreadPoolExecutor(len(self._collectors) or 1))
            supervision = Supervision()
            mending = threads.submit(mend_if_damaged, settings)
            while not wait([mending], timeout=20).done:  # years of records take a Pi minutes to restore
                supervision.still_starting()
            mending.result()
            archive = stack.enter_context(Archive(settings.data_dir))
            if archive.sql.frozen:
                raise archive.unusable("it can't be written")
            self._start_parts(stack, archive)
            collecting = [threads.submit(collector.run, stop) for collector in self._collectors]
            stack.callback(stop.set)
            stack.enter_context(supervision)
            while not stop.is_set() and not any(each.done() for each in collecting):
                if not any(collector.is_stuck() for collector in self._collectors):
                    supervision.beat()
                self._wake.clear()
                self._turn(archive, stop)
            stop.set()
            for each in collecting:
                each.result()
            self._backups.finish()

    def _start_parts(self, stack: ExitStack, archive: Archive) -> None:
        settings = self._settings
        stack.callback(self._backups.close)
        if settings.document.mqtt:
            live = (each for each in settings.document.references if each.mqtt_station)
            neighbours = {each.mqtt_station or "": partial(self._hear, archive, each.name) for each in live}
            self._publisher = publisher = Publisher(
                settings.mqtt,
                settings.station.id,
                archive,
                self._wake,
                neighbours,
                self._setup.logger("").interval_s or 0,
            )
            self._chores.append(lambda _archive, setup: publisher.share(setup.offset_s))
            stack.callback(self._publisher.close)
        stack.callback(self._dashboard.close)
        if any(each.settings or each.provider for each in settings.document.references):
            from gateway.service.fetching import Fetching

            self._fetching = Fetching(settings)
            self._chores.append(self._fetching.tend)
        self._chores.append(stack.enter_context(closing(Relearning(settings.path))).tend)
        if settings.document.models.auto_calibrate:
            self._chores.append(stack.enter_context(closing(Recalibration(settings.path))).tend)
        if self._collectors:
            self._chores.append(self._silence.tend)
        self._chores += [Silence(settings.alerts.silent_minutes, each.name).tend for each in self._collectors[1:]]
        if self._ways:
            self._alerts = Alerts(archive, self._ways, lambda: any(each.is_behind() for each in self._collectors))
            self._chores.append(stack.enter_context(closing(self._alerts)).tend)

    def _hear(self, archive: Archive, name: str, payload: bytes) -> None:
        from gateway.intake.references import take_message

        for reference in (each for each in self._setup.references if each.name == name):
            take_message(archive, self._setup, reference, payload)

    def _turn(self, archive: Archive, stop: threading.Event) -> None:
        self._silence.listen(archive)
        self._dashboard.tend(self._setup)
        try:
            busy = self._work(archive)
            self._note_disk(archive, max((each.disk_fault for each in self._collectors), default=""))
        except sqlite3.OperationalError as error:
            if fault_of(error):
                raise
            self._note_disk(archive, str(error))
            self._report(archive)
            stop.wait(DISK_RETRY_S)
        else:
            self._report(archive)
            # Even when busy, leave the collector a moment in which to take the archive.
            self._wake.wait(0.01 if busy else _TICK_S)

    def _work(self, archive: Archive) -> bool:
        busy = self._derive(archive)
        if self._publisher:
            self._publisher.pump(self._setup.offset_s)
            self._publisher.retain("now", self._now(archive))
        if not busy:
            for chore in self._chores:
                chore(archive, self._setup)
        return busy

    def _note_disk(self, archive: Archive, fault: str) -> None:
        if fault and not self._disk_fault:
            log.error("can't write to %s (%s): is the disk full or read-only? Trying on", archive.path, fault)
        elif self._disk_fault and not fault:
            message = f"the archive could not be written for a while ({self._disk_fault}): check the disk"
            tell_of_archive(archive, "disk_fault", message)
        self._disk_fault = fault

    def _report(self, archive: Archive) -> None:
        """It goes to the broker even when the disk takes nothing: then nobody could know otherwise."""
        now_s = time.monotonic()
        if now_s - self._status_s < _STATUS_S[0]:
            return
        self._status_s = now_s
        health = health_of(self._collectors)
        health["broker"] = self._publisher.state if self._publisher else "none is set"
        health["disk"] = f"can't be written: {self._disk_fault}" if self._disk_fault else "ok"
        health |= {"references": self._fetching.state} if self._fetching else {}
        local = health | {"dashboard": self._dashboard.state, "backup": self._backups.state}
        local |= {"alerts": self._alerts.state} if self._alerts else {}
        self._dashboard.show(local)
        with suppress(sqlite3.OperationalError):
            archive.remember("health", local)
        if self._publisher:
            heartbeat = now_s - self._heartbeat_s >= _STATUS_S[1]
            self._heartbeat_s = now_s if heartbeat else self._heartbeat_s
            payload = {"state": "online", "backlog": outbox.backlog(archive), **health, **self._findings}
            self._publisher.retain("status", payload, even_if_same=heartbeat)

    def _derive(self, archive: Archive) -> bool:
        if progress.up_to_date(archive, self._setup):
            return False
        # One transaction, or newer settings could come in between the look and the work, and be undone.
        with archive.transaction():
            if not progress.made_with(archive, self._setup):
                self._reload()
            return updating.refresh_some(archive, self._setup, _BATCH_DAYS) > 0

    def _now(self, archive: Archive) -> dict[str, object]:
        if (revision := archive.recall("revision")) != self._revision_shown:
            self._revision_shown, self._latest = revision, status.now(archive, self._setup)
            self._findings = status.for_a_visit(archive, self._setup)
        return self._latest

    def _reload(self) -> None:
        """Another command has derived with newer settings: follow them, or the two would undo each other."""
        try:
            self._setup = make_setup(load(self._settings.path))
        except Failure as error:
            log.warning("%s; going on with the settings as they were", error)
