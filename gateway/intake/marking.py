"""What each mark does. Raw records stay as they are, so each can be undone."""

import json
import time
from collections.abc import Iterable, Iterator

from gateway.archive import clocks, corrected, live_tables, marks, progress, raw, sources
from gateway.archive.database import Archive
from gateway.archive.marks import FOR_EVER_S, Mark
from gateway.archive.sources import Source
from gateway.intake import strangers
from gateway.settings.parse import suggest
from gateway.system.errors import Failure
from station import sun
from station.core.arrays import DAY_S
from station.core.options import FIRST_YEAR, LAST_YEAR
from station.core.records import Layout
from station.core.times import day_text, duration_text, stamp_text
from station.quality.checks.daily_totals import most_sunshine_h
from station.quality.radiometers import RADIOMETERS
from station.readings.shifts import LOST_CLOCK_S
from station.setup import Setup

Period = tuple[int, int]  # first and last stamp on the station's time, as seconds from 1970

_CARD_REACH_DAYS = 300  # a year that is one out must not pass, even beside a month of records
_MARK_REACH_DAYS = 31


class Refused(Failure):
    """With a `code` and its values, by which a form says it in the reader's language."""

    def __init__(self, message: str, code: str, **values: float) -> None:
        super().__init__(message)
        self.code, self.values = code, values


def enter_card(archive: Archive, setup: Setup, day: int, hours: float, *, any_date: bool = False) -> int:
    span = progress.span(archive)
    if day > setup.day_closed_by(max(int(time.time()), span.until_s if span else 0)):
        raise Refused(f"{day_text(day)} has not come yet, by this machine's clock and by the records", "future")
    if not any_date and (far := far_from_records(archive, setup, [day * DAY_S + 1], _CARD_REACH_DAYS)):
        raise Refused(f"{far}. Check the year. If it is right, enter the card with --any-date", "far")
    daylength_h = float(sun.daily(setup.site, day_text(day))[1])
    if hours > most_sunshine_h(daylength_h):
        message = f"{hours:g} hours is more than the day's length: the sun is up for {daylength_h:.1f} on that day"
        raise Refused(message, "too_long", hours=daylength_h)
    with archive.transaction():
        progress.mark_changed(archive, [day])
        return marks.add(archive, "sunshine", (day * DAY_S, day * DAY_S), hours)


def shift_clock(archive: Archive, setup: Setup, period: Period, ahead_s: int, source: int | None, note: str) -> int:
    with archive.transaction():
        layouts = sources.layouts_of(archive, _source(archive, str(source)).id) if source is not None else []
        chosen = {
            layout_id: layout
            for layout_id, layout in raw.layouts(archive).items()
            if layout.stamps == "interval" and (layout_id in layouts if layouts else not layout.logger)
        }
        held = sources.first_lot(archive, [each for each in _held(archive, setup, period) if each.layout in chosen])
        for other in marks.standing(archive, "clock", *period):
            theirs = json.loads(other.subject) or [at for at, layout in chosen.items() if not layout.logger]
            lost_again = held and min(abs(ahead_s), abs(other.amount)) > LOST_CLOCK_S
            if not lost_again and chosen.keys() & set(theirs):
                raise Failure(
                    f"mark {other.id} shifts part of this period already: `heliogate mark undo {other.id}` first"
                )
        _require_whole(held, chosen, setup, period)
        zones, stamps_s = set(), [each.last_s for each in held]
        for layout_id, layout in chosen.items():
            lead_s = setup.stamp_lead_s(layout) - setup.offset_s
            if ends_s := raw.extent(archive, layout_id, layout, period[0] + lead_s, period[1] + lead_s):
                zones.add(layout.utc_offset_h)
                stamps_s += ends_s
        if not all(FIRST_YEAR <= int(stamp_text(stamp_s - ahead_s)[:4]) <= LAST_YEAR for stamp_s in stamps_s):
            raise Failure(f"that would move records to before {FIRST_YEAR} or after {LAST_YEAR}")
        if not stamps_s:
            raise Failure(
                "no sub-daily record is stamped in that period: give the times as the wrong clock showed them"
            )
        if len(zones) > 1 and source is None:
            raise Failure(
                "that period has records from more than one clock: choose with --source (see `heliogate mark list`)"
            )
        mark_id = marks.add(archive, "clock", period, ahead_s, json.dumps(layouts), note)
        sources.let_in(archive, [each.block for each in held], mark_id)
        progress.mark_all_changed(archive)
    return mark_id


