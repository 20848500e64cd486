"""A row of numbers for each day, of the station itself and of each reference. They are derived, and never published."""

from collections.abc import Iterator

import numpy as np

from gateway.archive.database import Archive
from station.core.arrays import Floats, Ints
from station.core.references import HoursAndDays, Reference
from station.setup import Setup
from station.totals.own_days import MEASURED_WIDTH, WIDTH, OwnDays

OWN = ""
_PERIOD = "grid"
_BLOCK_DAYS = 16
_PIECE_DAYS = 100
_CELL = "<f4"
_CHANGES = "measured changes"  # how many there have been, and the first and last day of those not yet passed on


def read(archive: Archive, name: str, days: range) -> Floats:
    width = MEASURED_WIDTH if name else WIDTH
    first, last = days.start // _BLOCK_DAYS, (days.stop - 1) // _BLOCK_DAYS
    cells = np.full((max(last - first + 1, 0), _BLOCK_DAYS * width), np.nan, dtype=_CELL)
    clause = "WHERE period = ? AND tag = ? AND day BETWEEN ? AND ? AND width = ?"
    for _, _, block, _, stored in archive.verified("chunk", clause, _PERIOD, name, first, last, width):
        cells[block - first] = np.frombuffer(stored, _CELL)
    return cells.reshape(-1, width)[days.start - first * _BLOCK_DAYS :][: len(days)].astype(float)


def pieces(days: range) -> Iterator[range]:
    """To read years in little memory."""
    return (days[at : at + _PIECE_DAYS] for at in range(0, len(days), _PIECE_DAYS))


def own(archive: Archive, days: range) -> OwnDays:
    return OwnDays.unpacked(read(archive, OWN, days))


def references(archive: Archive, setup: Setup, days: range) -> dict[Reference, HoursAndDays]:
    """Their clearness."""
    return {each: HoursAndDays.unpacked(read(archive, each.name, days)) for each in setup.references}


def write(archive: Archive, name: str, days: range, cells: Floats) -> Ints:
    """Gives the days whose radiation has changed."""
    blocks = range(days.start // _BLOCK_DAYS, (days.stop - 1) // _BLOCK_DAYS + 1)
    around = range(blocks.start * _BLOCK_DAYS, blocks.stop * _BLOCK_DAYS)
    before = read(archive, name, around).astype(_CELL)
    after = before.copy()
    after[days.start - around.start : days.stop - around.start] = np.where(np.abs(cells) < 1e30, cells, np.nan)
    differs = (after != before) & ~(np.isnan(after) & np.isnan(before))
    for place in np.flatnonzero(differs.reshape(len(blocks), -1).any(axis=1)).tolist():
        archive.sql.execute(
            "INSERT OR REPLACE INTO chunk VALUES (?1, ?2, ?3, ?4, ?5, checksum(?1, ?2, ?3, ?4, ?5))",
            (_PERIOD, name, blocks[place], cells.shape[1], after[place * _BLOCK_DAYS :][:_BLOCK_DAYS].tobytes()),
        )
    changed: Ints = around.start + np.flatnonzero(differs[:, :MEASURED_WIDTH].any(axis=1))
    if name == OWN and len(changed):
        count, *waiting = archive.recall(_CHANGES) or [0]
        waiting += changed[[0, -1]].tolist()
        archive.remember(_CHANGES, [max(count, archive.recall("revision") or 0) + 1, min(waiting), max(waiting)])
    return changed


def stored_days(archive: Archive, name: str) -> Iterator[int]:
    query = "SELECT day FROM chunk WHERE period = ? AND tag = ? ORDER BY day"
    for (block,) in archive.sql.execute(query, (_PERIOD, name)).fetchall():
        yield from range(block * _BLOCK_DAYS, (block + 1) * _BLOCK_DAYS)


def changes(archive: Archive) -> tuple[int, range]:
    """A number that rises whenever the station's measured radiation changes, and the days not yet passed on."""
    count, *waiting = archive.recall(_CHANGES) or [0]
    return count, range(waiting[0], waiting[1] + 1) if waiting else range(0)


def passed_on(archive: Archive, count: int, left: range) -> None:
    with archive.transaction():
        if changes(archive)[0] == count:
            archive.remember(_CHANGES, [count, *([left[0], left[-1]] if left else [])])
