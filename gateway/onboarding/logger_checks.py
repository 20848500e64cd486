"""`doctor` on the loggers. Each is tried through the link that `run` uses, from the place that `run` has reached."""

import threading
from collections.abc import Generator, Iterator
from itertools import islice
from pathlib import Path

from msgspec.structs import replace

from gateway.archive.database import Archive
from gateway.archive.lock import is_running
from gateway.intake import live, strangers
from gateway.links import clock
from gateway.links.port import Port
from gateway.links.source import Cursor, LinkError, Probe, Source, source_of
from gateway.onboarding.check import Check
from gateway.settings import schema
from gateway.settings.load import Settings
from gateway.settings.parse import suggest
from gateway.system.errors import Failure
from station.core.records import Layout
from station.readings import channels, guessing
from station.setup import Setup

_HIDDEN_FROM_THE_SERVICE = ("/tmp", "/var/tmp")  # its unit has PrivateTmp
_UNIT = Path("/etc/systemd/system/heliogate.service")


def examine(settings: Settings, setup: Setup, archive: Archive, wait_s: float) -> Generator[Check, None, list[Layout]]:
    """Returns the layouts of the tables that are read, if every logger tells them."""
    loggers = {name: each for name, each in settings.loggers.items() if each.protocol and each.port}
    if not loggers or len(loggers) < len(settings.loggers):
        verdict = Check(
            "port", "warn", "no logger is read: set [logger] protocol and port, or see `heliogate init --port`"
        )
        yield verdict if not loggers else Check("port", "fail", "each logger needs both protocol and port")
        return []
    for logger in loggers.values():
        yield from _followed_file(logger)
    if is_running(settings.data_dir):
        health = archive.recall("health") or {}
        for key in ["logger"] * ("" in loggers) + ["other_loggers"] * any(loggers):
            state = health.get(key, "connecting")
            yield Check("logger", "ok" if state == "connected" else "fail", f"`run` has the port, and says: {state}")
        yield _clock(health.get("clock_error_s"))
        return []
    read: list[list[Layout]] = []
    unread: list[Layout] = []
    for name, logger in loggers.items():
        cursor = strangers.settled(archive, name, archive.recall(live.cursor_key(logger.protocol or "", name)) or {})
        checks, taken, left = _tried(logger, cursor, wait_s)
        yield from (check._replace(text=f"{name}: {check.text}") if name else check for check in checks)
        read.append([layout.of_logger(name) for layout in taken])
        unread += [layout.of_logger(name) for layout in left]
    layouts = [layout for each in read for layout in each] if all(read) else []
    yield from _unread_tables(unread, layouts, setup) if layouts else ()
    return layouts


def _tried(logger: schema.Logger, cursor: Cursor, wait_s: float) -> tuple[list[Check], list[Layout], list[Layout]]:
    """What was found, the tables that are read, and the others."""
    source, checks = source_of(logger.protocol or ""), []
    try:
        if source.usual_bauds:
            with Port(logger.port or "", logger.baud, wait_s=0):
                checks.append(_port_name(logger.port or ""))
    except LinkError as error:
        return [Check("port", "fail", str(error))], [], []
    try:
        names, probe = _as_run_would(source, logger, cursor, wait_s)
    except Failure as error:
        silent = "nothing was printed" in str(error)
        remedy = ". It prints once an interval: to hear it, give a longer --wait" if silent else ""
        return [*checks, Check("logger", "warn" if silent else "fail", f"{error}{remedy}")], [], []
    offered = {_key(table.layout.table): table.layout for table in probe.tables}
    taken = [offered[_key(name)] for name in names if _key(name) in offered] or [*offered.values()] * (
        len(offered) == 1
    )
    if lacking := [name for name in names if source.has_tables and _key(name) not in offered]:
        remedy = suggest(lacking[0], [each.table for each in offered.values()]) if offered else "it has none yet"
        checks.append(Check("logger", "fail", f"{probe.description}: set [logger] table to one it has; {remedy}"))
    else:
        checks.append(Check("logger", "ok", probe.description))
    checks.append(_clock(None if probe.clock_s is None else clock.error_s(logger, probe.clock_s)))
    return checks, taken, [each for each in offered.values() if source.has_tables and each not in taken]


def _as_run_would(source: Source, logger: schema.Logger, cursor: Cursor, wait_s: float) -> tuple[list[str], Probe]:
    """The names of the tables that `run` reads. Nothing is stored, and no clock is set."""
    names = list(logger.tables)
    for name in (names or [""]) if source.has_tables else []:
        alone = replace(
            logger, table=name or None, set_clock=False, columns=logger.columns * (name in ("", *names[:1]))
        )
        (first,) = islice(source.collect(alone, cursor, threading.Event()), 1)
        if first.stranger:
            raise LinkError(strangers.warning(first.stranger))
        cursor = first.cursor or cursor
    if not names and source.has_tables and cursor.get("table"):
        names = [cursor["table"]]
    return names, source.probe(replace(logger, pakbus_address=cursor.get("pakbus_address")), wait_s)


def _key(table: str) -> str:
    return table.casefold().lstrip("0")


def _unread_tables(unread: list[Layout], read: list[Layout], setup: Setup) -> Iterator[Check]:
    fed = {binding.channel for layout in read for binding in channels.bind(layout, setup.sensors)[0]}
    for layout in unread:
        lost = [
            name
            for channel in guessing.CHANNELS
            if channel not in fed
            for name in guessing.likely_columns(layout, channel)
        ]
        if lost:
            remedy = "To use it, add the table to [logger] table, and the column to [channels]"
            yield Check("tables", "warn", f"{layout.own_table} is not read, and has {', '.join(lost)}. {remedy}")


def _followed_file(logger: schema.Logger) -> Iterator[Check]:
    place = Path(logger.port or "").resolve()
    if logger.protocol == "file" and any(place.is_relative_to(folder) for folder in _HIDDEN_FROM_THE_SERVICE):
        text = f"the installed service has a /tmp of its own, and can't see {logger.port}: keep the file elsewhere"
        yield Check("port", "fail" if _UNIT.exists() else "warn", text)


def _port_name(port: str) -> Check:
    if Path(port).name.startswith(("ttyUSB", "ttyACM")):
        return Check("port", "warn", f"{port} opens, but may get another number: use its name in /dev/serial/by-id/")
    return Check("port", "ok", f"{port} opens")


def _clock(ahead_s: float | None) -> Check:
    if ahead_s is None:
        return Check("clock", "ok", "this link can't ask the logger's clock, so it is judged from the data")
    text = f"the logger's is {clock.in_words(ahead_s)}"
    if abs(ahead_s) <= clock.REPORT_ABOVE_S:
        return Check("clock", "ok", text)
    if not clock.host_is_synchronised():
        return Check("clock", "warn", f"{text}, but this machine's is not synchronised: check both against a phone")
    remedy = "if it keeps another zone, set [logger] utc_offset; else set it, or let `run` do so with set_clock = true"
    return Check("clock", "fail", f"{text}: {remedy}")
