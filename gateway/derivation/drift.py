"""The drift rows and events, from the finished days' rows and the operator's marks."""

import json
import math
from collections.abc import Iterator
from typing import Literal

import numpy as np

from gateway.archive import chunks, events, marks, surveys
from gateway.archive.chunks import Stream
from gateway.archive.database import Archive
from gateway.archive.events import Event
from gateway.archive.marks import FOR_EVER_S
from gateway.archive.revise import revise
from gateway.derivation import best_hours, outside
from gateway.derivation.best_hours import own_sum_mj_m2
from station import drift, statistics
from station.core.arrays import DAY_S, Floats, Ints, ratio, true_runs
from station.core.columns import NO_ROWS, Table, Texts, independent_sunshine_h
from station.core.doubts import Spell
from station.core.times import day_text
from station.drift import Change, Readings, Service, Sky
from station.quality.survey import TOTALLED
from station.setup import Setup

KINDS = ("drift", "drift_watch", "drift_cleared")
_WINDOW_DAYS = 30
_UNDER_ALARM = "days under alarm"
_OTHERS = {
    "global_backup": "backup_measured_mj_m2",
    "components": "components_mj_m2",
    "par": "par_measured_mj_m2",
    "uv": "uv_measured_mj_m2",
}
_READ = (
    *("global_source", "measured_mj_m2", "extraterrestrial_mj_m2", "clearness", "daylength_h", "tmin_c", "tmax_c"),
    *("sunshine_h", "sunshine_source", "angstrom_mj_m2", "par_mj_m2", "uv_mj_m2", "transposed_mj_m2"),
    *_OTHERS.values(),
)
_SPOKEN = {
    "global": "the pyranometer",
    "global_backup": "the backup pyranometer",
    "components": "direct plus diffuse",
    "par": "the PAR sensor",
    "uv": "the UV sensor",
    "sunshine": "the sunshine record",
    "sunny-hours": "the hours of unbroken sunshine",
    "clear-days": "the clearest days",
    "neighbours": "its neighbours",
    "satellite": "the satellite series",
}


def review(archive: Archive, setup: Setup, revision: int) -> list[Spell]:
    """Revises the drift rows and events, and gives the spells of the alarms."""
    days = _finished(archive, "")
    tables: dict[str, Table] = {}
    found: list[Event] = []
    alarmed: list[list[int]] = []
    spells: list[Spell] = []
    if len(days):
        calendar = _Calendar(days, setup)
        readings = _readings(archive, setup, calendar, days)
        scored = _scored(readings, calendar, days)
        del days  # judging is `run`'s peak of memory
        under_alarm = np.zeros(len(calendar.days), dtype=bool)
        for channel, verdict in drift.judge(readings, list(services(archive))).items():
            measured = scored[channel][1]
            numbers = statistics.rolling(*scored[channel], _WINDOW_DAYS)
            numbers |= {"gain": verdict.gain, "gain_low": verdict.gain_low, "gain_high": verdict.gain_high}
            texts = {
                "state": Texts(verdict.state, drift.STATES),
                "reference": Texts(verdict.leader, list(map(_tag, verdict.references))),
            }
            # Any other radiometer's rows begin with its first whole day.
            begun = np.maximum.accumulate(np.isfinite(measured)) | (channel == "global")
            tables[_tag(channel)] = Table(calendar.midnights_s, numbers, texts)[begun]
            found += (_event(channel, change, setup) for change in verdict.changes)
            under_alarm |= verdict.under_alarm
            spells += verdict.spells
        alarmed = (calendar.days[0] + true_runs(under_alarm)).tolist()
    for tag in dict.fromkeys([*tables, *(stream.tag for stream in chunks.streams(archive, "drift"))]):
        revise(archive, Stream("drift", tag), -FOR_EVER_S, FOR_EVER_S, tables.get(tag, NO_ROWS), revision)
    events.reconcile(archive, KINDS, found)
    archive.remember(_UNDER_ALARM, alarmed)
    return spells


def readings_of(archive: Archive, setup: Setup) -> Readings:
    """What the detector is given. There must be a finished day."""
    days = _finished(archive, "")
    return _readings(archive, setup, _Calendar(days, setup), days)


def days_under_alarm(archive: Archive, setup: Setup) -> Ints:
    """Of any radiometer, from each alarm's onset."""
    spells = archive.recall(_UNDER_ALARM) or []
    return np.array([day for first, stop in spells for day in range(first, stop)], dtype=np.int64)


def _tag(channel: str) -> str:
    """A plane goes by its name, unless that is a channel's too."""
    name = channel.removeprefix("plane ")
    return channel if name in _SPOKEN else name


