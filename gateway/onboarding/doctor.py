"""`doctor`: each part of the chain in turn, with a remedy for what is wrong."""

import json
import queue
import secrets
import shutil
from collections.abc import Generator, Iterator
from pathlib import Path
from typing import Any, Literal, NamedTuple

from gateway.archive import basis, corrected, outbox, progress, sources
from gateway.archive.database import Archive
from gateway.archive.lock import is_running
from gateway.archive.marks import FOR_EVER_S
from gateway.derivation import updating
from gateway.exports import doubts
from gateway.health import advice, status
from gateway.links import clock
from gateway.links.port import Port
from gateway.links.source import LinkError, source_of
from gateway.mqtt import connecting
from gateway.settings.apply import make_setup
from gateway.settings.load import Settings
from gateway.settings.parse import suggest
from gateway.system.errors import Failure
from station.core.records import Layout
from station.readings import channels
from station.setup import Setup

_FULL_MB, _LOW_MB = 20, 200
_ANSWER_S = 5
_RECENT_DAYS = 30
_EXAMINED_DAYS = 3 * 366


class Check(NamedTuple):
    name: str
    verdict: Literal["ok", "warn", "fail"]
    text: str


def examine(settings: Settings, wait_s: float) -> Iterator[Check]:
    if settings.exposure:
        yield Check("secrets", "warn", settings.exposure)
    if settings.document.station or not settings.document.influxdb:
        setup = make_setup(settings)
        yield Check("settings", "ok", str(settings.path))
        try:
            with Archive(settings.data_dir, settings.backup_path) as archive:
                yield _disk(archive)
                yield from _backup(settings, archive)
                layouts = yield from _logger(settings, archive, wait_s)
                yield from _data(archive, setup, layouts)
        except Failure as error:
            yield Check("disk", "fail", str(error))
    if settings.document.mqtt or settings.document.influxdb:
        yield from _network(settings)
    else:
        yield Check("broker", "warn", 'nothing is published: to publish, add [mqtt] with url = "mqtt://HOST:1883"')


def _disk(archive: Archive) -> Check:
    archive.check()
    free_mb = shutil.disk_usage(archive.path).free >> 20
    text = f"{free_mb} MB free for {archive.path}"
    if free_mb < _LOW_MB:
        return Check("disk", "fail" if free_mb < _FULL_MB else "warn", f"only {text}: make room, or move data_dir")
    return Check("disk", "ok", f"{text}, with {outbox.backlog(archive)} rows to publish")


def _backup(settings: Settings, archive: Archive) -> Iterator[Check]:
    """Only `run` can tell: under systemd it may write in fewer places than we do."""
    state = (archive.recall("health") or {}).get("backup", "") if is_running(settings.data_dir) else ""
    if state.startswith("failed"):
        yield Check("backup", "fail", f"{state}. Make room, or mend [station] backup_dir; then restart `run`")


def _logger(settings: Settings, archive: Archive, wait_s: float) -> Generator[Check, None, list[Layout]]:
    """Returns the layout of the logger's table, if it tells."""
    logger = settings.logger
    if not logger.protocol or not logger.port:
        yield Check("port", "warn", "no logger is read: set [logger] protocol and port, or see `heliogate init --port`")
        return []
    if is_running(settings.data_dir):
        health = archive.recall("health") or {}
        state = health.get("logger", "connecting")
        yield Check("logger", "ok" if state == "connected" else "fail", f"`run` has the port, and says: {state}")
        yield _clock(health.get("clock_error_s"))
        return []
    source = source_of(logger.protocol)
    try:
        if source.usual_bauds:
            with Port(logger.port, logger.baud, wait_s=0):
                yield _port_name(logger.port)
    except LinkError as error:
        yield Check("port", "fail", str(error))
        return []
    try:
        probe = source.probe(logger, wait_s)
    except Failure as error:
        silent = "nothing was printed" in str(error)
        remedy = ". It prints once an interval: to hear it, give a longer --wait" if silent else ""
        yield Check("logger", "warn" if silent else "fail", f"{error}{remedy}")
        return []
    wanted = str(logger.table or "").casefold()
    layouts = [table.layout for table in probe.tables if table.layout.table.casefold() == wanted]
    if layouts or not source.has_tables or (not wanted and len(probe.tables) == 1):
        yield Check("logger", "ok", probe.description)
    else:
        names = [table.layout.table for table in probe.tables]
        yield Check(
            "logger", "fail", f"{probe.description}: set [logger] table to one it has; {suggest(wanted, names)}"
        )
    yield _clock(None if probe.clock_s is None else clock.error_s(logger, probe.clock_s))
    return layouts or [table.layout for table in probe.tables if len(probe.tables) == 1]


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


