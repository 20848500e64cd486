"""A command and its reply, over a line that loses and damages bytes, and carries packets that nobody asked for."""

import struct
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Protocol

from station.loggers.pakbus import framing
from station.loggers.pakbus.framing import BROADCAST, Message, Packet, State
from station.loggers.pakbus.messages import REPLY, Kind, PakBusError

_OUR_ADDRESS = 4088  # clear of those that Campbell's programs take
_FACTORY_ADDRESS = 1
_WAKE = framing.SYNC * 8  # the first wakes the port, and the rest show it our speed
_HELLO = struct.pack(">BBH", 0, 2, 1800)  # no router; we answer within 5 s; verify the link every 30 minutes
_STATE_ANSWERS: dict[int, State] = {State.RING: State.READY, State.FINISHED: State.OFFLINE, State.PAUSE: State.FINISHED}
_QUEUE_FULL, _NOT_IMPLEMENTED = 3, 4
_TOO_BIG, _ENCRYPTED = range(7, 12), (12, 13)
_CLEAR_THE_KEY = (
    "heliogate can't speak encrypted PakBus, which new loggers have on from the factory. "
    "Clear its PakBus Encryption Key with Device Configuration Utility, or connect to its USB port"
)

_PATIENCE_S = 1.2  # a logger that needs over a second says "please wait"
_MAX_PATIENCE_S = 10
_GREETING_S = 4
_COMMAND_S = 20
_MAX_WAIT_S = 120
_MAX_SILENCES = 5


class Line(Protocol):
    """All that a call needs of the world."""

    def write(self, data: bytes) -> None: ...

    def read(self) -> bytes:
        """What has come; nothing after a few hundredths of a second of quiet."""

    def now_s(self) -> float: ...


class Unanswered(PakBusError):
    """No whole reply came. The command may have been carried out all the same."""


class TurnedAway(PakBusError):
    """A device is there, and won't take our commands."""


@dataclass
class _Attempt:
    """One command, through all its tries."""

    started_s: float
    deadline_s: float
    promised_s: float = 0  # until when the logger has asked us to wait
    heard: bool = False
    transactions: list[int] = field(default_factory=list)


