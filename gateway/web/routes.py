"""The dashboard's data. docs/routes.md describes each route."""

import json
import math
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import msgspec
import numpy as np

from gateway.archive import calibrations, chunks, events, marks, progress, surveys
from gateway.archive.chunks import Stream
from gateway.archive.database import Archive
from gateway.exports import rows, writing
from gateway.exports.equations import lines_by_month
from gateway.health import status
from gateway.health.silence import Silence, has_only_days
from gateway.intake import marking
from gateway.links.clock import REPORT_ABOVE_S
from station import sun
from station.core.arrays import DAY_S
from station.core.columns import COLUMNS
from station.core.flags import from_words
from station.core.times import day_text, iso_time, parse_day
from station.models.angstrom import Angstrom
from station.quality import pictures
from station.quality.screening import faults_of
from station.setup import Setup

Query = dict[str, str]

_MOST_DAYS = {"interval": 32, "hour": 366}  # in one JSON answer; the CSV has no limit
_MOST_EVENTS = 500
_DOWNLOADS = threading.Semaphore(2)  # a slow one holds a thread, and the page needs one too


class BadRequest(Exception):
    pass


class Response(NamedTuple):
    body: bytes | Iterable[bytes]
    kind: str
    status: int = 200
    headers: tuple[tuple[str, str], ...] = ()


@dataclass
class Live:
    """What the service tells the routes."""

    station_id: str
    data_dir: Path
    setup: Setup
    silence: Silence
    health: Mapping[str, object] = field(default_factory=dict)

    @contextmanager
    def reading(self) -> Iterator[Archive]:
        with Archive(self.data_dir) as archive, archive.transaction(write=False):
            yield archive


def as_json(content: object, code: int = 200) -> Response:
    return Response(msgspec.json.encode(content), "application/json", code)


def _facts(live: Live) -> dict[str, Any]:
    setup, site = live.setup, live.setup.site
    with live.reading() as archive:
        facts, span = status.summary(archive, setup, live.station_id), progress.span(archive)
        facts["revision"] = f"{archive.recall('revision') or 0}.{events.newest_id(archive)}"
        facts["drift_channels"] = [stream.tag for stream in chunks.streams(archive, "drift")]
        limit_s = live.silence.limit_s(setup, daily=has_only_days(archive, setup))
    del facts["archive"]
    facts |= live.health if live.health.get("disk", "ok") != "ok" else {}
    # A Pi's clock may be wrong, so a record that arrived just now is fresh whatever its stamp.
    arrived_s = math.inf if live.silence.heard_s is None else time.monotonic() - live.silence.heard_s
    age_s = None if span is None else min(abs(time.time() - span.until_s), arrived_s)
    facts |= {
        "place": {
            "latitude": site.latitude_deg,
            "longitude": site.longitude_deg,
            "altitude_m": site.altitude_m,
            "utc_offset": site.utc_offset_h,
        },
        "planes": [plane.name for plane in setup.planes],
        "record_age_s": None if age_s is None else round(age_s),
        "stale": age_s is not None and age_s > limit_s,
    }
    return facts | {"problems": _problems(facts, setup)}


def _problems(facts: dict[str, Any], setup: Setup) -> list[str]:
    day, well = facts["day"] or {}, ("connected", "connecting", "none is set", None)
    flags = from_words(day.get("flags") or "")
    found = {
        "no_records": facts["last_record"] is None,
        "stale": facts["stale"],
        "logger": facts.get("logger") not in well or facts.get("other_loggers") not in well,
        "broker": facts.get("broker") not in well,
        "disk": facts.get("disk", "ok") != "ok",
        "backup": facts.get("backup", "").startswith("failed"),
        "clock": facts.get("host_clock") == "synchronised" and abs(facts.get("clock_error_s", 0)) > REPORT_ABOVE_S,
        "drift": any(row["state"] == "alarm" for row in facts["drift"].values()),
        "finding": bool(facts["findings"]),
        "sensor": any(bits & fault.flags for channel, bits in flags.items() for fault in faults_of(channel)),
        "battery": (day.get("battery_v") or np.inf) < setup.limits.low_battery_v,
    }
    return [code for code, present in found.items() if present]


def _health(live: Live, _query: Query) -> Response:
    problems = _facts(live)["problems"]
    return as_json({"status": "degraded" if problems else "ok", "problems": problems}, 503 if problems else 200)


def _day(query: Query, key: str) -> int | None:
    if key not in query:
        return None
    if (day := parse_day(query[key])) is None:
        raise BadRequest(f"`{key}` must be a date such as 2024-06-30")
    return day


def _selection(live: Live, query: Query) -> tuple[Stream, range]:
    period = query.get("period", "day")
    if period not in COLUMNS:
        raise BadRequest(f"`period` must be one of {', '.join(COLUMNS)}")
    with live.reading() as archive:
        span, channels = progress.span(archive), [stream.tag for stream in chunks.streams(archive, "drift")]
    if period == "drift":
        key, known = "channel", ["global", *channels]
    else:
        key, known = "plane", ["horizontal", *(plane.name for plane in live.setup.planes)]
    if (tag := query.get(key, known[0])) not in known:
        raise BadRequest(f"`{key}` must be one of {', '.join(dict.fromkeys(known))}")
    days = rows.days_within(span, live.setup, _day(query, "from"), _day(query, "to"))
    return Stream(period, "" if tag == "horizontal" else tag), days


