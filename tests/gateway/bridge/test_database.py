"""Answers that no server here can be made to give come from a scripted one, after InfluxDB 2's documentation."""

import json
import select
import socket
import subprocess
import sys
import threading
from contextlib import closing, suppress
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from gateway.bridge.answers import NoDeletes, Outage, Rejected
from gateway.bridge.database import connect
from gateway.bridge.rows import Series
from gateway.settings import schema
from gateway.system.errors import Failure

SERIES = Series("solar_hour", (("station", "são-1"), ("plane", "horizontal")))


class Scripted(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        self.server.requests.append((self.path, self.headers["Authorization"], body))
        status, message, retry_after = self.server.answer
        text = json.dumps({"code": "error", "message": message}).encode() if message else b""
        self.send_response(status)
        self.send_header("Content-Length", str(len(text)))
        if retry_after:
            self.send_header("Retry-After", retry_after)
        self.end_headers()
        with suppress(ConnectionError):  # the client reads only so much
            self.wfile.write(text)

    def log_message(self, *_):
        pass


@pytest.fixture
def server():
    with HTTPServer(("127.0.0.1", 0), Scripted) as server:
        server.requests, server.answer = [], (204, "", None)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def database(server):
    url = f"http://127.0.0.1:{server.server_port}/"
    with closing(connect(schema.Influxdb(url, bucket="solar", org="lab", token="s3cret\n"))) as database:
        yield database


def test_the_requests_of_version_2(server, database):
    database.write(b"m x=1.0 5")
    database.delete(SERIES, 1498039200, 1498042800)
    write, (path, token, body) = server.requests
    assert write == ("/api/v2/write?org=lab&bucket=solar&precision=s", "Token s3cret", b"m x=1.0 5")
    assert (path, token) == ("/api/v2/delete?org=lab&bucket=solar", "Token s3cret")
    assert json.loads(body) == {
        "start": "2017-06-21T10:00:00.500000+00:00",
        "stop": "2017-06-21T11:00:00.500000+00:00",
        "predicate": '_measurement="solar_hour" AND station="são-1" AND plane="horizontal"',
    }


@pytest.mark.parametrize(
    ("status", "message", "on_write", "on_delete"),
    [
        (200, "please log in", Outage, Outage),
        (302, "", Outage, Outage),
        (400, "unable to parse 'm': missing fields", Rejected, Rejected),
        (400, "Client sent an HTTP request to an HTTPS server.", Outage, Rejected),
        (401, "unauthorized access", Outage, Outage),
        (403, "insufficient permissions", Outage, Outage),
        (404, 'bucket "solar" not found', Outage, Outage),
        (404, "path not found", Outage, NoDeletes),
        (422, "failure writing points to database: partial write", Rejected, Rejected),
        (429, "over quota", Outage, Outage),
        (500, "internal error", Outage, Outage),
        (501, "not implemented", Outage, NoDeletes),
        (503, "", Outage, Outage),
    ],
)
def test_only_a_fault_of_the_rows_is_blamed_on_them(server, database, status, message, on_write, on_delete):
    server.answer = (status, message, None)
    with pytest.raises(on_write) as raised:
        database.write(b"m x=1.0 5")
    assert "s3cret" not in str(raised.value)
    with pytest.raises(on_delete):
        database.delete(SERIES, 0, 1)


def test_the_count_of_dropped_points_outlasts_a_long_explanation(server, database):
    server.answer = (422, f"failure writing points to database: partial write: {'why ' * 200}dropped=12", None)
    with pytest.raises(Rejected) as raised:
        database.write(b"m x=1.0 5")
    assert (raised.value.partial, raised.value.dropped, len(str(raised.value))) == (True, 12, 300)


def test_retry_after_in_seconds_as_a_date_or_as_nonsense(server, database):
    tomorrow = format_datetime(datetime.now(UTC) + timedelta(days=1), usegmt=True)
    for header, seconds in [("7", 7), (tomorrow, 86400), ("soon", 0)]:
        server.answer = (429, "over quota", header)
        with pytest.raises(Outage) as raised:
            database.write(b"m x=1.0 5")
        assert raised.value.retry_after_s == pytest.approx(seconds, rel=0.01)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({}, "either bucket"),
        ({"bucket": "a", "database": "a"}, "either bucket"),
        ({"bucket": "a"}, "needs org"),
        ({"bucket": "a", "org": "o", "token": "s3cret\nx"}, "token"),
        ({"database": "a", "url": "localhost:8086"}, "url must look"),
        ({"database": "a", "url": "http://u:s3cret/x@localhost"}, "url must look"),
        ({"database": "a", "ca_file": "ca.pem"}, "https://"),
        ({"database": "a", "url": "https://localhost", "ca_file": "absent.pem"}, "can't be read"),
    ],
)
def test_wrong_settings_are_named(keys, words):
    with pytest.raises(Failure, match=words) as raised:
        connect(schema.Influxdb(**keys))
    assert "s3cret" not in str(raised.value)


BODY_BYTES = 30_000
WRITER = f"""
import sys
from gateway.bridge import database
from gateway.settings import schema
database.connect(schema.Influxdb(sys.argv[1], database="solar")).write(b"x" * {BODY_BYTES})
"""


@pytest.fixture
def stalled():
    """A server that reads nothing, so most of a request stays in the sender's kernel, as on a stalled link."""
    with socket.socket() as listener:
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2048)
        listener.bind(("127.0.0.1", 0))
        listener.listen()
        listener.settimeout(60)
        yield listener, f"http://127.0.0.1:{listener.getsockname()[1]}"


def body_bytes_that_arrive(link):
    arrived = b""
    with link, suppress(ConnectionResetError):
        link.settimeout(60)
        while more := link.recv(1 << 16):
            arrived += more
    return len(arrived.partition(b"\r\n\r\n")[2])


def test_a_dead_bridges_request_is_never_completed(stalled):
    listener, url = stalled
    with subprocess.Popen([sys.executable, "-c", WRITER, url]) as writer:
        link = listener.accept()[0]
        while select.select([link], [], [], 60)[0] and b"xxx" not in link.recv(4096, socket.MSG_PEEK):
            assert writer.poll() is None
        writer.kill()
    assert body_bytes_that_arrive(link) < BODY_BYTES


@pytest.mark.parametrize(
    ("timeouts_ms", "stall_ms"), [((5000, 200), 10**6), ((10**6, 10**6), 200)], ids=["bridge", "kernel"]
)
def test_a_request_that_is_given_up_is_never_completed(stalled, monkeypatch, timeouts_ms, stall_ms):
    listener, url = stalled
    monkeypatch.setattr("gateway.bridge.database._TIMEOUTS_MS", timeouts_ms)
    monkeypatch.setattr("gateway.bridge.database._STALL_MS", stall_ms)
    with closing(connect(schema.Influxdb(url, database="solar"))) as database, pytest.raises(Outage):
        database.write(b"x" * BODY_BYTES)
    assert body_bytes_that_arrive(listener.accept()[0]) < BODY_BYTES


@pytest.mark.parametrize(
    ("host", "shared"), [("localhost", False), ("127.0.0.1", False), ("[::1]", False), ("db", True)]
)
def test_bridges_on_two_machines_share_rows_only_if_the_url_means_one_database(monkeypatch, host, shared):
    identities = set()
    for machine in ("north", "south"):
        monkeypatch.setattr(socket, "gethostname", lambda machine=machine: machine)
        with closing(connect(schema.Influxdb(f"http://{host}:8086", database="solar"))) as database:
            identities.add(database.identity)
    assert (len(identities) == 1) == shared
