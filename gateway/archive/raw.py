"""Raw records, in blocks that are written once and never changed.

A block holds records of one layout and one day that arrived together. Sources (an import, the live logger)
link to their blocks, so a file imported again with more rows at its end stores only what is new.
"""

import json
from collections.abc import Iterator, Sequence
from dataclasses import fields, replace

import numpy as np

from gateway.archive.database import Archive
from station.core.arrays import DAY_S, run_starts
from station.core.records import Layout, Ranked, Records
from station.readings.estimates import describes_its_values

_REFERENCE = "@"  # before its name, as if it were a logger's. No logger's name starts so
_CELL = "<f8"  # a block's cells, row by row: stamp, record number, values
_ACTIVE = "EXISTS (SELECT 1 FROM link JOIN source ON source.id = link.source WHERE link.block = block.id AND active)"
_TOUCHING = f"layout = ? AND last_s BETWEEN ? AND ? AND first_s <= ? AND {_ACTIVE}"


def add(archive: Archive, layout: int, records: Records, source: int) -> bool:
    """Store records, inside the caller's transaction. False if this source had given them all before."""
    cells = np.column_stack([records.stamp_s, records.number, records.values]).astype(_CELL)
    cells[np.isnan(cells)] = np.nan  # one bit pattern, so that equal records are equal bytes
    day = np.ceil(records.stamp_s / DAY_S)
    order = np.argsort(day, kind="stable")
    starts = np.flatnonzero(run_starts(day[order]))
    # Floats, and no -0.0: the checksum must be of what SQLite gives back.
    firsts_s, lasts_s = (
        extreme.reduceat(cells[order, 0] + 0.0, starts).tolist() for extreme in (np.minimum, np.maximum)
    )
    linked = 0
    for rows, first_s, last_s in zip(np.split(order, starts[1:]), firsts_s, lasts_s, strict=True):
        block = (layout, first_s, last_s, cells[rows].tobytes(), _texts(records, rows.tolist()))
        # A block that is out of the series is not taken up again: its age would outrank what was stored since.
        same = (
            "SELECT id FROM block WHERE (layout, first_s, last_s, cells) = (?, ?, ?, ?) AND texts IS ?"
            f" AND ({_ACTIVE} OR EXISTS (SELECT 1 FROM link WHERE link.block = block.id AND source = ?))"
        )
        insert = "INSERT INTO block VALUES (NULL, ?1, ?2, ?3, ?4, ?5, checksum(?1, ?2, ?3, ?5, ?4))"
        block_id = archive.one(same, *block, source) or archive.sql.execute(insert, block).lastrowid
        linked += archive.sql.execute("INSERT OR IGNORE INTO link VALUES (?, ?)", (block_id, source)).rowcount
    return linked > 0


def of_reference(layout: Layout, name: str) -> Layout:
    return layout.of_logger(_REFERENCE + name)


def layouts(archive: Archive, reference: str = "") -> dict[int, Layout]:
    """The station's own, or those of one reference."""
    owner = _REFERENCE + reference
    found = _all_layouts(archive).items()
    return {
        at: each for at, each in found if (each.logger == owner if reference else not each.logger.startswith(owner))
    }


def days_of(archive: Archive, layout_id: int) -> set[int]:
    """The days on which its records are stamped, to within one."""
    query = f"SELECT DISTINCT CAST(last_s / {DAY_S} AS INTEGER) FROM block WHERE layout = ?"
    return {day for (day,) in archive.sql.execute(query, (layout_id,))}


def _all_layouts(archive: Archive) -> dict[int, Layout]:
    found = {}
    for layout_id, description in archive.verified("layout", "ORDER BY id"):
        parts = json.loads(description).items()
        found[layout_id] = Layout(**{key: tuple(part) if isinstance(part, list) else part for key, part in parts})  # type: ignore[arg-type]
    return found


