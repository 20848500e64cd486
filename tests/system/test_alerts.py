"""`[alerts]` beside a live `run`."""

import email
import email.policy
import json
import socket
import sys
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer

from aiosmtpd.controller import Controller

from tests.stations import GRAZ
from tests.system.rig import graz_file, printed, section

# It fails once, as a network does.
NOTIFY = """
import os, sys
if not os.path.exists("tried"):
    open("tried", "w")
    sys.exit(3)
open("told", "a").write(sys.stdin.read())
"""


def told(rig):
    path = rig.station.folder / "told"
    return [json.loads(line) for line in path.read_text().splitlines()] if path.exists() else []


def test_live_events_are_passed_on_once_and_history_is_not(rig, tmp_path):
    rig.configure(more=section("alerts", {"command": [sys.executable, "-c", NOTIFY], "silent_minutes": 0.1}))
    rig.station.load("date,global_mj_m2\n2017-05-01,0\n2017-05-31,20\n")
    assert [event["kind"] for event in rig.station.events()] == ["sensor_dead"]
    lines = printed(graz_file(tmp_path, 200))
    lines[140:160] = [b",".join([*line.split(b",")[:2], b"412.5", *line.split(b",")[3:]]) for line in lines[140:160]]
    rig.bridge()
    run = rig.run()
    rig.send(*lines[:180])
    rig.until(lambda: len(told(rig)) == 2)
    assert "ended with status 3" in run.output
    run.stop()
    rig.run()
    rig.send(*lines[180:])
    rig.until(lambda: len(told(rig)) >= 3)
    assert [(event["kind"], event["station"]) for event in told(rig)[:3]] == [
        ("sensor_stuck", "test"),
        ("logger_silent", "test"),
        ("logger_back", "test"),
    ]

    rig.until(lambda: "sensor_stuck" in str(rig.points("event")))
    rig.station.do("mark", "bad", "global", "--from", "2017-06-01")
    rig.until(lambda: "sensor_stuck" not in str(rig.points("event")))


class Receivers:
    """A webhook and a mail server, which keep their ports while they are away."""

    def __init__(self):
        self.posts, self.mails = [], []
        with socket.create_server(("127.0.0.1", 0)) as one, socket.create_server(("127.0.0.1", 0)) as other:
            self.ports = one.getsockname()[1], other.getsockname()[1]
        self.urls = [
            f"json://127.0.0.1:{self.ports[0]}/s3cret",
            f"mailto://127.0.0.1:{self.ports[1]}?from=station@example.org&to=ana@example.org&format=text",
        ]

    async def handle_DATA(self, _server, _session, envelope):
        self.mails.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return "250 OK"

    @contextmanager
    def listening(self):
        posts = self.posts

        class Hook(BaseHTTPRequestHandler):
            def do_POST(self):
                posts.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
                self.send_response(200)
                self.end_headers()

        mail = Controller(self, hostname="127.0.0.1", port=self.ports[1])
        mail.start()
        with HTTPServer(("127.0.0.1", self.ports[0]), Hook) as hook:
            threading.Thread(target=hook.serve_forever).start()
            try:
                yield
            finally:
                hook.shutdown()
                mail.stop()


def test_a_webhook_and_a_mail_server_are_told_after_an_outage_and_a_restart(bare_rig, tmp_path):
    rig, there = bare_rig, Receivers()
    rig.configure(GRAZ | {"name": "São João"}, more=section("alerts", {"notify": there.urls, "language": "pt"}))
    lines = printed(graz_file(tmp_path, 180))
    lines[140:160] = [b",".join([*line.split(b",")[:2], b"412.5", *line.split(b",")[3:]]) for line in lines[140:160]]
    run = rig.run()
    rig.send(*lines)
    rig.until(lambda: all(f"notify {number}" in rig.status().get("alerts", "") for number in (1, 2)))
    run.stop()
    with there.listening():
        rig.run()
        rig.until(lambda: there.posts and there.mails)
        assert rig.station.do("alerts", "--test").out == "notify 1 (json): sent\nnotify 2 (mailto): sent\n"
    titles = ["São João: Sensor travado: Piranômetro", "São João: Teste de alertas"]
    assert [post["title"] for post in there.posts] == [mail["Subject"] for mail in there.mails] == titles
    assert "Verifique" in there.posts[0]["message"]
    assert "s3cret" not in rig.logs()


def test_a_wrong_url_or_kind_is_named_without_its_secret(bare_rig):
    bare_rig.configure(more=section("alerts", {"notify": ["telegrama://s3cret/1"]}))
    result = bare_rig.station.attempt("alerts", "--test")
    assert (result.code, result.out) == (1, "notify 1 (telegrama): is no URL that Apprise knows, or lacks a part\n")
    bare_rig.configure(more=section("alerts", {"kinds": ["drfit"]}))
    assert "'drift'" in bare_rig.station.attempt("alerts").err
