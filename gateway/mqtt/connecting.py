"""Connecting to a broker, and its refusals in words."""

import socket
import ssl
import sys
import threading
from contextlib import suppress
from typing import Any, NamedTuple
from urllib.parse import unquote, urlsplit

from paho.mqtt import client as paho
from paho.mqtt import properties as paho_properties
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from gateway.settings import schema
from gateway.system.errors import Failure

_PORTS = {"mqtt": 1883, "mqtts": 8883}
_KEEPALIVE_S = 30
_CONNECT_S = 30  # paho's 5 must cover the whole TLS handshake, which a congested link never finishes in
_STOP_S = 3
_BAD_LOGIN = (0x86, 0x87)
_HEADER_BYTES = 16  # of a PUBLISH, beside its topic
MOST_PACKET_BYTES = 1 << 28  # the protocol's own limit
SESSION_S = 7 * 86400  # the broker keeps messages this long for a station or a bridge that is away


class _Broker(NamedTuple):
    host: str
    port: int
    tls: bool
    username: str | None
    password: str | None


class Client(paho.Client):
    """paho's thread ends in silence at any exception, and can't be stopped while it connects."""

    _fault: BaseException | None = None
    was_answered = False  # on this connection. paho reports one that ends sooner as it does any other

    def reconnect(self) -> MQTTErrorCode:
        self.was_answered = False
        return super().reconnect()

    def _handle_connack(self) -> MQTTErrorCode:
        self.was_answered = True
        return super()._handle_connack()

    def drop_oversize(self, offer: object) -> list[int]:
        """For `on_connect`; gives their ids. paho would send again what a lowered limit makes the broker hang up on."""
        with self._out_message_mutex:
            waiting = self._out_messages.items()
            mids = [
                mid for mid, each in waiting if len(each.topic.encode()) + len(each.payload) > announced_bytes(offer)
            ]
            for mid in mids:
                del self._out_messages[mid]
        return mids

    def loop_forever(self, timeout: float = 1, retry_first_connection: bool = False) -> MQTTErrorCode:
        try:
            return super().loop_forever(timeout, retry_first_connection)
        except Exception as error:
            self._fault = error
            return MQTTErrorCode.MQTT_ERR_UNKNOWN

    def check(self) -> None:
        """A service that ends is started again. One that is deaf for ever is not."""
        if self._fault:
            raise Failure(f"the MQTT client has failed: {self._fault!r}")

    def leave_with_will(self) -> None:
        """Stops, and has the broker publish the will, which a plain goodbye would cancel."""
        self.disconnect(ReasonCode(PacketTypes.DISCONNECT, "Disconnect with will message"))
        self.loop_stop()

    def loop_stop(self) -> MQTTErrorCode:
        thread = self._thread  # read once: the thread clears it as it ends, which paho's own method trips over
        if thread is None:
            return MQTTErrorCode.MQTT_ERR_INVAL
        self._thread_terminate = True
        if thread is not threading.current_thread():
            thread.join(_STOP_S)
        return MQTTErrorCode.MQTT_ERR_SUCCESS


def _read_text(buffer: bytes, most_bytes: int) -> tuple[str, int]:
    size = 2 + int.from_bytes(buffer[:2])
    if size > most_bytes:
        raise ValueError("a text is longer than its packet")
    return buffer[2:size].decode(errors="replace"), size


# paho hangs up on a property that holds U+FEFF, which MQTT allows. The broker then sends the same message on each new
# connection, so one publisher could deafen a bridge for good.
paho_properties.readUTF = _read_text


def make_client(settings: schema.Mqtt, client_id: str, *, manual_ack: bool = False) -> Client:
    """A client that is not yet connected: set its callbacks and its will, then `start` it."""
    broker = _broker(settings)
    client = Client(CallbackAPIVersion.VERSION2, client_id, protocol=paho.MQTTv5, manual_ack=manual_ack)
    if broker.username is not None:
        client.username_pw_set(broker.username, broker.password)
    if broker.tls:
        client.tls_set_context(tls_context(settings.ca_file, "mqtt"))
    client.reconnect_delay_set(1, 30)
    client.connect_timeout = _CONNECT_S
    client.on_socket_open = _send_at_once
    return client


