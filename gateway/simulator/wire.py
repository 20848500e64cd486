"""A logger that answers calls, at the far end of a line that may be slow, noisy and unplugged."""

import random
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from gateway.simulator.terminal import Terminal
from station.core.records import Records

_BITS_PER_BYTE = 10
_SLICE_S = 0.02


class Device(Protocol):
    """A simulated logger. It has no I/O."""

    def feed(self, data: bytes) -> bytes:
        """Its answer to these bytes. It is also called, with none, a few times a second."""

    def store(self, records: Records) -> None:
        """As if its program had just made them."""

    def suffer(self, fault: str) -> None:
        """Something happens to the logger itself. Raises ValueError, listing its faults, for one it doesn't have."""


@dataclass(frozen=True)
class Line:
    baud: int | None = None  # None is as fast as the machine
    corrupt_one_in: int | None = None  # bytes, both ways
    lose_one_in: int | None = None
    cut_every_bytes: int | None = None  # of answers, on average; the port vanishes and returns
    cut_s: float = 0.5
    seed: int = 0


class Wire:
    def __init__(self, line: Line, link: Path | None) -> None:
        """With cuts, only `link` names the port throughout."""
        self._line, self._link = line, link
        self._random = random.Random(line.seed)
        self._terminal = Terminal(link)
        self._free_s = 0.0
        self._until_cut = self._next_cut()
        self.name = self._terminal.name
        self.cuts = self.damaged_bytes = 0

    def serve(self, device: Device, stop: threading.Event, tick: Callable[[], None] = lambda: None) -> None:
        """Until `stop`, which also closes the port. `tick` is called between exchanges, and may touch the device."""
        try:
            while not stop.is_set():
                tick()
                call = self._terminal.read(stop)
                self._free_s = time.monotonic()
                self._pass(len(call), stop)
                self._send(self._damaged(device.feed(self._damaged(call))), stop)
        finally:
            self._terminal.__exit__()

    def _send(self, answer: bytes, stop: threading.Event) -> None:
        kept = answer if self._until_cut is None else answer[: self._until_cut]
        step = max(1, int(self._line.baud * _SLICE_S / _BITS_PER_BYTE)) if self._line.baud else len(kept) + 1
        for start in range(0, len(kept), step):
            self._pass(len(kept[start : start + step]), stop)
            self._terminal.answer(kept[start : start + step])
        if self._until_cut is not None:
            self._until_cut -= len(kept)
            if len(kept) < len(answer):
                self._terminal.__exit__()
                stop.wait(self._line.cut_s)
                self._terminal, self._until_cut = Terminal(self._link), self._next_cut()
                self.cuts += 1

    def _pass(self, count: int, stop: threading.Event) -> None:
        """The time that so many bytes take on the line."""
        if self._line.baud:
            self._free_s += count * _BITS_PER_BYTE / self._line.baud
            stop.wait(max(0, self._free_s - time.monotonic()))

    def _damaged(self, data: bytes) -> bytes:
        corrupt, lose = (1 / one_in if one_in else 0 for one_in in (self._line.corrupt_one_in, self._line.lose_one_in))
        if not corrupt and not lose:
            return data
        arrived = bytearray()
        for byte in data:
            luck = self._random.random()
            self.damaged_bytes += luck < corrupt + lose
            if luck >= lose:
                arrived.append(byte ^ self._random.randrange(1, 256) if luck < corrupt + lose else byte)
        return bytes(arrived)

    def _next_cut(self) -> int | None:
        mean = self._line.cut_every_bytes
        return self._random.randint(mean // 2, mean * 3 // 2) if mean else None
