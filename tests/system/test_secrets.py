"""Planted secrets, looked for in everything that a station gives out or leaves behind."""

import base64
import json
import os
import re
import shutil
import stat
import subprocess
import threading
from contextlib import closing
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest

from gateway.demo.packages import environment
from gateway.demo.servers import Mosquitto, locate
from gateway.mqtt import connecting
from gateway.settings.schema import Mqtt
from gateway.simulator.cr23x import Cr23x
from gateway.simulator.cr1000 import Cr1000
from gateway.simulator.wire import Line, Wire
from gateway.system import files
from gateway.web.routes import ROUTES
from station.core.options import ReadOptions
from tests.stations import Station
from tests.system.rig import PATIENCE_S, graz_file, section

CODE = 54917
# Every planted password holds "s3cret". The code is not looked for inside longer numbers, paths and ports.
SECRET = re.compile(rf"s3cret|(?<![\w.:/-]){CODE}(?!\w)".encode())
PLACE = ("--latitude", 47, "--longitude", 15, "--utc-offset", 1)
ALERT = ["sh", "-c", '(env; echo "$0 $*"; cat) >telling; mv telling told']


def assert_no_secret(outputs):
    for name, output in outputs.items():
        found = SECRET.search(output.encode() if isinstance(output, str) else output)
        assert not found, f"{name}: {found.string[max(found.start() - 200, 0) : found.end()]}"


def said(station, *arguments):
    result = station.attempt(*arguments)
    return result.out + result.err


def attach(rig, kind):
    """A logger that wants the code, with half a day of records."""
    (records,) = files.read(graz_file(rig.station.folder.parent, 150), ReadOptions())
    device, stop = kind(records.layout, security_code=CODE), threading.Event()
    device.store(records)
    rig.unplug()
    thread = threading.Thread(target=Wire(Line(), rig.station.folder / "port").serve, args=(device, stop))
    thread.start()
    rig.callback(thread.join)
    rig.callback(stop.set)


@pytest.fixture
def secure(start_server, tmp_path, mosquitto):
    """The keys of [mqtt], all but the password, for a broker that wants TLS and a login."""
    if not shutil.which("openssl"):
        pytest.skip("openssl is not installed")
    request = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1 -keyout -"
    pem, users, program = tmp_path / "server.pem", tmp_path / "users", locate("mosquitto")
    pem.write_bytes(subprocess.run(request.split(), capture_output=True, check=True).stdout)
    tool = shutil.which("mosquitto_passwd") or program.parents[1] / "bin" / "mosquitto_passwd"
    subprocess.run([tool, "-c", "-b", users, "test", "mqtt-s3cret"], env=environment(program), check=True)
    config = f"certfile {pem}\nkeyfile {pem}\nallow_anonymous false\npassword_file {users}"
    port = start_server(Mosquitto, config=config).port
    return {"url": f"mqtts://test:old-s3cret@127.0.0.1:{port}", "ca_file": str(pem)}


def overhear(rig, settings):
    """A list that grows by every message on the broker."""
    heard, ready, client = [], threading.Event(), connecting.make_client(settings, "listener")
    client.on_connect = lambda *_: client.subscribe("#", 1)
    client.on_subscribe = lambda *_: ready.set()
    client.on_message = lambda _client, _data, message: heard.append(message.topic.encode() + b" " + message.payload)
    connecting.start(client, settings, session_expiry_s=0)
    rig.callback(client.loop_stop)
    rig.callback(client.disconnect)
    assert ready.wait(PATIENCE_S)
    return heard


def everything_given(rig):
    """By commands, by the dashboard, and in every file but the settings, which include the logs and the archive."""
    station, url = rig.station, urlsplit(rig.until(lambda: rig.status().get("dashboard")))
    commands = ("status", "status --json", "doctor", "events --json", "export", "mark list")
    given = {command: said(station, *command.split()) for command in commands}
    given["report"] = said(station, "report", "-o", station.folder / "report.html")
    for path in ("/", *ROUTES):
        for password in ("web-s3cret", "wrong-s3cret"):
            with closing(HTTPConnection(url.hostname, url.port, timeout=PATIENCE_S)) as connection:
                login = base64.b64encode(f":{password}".encode()).decode()
                connection.request("GET", path, headers={"Authorization": f"Basic {login}"})
                response = connection.getresponse()
                assert (response.status == 401) == (password != "web-s3cret" and path != "/health")
                given[path, password] = bytes(response.headers) + response.read()
    kept = [path for path in station.folder.rglob("*") if path.is_file() and path != station.config]
    # Read by another process: closing the archive's files here would drop SQLite's locks on them.
    return given | {path.name: subprocess.run(["cat", path], capture_output=True).stdout for path in kept}


