"""The station's connection to its broker. paho's thread only notes what happened, and sets `wake`."""

import json
import logging
import threading
import time
from collections import deque
from collections.abc import Sequence
from typing import Any, NamedTuple

from paho.mqtt import client as paho
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.reasoncodes import ReasonCode

from gateway.mqtt import connecting
from gateway.settings import schema

log = logging.getLogger(__name__)

_MOST_RECEIPT_BYTES = 1 << 18  # the broker keeps a larger message from us, which is no bridge's
_BRIEF_S, _BRIEF_TIMES = 10, 3  # so many connections in a row, each this short, are no accident


class Heard(NamedTuple):
    topic: str
    payload: bytes
    mid: int
    qos: int
    connection: int  # an acknowledgement counts only on the connection that brought the message


class Uplink:
    def __init__(
        self, settings: schema.Mqtt, station_id: str, wake: threading.Event, topics: Sequence[str] = ()
    ) -> None:
        """`topics` are heard beside its receipts."""
        self._settings, self._wake, self._topics = settings, wake, topics
        self.prefix = f"heliogate/{station_id}/"
        self.trouble = "connecting"  # empty while connected
        self.connections = 0
        self.sessions = 0  # begun anew: the broker had forgotten us
        self.heard: deque[Heard] = deque()
        self.acknowledged: deque[tuple[int, ReasonCode]] = deque()
        self.most_payload_bytes = connecting.MOST_PACKET_BYTES
        self._connected_s, self._brief = 0.0, 0

        self._client = client = connecting.make_client(settings, f"heliogate-{station_id}", manual_ack=True)
        client.will_set(self.prefix + "status", json.dumps({"state": "offline"}), qos=1, retain=True)
        client.on_connect = self._on_connect
        client.on_connect_fail = lambda *_: self._report(connecting.failure())
        client.on_disconnect = self._on_disconnect
        client.on_publish = self._on_publish
        client.on_message = self._on_message
        connecting.start(client, settings, session_expiry_s=connecting.SESSION_S, most_packet_bytes=_MOST_RECEIPT_BYTES)

    def publish(self, topic: str, payload: bytes | str, *, retain: bool) -> int:
        """Gives the message's id. paho keeps it, and sends it on each new connection, until it is acknowledged."""
        return self._client.publish(topic, payload, qos=1, retain=retain).mid

    def done_with(self, heard: Heard) -> None:
        if heard.connection == self.connections:
            self._client.ack(heard.mid, heard.qos)

    def check(self) -> None:
        self._client.check()

    def close(self) -> None:
        self._client.on_disconnect = None
        self._client.leave_with_will()

    def _report(self, trouble: str) -> None:
        if trouble != self.trouble:
            log.warning("the broker %s %s; rows wait in the outbox", connecting.address(self._settings), trouble)
        self.trouble = trouble
        self._wake.set()

    def _on_connect(
        self, client: paho.Client, _data: Any, flags: paho.ConnectFlags, reason: ReasonCode, offer: Any
    ) -> None:
        if reason.is_failure:
            self._report(connecting.refusal(reason))
            return
        client.subscribe([(topic, 1) for topic in (self.prefix + "receipt", *self._topics)])
        log.info("connected to the broker %s", connecting.address(self._settings))
        self.most_payload_bytes = connecting.announced_bytes(offer) - len(f"{self.prefix}interval".encode())
        too_large = ReasonCode(PacketTypes.DISCONNECT, "Packet too large")
        self.acknowledged.extend((mid, too_large) for mid in self._client.drop_oversize(offer))
        self.sessions += not flags.session_present
        self.connections += 1
        self._connected_s, self.trouble = time.monotonic(), ""
        self._wake.set()

    def _on_disconnect(
        self, _client: paho.Client, _data: Any, _flags: Any, _reason: ReasonCode, _properties: Any
    ) -> None:
        if not self._client.was_answered:
            self._report(connecting.hang_up(self._settings))
        elif not self.trouble:
            self._brief = self._brief + 1 if time.monotonic() - self._connected_s < _BRIEF_S else 0
            twin = "keeps dropping us: has another station the same [station] id?"
            self._report(twin if self._brief >= _BRIEF_TIMES else "was lost")

    def _on_publish(self, _client: paho.Client, _data: Any, mid: int, reason: ReasonCode, _properties: Any) -> None:
        self.acknowledged.append((mid, reason))
        if not self._settings.receipts:
            self._wake.set()

    def _on_message(self, _client: paho.Client, _data: Any, message: paho.MQTTMessage) -> None:
        self.heard.append(Heard(message.topic, bytes(message.payload), message.mid, message.qos, self.connections))
        self._wake.set()
