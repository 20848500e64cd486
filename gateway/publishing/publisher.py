"""The station's side of MQTT: rows out, receipts in, and the retained `now` and `status`."""

import json
import logging
import threading
import time
from collections import deque
from typing import Any

import msgspec
from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.reasoncodes import ReasonCode

from gateway import mqtt
from gateway.archive.database import Archive
from gateway.publishing import home_assistant, messages
from gateway.publishing.delivery import PERIODS, Delivery, Receipt
from gateway.rows import Row
from gateway.settings import schema

log = logging.getLogger(__name__)

_SESSION_S = 7 * 86400  # the broker keeps receipts this long for a station that is away
_MAX_UNACKNOWLEDGED = 2000  # paho holds these in memory


class _ReceiptPayload(msgspec.Struct):
    topic: str
    tag: str = ""
    stored: list[tuple[int, int]] = []
    refused: list[tuple[int, int, str]] = []


class Publisher:
    """paho's thread only notes what happened and sets `wake`; `pump` does the work, in the archive's thread."""

    def __init__(self, settings: schema.Mqtt, station_id: str, archive: Archive, wake: threading.Event) -> None:
        self._settings, self._wake = settings, wake
        self._prefix = f"heliogate/{station_id}/"
        self._discovery = home_assistant.discovery(station_id, self._prefix) if settings.home_assistant else None
        self._delivery = Delivery(archive)
        self._receipts: deque[Receipt] = deque()
        self._acknowledged: deque[tuple[int, ReasonCode]] = deque()
        self._unacknowledged: dict[int, Receipt | None] = {}
        self._retained: dict[str, Row] = {}
        self._trouble = "connecting"
        self._refused = ""
        if archive.recall("station") != station_id:
            messages.send_again(archive)  # under a new id, the database has nothing yet
            archive.remember("station", station_id)

        self._client = mqtt.make_client(settings, f"heliogate-{station_id}")
        self._client.will_set(self._prefix + "status", json.dumps({"state": "offline"}), qos=1, retain=True)
        self._client.on_connect = self._on_connect
        self._client.on_connect_fail = lambda *_: self._report(mqtt.failure())
        self._client.on_disconnect = lambda *_: self._report(self._trouble or "was lost")
        self._client.on_publish = self._on_publish
        self._client.on_message = self._on_message
        mqtt.start(self._client, settings, session_expiry_s=_SESSION_S)

    @property
    def state(self) -> str:
        """For `status`."""
        if self._trouble or self._refused:
            return self._trouble or f"connected, but it refuses our messages: {self._refused}"
        return "connected, but no bridge answers" if self._delivery.unanswered else "connected"

    def pump(self, offset_s: int) -> None:
        now_s = time.monotonic()
        receipts = [self._receipts.popleft() for _ in range(len(self._receipts))]
        self._delivery.receive(receipts + self._take_acknowledgements(), offset_s, now_s)
        if self._trouble or self._unacknowledged:
            self._delivery.wait_longer(now_s)
        if self._trouble or len(self._unacknowledged) > _MAX_UNACKNOWLEDGED:
            return
        for key, message in self._delivery.due(offset_s, now_s):
            self._publish(key.period, message.payload, Receipt(key.period, key.tag, message.time_s, message.revision))

    def retain(self, topic: str, payload: Row, *, even_if_same: bool = False) -> None:
        if payload and not self._trouble and (even_if_same or self._retained.get(topic) != payload):
            self._retained[topic] = payload
            self._publish(topic, payload, None)

    def close(self) -> None:
        self._client.on_disconnect = None
        # Leaving with this reason makes the broker publish the will: offline.
        self._client.disconnect(ReasonCode(14, "Disconnect with will message"))
        self._client.loop_stop()

    def _publish(self, topic: str, payload: Row, receipt: Receipt | None) -> None:
        sent = self._client.publish(self._prefix + topic, msgspec.json.encode(payload), qos=1, retain=receipt is None)
        self._unacknowledged[sent.mid] = receipt

    def _take_acknowledgements(self) -> list[Receipt]:
        """The broker's own word stands in for a receipt only where the settings say so."""
        receipts = []
        while self._acknowledged:
            mid, reason = self._acknowledged.popleft()
            receipt = self._unacknowledged.pop(mid, None)
            if reason.is_failure:
                if not self._refused:
                    log.error("the broker refuses messages on %s#: %s. Check its access list", self._prefix, reason)
                self._refused = str(reason)
            elif receipt:
                self._refused = ""
                receipts.append(receipt)
        return [] if self._settings.receipts else receipts

    def _report(self, trouble: str) -> None:
        if trouble != self._trouble:
            log.warning("the broker %s %s; rows wait in the outbox", mqtt.address(self._settings), trouble)
        self._trouble = trouble
        self._wake.set()

    def _on_connect(self, client: Client, _data: Any, _flags: Any, reason: ReasonCode, _properties: Any) -> None:
        if reason.is_failure:
            self._report(f"refuses us ({reason}): check [mqtt] username and password")
            return
        client.subscribe(self._prefix + "receipt", qos=1)
        if self._discovery:
            client.publish(*self._discovery, qos=1, retain=True)
        log.info("connected to the broker %s", mqtt.address(self._settings))
        self._retained, self._trouble = {}, ""
        self._wake.set()

    def _on_publish(self, _client: Client, _data: Any, mid: int, reason: ReasonCode, _properties: Any) -> None:
        self._acknowledged.append((mid, reason))
        if not self._settings.receipts:
            self._wake.set()

    def _on_message(self, _client: Client, _data: Any, message: MQTTMessage) -> None:
        try:
            payload = msgspec.json.decode(message.payload, type=_ReceiptPayload)
        except (msgspec.MsgspecError, UnicodeError, RecursionError) as error:
            log.warning("ignored a message on %sreceipt that is no receipt: %s", self._prefix, error)
            return
        if payload.topic in PERIODS:
            answers = [
                *((*row, "") for row in payload.stored),
                *((*row[:2], row[2] or "no reason") for row in payload.refused),
            ]
            self._receipts.extend(
                Receipt(payload.topic, payload.tag, time_s, revision, refusal)
                for time_s, revision, refusal in answers
                if abs(time_s) < 2**36 and abs(revision) < 2**31
            )
            self._wake.set()
