"""Events for failed sensors and a low battery, from the days' rows: one as a fault appears, not one a day."""

from collections.abc import Iterator

import numpy as np

from gateway.archive import chunks, events
from gateway.archive.database import Archive
from gateway.archive.events import Event
from station.core.arrays import DAY_S, Bools, count_between
from station.core.columns import Table
from station.setup import Setup

_QUIET_DAYS = 7  # a fault that returns within a week is the same fault
_CHECK_WIRING = "check its cable and its terminals"
_FAULTS = {
    "sensor_dead": (("dead",), f"reads zero by day: look for snow or a cover, then {_CHECK_WIRING}"),
    "sensor_stuck": (("stuck",), f"repeats one value: {_CHECK_WIRING}, and the logger's program"),
    "sensor_erratic": (
        ("impossible", "erratic"),
        f"gives impossible values: check its unit and the clock, then {_CHECK_WIRING}",
    ),
}
_OF_SUNSHINE = {
    "sensor_dead": "shows next to none under a bright sky: check the heliograph, or the tracker that it depends on",
    "sensor_stuck": f"is recorded at night: check the clock, then {_CHECK_WIRING}",
}
KINDS = (*_FAULTS, "low_battery")


def review(archive: Archive, setup: Setup, changed: range) -> None:
    first_s, last_s = setup.midnight_s(changed.start), setup.midnight_s(changed.stop + _QUIET_DAYS) - 1
    found: list[Event] = []
    for stream in chunks.streams(archive, "day"):
        days = chunks.decode(archive, "day", chunks.between(archive, stream, first_s - _QUIET_DAYS * DAY_S, last_s))
        found += _sensors(days, stream.tag or "global")
        if not stream.tag:
            found += _battery(days, setup.limits.low_battery_v)
    events.reconcile(archive, KINDS, (event for event in found if event.time_s >= first_s), (first_s, last_s))


def _sensors(days: Table, own: str) -> Iterator[Event]:
    flags = days.texts["flags"]
    of_code = {code: flags.words[code].split("|") for code in set(flags.codes.tolist()) if code >= 0}
    for channel in sorted({word.rpartition(":")[0] for words in of_code.values() for word in words if word}):
        for kind, (names, symptom) in _FAULTS.items():
            wanted = {f"{channel}:{name}".lstrip(":") for name in names}
            faulty = np.isin(flags.codes, [code for code, words in of_code.items() if wanted.intersection(words)])
            text = _OF_SUNSHINE.get(kind, symptom) if channel == "sunshine" else symptom
            for row in _onsets(days, faulty):
                yield Event(
                    int(days.time_s[row]),
                    kind,
                    channel or own,
                    f"{channel or own} {text}. Those readings enter no total",
                )


def _battery(days: Table, limit_v: float) -> Iterator[Event]:
    for row in _onsets(days, days.numbers["battery_v"] < limit_v):
        message = f"the logger's battery has fallen below {limit_v:g} V: check it, its charger and the solar panel"
        yield Event(int(days.time_s[row]), "low_battery", "battery", message)


def _onsets(days: Table, faulty: Bools) -> list[int]:
    times_s = days.time_s[faulty]
    alone = count_between(times_s, times_s - _QUIET_DAYS * DAY_S - 1, times_s) == 1
    rows: list[int] = np.flatnonzero(faulty)[alone].tolist()
    return rows
