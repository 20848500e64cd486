"""Events for failed sensors and a low battery, from the days' rows: one as a fault appears, not one a day."""

from collections.abc import Iterator

import numpy as np

from gateway.archive import chunks, events, progress
from gateway.archive.chunks import Stream
from gateway.archive.database import Archive
from gateway.archive.events import Event
from station.core.arrays import DAY_S, Bools, count_between
from station.core.columns import Table
from station.core.flags import from_words
from station.quality.checks import CHECKS
from station.quality.screening import faults_of
from station.setup import Setup

_QUIET_DAYS = 7  # a fault that returns within a week is the same fault
KINDS = {"low_battery", *(fault.kind for check in CHECKS for fault in check.faults)}


def review(archive: Archive, setup: Setup, changed: range) -> None:
    first_s, last_s = setup.midnight_s(changed.start), setup.midnight_s(changed.stop + _QUIET_DAYS) - 1
    found: list[Event] = []
    for stream in chunks.streams(archive, "day"):
        found += _faults(archive, setup, stream, first_s - _QUIET_DAYS * DAY_S, last_s)
    events.reconcile(archive, KINDS, (event for event in found if event.time_s >= first_s), (first_s, last_s))


def present(archive: Archive, setup: Setup, days: range) -> set[tuple[str, str]]:
    """The kind and channel of each fault that shows on these days."""
    found: list[Event] = []
    for stream in chunks.streams(archive, "day"):
        found += _faults(archive, setup, stream, *progress.time_range(setup, "day", days))
    return {(event.kind, event.channel) for event in found}


def _faults(archive: Archive, setup: Setup, stream: Stream, first_s: int, last_s: int) -> Iterator[Event]:
    days = chunks.decode(archive, "day", chunks.between(archive, stream, first_s, last_s))
    yield from _sensors(days, stream.tag or "global")
    if not stream.tag:
        yield from _battery(days, setup.limits.low_battery_v)


def _sensors(days: Table, own: str) -> Iterator[Event]:
    """`own` is the sensor whose flags are bare words: the pyranometer, or a plane's."""
    flags = days.texts["flags"]
    of_code = {code: from_words(flags.words[code]) for code in set(flags.codes.tolist()) if code >= 0}
    for channel in sorted({channel for by_channel in of_code.values() for channel in by_channel}):
        sensor = own if channel == "global" else channel
        for fault in faults_of(channel):
            codes = [code for code, by_channel in of_code.items() if by_channel.get(channel, 0) & fault.flags]
            message = f"{sensor} {fault.symptom}: {fault.remedy}. Those readings enter no total"
            for row in _onsets(days, np.isin(flags.codes, codes)):
                yield Event(int(days.time_s[row]), fault.kind, sensor, message)


def _battery(days: Table, limit_v: float) -> Iterator[Event]:
    for row in _onsets(days, days.numbers["battery_v"] < limit_v):
        message = f"the logger's battery has fallen below {limit_v:g} V: check it, its charger and the solar panel"
        yield Event(int(days.time_s[row]), "low_battery", "battery", message)


def _onsets(days: Table, faulty: Bools) -> list[int]:
    times_s = days.time_s[faulty]
    alone = count_between(times_s, times_s - _QUIET_DAYS * DAY_S - 1, times_s) == 1
    rows: list[int] = np.flatnonzero(faulty)[alone].tolist()
    return rows
