"""The bridge's loop: take what has arrived, store it, send the receipts, and only then acknowledge it."""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import closing
from functools import partial

from paho.mqtt.client import MQTTMessage

from gateway.bridge import batch, receipts, rows
from gateway.bridge.answers import Outage
from gateway.bridge.broker import Broker
from gateway.bridge.complaints import Complaints
from gateway.bridge.database import Database, connect
from gateway.bridge.inbox import Inbox, Message
from gateway.settings import schema
from gateway.system.systemd import Supervision

_log = logging.getLogger(__name__)

_FIRST_RETRY_S, _LAST_RETRY_S, _LONGEST_RETRY_AFTER_S = 0.25, 30, 3600


def serve(mqtt: schema.Mqtt, influxdb: schema.Influxdb, stop: threading.Event) -> None:
    """Runs until `stop` is set. Wrong settings raise Failure; a server that is away is waited for."""
    inbox, reminders, stored = Inbox(), receipts.Reminders(), 0
    with (
        closing(Complaints()) as complaints,
        closing(connect(influxdb)) as database,
        closing(Broker(mqtt, database, partial(_receive, inbox, complaints), complaints)) as broker,
        closing(inbox),
        Supervision() as supervision,
    ):
        database.prepare()
        if warning := database.warning_of_edition():
            _log.warning("%s", warning)
        broker.start()
        while not stop.is_set():
            supervision.beat()
            broker.check()
            complaints.tick()
            taken = inbox.take(timeout_s=0.25)
            for message in taken.shed:
                why = f"{message.station!r} asks for more deletes than the database keeps up with; it gets no receipt"
                complaints.warn("message ignored", message.station, why)
            handled = _store(taken.rows, database, complaints, partial(supervision.wait, stop))
            if handled is None:
                break
            stored += len(handled) - _report_refusals(handled, complaints)
            # The batch before is nearly always confirmed by now. If not, the broker is away, and writing must pause.
            while handled and not broker.confirmed(timeout_s=0.25) and not stop.is_set():
                supervision.beat()
                broker.check()
            answers = receipts.for_rows(handled, min(taken.largest_payload_bytes, broker.announced_bytes))
            acknowledgements = [message.acknowledge for message in taken.finished + taken.shed]
            broker.answer([*answers, *reminders.due(time.monotonic())], acknowledgements)
            reminders.note(handled, time.monotonic())
    _log.info("bridge stopped after storing %d rows", stored)


def _receive(inbox: Inbox, complaints: Complaints, message: MQTTMessage, acknowledge: Callable[[], None]) -> None:
    """Reads in the session's thread, so that reading goes on while the database works."""
    topic, payload = message.topic, bytes(message.payload)
    station = topic.removeprefix("heliogate/").partition("/")[0]

    def complain(why: str) -> None:
        complaints.warn("message ignored", station, f"{topic[:100]!r}: {why}")

    found = rows.read(topic, payload, int(time.time()), complain)
    if message.dup:  # a bridge had it before, and may have died in the middle of a request
        _doubt(found)
    inbox.put(Message(station, found, len(payload) if found else 0, acknowledge))


def _store(
    arrived: list[rows.Row], database: Database, complaints: Complaints, stopped_within: Callable[[float], bool]
) -> list[rows.Row] | None:
    """Tries until the database takes the rows. None if told to stop first: the broker still has them then."""
    delay_s, told = _FIRST_RETRY_S, set()
    while True:
        try:
            handled = batch.store(arrived, database, partial(complaints.warn, "delete failed", limit=1))
            break
        except Outage as outage:
            if outage.status not in told:
                told.add(outage.status)
                _log.error("%s. The rows are kept and tried again.", outage)
            if stopped_within(max(delay_s, min(outage.retry_after_s, _LONGEST_RETRY_AFTER_S))):
                return None
            delay_s = min(2 * delay_s, _LAST_RETRY_S)
    if told:
        _log.info("%s takes rows again", database)
        _doubt(handled)
    return handled


def _doubt(doubtful: list[rows.Row]) -> None:
    for row in doubtful:
        row.in_doubt = True


def _report_refusals(handled: list[rows.Row], complaints: Complaints) -> int:
    refused = [row for row in handled if row.refusal is not None]
    for row in refused:
        what = f"{row.topic} of {row.station!r} at Unix time {row.time_s}: {row.refusal}"
        complaints.warn("row refused", row.station, what)
    return len(refused)