def _data(archive: Archive, setup: Setup, layouts: list[Layout]) -> Iterator[Check]:
    updating.refresh(archive, setup)
    span = progress.span(archive)
    days = span.days(setup)[-_EXAMINED_DAYS:] if span else range(0)
    layouts = layouts or (corrected.layouts_on(archive, setup, days[-1:]) if days else [])
    for layout in layouts:
        complaints = channels.complaints(layout, setup.sensors)
        yield from (Check("channels", "fail", complaint) for complaint in complaints)
        sensors = corrected.sensors_of(archive, setup)
        yield from (Check("channels", "warn", each) for each in channels.contradicted_units(layout, sensors))
        if not complaints:
            bindings = channels.bind(layout, setup.sensors)[0]
            yield Check(
                "channels", "ok", ", ".join(f"{each.channel} from {layout.columns[each.index]}" for each in bindings)
            )
    if not layouts:
        yield Check("channels", "warn", "there are no records to check them against yet")
    findings = advice.examine(archive, setup, days)
    yield from (Check("data", "fail", finding.message) for finding in findings)
    yield from _trust(archive, setup, days)
    if sources.held_blocks(archive, -FOR_EVER_S, FOR_EVER_S):
        yield Check("data", "warn", "records are held for stamps far from the rest: see `heliogate mark list`")
    elif days and not findings:
        yield Check("data", "ok", "no sign of a wrong offset, longitude or unit")


def _trust(archive: Archive, setup: Setup, days: range) -> Iterator[Check]:
    facts = status.summary(archive, setup, "")
    for channel in (channel for channel, row in facts["drift"].items() if row["state"] == "alarm"):
        yield Check("sensors", "warn", f"{channel} is under a drift alarm: see `heliogate events`")
    yield from (Check("sensors", "warn", finding["message"]) for finding in facts["findings"])
    if in_doubt := doubts.summary(archive, setup, days[-_RECENT_DAYS:]):
        yield Check("sensors", "warn", f"of late, {in_doubt}")
    if outdated := basis.warning(archive, setup):
        yield Check("calibration", "warn", outdated)


def _network(settings: Settings) -> Iterator[Check]:
    broker, heard = settings.mqtt, queue.SimpleQueue[tuple[str, Any]]()
    prefix = f"heliogate/{settings.document.station.id if settings.document.station else 'doctor'}/"
    revision = secrets.randbelow(2**30)
    # Withdrawing a row that never was goes all the way to the database, and stores nothing.
    row = {"time": "1970-01-02T00:00:00Z", "channel": "doctor", "withdrawn": True, "replace_s": 1, "revision": revision}
    client = connecting.make_client(broker, f"heliogate-doctor-{revision}")
    client.on_connect_fail = lambda *_: heard.put(
        ("broker", f"{connecting.failure()}: check [mqtt] url, ca_file and the network")
    )
    client.on_connect = lambda _client, _data, _flags, reason, offer: heard.put(
        ("broker", connecting.refusal(reason) if reason.is_failure else _lack(offer))
    )
    client.on_publish = lambda _client, _data, _mid, reason, _properties: (
        heard.put(("denied", reason)) if reason.is_failure else None
    )
    client.on_message = lambda _client, _data, message: (
        heard.put(("receipt", "")) if str(revision).encode() in message.payload else None
    )

    def answer() -> tuple[str, Any]:
        try:
            return heard.get(timeout=_ANSWER_S)
        except queue.Empty:
            return "silence", "does not answer: check [mqtt] url, and that it speaks MQTT 5"

    connecting.start(client, broker, session_expiry_s=0)
    try:
        fault = answer()[1]
        yield Check("broker", "fail" if fault else "ok", f"{connecting.address(broker)} {fault or 'accepts us'}")
        if not fault and not broker.receipts:
            yield Check("bridge", "ok", "none is expected, since [mqtt] receipts = false")
        elif not fault:
            client.subscribe(prefix + "receipt", qos=1)
            client.publish(prefix + "drift", json.dumps(row), qos=1)
            yield _bridge(*answer(), prefix)
    finally:
        client.disconnect()
        client.loop_stop()


def _lack(offer: object) -> str:
    enough = getattr(offer, "RetainAvailable", 1) and getattr(offer, "MaximumQoS", 1)
    return "" if enough else "must offer QoS 1 and retained messages: see its max_qos and retain_available"


def _bridge(outcome: str, reason: object, prefix: str) -> Check:
    if outcome == "receipt":
        return Check("bridge", "ok", "it answers, and so does its database")
    if outcome == "denied":
        return Check(
            "bridge", "fail", f"the broker refuses our messages ({reason}): let this user read and write {prefix}#"
        )
    remedy = (
        "start `heliogate bridge` on the server, or read its log and the broker's access list; "
        "with no bridge, set [mqtt] receipts = false"
    )
    return Check("bridge", "fail", f"no receipt in {_ANSWER_S} s: {remedy}")
