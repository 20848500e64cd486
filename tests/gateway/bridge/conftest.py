import json
import logging
import queue
import threading
import time
from datetime import UTC, datetime

import pytest

from gateway.bridge.service import serve
from gateway.mqtt import connecting
from gateway.settings import schema


class Rig:
    """A bridge in a thread, and a client that speaks for the stations."""

    def __init__(self, broker, caplog):
        self.settings = schema.Mqtt(broker.url)
        self.caplog = caplog
        self.receipts = queue.Queue()
        self.thread = None
        self.subscribed = threading.Event()
        self.client = connecting.make_client(self.settings, "stations")
        self.client.on_connect = lambda client, *_: client.subscribe("heliogate/+/receipt", 1)
        self.client.on_subscribe = lambda *_: self.subscribed.set()
        self.client.on_message = self._on_message
        connecting.start(self.client, self.settings, session_expiry_s=60)
        assert self.subscribed.wait(30)

    def _on_message(self, _client, _data, message):
        if "@" not in message.topic:  # the bridges' roll call
            self.receipts.put(message)

    def start(self, influxdb):
        ready = len(self.logged("bridge ready"))
        self.stopping = threading.Event()
        self.thread = threading.Thread(target=serve, args=(self.settings, influxdb, self.stopping), daemon=True)
        self.thread.start()
        self.until(lambda: len(self.logged("bridge ready")) > ready)

    def stop(self):
        if self.thread:
            self.stopping.set()
            self.thread.join(30)
            assert not self.thread.is_alive()

    def send(self, topic, payload, **options):
        payload = payload if isinstance(payload, bytes) else json.dumps(payload)
        self.client.publish(f"heliogate/{topic}", payload, qos=1, **options).wait_for_publish(30)

    def receipt(self):
        message = self.receipts.get(timeout=30)
        assert (message.qos, message.retain) == (1, False)
        return {"station": message.topic.split("/")[1], **json.loads(message.payload)}

    def receipts_for(self, station, count):
        """The stored and refused entries of so many rows."""
        stored, refused = [], []
        while len(stored) + len(refused) < count:
            if (answer := self.receipt())["station"] == station:
                stored += answer["stored"]
                refused += answer["refused"]
        return stored, refused

    def logged(self, words):
        return [line for line in self.caplog.messages if words in line]

    @staticmethod
    def row(time_s, revision=1, **columns):
        return {"time_end": datetime.fromtimestamp(time_s, UTC).isoformat(), "revision": revision, **columns}

    @staticmethod
    def until(condition):
        deadline = time.monotonic() + 30
        while not (result := condition()):
            assert time.monotonic() < deadline
            time.sleep(0.02)
        return result


@pytest.fixture
def make_rig(caplog):
    caplog.set_level(logging.INFO)
    rigs = []

    def make(broker):
        rigs.append(Rig(broker, caplog))
        return rigs[-1]

    yield make
    for rig in rigs:
        rig.stop()
        rig.client.disconnect()
        rig.client.loop_stop()


@pytest.fixture
def rig(mosquitto, make_rig):
    return make_rig(mosquitto)


@pytest.fixture
def bridge(influxdb, rig):
    rig.start(schema.Influxdb(influxdb.url, database="solar"))
    return rig
