"""Carries over from a damaged archive what came after the backup, as far as it is provably whole."""

import json
import sqlite3
from contextlib import closing
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from gateway.archive import events, sources, structure
from gateway.archive.database import Archive
from gateway.archive.soundness import SOUND_ROW, connect

_DECISIONS = ("layout", "source", "mark", "calibration")  # small tables, taken whole or not at all
_EVENT_COLUMNS = "id, time_s, kind, channel, message, details"
_MOST_MISSES = 5000  # blocks are numbered without gaps, so this many in a row is the end


class Salvaged(NamedTuple):
    decisions: bool = False  # every import, mark and calibration is still known
    until_s: int | None = None  # how far the damaged archive's rows went


def salvage(archive: Archive, damaged: Path) -> Salvaged:
    if not damaged.exists():
        return Salvaged()
    with closing(connect(damaged)) as sql, archive.transaction():
        old = _Damaged(sql)
        taken = {table: _take_table(archive, old, table, structure.SEALED[table]) for table in _DECISIONS}
        if taken["mark"] and not taken["source"]:
            withdrawn = "SELECT CAST(subject AS INTEGER) FROM mark WHERE kind = 'withdraw' AND NOT undone"
            archive.sql.execute(f"UPDATE source SET active = id NOT IN ({withdrawn}) WHERE kind = 'import'")
        _take_blocks(archive, old)
        newest_id = events.newest_id(archive)
        if _take_table(archive, old, "event", _EVENT_COLUMNS):
            events.queue_afresh(archive, newest_id)
        match [json.loads(text) for (text,) in old.rows("meta", "value", "key = 'span'")]:
            case [[_, int(until_s)]]:
                return Salvaged(all(taken.values()), until_s)
        return Salvaged(all(taken.values()))


class _Damaged:
    def __init__(self, sql: sqlite3.Connection) -> None:
        self._sql = sql
        self.read("PRAGMA writable_schema = ON")  # which reads on in a file cut short, or past a garbled definition
        # Format 1 has no checksums, and SQLite's word must do.
        self._sealed = self.read("PRAGMA user_version") != [(1,)]

    def read(self, query: str, *arguments: object) -> list[Any]:
        try:
            return self._sql.execute(query, arguments).fetchall()
        except (sqlite3.DatabaseError, UnicodeError):
            return []

    def rows(self, table: str, columns: str, where: str = "true", *arguments: object) -> list[Any]:
        test = SOUND_ROW[table] if self._sealed or table not in structure.SEALED else "true"
        return self.read(f"SELECT {columns} FROM {table} WHERE {where} AND {test}", *arguments)


def _take_table(archive: Archive, old: _Damaged, table: str, columns: str) -> bool:
    rows = old.rows(table, columns)
    whole = old.read(f"PRAGMA integrity_check({table})") == [("ok",)]
    whole &= old.read(f"SELECT count(*) FROM {table}") == [(len(rows),)]
    if not whole or len(rows) < archive.one(f"SELECT count(*) FROM {table}"):
        return False
    archive.sql.execute(f"DELETE FROM {table}")
    for row in rows:
        archive.sql.execute(f"INSERT INTO {table} ({columns}) VALUES ({', '.join('?' * len(row))})", row)
    return True


def _take_blocks(archive: Archive, old: _Damaged) -> None:
    """One at a time, so that a bad page costs only the blocks on it."""
    columns = structure.SEALED["block"]
    insert = f"INSERT INTO block (id, {columns}, crc) VALUES (?, ?, ?, ?, ?, ?, ?)"
    link = (
        "INSERT OR IGNORE INTO link SELECT block.id, source.id FROM block, source WHERE block.id = ? AND source.id = ?"
    )
    kept = newest = archive.one("SELECT coalesce(max(id), 0) FROM block")
    for block_id in count(1):
        if block_id > newest + _MOST_MISSES:
            break
        for row in old.rows("block", columns, "id = ?", block_id) if block_id > kept else []:
            if archive.one("SELECT 1 FROM layout WHERE id = ?", row[0]) and isinstance(row[-1], bytes):
                archive.sql.execute(insert, (block_id, *row, structure.checksum(*row)))
                newest = block_id
        for (source,) in old.read("SELECT source FROM link WHERE block = ?", block_id):
            archive.sql.execute(link, (block_id, source))
    # These may have been withdrawn or held, so it is for the operator to let them in.
    orphans = "FROM block WHERE id NOT IN (SELECT block FROM link)"
    if archive.one(f"SELECT 1 {orphans}"):
        source = sources.find_or_add(archive, "held", "salvaged, of unknown origin", "salvaged")
        archive.sql.execute(f"INSERT INTO link SELECT id, ? {orphans}", (source,))
