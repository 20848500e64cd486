"""Commands that take the operator's word."""

import json
import re
from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import click

from gateway.commands.common import JSON, Day, Number, Station, bring_up_to_date, open_station, say
from station.core.times import day_text, duration_text, iso_time, stamp_text, typed_hours

_UNITS_S = {"d": 86400, "h": 3600, "min": 60, "m": 60, "s": 1}
_NOTE = click.option(
    "--note", default="", type=click.format_filename, metavar="TEXT", help="Why, for whoever reads `mark list`."
)


class _Moment(click.ParamType[int]):
    """A time on the station's clock, or a date: then the first or last stamp that belongs to that day."""

    name = "TIME"

    def __init__(self, into_day_s: int) -> None:
        self._into_day_s = into_day_s

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> int:
        day, _, clock = value.strip().partition(" ")
        if not re.match(r"\d{4}-?(\d\d-?\d\d|W)", day):
            value = f"{day_text(Day().convert(day, param, ctx))} {clock.strip()}".strip()
        try:
            moment = datetime.fromisoformat(re.sub(r" (?=\d:)", " 0", value))
        except ValueError:
            self.fail(f"{value!r} is not a date or time such as 2024-06-30 or '2024-06-30 14:05'.", param, ctx)
        if moment.tzinfo:
            self.fail("give the station's standard time, with no zone.", param, ctx)
        return int(moment.replace(tzinfo=UTC).timestamp()) + (self._into_day_s if len(value) <= 10 else 0)


class _Duration(click.ParamType[int]):
    name = "DURATION"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> int:
        part = r"\s*(\d{1,9}(?:\.\d+)?)\s*(d|h|min|m|s)"
        text = value.lower().replace(",", ".")
        seconds = round(sum(float(count) * _UNITS_S[unit] for count, unit in re.findall(part, text)))
        if not re.fullmatch(f"(?:{part})+", text) or not 0 < seconds < 200 * 366 * 86400:
            self.fail(f"{value!r} is not a length of time such as 1h, 90min or 3d2h15min.", param, ctx)
        return seconds


_CHANNEL = click.argument("channel")
_FROM = click.option("--from", "first_s", type=_Moment(1), required=True, help="A date or a time, in standard time.")
_WHEN = click.argument("time_s", metavar="DATE", type=_Moment(1))
_SENSITIVITY = Number(1e-6, 1e6)


def _hours(_context: click.Context, _param: click.Parameter, value: str) -> float:
    if (hours := typed_hours(value)) is None:
        raise click.BadParameter(f"{value!r} is not a number of hours such as 8.5, 8,5 or 8:30.")
    return hours


def _period(first_s: int | None, last_s: int | None) -> tuple[int, int]:
    from gateway.archive.marks import FOR_EVER_S

    period = -FOR_EVER_S if first_s is None else first_s, FOR_EVER_S if last_s is None else last_s
    if period[0] > period[1]:
        raise click.UsageError("--from is after --to")
    return period


def _derive_again(station: Station) -> None:
    from gateway.archive import basis

    bring_up_to_date(station)
    if warning := basis.warning(station.archive, station.setup):
        say(f"warning: {warning}")


def _apply(config: Path | None, make: Callable[[Station], int]) -> None:
    from gateway.archive import marks
    from gateway.intake.marking import describe, warnings

    with open_station(config) as station:
        mark_id = make(station)
        made = next(each for each in marks.listed(station.archive) if each.id == mark_id)
        click.echo(f"mark {mark_id}: {describe(made)}")
        for warning in warnings(station.archive, station.setup, made):
            say(f"warning: {warning}")
        _derive_again(station)


