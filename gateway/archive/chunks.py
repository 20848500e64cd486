"""Derived rows as the archive keeps them: a matrix of whole numbers for each series and UTC day.

Whole numbers compare exactly, so only rows that really changed get a new revision and are sent again.
"""

import zlib
from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gateway.archive.database import Archive, Damaged
from station.core.arrays import DAY_S, Bools, Floats, Ints
from station.core.columns import COLUMNS, Table, Texts

Cells = NDArray[np.int32]

EMPTY = np.iinfo(np.int32).min
# A row starts with these; its cells follow, in the order of station.core.columns.COLUMNS.
SECOND, REVISION, STATE, HEAD = 0, 1, 2, 3
# STATE: it only ever gained cells; it lost one, so a database must drop the old point; it is no longer a row.
GROWN, SHRUNK, WITHDRAWN = 0, 1, 2


class Stream(NamedTuple):
    """A series of rows: a period, and the plane or channel that it is for."""

    period: str
    tag: str = ""


@dataclass(frozen=True)
class Stored:
    time_s: Ints
    matrix: Cells

    def __len__(self) -> int:
        return len(self.time_s)

    def __getitem__(self, rows: Bools | Ints) -> "Stored":
        return Stored(self.time_s[rows], self.matrix[rows])


def day_of(time_s: int) -> int:
    return (time_s - 1) // DAY_S


def read(archive: Archive, stream: Stream, first_day: int, last_day: int) -> Stored:
    """The rows of these UTC days, withdrawn ones too."""
    width = HEAD + len(COLUMNS[stream.period])
    days, counts, joined = [], [], bytearray()
    for day, signed_width, stored, crc in archive.sql.execute(
        "SELECT day, width, cells, crc FROM chunk WHERE period = ? AND tag = ? AND day BETWEEN ? AND ? ORDER BY day",
        (*stream, first_day, last_day),
    ):
        archive.verify(crc, *stream, day, signed_width, stored)
        cells, stored_width = zlib.decompress(stored) if signed_width < 0 else stored, abs(signed_width)
        days.append(day)
        counts.append(len(cells) // (4 * stored_width))
        joined += cells if stored_width == width else _widened(cells, stored_width, width)
    matrix = np.frombuffer(joined, "<i4").reshape(-1, width)
    return Stored(np.repeat(np.array(days, dtype=np.int64), counts) * DAY_S + matrix[:, SECOND], matrix)


def check_index(archive: Archive) -> None:
    """A checksum can't tell of a chunk that a damaged index no longer leads to."""
    if archive.one("PRAGMA integrity_check(chunk)") != "ok":
        raise Damaged(archive.path, "the index of its rows is wrong")


def streams(archive: Archive, period: str) -> list[Stream]:
    """Those that have, or have had, rows."""
    found, tag = [], archive.one("SELECT min(tag) FROM chunk WHERE period = ?", period)
    while tag is not None:
        found.append(Stream(period, tag))
        tag = archive.one("SELECT min(tag) FROM chunk WHERE period = ? AND tag > ?", period, tag)
    return found


def between(archive: Archive, stream: Stream, first_s: int, last_s: int) -> Stored:
    """The standing rows with first_s <= time <= last_s."""
    rows = read(archive, stream, day_of(first_s), day_of(last_s))
    return rows[(rows.time_s >= first_s) & (rows.time_s <= last_s) & (rows.matrix[:, STATE] != WITHDRAWN)]


def write(archive: Archive, stream: Stream, day: int, matrix: Cells, *, packed: bool) -> None:
    """A `packed` chunk, told by its negative width, takes a fifth of the bytes and several times the work."""
    cells, width = matrix.astype("<i4", copy=False).tobytes(), matrix.shape[1]
    archive.sql.execute(
        "INSERT INTO chunk VALUES (?1, ?2, ?3, ?4, ?5, checksum(?1, ?2, ?3, ?4, ?5))"
        " ON CONFLICT DO UPDATE SET width = excluded.width, cells = excluded.cells, crc = excluded.crc",
        (*stream, day, -width, zlib.compress(cells, 3)) if packed else (*stream, day, width, cells),
    )


def encode(archive: Archive, period: str, table: Table) -> Cells:
    cells = np.full((len(table), len(COLUMNS[period])), EMPTY, dtype=np.int32)
    for column, (name, kind) in enumerate(COLUMNS[period].items()):
        if name in table.texts:
            texts = table.texts[name]
            cells[:, column] = np.array([*(_word_id(archive, word) for word in texts.words), EMPTY])[texts.codes]
        elif name in table.numbers:
            with np.errstate(over="ignore"):
                scaled = np.rint(table.numbers[name] * 10.0 ** (kind if isinstance(kind, int) else 0))
            # Too large for a cell is millions of W/m²: such a reading shows by its flag alone.
            cells[:, column] = np.where(np.abs(scaled) < -float(EMPTY), scaled, EMPTY)
    return cells


def decode(archive: Archive, period: str, rows: Stored, names: Collection[str] | None = None) -> Table:
    """The named columns; by default all."""
    known: dict[int, str] = dict(archive.verified("word", "ORDER BY id"))
    words = [known.get(word_id, "") for word_id in range(max(known, default=0) + 1)]
    columns = zip(COLUMNS[period].items(), rows.matrix[:, HEAD:].T, strict=True)
    return Table(
        rows.time_s,
        {name: numbers(rows, period, name) for name in names or COLUMNS[period] if COLUMNS[period][name] != "text"},
        {
            name: Texts(np.maximum(cells, -1).astype(np.int64), words)
            for (name, kind), cells in columns
            if kind == "text" and name in (names or COLUMNS[period])
        },
    )


def numbers(rows: Stored, period: str, name: str) -> Floats:
    """One column of numbers."""
    cells, kind = rows.matrix[:, HEAD + list(COLUMNS[period]).index(name)], COLUMNS[period][name]
    return np.where(cells == EMPTY, np.nan, cells / 10.0 ** (kind if isinstance(kind, int) else 0))


def _word_id(archive: Archive, word: str) -> int:
    known = archive.one("SELECT id FROM word WHERE text = ?", word)
    return int(known or archive.one("INSERT INTO word (text) VALUES (?) RETURNING id", word))


def _widened(cells: bytes, stored_width: int, width: int) -> bytes:
    """Rows stored by a release with other columns at their end."""
    matrix = np.frombuffer(cells, "<i4").reshape(-1, stored_width)[:, :width]
    return np.pad(matrix, ((0, 0), (0, width - matrix.shape[1])), constant_values=EMPTY).tobytes()
