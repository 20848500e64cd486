"""A lasting session at the broker, which keeps each message until it is acknowledged."""

import logging
from collections.abc import Callable
from functools import partial
from typing import Any

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.reasoncodes import ReasonCode

from gateway.mqtt.connecting import SESSION_S, address, make_client, start
from gateway.settings import schema

_log = logging.getLogger(__name__)

_UNACKNOWLEDGED = 20_000  # more than one slow station may have in the inbox; Mosquitto's default is 20

Receiver = Callable[[MQTTMessage, Callable[[], None]], None]  # a message, and what acknowledges it


class Session:
    """The `_on` methods, and the receiver, run in the client's thread."""

    def __init__(self, settings: schema.Mqtt, name: str, all_filters: list[str], receive: Receiver) -> None:
        self._settings, self._all_filters, self._receive = settings, all_filters, receive
        self._duty: tuple[list[str], str] | None = None
        self._connection = 0
        self._closed = False
        self._client = make_client(settings, name, manual_ack=True)
        self._client.on_connect = self._on_connect
        self._client.on_disconnect = self._on_disconnect
        self._client.on_subscribe = self._on_subscribe
        self._client.on_message = self._on_message

    def attend(self, filters: list[str], ready: str) -> None:
        """Subscribes to these alone, whatever the session had, and then logs `ready`."""
        before, self._duty = self._duty, (filters, ready)
        if before is None:
            start(self._client, self._settings, session_expiry_s=SESSION_S, receive_maximum=_UNACKNOWLEDGED)
        elif before != self._duty:
            self._subscribe()

    def check(self) -> None:
        self._client.check()

    def leave(self) -> None:
        """Returns at once. What is unacknowledged goes to whoever attends the session next."""
        self._closed = True
        self._client.disconnect()

    def close(self) -> None:
        self.leave()
        self._client.loop_stop()

    def _subscribe(self) -> None:
        # In this order, a message may come twice but is never missed.
        filters = self._duty[0] if self._duty else []
        if filters:
            self._client.subscribe([(each, 1) for each in filters])
        self._client.unsubscribe([each for each in self._all_filters if each not in filters])

    def _acknowledge(self, connection: int, mid: int, qos: int) -> None:
        if connection == self._connection:  # on another, the number may be another message's
            self._client.ack(mid, qos)

    def _on_connect(self, client: Client, _data: Any, _flags: Any, reason: ReasonCode, _properties: Any) -> None:
        if self._closed:
            client.disconnect()
        elif not reason.is_failure:
            self._subscribe()

    def _on_disconnect(self, _client: Client, _data: Any, _flags: Any, reason: ReasonCode, _properties: Any) -> None:
        self._connection += 1
        if reason.is_failure and not self._closed:
            _log.warning(
                "the MQTT broker at %s dropped the bridge (%s). If this goes on, look for a bridge to this database "
                "that may not read and write heliogate/+/receipt",
                address(self._settings),
                reason,
            )

    def _on_subscribe(
        self, _client: Client, _data: Any, _mid: int, reasons: list[ReasonCode], _properties: Any
    ) -> None:
        if any(reason.is_failure for reason in reasons):
            _log.error(
                "the MQTT broker at %s refuses the subscription: let the bridge read heliogate/# in its access list, "
                "and for several bridges use shared subscriptions",
                address(self._settings),
            )
        elif self._duty:
            _log.info("%s", self._duty[1])

    def _on_message(self, _client: Client, _data: Any, message: MQTTMessage) -> None:
        self._receive(message, partial(self._acknowledge, self._connection, message.mid, message.qos))
