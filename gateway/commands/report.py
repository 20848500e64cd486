"""The `report` command."""

from datetime import date
from pathlib import Path

import click

from gateway.commands.common import FILE, LANGUAGES, Day, bring_up_to_date, open_station, say
from gateway.system.errors import Failure
from station.core.times import day_text

LANGUAGE = click.option(
    "--lang",
    "language",
    type=LANGUAGES,
    default="en",
    show_default=True,
    help="English or Brazilian Portuguese.",
)


@click.command()
@click.option("-o", "--output", type=FILE, required=True, metavar="FILE.html", help="Where to write it.")
@LANGUAGE
@click.option(
    "--until", type=Day(), help="Fit on the days up to this one, and score on those after. Default: cross-validate."
)
@click.pass_obj
def report(config: Path | None, output: Path, language: str, until: int | None) -> None:
    """Write the station's report as one HTML file.

    It ranks the models, writes out the equations in force and charts the data. It opens offline and prints on A4.
    """
    from gateway.report.page import render

    check_output(output)
    last = None if until is None else date.fromisoformat(day_text(until))
    with open_station(config) as station:
        bring_up_to_date(station)
        name, models = station.settings.station.id, station.settings.document.models
        page = render(station.archive, station.setup, name, last, models.uv_band_nm, language)
    try:
        output.write_text(page, encoding="utf-8")
    except OSError as error:
        raise Failure(f"{output}: the report can't be written: {error.strerror}") from None
    say(f"wrote {click.format_filename(output)}")


def check_output(output: Path) -> None:
    if output.is_dir():
        raise Failure(f"{output} is a folder: name a file, such as {output / 'report.html'}")
    if not output.parent.is_dir():
        raise Failure(f"{output}: there is no folder {output.parent}")
    # A slip of the tab key must not cost the settings or a data file.
    if output.is_file() and output.stat().st_size and output.suffix.lower() not in (".html", ".htm"):
        raise Failure(f"{output} exists and is not an .html file, so it is left as it is: choose another name")


COMMANDS = (report,)