@click.command()
@click.argument("day", metavar="DATE", type=Day())
@click.argument("hours", callback=_hours)
@click.option("--any-date", is_flag=True, help="Also take a date that is far from all records.")
@click.pass_obj
def sunshine(config: Path | None, day: int, hours: float, any_date: bool) -> None:
    """Enter a day's Campbell-Stokes card.

    It counts where the sunshine channel doesn't cover the day. A later entry for the same day replaces it.
    """
    from gateway.archive.chunks import Stream
    from gateway.exports import rows
    from gateway.intake import marking

    _apply(config, lambda station: marking.enter_card(station.archive, station.setup, day, hours, any_date=any_date))
    with open_station(config) as station:
        for row in rows.read(station.archive, station.setup, Stream("day"), day, day):
            if "sunshine:dead" in row["flags"] and row["sunshine_source"] == "inferred":
                say("note: the pyranometer saw a bright sky that day, so the card is flagged and does not count")
            elif row["sunshine_source"] != "card":
                say(f"note: the logger's records cover {day_text(day)}, so their {row['sunshine_h']:g} h count")


@click.group()
def mark() -> None:
    """Correct the series. Raw records stay, and every mark can be undone."""


@mark.command()
@click.option("--from", "first_s", type=_Moment(1), required=True, help="The first wrong stamp, or its date.")
@click.option("--to", "last_s", type=_Moment(86400), help="The last one. Default: it is still wrong.")
@click.option("--ahead", type=_Duration(), help="By how much, as on summer time: 1h.")
@click.option("--behind", type=_Duration())
@click.option("--source", type=int, metavar="NUMBER", help="Only records with this source's table and columns.")
@_NOTE
@click.pass_obj
def clock(
    config: Path | None,
    first_s: int,
    last_s: int | None,
    ahead: int | None,
    behind: int | None,
    source: int | None,
    note: str,
) -> None:
    """The logger's clock was off for a period.

    Give the times as the wrong clock makes them appear in `export`.
    """
    from gateway.intake.marking import shift_clock

    if (ahead is None) == (behind is None):
        raise click.UsageError("give either --ahead or --behind")
    period, ahead_s = _period(first_s, last_s), (ahead or 0) - (behind or 0)
    _apply(config, lambda station: shift_clock(station.archive, station.setup, period, ahead_s, source, note))
    if last_s is None:
        say(
            f"note: this moves all later records by {duration_text(ahead_s)} too."
            " Once the clock is set, undo it and give --to"
        )


def _on_channel(
    config: Path | None, kind: str, channel: str, period: tuple[int, int], note: str, factor: float = 1
) -> None:
    from gateway.intake.marking import on_channel

    _apply(config, lambda station: on_channel(station.archive, station.setup, kind, channel, period, factor, note))


@mark.command()
@_CHANNEL
@_FROM
@click.option("--to", "last_s", type=_Moment(86400), help="Default: it is still bad.")
@_NOTE
@click.pass_obj
def bad(config: Path | None, channel: str, first_s: int, last_s: int | None, note: str) -> None:
    """A channel's or a plane's readings were bad.

    They are flagged, and the period is filled.
    """
    _on_channel(config, "bad", channel, _period(first_s, last_s), note)


@mark.command()
@_CHANNEL
@_FROM
@click.option("--to", "last_s", type=_Moment(86400), help="Default: from then on.")
@click.option("--was", type=_SENSITIVITY, help="The sensitivity that the readings were made with.")
@click.option("--now", type=_SENSITIVITY, help="The right one, in the same unit.")
@click.option("--factor", type=Number(0.001, 1000), help="Or: multiply the readings by this.")
@_NOTE
@click.pass_obj
def sensitivity(
    config: Path | None,
    channel: str,
    first_s: int,
    last_s: int | None,
    was: float | None,
    now: float | None,
    factor: float | None,
    note: str,
) -> None:
    """A radiometer has a new sensitivity.

    Its readings are rescaled. Marks that overlap multiply, so --was is the sensitivity in force before this one.
    """
    if bool(was) != bool(now) or bool(was) == bool(factor):
        raise click.UsageError("give either --was and --now, or --factor")
    _on_channel(config, "sensitivity", channel, _period(first_s, last_s), note, factor or (was or 1) / (now or 1))


