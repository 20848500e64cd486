"""The station's side of MQTT: rows out, receipts in, and the retained `now` and `status`."""

import logging
import threading
import time
from collections.abc import Callable, Mapping
from itertools import groupby

import msgspec

from gateway.archive.database import Archive
from gateway.exports.rows import Row
from gateway.publishing import home_assistant, messages, packing
from gateway.publishing.delivery import PERIODS, SUMMARIES, Delivery, Outgoing, Receipt
from gateway.publishing.sharing import Sharing
from gateway.publishing.uplink import Uplink
from gateway.settings import schema

log = logging.getLogger(__name__)

_MAX_UNACKNOWLEDGED = 2000  # paho holds these in memory
_ARRAY_BYTES = 96 << 10  # a day of 5-minute rows fits
_ONE_DAY_BYTES = 500
_WARY_S = 3600  # arrays stay small for this long after a connection broke under one
_BRIDGE_HEARD = "bridge heard"


class _ReceiptPayload(msgspec.Struct):
    topic: str
    tag: str = ""
    stored: list[tuple[int, int]] = []
    refused: list[tuple[int, int, str]] = []


class Publisher:
    """All of it runs in the archive's thread."""

    def __init__(
        self,
        settings: schema.Mqtt,
        station_id: str,
        archive: Archive,
        wake: threading.Event,
        neighbours: Mapping[str, Callable[[bytes], None]] | None = None,
        interval_s: int = 0,
    ) -> None:
        """`neighbours` has what takes the measurements of each station, by its id."""
        self._neighbours = {f"heliogate/{other}/measured": take for other, take in (neighbours or {}).items()}
        self._settings, self._station_id, self._archive, self._wake = settings, station_id, archive, wake
        self._array_bytes, self._wary_until_s = _ARRAY_BYTES, 0.0
        self._refused, self._interval_s = "", interval_s
        if archive.recall("station") != station_id:
            messages.send_again(archive)  # under a new id, the database has nothing yet
            archive.remember("station", station_id)
        self._connect()

    @property
    def state(self) -> str:
        """For `status`."""
        if self._uplink.trouble or self._refused:
            return self._uplink.trouble or f"connected, but it refuses our messages: {self._refused}"
        return "connected, but no bridge answers" if self._delivery.unanswered else "connected"

    def pump(self, offset_s: int) -> None:
        uplink, now_s = self._uplink, time.monotonic()
        uplink.check()
        self._take_answers(offset_s, now_s)
        if uplink.trouble or self._unacknowledged:
            self._delivery.wait_longer(now_s)
        if uplink.trouble:
            self._beware_of_arrays(now_s)
            return
        if uplink.connections != self._connections:
            self._greet()
        if now_s > self._wary_until_s:
            self._array_bytes = _ARRAY_BYTES
        if len(self._unacknowledged) <= _MAX_UNACKNOWLEDGED:
            self._send(self._delivery.due(offset_s, now_s))

    def share(self, offset_s: int) -> None:
        """Call it when nothing is left to derive."""
        uplink = self._uplink
        if uplink.trouble or uplink.connections != self._connections or self._shared:
            return
        if due := self._sharing.due(offset_s, min(self._array_bytes, uplink.most_payload_bytes)):
            self._shared[uplink.publish(uplink.prefix + "measured", due[0], retain=due[1])] = len(due[0])

    def retain(self, topic: str, payload: Row, *, even_if_same: bool = False) -> None:
        if payload and not self._uplink.trouble and (even_if_same or self._retained.get(topic) != payload):
            self._retained[topic] = payload
            self._publish(topic, msgspec.json.encode(payload), [])

    def close(self) -> None:
        self._uplink.close()

    def _connect(self) -> None:
        self._delivery = Delivery(self._archive)
        self._unacknowledged: dict[int, tuple[int, list[Receipt]]] = {}  # by message id: its size and its rows
        self._retained: dict[str, Row] = {}
        self._connections = self._sessions = 0
        self._uplink = Uplink(self._settings, self._station_id, self._wake, list(self._neighbours))
        self._shared: dict[int, int] = {}  # the size of a message on `measured` that is on its way

    def _greet(self) -> None:
        uplink = self._uplink
        if uplink.sessions != self._sessions and self._speaks_to_a_bridge():
            self._delivery.doubt_recent()
        self._sharing = Sharing(self._archive)
        self._connections, self._sessions, self._retained = uplink.connections, uplink.sessions, {}
        if self._settings.home_assistant and (
            discovery := home_assistant.discovery(self._station_id, uplink.prefix, self._interval_s)
        ):
            uplink.publish(*discovery, retain=True)

    def _beware_of_arrays(self, now_s: float) -> None:
        """A slow link, or a limit that the broker doesn't announce, may break every connection under the same array."""
        sizes = [size for size, rows in self._unacknowledged.values() if len(rows) > 1]
        if sizes := sizes + [size for size in self._shared.values() if size > _ONE_DAY_BYTES]:
            self._array_bytes, self._wary_until_s = max(sizes) // 4, now_s + _WARY_S
            self._uplink.close()  # the one way to make paho drop its queue; the outbox has it all
            self._connect()

    def _speaks_to_a_bridge(self) -> bool:
        return self._settings.receipts and bool(self._archive.recall(_BRIDGE_HEARD))

    def _send(self, due: list[Outgoing]) -> None:
        # Another listener may expect one row a message, and a site with only such listeners gets that.
        most_rows = self._settings.rows_per_message if due and self._speaks_to_a_bridge() else 1
        most_bytes = min(self._array_bytes, self._uplink.most_payload_bytes)
        for period, group in groupby(due, lambda outgoing: outgoing.key.period):
            sent = list(group)
            texts = [msgspec.json.encode(message.payload) for _, message in sent]
            for payload, rows in packing.pack(texts, most_rows, most_bytes):
                receipts = [Receipt(period, key.tag, message.time_s, message.revision) for key, message in sent[rows]]
                self._publish(period, payload, receipts)

    def _publish(self, topic: str, payload: bytes, rows: list[Receipt]) -> None:
        if len(payload) > self._uplink.most_payload_bytes:  # the broker would hang up, at each new try
            self._note_refusal("over its max_packet_size")
        else:
            mid = self._uplink.publish(self._uplink.prefix + topic, payload, retain=not rows)
            self._unacknowledged[mid] = len(payload), rows

    def _take_answers(self, offset_s: int, now_s: float) -> None:
        """The broker keeps a receipt until it is stored here: it may be the only sign of an old revision on top."""
        heard = list(self._uplink.heard.copy())
        for each in (each for each in heard if each.topic in self._neighbours):
            self._neighbours[each.topic](each.payload)
        answers = (each.payload for each in heard if each.topic == self._uplink.prefix + "receipt")
        receipts = [receipt for payload in answers for receipt in _read_receipts(payload)]
        if receipts and not self._archive.recall(_BRIDGE_HEARD):
            self._archive.remember(_BRIDGE_HEARD, True)
        self._delivery.receive(receipts + self._take_acknowledgements(), offset_s, now_s)
        for _ in heard:
            self._uplink.done_with(self._uplink.heard.popleft())

    def _take_acknowledgements(self) -> list[Receipt]:
        """The broker's own word stands in for a receipt only where the settings say so."""
        receipts = []
        while self._uplink.acknowledged:
            mid, reason = self._uplink.acknowledged.popleft()
            _, rows = self._unacknowledged.pop(mid, (0, []))
            if self._shared.pop(mid, None):  # an access list need not allow it: only neighbours would miss it
                self._wake.set()
            elif reason.is_failure:
                if not (rows and rows[0].period in SUMMARIES):
                    self._note_refusal(str(reason))
            elif rows:
                self._refused = ""
                receipts += rows
        return [] if self._settings.receipts else receipts

    def _note_refusal(self, reason: str) -> None:
        if not self._refused:
            log.error(
                "the broker refuses messages on %s#: %s. Check its access list and limits", self._uplink.prefix, reason
            )
        self._refused = reason


def _read_receipts(text: bytes) -> list[Receipt]:
    try:
        payload = msgspec.json.decode(text, type=_ReceiptPayload)
    except (msgspec.MsgspecError, UnicodeError, RecursionError) as error:
        log.warning("ignored a message on the receipts' topic that is no receipt: %s", error)
        return []
    answers = [*((*row, "") for row in payload.stored), *((*row[:2], row[2] or "no reason") for row in payload.refused)]
    return [
        Receipt(payload.topic, payload.tag, time_s, revision, refusal)
        for time_s, revision, refusal in answers
        if payload.topic in PERIODS and abs(time_s) < 2**36 and abs(revision) < 2**31
    ]
