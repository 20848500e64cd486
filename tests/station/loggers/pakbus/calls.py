"""Calls to a simulated logger in memory, on a clock that only the line moves."""

import random

import numpy as np

from gateway.simulator.cr1000 import Cr1000
from station.core.records import CAMPBELL_MISSING, Layout, Records
from station.loggers.pakbus import framing
from station.loggers.pakbus.collection import Collection, Place
from station.loggers.pakbus.commands import Commands
from station.loggers.pakbus.exchange import Exchange

START_S = 1717200000  # 2024-06-01 00:00


def made(first, count, number=0, width=4, step_s=300):
    """The records of intervals `first` and on, numbered from `number`."""
    layout = Layout("Min5", tuple(f"v{at}" for at in range(width)), ("W/m^2",) * width, missing=CAMPBELL_MISSING)
    steps = np.arange(first, first + count)
    values = ((steps[:, None] * 7919 + np.arange(width) * 104729) % 1400000) / 1000
    return Records(layout, START_S + steps * float(step_s), number + np.arange(count, dtype=float), values)


def cells(*parts):
    return [(stamp, *row) for part in parts for stamp, row in zip(part.stamp_s, part.values.tolist(), strict=True)]


class Call:
    """The line, with our end of it."""

    def __init__(self, records, *, address=None, own_address=1, code=0, noise=0, seed=0, delay_s=0, **device):
        self.logger = Cr1000(records.layout, address=own_address, **device)
        self.logger.store(records)
        self.time_s, self.noise, self.delay_s, self.random = 0.0, noise, delay_s, random.Random(seed)
        self.sent, self.arriving, self.meddle = [], [], lambda packet, answer: answer
        self.exchange = Exchange(self, 9600, address)
        self.commands = Commands(self.exchange, code)
        self.place, self.definitions, self.records, self.news = Place(), {}, [], []

    def write(self, data):
        self.time_s += len(data) / 960
        packet = framing.Deframer().feed(data)[-1]
        self.sent.append(packet)
        answer = self.meddle(packet, self.logger.feed(self._noisy(data)))
        self.arriving.append((self.time_s + self.delay_s, self._noisy(answer)))

    def read(self):
        data = self.logger.feed(b"") if self.time_s % 0.2 < 0.03 else b""
        while not data and self.arriving and self.arriving[0][0] <= self.time_s:
            data = self.arriving.pop(0)[1]
        self.time_s += len(data) / 960 or 0.03
        return data

    def now_s(self):
        return self.time_s

    def _noisy(self, data):
        if not self.noise:
            return data
        damage = (b"", b"\xbd", b"\xbc", self.random.randbytes(1))
        return b"".join(self.random.choice(damage) if self.random.random() < self.noise else bytes([b]) for b in data)

    def poll(self, name=""):
        """The kinds of news that this call brings."""
        known = len(self.news)
        self.exchange.greet()
        collection = Collection(self.commands, self.place, self.commands.clock_s(), self.now_s)
        for batch in collection.batches(name, self.definitions):
            self.records += [batch.records] if batch.records else []
            self.place, self.news = batch.place, self.news + batch.news
        self.exchange.leave()
        return [kind for kind, _, _ in self.news[known:]]

    def count(self, kind):
        return sum(is_kind(packet, kind) for packet in self.sent)


def is_kind(packet, kind):
    return packet.message is not None and packet.message.kind == kind


def reply_to(packet, body, kind=None):
    message = packet.message._replace(kind=kind or packet.message.kind | 0x80, body=body)
    return framing.encode(framing.Packet(packet.sender, 1, message=message))
