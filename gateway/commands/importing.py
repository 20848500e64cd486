"""The command that takes files in."""

import dataclasses
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import click

from gateway.commands.common import FILE, Number, Station, bring_up_to_date, open_station, say
from gateway.commands.launch import warn_of_preset
from gateway.system.errors import Failure
from station.core.options import ReadOptions
from station.core.times import stamp_text

if TYPE_CHECKING:
    from gateway.intake.importing import Outcome
    from gateway.intake.reading import Batch, Reader, Reading, Stamping

_LONG_BYTES = 4 << 20
_MANY_FILES = 100
_STEPS = 1000


@click.command("import")
@click.argument("paths", metavar="FILE...", nargs=-1, required=True, type=FILE)
@click.option(
    "--utc-offset",
    type=Number(-12, 14),
    metavar="HOURS",
    help="Of the files' stamps, where they name no zone. Default: the logger's.",
)
@click.option(
    "--stamps", type=click.Choice(["end", "start"]), help="What a stamp marks of its interval. Default: the logger's."
)
@click.option("--date-order", type=click.Choice(["dmy", "mdy"]), help="Where dates such as 01/02/2024 don't tell.")
@click.option("--decimal", type=click.Choice(["point", "comma"]), help="Where numbers such as 1,234 don't tell.")
@click.option("--labels", type=FILE, metavar="FILE", help="The .FSL file that names the columns of mixed arrays.")
@click.option("--any-place", is_flag=True, help="Also take a file whose header places it far from this station.")
@click.option(
    "--logger", "logger_name", default="", metavar="NAME", help="The entry of [[loggers]] that they are from."
)
@click.option("--reference", metavar="NAME", help="The entry of [[references]] that they are of.")
@click.pass_obj
def import_(
    config: Path | None,
    paths: tuple[Path, ...],
    utc_offset: float | None,
    stamps: Literal["start", "end"] | None,
    date_order: Literal["dmy", "mdy"] | None,
    decimal: Literal["point", "comma"] | None,
    labels: Path | None,
    any_place: bool,
    logger_name: str,
    reference: str | None,
) -> None:
    """Store the records of data files, workbooks and zip archives.

    Importing a file twice changes nothing. A bad row is named and the rest is kept.
    """
    from msgspec.structs import replace

    from gateway.archive import raw
    from gateway.intake.importing import Importer
    from gateway.intake.reading import Reader, Stamping
    from gateway.settings.apply import read_options
    from gateway.system.memory import keep_for_reuse

    keep_for_reuse()
    failed, misread, stamps_s = False, False, []
    with open_station(config) as station:
        station.archive.enlarge_cache()
        if reference is not None:
            options = ReadOptions(date_order=date_order, decimal=decimal)
            _of_reference(station, reference, paths, options, Stamping(utc_offset, stamps), any_place)
            return
        warn_of_preset(station.settings)
        logger = station.settings.logger_named(logger_name)
        options = read_options(
            replace(logger, date_order=date_order or logger.date_order, labels=str(labels) if labels else logger.labels)
        )
        stamping, beside = Stamping(utc_offset, stamps, logger_name), list(raw.layouts(station.archive).values())
        reader = Reader(station.setup, dataclasses.replace(options, decimal=decimal), stamping, any_place, beside)
        for outcome in Importer(station.archive, station.setup).outcomes(_read(reader, paths)):
            for note in outcome.reading.notes:
                say(note)
            if outcome.reading.failure:
                say(f"heliogate: {outcome.reading.failure}")
            elif outcome.reading.layouts:
                _summarise(outcome)
                stamps_s += outcome.stamps_s
            failed, misread = failed or bool(outcome.reading.failure), misread or outcome.reading.misread
        bring_up_to_date(station)
        if stamps_s and not misread:
            _advise(station, range(int(min(stamps_s) // 86400), int(max(stamps_s) // 86400) + 1))
    if failed:
        if stamps_s:
            say("Not all was imported: see the lines above that begin with 'heliogate'. The rest is stored.")
        sys.exit(1)


def _of_reference(
    station: Station, name: str, paths: tuple[Path, ...], options: ReadOptions, stamping: "Stamping", any_place: bool
) -> None:
    from gateway.intake.references import import_file
    from gateway.settings.parse import suggest

    known, failed = {each.name: each for each in station.setup.references}, False
    if name not in known:
        remedy = suggest(name, known) if known else "add it under [[references]], with kind, latitude and longitude"
        raise station.settings.fault(f"no reference is named '{name}': {remedy}")
    for path in paths:
        try:
            for line in import_file(station.archive, station.setup, known[name], path, options, stamping, any_place):
                click.echo(click.format_filename(line))
        except Failure as error:
            failed = True
            say(f"heliogate: {error}")
    bring_up_to_date(station)
    if failed:
        sys.exit(1)


def _read(reader: "Reader", paths: tuple[Path, ...]) -> Iterator["Batch | Reading"]:
    """Much is read in other processes. One long file has a progress bar; many files have their lines."""
    from gateway.intake.reading import Batch
    from gateway.system import helper

    is_long = sum(map(_size, paths)) >= _LONG_BYTES
    # Small files take longer to read than to store, so they are worth a further process.
    processes = min(helper.cores(), 3 if len(paths) > _MANY_FILES else 1) if is_long and helper.cores() > 1 else 0
    items = helper.ahead(reader.read, paths, processes)
    bar: Any = click.progressbar(
        length=_STEPS, label=f"reading {paths[0].name}", file=sys.stderr, hidden=not is_long or len(paths) > 1
    )
    with bar:
        for item in items:
            if isinstance(item, Batch):
                bar.update(round(_STEPS * item.share_read) - bar.pos)
            yield item


def _size(path: Path) -> int:
    try:
        return path.stat().st_size
    except OSError:  # the reader will say why
        return 0


def _advise(station: Station, days: range) -> None:
    from gateway.health.advice import examine

    for finding in examine(station.archive, station.setup, days):
        say(f"warning: {finding.message}")


def _summarise(outcome: "Outcome") -> None:
    tally, reading = outcome.tally, outcome.reading
    others = f", {reading.other_table} of other arrays" if reading.other_table else ""
    others += f", {outcome.held} held" if outcome.held else ""
    click.echo(
        f"{click.format_filename(reading.label)}: {tally.new} new, {tally.known} already known, "
        f"{tally.conflicts} in conflict, {reading.skipped} skipped{others}"
    )
    for row in reading.examples:
        say(f"  line {row.line}: {row.reason}")
    if reading.remarks > len(reading.examples):
        say(f"  and {reading.remarks - len(reading.examples)} more")
    for column, count in reading.unread_cells.items():
        say(f"  warning: {count} cells of '{column}' hold text, not a number, and count as missing")
    for column, count in reading.estimated_cells.items():
        say(f"  note: the file calls {count} values of '{column}' estimates, or not final. They count as missing")
    for column, count in reading.flagged_cells.items():
        say(f"  note: the file flags {count} values of '{column}' as unsound. They count as missing")
    if tally.conflicts:
        stamps = ", ".join(map(stamp_text, tally.conflict_stamps_s))
        say(f"  in conflict: {stamps}{', ...' * (tally.conflicts > len(tally.conflict_stamps_s))}")
        say("  Both records are kept, and the one stored first stays in the series.")
        say("  To prefer this file, withdraw the other: see `heliogate mark list`.")
    if outcome.held:
        first, last = (stamp_text(end(outcome.held_stamps_s)) for end in (min, max))
        say(f"  held: stamped {first}{f' to {last}' * (last != first)}, years from the rest or in the future.")
        say("  They are kept, but out of the series. If they are right, run `heliogate mark accept`;")
        say("  if the clock was wrong, `heliogate mark clock`.")
    for complaint in reading.complaints:
        say(f"  warning: {complaint}")
    if reading.complaints:
        say("  The records are stored all the same: mending the settings needs no new import.")


COMMANDS = (import_,)
