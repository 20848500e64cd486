"""Which bridges to one database are alive, and what each must do. It has no socket and no clock of its own.

Mosquitto deals a shared subscription's messages to every member's session, connected or not, and never deals one
twice. So the sessions are numbered, and the living bridges keep them all attended: each takes the one of its rank, and
the first also empties those that are left over.
"""

from contextlib import suppress
from typing import Annotated

import msgspec

from gateway.bridge.rows import RETAINED_TOPICS, ROW_TOPICS

CALL_EVERY_S = 2
_SILENCE_S = 10
_MAX_BRIDGES = 64


class _Call(msgspec.Struct):
    bridge: str
    sessions: Annotated[int, msgspec.Meta(ge=0, le=_MAX_BRIDGES)]  # the most there have been; 0: it has left


class Peers:
    def __init__(self, group: str, me: str) -> None:
        """Bridges rank by the name `me`."""
        self.sessions = 1
        self._me = me
        self._heard_s: dict[str, float] = {}
        self._plain = [f"heliogate/+/{topic}" for topic in ROW_TOPICS]
        self._shared = [f"$share/{group}/{each}" for each in self._plain]
        self._retained = [f"heliogate/+/{topic}" for topic in RETAINED_TOPICS]
        self.filters = self._plain + self._shared + self._retained

    def call(self, *, leaving: bool = False) -> bytes:
        return msgspec.json.encode(_Call(self._me, 0 if leaving else self.sessions))

    def hear(self, payload: bytes, now_s: float, *, retained: bool) -> bool:
        """Whether it is news. A retained call may be a dead bridge's, and only tells how many sessions there are."""
        before = (len(self._heard_s), self.sessions)
        with suppress(msgspec.MsgspecError, UnicodeError, RecursionError):
            call = msgspec.json.decode(payload, type=_Call)
            if not call.sessions:
                self._heard_s.pop(call.bridge, None)
            elif not retained and call.bridge != self._me and len(self._heard_s) < _MAX_BRIDGES:
                self._heard_s[call.bridge] = now_s
            self.sessions = min(max(self.sessions, call.sessions, len(self._heard_s) + 1), _MAX_BRIDGES)
        return before != (len(self._heard_s), self.sessions)

    def excuse(self, now_s: float) -> None:
        """This bridge could not hear, so the others' silence means nothing."""
        self._heard_s = dict.fromkeys(self._heard_s, now_s)

    def duties(self, now_s: float) -> tuple[str, dict[int, list[str]]]:
        """This bridge's place in words, and the sessions that it must attend, each with its subscriptions."""
        self._heard_s = {name: at_s for name, at_s in self._heard_s.items() if now_s - at_s < _SILENCE_S}
        living = len(self._heard_s) + 1
        rank = sum(name < self._me for name in self._heard_s)
        place = f"bridge {rank + 1} of {living}"
        if rank:
            return place, {rank: self._shared}
        # Mosquitto saves no shared subscription over its own restart, and gives it no retained message.
        rows = self._shared if living > 1 else self._plain
        return place, {0: rows + self._retained} | {number: [] for number in range(living, self.sessions)}
