"""A station as it runs in the field: `run` and `bridge` as processes, and a logger's end of a pseudo-terminal."""

import gzip
import json
import os
import threading
import time
from contextlib import ExitStack, contextmanager
from datetime import datetime
from importlib.resources import files as package_files
from pathlib import Path

import numpy as np

from gateway.demo.child import Child
from gateway.mqtt import connecting
from gateway.settings import schema
from gateway.simulator.terminal import Terminal
from gateway.system import files
from station.core.options import ReadOptions
from station.core.records import Records
from station.loggers.printing import print_records
from tests.stations import GRAZ, Station

PATIENCE_S = 90
GRAZ_COLUMNS = ["ghi_w_m2", "sunshine_min", "tilted_w_m2", "air_temp_c"]
GRAZ_LOGGER = {"utc_offset": 0, "interval_minutes": 5, "columns": ["timestamp", "record", *GRAZ_COLUMNS]}


def until(condition, explain=str):
    deadline = time.monotonic() + PATIENCE_S
    while not (result := condition()):
        assert time.monotonic() < deadline, f"waited in vain\n{explain()}"
        time.sleep(0.05)
    return result


def section(name, keys):
    return f"[{name}]\n" + "".join(f"{key} = {json.dumps(value)}\n" for key, value in keys.items())


def in_graz(time_s):
    """As `status` spells a time there."""
    return time.strftime("%Y-%m-%dT%H:%M:%S+01:00", time.gmtime(time_s + 3600))


def graz_file(folder, count):
    """The first 5-minute records of June 2017."""
    lines = gzip.decompress((package_files("gateway.demo") / "data/graz_2017.csv.gz").read_bytes()).splitlines(True)
    path = folder / "graz.csv"
    path.write_bytes(b"".join(lines[: count + 1]))
    return path


def graz_records():
    """All the demo's records, June to September 2017."""
    parts = list(files.read(Path(str(package_files("gateway.demo") / "data/graz_2017.csv.gz")), ReadOptions()))
    columns = (np.concatenate([getattr(part, name) for part in parts]) for name in ("stamp_s", "number", "values"))
    return Records(parts[0].layout, *columns)


def printed(path, form="toa5"):
    return [line for records in files.read(path, ReadOptions()) for line in print_records(records, form)]


def imported(folder, path, place=GRAZ, settings=""):
    """What a station that only imports the file exports."""
    station = Station(folder / "imported", place, settings)
    station.do("import", path)
    return station.everything()


class Rig(ExitStack):
    """Leaving it ends all that it started."""

    def __init__(self, folder, broker=None, influxdb=None):
        super().__init__()
        self.station, self.broker, self.influxdb = Station(folder / "live"), broker, influxdb
        self.database, self.children, self._terminal = "solar", [], None
        self.callback(self.unplug)
        self.plug()
        self.configure()

    def configure(self, place=GRAZ, logger=GRAZ_LOGGER, more="", mqtt=None, influxdb=None):
        self.place = place
        settings = section("logger", {"protocol": "lines", "port": "port"} | logger)
        if self.broker:
            settings += section("mqtt", {"url": self.broker.url} | (mqtt or {}))
        if influxdb or self.influxdb:
            settings += section("influxdb", influxdb or {"url": self.influxdb.url, "database": self.database})
        if "[web]" not in more:
            settings += section("web", {"listen": "127.0.0.1:0"})
        self.station.configure(place, settings + more)

    def plug(self):
        self._terminal = Terminal(self.station.folder / "port")

    def unplug(self):
        if self._terminal:
            self._terminal.__exit__()
        self._terminal = None

    def send(self, *lines):
        late = threading.Event()
        timer = threading.Timer(PATIENCE_S, late.set)
        timer.start()
        self._terminal.write(b"".join(lines), late)
        timer.cancel()
        assert not late.is_set(), f"nothing reads the port\n{self.logs()}"

    def start(self, *arguments, ready, **variables):
        env = {name: value for name, value in os.environ.items() if not name.startswith("HELIOGATE_")}
        log = self.station.folder / f"{len(self.children)}-{arguments[0]}.log"
        child = Child(self.station.command(*arguments), log, env | variables)
        self.callback(child.kill)
        self.children.append(child)
        self.until(lambda: ready in child.output or not child.running)
        assert ready in child.output, child.output
        return child

    def run(self, **variables):
        return self.start("run", ready="reading the logger", **variables)

    def bridge(self):
        return self.start("bridge", ready="bridge ready")

    def logs(self):
        return "\n".join(f"--- {child.process.args[5:]}\n{child.output}" for child in self.children)

    def until(self, condition):
        return until(condition, lambda: f"{self.status()}\n{self.logs()}")

    def status(self):
        return json.loads(self.station.do("status", "--json").out)

    def wait_for(self, **facts):
        self.until(lambda: facts.items() <= self.status().items())

    def drained(self, last_record):
        """Until this record is derived, and all is receipted."""
        self.wait_for(last_record=last_record, days_to_derive=0, backlog=0)

    def drained_in_steps(self, last_record):
        """As `drained`, for a backlog so large that only a stall can be given a limit."""
        self.wait_for(last_record=last_record, days_to_derive=0)
        while backlog := self.status()["backlog"]:
            self.until(lambda: time.sleep(0.1) or self.status()["backlog"] <= max(0, backlog - 500))
        self.drained(last_record)

    def points(self, period):
        found = self.influxdb.query(f"SELECT * FROM solar_{period}", self.database)
        return [{name: cell for name, cell in point.items() if cell is not None} for point in found]

    def time_s(self, row):
        if "time_end" in row:
            return int(datetime.fromisoformat(row["time_end"]).timestamp())
        return int(datetime.fromisoformat(row["date"] + "T00:00Z").timestamp() - self.place["utc_offset"] * 3600)

    def assert_influxdb_equals_export(self):
        """Field for field, with no point or field beside. Gives the export."""
        exported = self.station.everything()
        assert exported["interval"]
        for period, rows in exported.items():
            tags = {"channel": "global", "plane": "none"} if period == "drift" else {"plane": "horizontal"}
            expected = [
                {name: cell for name, cell in row.items() if cell is not None and name != "time_end"}
                | {"time": self.time_s(row), "station": "test", **tags}
                for row in rows
            ]
            points = self.points(period)
            if period == "drift":  # the export is the pyranometer's
                points = [point for point in points if point["channel"] == "global"]
            assert points == expected, period
        return exported

    @contextmanager
    def subscribed(self, topic):
        """A list that grows by the topic's (retained, payload) messages, and the client that hears them."""
        heard, ready = [], threading.Event()
        settings = schema.Mqtt(self.broker.url)
        client = connecting.make_client(settings, f"listener-{time.monotonic_ns()}")
        client.on_connect = lambda *_: client.subscribe(f"heliogate/test/{topic}", 1)
        client.on_subscribe = lambda *_: ready.set()
        client.on_message = lambda _client, _data, message: heard.append((message.retain, json.loads(message.payload)))
        connecting.start(client, settings, session_expiry_s=0)
        try:
            assert ready.wait(PATIENCE_S)
            yield heard, client
        finally:
            client.disconnect()
            client.loop_stop()

    def retained(self, topic):
        """What a newcomer to the topic is told; empty if a live message came first."""
        with self.subscribed(topic) as (heard, _):
            retain, payload = self.until(lambda: heard)[0]
        return payload if retain else {}
