"""Which station needs a visit, and why."""

import json
import queue
import secrets
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from gateway.archive import progress
from gateway.archive.chunks import Stream
from gateway.archive.database import Archive
from gateway.exports import rows
from gateway.health import status
from gateway.mqtt import connecting
from gateway.settings import schema
from gateway.system.errors import Failure
from gateway.system.language import Language
from station.core.arrays import DAY_S
from station.core.flags import Flag, from_words
from station.setup import Setup

# The worst first.
REASONS = (
    "offline",
    "silent",
    "disk",
    "logger",
    "dead",
    "drift",
    "shade",
    "bias",
    "tilt",
    "offset",
    "disagreement",
    "clock",
    "battery",
    "gaps",
    "ok",
)
_RECENT_DAYS, _DEAD_DAYS, _SILENT_DAYS = 30, 3, 2
_ANSWER_S, _QUIET_S = 5, 1


class Visit(NamedTuple):
    station: str
    reasons: list[str]  # of REASONS
    last_record: str | None
    alone: bool = False  # it is known to have no reference

    def facts(self, words: Language) -> dict[str, Any]:
        return {
            "station": self.station,
            "state": self.reasons[0],
            "needs_visit": self.reasons[0] != "ok",
            "reason": "; ".join(words(f"reason.{each}") for each in self.reasons)
            + f" ({words('reason.alone')})" * self.alone,
            "remedy": "; ".join(words(f"remedy.{each}") for each in self.reasons if each != "ok"),
            "last_record": self.last_record,
        }


def of_an_archive(archive: Archive, setup: Setup, station_id: str) -> Visit:
    facts, span = status.summary(archive, setup, station_id), progress.span(archive)
    days = rows.table(archive, setup, Stream("day"), span.days(setup)[-_RECENT_DAYS:] if span else range(0))
    coverage = days.numbers["coverage"][days.numbers["final"] == 1]
    found = _of_the_service(facts | status.for_a_visit(archive, setup))
    found["dead"] = len(coverage) >= _DEAD_DAYS and bool((coverage[-_DEAD_DAYS:] < 0.2).all())
    found["gaps"] = not found["dead"] and bool(np.sum(coverage < 0.8) > _RECENT_DAYS / 4)
    found["battery"] = bool((days.numbers["battery_v"][-2:] < setup.limits.low_battery_v).any())
    return _visit(station_id, found, facts["last_record"])._replace(alone=not setup.references)


def on_the_broker(broker: schema.Mqtt) -> list[Visit]:
    """From the retained `status` and `now` of every station that this login may read."""
    heard: dict[str, dict[str, Any]] = {}
    for topic, payload in _retained(broker):
        with suppress(ValueError, TypeError, RecursionError):
            heard[topic.split("/")[1]] = heard.get(topic.split("/")[1], {}) | json.loads(payload)
    visits = []
    for station_id, facts in heard.items():
        found = _of_the_service(facts) | {"offline": facts.get("state") == "offline"}
        found["dead"] = bool(from_words(str(facts.get("flags"))).get("global", 0) & (Flag.DEAD | Flag.STUCK))
        visits.append(_visit(station_id, found, facts["time_end"] if isinstance(facts.get("time_end"), str) else None))
    return visits


def worst_first(visits: list[Visit], now_s: float | None = None) -> list[Visit]:
    """A station is silent if its newest record is days older than the time; by default, than the network's newest."""
    newest_s = [_seconds(each.last_record) for each in visits]
    now_s = now_s or max(newest_s, default=0)
    judged = [
        _visit(
            each.station,
            dict.fromkeys(each.reasons, True) | {"silent": now_s - own_s > _SILENT_DAYS * DAY_S or not own_s},
            each.last_record,
        )._replace(alone=each.alone)
        for each, own_s in zip(visits, newest_s, strict=True)
    ]
    return sorted(judged, key=lambda each: (REASONS.index(each.reasons[0]), each.station))


def _of_the_service(facts: dict[str, Any]) -> dict[str, bool]:
    well = (None, "ok", "connected", "connecting", "none is set")
    found = {
        "disk": facts.get("disk") not in well,
        "logger": any(facts.get(key) not in well for key in ("logger", "other_loggers")),
    }
    return found | dict.fromkeys(facts["findings"].split("|") if isinstance(facts.get("findings"), str) else (), True)


def _visit(station_id: str, found: dict[str, bool], last_record: str | None) -> Visit:
    return Visit(station_id, [each for each in REASONS[:-1] if found.get(each)] or ["ok"], last_record)


def _seconds(time: str | None) -> float:
    with suppress(ValueError, OverflowError):
        return datetime.fromisoformat(time or "").timestamp()
    return 0


def _retained(broker: schema.Mqtt) -> Iterator[tuple[str, bytes | bytearray]]:
    faults, messages = queue.SimpleQueue[str](), queue.SimpleQueue[tuple[str, bytes | bytearray]]()
    client = connecting.make_client(broker, f"heliogate-network-{secrets.token_hex(4)}")
    client.on_connect_fail = lambda *_: faults.put(connecting.failure())
    client.on_disconnect = lambda *_: faults.put(connecting.hang_up(broker))
    client.on_connect = lambda _client, _data, _flags, reason, _offer: faults.put(
        connecting.refusal(reason) * reason.is_failure
    )
    client.on_message = lambda _client, _data, each: messages.put((each.topic, each.payload)) if each.retain else None
    connecting.start(client, broker, session_expiry_s=0)
    try:
        fault = "does not answer"
        with suppress(queue.Empty):
            fault = faults.get(timeout=_ANSWER_S)
        if fault:
            raise Failure(f"the broker {connecting.address(broker)} {fault}")
        client.subscribe([("heliogate/+/status", 0), ("heliogate/+/now", 0)])
        with suppress(queue.Empty):
            yield messages.get(timeout=_ANSWER_S)
            while True:
                yield messages.get(timeout=_QUIET_S)
    finally:
        client.disconnect()
        client.loop_stop()