def load(
    archive: Archive,
    layout_id: int,
    layout: Layout,
    periods_s: Sequence[tuple[float, float]],
    columns: Sequence[int] | None = None,
    with_texts: bool = False,
) -> Ranked:
    """The records stamped in any of these periods, in the order in which they were stored; of these columns, or all.

    Their text cells are left out, unless they are asked for, or say which values are measurements.
    """
    query = f"SELECT id, crc, first_s, last_s, texts, cells FROM block WHERE {_TOUCHING}"
    found: dict[int, bytes] = {}
    texts: dict[int, str | None] = {}
    columns, stored_width = range(len(layout.columns)) if columns is None else columns, len(layout.columns) + 2
    chosen, width = [0, 1, *(column + 2 for column in columns)], len(columns) + 2
    if width < stored_width:
        names, units = (tuple(part[column] for column in columns) for part in (layout.columns, layout.units))
        layout = replace(layout, columns=names, units=units)
    has_words = with_texts or describes_its_values(layout)
    for first_s, last_s in periods_s:
        for block_id, crc, *row in archive.sql.execute(query, (layout_id, first_s, last_s + DAY_S, last_s)):
            archive.verify(crc, layout_id, *row)
            texts[block_id], found[block_id] = row[-2] if has_words else None, row[-1]
            if width < stored_width:
                found[block_id] = np.frombuffer(row[-1], _CELL).reshape(-1, stored_width)[:, chosen].tobytes()
    ids = sorted(found)
    counts = [len(found[each]) // (8 * width) for each in ids]
    cells = np.frombuffer(b"".join(found.pop(each) for each in ids), _CELL).reshape(-1, width)
    words = _joined([texts[each] for each in ids], counts) if has_words else {}
    inside = np.any([(cells[:, 0] >= first_s) & (cells[:, 0] <= last_s) for first_s, last_s in periods_s], axis=0)
    words = {place: words[column] for place, column in enumerate(columns) if column in words}
    records = Records(layout, cells[:, 0], cells[:, 1], cells[:, 2:], words)
    return Ranked(records.take(inside), np.repeat(np.array(ids, dtype=np.int64), counts)[inside])


def batches(archive: Archive, days: range, most_records: int, most_days: int, reference: str = "") -> Iterator[range]:
    """The days in parts that hold about so many records at most, so that memory does not follow the logger's rate."""
    query = "SELECT last_s, length(cells) FROM block WHERE layout = ? AND last_s > ? AND last_s <= ?"
    widths = {layout_id: len(layout.columns) + 2 for layout_id, layout in layouts(archive, reference).items()}
    while len(days) > 1:
        counts, first_s = np.zeros(min(len(days), most_days)), days.start * DAY_S
        for layout_id, width in widths.items():
            found = archive.sql.execute(query, (layout_id, first_s, first_s + len(counts) * DAY_S)).fetchall()
            last_s, size = np.array(found, dtype=float).reshape(-1, 2).T
            counts += np.bincount(
                (np.ceil((last_s - first_s) / DAY_S) - 1).astype(int), size / (8 * width), len(counts)
            )
        taken = max(int(np.searchsorted(np.cumsum(counts), most_records, "right")), 1)
        yield days[:taken]
        days = days[taken:]
    if days:
        yield days


def extent(archive: Archive, layout_id: int, layout: Layout, first_s: float, last_s: float) -> list[float]:
    """The layout's earliest and latest stamp within a period; empty if it has none there."""
    query = f"SELECT last_s FROM block WHERE {_TOUCHING} ORDER BY last_s {{}} LIMIT 1"
    stamps_s: list[float] = []
    for order in ("ASC", "DESC"):
        for (end_s,) in archive.sql.execute(query.format(order), (layout_id, first_s, last_s + DAY_S, last_s)):
            if order == "DESC" and end_s <= last_s:
                stamps_s.append(end_s)
            else:
                # A block is within one day, so no other reaches further than that past this one.
                near = max(first_s, end_s - 2 * DAY_S), min(last_s, end_s)
                stamps_s += load(archive, layout_id, layout, [near], columns=()).records.stamp_s.tolist()
    return [min(stamps_s), max(stamps_s)] if stamps_s else []


def layout_id_of(archive: Archive, layout: Layout) -> int:
    offset_h = None if layout.utc_offset_h is None else float(layout.utc_offset_h)
    stored = {part.name: getattr(layout, part.name) for part in fields(layout) if part.compare}
    description = json.dumps(stored | {"utc_offset_h": offset_h}, sort_keys=True)
    archive.sql.execute("INSERT OR IGNORE INTO layout (description) VALUES (?)", (description,))
    return int(archive.one("SELECT id FROM layout WHERE description = ?", description))


def _texts(records: Records, rows: list[int]) -> str | None:
    chosen = {column: [cells[row] for row in rows] for column, cells in sorted(records.texts.items())}
    present = {column: cells for column, cells in chosen.items() if any(cells)}
    return json.dumps(present, separators=(",", ":")) if present else None


def _joined(stored: list[str | None], counts: list[int]) -> dict[int, list[str]]:
    """The text cells of blocks with so many records each."""
    blocks = [json.loads(each or "{}") for each in stored]
    return {
        int(column): [
            cell for block, count in zip(blocks, counts, strict=True) for cell in block.get(column, [""] * count)
        ]
        for column in {column for block in blocks for column in block}
    }
