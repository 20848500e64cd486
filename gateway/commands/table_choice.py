"""`init`: which of a logger's tables, or of a file's, are looked at for channels."""

import math
import re

import click

from gateway.commands.common import say
from gateway.commands.interview import ask
from gateway.links.source import Offered, Probe
from gateway.settings.parse import suggest
from gateway.system.errors import Failure
from station.core.arrays import DAY_S
from station.core.times import duration_text
from station.readings import candidates, guessing
from station.readings.spacing import LONGEST_S
from station.setup import Setup

_SHOWN_COLUMNS = 12


def show(probe: Probe) -> None:
    say(f"Found {probe.description}")
    for layout, interval_s, _ in probe.tables:
        rhythm = f"every {duration_text(interval_s)}" if interval_s else "at no fixed interval"
        more = len(layout.columns) - _SHOWN_COLUMNS
        columns = ", ".join(layout.columns[:_SHOWN_COLUMNS]) + f" and {more} more" * (more > 0)
        say(f"  {layout.table or 'records'}, {rhythm}: {columns}")


def ranked(probe: Probe, wanted: tuple[str, ...], setup: Setup, *, live: bool) -> list[Offered]:
    """The table of the radiation first. A logger's other tables follow, by how near their interval is.

    Of a file, only mixed arrays are tables of one logger. Else the table's earlier headers follow.
    """
    # Of a changed header, the latest; of a workbook's sheets, one with radiation.
    by_merit = sorted(probe.tables, key=lambda table: bool(guessing.likely_columns(table.layout, "global")))
    latest = {table.layout.table: table for table in by_merit}
    tables = {table.layout.table: latest[table.layout.table] for table in probe.tables}
    if not tables:
        raise Failure(f"{probe.description} has no table of records yet")
    is_logger = live or all(name.isdecimal() for name in tables)
    if wanted and (live or len(tables) > 1):
        found = [_named(tables, name) for name in wanted]
    else:
        found = [_of_the_radiation(tables, setup)]
        others = (table for table in tables.values() if is_logger and table is not found[0])
        found += sorted(others, key=lambda table: _distance(table, found[0]))
    earlier = (each for each in probe.tables if each.layout.table == found[0].layout.table and each is not found[0])
    return [*found, *earlier]


def _named(tables: dict[str, Offered], wanted: str) -> Offered:
    for name, table in tables.items():
        if name.casefold().lstrip("0") == wanted.casefold().lstrip("0"):
            return table
    raise Failure(f"there is no table '{wanted}': {suggest(wanted, tables)}")


def _of_the_radiation(tables: dict[str, Offered], setup: Setup) -> Offered:
    if len(tables) == 1:
        return next(iter(tables.values()))
    fit = [
        table
        for table in tables.values()
        if table.interval_s and 60 <= table.interval_s <= LONGEST_S and DAY_S % table.interval_s == 0
    ]
    for channel in ("global", "sunshine"):
        found = [
            (table, each.column)
            for table in fit
            for each in candidates.for_channel(table.layout, table.newest, channel, setup)
            if not each.fault
        ]
        if found:
            return min(found, key=lambda pair: _coarseness(*pair))[0]
    if len(fit) == 1:
        return fit[0]
    if (name := ask("Which table holds the radiation", click.Choice(list(tables)))) is None:
        raise click.UsageError(f"give --table: one of {', '.join(tables)}")
    return tables[name]


def _coarseness(table: Offered, column: str) -> tuple[bool, float]:
    """A mean over some minutes serves better than spot samples, however many."""
    interval_s = table.interval_s or 0
    return not (interval_s <= 900 and re.search("avg|tot|med", column, re.IGNORECASE)), interval_s


def _distance(table: Offered, first: Offered) -> tuple[bool, float]:
    if not table.interval_s or not first.interval_s:
        return True, math.inf
    return not 60 <= table.interval_s < DAY_S, abs(math.log(table.interval_s / first.interval_s))
