"""The `report` command."""

from datetime import date
from pathlib import Path

import click

from gateway.commands.common import FILE, FROM, LANGUAGES, TO, UNTIL, bring_up_to_date, known_model, open_station, say
from gateway.system import output as files

LANGUAGE = click.option(
    "--lang", "language", type=LANGUAGES, default="en", show_default=True, help="English or Brazilian Portuguese."
)
OUTPUT = click.option("-o", "--output", type=FILE, required=True, metavar="FILE.html", help="Where to write it.")


@click.command()
@OUTPUT
@LANGUAGE
@FROM
@TO
@UNTIL
@click.option("--model", metavar="NAME", callback=known_model, help="The model to feature. Default: the best.")
@click.option(
    "--assets", type=FILE, metavar="DIR", help="Also write each figure as SVG and PNG, and each table as CSV."
)
@click.pass_obj
def report(
    config: Path | None,
    output: Path,
    language: str,
    first: int | None,
    last: int | None,
    until: date | None,
    model: str | None,
    assets: Path | None,
) -> None:
    """Write the station's report as one HTML file.

    It has the local a and b, the ranking of the models, and the tables and figures for a paper. It opens offline and
    prints on A4.
    """
    from gateway.report.assets import write_assets
    from gateway.report.page import Request, render

    if assets and output.parent == assets:
        assets.mkdir(parents=True, exist_ok=True)
    files.check_page(output)
    with open_station(config) as station:
        bring_up_to_date(station)
        request = Request(language, (first, last), until, model, station.settings.document.models.uv_band_nm)
        page = render(station.archive, station.setup, station.settings.station.title, request)
    written = assets and write_assets(page, assets)
    write_page(page.html, output)
    if assets:
        say(f"wrote {written} in {click.format_filename(assets)}")


def write_page(html: str, output: Path) -> None:
    with files.written(output) as file:
        file.write(html.encode(errors="replace"))
    say(f"wrote {click.format_filename(output)}")


COMMANDS = (report,)
