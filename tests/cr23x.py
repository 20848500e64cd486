"""A simulated CR23X, called in memory: waits take no time."""

import json
import random

import numpy as np

from gateway.simulator.cr23x import Cr23x
from station.core.options import ReadOptions
from station.core.records import Layout, Records
from station.loggers.cr23x.commands import Commands
from station.loggers.cr23x.conversation import Conversation

LAYOUT = Layout("", ("ghi", "temp"), ("", ""))
COLUMNS = ("array", "year", "day", "hhmm", *LAYOUT.columns)
NAMED = ReadOptions(COLUMNS, "101")
JUNE_S = 1496275200  # 2017-06-01


def made(first, end, step_s=300, start_s=JUNE_S):
    """Records `first` to `end` of one endless series, in both resolutions."""
    index = np.arange(first, end)
    values = np.column_stack([index * 7919 % 99991 / 100, (index * 31 % 600 - 200) / 10])
    return Records(LAYOUT, start_s + step_s * (index + 1.0), np.full(len(index), np.nan), values)


def logger_with(records, *faults, **keys):
    device = Cr23x(records.layout, **keys)
    for fault in faults:
        device.suffer(fault)
    device.store(records)
    return device


class Caller:
    """Keeps what `run` would store. `meddle` sees each thing sent, and may change it."""

    def __init__(self, device, options=NAMED, code=0, damage_one_in=0, seed=0, meddle=lambda data: data):
        self.device, self.options, self.code, self.meddle = device, options, code, meddle
        self._rate, self._random = damage_one_in and 1 / damage_one_in, random.Random(seed)
        self.bookmark, self.records, self.skipped, self.events = {}, [], [], []
        self.line_bytes = self.damaged_bytes = 0

    def exchange(self, ask):
        reply = self._damaged(self.device.feed(self._damaged(self.meddle(ask.data))))
        self.line_bytes += len(ask.data) + len(reply)
        return reply

    def _damaged(self, data):
        arrived = bytearray(data)
        for at in reversed(range(len(data) if self._rate else 0)):
            if self._random.random() < self._rate:
                self.damaged_bytes += 1
                arrived[at : at + 1] = self._random.choice([b"", bytes([data[at] ^ self._random.randrange(1, 256)])])
        return bytes(arrived)

    def call(self, between=lambda: None, batches=None):
        """A fresh start from the stored bookmark, as after a restart."""
        commands = Commands(self.exchange, self.code)
        self.conversation = Conversation(commands, self.options, self.bookmark)
        for count, batch in enumerate(self.conversation.catch_up(), 1):
            for item in batch.items:
                (self.records if isinstance(item, Records) else self.skipped).append(item)
            self.bookmark = json.loads(json.dumps(batch.bookmark))
            self.events += batch.events
            between()
            if count == batches:
                return self
        commands.hang_up()
        return self

    @property
    def kinds(self):
        return [event.kind for event in self.events]

    @property
    def rows(self):
        return rows(*self.records)


def rows(*batches):
    return [row for one in batches for row in np.column_stack([one.stamp_s, one.values]).tolist()]