def _rows(live: Live, query: Query) -> Response:
    stream, days = _selection(live, query)
    if len(days) > _MOST_DAYS.get(stream.period, len(days)):
        raise BadRequest(f"ask for at most {_MOST_DAYS[stream.period]} days of these, or use /export.csv")
    names = query["columns"].split(",") if "columns" in query else list(COLUMNS[stream.period])
    if not set(names) <= {"time_s", *rows.column_names(stream.period)}:
        raise BadRequest(f"`columns` must be among {', '.join(COLUMNS[stream.period])}")
    with live.reading() as archive:
        table = rows.table(archive, live.setup, stream, days)
    # Column by column: ten years of them as Python's numbers would double the service's working memory.
    columns = rows.as_columns(stream.period, table, live.setup.offset_s, names)
    encoded = {name: msgspec.Raw(msgspec.json.encode(cells)) for name, cells in columns}
    return as_json({"time_s": table.time_s.tolist(), **encoded})


def _sky(live: Live, query: Query) -> Response:
    if (day := _day(query, "date")) is None:
        raise BadRequest("give a `date`")
    time_s = live.setup.midnight_s(day) + np.arange(0, DAY_S + 1, 300)
    top_w_m2 = sun.over_intervals(live.setup.site, time_s - 150, time_s + 150).extraterrestrial_mj_m2 / 300e-6
    clear_w_m2 = (0.75 + 2e-5 * live.setup.site.altitude_m) * top_w_m2  # FAO-56
    curves = {"extraterrestrial_w_m2": top_w_m2, "clear_sky_w_m2": clear_w_m2}
    return as_json({"time_s": time_s.tolist(), **{name: curve.round(1).tolist() for name, curve in curves.items()}})


def _clearness(live: Live, query: Query) -> Response:
    with live.reading() as archive:
        days = rows.days_within(progress.span(archive), live.setup, _day(query, "from"), _day(query, "to"))
        survey = surveys.load(archive, live.setup.site, days[-_MOST_DAYS["hour"] :])
    if not len(survey.days):
        return as_json({"first_date": None, "by_day": [], "by_position": []})
    by_day, by_position = pictures.by_day_and_hour(survey).tolist(), pictures.by_position(survey).tolist()
    return as_json({"first_date": day_text(int(survey.days[0])), "by_day": by_day, "by_position": by_position})


def _events(live: Live, _query: Query) -> Response:
    with live.reading() as archive:
        return as_json(events.listed(archive, live.setup.offset_s)[-_MOST_EVENTS:])


def _marks(live: Live, _query: Query) -> Response:
    def moment(mark: marks.Mark, stamp_s: int) -> str | None:
        timeless = mark.kind == "withdraw" or abs(stamp_s) == marks.FOR_EVER_S
        return None if timeless else iso_time(stamp_s - live.setup.offset_s, live.setup.offset_s)

    with live.reading() as archive:
        found = marks.listed(archive)
    return as_json(
        [
            {
                "number": mark.id,
                "kind": mark.kind,
                "channel": subject if isinstance(subject := json.loads(mark.subject), str) else None,
            }
            | {"first": moment(mark, mark.first_s), "last": moment(mark, mark.last_s), "amount": mark.amount}
            | {"note": mark.note, "undone": bool(mark.undone), "says": marking.describe(mark)}
            for mark in found
        ]
    )


def _calibration(live: Live, _query: Query) -> Response:
    with live.reading() as archive:
        current = calibrations.in_force(archive)
    parts, preset = dict(current.parts) if current else {}, live.setup.angstrom
    if "angstrom" not in parts and isinstance(preset, Angstrom):
        parts = {"angstrom": {"name": preset.name, "equation": lines_by_month(preset.polynomials)}, **parts}
    shown = {
        name: {key: value for key, value in part.items() if key not in ("model", "basis")}
        for name, part in parts.items()
    }
    return as_json({"name": calibrations.label_of(current, live.setup), "parts": shown})


def _csv(live: Live, query: Query) -> Response:
    stream, days = _selection(live, query)
    if query.get("dialect", "plain") not in ("plain", "br"):
        raise BadRequest("`dialect` must be plain or br")
    if not _DOWNLOADS.acquire(blocking=False):
        return as_json({"error": "two downloads are under way: try again shortly"}, 503)

    def pieces() -> Iterator[bytes]:
        # No transaction spans the download: a slow client would keep the archive's log from being folded in.
        with ExitStack() as stack:
            stack.callback(_DOWNLOADS.release)
            archive = stack.enter_context(Archive(live.data_dir))
            yield b""
            chosen = rows.tables(archive, live.setup, stream, days)
            form, names = "csv-br" if query.get("dialect") == "br" else "csv", rows.column_names(stream.period)
            for text in writing.text_of(form, names, writing.pieces_of(stream.period, chosen, live.setup.offset_s)):
                yield text.encode()

    name = "-".join(filter(None, [live.station_id, *stream])).encode("ascii", "replace").decode().replace("?", "_")
    body = pieces()
    next(body)  # once begun, it gives its place back however it ends
    return Response(body, "text/csv", headers=(("Content-Disposition", f'attachment; filename="{name}.csv"'),))


ROUTES: dict[str, Callable[[Live, Query], Response]] = {
    "/health": _health,
    "/api/status": lambda live, _query: as_json(_facts(live)),
    "/api/rows": _rows,
    "/api/sky": _sky,
    "/api/clearness": _clearness,
    "/api/events": _events,
    "/api/marks": _marks,
    "/api/calibration": _calibration,
    "/export.csv": _csv,
}
