"""Commands that take data in and give it out."""

import dataclasses
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import click

from gateway.commands.common import FILE, Day, Number, Station, bring_up_to_date, open_station, say
from gateway.commands.launch import warn_of_preset
from gateway.system.errors import Failure
from station.core.times import stamp_text

if TYPE_CHECKING:
    from gateway.intake.importing import Outcome, Stamping
    from station.core.options import ReadOptions

_LONG_FILE_BYTES = 4 << 20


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
) -> None:
    """Store the records of data files, gzipped or not.

    Importing a file twice changes nothing. A bad row is named and the rest is kept.
    """
    from msgspec.structs import replace

    from gateway.intake.importing import Stamping
    from gateway.settings.apply import read_options
    from gateway.system.memory import keep_for_reuse

    keep_for_reuse()
    failed, stamps_s = False, []
    with open_station(config) as station:
        station.archive.enlarge_cache()
        warn_of_preset(station.settings)
        logger = station.settings.logger
        options = read_options(
            replace(logger, date_order=date_order or logger.date_order, labels=str(labels) if labels else logger.labels)
        )
        options = dataclasses.replace(options, decimal=decimal)
        for path in paths:
            try:
                outcome = _import_one(station, path, options, Stamping(utc_offset, stamps), any_place)
            except Failure as error:
                say(f"heliogate: {error}")
                failed = True
            else:
                _summarise(path, outcome)
                stamps_s += outcome.stamps_s
        bring_up_to_date(station)
        if stamps_s:
            _advise(station, range(int(min(stamps_s) // 86400), int(max(stamps_s) // 86400) + 1))
    if failed:
        sys.exit(1)


def _advise(station: Station, days: range) -> None:
    from gateway.health.advice import examine

    for finding in examine(station.archive, station.setup, days):
        say(f"warning: {finding.message}")


def _import_one(
    station: Station, path: Path, options: "ReadOptions", stamping: "Stamping", any_place: bool
) -> "Outcome":
    from gateway.intake.importing import import_file
    from gateway.intake.places import check_place

    if not path.is_file():
        raise Failure(f"{path}: {'it is not a regular file' if path.exists() else 'there is no such file'}")
    if not any_place and (warning := check_place(path, station.setup.site)):
        say(f"warning: {path}: {warning}")
    size = path.stat().st_size
    bar: Any = click.progressbar(
        length=size, label=f"reading {path.name}", file=sys.stderr, hidden=size < _LONG_FILE_BYTES
    )
    with bar:
        return import_file(station.archive, station.setup, path, options, stamping, lambda at: bar.update(at - bar.pos))


def _summarise(path: Path, outcome: "Outcome") -> None:
    tally = outcome.tally
    others = f", {outcome.other_table} of other arrays" if outcome.other_table else ""
    others += f", {outcome.held} held" if outcome.held else ""
    click.echo(
        f"{click.format_filename(path)}: {tally.new} new, {tally.known} already known, {tally.conflicts} in conflict, "
        f"{outcome.skipped} skipped{others}"
    )
    for row in outcome.examples:
        say(f"  line {row.line}: {row.reason}")
    if outcome.remarks > len(outcome.examples):
        say(f"  and {outcome.remarks - len(outcome.examples)} more")
    for column, count in outcome.unread_cells.items():
        say(f"  warning: {count} cells of '{column}' hold text, not a number, and count as missing")
    for column, count in outcome.estimated_cells.items():
        say(f"  note: the file calls {count} values of '{column}' estimates, or not final. They count as missing")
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
    for complaint in outcome.complaints:
        say(f"  warning: {complaint}")
    if outcome.complaints:
        say("  The records are stored all the same: mending the settings needs no new import.")


@click.command()
@click.option("--period", type=click.Choice(["interval", "hour", "day", "drift"]), default="day", show_default=True)
@click.option("--from", "first", type=Day(), help="The first day.")
@click.option("--to", "last", type=Day(), help="The last day.")
@click.option("--plane", metavar="NAME", help="A tilted plane of the settings. Default: the horizontal.")
@click.option("--channel", metavar="NAME", help="With --period drift: the radiometer. Default: global.")
@click.option("--format", "form", type=click.Choice(["csv", "csv-br", "json"]), default="csv", show_default=True)
@click.pass_obj
def export(
    config: Path | None,
    period: str,
    first: int | None,
    last: int | None,
    plane: str | None,
    channel: str | None,
    form: str,
) -> None:
    """Print the series on standard output."""
    from gateway.archive import progress
    from gateway.archive.chunks import Stream, check_index
    from gateway.derivation.drift import stream_of
    from gateway.exports import doubts, rows
    from gateway.exports.writing import csv_pieces, write_json
    from gateway.settings.parse import suggest

    if channel and (plane or period != "drift"):
        raise click.UsageError("--channel goes with --period drift, and without --plane")
    if first is not None and last is not None and first > last:
        raise click.UsageError("--from is after --to")
    with open_station(config) as station:
        names = ["horizontal", *(each.name for each in station.setup.planes)]
        if plane not in (None, *names):
            raise Failure(f"there is no plane '{plane}' in the settings: {suggest(plane or '', names)}")
        tag = plane if plane and plane != "horizontal" else ""
        bring_up_to_date(station)
        with station.archive.transaction(write=False):
            check_index(station.archive)
            if not progress.span(station.archive):
                say("the archive has no records yet: see `heliogate import` and `heliogate run`")
            stream = Stream(period, tag)
            if period == "drift":
                stream = stream_of(station.archive, f"plane {tag}" if tag else channel or "global")
            chosen = rows.read(station.archive, station.setup, stream, first, last)
            if form == "json":
                write_json(chosen, sys.stdout)
            else:
                sys.stdout.writelines(csv_pieces(rows.column_names(period), chosen, brazilian=form == "csv-br"))
            sys.stdout.flush()
            days = rows.days_within(progress.span(station.archive), station.setup, first, last)
            if period != "drift" and (in_doubt := doubts.summary(station.archive, station.setup, days, tag)):
                say(f"note: {in_doubt}: see the columns quality and doubts, and `heliogate events`")


@click.command()
@click.option("--from", "first", type=Day(), help="The first day. Default: all.")
@click.pass_obj
def republish(config: Path | None, first: int | None) -> None:
    """Send history again, say to a new database."""
    from gateway.archive.outbox import backlog
    from gateway.publishing.messages import send_again

    with open_station(config) as station:
        bring_up_to_date(station)
        send_again(station.archive, None if first is None else station.setup.midnight_s(first))
        click.echo(f"{backlog(station.archive)} rows are in the outbox, for `heliogate run` to send")


COMMANDS = (import_, export, republish)
