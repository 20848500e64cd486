"""Packets, and their form on the wire."""

import struct
from enum import IntEnum
from typing import NamedTuple

from station.loggers.signature import signature

SYNC = b"\xbd"
BROADCAST = 4095
MAX_WIRE_BYTES = 2 * 1010  # the longest packet, with every byte quoted
LAST, MORE, NEUTRAL = range(3)  # whether the sender has more to say


class State(IntEnum):
    OFFLINE = 8
    RING = 9
    READY = 10
    FINISHED = 11
    PAUSE = 12


class Message(NamedTuple):
    kind: int  # the protocol in the high byte, and the message type in the low
    transaction: int
    body: bytes = b""


class Packet(NamedTuple):
    to: int
    sender: int
    state: int = State.READY
    message: Message | None = None  # None only tells the link's state
    expect: int = LAST
    priority: int = 0


def encode(packet: Packet, router: int | None = None) -> bytes:
    """It is handed to the router, or with none straight to the node that it is for."""
    data = struct.pack(
        ">HH", packet.state << 12 | (router or packet.to), packet.expect << 14 | packet.priority << 12 | packet.sender
    )
    if packet.message:
        kind, transaction, body = packet.message
        data += struct.pack(">HHBB", kind >> 8 << 12 | packet.to, packet.sender, kind & 0xFF, transaction) + body
    state = signature(data)
    for _ in range(2):  # two bytes that bring the signature to zero
        data += bytes([-signature(b"\0", state) & 0xFF])
        state = signature(data[-1:], state)
    return SYNC + data.replace(b"\xbc", b"\xbc\xdc").replace(SYNC, b"\xbc\xdd") + SYNC


class Deframer:
    def __init__(self) -> None:
        self._rest = b""

    def feed(self, data: bytes) -> list[Packet | None]:
        """The packets that these bytes complete, with None for each damaged one."""
        *frames, rest = (self._rest + data).split(SYNC)
        self._rest = rest[: MAX_WIRE_BYTES + 1]
        return [_decode(frame) for frame in frames if frame]


def _decode(frame: bytes) -> Packet | None:
    data = frame.replace(b"\xbc\xdd", SYNC).replace(b"\xbc\xdc", b"\xbc")
    if not (len(data) in (6, 10) or 12 <= len(data) <= MAX_WIRE_BYTES // 2) or signature(data):
        return None
    first, second = struct.unpack_from(">HH", data)
    to, sender, message = first & 0xFFF, second & 0xFFF, None
    if len(data) >= 12:
        third, fourth, kind, transaction = struct.unpack_from(">HHBB", data, 4)
        to, sender, message = third & 0xFFF, fourth & 0xFFF, Message(third >> 12 << 8 | kind, transaction, data[10:-2])
    return Packet(to, sender, first >> 12, message, second >> 14, second >> 12 & 3)
