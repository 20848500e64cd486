"""Opening the archive: its tables, its format version and its transactions."""

import json
import os
import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any, Self

from gateway.errors import Failure
from gateway.lock import archive_in_use

FILE_NAME = "archive.sqlite"
_APPLICATION_ID = 0x48474154  # "HGAT"
_BUSY_S = 60
_UNREADABLE = (sqlite3.SQLITE_IOERR_READ, 8458)  # the second is IOERR_CORRUPTFS, which older SQLites lack
_CACHE_KIB = 200  # the system caches the file anyway
_WAL_BYTES = 4 << 20  # what stays of the log after a large transaction

# Step n takes an archive from format n to format n + 1. A released step is never edited.
_MIGRATIONS = [
    """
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
    """,
    """
    ALTER TABLE block ADD COLUMN crc INTEGER;
    ALTER TABLE chunk ADD COLUMN crc INTEGER;
    UPDATE block SET crc = crc32(cells);
    UPDATE chunk SET crc = crc32(cells);
    """,
]
FORMAT_VERSION = len(_MIGRATIONS)


class Damaged(Failure):
    def __init__(self, path: Path, fault: str) -> None:
        super().__init__(f"{path} is damaged ({fault}): `heliogate restore` mends it, and so does starting `run`")
        self.fault = fault


def connect(path: Path) -> sqlite3.Connection:
    """Any file of the archive's kind, as it is."""
    # Reading in WAL mode means making files beside it. On a disk gone read-only, nothing can change it anyway.
    frozen = os.statvfs(path.parent).f_flag & os.ST_RDONLY and not Path(f"{path}-wal").exists()
    address = path.absolute().as_uri() + ("?immutable=1" if frozen else "")
    sql = sqlite3.connect(address, timeout=_BUSY_S, isolation_level=None, uri=True)
    sql.create_function("crc32", 1, lambda cells: zlib.crc32(cells) if isinstance(cells, bytes) else -1)
    sql.create_function("is_json", 1, _is_json)
    return sql


def _is_json(text: bytes) -> bool:
    """SQLite's own json_valid knows no NaN, which Python writes."""
    try:
        json.loads(text)
    except (ValueError, TypeError):
        return False
    return True


def is_archive(path: Path) -> bool:
    """By its header. Not for a file that this process has open: closing it here would drop SQLite's locks."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(72)[68:] == _APPLICATION_ID.to_bytes(4)


def is_damage(error: BaseException | None) -> bool:
    """As against a full disk or a busy archive, which pass."""
    code = getattr(error, "sqlite_errorcode", 0)
    return code & 0xFF in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB) or code in _UNREADABLE


class Archive:
    """One connection, for one thread. Other threads and processes may have the same archive open."""

    def __init__(self, data_dir: Path, backup: Path | None = None) -> None:
        """An archive that has vanished is not begun anew while its `backup` is there."""
        self.path = data_dir / FILE_NAME
        if backup and backup.exists() and not (self.path.exists() and self.path.stat().st_size):
            raise Damaged(self.path, "it is missing or empty, though it has a backup")
        with ExitStack() as stack:
            stack.enter_context(archive_in_use(data_dir))
            try:
                self.sql = stack.enter_context(closing(connect(self.path)))
                self._prepare()
            except sqlite3.Error as error:
                raise self._failure(error) from None
            self._open = stack.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _kind: object, error: BaseException | None, _trace: object) -> None:
        self._open.close()
        if isinstance(error, sqlite3.OperationalError) or (isinstance(error, sqlite3.Error) and is_damage(error)):
            raise self._failure(error) from None

    @contextmanager
    def transaction(self, *, write: bool = True) -> Iterator[None]:
        """All or nothing; and, with write=False, one steady view. Inside another, it is part of that one."""
        if self.sql.in_transaction:
            yield
            return
        self.sql.execute("BEGIN IMMEDIATE" if write else "BEGIN")
        try:
            yield
            self.sql.commit()
        except BaseException:
            self.sql.rollback()
            raise

    def one(self, query: str, *arguments: object) -> Any:
        """The first cell of the first row, or None."""
        row = self.sql.execute(query, arguments).fetchone()
        return row[0] if row else None

    def recall(self, key: str) -> Any:
        text = self.one("SELECT value FROM meta WHERE key = ?", key)
        return None if text is None else json.loads(text)

    def remember(self, key: str, value: object) -> None:
        self.sql.execute(
            "INSERT INTO meta VALUES (?, ?) ON CONFLICT DO UPDATE SET value = excluded.value"
            " WHERE value != excluded.value",
            (key, json.dumps(value)),
        )

    def verified(self, cells: bytes, crc: int) -> bytes:
        """SQLite keeps no checksum of its own, and would hand over a changed number in silence."""
        if not isinstance(cells, bytes) or zlib.crc32(cells) != crc:
            raise Damaged(self.path, "stored values fail their checksum")
        return cells

    def _failure(self, error: sqlite3.Error) -> Failure:
        if is_damage(error):
            return Damaged(self.path, str(error))
        return Failure(f"can't use the archive {self.path}: {error}. Is the disk full or read-only, or another user's?")

    def _prepare(self) -> None:
        version = self._version()
        if version == 0:
            # Small pages: an SD card wears by the bytes written, and each record touches a dozen.
            self.sql.execute("PRAGMA page_size = 2048")
        self.sql.execute("PRAGMA journal_mode = WAL")
        self.sql.execute("PRAGMA synchronous = FULL")
        self.sql.execute(f"PRAGMA cache_size = -{_CACHE_KIB}")
        self.sql.execute(f"PRAGMA journal_size_limit = {_WAL_BYTES}")
        if version < FORMAT_VERSION:
            with self.transaction():
                for step in _MIGRATIONS[self._version() :]:
                    for statement in step.split(";"):
                        self.sql.execute(statement)
                self.sql.execute(f"PRAGMA application_id = {_APPLICATION_ID}")
                self.sql.execute(f"PRAGMA user_version = {FORMAT_VERSION}")

    def _version(self) -> int:
        with self.transaction(write=False):
            version: int = self.one("PRAGMA user_version")
            foreign = self.one("PRAGMA application_id") != _APPLICATION_ID and self.one("SELECT 1 FROM sqlite_master")
        if foreign:
            raise Failure(f"{self.path} is not a heliogate archive: move it away, or change [station] data_dir")
        if version > FORMAT_VERSION:
            raise Failure(
                f"{self.path} has format {version}, and this heliogate knows formats up to {FORMAT_VERSION}: "
                "upgrade heliogate. The archive was not touched"
            )
        return version
