"""Commands that set a station up and check it."""

import json
import os
import re
import socket
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from gateway.commands.common import FILE, JSON, Number, say
from gateway.settings.protocols import PROTOCOLS
from gateway.system.errors import Failure

if TYPE_CHECKING:
    from gateway.links.source import Offered, Probe
    from gateway.settings import schema
    from station.setup import Setup

_CHANNEL_KEYS = ("column", "unit", "sensitivity_uv_per_w_m2", "scale")


def _channels(_context: click.Context, _param: click.Parameter, values: tuple[str, ...]) -> dict[str, list[str]]:
    from msgspec import structs

    from gateway.settings import schema

    names = [field.encode_name for field in structs.fields(schema.Channels)]
    for value in values:
        name, _, rest = value.partition("=")
        if name not in names or not rest or rest.count(":") > len(_CHANNEL_KEYS):
            raise click.BadParameter(f"{value!r} is not like global=SlrW:W/m2. The channels are {', '.join(names)}.")
    return {name: rest.split(":") for name, _, rest in (value.partition("=") for value in values)}


def _is_a_list(table: str | None) -> bool:
    """Of a logger's tables. Other names, such as that given to rows with no header, may hold a comma."""
    return bool(re.fullmatch(r"\w+(\s*,\s*\w+)+", table or ""))


def _entry(parts: list[Any], tables: list[str]) -> dict[str, Any]:
    """Of a --channel, whose column may have its table before it."""
    if len(parts) > 1 and parts[0].casefold() in map(str.casefold, tables):
        parts = [":".join(parts[:2]), *parts[2:]]
    if len(parts) > len(_CHANNEL_KEYS):
        raise click.UsageError(f"--channel {':'.join(parts)} has too many parts")
    numbers = [Number(-1e12, 1e12)(part) if part else None for part in parts[2:]]
    return dict(zip(_CHANNEL_KEYS, [*parts[:2], *numbers], strict=False))


@click.command()
@click.option("--from", "path", type=FILE, metavar="FILE", help="A data file of the station.")
@click.option("--port", help="The logger's port, socket://HOST:PORT, rfc2217://HOST:PORT, or a file to follow.")
@click.option("--id", "station_id", help="The station's name in topics. Default: from its name, or its place.")
@click.option("--name", metavar="TEXT", help="The station's name in titles. Default: from the data.")
@click.option(
    "--web/--no-web", default=None, help="Open the dashboard to the local network, with a password and forms."
)
@click.option("--latitude", type=Number(-90, 90))
@click.option("--longitude", type=Number(-180, 180))
@click.option("--altitude", type=Number(-500, 9000), help="Metres.")
@click.option("--utc-offset", type=Number(-12, 14), help="Hours, of the station's standard time.")
@click.option("--protocol", type=click.Choice(PROTOCOLS), help="Default: try each.")
@click.option("--baud", type=click.IntRange(300, 921600), help="Default: try the usual ones.")
@click.option("--security-code", type=click.IntRange(0, 65535), default=0)
@click.option("--table", help="The table's name, or the array id; or several, with commas between. Default: the best.")
@click.option("--pakbus-address", type=click.IntRange(1, 4094), help="Where several loggers share the line.")
@click.option("--columns", default="", help="Names for records with no header, with commas between.")
@click.option("--labels", type=FILE, metavar="FILE", help="The .FSL file that names the columns of mixed arrays.")
@click.option("--date-order", type=click.Choice(["dmy", "mdy"]))
@click.option(
    "--channel", "given", multiple=True, callback=_channels, metavar="NAME=COLUMN[:UNIT[:SENSITIVITY[:SCALE]]]"
)
@click.option(
    "--wait", type=Number(0, 7200), default=20, show_default=True, help="Seconds to listen for a printed line."
)
@click.option("--force", is_flag=True, help="Replace an existing station.toml.")
@click.pass_obj
def init(config: Path | None, /, path: Path | None, port: str | None, force: bool, **flags: Any) -> None:
    """Write station.toml from a logger or a data file.

    It asks only for what it can't find, and every answer has a flag for scripts.
    """
    from gateway.commands import interview
    from gateway.intake.places import of_one_station
    from gateway.links.file import probe_files
    from gateway.onboarding import survey, template
    from gateway.settings import schema
    from gateway.settings.apply import make_setup
    from gateway.settings.load import Settings, without_login
    from gateway.settings.parse import parse
    from gateway.system import files
    from station.formats.files import Description

    target = config or Path(os.environ.get("HELIOGATE_CONFIG") or "station.toml")
    if target.exists() and not force:
        raise Failure(f"{target} exists: give --force to replace it, or name another with -c")
    if path and port:
        raise click.UsageError("give either --from or --port")
    port = port and without_login(port)
    logger = schema.Logger(
        protocol=flags["protocol"] if port else None,
        port=port if not port or "://" in port else str(Path(port).absolute()),
        table=tuple(name.strip() for name in flags["table"].split(","))
        if _is_a_list(flags["table"])
        else flags["table"],
        pakbus_address=flags["pakbus_address"],
        columns=tuple(name.strip() for name in flags["columns"].split(",") if name.strip()),
        labels=flags["labels"] and str(flags["labels"].absolute()),
        date_order=flags["date_order"],
        security_code=flags["security_code"],
    )
    probe, stated = None, Description()
    if port:
        say(f"Looking for a logger on {port}...")
        logger, probe = survey.discover(logger, flags["baud"], flags["wait"])
    elif path:
        with files.unpacked(path) as members:
            here = None if None in (flags["latitude"], flags["longitude"]) else (flags["latitude"], flags["longitude"])
            members = of_one_station(members, here)
            probe, stated = probe_files(path, members, logger), next(filter(None, map(files.describe, members)), stated)
    known = {"id": flags["station_id"], "latitude": flags["latitude"], "longitude": flags["longitude"]}
    known |= {"altitude_m": flags["altitude"], "utc_offset": flags["utc_offset"]}
    known = {key: stated.get(key) if value is None else value for key, value in known.items()}
    station = interview.station_keys(known | {"id": "new"})
    names = [table.layout.table for table in probe.tables] if probe else []
    given = {channel: _entry(parts, names) for channel, parts in flags["given"].items()}
    example = 'as in: global = { column = "SlrW_Avg", unit = "W/m2" }'
    logger_keys, entries, notes = (
        _from_the_data(target, station, logger, probe, given) if probe else ({}, given, [example])
    )
    # Last, and only of somebody who is there: a script's answers keep their order.
    may_ask = known | {"id": "new"} != station or (
        not flags["station_id"] and sys.stdin.isatty() and sys.stderr.isatty()
    )
    name = flags["name"] or str(stated.get("name", ""))
    if may_ask and not flags["name"]:
        name = interview.ask("The station's name", default=name) or name
    station |= {"id": flags["station_id"] or interview.distinct_id(name, station), "name": name[:200] or None}
    web = interview.web_keys(flags["web"], may_ask and not path)
    text = template.render(probe.description if probe else "your answers", station, logger_keys, entries, notes, web)
    data = text.encode(errors="replace")
    make_setup(Settings(target, parse(data)))
    template.save(target, data)
    click.echo(template.for_showing(data.decode()))
    if web:
        say(f"The dashboard will be at http://{socket.gethostname()}.local:8080/, with the password in {target}.")
    say(f"Wrote {target}. Check its [channels], then: heliogate {'doctor' if not path else f'import {path}'}")


