"""One connection to the archive: opening it, its transactions and its notes."""

import json
import os
import sqlite3
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any, Self

from gateway.archive import soundness, structure
from gateway.archive.lock import archive_in_use
from gateway.system.errors import Failure

FILE_NAME = "archive.sqlite"
_WAL_BYTES = 4 << 20  # what stays of the log after a large transaction
_WAL_TRIES = 5
_SIGNS_OF_DAMAGE = (sqlite3.Error, ValueError, TypeError, LookupError, ArithmeticError)


class Damaged(Failure):
    def __init__(self, path: Path, fault: str) -> None:
        super().__init__(f"{path} is damaged ({fault}): `heliogate restore` mends it, and so does starting `run`")
        self.fault = fault


class Archive:
    """One connection, for one thread. Other threads and processes may have the same archive open."""

    def __init__(self, data_dir: Path, backup: Path | None = None) -> None:
        """While its `backup` is there, a file that has vanished or is no archive counts as damaged."""
        self.path = data_dir / FILE_NAME
        self._backed_up = backup is not None and os.path.exists(backup)  # noqa: PTH110 (Path's raises on a bad drive)
        if self._backed_up and not (self.path.exists() and self.path.stat().st_size):
            raise Damaged(self.path, "it is missing or empty, though it has a backup")
        with ExitStack() as stack:
            stack.enter_context(archive_in_use(data_dir))
            try:
                self.sql = stack.enter_context(closing(soundness.connect(self.path)))
                self._prepare()
            except (sqlite3.Error, UnicodeError) as error:
                fault = soundness.fault_of(error)
                raise Damaged(self.path, fault) if fault else self.unusable(error) from None
            self._open = stack.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _kind: object, error: BaseException | None, _trace: object) -> None:
        with self._open:
            if soundness.is_damage(error):
                raise Damaged(self.path, str(error)) from None
            if isinstance(error, sqlite3.OperationalError) and not soundness.fault_of(error):
                raise self.unusable(error) from None
            if isinstance(error, _SIGNS_OF_DAMAGE):  # else it is our own mistake, and goes on as it is
                self.check()

    def check(self) -> None:
        """Reads all of it, and raises Damaged unless it is sound."""
        with self.transaction(write=False):
            if fault := soundness.fault_in(self.sql):
                raise Damaged(self.path, fault) from None

    def enlarge_cache(self) -> None:
        """To hold a whole batch of an import, whose pages would otherwise be written early and read back."""
        self.sql.execute("PRAGMA cache_size = -8000")  # KiB

    def unusable(self, cause: object) -> Failure:
        return Failure(f"can't use the archive {self.path}: {cause}. Is the disk full or read-only, or another user's?")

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

    def verify(self, crc: int, *cells: object) -> None:
        """A row as it is read, by its cells in structure.SEALED."""
        if structure.checksum(*cells) != crc:
            raise Damaged(self.path, "stored values fail their checksum")

    def verified(self, table: str, clause: str, *arguments: object) -> Iterator[list[Any]]:
        """The chosen rows of a table in structure.SEALED, as those cells."""
        for crc, *cells in self.sql.execute(f"SELECT crc, {structure.SEALED[table]} FROM {table} {clause}", arguments):
            self.verify(crc, *cells)
            yield cells

    def _prepare(self) -> None:
        version = self._version()
        if version == 0:
            # Small pages: an SD card wears by the bytes written, and each record touches a dozen.
            self.sql.execute("PRAGMA page_size = 2048")
        self._use_wal()
        self.sql.execute("PRAGMA synchronous = FULL")
        self.sql.execute(f"PRAGMA journal_size_limit = {_WAL_BYTES}")
        if version < structure.FORMAT_VERSION:
            with self.transaction():
                structure.migrate(self.sql, self._version())

    def _use_wal(self) -> None:
        """Where two open a new archive at once, SQLite turns one away here with no wait."""
        for tries_left in reversed(range(_WAL_TRIES)):
            try:
                self.sql.execute("PRAGMA journal_mode = WAL")
            except sqlite3.OperationalError as error:
                if error.sqlite_errorcode != sqlite3.SQLITE_BUSY or not tries_left:
                    raise
                time.sleep(0.1)
            else:
                return

    def _version(self) -> int:
        with self.transaction(write=False):
            version: int = self.one("PRAGMA user_version")
            ours = self.one("PRAGMA application_id") == structure.APPLICATION_ID
            foreign = not ours and self.one("SELECT 1 FROM sqlite_master")
        if foreign and self._backed_up:
            raise Damaged(self.path, "its header is not an archive's")
        if foreign:
            raise Failure(f"{self.path} is not a heliogate archive: move it away, or change [station] data_dir")
        if version > structure.FORMAT_VERSION:
            raise Failure(
                f"{self.path} has format {version}, and this heliogate knows formats up to {structure.FORMAT_VERSION}: "
                "upgrade heliogate. The archive was not touched"
            )
        return version
