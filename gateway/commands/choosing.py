"""`init`: which column feeds which channel. What it decides by itself, it says."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import click

from gateway.commands.common import Number, say
from gateway.commands.interview import ESSENTIAL, ask
from gateway.links.source import Offered
from gateway.settings.parse import suggest
from gateway.system.errors import Failure
from station.core.records import Layout
from station.readings import candidates, guessing
from station.readings.candidates import Candidate
from station.readings.channels import QUANTITIES, bind, index_of
from station.readings.units import UNITS, find_unit
from station.setup import Setup

Entry = dict[str, Any]


class Chosen(NamedTuple):
    entries: dict[str, Entry]  # of [channels]
    notes: list[str]
    tables: list[Offered]  # the first, and those that feed a channel


def channel_keys(tables: Sequence[Offered], given: dict[str, Entry], setup: Setup) -> Chosen:
    """Each channel comes from the first table that has it."""
    known: dict[str, str] = {}
    homes: dict[str, str] = {}  # by channel, its table's name
    for table in reversed(tables):
        for binding in bind(table.layout, {})[0]:
            known[binding.channel], homes[binding.channel] = table.layout.columns[binding.index], table.layout.table
    notes = [
        f"{channel} is read from '{column}', which needs no entry"
        for channel, column in known.items()
        if channel not in given
    ]
    entries: dict[str, Entry] = {}
    decisions = []
    for channel in dict.fromkeys([*guessing.CHANNELS, *given]):
        table, entry, chosen, found, good = tables[0], given.get(channel), None, list[Candidate](), list[Candidate]()
        if entry:
            table = next((each for each in tables if index_of(each.layout, entry["column"]) is not None), table)
            entry = _as_given(table, channel, entry, setup)
        elif channel not in known:
            taken = [*known.values(), *(each["column"] for each in (*entries.values(), *given.values()))]
            # A finer table sets the step of all the rows, which the battery is not worth.
            worth = [each for each in tables if channel != "battery" or not _is_finer(each, tables[0])]
            table, found = _candidates(worth, channel, taken, setup)
            good = [each for each in found if not each.fault]
            others = (candidates.for_channel(each.layout, each.newest, "sunshine", setup) for each in tables)
            chosen = _choose(table, channel, good, needed=channel == "global" and not known and not any(others))
            entry = _entry(chosen) if chosen else None
        if entry and (whole := _with_unit(table.layout, channel, entry)):
            entries[channel], homes[channel] = whole, table.layout.table
        elif entry or good:
            column, unit = (entry["column"], None) if entry else (good[0].column, good[0].unit)
            notes.append(f'Perhaps: {channel} = {{ column = "{column}", unit = "{unit or "..."}" }}')
        decisions += _reasons(channel, chosen if channel in entries else None, found)
    if not {*entries, *known} & {*ESSENTIAL, "direct"}:
        notes.append(f"No radiation or sunshine is set yet. The columns are: {', '.join(tables[0].layout.columns)}")
    if "wind" in entries:
        decisions.append("the wind is taken as measured at 2 m. If it is not, add height_m to its entry")
    for decision in decisions:
        say(f"note: {decision}")
    used = [each for each in tables if each is tables[0] or each.layout.table in homes.values()]
    if len({each.layout.table for each in used}) > 1:
        for channel, each in entries.items():
            each["column"] = f"{homes[channel]}:" + each["column"].removeprefix(f"{homes[channel]}:")
    return Chosen(entries, notes + decisions, used)


def _is_finer(table: Offered, than: Offered) -> bool:
    return table.layout.table != than.layout.table and (table.interval_s or 0) < (than.interval_s or 0)


def _candidates(
    tables: Sequence[Offered], channel: str, taken: list[str], setup: Setup
) -> tuple[Offered, list[Candidate]]:
    found = [
        (
            table,
            [
                each
                for each in candidates.for_channel(table.layout, table.newest, channel, setup)
                if each.column not in taken
            ],
        )
        for table in tables
    ]
    return max(found, key=lambda pair: any(not each.fault for each in pair[1]))


def _choose(table: Offered, channel: str, good: list[Candidate], needed: bool) -> Candidate | None:
    if len(good) == 1:
        return good[0]
    if not (needed or (good and channel in ESSENTIAL)):
        return None
    # With nobody to ask, only a choice that the data have vouched for is made.
    usual = good[0] if good and good[0].vouched else None
    column = _ask_column(table, channel, [each.column for each in good], usual.column if usual else "")
    return next((each for each in good if each.column == column), Candidate(column, None)) if column else None


def _entry(chosen: Candidate) -> Entry:
    return {"column": chosen.column, "unit": chosen.unit, "running": chosen.running or None}


def _as_given(table: Offered, channel: str, entry: Entry, setup: Setup) -> Entry:
    index = index_of(table.layout, entry["column"])
    if index is None:
        raise Failure(f"there is no column '{entry['column']}': {suggest(entry['column'], table.layout.columns)}")
    unit = find_unit(QUANTITIES[channel], entry.get("unit") or table.layout.units[index])
    running = unit and UNITS[QUANTITIES[channel]][unit].total and candidates.is_running(table.newest, index)
    if running:
        say(f"note: '{entry['column']}' is a running total, and is read as one")
    return entry | {"running": running or None}


def _reasons(channel: str, chosen: Candidate | None, found: list[Candidate]) -> list[str]:
    passed = [
        f"passed over '{each.column}' for {channel}: {each.fault or 'it is as good'}"
        + ". If it is a second pyranometer, make it global_backup" * (not each.fault and channel == "global")
        for each in found
        if each.column != (chosen and chosen.column) and (chosen or each.fault)
    ]
    remarks = [chosen.remark, "it is a running total" * chosen.running] if chosen else []
    if not chosen or not (passed or any(remarks)):
        return passed
    return [f"took '{chosen.column}' for {channel}" + "".join(f"; {each}" for each in remarks if each), *passed]


def _ask_column(table: Offered, channel: str, likely: list[str], usual: str) -> str:
    layout = table.layout
    for index, column in enumerate(layout.columns):
        if column in likely or not likely:
            latest = "" if not table.newest else " ".join(f"{value:g}" for value in table.newest.values[-4:, index])
            say(f"  {column} {layout.units[index]}: {latest}")
    choices = click.Choice(["", *layout.columns], case_sensitive=False)
    answer: str | None = ask(f"Which column is {channel}?" + " (Enter for none)" * (not usual), _quiet(choices), usual)
    return usual if answer is None else answer


def _quiet(choices: "click.Choice[str]") -> Any:
    """Checks as the choice does, without listing it in the prompt again."""
    return lambda text: choices.convert(text, None, None)


def _with_unit(layout: Layout, channel: str, entry: Entry) -> Entry | None:
    index = index_of(layout, entry["column"]) or 0
    quantity, spelling = QUANTITIES[channel], layout.units[index]
    unit = entry.get("unit") or guessing.stated_unit(layout, index, channel)
    if not unit and channel in ESSENTIAL:
        said = f" (its header says '{spelling}')" if spelling else ""
        unit = ask(f"The unit of {entry['column']}{said}", click.Choice(list(UNITS[quantity]), case_sensitive=False))
    if not unit:
        return None
    sensitivity = entry.get("sensitivity_uv_per_w_m2")
    if not sensitivity and (name := find_unit(quantity, unit)) and UNITS[quantity][name].signal:
        sensitivity = ask(
            f"The sensitivity of {entry['column']} in µV per W/m2, from its certificate", Number(0, min_open=True)
        )
        if not sensitivity:
            return None
    return entry | {"unit": unit, "sensitivity_uv_per_w_m2": sensitivity}