def _from_the_data(
    target: Path, station: dict[str, Any], logger: "schema.Logger", probe: "Probe", given: dict[str, dict[str, Any]]
) -> tuple[dict[str, Any], dict[str, dict[str, Any]], list[str]]:
    """The keys of [logger] and [channels], and the notes on them."""
    from gateway.commands import choosing, interview, table_choice
    from gateway.links.source import source_of
    from gateway.onboarding import template
    from gateway.settings.apply import make_setup
    from gateway.settings.load import Settings
    from gateway.settings.parse import parse

    def keys(tables: list["Offered"]) -> dict[str, Any]:
        return interview.logger_keys(logger, probe, tables, station["utc_offset"])

    def bare(tables: list["Offered"]) -> "Setup":
        text = template.render("", station, keys(tables), {}, [])
        return make_setup(Settings(target, parse(text.encode(errors="replace"))))

    live = bool(logger.protocol and source_of(logger.protocol).has_tables)
    if live:
        table_choice.show(probe)
    tables = table_choice.ranked(probe, logger.tables, bare([]), live=live)
    entries, notes, used = choosing.channel_keys(tables, given, bare(tables))
    read = tables if logger.tables else used
    left = [each.layout.table for each in (probe.tables if live else tables)]
    if left := [name for name in left if all(name != each.layout.table for each in read)]:
        notes.append(f"Not read: {', '.join(left)}. To keep those records too, list them in [logger] table")
    return keys(read), entries, notes


@click.command()
@click.option(
    "--wait", type=Number(0, 7200), default=3, show_default=True, help="Seconds to listen for a printed line."
)
@JSON
@click.pass_obj
def doctor(config: Path | None, wait: float, as_json: bool) -> None:
    """Check the set-up, and say how to mend it.

    It looks at the port, logger, clock, channels, disk, backup, broker and bridge.
    """
    from gateway.onboarding.doctor import examine
    from gateway.settings.load import load

    checks = []
    for check in examine(load(config), wait):
        checks.append(check)
        if not as_json:
            click.echo(f"{check.verdict.upper() if check.verdict != 'ok' else 'ok':<6}{check.name:<10}{check.text}")
    if as_json:
        click.echo(json.dumps([check._asdict() for check in checks], indent=2))
    if any(check.verdict == "fail" for check in checks):
        sys.exit(1)


COMMANDS = (init, doctor)
