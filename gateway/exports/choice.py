"""Which rows and columns to give out: the same for `export`, the downloads and the notebook."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gateway.archive import chunks, progress
from gateway.archive.chunks import Stream
from gateway.archive.database import Archive
from gateway.exports import records, rows
from gateway.exports.rows import Column
from gateway.settings.parse import suggest
from gateway.system.errors import Mistake
from station.setup import Setup


class Choice(NamedTuple):
    period: str = "day"
    first_day: int | None = None
    last_day: int | None = None
    plane: str | None = None
    channel: str | None = None  # of drift
    table: str | None = None  # of raw records
    columns: Sequence[str] = ()  # by default, all. The date or time always comes first


class Sheet(NamedTuple):
    names: list[str]
    pieces: Iterator[list[Column]]


def days_of(archive: Archive, setup: Setup, choice: Choice) -> range:
    return rows.days_within(progress.span(archive), setup, choice.first_day, choice.last_day)


def stream_of(archive: Archive, setup: Setup, choice: Choice) -> Stream:
    planes = ["horizontal", *(each.name for each in setup.planes)]
    if choice.plane not in (None, *planes):
        raise Mistake(f"there is no plane '{choice.plane}' in the settings: {suggest(choice.plane or '', planes)}")
    plane = "" if choice.plane == "horizontal" else choice.plane or ""
    if choice.period != "drift":
        return Stream(choice.period, plane)
    known = ["global", *(each.tag for each in chunks.streams(archive, "drift"))]
    wanted = f"plane {plane}" if plane else choice.channel or "global"
    # A plane goes by its bare name, unless that is a channel's too.
    for tag in (tag for tag in (wanted, wanted.removeprefix("plane ")) if tag in known):
        return Stream("drift", tag)
    raise Mistake(f"'{wanted}' has no drift rows: {suggest(wanted, dict.fromkeys(known))}")


def sheet(archive: Archive, setup: Setup, choice: Choice) -> Sheet:
    days, period = days_of(archive, setup, choice), choice.period
    if period == "raw":
        layouts = records.layouts_of(archive, choice.table)
        names = chosen(records.column_names(layouts), choice.columns)
        pieces = records.pieces(archive, setup, layouts, days)
    else:
        names, stream = chosen(rows.column_names(period), choice.columns), stream_of(archive, setup, choice)
        tables = filter(len, rows.tables(archive, setup, stream, days))
        pieces = (list(rows.columns_of(period, table, setup.offset_s, names)) for table in tables)
    places = {name: place for place, name in enumerate(names)}
    return Sheet(
        names,
        (
            sorted((each for each in piece if each.name in places), key=lambda each: places[each.name])
            for piece in pieces
        ),
    )


def chosen(names: list[str], wanted: Sequence[str]) -> list[str]:
    """`wanted` was cut at commas, which a logger's or INMET's name may hold."""
    found, rest = names[:1], list(wanted)
    spellings = {_plain(name): name for name in reversed(names)} | {name: name for name in names}
    while rest:
        starts = ((count, ",".join(rest[:count])) for count in range(min(len(rest), 5), 0, -1))
        for count, text in starts:
            if name := spellings.get(text) or spellings.get(_plain(text)):
                found, rest = [*found, name], rest[count:]
                break
        else:
            raise Mistake(f"there is no column '{rest[0][:60]}': {suggest(rest[0], names)}")
    return list(dict.fromkeys(found)) if wanted else names


def _plain(name: str) -> str:
    return name.strip().casefold()
