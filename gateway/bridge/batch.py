"""Stores many rows in few requests, with the effect of storing them one by one in their order."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterator

from gateway.bridge.answers import NoDeletes, Rejected
from gateway.bridge.database import Database
from gateway.bridge.rows import Row, Series

_SEARCHES_PER_STATION = 40  # requests to find its bad rows in one batch; one in 10,000 takes 29


def store(rows: list[Row], database: Database, complain: Callable[[str, str], None]) -> list[Row]:
    """The rows to answer for, each stored or with its refusal. After an Outage it is safe to call this again.

    `complain` takes a station, if one is concerned, and what went wrong.
    """
    handled = survivors = rows
    if any(row.replace_s for row in rows):
        failed = _delete(rows, database, complain)
        handled = [row for row in rows if not (_replaces(row) and row.time_s in failed[row.series])]
        survivors = _survivors(handled)
    refusals = _write([row for row in survivors if row.line and row.refusal is None], database)
    for row, reason in refusals.items():  # only now, so that a second try starts from the same rows
        row.refusal = reason
    return handled


class _Spans:
    """A union of spans of time (after, until]. Those that touch become one."""

    def __init__(self) -> None:
        self._edges: list[int] = []

    def add(self, after_s: int, until_s: int) -> None:
        first, last = bisect_left(self._edges, after_s), bisect_right(self._edges, until_s)
        self._edges[first:last] = [edge for edge, place in ((after_s, first), (until_s, last)) if place % 2 == 0]

    def __contains__(self, time_s: int) -> bool:
        return bisect_left(self._edges, time_s) % 2 == 1

    def __iter__(self) -> Iterator[tuple[int, int]]:
        return zip(self._edges[::2], self._edges[1::2], strict=True)


def _replaces(row: Row) -> bool:
    return row.replace_s > 0 and row.refusal is None


def _delete(rows: list[Row], database: Database, complain: Callable[[str, str], None]) -> defaultdict[Series, _Spans]:
    """Makes every delete of the batch, and gives those that failed."""
    wanted: defaultdict[Series, _Spans] = defaultdict(_Spans)
    failed: defaultdict[Series, _Spans] = defaultdict(_Spans)
    for row in filter(_replaces, rows):
        wanted[row.series].add(row.time_s - row.replace_s, row.time_s)
    for series, spans in wanted.items():
        for span in spans:
            try:
                database.delete(series, *span)
            except NoDeletes:
                complain("", f"{database} can't delete points: a value that a station withdraws stays there")
                return failed
            except Rejected as error:
                why = f"{database} did not delete from {series}, so those rows get no receipt: {error}"
                complain(dict(series.tags)["station"], why)
                failed[series].add(*span)
    return failed


def _survivors(rows: list[Row]) -> list[Row]:
    """The deletes came first, so a row that a later one would have deleted must not be written."""
    later: defaultdict[Series, _Spans] = defaultdict(_Spans)
    survivors = []
    for row in reversed(rows):
        if row.time_s not in later[row.series]:
            survivors.append(row)
        if _replaces(row):
            later[row.series].add(row.time_s - row.replace_s, row.time_s)
    return survivors[::-1]


def _write(rows: list[Row], database: Database) -> dict[Row, str]:
    """Gives the rows refused. The database does not name them, so halve until they stand alone: stations first."""
    error = _rejection(rows, database)
    if error is None:
        return {}
    if error.too_old and (too_old := _beyond_retention(rows, database)):
        return too_old | _write([row for row in rows if row not in too_old], database)
    stations = list(dict.fromkeys(row.station for row in rows))
    if len(stations) == 1 or error.dropped == len(rows):
        return _search(rows, error, database)
    first = set(stations[: len(stations) // 2])
    refusals = _write([row for row in rows if row.station in first], database)
    return refusals | _write([row for row in rows if row.station not in first], database)


def _beyond_retention(rows: list[Row], database: Database) -> dict[Row, str]:
    """All rows older than one that is too old are so too, and a few rows sent alone show where that ends."""
    by_time, reason = {row.time_s: row for row in rows}, ""
    times_s = sorted(by_time)

    def is_kept(time_s: int) -> bool:
        nonlocal reason
        if (error := _rejection([by_time[time_s]], database)) and error.too_old:
            reason = str(error)
            return False
        return True

    too_old = set(times_s[: bisect_left(times_s, True, key=is_kept)])
    return {row: reason for row in rows if row.time_s in too_old}


def _search(rows: list[Row], error: Rejected, database: Database) -> dict[Row, str]:
    """One station's bad rows. If they are too many to find, those still in doubt are refused with them."""
    refusals: dict[Row, str] = {}
    searches = 0

    def halve(rows: list[Row], error: Rejected) -> None:
        nonlocal searches
        if len(rows) == 1 or error.dropped == len(rows):
            refusals.update(dict.fromkeys(rows, str(error)))
        elif searches >= _SEARCHES_PER_STATION and error.partial:  # the database has stored the good ones
            refusals.update(dict.fromkeys(rows, f"this row or one sent with it: {error}"))
        else:
            for half in (rows[: len(rows) // 2], rows[len(rows) // 2 :]):  # in order, as a later row must win
                searches += error.partial
                if rejection := _rejection(half, database):
                    halve(half, rejection)

    halve(rows, error)
    return refusals


def _rejection(rows: list[Row], database: Database) -> Rejected | None:
    try:
        if rows:
            database.write(b"\n".join([row.line for row in rows if row.line]))
    except Rejected as error:
        return error
    return None
