"""Commands that give the series out."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

import click

from gateway.commands.common import FILE, FROM, TO, Day, bring_up_to_date, open_station, say
from gateway.system import output as files

if TYPE_CHECKING:
    from gateway.exports.choice import Sheet

_ENDINGS = {
    "csv": (".csv", ".txt", ".dat"),
    "csv-br": (".csv", ".txt"),
    "json": (".json", ".txt"),
    "xlsx": (".xlsx",),
    "dssat": (".wth", ".txt"),
    "apsim": (".met", ".txt"),
}
_PERIODS = ("interval", "hour", "day", "drift", "month", "year", "raw")


def export_options(periods: Iterable[str], forms: Iterable[str]) -> Callable[[Any], Any]:
    def decorate(command: Any) -> Any:
        for option in (
            click.option("-o", "--output", type=FILE, metavar="FILE", help="Its ending may stand for --format."),
            click.option("--columns", metavar="A,B", default="", help="Only these, after the date or time."),
            click.option("--format", "form", type=click.Choice(list(forms)), default="csv", show_default=True),
            TO,
            FROM,
            click.option("--period", type=click.Choice(list(periods)), default="day", show_default=True),
        ):
            command = option(command)
        return command

    return decorate


def settled_form(form: str, output: Path | None) -> str:
    """Before any work is done."""
    context = click.get_current_context()
    if output and context.get_parameter_source("form") == click.core.ParameterSource.DEFAULT:
        offered = next(each.type for each in context.command.params if each.name == "form")
        assert isinstance(offered, click.Choice)
        form = next((each for each in offered.choices if output.suffix.lower() in _ENDINGS[each]), form)
    if output:
        files.check(output, _ENDINGS[form], form)
    elif form == "xlsx" and sys.stdout.isatty():
        raise click.UsageError("a workbook needs a file: give -o FILE.xlsx")
    return form


def write_sheet(sheet: "Sheet", form: str, output: Path | None, title: str) -> None:
    from gateway.exports.writing import text_of

    if form == "xlsx":
        from gateway.exports import workbook

        with _opened(output) as file:
            workbook.write(file, title, sheet)
    else:
        _write_text(text_of(form, *sheet), output)


def _write_text(texts: Iterable[str], output: Path | None) -> None:
    if output:
        with _opened(output) as file:
            file.writelines(text.encode(errors="backslashreplace") for text in texts)
    else:
        sys.stdout.writelines(texts)
        sys.stdout.flush()


@contextmanager
def _opened(output: Path | None) -> Iterator[IO[bytes]]:
    if output:
        with files.written(output) as file:
            yield file
        say(f"wrote {click.format_filename(output)}")
    else:
        yield sys.stdout.buffer


@click.command()
@export_options(_PERIODS, _ENDINGS)
@click.option("--plane", metavar="NAME", help="A tilted plane of the settings. Default: the horizontal.")
@click.option("--channel", metavar="NAME", help="With --period drift: the radiometer. Default: global.")
@click.option("--table", metavar="NAME", help="With --period raw: one of the logger's tables. Default: all.")
@click.pass_obj
def export(config: Path | None, /, period: str, form: str, columns: str, output: Path | None, **flags: Any) -> None:
    """Give out the series, its months and years, or the logger's own records.

    dssat and apsim are daily weather files for those crop models.
    """
    from gateway.archive import progress
    from gateway.archive.chunks import check_index
    from gateway.exports import crop_models, doubts
    from gateway.exports.choice import Choice, days_of, sheet, stream_of

    wanted = [name for name in columns.split(",") if name.strip()]
    choice = Choice(period, flags["first"], flags["last"], flags["plane"], flags["channel"], flags["table"], wanted)
    form = settled_form(form, output)
    for mistake, is_made in {
        "--channel goes with --period drift, and without --plane": choice.channel
        and (choice.plane or period != "drift"),
        "--table goes with --period raw": choice.table is not None and period != "raw",
        "raw records have no --plane": choice.plane and period == "raw",
        f"{form} has its own columns, of days on the horizontal": form in crop_models.WRITERS
        and (period != "day" or wanted or choice.plane),
    }.items():
        if is_made:
            raise click.UsageError(mistake)
    with open_station(config) as station:
        bring_up_to_date(station)
        settings, setup, archive = station
        with archive.transaction(write=False):
            check_index(archive)
            if not progress.span(archive):
                say("the archive has no records yet: see `heliogate import` and `heliogate run`")
            days = days_of(archive, setup, choice)
            if form in crop_models.WRITERS:
                own = crop_models.Days(archive, setup, days)
                _write_text(
                    crop_models.WRITERS[form](own, setup.site, settings.station.id, settings.station.title), output
                )
                if own.lacking():
                    say(f"warning: of its {len(own.dates)} days, it lacks {own.lacking()}. A crop model needs them all")
            else:
                write_sheet(sheet(archive, setup, choice), form, output, period)
            if period not in ("drift", "raw") and (
                in_doubt := doubts.summary(archive, setup, days, stream_of(archive, setup, choice).tag)
            ):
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
