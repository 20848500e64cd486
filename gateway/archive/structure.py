"""The archive's tables and checksums, and the steps that bring an older archive up to them."""

import sqlite3
import zlib

APPLICATION_ID = 0x48474154  # "HGAT"

_FORMAT_1 = """
CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID;

CREATE TABLE layout (id INTEGER PRIMARY KEY, description TEXT NOT NULL UNIQUE);
CREATE TABLE source (
    id INTEGER PRIMARY KEY, kind TEXT NOT NULL, name TEXT NOT NULL, digest TEXT NOT NULL,
    added_s INTEGER NOT NULL, active INTEGER NOT NULL
);
CREATE TABLE block (
    id INTEGER PRIMARY KEY, layout INTEGER NOT NULL, first_s REAL NOT NULL, last_s REAL NOT NULL,
    cells BLOB NOT NULL, texts TEXT
);
CREATE INDEX block_by_time ON block (layout, last_s);
CREATE TABLE link (block INTEGER, source INTEGER, PRIMARY KEY (block, source)) WITHOUT ROWID;
CREATE TABLE mark (
    id INTEGER PRIMARY KEY, kind TEXT NOT NULL, first_s INTEGER NOT NULL, last_s INTEGER NOT NULL,
    amount REAL NOT NULL, subject TEXT NOT NULL, note TEXT NOT NULL, made_s INTEGER NOT NULL,
    undone INTEGER NOT NULL
);
CREATE INDEX mark_by_time ON mark (kind, last_s);
CREATE TABLE calibration (
    id INTEGER PRIMARY KEY, made_s INTEGER NOT NULL, undone INTEGER NOT NULL, parts TEXT NOT NULL
);
CREATE TABLE event (
    id INTEGER PRIMARY KEY, time_s INTEGER NOT NULL, kind TEXT NOT NULL, channel TEXT NOT NULL,
    message TEXT NOT NULL, details TEXT NOT NULL, UNIQUE (time_s, kind, channel)
);

CREATE TABLE dirty (day INTEGER PRIMARY KEY);
CREATE TABLE word (id INTEGER PRIMARY KEY, text TEXT NOT NULL UNIQUE);
CREATE TABLE chunk (
    period TEXT NOT NULL, tag TEXT NOT NULL, day INTEGER NOT NULL, width INTEGER NOT NULL, cells BLOB NOT NULL,
    UNIQUE (period, tag, day)
);
CREATE TABLE outbox (
    period TEXT, tag TEXT, day INTEGER, since INTEGER NOT NULL, revision INTEGER NOT NULL, rows INTEGER NOT NULL,
    PRIMARY KEY (period, tag, day)
) WITHOUT ROWID;
"""

# What the column `crc` covers, from format 2 on. SQLite itself would hand over a changed number in silence.
SEALED = {
    "block": "layout, first_s, last_s, texts, cells",
    "chunk": "period, tag, day, width, cells",
    "layout": "id, description",
    "word": "id, text",
    "source": "id, kind, name, digest, added_s, active",
    "mark": "id, kind, first_s, last_s, amount, subject, note, made_s, undone",
    "calibration": "id, made_s, undone, parts",
}


def checksum(*cells: object) -> int:
    """CRC-32 of the cells, in order: a blob's bytes, and anything else as Python's `ascii` writes it."""
    crc = 0
    for cell in cells:
        crc = zlib.crc32(cell if isinstance(cell, bytes) else ascii(cell).encode(), crc)
    return crc


def _sealing(table: str) -> list[str]:
    seal = f"UPDATE {table} SET crc = checksum({SEALED[table]})"
    statements = [f"ALTER TABLE {table} ADD COLUMN crc INTEGER", seal]
    if table in ("block", "chunk"):  # a trigger would write these large rows twice, so their writers give the checksum
        return statements
    return statements + [
        f"CREATE TRIGGER {table}_{name} AFTER {change} ON {table} BEGIN {seal} WHERE id = new.id; END"
        for name, change in (("made", "INSERT"), ("changed", f"UPDATE OF {SEALED[table]}"))
    ]


# Step n takes an archive from format n to format n + 1. A released step is never edited, nor is what it is made of.
_MIGRATIONS = [_FORMAT_1.split(";"), [statement for table in SEALED for statement in _sealing(table)]]
FORMAT_VERSION = len(_MIGRATIONS)


def migrate(sql: sqlite3.Connection, version: int) -> None:
    """Inside the caller's transaction."""
    for step in _MIGRATIONS[version:]:
        for statement in step:
            sql.execute(statement)
    sql.execute(f"PRAGMA application_id = {APPLICATION_ID}")
    sql.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