class Exchange:
    def __init__(self, line: Line, baud: int, address: int | None) -> None:
        self._line, self._byte_s = line, 10 / baud
        self.address = address or BROADCAST
        self._own = _OUR_ADDRESS - (address == _OUR_ADDRESS)
        self._deframer = framing.Deframer()
        self._transaction = 0
        self._patience_s = _PATIENCE_S
        self._heard: set[int] = set()  # since the last roll call, so that a late answer counts at the next
        self._greeted = self._served = False
        self.router: int | None = None  # the neighbour that passes our packets on

    def greet(self) -> None:
        if self.address == BROADCAST:
            self.address = self._find()
        self._greeted = False
        self.ask(Kind.HELLO, lambda _: _HELLO)
        self._greeted = True

    def roll_call(self, *, insist: bool = True) -> list[int]:
        """The addresses of all who are on the line. If it does not `insist`, it asks once, and there may be none."""
        if insist:
            self._find()
        for packet in self._listen(_WAKE + self._hello_request(), self._begin(greeting=True)):
            self._answer(packet)
        heard, self._heard = self._heard, set()
        return sorted(heard)

    def leave(self) -> None:
        self._line.write(self._frame(Message(Kind.BYE, 0), State.FINISHED, framing.LAST))

    def now_s(self) -> float:
        return self._line.now_s()

    def new_transaction(self) -> int:
        self._transaction = self._transaction % 255 + 1
        return self._transaction

    def ask(
        self,
        kind: Kind,
        body: Callable[[int], bytes],
        *,
        once: bool = False,
        transaction: int | None = None,
        fits: Callable[[bytes], bool] = lambda _: True,
    ) -> bytes:
        """The reply's body. `body` is told how many tries have failed.

        Each try takes a new transaction number. If one is given, `fits` must tell the reply from earlier ones.
        """
        greeting = kind == Kind.HELLO
        attempt = self._begin(greeting)
        for failed in self._tries(attempt, once):
            attempt.transactions.append(transaction or self.new_transaction())
            message = Message(kind, attempt.transactions[-1], body(failed))
            frame = self._frame(message, State.RING if greeting else State.READY)
            for packet in self._listen(_WAKE + frame if failed or greeting else frame, attempt):
                reply = self._sift(packet, kind, attempt)
                if reply and fits(reply.body):
                    self._served |= not greeting
                    if reply.transaction != message.transaction:  # we gave up on it too soon: the line is slow
                        self._patience_s = min(2 * self._patience_s, _MAX_PATIENCE_S)
                    return reply.body
        raise self._failure(attempt)

    def _find(self) -> int:
        """Whoever is on the line says hello when asked to; one that doesn't may still answer at the usual address."""
        call = self._hello_request()
        ring = framing.encode(Packet(_FACTORY_ADDRESS, self._own, State.RING))
        attempt = self._begin(greeting=True)
        for failed in self._tries(attempt):
            for packet in self._listen(_WAKE + call + (ring if failed else b""), attempt):
                if 0 < packet.sender < BROADCAST:
                    self._answer(packet)
                    return packet.sender
        raise self._failure(attempt)

    def _hello_request(self) -> bytes:
        return framing.encode(
            Packet(BROADCAST, self._own, State.READY, Message(Kind.HELLO_REQUEST, 0), framing.MORE, 1)
        )

    def _begin(self, greeting: bool) -> _Attempt:
        seconds, line_bytes = (_GREETING_S, 300) if greeting else (_COMMAND_S, 10 * framing.MAX_WIRE_BYTES)
        now_s = self._line.now_s()
        return _Attempt(now_s, now_s + seconds + line_bytes * self._byte_s)

    def _tries(self, attempt: _Attempt, once: bool = False) -> Iterator[int]:
        failed = silences = 0
        while self._line.now_s() < attempt.deadline_s and silences < _MAX_SILENCES and not (once and failed):
            attempt.heard = False
            yield failed
            failed, silences = failed + 1, 0 if attempt.heard else silences + 1

    def _listen(self, frame: bytes, attempt: _Attempt) -> Iterator[Packet]:
        """Sends, and gives the packets meant for us until it is time to try again."""
        self._line.write(frame)
        due_s = self._line.now_s() + len(frame) * self._byte_s + self._patience_s
        damaged = False
        while (now_s := self._line.now_s()) < min(max(due_s, attempt.promised_s), attempt.deadline_s):
            data = self._line.read()
            if data:
                attempt.heard, due_s = True, max(due_s, now_s + self._patience_s)
            elif damaged:  # only once the line is quiet: damage can split a frame in two
                return
            for packet in self._deframer.feed(data):
                damaged = packet is None
                if packet and packet.to in (self._own, BROADCAST) and packet.sender != self._own:
                    self._heard |= {packet.sender} - {0, BROADCAST}
                    yield packet

    def _sift(self, packet: Packet, kind: Kind, attempt: _Attempt) -> Message | None:
        """The reply, if this packet is it. Any other is dealt with."""
        self._answer(packet)
        message = packet.message
        if message is None or packet.sender != self._addressee(kind):
            return None
        if message.kind == Kind.UNDELIVERED:
            code, failed = message.body[:1], message.body[5:7]
            if code != bytes([_QUEUE_FULL]) and failed == bytes([kind & 0xFF, attempt.transactions[-1]]):
                raise TurnedAway(_why_turned_away(self.address, code[0]))
        elif message.transaction in attempt.transactions:
            if message.kind == kind | REPLY:
                return message
            if message.kind == Kind.PLEASE_WAIT:
                until_s = self._line.now_s() + int.from_bytes(message.body[1:3]) + self._patience_s
                attempt.promised_s = min(until_s, attempt.started_s + _MAX_WAIT_S)
                attempt.deadline_s = max(attempt.deadline_s, min(until_s + _COMMAND_S, attempt.started_s + _MAX_WAIT_S))
        return None

    def _answer(self, packet: Packet) -> None:
        """What the logger asks of us; left unanswered, it would keep asking."""
        message, answer = packet.message, None
        if message is None:
            if packet.state in _STATE_ANSWERS:
                self._line.write(framing.encode(Packet(packet.sender, self._own, _STATE_ANSWERS[packet.state])))
        elif message.kind == Kind.HELLO and len(message.body) >= 4:
            verify_s = int(int.from_bytes(message.body[2:4]) / 2.5)
            answer = Message(Kind.HELLO | REPLY, message.transaction, struct.pack(">BBH", 0, message.body[1], verify_s))
        elif message.kind == Kind.HELLO_REQUEST:
            answer = Message(Kind.HELLO, self.new_transaction(), _HELLO)
        elif not message.kind & REPLY and message.kind != Kind.BYE and packet.to == self._own:
            header = (message.kind >> 8 << 12 | packet.to, packet.sender, message.kind & 0xFF, message.transaction)
            answer = Message(Kind.UNDELIVERED, 0, struct.pack(">BHHBB", _NOT_IMPLEMENTED, *header) + message.body[:14])
        if answer:
            router = self.router if packet.sender == self.address else None
            reply = Packet(packet.sender, self._own, State.READY, answer, framing.NEUTRAL, 1)
            self._line.write(framing.encode(reply, router))

    def _addressee(self, kind: int) -> int:
        """Hello and goodbye are between neighbours."""
        return self.router if self.router and kind in (Kind.HELLO, Kind.BYE) else self.address

    def _frame(self, message: Message, state: State = State.READY, expect: int = framing.MORE) -> bytes:
        return framing.encode(Packet(self._addressee(message.kind), self._own, state, message, expect, 1), self.router)

    def _failure(self, attempt: _Attempt) -> Unanswered:
        if attempt.promised_s:
            return Unanswered("the logger asks us to wait, and never answers: check that its program leaves it time")
        if attempt.heard:
            return Unanswered(
                "bytes arrive, but no whole answer: check [logger] baud and protocol, the cable, "
                "and that no other program uses the port"
            )
        if self.router:
            who = "does not pass our packets on" if self._greeted else "does not answer"
            return Unanswered(
                f"the router at PakBus address {self.router} {who}: check that its Is Router setting is on, "
                f"and that the logger at address {self.address} has power and a link to it"
            )
        if self._greeted and not self._served:
            return Unanswered(f"the logger answers hello, but no command. Is encryption on? {_CLEAR_THE_KEY}")
        return Unanswered(
            "the logger does not answer: check its power, the cable (straight, to its RS-232 port) and [logger] baud"
            + ("" if self.address == BROADCAST else f", and that its PakBus address is {self.address}")
        )


def _why_turned_away(address: int, code: int) -> str:
    if code in _ENCRYPTED:
        return f"the logger at PakBus address {address} asks for encryption: {_CLEAR_THE_KEY}"
    remedy = (
        "raise the Max Packet Size of the logger, and of any radio on the way"
        if code in _TOO_BIG
        else "check that [logger] pakbus_address is that of the logger, and not of a router, radio or modem"
    )
    return f"the device at PakBus address {address} turned a command away (code {code}): {remedy}"
