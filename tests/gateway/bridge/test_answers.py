"""What the database may answer, and what one station may send, from the broker to a real InfluxDB."""

import json
import threading
import time
from contextlib import closing
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from gateway.demo.servers import InfluxDB, Mosquitto
from gateway.settings import schema

T = 1498042800


class Front(BaseHTTPRequestHandler):
    """Gives the scripted answers to writes, and else passes requests on as InfluxDB 2 would take them."""

    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        self.server.times.append(time.monotonic())
        if self.server.script:
            status, headers, message = *self.server.script.pop(0), "scripted"
        else:
            with closing(HTTPConnection("127.0.0.1", self.server.behind.port)) as connection:
                connection.request("POST", "/write?db=solar&precision=s", body)
                answer = connection.getresponse()
                status, headers, message = answer.status, {}, json.loads(answer.read() or "{}").get("error")
            if status == 400:
                status, message = 422, f"failure writing points to database: {message}"
        text = json.dumps({"code": "error", "message": message}).encode() if message else b""
        self.send_response(status)
        for header in (headers | {"Content-Length": len(text)}).items():
            self.send_header(*header)
        self.end_headers()
        self.wfile.write(text)

    def log_message(self, *_):
        pass


@pytest.fixture
def front(influxdb, rig):
    influxdb.query("CREATE DATABASE solar", "")
    with HTTPServer(("127.0.0.1", 0), Front) as server:
        server.behind, server.script, server.times = influxdb, [], []
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        rig.start(schema.Influxdb(f"http://127.0.0.1:{server.server_port}", bucket="b", org="o", token="s3cret"))
        yield server
        server.shutdown()


def values(influxdb, station):
    return [point["x"] for point in influxdb.query(f"SELECT x FROM solar_hour WHERE station = '{station}'", "solar")]


def test_rows_wait_out_each_outage_and_each_is_told(front, rig, influxdb):
    answers = [(400, "check [influxdb] url"), (401, "token"), (404, "bucket and org"), (429, "quota"), (503, "log")]
    for step, (status, remedy) in enumerate(answers):
        front.script.append((status, {"Retry-After": "1"} if status == 429 else {}))
        rig.send("a/hour", rig.row(T + step, x=status))
        assert rig.receipt()["stored"] == [[T + step, 1]]
        (line,) = rig.logged(f"answers {status}")
        assert remedy in line
        if status == 429:
            assert front.times[-1] - front.times[-2] >= 1
    assert values(influxdb, "a") == [status for status, _ in answers]
    assert not rig.logged("s3cret")


def test_a_422_refuses_the_bad_row_alone(front, rig, influxdb):
    rig.send("a/hour", [rig.row(T + step, x="text" if step == 700 else step) for step in range(1000)])
    stored, refused = rig.receipts_for("a", 1000)
    assert [entry[0] for entry in refused] == [T + 700]
    assert [time_s - T for time_s, _ in stored] == values(influxdb, "a") == [*range(700), *range(701, 1000)]


def test_a_flood_of_refused_rows_takes_few_requests_and_each_is_answered(front, rig, influxdb):
    rig.send("bad/hour", [rig.row(T + step, x="text" if step % 2 else step) for step in range(4000)])
    rig.send("good/hour", rig.row(T, x=1))
    _, refused = rig.receipts_for("bad", 4000)
    assert {entry[0] - T for entry in refused} >= set(range(1, 4000, 2))
    assert values(influxdb, "bad") == list(range(0, 4000, 2))
    rig.until(lambda: values(influxdb, "good"))
    assert len(front.times) < 60
    rig.stop()
    assert len(rig.logged("row refused")) == 6
    assert rig.logged(f"row refused: {len(refused)} in all from 'bad'")


def test_receipts_fit_the_brokers_packets(make_rig, start_server, influxdb):
    rig = make_rig(start_server(Mosquitto, config="max_packet_size 200000"))
    rig.start(schema.Influxdb(influxdb.url, database="solar"))
    rig.send("a/hour", [rig.row(T + step, _x=1) for step in range(2800)])
    assert [entry[0] - T for entry in rig.receipts_for("a", 2800)[1]] == list(range(2800))


def test_a_413_that_comes_before_the_body_is_all_sent(rig, start_server):
    influxdb = start_server(InfluxDB, config="max-body-size = 100000")
    rig.start(schema.Influxdb(influxdb.url, database="solar"))
    for first in range(0, 90, 15):
        rig.send("a/hour", [rig.row(T + step, x=step, note="x" * 60_000) for step in range(first, first + 15)])
    assert rig.receipts_for("a", 90)[1] == []
    assert values(influxdb, "a") == list(range(90))


def test_a_flood_of_deletes_holds_up_no_other_station_and_takes_none_of_its_points(bridge, influxdb):
    bridge.send("good/hour", bridge.row(T, x=1))
    bridge.receipt()
    flood = [bridge.row(T + 2 * step, plane=f"p{step}", replace_s=10**12, withdrawn=True) for step in range(8000)]
    flood[0] |= {"plane": None, "station": "good"}
    for _ in range(12):
        bridge.send("good' OR 'a'='a/hour", flood)
    bridge.send("good/hour", bridge.row(T + 1, x=2))
    others = 0
    while bridge.receipt()["station"] != "good":
        others += 1
    assert others < 8000
    assert values(influxdb, "good") == [1, 2]
    assert bridge.until(lambda: bridge.logged("more deletes than"))


def test_one_stations_garbage_hides_no_others(bridge):
    for station in ["a"] * 20 + ["b"]:
        bridge.send(f"{station}/hour", b"{")
    bridge.until(lambda: bridge.logged("heliogate/b/hour"))
    bridge.stop()
    assert bridge.logged("message ignored: 20 in all from 'a'")


def test_a_station_that_writes_first_cannot_spoil_a_columns_type_for_the_rest(bridge):
    wrong = [{"coverage": "text"}, {"coverage": True}, {"coverage": [1]}, {"final": 1}, {"sky": 1.5}]
    bridge.send("bad/hour", [bridge.row(T + step, **columns) for step, columns in enumerate(wrong)])
    stored, refused = bridge.receipts_for("bad", len(wrong))
    assert (stored, refused[0][2]) == ([], "the column 'coverage' must be a number")
    bridge.send("good/hour", bridge.row(T, coverage=1, final=True, sky="clear"))
    assert bridge.receipt()["stored"] == [[T, 1]]
