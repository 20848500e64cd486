"""What several commands need."""

import math
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from station.core.times import day_number, day_text, typed_day

if TYPE_CHECKING:
    from gateway.archive.database import Archive
    from gateway.settings.load import Settings
    from station.setup import Setup

_LONG_DAYS = 300
_FRUGAL_DAYS = 30

JSON = click.option("--json", "as_json", is_flag=True, help="For programs.")
LANGUAGES = click.Choice(["en", "pt"], case_sensitive=False)
FILE = click.Path(path_type=Path)


class Number(click.FloatRange):
    """click's own range lets "nan" through, and knows no decimal comma."""

    name = "number"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        text: Any = str(value).replace(",", ".").replace("−", "-")
        number = super().convert(text, param, ctx)
        return number if math.isfinite(number) else self.fail(f"{value} is not a number.", param, ctx)


class Day(click.ParamType[int]):
    """A date, as days from 1970-01-01."""

    name = "DATE"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> int:
        try:
            return typed_day(value, lambda: _today(ctx))
        except ValueError as error:
            self.fail(f"{error}.", param, ctx)


def _today(context: click.Context | None) -> int:
    """On the station's standard time; where there are no settings, on this machine's."""
    from gateway.settings.load import find, load

    config = context.find_root().obj if context else None
    station = load(config).document.station if find(config) else None
    return int(time.time() + station.utc_offset * 3600) // 86400 if station else day_number(date.today())


def _in_order(context: click.Context, param: click.Parameter, day: int | None) -> int | None:
    first, last = ((context.params | {param.name or "": day}).get(name) for name in ("first", "last"))
    if isinstance(first, int) and isinstance(last, int) and first > last:
        raise click.UsageError("--from is after --to")
    return day


FROM = click.option("--from", "first", type=Day(), callback=_in_order, help="The first day.")
TO = click.option("--to", "last", type=Day(), callback=_in_order, help="The last day.")
UNTIL = click.option(
    "--until",
    type=Day(),
    callback=lambda _context, _param, day: None if day is None else date.fromisoformat(day_text(day)),
    help="Fit on the days up to this one, and score on those after. Default: cross-validate.",
)


def known_model(_context: click.Context, _param: click.Parameter, name: str | None) -> str | None:
    from gateway.settings.parse import suggest
    from station.calibration import MODELS

    if name is not None and name not in MODELS:
        raise click.UsageError(f"there is no model '{name}': {suggest(name, MODELS)}")
    return name


class Station(NamedTuple):
    settings: "Settings"
    setup: "Setup"
    archive: "Archive"


@contextmanager
def open_station(config: Path | None) -> Iterator[Station]:
    from gateway.archive.database import Archive
    from gateway.settings.apply import make_setup
    from gateway.settings.load import load

    settings = load(config)
    setup = make_setup(settings)
    with Archive(settings.data_dir, settings.backup_path) as archive:
        yield Station(settings, setup, archive)


def say(message: str) -> None:
    click.echo(message, err=True)


def bring_up_to_date(station: Station, *, frugal: bool = False) -> None:
    """Derive what has changed, with a progress bar where that takes a while. `frugal` work is done beside `run`."""
    from gateway.derivation import learning

    if any(each.settings for each in station.settings.document.references):
        from gateway.intake.references import take_from_this_machine

        for fault in take_from_this_machine(station.settings, station.archive, station.setup):
            say(f"warning: {fault}")
    _derive(station, frugal)
    while learning.learn(station.archive, station.setup):
        _derive(station, frugal)


def _derive(station: Station, frugal: bool) -> None:
    from gateway.archive import progress
    from gateway.derivation import updating

    most_days = _FRUGAL_DAYS if frugal else updating.BATCH_DAYS
    if updating.refresh_some(station.archive, station.setup, most_days):
        waiting = progress.days_waiting(station.archive)
        bar: Any = click.progressbar(length=waiting, label="deriving", file=sys.stderr, hidden=waiting < _LONG_DAYS)
        with bar, ExitStack() as stack:
            ahead = None
            if waiting >= _LONG_DAYS and not frugal:
                from gateway.system import helper

                ahead = updating.Ahead(stack.enter_context(helper.helper())) if helper.cores() > 1 else None
            while days := updating.refresh_some(station.archive, station.setup, most_days, ahead):
                bar.update(days)
