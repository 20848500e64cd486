"""Checking an archive, and copying it while it is in use. No copy is ever made of damage."""

import os
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import count
from pathlib import Path

from gateway.archive.database import FORMAT_VERSION, Archive, Damaged, connect, is_damage
from gateway.errors import Failure

_SPARE_BYTES = 8 << 20  # that a copy leaves free, for the records to come
# What a row must pass, by table. SQLite's own check looks at the file's structure alone.
SOUND_ROW = {
    "block": "crc IS crc32(cells)",
    "chunk": "crc IS crc32(cells)",
    "meta": "is_json(CAST(value AS BLOB))",
    "layout": "is_json(CAST(description AS BLOB))",
    "mark": "is_json(CAST(subject AS BLOB))",
    "calibration": "is_json(CAST(parts AS BLOB))",
    "event": "is_json(CAST(details AS BLOB))",
}


def fault_in(sql: sqlite3.Connection) -> str | None:
    """Reads every page. None if all is sound."""
    try:
        (verdict,) = sql.execute("PRAGMA main.integrity_check(1)").fetchone()
        if verdict != "ok":
            return str(verdict).splitlines()[-1]
        for table, test in SOUND_ROW.items():
            if sql.execute(f"SELECT 1 FROM main.{table} WHERE NOT {test}").fetchone():
                return f"a row of the table '{table}' has been altered"
    except sqlite3.DatabaseError as error:
        if is_damage(error) or getattr(error, "sqlite_errorcode", sqlite3.SQLITE_ERROR) == sqlite3.SQLITE_ERROR:
            return str(error)  # such as "no such column"
        raise
    return None


def check(archive: Archive) -> None:
    with archive.transaction(write=False):
        if fault := fault_in(archive.sql):
            raise Damaged(archive.path, fault)


def write(archive: Archive, target: Path) -> None:
    """A whole copy in one file, which takes the target's place only once it is complete."""
    size = archive.one("PRAGMA page_count") * archive.one("PRAGMA page_size")
    if shutil.disk_usage(target.parent).free < size + _SPARE_BYTES:
        raise Failure(f"there is no room for {target}: it takes {(size + _SPARE_BYTES) >> 20} MB")
    partial = target.with_name(target.name + ".partial")
    try:
        _remove(partial)
        with archive.transaction(write=False):
            check(archive)
            with _writing(target):
                duplicate(archive.sql, partial)
        _remove(target, only_logs=True)  # they would be played into the new file
        move(partial, target)
    finally:
        _remove(partial)


def update(archive: Archive, target: Path) -> Path | None:
    """Brings a copy up to date, writing only the rows that differ: a whole one each hour would wear a card out.

    A copy with records that the archive lacks is not overwritten. It is renamed, and that name is given.
    """
    kept = None
    if target.exists() and _is_sound(target):
        with _writing(target), _attached(archive, target), archive.transaction(write=False):
            check(archive)
            if not archive.one(f"SELECT 1 FROM copy.block AS here WHERE {_absent(archive, 'block', 'main')}"):
                _mirror(archive)
                return None
        kept = retire(target)
    write(archive, target)
    return kept


def duplicate(source: sqlite3.Connection, target: Path) -> None:
    with closing(connect(target)) as copy:
        source.backup(copy)
        copy.execute("PRAGMA journal_mode = DELETE")


def move(source: Path, target: Path) -> None:
    """A rename that a power cut can't undo."""
    source.replace(target)
    folder = os.open(target.parent, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)


def retire(backup: Path) -> Path:
    """Renames a backup, so that no later one overwrites it."""
    kept = unused_name(backup.parent, f"{backup.stem}-old", backup.suffix)
    move(backup, kept)
    return kept


def unused_name(folder: Path, stem: str, suffix: str = "") -> Path:
    """Numbered, as the host's clock may be anywhere."""
    return next(path for number in count(1) if not (path := folder / f"{stem}-{number}{suffix}").exists())


def logs_of(path: Path) -> list[Path]:
    """The files that SQLite keeps beside a database."""
    return [path.with_name(path.name + ending) for ending in ("-wal", "-shm", "-journal")]


def _remove(path: Path, *, only_logs: bool = False) -> None:
    for file in logs_of(path) + ([] if only_logs else [path]):
        file.unlink(missing_ok=True)


def _is_sound(path: Path) -> bool:
    with _writing(path), closing(connect(path)) as sql:
        return not fault_in(sql) and sql.execute("PRAGMA user_version").fetchone() == (FORMAT_VERSION,)


@contextmanager
def _writing(target: Path) -> Iterator[None]:
    """The archive has just been checked, so an error is the copy's."""
    try:
        yield
    except sqlite3.Error as error:
        raise Failure(f"can't write {target}: {error}") from None


@contextmanager
def _attached(archive: Archive, target: Path) -> Iterator[None]:
    archive.sql.execute("ATTACH ? AS copy", (target.absolute().as_uri(),))
    try:
        archive.sql.execute("PRAGMA copy.synchronous = FULL")
        yield
    finally:
        archive.sql.execute("DETACH copy")


def _mirror(archive: Archive) -> None:
    """It writes to the copy alone, so the archive's own writers don't wait."""
    for (table,) in archive.sql.execute("SELECT name FROM main.sqlite_master WHERE type = 'table'").fetchall():
        if table != "block":  # none ever changes
            archive.sql.execute(f"DELETE FROM copy.{table} AS here WHERE {_absent(archive, table, 'main')}")
        archive.sql.execute(
            f"INSERT INTO copy.{table} SELECT * FROM main.{table} AS here WHERE {_absent(archive, table, 'copy')}"
        )


def _absent(archive: Archive, table: str, schema: str) -> str:
    """SQL: the row `here` has no equal in that schema's table."""
    names = [row[1] for row in archive.sql.execute(f"PRAGMA main.table_info({table})")]
    equal = " AND ".join(f'there."{name}" IS here."{name}"' for name in names)
    return f"NOT EXISTS (SELECT 1 FROM {schema}.{table} AS there WHERE {equal})"
