"""Several bridges to one database, as processes with the very same settings."""

import json
import re
import signal
import threading
from contextlib import ExitStack, closing, contextmanager, suppress
from datetime import UTC, datetime
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from gateway.bridge.receipts import Reminders
from gateway.bridge.service import serve
from gateway.demo.servers import Mosquitto
from gateway.settings import schema
from tests.system import agreement
from tests.system.rig import Rig, graz_file, printed

T = 1498042800


def row(step, revision=1, **columns):
    time_end = datetime.fromtimestamp(T + step, UTC).isoformat()
    return json.dumps({"time_end": time_end, "revision": revision, "x": step} | columns)


def send(rig, steps):
    """As a station with receipts = false does: once."""
    with rig.subscribed("receipt") as (_, client):
        for sent in [client.publish("heliogate/test/hour", row(step), qos=1) for step in steps]:
            sent.wait_for_publish(30)


def stored(rig):
    return [point["x"] for point in rig.points("hour")]


def two_bridges(rig):
    first, second = rig.bridge(), rig.bridge()
    rig.until(lambda: "bridge 1 of 2" in first.output and "bridge 2 of 2" in second.output)
    return first, second


def stop_and_count(bridge):
    bridge.stop()
    return int(re.search(r"after storing (\d+) rows", bridge.output)[1])


def test_a_second_bridge_takes_half_and_no_row_comes_twice(rig):
    bridges = two_bridges(rig)
    send(rig, range(100))
    rig.until(lambda: stored(rig) == list(range(100)))
    assert [stop_and_count(bridge) for bridge in bridges] == [50, 50]


@pytest.mark.parametrize("victim", [0, 1])
def test_the_survivor_gets_what_a_dead_bridge_held_though_nobody_sends_it_again(rig, victim):
    bridge = two_bridges(rig)[victim]
    bridge.process.send_signal(signal.SIGSTOP)
    send(rig, range(40))
    rig.until(lambda: len(stored(rig)) >= 20)
    bridge.kill()
    send(rig, range(40, 80))
    rig.until(lambda: stored(rig) == list(range(80)))


def test_after_both_die_one_gets_all_and_alone_it_outlasts_the_brokers_restart(tmp_path, start_server, influxdb):
    with Rig(tmp_path, start_server(Mosquitto, config="persistence true"), influxdb) as rig:
        bridges = two_bridges(rig)
        for bridge in bridges:
            bridge.process.send_signal(signal.SIGSTOP)
        for bridge in bridges:
            bridge.kill()
        send(rig, range(40))
        bridge = rig.bridge()
        rig.until(lambda: stored(rig) == list(range(40)))
        bridge.stop()
        rig.broker.start()
        send(rig, range(40, 80))
        bridge = rig.bridge()
        rig.until(lambda: stored(rig) == list(range(80)))
        assert stop_and_count(bridge) == 40


def test_an_older_revision_written_by_a_bridge_that_dies_before_its_receipt_is_mended(rig, tmp_path):
    bridges = two_bridges(rig)
    rig.run()
    rig.send(*printed(graz_file(tmp_path, 150)))
    rig.drained("2017-06-01T12:30:00+01:00")
    (newest,) = rig.points("day")
    old = {"time": "2017-06-01T00:00:00+01:00", "revision": 0, "replace_s": 1, "global_mj_m2": -1}
    # Their receipts go first, and are more than the client sends at a time.
    ahead = [{"time": old["time"], "revision": 1, "plane": f"p{number}", "coverage": 1} for number in range(30)]
    with rig.subscribed("day") as (heard, client):
        # Each bridge gets it, and writes it only when the broker can take no receipt.
        rig.influxdb.stop()
        for _ in bridges:
            client.publish("heliogate/test/day", json.dumps([*ahead, old]), qos=1)
        rig.until(lambda: len(heard) >= 2 and all("rows are kept" in bridge.output for bridge in bridges))
    broker = rig.broker._child.process
    broker.send_signal(signal.SIGSTOP)
    rig.influxdb.start()
    rig.until(lambda: all("takes rows again" in bridge.output for bridge in bridges))
    assert -1 in [point.get("global_mj_m2") for point in rig.points("day")]
    for bridge in bridges:
        bridge.kill()
    broker.send_signal(signal.SIGCONT)
    rig.bridge()
    rig.until(lambda: newest in rig.points("day"))


