"""The operator's word. A mark is never deleted, only undone."""

import time
from typing import NamedTuple

from gateway.archive.database import Archive

FOR_EVER_S = 2**40


class Mark(NamedTuple):
    id: int
    kind: str
    first_s: int
    last_s: int
    amount: float
    subject: str  # JSON; what it is depends on the kind
    note: str
    made_s: int
    undone: bool


def add(
    archive: Archive,
    kind: str,
    period_s: tuple[int, int] = (0, 0),
    amount: float = 0,
    subject: str = "null",
    note: str = "",
) -> int:
    query = "INSERT INTO mark VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, 0, NULL) RETURNING id"
    return int(
        archive.one(query, kind, *period_s, amount, subject, note.encode(errors="replace").decode(), int(time.time()))
    )


def extent(archive: Archive, kind: str) -> list[int]:
    """The earliest and the latest end of the marks in force; empty if there is none."""
    query = "SELECT last_s FROM mark WHERE kind = ? AND NOT undone ORDER BY last_s {} LIMIT 1"
    return [end_s for order in ("ASC", "DESC") for (end_s,) in archive.sql.execute(query.format(order), (kind,))]


def standing(archive: Archive, kind: str, first_s: float = -FOR_EVER_S, last_s: float = FOR_EVER_S) -> list[Mark]:
    """The marks in force that touch this period, newest first."""
    clause = "WHERE kind = ? AND last_s >= ? AND first_s <= ? AND NOT undone ORDER BY id DESC"
    return list(map(Mark._make, archive.verified("mark", clause, kind, first_s, last_s)))


def ever(archive: Archive, kind: str) -> list[Mark]:
    """The undone ones too, oldest first."""
    return list(map(Mark._make, archive.verified("mark", "WHERE kind = ? ORDER BY id", kind)))


def listed(archive: Archive) -> list[Mark]:
    return list(map(Mark._make, archive.verified("mark", "ORDER BY id")))


def undo(archive: Archive, mark_id: int) -> None:
    archive.sql.execute("UPDATE mark SET undone = 1 WHERE id = ?", (mark_id,))