class _Calendar:
    """Every day from the first finished one to the last."""

    def __init__(self, days: Table, setup: Setup) -> None:
        self.midnights_s = np.arange(days.time_s[0], days.time_s[-1] + 1, DAY_S)
        self.days = (self.midnights_s + setup.offset_s) // DAY_S

    def spread(self, table: Table, cells: Floats) -> Floats:
        values = np.full(len(self.days), np.nan)
        values[(table.time_s - self.midnights_s[0]) // DAY_S] = cells
        return values


def _finished(archive: Archive, plane: str) -> Table:
    days = chunks.between(archive, Stream("day", plane), -FOR_EVER_S, FOR_EVER_S)
    days = days[chunks.numbers(days, "day", "final") == 1]
    return chunks.decode(archive, "day", days, _READ)


def _readings(archive: Archive, setup: Setup, calendar: _Calendar, days: Table) -> Readings:
    around = range(calendar.days[0], calendar.days[-1] + 1)
    survey = surveys.load(archive, setup.site, around)

    def column(name: str) -> Floats:
        return calendar.spread(days, days.numbers[name])

    flat, sunshine_h = (calendar.spread(days, each(days)) for each in (own_sum_mj_m2, independent_sunshine_h))
    range_c = column("tmax_c") - column("tmin_c")
    sky = Sky(calendar.days, column("extraterrestrial_mj_m2"), column("daylength_h"), sunshine_h, range_c)
    others = {channel: column(name) for channel, name in _OTHERS.items()}

    def with_contradicted(channel: str, mj_m2: Floats) -> Floats:
        """A sensor's worst days are left out of its rows, but they are what shows its drift."""
        whole = survey[f"{channel} total"] if channel in TOTALLED else np.nan
        return np.where(np.isnan(whole), mj_m2, whole)

    others = {channel: with_contradicted(channel, mj_m2) for channel, mj_m2 in others.items()}
    others = {channel: mj_m2 for channel, mj_m2 in others.items() if np.isfinite(mj_m2).any()}
    planes = {plane.channel: _finished(archive, plane.name) for plane in setup.planes}
    tilted = {
        channel: (
            calendar.spread(table, own_sum_mj_m2(table)),
            np.where(np.isnan(flat), np.nan, calendar.spread(table, table.numbers["transposed_mj_m2"])),
        )
        for channel, table in planes.items()
        if np.isfinite(own_sum_mj_m2(table)).any()
    }
    sunny, best_clearness = best_hours.of_days(archive, setup, calendar.days)
    peak = ratio(best_clearness, column("clearness"))
    return Readings(
        sky, with_contradicted("global", flat), others, tilted, sunny, peak, outside.for_drift(archive, setup, around)
    )


def _scored(readings: Readings, calendar: _Calendar, days: Table) -> dict[str, tuple[Floats, Floats]]:
    """For the rolling columns: each radiometer's independent estimate, and its measurement."""
    flat = readings.global_mj_m2
    scored = {"global": (calendar.spread(days, days.numbers["angstrom_mj_m2"]), flat)}
    for channel, measured in readings.others.items():
        band = calendar.spread(days, days.numbers[f"{channel}_mj_m2"]) if channel in ("par", "uv") else flat
        scored[channel] = np.where(np.isnan(flat), np.nan, band), measured
    return scored | {channel: (transposed, measured) for channel, (measured, transposed) in readings.planes.items()}


def services(archive: Archive) -> Iterator[Service]:
    kind: Literal["cleaned", "replaced", "trusted"]
    for kind in ("cleaned", "replaced", "trusted"):
        for mark in marks.standing(archive, kind):
            first_day = mark.first_s // DAY_S
            last_day = (mark.last_s - 1) // DAY_S if kind == "trusted" else first_day
            yield Service(kind, json.loads(mark.subject), first_day, last_day)


def _event(channel: str, change: Change, setup: Setup) -> Event:
    sensor, reference = _spoken(channel), _spoken(change.reference)
    time_s, tag = setup.midnight_s(change.day), _tag(channel)
    if change.kind not in ("alarm", "watch"):
        why = {
            "cleared": f"it agrees with {reference} again",
            "serviced": "a mark has restarted its comparison",
            "acquitted": f"the evidence now points to {reference}",
        }[change.kind]
        return Event(time_s, "drift_cleared", tag, f"the alarm on {sensor} is over: {why}")
    size_pct, onset = round(100 * (change.gain - 1), 1), day_text(change.onset)
    details = {
        "onset": onset,
        "size_pct": size_pct if math.isfinite(size_pct) else None,
        "reference": _tag(change.reference),
        "suspect": _tag(change.suspect) if change.suspect else "unknown",
    }
    finding = (
        f"{sensor} has read {abs(size_pct):.0f} % {'low' if size_pct < 0 else 'high'} against {reference} since {onset}"
    )
    if change.kind == "watch":
        return Event(
            time_s, "drift_watch", tag, f"{finding}. It may yet be the weather: look at it on the next visit", details
        )
    if change.suspect:
        advice = f"The evidence points to {_spoken(change.suspect)}: {_remedy(change.suspect, size_pct)}"
    else:
        other = "the sunshine recorder" if change.reference.startswith("sun") else reference
        advice = f"The evidence can't tell which is wrong: {_remedy(channel, size_pct)}; if it is sound, check {other}"
    caveat = " Lasting haze, smoke or cloud can look the same." * (change.reference == "clear-days")
    message = f"{finding}. {advice}.{caveat} Then record what you did with `heliogate mark`. No value was rescaled"
    return Event(time_s, "drift", tag, message, details)


def _remedy(suspect: str, size_pct: float) -> str:
    if suspect == "sunshine":
        return "check its level, its glass or threshold, and how the cards are read"
    if suspect == "components":
        return "clean both sensors, and check the tracker and the shade"
    if size_pct < 0:
        return f"clean {_spoken(suspect)}, and check its level, desiccant, cable and any new shade"
    return (
        f"check the level of {_spoken(suspect)}, its sensitivity in the logger and the settings, and any new reflection"
    )


def _spoken(channel: str) -> str:
    return _SPOKEN.get(channel, f"the sensor of {channel}")
