"""The bridge's side of MQTT: it answers the roll call, attends the sessions that fall to it, and sends receipts."""

import hashlib
import logging
import math
import secrets
import threading
import time
from collections.abc import Callable, Iterable
from typing import Any

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.reasoncodes import ReasonCode

from gateway.bridge.complaints import Complaints
from gateway.bridge.database import Database
from gateway.bridge.peers import CALL_EVERY_S, Peers
from gateway.bridge.receipts import Receipt
from gateway.bridge.session import Receiver, Session
from gateway.mqtt.connecting import (
    MOST_PACKET_BYTES,
    address,
    announced_bytes,
    failure,
    hang_up,
    make_client,
    refusal,
    start,
)
from gateway.settings import schema
from gateway.system.errors import Failure

_log = logging.getLogger(__name__)

_ANSWER_S = 0.25  # for the others to answer a newcomer; one that is later only makes the sessions change hands again


class Broker:
    """Calls and receipts have a connection of their own, which a full inbox never holds up."""

    def __init__(self, settings: schema.Mqtt, database: Database, receive: Receiver, complaints: Complaints) -> None:
        self.announced_bytes = MOST_PACKET_BYTES  # the most that it says it takes, as topic and payload
        self._settings, self._receive, self._complaints = settings, receive, complaints
        self._name = f"the MQTT broker at {address(settings)}"
        self._ready = f"bridge ready: from {self._name} to {database}"
        # The same after a restart, to find the sessions again; another for a bridge to another database.
        self._group = "heliogate-bridge-" + hashlib.sha256(database.identity.encode()).hexdigest()[:8]
        # No station's id starts with '@', and any access list that lets a bridge send receipts allows this topic.
        self._roll_topic = f"heliogate/@{self._group}/receipt"
        me = f"{time.time_ns():016x}{secrets.token_hex(4)}"  # newcomers rank last, and so move nobody
        self._peers = Peers(self._group, me)
        self._sessions: dict[int, Session] = {}
        self._hearing_since_s = math.inf
        self._unconfirmed = 0
        self._acknowledgements: list[Callable[[], None]] = []
        self._trouble = ""
        self._closed = False
        self._changed = threading.Condition()  # never held while publishing: paho calls back under its own lock
        self._news = threading.Event()
        self._keeper = threading.Thread(target=self._keep_peers, daemon=True)

        self._client = make_client(settings, f"{self._group}-{me}")
        self._client.will_set(self._roll_topic, self._peers.call(leaving=True), qos=1)
        self._client.on_connect = self._on_connect
        self._client.on_connect_fail = self._on_connect_fail
        self._client.on_disconnect = self._on_disconnect
        self._client.on_subscribe = self._on_subscribe
        self._client.on_message = self._on_message
        self._client.on_publish = self._on_publish

    def start(self) -> None:
        start(self._client, self._settings, session_expiry_s=0)
        self._keeper.start()

    def answer(self, receipts: Iterable[Receipt], acknowledgements: list[Callable[[], None]]) -> None:
        """Sends the receipts, and acknowledges their messages once the broker has confirmed them.

        A write may have put an older revision on top, and only its receipt makes the station mend that. If this bridge
        dies sooner, the next gets the message again, and writes and answers it.
        """
        for topic, receipt in receipts:
            self._publish(topic, receipt)
        with self._changed:
            self._acknowledgements += acknowledgements
            self._acknowledge_if_confirmed()

    def confirmed(self, timeout_s: float) -> bool:
        """Waits until the broker has all that was published."""
        with self._changed:
            return self._changed.wait_for(lambda: not self._unconfirmed, timeout_s)

    def check(self) -> None:
        """Raises Failure if one of its threads has ended, which would leave the bridge deaf."""
        self._client.check()
        for session in list(self._sessions.values()):
            session.check()
        if not self._keeper.is_alive():
            raise Failure("the bridge no longer answers the roll call")

    def close(self) -> None:
        if self._client.is_connected():
            self.confirmed(timeout_s=2)
        self._closed = True
        self._news.set()
        if self._keeper.is_alive():
            self._keeper.join()
        for session in self._sessions.values():
            session.close()
        self._client.leave_with_will()

    def _publish(self, topic: str, payload: bytes, *, retain: bool = False) -> None:
        """The client sends it again after a lost connection, until the broker confirms it."""
        with self._changed:
            self._unconfirmed += 1
        self._client.publish(topic, payload, qos=1, retain=retain)

    def _acknowledge_if_confirmed(self) -> None:
        if not self._unconfirmed:
            for acknowledge in self._acknowledgements:
                acknowledge()
            self._acknowledgements.clear()
            self._changed.notify_all()

    def _keep_peers(self) -> None:
        while not self._closed:
            self._news.clear()
            wait_s = self._hearing_since_s + _ANSWER_S - time.monotonic()
            if wait_s < math.inf:
                self._publish(self._roll_topic, self._peers.call(), retain=self._peers.sessions > 1)
            if wait_s <= 0:
                self._take_up_duties()
            if not self._closed:
                self._news.wait(wait_s if 0 < wait_s < CALL_EVERY_S else CALL_EVERY_S)

    def _take_up_duties(self) -> None:
        with self._changed:
            place, duties = self._peers.duties(time.monotonic())
        for number in self._sessions.keys() - duties.keys():
            self._sessions.pop(number).leave()
        for number, filters in duties.items():
            if number not in self._sessions:
                name = f"{self._group}-{number}" if number else self._group
                self._sessions[number] = Session(self._settings, name, self._peers.filters, self._receive)
            self._sessions[number].attend(filters, f"{self._ready}, as {place}")

    def _report(self, trouble: str) -> None:
        if trouble != self._trouble:
            _log.error("%s %s", self._name, trouble)
        self._trouble = trouble

    def _on_connect(self, client: Client, _data: Any, _flags: Any, reason: ReasonCode, offer: Any) -> None:
        if reason.is_failure:
            self._report(refusal(reason))
        else:
            self._trouble = ""
            self.announced_bytes = announced_bytes(offer)
            dropped = self._client.drop_oversize(offer)  # a row with no receipt is sent again
            with self._changed:
                self._unconfirmed -= len(dropped)
                self._acknowledge_if_confirmed()
            client.subscribe(self._roll_topic, qos=1)

    def _on_connect_fail(self, _client: Client, _data: Any) -> None:
        self._report(f"{failure()}: check that it runs, and [mqtt] url and ca_file. Trying on.")

    def _on_disconnect(self, *_: Any) -> None:
        self._hearing_since_s = math.inf
        if not self._client.was_answered and not self._closed:
            self._report(f"{hang_up(self._settings)}. Trying on.")

    def _on_subscribe(self, *_: Any) -> None:
        with self._changed:
            self._hearing_since_s = time.monotonic()
            self._peers.excuse(self._hearing_since_s)
        self._news.set()

    def _on_message(self, _client: Client, _data: Any, message: MQTTMessage) -> None:
        with self._changed:
            if self._peers.hear(bytes(message.payload), time.monotonic(), retained=message.retain):
                self._news.set()

    def _on_publish(self, _client: Client, _data: Any, _mid: int, reason: ReasonCode, _properties: Any) -> None:
        if reason.is_failure:
            remedy = "let the bridge write heliogate/+/receipt in its access list"
            self._complaints.warn("receipt refused", "", f"{self._name} says {str(reason)!r}: {remedy}", limit=1)
        with self._changed:
            self._unconfirmed -= 1
            self._acknowledge_if_confirmed()