def start(
    client: Client,
    settings: schema.Mqtt,
    *,
    session_expiry_s: int,
    receive_maximum: int | None = None,
    most_packet_bytes: int | None = None,
) -> None:
    """Connect in the background, and again whenever the link drops. The broker keeps the session meanwhile."""
    broker = _broker(settings)
    properties = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
    properties.SessionExpiryInterval = session_expiry_s
    if receive_maximum is not None:
        properties.ReceiveMaximum = receive_maximum
    if most_packet_bytes is not None:
        properties.MaximumPacketSize = most_packet_bytes
    client.connect_async(broker.host, broker.port, _KEEPALIVE_S, clean_start=False, properties=properties)
    client.loop_start()


def address(settings: schema.Mqtt) -> str:
    """The broker's host:port, without the secrets that its URL may hold."""
    broker = _broker(settings)
    return f"[{broker.host}]:{broker.port}" if ":" in broker.host else f"{broker.host}:{broker.port}"


def failure() -> str:
    """For `on_connect_fail`, which paho calls while it handles the error, but gives no reason."""
    if isinstance(error := sys.exception(), ssl.SSLCertVerificationError):
        return f"can't be trusted ({error.verify_message})"
    if isinstance(error, ssl.SSLError | ConnectionResetError):
        return "does not take TLS on that port, it seems"
    return "can't be reached"


def hang_up(settings: schema.Mqtt) -> str:
    """Of a broker that ends the connection before it has answered."""
    if _broker(settings).tls:
        return "hangs up before it answers: check that it asks for no client certificate, and speaks MQTT 5"
    return "hangs up before it answers: if that port has TLS, start [mqtt] url with mqtts://. It must speak MQTT 5"


def announced_bytes(offer: object) -> int:
    """The most that a broker's CONNACK says it takes in a message, as topic and payload."""
    return int(getattr(offer, "MaximumPacketSize", MOST_PACKET_BYTES)) - _HEADER_BYTES


def refusal(reason: ReasonCode) -> str:
    """Why a broker turned a connection down, with the remedy."""
    login = reason.value in _BAD_LOGIN
    remedy = "check [mqtt] username and password" if login else "it must offer MQTT 5, QoS 1 and retained messages"
    return f"refuses us ({reason}): {remedy}"


def tls_context(ca_file: str | None, section: str) -> ssl.SSLContext:
    """Verifies the server's certificate and name, against `ca_file` or else the system's authorities."""
    try:
        return ssl.create_default_context(cafile=ca_file)
    except ssl.SSLError:
        raise Failure(f"[{section}] ca_file {ca_file} holds no certificate in PEM form") from None
    except OSError as error:
        raise Failure(f"[{section}] ca_file {ca_file} can't be read: {error.strerror}") from None


def _broker(settings: schema.Mqtt) -> _Broker:
    # The URL may hold a password, so no message repeats any part of it.
    wrong = Failure(
        "[mqtt] url must look like mqtt://host:1883, or mqtts://host:8883 for TLS; "
        "a password with '/', '?' or '#' in it goes in [mqtt] password"
    )
    try:
        url = urlsplit(settings.url.strip())
        host, port = url.hostname or "", url.port
        host.encode("idna")
    except ValueError:
        raise wrong from None
    if (
        url.scheme not in _PORTS
        or not host
        or " " in host
        or port == 0
        or url.path.strip("/") + url.query + url.fragment
    ):
        raise wrong
    if settings.ca_file and url.scheme == "mqtt":
        raise Failure("[mqtt] ca_file is set, but mqtt:// is not encrypted: start the url with mqtts://")
    username = settings.username or unquote(url.username or "") or None
    password = settings.password or unquote(url.password or "") or None
    if password and not username:
        raise Failure("[mqtt] has a password but no username")
    return _Broker(host, port or _PORTS[url.scheme], url.scheme == "mqtts", username, password)


def _send_at_once(_client: paho.Client, _userdata: Any, link: Any) -> None:
    # Nagle's algorithm would hold a small message back for tens of milliseconds.
    with suppress(OSError):
        link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
