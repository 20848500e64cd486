"""`init`: from what a logger or a file offers to settings, asking only for what can't be known."""

import re
import unicodedata
from typing import Any

import click

from gateway.commands.common import Number, say
from gateway.links import clock
from gateway.links.source import Offered, Probe, source_of
from gateway.settings import schema
from gateway.settings.parse import suggest
from gateway.system.errors import Failure
from station.core.arrays import HOUR_S
from station.core.records import Layout
from station.readings import guessing
from station.readings.channels import QUANTITIES, bind
from station.readings.units import UNITS, find_unit

_ESSENTIAL = ("global", "sunshine")
_STATION = {
    "latitude": ("Latitude in decimal degrees, south negative", Number(-90, 90)),
    "longitude": ("Longitude in decimal degrees, west negative", Number(-180, 180)),
    "utc_offset": ("Hours from UTC of the station's standard time (Brasília is -3)", Number(-12, 14)),
}


def ask(question: str, kind: Any = str, default: Any = None) -> Any:
    """None where nobody is there to answer."""
    try:
        return click.prompt(question, default, type=kind, err=True, show_default=bool(default))
    except click.Abort as abort:
        if isinstance(abort.__context__, KeyboardInterrupt):
            raise
        say("")
        return None


def station_keys(known: dict[str, Any], name: str) -> dict[str, Any]:
    keys = dict(known)
    for key, (question, kind) in _STATION.items():
        keys[key] = ask(question, kind) if keys[key] is None else keys[key]
        if keys[key] is None:
            missing = ", ".join(f"--{key.replace('_', '-')}" for key in _STATION if keys[key] is None)
            raise click.UsageError(f"the data doesn't say where the station is: give {missing}")
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    keys["id"] = keys["id"] or "-".join(re.findall(r"[a-z0-9]+", letters))[:64] or "station"
    return keys


def choose_table(probe: Probe, wanted: str | None) -> Offered:
    tables = {table.layout.table: table for table in probe.tables}  # of a changed header, the latest
    if not tables:
        raise Failure(f"{probe.description} has no table of records yet")
    if wanted is not None and len(tables) > 1:
        found = [table for name, table in tables.items() if name.casefold() == wanted.casefold()]
        if not found:
            raise Failure(f"there is no table '{wanted}': {suggest(wanted, tables)}")
        return found[0]
    fit = [
        table
        for table in tables.values()
        if table.interval_s and table.interval_s >= 60 and HOUR_S % table.interval_s == 0
    ]
    solar = [table for table in fit if any(guessing.likely_columns(table.layout, channel) for channel in _ESSENTIAL)]
    if solar or len(fit) == 1 or len(tables) == 1:
        return min(solar or fit or tables.values(), key=lambda table: table.interval_s or 0)
    if (name := ask("Which table holds the radiation", click.Choice(list(tables)))) is None:
        raise click.UsageError(f"give --table: one of {', '.join(tables)}")
    return tables[name]


def logger_keys(logger: schema.Logger, probe: Probe, table: Offered, station_offset_h: float) -> dict[str, Any]:
    minutes = (table.interval_s or 0) / 60
    offset_h = None
    if probe.clock_s is not None:
        ahead_h = clock.error_s(schema.Logger(), probe.clock_s) / HOUR_S
        # Only UTC is taken as meant: an hour's difference is more likely summer time, which should be mended.
        if abs(ahead_h) < 0.2 and station_offset_h != 0:
            offset_h = 0
    return {
        "protocol": logger.protocol,
        "port": logger.port,
        "baud": logger.baud if logger.protocol and source_of(logger.protocol).usual_bauds else None,
        "security_code": logger.security_code or None,
        "utc_offset": offset_h,
        "table": table.layout.table or None,
        "interval_minutes": int(minutes) if minutes >= 1 and minutes.is_integer() and 60 % minutes == 0 else None,
        "columns": logger.columns or None,
        "labels": logger.labels,
        "date_order": logger.date_order,
    }


def channel_keys(table: Offered, given: dict[str, dict[str, Any]]) -> tuple[dict[str, dict[str, Any]], list[str]]:
    """The [channels] entries, and notes on the rest."""
    layout = table.layout
    known = {binding.channel: layout.columns[binding.index] for binding in bind(layout, {})[0]}
    notes = [
        f"{channel} is read from '{column}', which needs no entry"
        for channel, column in known.items()
        if channel not in given
    ]
    entries = {}
    for channel in dict.fromkeys([*guessing.CHANNELS, *given]):
        if channel in given or channel not in known:
            likely = guessing.likely_columns(layout, channel) if channel not in given else []
            column = likely[0] if len(likely) == 1 else None
            if (
                not column
                and channel not in given
                and ((likely and channel in _ESSENTIAL) or (channel == "global" and not known))
            ):
                column = _ask_column(table, channel, likely)
            entry = given.get(channel, {"column": column})
            if entry["column"] and (whole := _with_unit(layout, channel, entry)):
                entries[channel] = whole
            elif entry["column"] or likely:
                notes.append(f'Perhaps: {channel} = {{ column = "{entry["column"] or likely[0]}", unit = "..." }}')
    if not {*entries, *known} & {*_ESSENTIAL, "direct"}:
        notes.append(f"No radiation or sunshine is set yet. The columns are: {', '.join(layout.columns)}")
    return entries, notes


def _ask_column(table: Offered, channel: str, likely: list[str]) -> str | None:
    layout = table.layout
    for index, column in enumerate(layout.columns):
        if column in likely or not likely:
            latest = "" if not table.newest else " ".join(f"{value:g}" for value in table.newest.values[-4:, index])
            say(f"  {column} {layout.units[index]}: {latest}")
    choices = click.Choice(["", *layout.columns], case_sensitive=False)
    answer: str | None = ask(f"Which column is {channel}? (Enter for none)", _quiet(choices), "")
    return answer


def _quiet(choices: "click.Choice[str]") -> Any:
    """Checks as the choice does, without listing it in the prompt again."""
    return lambda text: choices.convert(text, None, None)


def _with_unit(layout: Layout, channel: str, entry: dict[str, Any]) -> dict[str, Any] | None:
    names = [name.casefold() for name in layout.columns]
    if entry["column"].casefold() not in names:
        raise Failure(f"there is no column '{entry['column']}': {suggest(entry['column'], layout.columns)}")
    quantity, spelling = QUANTITIES[channel], layout.units[names.index(entry["column"].casefold())]
    unit = entry.get("unit") or find_unit(quantity, spelling)
    if not unit and channel in _ESSENTIAL:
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
