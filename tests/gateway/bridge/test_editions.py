"""InfluxDB's editions, by the answers that their sources and their vendor's documents give."""

import json
import threading
from contextlib import closing, contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from gateway.bridge import batch, rows
from gateway.bridge.database import connect
from gateway.settings import schema
from tests.gateway.bridge.conftest import Rig
from tests.stations import Station

EDGE_S = 1498042800
LONG_KEY = "solar_hour,plane=horizontal,station=" + "a" * 60


def of_2_7_12(old, _count):
    point = f"point {LONG_KEY} at 2017-06-01T00:00:00Z dropped because it violates a Retention Policy Lower Bound"
    return 422, (
        f"failure writing points to database: partial write: dropped {old} points outside retention policy of duration "
        f"720h0m0s - oldest {point}, newest {point} dropped={old} for database: 01ab for retention policy: autogen"
    )


def of_serverless(old, count):
    lead = "no data written" if old == count else "partial write has occurred"
    return 400, f"{lead}, errors encountered on line(s): line 1: the timestamp is outside of the retention period"


def of_serverless_in_2024(_old, _count):
    return 403, "dml handler error: data in table solar_hour is outside of the retention period: minimum acceptable"


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        times_s = [int(line.split()[-1]) for line in self.rfile.read(int(self.headers["Content-Length"])).splitlines()]
        kept = [time_s for time_s in times_s if time_s >= EDGE_S]
        status, message = self.server.refusal(len(times_s) - len(kept), len(times_s)) if kept != times_s else (204, "")
        self.server.writes += 1
        self.server.stored.update(kept if status != 403 else ())
        self._answer(status, message and {"code": "invalid", "message": message})

    def do_GET(self):
        self._answer(200, self.server.buckets if "buckets" in self.path else {})

    def _answer(self, status, content):
        text = json.dumps(content).encode() if content else b""
        self.send_response(status)
        for header in {"Content-Length": len(text), **self.server.said}.items():
            self.send_header(*header)
        self.end_headers()
        self.wfile.write(text)

    def log_message(self, *_):
        pass


@contextmanager
def stand_in(refusal=None, said=(), buckets=None):
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        vars(server).update(refusal=refusal, said=dict(said), buckets=buckets, writes=0, stored=set())
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        with closing(connect(schema.Influxdb(f"http://127.0.0.1:{server.server_port}", "b", "o", "t"))) as database:
            yield server, database
        server.shutdown()


@pytest.mark.parametrize("refusal", [of_2_7_12, of_serverless, of_serverless_in_2024])
def test_just_the_rows_beyond_retention_are_refused_and_in_few_requests(refusal):
    sent = []
    for station in "ab":
        payload = json.dumps([Rig.row(EDGE_S + 3600 * hour, x=1.5) for hour in range(-700, 140)]).encode()
        sent += rows.read(f"heliogate/{station}/hour", payload, EDGE_S, pytest.fail)
    with stand_in(refusal) as (server, database):
        handled = batch.store(sent, database, pytest.fail)
    assert [row.time_s >= EDGE_S for row in sent] == [row.refusal is None for row in handled]
    assert server.stored == {EDGE_S + 3600 * hour for hour in range(140)}
    assert server.writes < 15


@pytest.mark.parametrize(
    ("said", "warned"),
    [
        ({"x-influxdb-version": "3.9.2"}, True),
        ({"X-Influxdb-Build": "Cloud"}, True),
        ({"X-Influxdb-Version": "v2.7.12"}, False),
    ],
)
def test_influxdb_3_is_warned_of(said, warned):
    with stand_in(said=said) as (_, database):
        assert ("InfluxDB 3" in database.warning_of_edition()) == warned


@pytest.mark.parametrize(("kept_days", "shard_days", "warned"), [(0, 7, True), (0, 364, False), (30, 1, False)])
def test_a_bucket_with_short_shards_for_a_long_history_is_warned_of(kept_days, shard_days, warned):
    rule = {"everySeconds": kept_days * 86400, "shardGroupDurationSeconds": shard_days * 86400}
    with stand_in(buckets={"buckets": [{"id": "01ab", "retentionRules": [rule]}]}) as (_, database):
        assert database.warning_of_shards().endswith("--id 01ab --shard-group-duration 52w") == warned


def test_a_new_database_has_long_shards_and_doctor_mends_an_old_one(influxdb, mosquitto, tmp_path):
    influxdb.query("CREATE DATABASE old", "")
    for name, shard in (("new", "8736h0m0s"), ("old", "168h0m0s")):
        with closing(connect(schema.Influxdb(influxdb.url, database=name))) as database:
            database.prepare()
        assert [each["shardGroupDuration"] for each in influxdb.query("SHOW RETENTION POLICIES", name)] == [shard]
    settings = (
        f'[mqtt]\nurl = "{mosquitto.url}"\nreceipts = false\n[influxdb]\nurl = "{influxdb.url}"\ndatabase = "old"'
    )
    station = Station(tmp_path, settings=settings)
    (warning,) = (line for line in station.attempt("doctor").out.splitlines() if "shard" in line)
    influxdb.query(warning.partition("run: ")[2], "")
    assert "shard" not in station.attempt("doctor").out
