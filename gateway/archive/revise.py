"""Putting newly derived rows in place of the old, and queueing those that differ."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from gateway.archive import chunks, outbox
from gateway.archive.chunks import EMPTY, GROWN, HEAD, REVISION, SECOND, SHRUNK, STATE, WITHDRAWN, Stream
from gateway.archive.database import Archive
from station.core.arrays import DAY_S, distinct, places, run_starts
from station.core.columns import Table

# After a restore: the first and last day of which the database may hold rows that this archive never knew.
DOUBTED_DAYS = "doubted days"
_MOST_DELETES = 4  # for a chunk; InfluxDB is slow to delete, and all stations wait meanwhile


def revise(archive: Archive, stream: Stream, first_s: int, last_s: int, table: Table, revision: int) -> None:
    """Make `table` all the rows from first_s to last_s. Rows that were there and are not in it are withdrawn."""
    old = chunks.read(archive, stream, chunks.day_of(first_s), chunks.day_of(last_s))
    time_s = distinct(np.concatenate([old.time_s, table.time_s]))
    day = (time_s - 1) // DAY_S
    before = np.full((len(time_s), old.matrix.shape[1]), EMPTY, dtype=np.int32)
    before[:, SECOND], before[:, STATE] = time_s - day * DAY_S, GROWN
    before[places(time_s, old.time_s)] = old.matrix

    after = before.copy()
    inside = (time_s >= first_s) & (time_s <= last_s)
    after[inside, HEAD:], after[inside, STATE] = EMPTY, WITHDRAWN
    rows = places(time_s, table.time_s)
    after[rows, HEAD:] = chunks.encode(archive, stream.period, table)
    lost_cell = ((after[:, HEAD:] == EMPTY) & (before[:, HEAD:] != EMPTY)).any(axis=1)
    # It stays SHRUNK for good, since any older revision may yet reach the database.
    shrunk = lost_cell | (before[:, STATE] != GROWN)
    if doubted := archive.recall(DOUBTED_DAYS):
        shrunk |= (day >= doubted[0]) & (day <= doubted[1])
    after[rows, STATE] = np.where(shrunk, SHRUNK, GROWN)[rows]
    changed = (after[:, STATE:] != before[:, STATE:]).any(axis=1)
    after[changed, REVISION] = revision

    starts = np.flatnonzero(run_starts(day))
    touched, again, asking = (
        np.logical_or.reduceat(rows_that, starts)
        for rows_that in (changed, before[:, REVISION] != EMPTY, after[:, STATE] != GROWN)
    )
    for place, (first, stop) in enumerate(pairwise([*starts.tolist(), len(day)])):
        if touched[place]:
            chunk, chunk_day = after[first:stop], int(day[first])
            if asking[place]:
                _join_deletes(chunk, revision)
            # Today's chunks are written again at each record, and that is what wears a card. An import writes once.
            chunks.write(archive, stream, chunk_day, chunk, packed=again[place])
            since = None if again[place] else revision
            outbox.queue(archive, outbox.Key(*stream, chunk_day), chunk[:, REVISION].tolist(), since)


def _join_deletes(chunk: NDArray[np.int32], revision: int) -> None:
    """Where the rows that ask for a delete are scattered, those between ask too: the bridge then makes one."""
    asking = np.flatnonzero((chunk[:, REVISION] == revision) & (chunk[:, STATE] != GROWN))
    if len(asking) > _MOST_DELETES and np.sum(np.diff(asking) > 1) >= _MOST_DELETES:
        between = chunk[asking[0] : asking[-1]]
        between[:, REVISION] = revision
        between[between[:, STATE] == GROWN, STATE] = SHRUNK
