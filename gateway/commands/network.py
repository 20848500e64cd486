"""Commands for many stations at once."""

import io
import json
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any

import click

from gateway.commands.common import FILE, JSON, Number, Station, bring_up_to_date, open_station, say
from gateway.commands.data import export_options, settled_form, write_sheet
from gateway.commands.report import LANGUAGE, OUTPUT, write_page
from gateway.system.errors import Failure
from gateway.system.output import check_page

_FOLDER = click.argument("folder", metavar="DIR", type=FILE)


@click.group()
def network() -> None:
    """Check and fill many stations by each other."""


@network.command()
@_FOLDER
@click.argument("paths", metavar="FILE...", nargs=-1, required=True, type=FILE)
@click.option("--utc-offset", type=Number(-12, 14), metavar="HOURS", help="Of the stations' standard time.")
@click.option("--stations", type=FILE, metavar="FILE.csv", help="With the columns station, latitude and longitude.")
def add(folder: Path, paths: tuple[Path, ...], utc_offset: float | None, stations: Path | None) -> None:
    """Make a folder in DIR for each station in the files, and import them.

    Each station gets its nearest neighbours as references. A FILE may be a folder. Run it again with new files.
    """
    from gateway.network import founding

    members, faults = founding.sort_out(folder, paths, stations, utc_offset)
    founding.write_settings(folder, members, with_neighbours=False)
    configs = {name: str(folder / name / founding.FILE_NAME) for name in members}
    imports = [
        (configs[name], "import", "--any-place", "--", *map(str, each.paths))
        for name, each in members.items()
        if each.paths
    ]
    faults += _on_all_cores("importing", _import, imports)
    founding.write_settings(folder, members, with_neighbours=True)
    faults += _on_all_cores("comparing", _compare, [(config,) for config in configs.values()])
    for fault in faults:
        say(f"heliogate: {fault}")
    if members:
        click.echo(f"{len(imports)} of the {len(members)} stations in {folder} got files.", nl=False)
        click.echo(f" Next: heliogate network status {folder}")
    if faults:
        sys.exit(1)


@network.command()
@click.argument("folder", metavar="[DIR]", type=FILE, required=False)
@LANGUAGE
@JSON
@click.pass_obj
def status(config: Path | None, folder: Path | None, language: str, as_json: bool) -> None:
    """List which station needs a visit and why, the worst first.

    With no DIR it asks the broker of the settings, whose login must read every station, as @reader does.
    """
    from gateway.network import visits
    from gateway.settings.load import load
    from gateway.system.language import Language

    if folder:
        found = visits.worst_first(
            [visits.of_an_archive(each.archive, each.setup, each.settings.station.id) for each in _stations(folder)]
        )
    elif not (found := visits.worst_first(visits.on_the_broker(load(config).mqtt), time.time())):
        raise Failure("the broker tells of no station: may this login read heliogate/#?")
    words = Language(language, "gateway.report", "gateway.network")
    facts, width = [each.facts(words) for each in found], max(len(each.station) for each in found)
    lines = (
        f"{each['station']:<{width}}  {each['reason']}." + f" → {each['remedy']}" * bool(each["remedy"])
        for each in facts
    )
    click.echo(json.dumps(facts, indent=2) if as_json else "\n".join(lines))


@network.command()
@_FOLDER
@OUTPUT
@LANGUAGE
def report(folder: Path, output: Path, language: str) -> None:
    """Write a map, the stations side by side and their findings, as one HTML file."""
    from gateway.network import overview, visits

    check_page(output)
    found, summaries = [], {}
    for settings, setup, archive in _stations(folder):
        found.append(visits.of_an_archive(archive, setup, settings.station.id))
        summaries[settings.station.id] = overview.summary(archive, setup)
    name = click.format_filename(folder.resolve().name)
    write_page(overview.render(name, visits.worst_first(found), summaries, language), output)


@network.command()
@_FOLDER
@export_options(("interval", "hour", "day", "drift", "month", "year"), ("csv", "csv-br", "json", "xlsx"))
def export(
    folder: Path, period: str, first: int | None, last: int | None, form: str, columns: str, output: Path | None
) -> None:
    """Give out every station's rows, with the column `station` first."""
    import numpy as np

    from gateway.exports.choice import Choice, Sheet, chosen, sheet
    from gateway.exports.rows import Column, column_names

    wanted = [name for name in columns.split(",") if name.strip() not in ("", "station")]
    form, names = settled_form(form, output), chosen(column_names(period), wanted)

    def pieces() -> Iterator[list[Column]]:
        for settings, setup, archive in _stations(folder):
            for piece in sheet(archive, setup, Choice(period, first, last, columns=names)).pieces:
                yield [Column("station", [settings.station.id], np.zeros_like(piece[0].places)), *piece]

    write_sheet(Sheet(["station", *names], pieces()), form, output, period)


def _stations(folder: Path) -> Iterator[Station]:
    from gateway.network.founding import stations_in

    for settings in stations_in(folder):
        with open_station(settings.path) as station:
            bring_up_to_date(station)
            yield station


def _on_all_cores(label: str, work: Callable[..., str], jobs: Sequence[tuple[str, ...]]) -> list[str]:
    """Each job has a process of its own, so that memory does not grow with their number. Gives what went wrong."""
    import multiprocessing

    import gateway.derivation.updating
    import gateway.intake.importing
    import gateway.intake.references  # noqa: F401 (loaded once, for all the processes)
    from gateway.system import helper

    bar: Any = click.progressbar(length=len(jobs), label=label, file=sys.stderr, show_pos=True)
    faults = []
    with multiprocessing.get_context("fork").Pool(helper.cores(), maxtasksperchild=1) as pool, bar:
        for result in [pool.apply_async(work, job) for job in jobs]:
            faults.append(result.get())
            bar.update(1)
    return [fault for fault in faults if fault]


def _import(config: str, *arguments: str) -> str:
    from gateway.commands.cli import heliogate

    with redirect_stdout(io.StringIO()), redirect_stderr(said := io.StringIO()):
        try:
            heliogate.main(["-c", config, *arguments], standalone_mode=False)
        except Failure as error:
            return str(error)
        except SystemExit:
            lines = said.getvalue().splitlines()
            return "; ".join(line.removeprefix("heliogate: ") for line in lines if line.startswith("heliogate: "))
    return ""


def _compare(config: str) -> str:
    try:
        with redirect_stderr(io.StringIO()), open_station(Path(config)) as station:
            bring_up_to_date(station)
    except Failure as error:
        return str(error)
    return ""


COMMANDS = (network,)