@mark.command()
@_CHANNEL
@_WHEN
@_NOTE
@click.pass_obj
def cleaned(config: Path | None, channel: str, time_s: int, note: str) -> None:
    """A sensor was cleaned: drift is judged afresh, against the same reference."""
    _on_channel(config, "cleaned", channel, (time_s, time_s), note)


@mark.command()
@_CHANNEL
@_WHEN
@_NOTE
@click.pass_obj
def replaced(config: Path | None, channel: str, time_s: int, note: str) -> None:
    """A new sensor was fitted: its drift reference is learnt anew."""
    _on_channel(config, "replaced", channel, (time_s, time_s), note)


@mark.command()
@_CHANNEL
@_FROM
@click.option("--to", "last_s", type=_Moment(86400), required=True)
@_NOTE
@click.pass_obj
def trusted(config: Path | None, channel: str, first_s: int, last_s: int, note: str) -> None:
    """A sensor was right in this period: it becomes the drift reference."""
    _on_channel(config, "trusted", channel, _period(first_s, last_s), note)


@mark.command()
@click.option("--from", "first_s", type=_Moment(1))
@click.option("--to", "last_s", type=_Moment(86400))
@_NOTE
@click.pass_obj
def accept(config: Path | None, first_s: int | None, last_s: int | None, note: str) -> None:
    """Records that were held are right.

    If another logger answers in place of the station's, this accepts that logger. Else it lets in the records that
    were held for stamps far from the rest.
    """
    from gateway.intake.marking import accept_held

    period = _period(first_s, last_s)
    _apply(config, lambda station: accept_held(station.archive, station.setup, period, note))


@mark.command()
@click.argument("name", metavar="IMPORT")
@_NOTE
@click.pass_obj
def withdraw(config: Path | None, name: str, note: str) -> None:
    """Take an import, by number or file name, out of the series.

    Records that another import or the logger also gave stay in.
    """
    from gateway.intake import marking

    _apply(config, lambda station: marking.withdraw(station.archive, name, note))


@mark.command()
@click.argument("number", type=int)
@click.pass_obj
def undo(config: Path | None, number: int) -> None:
    """Undo a mark or a sunshine card."""
    from gateway.intake import marking

    with open_station(config) as station:
        click.echo(f"undone: {marking.describe(marking.undo(station.archive, station.setup, number))}")
        _derive_again(station)


@mark.command("list")
@JSON
@click.pass_obj
def list_(config: Path | None, as_json: bool) -> None:
    """Show the sources of records, and the marks."""
    from gateway.archive import marks, sources
    from gateway.intake.marking import describe

    with open_station(config) as station:
        offset_s = station.setup.offset_s
        found = [
            {"number": each.id, "kind": each.kind, "name": each.name, "in_series": bool(each.active)}
            | {"first_stamp": stamp_text(each.first_s), "last_stamp": stamp_text(each.last_s)}
            for each in sources.listed(station.archive)
        ]
        made = [
            {"number": each.id, "kind": each.kind, "made": iso_time(each.made_s, offset_s), "says": describe(each)}
            | {"note": each.note, "undone": bool(each.undone)}
            for each in marks.listed(station.archive)
        ]
    if as_json:
        click.echo(json.dumps({"sources": found, "marks": made}, indent=2))
        return
    click.echo("Sources:" if found else "No records yet.")
    for source in found:
        state = "" if source["in_series"] else "  (not in the series)"
        click.echo("{number:>4}  {kind:<8}  {first_stamp} to {last_stamp}  {name}".format_map(source) + state)
    click.echo("Marks:" if made else "No marks.")
    for each in made:
        click.echo(
            "{number:>4}  {made:.10}  {says}  {note}".format_map(each).rstrip() + "  (undone)" * bool(each["undone"])
        )


COMMANDS = (sunshine, mark)