def test_a_stations_backlog_outlasts_a_kill_and_a_restart(rig, tmp_path):
    rig.station.do("import", graz_file(tmp_path, 6 * 288))
    first, second = two_bridges(rig)
    rig.run()
    rig.until(lambda: rig.points("hour"))
    first.kill()
    rig.bridge()
    second.kill()
    rig.drained("2017-06-07T00:00:00+01:00")
    rig.assert_influxdb_equals_export()


@contextmanager
def bridge_in_a_thread(rig, url):
    stop = threading.Event()
    settings = schema.Mqtt(rig.broker.url), schema.Influxdb(url, database=rig.database)
    thread = threading.Thread(target=serve, args=(*settings, stop), daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join(30)


@pytest.mark.parametrize("fate", ["killed", "timed out"])
def test_a_request_that_a_proxy_delivers_after_newer_ones_is_mended(rig, tmp_path, monkeypatch, fate):
    end, late_s = "2017-06-01T10:00:00+01:00", [0]
    due = Reminders.due
    monkeypatch.setattr(Reminders, "due", lambda self, now_s: due(self, now_s + late_s[0]))
    monkeypatch.setattr("gateway.bridge.database._TIMEOUTS_MS", (5000, 1000))
    with Proxy(rig.influxdb) as proxy, ExitStack() as stack:
        rig.configure(influxdb={"url": proxy.url, "database": rig.database})
        first = rig.bridge() if fate == "killed" else stack.enter_context(bridge_in_a_thread(rig, proxy.url))
        rig.run()
        rig.send(*printed(graz_file(tmp_path, 120)))
        rig.drained(end)
        proxy.hold_next = True
        rig.station.do("mark", "sensitivity", "global", "--from", "2017-06-01", "--factor", "1.1")
        rig.until(lambda: proxy.held)
        if first:
            first.kill()
            stack.enter_context(bridge_in_a_thread(rig, proxy.url))
        rig.station.do("mark", "undo", "1")
        rig.drained(end)
        wanted = agreement.exported(rig.station, rig.place) | agreement.events(rig.station)
        rig.until(lambda: agreement.stored(rig.influxdb, rig.database) == wanted)
        proxy.forward(*proxy.held)
        assert agreement.stored(rig.influxdb, rig.database) != wanted
        late_s[0] = 60
        rig.until(lambda: agreement.stored(rig.influxdb, rig.database) == wanted)


class Proxy(ThreadingHTTPServer):
    """It can keep a whole request about rows, and never answer it."""

    def __init__(self, influxdb):
        super().__init__(("127.0.0.1", 0), Forwarding)
        self.url, self._port = f"http://127.0.0.1:{self.server_port}", influxdb.port
        self.hold_next, self.held = False, None
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def forward(self, path, body):
        with closing(HTTPConnection("127.0.0.1", self._port)) as connection:
            connection.request("POST", path, body)
            answer = connection.getresponse()
            return answer.status, answer.read()


class Forwarding(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        if self.server.hold_next and re.search(b"solar_(interval|hour|day)", self.path.encode() + body):
            self.server.hold_next, self.server.held = False, (self.path, body)
            with suppress(OSError):
                self.rfile.read()  # until the bridge hangs up
            return
        status, text = self.server.forward(self.path, body)
        self.send_response(status)
        self.send_header("Content-Length", len(text))
        self.end_headers()
        self.wfile.write(text)

    def log_message(self, *_):
        pass