def channels_for(setup: Setup, kind: str) -> dict[str, str]:
    """Those that such a mark takes, by the name that the operator gives."""
    known = {name: name for name in (*RADIOMETERS, *(() if kind == "sensitivity" else ("sunshine",)))}
    known |= {name: name for name in ("air_temp", "battery", "humidity", "wind", "rain", "pressure") if kind == "bad"}
    return {plane.name: plane.channel for plane in setup.planes} | known


def on_channel(
    archive: Archive, setup: Setup, kind: str, channel: str, period: Period, factor: float, note: str
) -> int:
    """`bad`, `sensitivity`, `cleaned`, `replaced` or `trusted`. The channel may be a plane's name."""
    known = channels_for(setup, kind)
    if channel not in known:
        raise Failure(f"`mark {kind}` takes no channel '{channel}': {suggest(channel, known)}")
    subject = json.dumps(known[channel])
    with archive.transaction():
        for other in marks.standing(archive, kind, *period):
            # Two factors would multiply, and giving the same mark twice must not do that.
            if (
                kind == "sensitivity"
                and other.subject == subject
                and (other.first_s == period[0] or other.amount == factor)
            ):
                raise Failure(
                    f"mark {other.id} says {describe(other)}: to change it, `heliogate mark undo {other.id}` first"
                )
        mark_id = marks.add(archive, kind, period, factor, subject, note)
        _mark_its_days(archive, setup, _in_force(archive, mark_id))
    return mark_id


def accept_held(archive: Archive, setup: Setup, period: Period, note: str) -> int:
    with archive.transaction():
        if period == (-FOR_EVER_S, FOR_EVER_S) and (stranger := strangers.waiting(archive)):
            sources.set_active(archive, stranger, True)
            progress.mark_all_changed(archive)
            return marks.add(archive, "accept", period, stranger, note=note)
        held = _held(archive, setup, period)
        if not held:
            raise Failure("no record is held" + ("" if period == (-FOR_EVER_S, FOR_EVER_S) else " in that period"))
        mark_id = marks.add(archive, "accept", period, subject=json.dumps(live_tables.stamps_s(archive)), note=note)
        sources.let_in(archive, [each.block for each in held], mark_id)
        # If the logger is still at it, its next records must follow these. An old glitch changes nothing.
        layouts = raw.layouts(archive)
        for layout_id, newest in {each.layout: each for each in held if each.live}.items():
            of_its_table = [at for at, layout in layouts.items() if layout.table == layouts[layout_id].table]
            if newest.block > max(sources.newest_live_block(archive, at) for at in of_its_table):
                live_tables.note(archive, layouts[layout_id], [newest.last_s] * 3)
        progress.mark_all_changed(archive)
    return mark_id


def withdraw(archive: Archive, name: str, note: str) -> int:
    with archive.transaction():
        source = _source(archive, name)
        if source.kind != "import" or not source.active:
            raise Failure(f"source {source.id} is {'withdrawn already' if source.kind == 'import' else 'no import'}")
        sources.set_active(archive, source.id, False)
        progress.mark_all_changed(archive)
        return marks.add(archive, "withdraw", subject=str(source.id), note=note)


def undo(archive: Archive, setup: Setup, mark_id: int) -> Mark:
    with archive.transaction():
        mark = _in_force(archive, mark_id)
        marks.undo(archive, mark_id)
        sources.hold_again(archive, mark_id)
        if mark.kind == "clock":
            newest_id = archive.one("SELECT max(id) FROM mark")
            archive.remember(clocks.UNDONE, (archive.recall(clocks.UNDONE) or {}) | {str(mark_id): newest_id})
        elif mark.kind == "withdraw":
            sources.set_active(archive, int(mark.subject), True)
        elif mark.kind == "accept" and mark.amount:
            sources.set_active(archive, int(mark.amount), False)
        elif mark.kind == "accept":
            archive.remember(live_tables.STAMPS, json.loads(mark.subject))
        _mark_its_days(archive, setup, mark)
    return mark


def _in_force(archive: Archive, mark_id: int) -> Mark:
    mark = next((mark for mark in marks.listed(archive) if mark.id == mark_id and not mark.undone), None)
    if mark is None:
        raise Failure(f"no mark {mark_id} is in force: see `heliogate mark list`")
    return mark


