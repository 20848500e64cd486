"""The `simulate` command."""

import json
import re
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from gateway.commands.common import FILE, Number, say
from gateway.commands.launch import stop_on_signals
from gateway.system.errors import Failure

if TYPE_CHECKING:
    pass

_STATION = """\
[station]
id = "simulated"
latitude = ...    # of the place where the file was recorded; south is negative
longitude = ...   # west is negative
utc_offset = ...  # hours, of its standard time
"""
_NEXT_STEPS = "Then start `heliogate run` in another terminal, and look with `heliogate status` or `heliogate export`."
_COUNT = click.IntRange(1)
_OF_CALLS = ("stored", "ring", "security_code", "baud", "corrupt", "lose", "cut_every", "faults")


def _faults(_context: click.Context, _param: click.Parameter, values: tuple[str, ...]) -> list[tuple[int, str]]:
    found = [re.fullmatch(r"([\w-]+)(?:@(\d+))?", value, re.ASCII) for value in values]
    if not all(found):
        raise click.BadParameter("give a fault as NAME, or NAME@RECORDS to have it strike after so many.")
    return [(int(each[2] or 0), each[1]) for each in found if each]


@click.command()
@click.argument("path", metavar="FILE", type=FILE)
@click.option("--protocol", type=click.Choice(["lines", "pakbus", "cr23x"]), default="lines", show_default=True)
@click.option("--link", type=FILE, help="Make this a symbolic link to the port.")
@click.option("--rate", type=Number(0, min_open=True), default=200, show_default=True, help="New records a second.")
@click.option(
    "--form", type=click.Choice(["toa5", "comma", "printable"]), default="toa5", show_default=True, help="Of lines."
)
@click.option("--stored", type=click.IntRange(0), help="Records in memory at the start. Default: all.")
@click.option("--ring", type=_COUNT, help="Records that the memory holds before it overwrites.")
@click.option("--security-code", type=click.IntRange(0, 65535))
@click.option("--baud", type=click.IntRange(300), help="Be as slow as such a line.")
@click.option("--corrupt", type=_COUNT, metavar="N", help="Change one byte in N.")
@click.option("--lose", type=_COUNT, metavar="N", help="Lose one byte in N.")
@click.option("--cut-every", type=_COUNT, metavar="BYTES", help="Unplug the port about this often; needs --link.")
@click.option(
    "--fault", "faults", multiple=True, callback=_faults, metavar="NAME[@RECORDS]", help="`--fault list` names them."
)
@click.option("--seed", type=int, default=0, help="Of the damage.")
@click.pass_obj
def simulate(config: Path | None, /, path: Path, protocol: str, link: Path | None, **flags: Any) -> None:
    """Be a logger on a pseudo-terminal, replaying a data file.

    Prints the port's name and stays until Ctrl-C. With `lines` it starts to print when something opens the port.
    The options from --stored on are for pakbus and cr23x.
    """
    stop = stop_on_signals()
    from gateway.settings import load, schema
    from gateway.settings.apply import read_options
    from gateway.simulator import printer, program
    from gateway.simulator.terminal import Terminal
    from gateway.simulator.wire import Line, Wire
    from gateway.system import files
    from station.core.records import FormatError, Records
    from station.loggers.printing import printed_columns

    if protocol == "lines" and (misplaced := [name for name in _OF_CALLS if flags[name] not in (None, [])]):
        raise click.UsageError(f"--{misplaced[0].replace('_', '-').removesuffix('s')} needs --protocol pakbus or cr23x")
    if flags["cut_every"] and not link:
        raise click.UsageError("--cut-every needs --link, since the port returns under another name")
    settings = load.load(config) if load.find(config) else load.Settings(Path(), schema.Document())
    read: Iterator[Records] = (
        item for item in files.read(path, read_options(settings.logger)) if isinstance(item, Records)
    )
    first = next(read, None)
    if first is None or first.layout.stamps != "interval":
        raise Failure(f"{path}: it holds no sub-daily record to replay")
    layout, batches = first.layout, chain([first], read)
    array_id = next((int(name) for name in (*settings.logger.tables, layout.table) if name.isdecimal()), 101)
    form = {"lines": flags["form"], "cr23x": "comma"}.get(protocol)

    def announce(port: str) -> None:
        click.echo(port)
        keys = {
            "protocol": protocol,
            "port": port,
            "utc_offset": layout.utc_offset_h,
            "security_code": flags["security_code"],
        }
        keys |= {
            "table": array_id if form in ("comma", "printable") else None,
            "columns": form and printed_columns(layout, form),
        }
        lines = [f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in keys.items() if value is not None]
        say(
            "\n".join(["To read it, put this in station.toml:", "", *([] if settings.document.station else [_STATION])])
        )
        say("\n".join(["[logger]", *lines, *([] if protocol == "lines" else ["poll_seconds = 1"]), "", _NEXT_STEPS]))

    try:
        if protocol == "lines":
            with Terminal(link) as terminal:
                announce(terminal.name)
                printer.replay(terminal, batches, flags["form"], array_id, flags["rate"], stop)
                if not stop.is_set():
                    say("All records are sent. Ctrl-C closes the port.")
                    stop.wait()
        else:
            device = program.make_device(
                protocol, layout, array_id, flags["ring"], flags["security_code"] or 0, flags["faults"]
            )
            running = program.Program(device, (each for each in batches if each.layout == layout), flags["faults"])
            running.advance(flags["stored"])
            wire = Wire(
                Line(flags["baud"], flags["corrupt"], flags["lose"], flags["cut_every"], seed=flags["seed"]), link
            )
            announce(wire.name)
            wire.serve(device, stop, running.paced(flags["rate"]))
    except FormatError as error:
        raise Failure(f"{path}: {error}") from None


COMMANDS = (simulate,)
