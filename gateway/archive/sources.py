"""Where records came from: each import, the live logger, and records that are held or were let in."""

import time
from typing import Literal, NamedTuple

from gateway.archive.database import Archive

Kind = Literal["import", "live", "held", "accepted"]

_ADD = "INSERT INTO source VALUES (NULL, ?, ?, ?, ?, ?, NULL) RETURNING id"


class Source(NamedTuple):
    id: int
    kind: Kind
    name: str
    added_s: int
    active: bool  # its records are in the series
    first_s: float
    last_s: float


class Held(NamedTuple):
    block: int
    layout: int
    first_s: float
    last_s: float
    live: bool


def find_or_add(archive: Archive, kind: Kind, name: str, digest: str = "") -> int:
    active = kind != "held"
    known = archive.one("SELECT id FROM source WHERE kind = ? AND digest = ? AND active = ?", kind, digest, active)
    return int(known or archive.one(_ADD, kind, name, digest, int(time.time()), active))


def of_a_stranger(archive: Archive, name: str) -> int:
    """Live, but out of the series until the operator accepts it."""
    known = archive.one("SELECT id FROM source WHERE kind = 'live' AND digest = ?", name)
    return int(known or archive.one(_ADD, "live", name, name, int(time.time()), False))


def is_active(archive: Archive, source: int) -> bool:
    return bool(archive.one("SELECT active FROM source WHERE id = ?", source))


def of_imports(archive: Archive, files: list[tuple[str, str]]) -> dict[str, int]:
    """As `find_or_add`, by digest, for the names and digests of many files in one search."""
    query = (
        f"SELECT digest, id FROM source WHERE kind = 'import' AND active AND digest IN ({','.join('?' * len(files))})"
    )
    found = dict(archive.sql.execute(query, [digest for _, digest in files]))
    for name, digest in files:
        found[digest] = found.get(digest) or archive.one(_ADD, "import", name, digest, int(time.time()), True)
    return found


def listed(archive: Archive) -> list[Source]:
    query = "SELECT source, min(first_s), max(last_s) FROM link JOIN block ON block.id = link.block GROUP BY source"
    spans_s = {number: span_s for number, *span_s in archive.sql.execute(query)}
    return [
        Source(number, kind, name, added_s, active, *spans_s[number])
        for number, kind, name, _digest, added_s, active in archive.verified("source", "ORDER BY id")
        if number in spans_s
    ]


def set_active(archive: Archive, source: int, active: bool) -> None:
    archive.sql.execute("UPDATE source SET active = ? WHERE id = ?", (active, source))


def layouts_of(archive: Archive, source: int) -> list[int]:
    query = "SELECT DISTINCT layout FROM block JOIN link ON link.block = block.id WHERE source = ?"
    return [layout for (layout,) in archive.sql.execute(query, (source,))]


def held_blocks(archive: Archive, first_s: float, last_s: float) -> list[Held]:
    """The blocks that are still held and touch these stamps, in order of arrival."""
    found = archive.sql.execute(
        "SELECT block.id, layout, first_s, last_s, max(digest = '') FROM block"
        " JOIN link ON link.block = block.id JOIN source ON source.id = link.source"
        " WHERE last_s >= ? AND first_s <= ? GROUP BY block.id HAVING max(kind = 'held') AND NOT max(active)",
        (first_s, last_s),
    )
    return list(map(Held._make, found))


def newest_live_block(archive: Archive, layout: int) -> int:
    query = (
        "SELECT coalesce(max(block), 0) FROM link JOIN source ON source.id = link.source"
        " JOIN block ON block.id = link.block WHERE kind = 'live' AND active AND layout = ?"
    )
    return int(archive.one(query, layout))


def let_in(archive: Archive, blocks: list[int], mark_id: int) -> None:
    source = find_or_add(archive, "accepted", f"mark {mark_id}", str(mark_id))
    archive.sql.executemany("INSERT INTO link VALUES (?, ?)", [(block, source) for block in blocks])


def first_block_let_in(archive: Archive, mark_id: int) -> int:
    query = "SELECT min(block) FROM link JOIN source ON source.id = link.source WHERE kind = 'accepted' AND digest = ?"
    return int(archive.one(query, str(mark_id)) or 0)


def first_lot(archive: Archive, held: list[Held]) -> list[Held]:
    """Those before the first block that gives other records for stamps that have come already."""
    cells = [archive.one("SELECT cells FROM block WHERE id = ?", each.block) for each in held]
    for at, block in enumerate(held):
        for before, other in enumerate(held[:at]):
            overlap = other.layout == block.layout and block.first_s <= other.last_s and other.first_s <= block.last_s
            if overlap and cells[before] not in cells[at] and cells[at] not in cells[before]:
                return held[:at]
    return held


def hold_again(archive: Archive, mark_id: int) -> None:
    archive.sql.execute("UPDATE source SET active = 0 WHERE kind = 'accepted' AND digest = ?", (str(mark_id),))
