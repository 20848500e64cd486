"""Things that the operator should know of. Each is stored once and published."""

import json
import logging
from collections.abc import Collection, Iterable, Mapping
from typing import Any, NamedTuple

from gateway.archive import outbox
from gateway.archive.database import Archive
from station.core.times import iso_time

log = logging.getLogger(__name__)

_ROUTINE = ("calibration", "calibration_undone", "clock_set", "logger_back")
_WITHDRAWN = json.dumps({"withdrawn": True})
_EVER = 2**62


class Event(NamedTuple):
    time_s: int
    kind: str
    channel: str
    message: str
    details: Mapping[str, object] = {}


def add(archive: Archive, time_s: float, kind: str, channel: str, message: str, **details: object) -> None:
    """Inside the caller's transaction. The same kind, channel and time again is the same event."""
    key = int(time_s), kind, channel
    if not archive.one("SELECT 1 FROM event WHERE (time_s, kind, channel) = (?, ?, ?)", *key):
        _put(archive, *key, message, json.dumps(details))
        log.log(logging.INFO if kind in _ROUTINE else logging.WARNING, "%s", message)


def add_another(archive: Archive, time_s: int, kind: str, channel: str, message: str, **details: object) -> None:
    """For what can happen twice at one moment of the data: the second is dated a second later."""
    while archive.one("SELECT 1 FROM event WHERE time_s = ?", time_s):
        time_s += 1
    add(archive, time_s, kind, channel, message, **details)


def of_logger(name: str, message: str) -> tuple[str, str]:
    """The channel and the message of an event about a logger. The first has no name."""
    return (f"logger {name}", f"{name}: {message}") if name else ("logger", message)


def reconcile(
    archive: Archive, kinds: Collection[str], found: Iterable[Event], period_s: tuple[int, int] = (-_EVER, _EVER)
) -> None:
    """Make `found` all the events of these kinds in the period: new evidence can revise a finding."""
    wanted = {event[:3]: (event.message, json.dumps(event.details)) for event in found}
    query = "SELECT time_s, kind, channel, message, details FROM event WHERE time_s BETWEEN ? AND ?"
    stored = {row[:3]: row[3:] for row in archive.sql.execute(query, period_s) if row[1] in kinds}
    for key, content in sorted((dict.fromkeys(stored, ("", _WITHDRAWN)) | wanted).items()):
        if stored.get(key) != content:
            _put(archive, *key, *content)


def any_of(archive: Archive, kinds: Collection[str], period_s: tuple[int, int]) -> bool:
    query = "SELECT kind FROM event WHERE time_s BETWEEN ? AND ?"
    return any(kind in kinds for (kind,) in archive.sql.execute(query, period_s))


def standing_findings(archive: Archive, offset_s: int) -> list[dict[str, Any]]:
    """The findings on the installation that have not ended."""
    query = """SELECT * FROM event WHERE details LIKE '%"end": null%' ORDER BY time_s, id"""
    return [_shown(offset_s, *row[1:]) for row in archive.sql.execute(query)]


def listed(archive: Archive, offset_s: int) -> list[dict[str, Any]]:
    """In order of time, as `events --json` prints them."""
    return [shown for _, _, shown in numbered(archive, offset_s)]


def numbered(archive: Archive, offset_s: int) -> list[tuple[int, int, dict[str, Any]]]:
    """As `listed`, each with its id and its time."""
    found = archive.sql.execute("SELECT * FROM event WHERE details != ? ORDER BY time_s, id", (_WITHDRAWN,))
    return [(row[0], row[1], _shown(offset_s, *row[1:])) for row in found]


def payload(archive: Archive, offset_s: int, event_id: int) -> tuple[int, dict[str, Any]]:
    """An event's time, and its message on the topic."""
    row = archive.sql.execute("SELECT * FROM event WHERE id = ?", (event_id,)).fetchone()
    shown = _shown(offset_s, *row[1:])
    if shown.get("withdrawn"):
        shown = {key: value for key, value in shown.items() if key != "message"} | {"replace_s": 1}
    return row[1], shown


def ids_at(archive: Archive, time_s: int) -> list[int]:
    return [event_id for (event_id,) in archive.sql.execute("SELECT id FROM event WHERE time_s = ?", (time_s,))]


def newest_id(archive: Archive) -> int:
    return int(archive.one("SELECT coalesce(max(id), 0) FROM event"))


def queue_afresh(archive: Archive, after_id: int) -> None:
    """Once a later table has replaced this one: the outbox drops the events that have gone, and gains the new."""
    archive.sql.execute("DELETE FROM outbox WHERE period = ? AND day NOT IN (SELECT id FROM event)", (outbox.EVENT,))
    for (event_id,) in archive.sql.execute("SELECT id FROM event WHERE id > ?", (after_id,)).fetchall():
        outbox.queue(archive, outbox.Key(outbox.EVENT, "", event_id), [event_id])


def _shown(offset_s: int, time_s: int, kind: str, channel: str, message: str, details: str) -> dict[str, Any]:
    return {
        "kind": kind,
        "channel": channel,
        "time": iso_time(time_s, offset_s),
        "message": message,
        **json.loads(details),
    }


def _put(archive: Archive, time_s: int, kind: str, channel: str, message: str, details: str) -> None:
    """An event's id is its revision, so a changed one gets a new id."""
    event_id = newest_id(archive) + 1
    if before := archive.one("SELECT id FROM event WHERE (time_s, kind, channel) = (?, ?, ?)", time_s, kind, channel):
        outbox.clear(archive, outbox.Key(outbox.EVENT, "", before))
    archive.sql.execute(
        "INSERT OR REPLACE INTO event VALUES (?, ?, ?, ?, ?, ?)", (event_id, time_s, kind, channel, message, details)
    )
    outbox.queue(archive, outbox.Key(outbox.EVENT, "", event_id), [event_id])
