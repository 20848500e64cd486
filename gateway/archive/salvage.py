"""Carries over from a damaged archive what came after the backup, as far as it is provably whole."""

import sqlite3
from contextlib import closing
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from gateway.archive import copies, events
from gateway.archive.database import FORMAT_VERSION, Archive, connect

_DECISIONS = ("layout", "source", "mark", "calibration")  # small tables, taken whole or not at all
_MOST_MISSES = 5000  # blocks are numbered without gaps, so this many in a row is the end


class Salvaged(NamedTuple):
    decisions: bool = False  # every import, mark and calibration is still known
    span: str | None = None  # of the damaged archive's rows, as it was stored


def salvage(archive: Archive, damaged: Path) -> Salvaged:
    if not damaged.exists():
        return Salvaged()
    with closing(connect(damaged)) as old, archive.transaction():
        if _read(old, "PRAGMA user_version") != [(FORMAT_VERSION,)]:
            return Salvaged()
        taken = [_take_table(archive, old, table) for table in _DECISIONS]
        _take_blocks(archive, old)
        newest_id = events.newest_id(archive)
        if _take_table(archive, old, "event"):
            events.queue_afresh(archive, newest_id)
        span = _read(old, "SELECT value FROM meta WHERE key = 'span' AND is_json(CAST(value AS BLOB))")
        return Salvaged(all(taken), span[0][0] if span else None)


def _take_table(archive: Archive, old: sqlite3.Connection, table: str) -> bool:
    sound = _read(old, f"PRAGMA integrity_check({table})") == [("ok",)]
    rows = _read(old, f"SELECT * FROM {table} WHERE {copies.SOUND_ROW.get(table, 'true')}")
    known = archive.one(f"SELECT count(*) FROM {table}")
    if not sound or _read(old, f"SELECT count(*) FROM {table}") != [(len(rows),)] or len(rows) < known:
        return False
    archive.sql.execute(f"DELETE FROM {table}")
    for row in rows:
        archive.sql.execute(f"INSERT INTO {table} VALUES ({', '.join('?' * len(row))})", row)
    return True


def _take_blocks(archive: Archive, old: sqlite3.Connection) -> None:
    """One at a time, so that a bad page costs only the blocks on it."""
    kept = newest = archive.one("SELECT coalesce(max(id), 0) FROM block")
    for block_id in count(1):
        if block_id > newest + _MOST_MISSES:
            return
        if block_id > kept:
            for row in _read(old, f"SELECT * FROM block WHERE id = ? AND {copies.SOUND_ROW['block']}", block_id):
                if archive.one("SELECT 1 FROM layout WHERE id = ?", row[1]):
                    archive.sql.execute("INSERT INTO block VALUES (?, ?, ?, ?, ?, ?, ?)", row)
                    newest = block_id
        for (source,) in _read(old, "SELECT source FROM link WHERE block = ?", block_id):
            archive.sql.execute(
                "INSERT OR IGNORE INTO link SELECT block.id, source.id FROM block, source"
                " WHERE block.id = ? AND source.id = ?",
                (block_id, source),
            )


def _read(old: sqlite3.Connection, query: str, *arguments: object) -> list[Any]:
    try:
        return old.execute(query, arguments).fetchall()
    except (sqlite3.DatabaseError, UnicodeError):
        return []
