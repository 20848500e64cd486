"""Opening any file of the archive's kind, and telling whether it is sound."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

from gateway.archive import structure

SMALL_CACHE = "cache_size = -200"  # KiB; the system caches the file anyway
_BUSY_S = 60
_UNREADABLE = (sqlite3.SQLITE_IOERR_READ, 8458)  # the second is IOERR_CORRUPTFS, which older SQLites lack
_NO_SIDE_FILES = (sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY, sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR)

# What a row must pass, by table. SQLite's own check looks at the file's structure alone.
SOUND_ROW = {table: f"crc IS checksum({columns})" for table, columns in structure.SEALED.items()} | {
    "meta": "is_json(key, value)",
    "event": "is_json(kind, channel, message, details)",
    "link": "block IN (SELECT id FROM block) AND source IN (SELECT id FROM source)",
}


class Connection(sqlite3.Connection):
    frozen = False  # it can only read


def connect(path: Path | str) -> Connection:
    sql = _connect(path, "")
    try:
        sql.execute(f"PRAGMA {SMALL_CACHE}")  # which also tries the file
    except UnicodeError:
        pass  # the caller meets that damage at its own first statement
    except sqlite3.Error as error:
        # Even reading in WAL mode makes files beside it, which a full or read-only disk forbids. With an empty log,
        # the file itself is all there is.
        log = Path(f"{Path(path).resolve()}-wal")
        if error.sqlite_errorcode & 0xFF in _NO_SIDE_FILES and not (log.exists() and log.stat().st_size):
            sql.close()
            sql = _connect(path, "?immutable=1")
            sql.frozen = True
    return sql


def is_damage(error: BaseException | None) -> bool:
    """As against a full disk or a busy archive, which pass."""
    if not isinstance(error, sqlite3.DatabaseError):
        return False
    if (code := getattr(error, "sqlite_errorcode", None)) is None:
        return isinstance(error, sqlite3.OperationalError)  # Python's own: a text is not UTF-8
    return code & 0xFF in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB) or code in _UNREADABLE


def fault_of(error: BaseException) -> str | None:
    """Of an error from statements that every sound archive takes, for which even "no such column" is damage."""
    if isinstance(error, UnicodeError):
        return "its list of tables is garbled"
    return str(error) if is_damage(error) or getattr(error, "sqlite_errorcode", 0) == sqlite3.SQLITE_ERROR else None


def fault_in(sql: sqlite3.Connection) -> str | None:
    """Reads every page of an archive of today's format. None if all is sound."""
    try:
        (verdict,) = sql.execute("PRAGMA main.integrity_check(1)").fetchone()
        if verdict != "ok":
            return str(verdict).splitlines()[-1]
        with closing(connect(":memory:")) as fresh:
            structure.migrate(fresh, 0)
            if not _definitions(fresh) <= _definitions(sql):
                return "its list of tables has been altered"
        tests = [*SOUND_ROW.items(), ("block", "EXISTS (SELECT 1 FROM main.link WHERE link.block = block.id)")]
        for table, test in tests:
            if sql.execute(f"SELECT 1 FROM main.{table} WHERE ({test}) IS NOT true").fetchone():
                return f"a row of the table '{table}' has been altered"
    except (sqlite3.DatabaseError, UnicodeError) as error:
        if fault := fault_of(error):
            return fault
        raise
    return None


def is_archive(path: Path) -> bool:
    """By its header. Not for a file that this process has open: closing it here would drop SQLite's locks."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(72)[68:] == structure.APPLICATION_ID.to_bytes(4)


def _connect(path: Path | str, options: str) -> Connection:
    address = (path.absolute().as_uri() if isinstance(path, Path) else path) + options
    sql = sqlite3.connect(address, timeout=_BUSY_S, isolation_level=None, uri=True, factory=Connection)
    sql.execute("PRAGMA trusted_schema = ON")  # the triggers call `checksum`
    sql.create_function("checksum", -1, structure.checksum, deterministic=True)
    sql.create_function("is_json", -1, _ends_in_json)
    return sql


def _ends_in_json(*texts: str) -> bool:
    """SQLite's own json_valid knows no NaN, which Python writes."""
    try:
        json.loads(texts[-1])
    except (ValueError, TypeError):
        return False
    return all(isinstance(text, str) for text in texts)


def _definitions(sql: sqlite3.Connection) -> set[str]:
    found = sql.execute("SELECT sql FROM main.sqlite_master WHERE sql IS NOT NULL")
    return {"".join(str(text).split()) for (text,) in found}
