"""The dashboard's data. docs/reference/routes.md describes each route."""

import json
import math
import time
from collections.abc import Callable
from typing import Any

import msgspec
import numpy as np

from gateway.archive import calibrations, chunks, events, marks, progress, surveys
from gateway.exports import rows
from gateway.exports.choice import Choice, days_of, stream_of
from gateway.exports.equations import lines_by_month
from gateway.health import logbook, status
from gateway.health.silence import has_only_days
from gateway.intake import marking
from gateway.links.clock import REPORT_ABOVE_S
from gateway.system.errors import Mistake
from gateway.web import forms
from gateway.web.downloads import DOWNLOADS
from gateway.web.live import Live, Query, Response, as_json, choice_in, day_in
from station import sun
from station.core.arrays import DAY_S
from station.core.columns import COLUMNS
from station.core.flags import from_words
from station.core.times import day_text, iso_time
from station.models.angstrom import Angstrom
from station.quality import pictures
from station.quality.screening import faults_of
from station.setup import Setup
from station.totals import normals

_MOST_DAYS = {"interval": 32, "hour": 366}  # in one JSON answer; the CSV has no limit
_MOST_EVENTS = 500


def _facts(live: Live) -> dict[str, Any]:
    setup, site = live.setup, live.setup.site
    with live.reading() as archive:
        facts, span = status.summary(archive, setup, live.settings.station.id), progress.span(archive)
        facts["revision"] = f"{archive.recall('revision') or 0}.{events.newest_id(archive)}"
        facts["now"] = rows.latest(archive, setup, "interval")
        facts["drift_channels"] = [stream.tag for stream in chunks.streams(archive, "drift")]
        limit_s = live.silence.limit_s(setup, daily=has_only_days(archive, setup))
    del facts["archive"]
    facts |= live.health if live.health.get("disk", "ok") != "ok" else {}
    # A Pi's clock may be wrong, so a record that arrived just now is fresh whatever its stamp.
    arrived_s = math.inf if live.silence.heard_s is None else time.monotonic() - live.silence.heard_s
    age_s = None if span is None else min(abs(time.time() - span.until_s), arrived_s)
    facts |= {
        "name": live.settings.station.title,
        "forms": live.has_forms,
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


def _rows(live: Live, query: Query) -> Response:
    choice = choice_in(query, COLUMNS)
    with live.reading() as archive:
        stream, days = stream_of(archive, live.setup, choice), days_of(archive, live.setup, choice)
    if len(days) > _MOST_DAYS.get(stream.period, len(days)):
        raise Mistake(f"ask for at most {_MOST_DAYS[stream.period]} days of these, or use /export.csv")
    names = query["columns"].split(",") if "columns" in query else list(COLUMNS[stream.period])
    if not set(names) <= {"time_s", *rows.column_names(stream.period)}:
        raise Mistake(f"`columns` must be among {', '.join(COLUMNS[stream.period])}")
    with live.reading() as archive:
        table = rows.narrow_table(archive, live.setup, stream, days, COLUMNS[stream.period].keys() & names)
    # Column by column: ten years of them as Python's numbers would double the service's working memory.
    columns = rows.as_columns(stream.period, table, live.setup.offset_s, names)
    encoded = {name: msgspec.Raw(msgspec.json.encode(cells)) for name, cells in columns}
    return as_json({"time_s": table.time_s.tolist(), **encoded})


def _sky(live: Live, query: Query) -> Response:
    if (day := day_in(query, "date")) is None:
        raise Mistake("give a `date`")
    time_s = live.setup.midnight_s(day) + np.arange(0, DAY_S + 1, 300)
    top_w_m2 = sun.over_intervals(live.setup.site, time_s - 150, time_s + 150).extraterrestrial_mj_m2 / 300e-6
    clear_w_m2 = (0.75 + 2e-5 * live.setup.site.altitude_m) * top_w_m2  # FAO-56
    curves = {"extraterrestrial_w_m2": top_w_m2, "clear_sky_w_m2": clear_w_m2}
    return as_json({"time_s": time_s.tolist(), **{name: curve.round(1).tolist() for name, curve in curves.items()}})


def _clearness(live: Live, query: Query) -> Response:
    with live.reading() as archive:
        days = rows.days_within(progress.span(archive), live.setup, day_in(query, "from"), day_in(query, "to"))
        survey = surveys.load(archive, live.setup.site, days[-_MOST_DAYS["hour"] :])
    if not len(survey.days):
        return as_json({"first_date": None, "by_day": [], "by_position": []})
    by_day, by_position = pictures.by_day_and_hour(survey).tolist(), pictures.by_position(survey).tolist()
    return as_json({"first_date": day_text(int(survey.days[0])), "by_day": by_day, "by_position": by_position})


def _normal(live: Live, query: Query) -> Response:
    choice, names = Choice(plane=query.get("plane")), ("clearness", "quality", "final")
    with live.reading() as archive:
        stream, days = stream_of(archive, live.setup, choice), days_of(archive, live.setup, choice)
        table = rows.narrow_table(archive, live.setup, stream, days, names)
    clearness, years = normals.clearness(table, live.setup.offset_s)
    return as_json({"clearness": clearness.round(4).tolist(), "years": years.tolist()})


def _forms(live: Live, _query: Query) -> Response:
    with live.reading() as archive:
        return as_json(forms.offered(archive, live.setup) if live.has_forms else {})


def _events(live: Live, query: Query) -> Response:
    if query.get("lang", "en") not in ("en", "pt"):
        raise Mistake("`lang` must be en or pt")
    with live.reading() as archive:
        entries = logbook.entries(archive, live.setup)[-_MOST_EVENTS:]
    words = logbook.language(query["lang"]) if "lang" in query else None
    return as_json([each.event | (logbook.in_words(each, words) if words else {}) for each in entries])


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
            | {"can_undo": live.has_forms and forms.can_undo(mark)}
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


ROUTES: dict[str, Callable[[Live, Query], Response]] = {
    "/health": _health,
    "/api/status": lambda live, _query: as_json(_facts(live)),
    "/api/rows": _rows,
    "/api/sky": _sky,
    "/api/clearness": _clearness,
    "/api/events": _events,
    "/api/marks": _marks,
    "/api/calibration": _calibration,
    **DOWNLOADS,
    "/api/normal": _normal,
    "/api/forms": _forms,
}