def _mark_its_days(archive: Archive, setup: Setup, mark: Mark) -> None:
    """As changed. The findings are judged anew, and may then change more days."""
    span = progress.span(archive)
    archive.remember(progress.DRIFT_DUE, True)
    if mark.kind == "sunshine":
        progress.mark_changed(archive, [mark.first_s // DAY_S])
    elif span and mark.kind in ("bad", "sensitivity", "trusted"):
        days = span.days(setup)
        for first_s, last_s in clocks.periods_now(archive, setup, mark):
            progress.mark_changed(
                archive, range(max((first_s - 1) // DAY_S, days.start), min(last_s // DAY_S + 1, days.stop))
            )
    elif mark.kind not in ("cleaned", "replaced"):
        progress.mark_all_changed(archive)


def far_from_records(archive: Archive, setup: Setup, stamps_s: Iterable[int], reach_days: int) -> str:
    """Says so of the first stamp that is further than this from all records, as a mistyped year is; else empty."""
    span = corrected.span(archive, setup)
    for day in ((stamp_s - 1) // DAY_S for stamp_s in stamps_s if span and abs(stamp_s) != FOR_EVER_S):
        days = span.days(setup) if span else range(0)
        if (away := max(days[0] - day, day - days[-1])) > reach_days:
            side = "before" if day < days[0] else "after"
            records = f"the records, which run from {day_text(days[0])} to {day_text(days[-1])}"
            return f"{day_text(day)} is {away} days {side} {records}"
    return ""


def warnings(archive: Archive, setup: Setup, mark: Mark) -> Iterator[str]:
    """What the operator should know of a mark that was just made."""
    period = mark.first_s, mark.last_s
    if mark.kind in ("bad", "sensitivity", "cleaned", "replaced", "trusted"):
        if far := far_from_records(archive, setup, period, _MARK_REACH_DAYS):
            yield f"{far}. If the year is mistyped: heliogate mark undo {mark.id}"
        elif (
            mark.kind == "bad"
            and (span := corrected.span(archive, setup))
            and (mark.last_s <= span.first_day * DAY_S or mark.first_s > span.until_s + setup.offset_s)
        ):
            yield "the mark touches no record yet"
    elif mark.kind == "clock":
        if _held(archive, setup, period):
            yield "the clock was lost again, and those records are still held: give them a mark of their own"
        for other in (each for kind in ("bad", "sensitivity") for each in marks.standing(archive, kind, *period)):
            yield f"mark {other.id} moves with its readings: {describe(other)}, by the times before this mark"


def describe(mark: Mark) -> str:
    period = "".join(
        f" {word} {stamp_text(end_s)}"
        for word, end_s in (("from", mark.first_s), ("to", mark.last_s))
        if abs(end_s) != FOR_EVER_S
    )
    match mark.kind:
        case "sunshine":
            return f"{mark.amount:g} h of sunshine on {day_text(mark.first_s // DAY_S)}"
        case "clock":
            return f"the clock was {duration_text(mark.amount)} {'ahead' if mark.amount > 0 else 'behind'}{period}"
        case "accept" if mark.amount:
            return f"the logger of source {mark.amount:.0f} is this station's"
        case "accept":
            return f"held records accepted{period}"
        case "withdraw":
            return f"import {mark.subject} withdrawn"
        case "sensitivity":
            return f"{json.loads(mark.subject)} is multiplied by {mark.amount:.6g}{period}"
        case "cleaned" | "replaced":
            return f"{json.loads(mark.subject)} was {mark.kind} on {stamp_text(mark.first_s)[:16]}"
        case _:
            return f"{json.loads(mark.subject)} is {mark.kind}{period}"


def _require_whole(held: list[sources.Held], layouts: dict[int, Layout], setup: Setup, period: Period) -> None:
    """Held records are let in a day at a time, and any left unshifted would bring their decades with them."""
    ends_s = [
        end_s - setup.stamp_lead_s(layouts[each.layout]) + setup.offset_s
        for each in held
        for end_s in (each.first_s, each.last_s)
    ]
    if ends_s and not period[0] <= min(ends_s) <= max(ends_s) <= period[1]:
        first, last = stamp_text(min(ends_s)), stamp_text(max(ends_s))
        raise Failure(f"the period cuts through held records: it must reach --from '{first}' --to '{last}'")


def _held(archive: Archive, setup: Setup, period: Period) -> list[sources.Held]:
    lead_s = setup.logger_offset_h * 3600 - setup.offset_s
    return sources.held_blocks(archive, period[0] + lead_s, period[1] + lead_s)


def _source(archive: Archive, name: str) -> Source:
    """By its number, or by the name of the imported file."""
    known = sources.listed(archive)
    found = [source for source in known if str(source.id) == name] or [
        source for source in known if source.active and source.name == name.rpartition("/")[2]
    ]
    if len(found) != 1:
        cause = f"{len(found)} imports are named {name}: give the number" if found else f"there is no import {name}"
        raise Failure(f"{cause}. See `heliogate mark list`")
    return found[0]
