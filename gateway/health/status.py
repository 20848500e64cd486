"""What the station is doing now."""

import os
from pathlib import Path
from typing import Any

from gateway.archive import calibrations, chunks, events, outbox, progress
from gateway.archive.database import Archive
from gateway.archive.lock import is_running
from gateway.archive.structure import FORMAT_VERSION
from gateway.exports import rows
from station.core.times import day_text, iso_time
from station.setup import Setup

_FULL_BYTES = 256 << 10  # a file system refuses writes a little before its last block
_OF_TODAY = (
    "date",
    "global_mj_m2",
    "coverage",
    "clearness",
    "sky",
    "sunshine_h",
    "angstrom_mj_m2",
    "uv_mj_m2",
    "par_mj_m2",
    "ir_mj_m2",
    "corrected_mj_m2",
)


def now(archive: Archive, setup: Setup) -> rows.Row:
    """The newest interval, with its day so far; empty if there is none."""
    interval, day = (rows.latest(archive, setup, period) for period in ("interval", "day"))
    if not (interval and day):
        return {}
    return (
        interval
        | {name: day[name] for name in _OF_TODAY}
        | {f"day_{name}": day[name] for name in ("quality", "doubts")}
    )


def summary(archive: Archive, setup: Setup, station_id: str) -> dict[str, Any]:
    running = is_running(archive.path.parent)
    with archive.transaction(write=False):
        span = progress.span(archive)
        return {
            "station": station_id,
            "running": running,
            **((archive.recall("health") or {}) if running else {}),
            **_unwritable(archive.path.parent),
            "archive": str(archive.path),
            "format_version": FORMAT_VERSION,
            "first_day": span and day_text(span.first_day),
            "last_record": span and iso_time(span.until_s, setup.offset_s),
            "days_to_derive": progress.days_waiting(archive),
            "settings_changed": span is not None and not progress.made_with(archive, setup),
            "backlog": outbox.backlog(archive),
            "calibration": calibrations.label_of(calibrations.in_force(archive), setup),
            "day": rows.latest(archive, setup, "day"),
            "drift": drift_now(archive, setup, span.days(setup)[-1]) if span else {},
            "findings": events.standing_findings(archive, setup.offset_s),
        }


def for_a_visit(archive: Archive, setup: Setup) -> dict[str, str]:
    """The kinds of fault that stand on the sensors, as `findings`; nothing if there is none."""
    span = progress.span(archive)
    alarms = (
        [row for row in drift_now(archive, setup, span.days(setup)[-1]).values() if row["state"] == "alarm"]
        if span
        else []
    )
    kinds = ["drift"] * bool(alarms) + [each["kind"] for each in events.standing_findings(archive, setup.offset_s)]
    return {"findings": "|".join(dict.fromkeys(kinds))} if kinds else {}


def _unwritable(folder: Path) -> dict[str, str]:
    """`run` notes its health in the archive, so on such a disk its last note still says that all is well."""
    disk = os.statvfs(folder)
    if disk.f_flag & os.ST_RDONLY:
        return {"disk": "can't be written: the disk is read-only"}
    if disk.f_blocks and disk.f_bavail * disk.f_frsize < _FULL_BYTES:  # some network drives give no size
        return {"disk": "can't be written: the disk is full"}
    return {}


def drift_now(archive: Archive, setup: Setup, last_day: int) -> dict[str, rows.Row]:
    """Each radiometer's row for the newest finished day."""
    streams = chunks.streams(archive, "drift")
    return {stream.tag: row for stream in streams for row in rows.read(archive, setup, stream, last_day - 1)}
