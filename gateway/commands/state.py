"""Commands that tell how the station is."""

import json
import sys
import time
from pathlib import Path
from typing import Any

import click

from gateway.commands.common import JSON, LANGUAGES, open_station
from station.core.times import iso_time


@click.command()
@JSON
@click.pass_obj
def status(config: Path | None, as_json: bool) -> None:
    """Show what the station is doing now."""
    from gateway.health.status import summary

    with open_station(config) as station:
        facts = summary(station.archive, station.setup, station.settings.station.id)
    if as_json:
        click.echo(json.dumps(facts, indent=2))
        return
    unread = facts.get("unread_lines")
    lines = {
        "station": facts["station"],
        "service": "running" if facts["running"] else "not running",
        "logger": facts.get("logger"),
        "more loggers": facts.get("other_loggers"),
        "unread lines": unread and f"{unread} since the start: see unread-lines.txt beside the archive",
        "its clock": facts.get("clock_error_s") is not None
        and f"{_ahead(facts['clock_error_s'])} against this machine's, which is {facts.get('host_clock')}",
        "references": facts.get("references"),
        "broker": facts.get("broker"),
        "dashboard": facts.get("dashboard"),
        "alerts": facts.get("alerts"),
        "archive": f"{facts['archive']} (format {facts['format_version']})",
        "disk": facts.get("disk") != "ok" and facts.get("disk"),
        "backup": facts.get("backup"),
        "records": f"from {facts['first_day']} to {facts['last_record']}" if facts["first_day"] else "none yet",
        "to derive": facts["days_to_derive"] and f"{facts['days_to_derive']} days are still to be worked out",
        "settings": facts["settings_changed"] and "changed: history is derived again at the next export or start",
        "backlog": f"{facts['backlog']} rows to publish"
        + ", should a broker ever be set" * (station.settings.document.mqtt is None),
        "calibration": facts["calibration"],
        "drift": "; ".join(_drift(channel, row) for channel, row in facts["drift"].items()),
        "findings": "; ".join("{kind} of {channel} since {onset}".format_map(each) for each in facts["findings"]),
        "newest day": facts["day"] and _day(facts["day"]),
    }
    for name, text in lines.items():
        if text:
            click.echo(f"{name:<13}{text}")


def _ahead(seconds: float) -> str:
    if abs(seconds) < 2 * 3600:
        return f"{seconds:+.0f} s"
    if abs(seconds) < 2 * 86400:
        return f"{seconds / 3600:+.1f} h"
    return f"{seconds / 86400:+.0f} days"


def _drift(channel: str, row: dict[str, Any]) -> str:
    if row["gain"] is None:
        return f"{channel} {'not judged: too little to compare' if row['state'] == 'ok' else row['state']}"
    return (
        f"{channel} "
        + "{state}, gain {gain:.2f} ({gain_low:.2f} to {gain_high:.2f}) against {reference}".format_map(row)
    )


def _day(row: dict[str, Any]) -> str:
    parts = [
        row["date"] + ("" if row["final"] else " so far"),
        "no global value" if row["global_mj_m2"] is None else f"{row['global_mj_m2']:.2f} MJ/m2 {row['global_source']}",
        row["doubts"] and f"doubtful ({row['doubts']})",
        f"coverage {row['coverage']:.0%}",
        row["sunshine_h"] is not None and f"{row['sunshine_h']:.1f} h of sunshine",
        row["flags"] and f"flags {row['flags']}",
    ]
    return ", ".join(part for part in parts if part)


@click.command()
@click.option("--lang", "language", type=LANGUAGES, help="As the dashboard words them. Default: in full, in English.")
@JSON
@click.pass_obj
def events(config: Path | None, language: str | None, as_json: bool) -> None:
    """List what has happened that the operator should know of."""
    from gateway.health import logbook

    with open_station(config) as station:
        entries = logbook.entries(station.archive, station.setup)
    words = logbook.language(language or "en")
    found = [each.event | (logbook.in_words(each, words) if language else {}) for each in entries]
    form = "{time}  {title}. {text} {remedy}" if language else "{time}  {kind}  {channel}: {message}"
    lines = (form.format_map(event).rstrip() for event in found)
    click.echo(json.dumps(found, indent=2) if as_json else "\n".join(lines) or "no events")


@click.command()
@click.option("--test", is_flag=True, help="Send a message by each.")
@click.pass_obj
def alerts(config: Path | None, test: bool) -> None:
    """List the ways by which alerts go out, or try them."""
    from gateway.health.ways import ways_of
    from gateway.settings.load import load

    settings, failed = load(config), False
    if not (ways := ways_of(settings)):
        raise settings.fault('no alert goes anywhere: under [alerts], set notify = ["URL"] or command')
    for way in ways:
        fault = test and way.test(iso_time(time.time(), round(settings.station.utc_offset * 3600)))
        click.echo(f"{way.label}: {fault or 'sent'}" if test else way.label)
        failed |= bool(fault)
    if failed:
        sys.exit(1)


COMMANDS = (status, events, alerts)
