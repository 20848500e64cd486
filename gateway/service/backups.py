"""The automatic backup, which `run` keeps up in a thread of its own. Making it also checks the archive."""

import errno
import logging
import time
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

from gateway.archive import copies, events, progress
from gateway.archive.database import Archive, Damaged
from gateway.settings.load import Settings
from gateway.system.errors import Failure
from station.core.arrays import DAY_S, HOUR_S
from station.setup import Setup

log = logging.getLogger(__name__)

_REST = 1000  # times as long as the last one took, and an hour at least
_QUICK_S = 5  # a slower one would hold up a shutdown
_DECISIONS = "SELECT (SELECT count(*) + total(undone) FROM mark) + (SELECT count(*) + total(undone) FROM calibration)"


def save(archive: Archive, target: Path) -> None:
    """Brings the automatic backup up to date."""
    try:
        target.parent.mkdir(exist_ok=True)  # not its parents: they may be a drive that isn't mounted
    except OSError as error:
        if error.errno not in (errno.ENOENT, errno.EROFS, errno.EACCES):
            raise
        raise Failure(f"there is no folder {target.parent}: is its drive plugged in and mounted?") from None
    if kept := copies.update(archive, target):
        message = f"the backup held records or marks that the archive lacks, and is kept as {kept}"
        tell_of_archive(archive, "backup_differs", message)


class Backups:
    def __init__(self, settings: Settings) -> None:
        self._data_dir, self._target = settings.data_dir, settings.backup_path
        self._thread = ThreadPoolExecutor(1)
        self._saving: Future[None] | None = None
        self._due_s = self._took_s = 0.0
        self._decisions = None
        self.state = "not yet made"

    def tend(self, archive: Archive, _setup: Setup) -> None:
        """Raises Damaged, once a backup has found that."""
        if self._saving and self._saving.done():
            saved, self._saving = self._saving, None
            saved.result()
        # No logger can give back a mark or a calibration, so those don't wait for the hour.
        decisions = archive.one(_DECISIONS)
        if not self._saving and (time.monotonic() >= self._due_s or decisions != self._decisions):
            self._decisions, self._saving = decisions, self._thread.submit(self._save)

    def finish(self) -> None:
        """At a clean stop."""
        if self._took_s < _QUICK_S:
            self._thread.submit(self._save)

    def close(self) -> None:
        self._thread.shutdown()

    def _save(self) -> None:
        start_s = time.monotonic()
        try:
            with Archive(self._data_dir) as archive:
                try:
                    save(archive, self._target)
                    self.state = f"kept in {self._target}"
                except Damaged:
                    raise
                except (Failure, OSError) as error:
                    self.state = f"failed: {error}"
                    tell_of_archive(
                        archive, "backup_failed", f"the backup {self.state}. Make room, or set [station] backup_dir"
                    )
        except Damaged:
            raise
        except Failure as error:
            log.warning("no backup was made: %s", error)
        self._took_s = time.monotonic() - start_s
        self._due_s = time.monotonic() + max(HOUR_S, _REST * self._took_s)


def tell_of_archive(archive: Archive, kind: str, message: str) -> None:
    """Once for each day of the data."""
    with archive.transaction():
        span = progress.span(archive)
        events.add(archive, (span.until_s if span else time.time()) // DAY_S * DAY_S, kind, "archive", message)
