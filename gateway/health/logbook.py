"""The events as a person needs them: which faults still stand, and what to do, in the reader's language."""

from datetime import date
from typing import Any, NamedTuple

from gateway.archive import events, progress
from gateway.archive.database import Archive
from gateway.derivation import faults
from gateway.health import advice, status
from gateway.system.language import Language
from station.core.arrays import DAY_S
from station.setup import Setup

RECENT_S = 7 * DAY_S  # before the newest record; what is older is history, from an import or a catch-up
NEWS = ("calibration", "calibration_undone", "clock_set", "drift_cleared", "file_replaced", "logger_back")  # no faults
DAILY = ("backup_failed", "clock_error", "refused")  # raised again on each day that they last
_OF_THE_SET_UP = ("off_noon", "clock_shifted", "unit", "latitude", "zone")
_ENDED_BY = {"logger_silent": "logger_back", "clock_error": "clock_set", "drift_watch": "drift"}
_UNITS = {"size_w_m2": "W/m²", "size_min": "min", "size_deg": "°", "size_pct": "%"}


class Entry(NamedTuple):
    id: int
    time_s: int
    event: dict[str, Any]  # as `events --json` has it
    standing: bool  # it is a fault, and nothing says that it is over

    @property
    def key(self) -> list[Any]:
        """It stays when the event is revised."""
        return [self.event["kind"], self.event["channel"], self.time_s]


def language(code: str) -> Language:
    return Language(code, "gateway.health")


def kinds() -> list[str]:
    return [key.removeprefix("title.") for key in language("en").words if key.startswith("title.")]


def entries(archive: Archive, setup: Setup) -> list[Entry]:
    """In order of time."""
    span, found = progress.span(archive), events.numbered(archive, setup.offset_s)
    days = span.days(setup) if span else range(0)
    lasting = faults.present(archive, setup, days[-2:]) | {(kind, "global") for kind in advice.standing(archive)}
    for channel, row in (status.drift_now(archive, setup, days[-1]) if days else {}).items():
        lasting.add(({"alarm": "drift", "watch": "drift_watch"}.get(row["state"], ""), channel))
    latest = {(event["kind"], event["channel"]): at for at, (_, _, event) in enumerate(found)}

    def stands(at: int, time_s: int, event: dict[str, Any]) -> bool:
        kind, channel = event["kind"], event["channel"]
        if "end" in event:
            return event["end"] is None
        if (
            kind in (*NEWS, "disk_fault")
            or max(latest[kind, channel], latest.get((_ENDED_BY.get(kind), channel), 0)) > at
        ):
            return False
        if kind in (*faults.KINDS, *_OF_THE_SET_UP, "drift", "drift_watch"):
            return (kind, channel) in lasting
        age_s = span.until_s - time_s if span else 0
        return kind == "logger_silent" or age_s < (2 * DAY_S if kind in DAILY else RECENT_S)

    return [Entry(*each, stands(at, *each[1:])) for at, each in enumerate(found)]


def in_words(entry: Entry, words: Language) -> dict[str, Any]:
    """`title`, `text`, `remedy` and `standing`. A fault that is over has no remedy."""
    event, kind = entry.event, entry.event["kind"]

    def name(code: str | None) -> str:
        return words.words.get(f"channel.{code}") or str(code).removeprefix("logger ").removeprefix("plane ")

    subject = event.get("calibration") or ("" if kind in (*_OF_THE_SET_UP, "refused") else event["channel"])
    subject = "" if subject in ("", "logger", "archive", "battery") else name(subject)
    values: dict[str, object] = {key: name(event.get(key)) for key in ("reference", "suspect")}
    if event.get("onset"):
        key = next(key for key in _UNITS if key in event)
        values["size"] = f"{words.number(event[key], '.0f' if kind == 'disagreement' else '+.0f')}\u00a0{_UNITS[key]}"
        dates = {key: date.fromisoformat(event[key]) for key in ("onset", "end") if event.get(key)}
        values["period"] = words("period.ended" if "end" in dates else "period.lasting", **dates)

    def say(section: str) -> str:
        keys = f"{section}.{kind}_of_{event.get('suspect', event['channel'])}", f"{section}.{kind}"
        return next((words(key, **values) for key in keys if key in words.words), "")

    over = not entry.standing and kind not in NEWS
    return {
        "title": ": ".join(filter(None, (say("title") or kind, subject))),
        "text": say("text"),
        "remedy": "" if over else say("remedy"),
        "standing": None if kind in NEWS else entry.standing,
    }
