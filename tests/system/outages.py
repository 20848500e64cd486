"""Long outages of the broker and of the bridge, under a live `run`."""

import json
import re
import threading
import time
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path

import numpy as np

from gateway.demo.servers import InfluxDB, Mosquitto
from station.loggers.printing import print_records
from tests.stations import GRAZ
from tests.system import agreement
from tests.system.relay import Relay
from tests.system.rig import Rig, graz_records, in_graz

FLAT_MB = 10  # the most that `run` may grow; a year of rows, as messages, would take over 50
_STEP_S = 300
_PARTS = 10  # of an outage; memory is read after each
_LIVE = 4  # records that are made while a backlog drains
_FIRST_S = 1496271900  # 2017-05-31 23:05 UTC, as in the data


@dataclass
class Outcome:
    records: int = 0
    backlog_rows: int = 0
    messages: int = 0  # that were published with no bridge to hear them
    memory_mb: list[float] = field(default_factory=list)  # of `run`: after each tenth of the outage, then its peak
    drain_s: float = 0
    passed_by: list[int] = field(default_factory=list)  # for each live record: old rows heard from its making to it
    still_waiting: list[int] = field(default_factory=list)  # and those heard after it
    broker_dropped: bool = False
    differences: list[str] = field(default_factory=list)

    @property
    def growth_mb(self):
        """From the first tenth of the outage to the end of the drain."""
        return max(self.memory_mb) - self.memory_mb[0]


def broker_outage(folder, count):
    """The broker stays away while the logger prints `count` records."""
    with _scene(folder, "persistence true") as scene:
        # It has saved the bridge's session. The bridge returns last, so the first live record surely meets a backlog.
        scene.broker.stop()
        scene.relay.reset()
        for part in np.array_split(np.arange(count), _PARTS):
            scene.record(len(part))
            scene.rig.wait_for(last_record=scene.last_record, days_to_derive=0)
            scene.note_memory("VmRSS")
        scene.broker.start()
        with scene.listening():
            scene.relay.mend()
            scene.rig.until(lambda: scene.heard)
            return scene.drain()


def bridge_outage(folder, count):
    """The bridge is away until `count` messages have been published for it. Mosquitto queues 1,000."""
    with _scene(folder) as scene, scene.listening():
        for part in range(1, _PARTS + 1):
            while scene.messages < count * part / _PARTS:
                scene.record(72)
                scene.await_newest()
            scene.note_memory("VmRSS")
        scene.outcome.messages = scene.messages
        return scene.drain()


@contextmanager
def _scene(folder, broker_config=""):
    with (
        Mosquitto(folder / "broker", broker_config) as broker,
        InfluxDB(folder / "database") as influxdb,
        Relay(broker) as relay,
        Rig(folder / "server", broker, influxdb) as server,
        Rig(folder, relay) as rig,
    ):
        server.bridge().stop()
        rig.configure(more="[models]\nauto_calibrate = false\n")  # it would revise rows at a moment of its own
        yield _Scene(rig, server, relay)
        assert "Traceback" not in rig.logs() + server.logs()


class _Scene:
    def __init__(self, rig, server, relay):
        self.rig, self._server, self.broker, self.relay = rig, server, server.broker, relay
        self.outcome, self._real, self._run = Outcome(), graz_records(), rig.run()
        self.heard, self.messages = [], 0  # the interval rows' times, in their order of arrival
        self._news, self._newest_heard_s = threading.Condition(), 0

    @property
    def _newest_s(self):
        return _FIRST_S + (self.outcome.records - 1) * _STEP_S

    @property
    def last_record(self):
        return in_graz(self._newest_s)

    def record(self, count):
        """The demo's summer, over and over."""
        rows = self.outcome.records + np.arange(count)
        self.outcome.records += count
        records = self._real.take(rows % len(self._real))
        self.rig.send(*print_records(replace(records, stamp_s=_FIRST_S + rows * float(_STEP_S), number=rows), "toa5"))

    def note_memory(self, name):
        status = Path(f"/proc/{self._run.process.pid}/status").read_text()
        self.outcome.memory_mb.append(int(re.search(rf"{name}:\s*(\d+)", status)[1]) / 1024)

    @contextmanager
    def listening(self):
        with self._server.subscribed("#") as (_, client):
            client.on_message = self._hear
            yield

    def await_newest(self):
        self._await(lambda: self._newest_heard_s == self._newest_s)

    def drain(self):
        outcome, first, old_s = self.outcome, len(self.heard), self._newest_s
        self.rig.wait_for(last_record=self.last_record, days_to_derive=0)
        outcome.backlog_rows = self.rig.status()["backlog"]
        made = [self._make_live()]
        self._server.bridge()
        start_s = time.monotonic()
        for part in range(1, _LIVE):
            self._await(lambda: len(self.heard) - first >= outcome.records * part / (2 * _LIVE))  # noqa: B023
            made.append(self._make_live())
        self.rig.drained_in_steps(self.last_record)
        outcome.drain_s = time.monotonic() - start_s
        self.note_memory("VmHWM")

        heard = np.array(self.heard)
        for time_s, place in made:
            arrival = int(np.argmax(heard == time_s))
            outcome.passed_by.append(int(np.sum(heard[place:arrival] <= old_s)))
            outcome.still_waiting.append(int(np.sum(heard[arrival:] <= old_s)))
        outcome.broker_dropped = "messages are being dropped for client heliogate-bridge" in self.broker.log.read_text()
        wanted = agreement.exported(self.rig.station, GRAZ) | agreement.events(self.rig.station)
        assert sum(period == "interval" for period, _, _ in wanted) == outcome.records
        outcome.differences = agreement.differences(wanted, agreement.stored(self._server.influxdb, "solar"))
        return outcome

    def _make_live(self):
        place = len(self.heard)
        self.record(1)
        self.await_newest()
        return self._newest_s, place

    def _await(self, condition):
        with self._news:
            if self._news.wait_for(condition, 10):
                return
        self.rig.until(condition)

    def _hear(self, _client, _data, message):
        with self._news:
            self.messages += not message.topic.endswith("/receipt")
            if message.topic.endswith("/interval"):
                rows = json.loads(message.payload)
                for row in rows if isinstance(rows, list) else [rows]:
                    self.heard.append(int(datetime.fromisoformat(row["time_end"]).timestamp()))
                    self._newest_heard_s = max(self._newest_heard_s, self.heard[-1])
            self._news.notify_all()
