"""`doctor`: each part of the chain in turn, with a remedy for what is wrong."""

import json
import queue
import secrets
import shutil
from collections.abc import Iterator
from contextlib import closing
from typing import Any

from gateway.archive import basis, corrected, outbox, progress, sources
from gateway.archive.database import Archive
from gateway.archive.lock import is_running
from gateway.archive.marks import FOR_EVER_S
from gateway.derivation import updating
from gateway.exports import doubts
from gateway.health import advice, status
from gateway.mqtt import connecting
from gateway.onboarding import logger_checks
from gateway.onboarding.check import Check
from gateway.settings.apply import make_setup
from gateway.settings.load import Settings
from gateway.system.errors import Failure
from station.core.records import Layout
from station.readings import channels
from station.setup import Setup

_FULL_MB, _LOW_MB = 20, 200
_ANSWER_S = 5
_RECENT_DAYS = 30
_EXAMINED_DAYS = 3 * 366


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
                layouts = yield from logger_checks.examine(settings, setup, archive, wait_s)
                yield from _data(archive, setup, layouts)
        except Failure as error:
            yield Check("disk", "fail", str(error))
    if settings.document.influxdb:
        yield from _database(settings)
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


def _data(archive: Archive, setup: Setup, layouts: list[Layout]) -> Iterator[Check]:
    updating.refresh(archive, setup)
    span = progress.span(archive)
    days = span.days(setup)[-_EXAMINED_DAYS:] if span else range(0)
    layouts = layouts or (corrected.layouts_on(archive, setup, days[-1:]) if days else [])
    sensors = corrected.sensors_of(archive, setup, layouts)
    complaints = dict.fromkeys(each for layout in layouts for each in channels.complaints(layout, sensors, layouts))
    yield from (Check("channels", "fail", complaint) for complaint in complaints)
    for layout in layouts:
        yield from (Check("channels", "warn", each) for each in channels.contradicted_units(layout, sensors))
        table = "".join(f"{part}:" for part in (layout.logger, layout.own_table) if part and len(layouts) > 1)
        feeds = [
            f"{each.channel} from {table}{layout.columns[each.index]}" for each in channels.bind(layout, sensors)[0]
        ]
        if feeds and not complaints:
            yield Check("channels", "ok", ", ".join(feeds))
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


def _database(settings: Settings) -> Iterator[Check]:
    from gateway.bridge.database import connect  # its library is slow to load

    try:
        with closing(connect(settings.influxdb)) as database:
            warnings = database.warning_of_edition(), database.warning_of_shards()
    except Failure as error:
        yield Check("database", "fail", str(error))
    else:
        yield from (Check("database", "warn", warning) for warning in warnings if warning)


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
    client.on_disconnect = lambda *_: None if client.was_answered else heard.put(("broker", connecting.hang_up(broker)))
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
