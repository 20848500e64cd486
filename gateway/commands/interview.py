"""`init`: from what a logger or a file offers to settings, asking only for what can't be known."""

import re
import secrets
from collections.abc import Sequence
from typing import Any, get_args

import click

from gateway.commands.common import Number, say
from gateway.links import clock
from gateway.links.source import Offered, Probe, source_of
from gateway.onboarding.template import as_id
from gateway.settings import schema
from station.core.arrays import HOUR_S

ESSENTIAL = ("global", "sunshine")
_COMMON_NAME = r"(s|stn|station|estacao|logger|datalogger|test|teste|cr-?\d+[a-z]*(-?series)?)?-?\d*"
_PLAIN_LETTERS = "abcdefghjkmnpqrstuvwxyz23456789"  # easy to read out, and to type on a phone
_STATION = {
    "latitude": ("Latitude in decimal degrees, south negative", Number(-90, 90)),
    "longitude": ("Longitude in decimal degrees, west negative", Number(-180, 180)),
    "utc_offset": ("Hours from UTC of the station's standard time (Brasília is -3)", Number(-12, 14)),
}


def ask(question: str, kind: Any = str, default: Any = None) -> Any:
    """None where nobody is there to answer."""
    try:
        return click.prompt(question, default, type=kind, err=True, show_default=bool(default))
    except click.Abort as abort:
        if isinstance(abort.__context__, KeyboardInterrupt):
            raise
        say("")
        return None


def station_keys(known: dict[str, Any]) -> dict[str, Any]:
    keys = dict(known)
    for key, (question, kind) in _STATION.items():
        keys[key] = ask(question, kind) if keys[key] is None else keys[key]
        if keys[key] is None:
            missing = ", ".join(f"--{key.replace('_', '-')}" for key in _STATION if keys[key] is None)
            raise click.UsageError(f"the data doesn't say where the station is: give {missing}")
    return keys


def distinct_id(name: str, keys: dict[str, Any]) -> str:
    """Two stations with one id would overwrite each other's rows. So a name that many have gets the place too."""
    word = as_id(name)[:44]
    if not re.fullmatch(_COMMON_NAME, word):
        return word
    north, east = (round(keys[key] * 1000) for key in ("latitude", "longitude"))
    return f"{word or 'station'}-{abs(north)}{'ns'[north < 0]}-{abs(east)}{'ew'[east < 0]}"


def web_keys(to_network: bool | None, may_ask: bool) -> dict[str, Any]:
    if to_network is None and may_ask:
        question = "Open the dashboard to the local network, with a password and forms for cards and cleanings? (y/n)"
        to_network = ask(question, click.BOOL, "n")
    if not to_network:
        return {}
    password = "-".join("".join(secrets.choice(_PLAIN_LETTERS) for _ in range(4)) for _ in range(3))
    return {"listen": "0.0.0.0:8080", "password": password, "forms": True}


def logger_keys(
    logger: schema.Logger, probe: Probe, tables: Sequence[Offered], station_offset_h: float
) -> dict[str, Any]:
    minutes = (tables[0].interval_s or 0) / 60 if tables else 0
    names = list(dict.fromkeys(table.layout.table for table in tables))
    offset_h = None
    if probe.clock_s is not None:
        ahead_h = clock.error_s(schema.Logger(), probe.clock_s) / HOUR_S
        # Only UTC is taken as meant: an hour's difference is more likely summer time, which should be mended.
        if abs(ahead_h) < 0.2 and station_offset_h != 0:
            offset_h = 0
    return {
        "protocol": logger.protocol,
        "port": logger.port,
        "baud": logger.baud if logger.protocol and source_of(logger.protocol).usual_bauds else None,
        "security_code": logger.security_code or None,
        "utc_offset": offset_h,
        **probe.ties,
        "table": names if len(names) > 1 else "".join(names) or None,
        "interval_minutes": int(minutes) if minutes in get_args(schema.IntervalMinutes) else None,
        "columns": logger.columns or None,
        "labels": logger.labels,
        "date_order": logger.date_order,
    }