def test_a_station_publishes_with_tls_and_a_password_and_gives_no_secret_away(bare_rig, secure, monkeypatch):
    rig, heard = bare_rig, overhear(bare_rig, Mqtt(**secure, password="mqtt-s3cret"))
    attach(rig, Cr1000)
    rig.configure(
        logger={"protocol": "pakbus", "utc_offset": 0, "security_code": CODE},
        influxdb={"url": "http://u:s3cret@127.0.0.1", "token": "file-s3cret", "password": "file-s3cret"},
        more=section("mqtt", secure | {"receipts": False, "home_assistant": True})
        + section("web", {"listen": "127.0.0.1:0", "password": "file-s3cret"})
        + section("alerts", {"command": ALERT, "silent_minutes": 0.01}),
    )
    rig.station.config.chmod(0o644)
    variables = {f"HELIOGATE_{name.upper()}_PASSWORD": f"{name}-s3cret" for name in ("mqtt", "web", "influxdb")}
    variables |= {"HELIOGATE_INFLUXDB_TOKEN": "s3cret", "HELIOGATE_MQTT_URL": secure["url"]}
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    run = rig.run(**variables, OWN_VARIABLE="passed on")
    rig.drained("2017-06-01T12:30:00+01:00")
    rig.until(lambda: (rig.station.folder / "told").exists() and b"test/interval" in b"".join(heard))

    given = everything_given(rig)
    assert b"OWN_VARIABLE=passed on" in given["told"]
    assert {"report.html", "archive.sqlite", "0-run.log"} <= given.keys()
    assert "accepts us" in given["doctor"]
    assert "chmod o-r" in given["doctor"]
    assert "chmod o-r" in run.output
    assert_no_secret(given | {"messages": b"\n".join(heard)})


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        (lambda keys: keys, "refuses us"),
        (lambda keys: {"url": keys["url"], "password": "mqtt-s3cret"}, "can't be trusted (self"),
        (lambda keys: keys | {"url": keys["url"].replace("127.0.0.1", "localhost")}, "can't be trusted (Hostname"),
    ],
    ids=["password", "authority", "name"],
)
def test_a_failing_station_says_why_and_gives_no_secret_away(bare_rig, secure, change, complaint):
    rig = bare_rig
    rig.configure(
        logger={"protocol": "pakbus", "port": "socket://u:s3cret@127.0.0.1:none", "security_code": CODE},
        more=section("mqtt", change(secure)) + section("web", {"listen": "127.0.0.1:0", "password": "web-s3cret"}),
    )
    rig.station.config.chmod(0o640)
    run = rig.start("run", ready=complaint)
    rig.until(lambda: "can't open socket://127.0.0.1:none" in run.output)
    given = everything_given(rig)
    assert complaint in given["doctor"]
    assert "chmod" not in given["doctor"] + run.output
    assert_no_secret(given)


@pytest.mark.parametrize(("kind", "protocol"), [(Cr1000, "pakbus"), (Cr23x, "cr23x")])
def test_init_writes_the_code_only_to_a_closed_file(bare_rig, kind, protocol):
    station = bare_rig.station
    attach(bare_rig, kind)
    station.config.chmod(0o664)
    flags = ("--force", *PLACE, "--port", station.folder / "port", "--protocol", protocol, "--baud", 9600)
    refusal = said(station, "init", *flags, "--security-code", CODE + 1)
    assert "security_code" in refusal
    assert str(CODE + 1) not in refusal
    shown = said(station, "init", *flags, "--security-code", CODE)
    assert f"security_code = {CODE}" in station.config.read_text()
    assert stat.S_IMODE(station.config.stat().st_mode) == 0o660
    assert_no_secret({"init": shown})


def test_init_makes_a_closed_file_and_repeats_no_login(tmp_path):
    station = Station(tmp_path)
    station.config.unlink()
    assert_no_secret({"init": said(station, "init", *PLACE, "--port", "socket://u:s3cret@127.0.0.1:none")})
    station.do("init", *PLACE)
    assert stat.S_IMODE(station.config.stat().st_mode) == 0o600


PLACES = {
    "mqtt": {"password": "s3cret", "url": "mqtt://u:s3cret@host"},
    "influxdb": {"password": "s3cret", "token": "s3cret", "url": "http://host/?p=s3cret"},
    "web": {"password": "s3cret", "listen": "http://u:s3cret@host:80"},
    "logger": {"security_code": f"{CODE}", "port": "socket://u:s3cret@host:1"},
    "alerts": {"command": "notify --token s3cret"},
}
SLIPS = [
    *(
        "[{0}]\n{1} = " + value
        for value in ('"{2}', "{2} x", "“{2}”", '"{2}" x', '"\\q{2}"', '[["{2}"]]', '{{ a = "{2}" }}')
    ),
    '[{0}]\n{1}: "{2}"',
    '[{0}]\n{1} = "{2}"\n{1} = "{2}"',
    '[{0}]\n{1}x = "{2}"',
    '[[{0}]]\n{1} = "{2}"',
    '[{0}.{1}]\nvalue = "{2}"',
    '{0} = "{2}"',
    '[station]\n{1} = "{2}"',
]


@pytest.mark.parametrize("slip", SLIPS)
def test_a_slip_in_the_settings_does_not_repeat_the_secret(tmp_path, slip):
    station = Station(tmp_path)
    for name, keys in PLACES.items():
        for key, secret in keys.items():
            station.config.write_text(text := slip.format(name, key, secret), encoding="utf-8")
            message = said(station, "status")
            assert message.startswith(str(station.config))
            assert "there is no [station]" not in message, text
            assert_no_secret({text: message})


def test_a_login_in_the_dashboards_address_is_refused_unseen(tmp_path):
    message = said(Station(tmp_path, settings=f"[web]\nlisten = {json.dumps(PLACES['web']['listen'])}"), "status")
    assert message.endswith('or "off"')


def test_a_password_that_is_no_text_is_refused_unseen(tmp_path):
    result = Station(tmp_path).spawn("run", env=os.environ | {"HELIOGATE_WEB_PASSWORD": "s3cret\udce7"})
    assert result.stderr == "heliogate: HELIOGATE_WEB_PASSWORD is not UTF-8 text: type it again\n"
