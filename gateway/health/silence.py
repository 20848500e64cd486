"""How long the logger has given nothing, and how long it may: for the dashboard and for the event alike."""

import time

from gateway.archive import events, live_tables, progress
from gateway.archive.database import Archive
from gateway.exports import rows
from station.core.arrays import DAY_S, HOUR_S
from station.core.times import duration_text, iso_time
from station.setup import Setup

_REMEDY = "check its power and its cable, or run `heliogate doctor`"


class Silence:
    """Goes by the monotonic clock, since a silent logger gives no time."""

    def __init__(self, minutes: float | None, logger: str = "") -> None:
        self._minutes, self._logger, self._note = minutes, logger, f"silent at {logger}".strip()
        self._stamps: list[list[float] | None] = []
        self._started_s = time.monotonic()
        self.heard_s: float | None = None  # when the logger last gave a record, since the start

    def listen(self, archive: Archive) -> None:
        """An import of old records says nothing of the logger, so only live ones count."""
        stamps = live_tables.stamps_of(archive, self._logger)
        if self._stamps and stamps != self._stamps:
            self.heard_s = time.monotonic()
        self._stamps = stamps

    def limit_s(self, setup: Setup, *, daily: bool) -> float:
        """`[alerts] silent_minutes`, or else by the interval; and two days at least, where the records are `daily`."""
        limit_s = (
            60 * self._minutes if self._minutes else max(1800, 2.5 * (setup.logger(self._logger).interval_s or 3600))
        )
        return max(limit_s, 2 * DAY_S) if daily else limit_s

    def tend(self, archive: Archive, setup: Setup) -> None:
        """Raises `logger_silent` and `logger_back`."""
        self.listen(archive)
        span, silent_at = progress.span(archive), archive.recall(self._note)
        last_s = span.until_s if span else int(time.time())
        if setup.loggers and any(self._stamps):  # the newest record may be another logger's
            newest_s = max(each[2] for each in self._stamps if each)
            last_s = int(newest_s - setup.logger(self._logger).offset_h * HOUR_S)
        if silent_at and silent_at != self._stamps:
            with archive.transaction():
                events.add_another(
                    archive, last_s, "logger_back", *events.of_logger(self._logger, "the logger gives records again")
                )
                archive.remember(self._note, None)
        elif not silent_at and (limit_s := self._limit_passed_s(archive, setup)):
            last = f"since {iso_time(last_s, setup.offset_s)}" if span else "yet"
            message = f"no record from the logger {last}, after {duration_text(limit_s)}: {_REMEDY}"
            with archive.transaction():
                events.add_another(
                    archive, last_s + int(limit_s), "logger_silent", *events.of_logger(self._logger, message)
                )
                archive.remember(self._note, self._stamps)

    def _limit_passed_s(self, archive: Archive, setup: Setup) -> float | None:
        silent_s = time.monotonic() - (self.heard_s or self._started_s)
        if silent_s <= self.limit_s(setup, daily=False):  # as a rule, and then no row need be read
            return None
        # Imported daily files must not excuse a logger that has never answered.
        own = [each.stamps for each in live_tables.layouts(archive) if each.logger == self._logger]
        limit_s = self.limit_s(setup, daily=bool(own) and ("interval" not in own or has_only_days(archive, setup)))
        return limit_s if silent_s > limit_s else None


def has_only_days(archive: Archive, setup: Setup) -> bool:
    """Whether the newest day is known from a daily record alone."""
    return rows.latest(archive, setup, "interval") is None
