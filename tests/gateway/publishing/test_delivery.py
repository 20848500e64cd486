"""Delivery against a model of the network and the database."""

import random
from dataclasses import replace

import numpy as np
import pytest

from gateway.archive import chunks, events, outbox
from gateway.archive.chunks import Stream
from gateway.archive.database import Archive
from gateway.archive.revise import revise
from gateway.exports import rows
from gateway.publishing.delivery import Delivery, Receipt
from station.core.arrays import DAY_S
from station.core.columns import NO_ROWS

STREAM = Stream("interval")
TIMES_S = [day * DAY_S + step * 300 for day in (0, 1, 9) for step in range(1, 6)]


class World:
    def __init__(self, archive):
        self.archive, self.delivery = archive, Delivery(archive)
        self.now_s = self.revision = 0
        self.messages, self.receipts, self.database = [], [], {}
        archive.sql.execute("PRAGMA synchronous = OFF")
        archive.remember("span", [0, TIMES_S[-1]])

    def derive(self, values):
        """The series becomes these values by time; NaN is a row that lacks the field."""
        self.revision += 1
        numbers = {"global_w_m2": np.array(list(values.values()), float), "sunshine_min": np.zeros(len(values))}
        table = replace(NO_ROWS, time_s=np.array(list(values), np.int64), numbers=numbers)
        with self.archive.transaction():
            revise(self.archive, STREAM, 1, 10 * DAY_S, table, self.revision)

    def send(self, after_s=1):
        self.now_s += after_s
        due = [message for _, message in self.delivery.due(0, self.now_s)]
        self.messages += due
        return due

    def store(self, message):
        """As the bridge and InfluxDB do: fields merge, unless the row asks for a delete."""
        for time_s in list(self.database):
            if message.time_s - message.payload.get("replace_s", 0) < time_s <= message.time_s:
                del self.database[time_s]
        if not message.payload.get("withdrawn"):
            self.database.setdefault(message.time_s, {}).update(fields(message.payload))
        self.receipts.append(Receipt(*STREAM, message.time_s, message.revision))

    def answer(self, *receipts):
        self.delivery.receive(list(receipts), 0, self.now_s)

    def assert_it_settles(self):
        for wait_s in [0, 0, 200] * 7:
            self.send(wait_s)
            while self.messages:
                self.store(self.messages.pop(0))
            self.answer(*self.receipts)
            self.receipts.clear()
        assert (outbox.backlog(self.archive), self.send(200)) == (0, [])
        stored = chunks.between(self.archive, STREAM, 1, 10 * DAY_S)
        standing = rows.as_rows("interval", chunks.decode(self.archive, "interval", stored), 0)
        assert self.database == dict(zip(stored.time_s.tolist(), map(fields, standing), strict=True))


def fields(row):
    return {name: cell for name, cell in row.items() if cell is not None and name not in ("revision", "replace_s")}


@pytest.fixture
def world(tmp_path):
    with Archive(tmp_path) as archive:
        yield World(archive)


@pytest.mark.parametrize("network", ["loses", "reorders"])
@pytest.mark.parametrize("seed", range(40))
def test_the_database_ends_equal_to_the_archive(world, seed, network):
    """Not both at once: an old row that is stored late, and whose receipt is lost, can't be known of."""
    chance = random.Random(seed)

    def take(queue):
        taken = []
        for _ in range(min(len(queue), chance.randrange(12))):
            place = chance.randrange(len(queue)) if network == "reorders" else 0
            taken.append(queue[place] if chance.random() < 0.2 else queue.pop(place))
        return [item for item in taken if network == "reorders" or chance.random() < 0.7]

    values = {}
    for _ in range(120):
        step = chance.choices(["derive", "send", "store", "answer", "restart"], [3, 5, 6, 6, 0.5])[0]
        if step == "derive":
            values |= {time_s: chance.choice([1, 2, 3, np.nan, None]) for time_s in chance.sample(TIMES_S, 3)}
            world.derive({time_s: values[time_s] for time_s in sorted(values) if values[time_s] is not None})
        elif step == "send":
            world.send(chance.choice([1, 1, 30]))
        elif step == "store":
            for message in take(world.messages):
                world.store(message)
        elif step == "answer":
            world.answer(*take(world.receipts))
        else:
            world.delivery = Delivery(world.archive)
    world.assert_it_settles()


def test_a_late_row_that_deleted_its_neighbour_is_made_good(world):
    world.derive({600: 1})
    world.derive({600: np.nan})
    (late,) = world.send()
    world.derive({300: 5, 600: 2})
    neighbour, newest = world.send()
    world.messages = [neighbour, late, newest]
    world.assert_it_settles()


def test_with_no_bridge_only_one_row_is_sent_again_and_new_rows_still_go(world):
    values = dict.fromkeys(TIMES_S, 1)
    world.derive(values)
    assert len(world.send()) == len(values)
    assert [len(world.send(200)) for _ in range(3)] == [1, 1, 1]
    assert world.delivery.unanswered
    world.derive(values | {TIMES_S[-1] + 300: 2})
    assert [message.time_s for message in world.send()] == [TIMES_S[-1] + 300]
    assert outbox.backlog(world.archive) == len(values) + 1
    world.messages.clear()
    world.assert_it_settles()


def test_rows_that_come_without_a_pause_and_get_no_receipt_do_not_fill_the_memory(world):
    sent = []
    for day in range(30):
        time_s = day * DAY_S + np.arange(300, DAY_S + 1, 300)
        table = replace(NO_ROWS, time_s=time_s, numbers={"global_w_m2": np.ones(288)})
        with world.archive.transaction():
            revise(world.archive, STREAM, time_s[0], time_s[-1], table, day + 1)
            world.archive.remember("span", [0, int(time_s[-1])])
        world.delivery.wait_longer(day)
        sent += [message.time_s for _, message in world.delivery.due(0, day)]
        assert world.delivery._awaited_rows() < 10 * 288
    assert len(sent) == len(set(sent)) == outbox.backlog(world.archive) == 30 * 288


def test_an_entry_outlives_a_restart_while_an_old_revision_may_lie_on_top(world):
    world.derive({600: 1})
    (old,) = world.send()
    world.derive({600: 2})
    (new,) = world.send()
    world.messages.clear()
    world.store(new)
    world.store(old)
    world.answer(*reversed(world.receipts))
    world.receipts.clear()
    world.delivery = Delivery(world.archive)
    world.assert_it_settles()


def test_a_late_receipt_for_an_event_sends_its_successor_again(world):
    sent = []
    for text in ("first", "second"):
        events.reconcile(world.archive, ["drift"], [events.Event(600, "drift", "global", text)])
        sent += world.send()
    for message in reversed(sent):
        world.answer(Receipt("event", "", 600, message.revision))
    assert [message.payload["message"] for message in world.send()] == ["second"]
