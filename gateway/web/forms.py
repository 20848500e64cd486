"""What the dashboard's forms do. They go the same way as `sunshine` and `mark`, and `run` derives what they change."""

import re
import time
from typing import Literal

import msgspec

from gateway.archive import corrected, marks, progress, raw
from gateway.archive.chunks import Stream
from gateway.archive.database import Archive
from gateway.exports import rows
from gateway.intake import marking
from gateway.intake.marking import Refused
from gateway.web.live import Live, Response, as_json
from station.core.arrays import DAY_S
from station.core.times import parse_day, typed_hours
from station.readings.channels import bind
from station.setup import Setup

_KINDS = ("sunshine", "cleaned", "replaced", "bad")


class _Mark(msgspec.Struct, forbid_unknown_fields=True):
    kind: Literal["sunshine", "cleaned", "replaced", "bad"]
    first: str  # a date, or a date and a time, on the station's standard time
    last: str = ""
    channel: str = "global"
    hours: str = ""
    note: str = ""


class _Undo(msgspec.Struct, forbid_unknown_fields=True):
    number: int


def offered(archive: Archive, setup: Setup) -> dict[str, list[str]]:
    """For each form that asks for a sensor, those that the station has."""
    sensors = corrected.sensors_of(archive, setup)
    fed = {each.channel for layout in raw.layouts(archive).values() for each in bind(layout, sensors)[0]} | {"global"}
    known = {kind: marking.channels_for(setup, kind).items() for kind in _KINDS[1:]}
    return {
        kind: sorted((name for name, channel in each if channel in fed), key=lambda name: name != "global")
        for kind, each in known.items()
    }


def add(live: Live, body: bytes) -> Response:
    asked, setup = msgspec.json.decode(body, type=_Mark), live.setup
    first_s = _stamp_s(asked.first, 1)
    with Archive(live.data_dir) as archive:
        if asked.kind == "sunshine":
            if (hours := typed_hours(asked.hours.strip())) is None:
                raise Refused("`hours` must be such as 8.5 or 8:30", "hours")
            day = first_s // DAY_S
            number = marking.enter_card(archive, setup, day, hours)
            logged = any(
                row["sunshine_source"] in ("measured", "direct")
                and any(
                    each["sunshine_min"] is not None for each in rows.read(archive, setup, Stream("interval"), day, day)
                )
                for row in rows.read(archive, setup, Stream("day"), day, day)
            )
            return as_json({"number": number, "warning": "logged" if logged else None})
        last_s = first_s if asked.kind != "bad" else _stamp_s(asked.last, DAY_S) if asked.last else marks.FOR_EVER_S
        span = progress.span(archive)
        if first_s // DAY_S > setup.day_closed_by(max(int(time.time()), span.until_s if span else 0) + 1):
            raise Refused("that day has not come yet", "future")
        if first_s > last_s:
            raise Refused("`first` is after `last`", "order")
        if asked.channel not in marking.channels_for(setup, asked.kind):
            raise Refused("there is no such channel", "channel")
        number = marking.on_channel(archive, setup, asked.kind, asked.channel, (first_s, last_s), 1, asked.note)
        made = next(each for each in marks.listed(archive) if each.id == number)
        return as_json(
            {"number": number, "warning": "no_records" if any(marking.warnings(archive, setup, made)) else None}
        )


def undo(live: Live, body: bytes) -> Response:
    number = msgspec.json.decode(body, type=_Undo).number
    with Archive(live.data_dir) as archive, archive.transaction():
        if not any(each.id == number and can_undo(each) for each in marks.listed(archive)):
            raise Refused("no such mark of a form is in force", "gone")
        marking.undo(archive, live.setup, number)
    return as_json({"number": number})


def can_undo(mark: marks.Mark) -> bool:
    """The other kinds move or rescale years of records, and are for the command line."""
    return mark.kind in _KINDS and not mark.undone


def _stamp_s(text: str, into_day_s: int) -> int:
    """Of a time; or, for a date, the first or last stamp that belongs to that day."""
    if (day := parse_day(text[:10])) is None or not re.fullmatch(r".{10}([T ]([01]\d|2[0-3]):[0-5]\d)?", text):
        raise Refused("give a date such as 2024-06-30, or a time such as 2024-06-30T14:05", "date")
    return day * DAY_S + (int(text[11:13]) * 3600 + int(text[14:]) * 60 if text[10:] else into_day_s)


ACTIONS = {"/api/marks": add, "/api/marks/undo": undo}
