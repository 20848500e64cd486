"""Lines from the logger that gave no record: counted, logged without floods, and kept in a file."""

import logging
import time
from pathlib import Path

from station.core.records import Records, Skipped

log = logging.getLogger(__name__)

FILE_NAME = "unread-lines.txt"
_MAX_BYTES = 8 << 20  # then it becomes unread-lines.old, and the one before that goes
_LOG_EVERY_S = 600
_ALWAYS_LOGGED = 5


class UnreadLines:
    """If `columns` or `table` was wrong, the file can be imported once the settings are mended."""

    def __init__(self, data_dir: Path, logger: str = "") -> None:
        self._path = data_dir / (FILE_NAME.replace(".", f"-{logger}.") if logger else FILE_NAME)
        self._unread = self._other = 0
        self._logged_s = 0.0

    def counts(self) -> dict[str, float]:
        return {"unread_lines": self._unread, "other_table_lines": self._other}

    def add_records(self, records: Records, reason: str) -> None:
        """Under a header of their own, as TOA5."""
        from station.loggers.printing import print_header, print_records

        text = print_header(records.layout) + b"".join(print_records(records, "toa5"))
        self.add(Skipped(0, reason, text.decode().rstrip()))

    def add(self, skipped: Skipped) -> None:
        if skipped.other_table:
            self._other += 1
            if self._other == 1:
                log.info("passing over lines of another table: %s", skipped.reason)
        else:
            self._unread += 1
            if self._unread <= _ALWAYS_LOGGED or time.monotonic() - self._logged_s > _LOG_EVERY_S:
                self._logged_s = time.monotonic()
                log.warning(
                    "unread line %d: %s: %.120r (kept in %s)",
                    self._unread,
                    skipped.reason,
                    skipped.text,
                    self._path.name,
                )
        try:
            with self._path.open("a", encoding="utf-8", errors="replace") as file:
                full = file.write(skipped.text + "\n") and file.tell() > _MAX_BYTES
            if full:
                self._path.replace(self._path.with_suffix(".old"))
        except OSError as error:
            log.warning("can't write %s: %s", self._path, error.strerror)
