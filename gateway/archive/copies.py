"""Copying the archive while it is in use. It is checked first, so no copy is made of damage."""

import os
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from itertools import count
from pathlib import Path

from gateway.archive import structure
from gateway.archive.database import Archive
from gateway.archive.lock import sole_writer
from gateway.archive.soundness import SMALL_CACHE, connect, fault_in, fault_of
from gateway.system.errors import Failure

_SPARE_BYTES = 8 << 20  # that a copy leaves free, for the records to come
# What an archive never changes or drops, in every format.
_LASTING = {
    "block": ("id", "first_s", "last_s", "cells"),
    "link": ("block", "source"),
    "mark": ("id", "kind", "first_s", "last_s", "amount", "made_s"),
    "calibration": ("id", "parts"),
}


def write(archive: Archive, target: Path) -> None:
    """A whole copy in one file, which takes the target's place only once it is complete."""
    size = archive.one("PRAGMA page_count") * archive.one("PRAGMA page_size")
    disk = os.statvfs(target.parent)
    if disk.f_bavail * disk.f_frsize < size + _SPARE_BYTES:
        raise Failure(f"there is no room for {target}: it takes {(size + _SPARE_BYTES) >> 20} MB")
    partial = target.with_name(target.name + ".partial")
    with sole_writer(partial):
        _remove_logs(partial)
        os.truncate(partial, 0)
        try:
            with archive.transaction(write=False):
                archive.check()
                with _writing(target):
                    duplicate(archive.sql, partial)
            _remove_logs(target)  # they would be played into the new file
            move(partial, target)
        except BaseException:
            partial.unlink(missing_ok=True)
            raise


def holds_more(archive: Archive, copy: Path) -> bool:
    """Whether the copy has a record, mark or calibration that the archive lacks."""
    with _writing(copy), _attached(archive, copy):
        return _holds_more(archive)


def update(archive: Archive, target: Path) -> Path | None:
    """Brings a copy up to date, writing only the rows that differ: a whole one each hour would wear a card out.

    A copy that holds more than the archive is not overwritten. It is renamed, and that name is given.
    """
    kept = None
    if target.exists():
        with _writing(target), closing(connect(target)) as copy:
            version = _version(copy)
            sound = version == structure.FORMAT_VERSION and not fault_in(copy)
        if sound:
            with _writing(target), _attached(archive, target), archive.transaction(write=False):
                archive.check()
                if not _holds_more(archive):
                    _mirror(archive)
                    return None
            kept = retire(target)
        elif version not in (0, structure.FORMAT_VERSION):
            retire(target)  # another release's: the way back to it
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


def _remove_logs(path: Path) -> None:
    for file in logs_of(path):
        file.unlink(missing_ok=True)


def _version(sql: sqlite3.Connection) -> int:
    try:
        return int(sql.execute("PRAGMA user_version").fetchone()[0])
    except sqlite3.DatabaseError as error:
        if fault_of(error):
            return 0
        raise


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
        archive.sql.execute(f"PRAGMA copy.{SMALL_CACHE}")
        yield
    finally:
        archive.sql.execute("DETACH copy")


def _holds_more(archive: Archive) -> bool:
    return any(
        archive.one(f"SELECT 1 FROM copy.{table} AS here WHERE {_absent(table, names, 'main')}")
        for table, names in _LASTING.items()
    )


def _mirror(archive: Archive) -> None:
    """It writes to the copy alone, so the archive's own writers don't wait."""
    tables = "SELECT name FROM main.sqlite_master WHERE type = 'table' AND name NOT LIKE 'sqlite%'"
    for (table,) in archive.sql.execute(tables).fetchall():
        names = [row[1] for row in archive.sql.execute(f"PRAGMA main.table_info({table})")]
        if table not in ("block", "link"):  # none ever changes
            archive.sql.execute(f"DELETE FROM copy.{table} AS here WHERE {_absent(table, names, 'main')}")
        archive.sql.execute(
            f"INSERT INTO copy.{table} SELECT * FROM main.{table} AS here WHERE {_absent(table, names, 'copy')}"
        )


def _absent(table: str, names: Iterable[str], schema: str) -> str:
    """SQL: no row of that schema's table equals the row `here` in these columns."""
    equal = " AND ".join(f'there."{name}" IS here."{name}"' for name in names)
    return f"NOT EXISTS (SELECT 1 FROM {schema}.{table} AS there WHERE {equal})"
