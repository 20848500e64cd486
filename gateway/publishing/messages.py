"""The outbox's entries as MQTT payloads. docs/reference/topics.md describes them."""

from typing import NamedTuple

import numpy as np

from gateway.archive import chunks, events, outbox
from gateway.archive.chunks import GROWN, REVISION, STATE, WITHDRAWN, Stream
from gateway.archive.database import Archive
from gateway.archive.outbox import EVENT, Key
from gateway.exports import rows
from station.core.arrays import DAY_S
from station.core.columns import BY_DATE, COLUMNS
from station.core.times import iso_time


class Message(NamedTuple):
    time_s: int
    revision: int
    payload: rows.Row


def key_of(period: str, tag: str, time_s: int, revision: int) -> Key:
    """The outbox entry that a message came from."""
    return Key(EVENT, "", revision) if period == EVENT else Key(period, tag, chunks.day_of(time_s))


def revisions(archive: Archive, key: Key) -> dict[int, int]:
    """The present revision of each row of a chunk, by its time."""
    if key.period == EVENT:
        return dict(archive.sql.execute("SELECT time_s, id FROM event WHERE id = ?", (key.day,)))
    stored = chunks.read(archive, Stream(key.period, key.tag), key.day, key.day)
    return dict(zip(stored.time_s.tolist(), stored.matrix[:, REVISION].tolist(), strict=True))


def compose(archive: Archive, key: Key, since: int, offset_s: int) -> list[Message]:
    """The chunk's rows of revision `since` and later."""
    if key.period == EVENT:
        time_s, payload = events.payload(archive, offset_s, key.day)
        return [Message(time_s, key.day, payload | {"revision": key.day})]
    stored = chunks.read(archive, Stream(key.period, key.tag), key.day, key.day)
    # A row clears the time back to the row before, so the bridge can join neighbours into one delete.
    replace_s = np.diff(stored.time_s, prepend=key.day * DAY_S)
    waiting = stored.matrix[:, REVISION] >= since
    stored = stored[waiting]
    tags = {"channel" if key.period == "drift" else "plane": key.tag} if key.tag else {}
    messages = []
    for row, time_s, (revision, state), span_s in zip(
        rows.as_rows(key.period, chunks.decode(archive, key.period, stored), offset_s),
        stored.time_s.tolist(),
        stored.matrix[:, [REVISION, STATE]].tolist(),
        replace_s[waiting].tolist(),
        strict=True,
    ):
        if state == WITHDRAWN:
            name = rows.column_names(key.period)[0]
            row = {name: row[name], "withdrawn": True}
        if state != GROWN:
            row["replace_s"] = span_s
        if key.period in BY_DATE:
            row["time"] = iso_time(time_s, offset_s)
        messages.append(Message(time_s, revision, row | tags | {"revision": revision}))
    return messages


def send_again(archive: Archive, first_s: int | None = None) -> None:
    """Queue everything from this time on."""
    first_s = -(2**40) if first_s is None else first_s
    with archive.transaction():
        keys = archive.sql.execute(
            "SELECT period, tag, day FROM chunk WHERE day >= ? UNION ALL SELECT ?, '', id FROM event WHERE time_s >= ?",
            (chunks.day_of(first_s), EVENT, first_s),
        ).fetchall()
        for key in (Key._make(each) for each in keys if each[0] in (*COLUMNS, EVENT)):
            outbox.queue(archive, key, list(revisions(archive, key).values()), since=0)
