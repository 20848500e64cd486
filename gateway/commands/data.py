"""Commands that give the series out."""

import sys
from pathlib import Path

import click

from gateway.commands.common import Day, bring_up_to_date, open_station, say
from gateway.system.errors import Failure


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
    from gateway.exports.writing import pieces_of, text_of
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
            days = rows.days_within(progress.span(station.archive), station.setup, first, last)
            pieces = pieces_of(
                period, rows.tables(station.archive, station.setup, stream, days), station.setup.offset_s
            )
            sys.stdout.writelines(text_of(form, rows.column_names(period), pieces))
            sys.stdout.flush()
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


COMMANDS = (export, republish)
