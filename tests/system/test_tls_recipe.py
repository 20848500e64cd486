"""The guide's two commands, and then a station's rows over TLS to InfluxDB. Only Docker is stood in for."""

import os
import re
import shlex
import shutil
import socket
import stat
import subprocess
import tomllib
from pathlib import Path

import pytest

from gateway.demo.packages import environment
from gateway.demo.servers import Mosquitto, Unavailable, locate
from gateway.settings.load import load
from tests.system.rig import Rig, graz_file

ROOT = Path(__file__).parents[2]
# It runs what is meant for the broker's container, with the folders that compose.yaml mounts there.
DOCKER = """#!/bin/sh
[ "$2" = exec ] || exit 0
shift 4
case "$*" in *HUP*) exit 0 ;; esac
exec $(echo "$@" | sed "s#/mosquitto/config#$PWD/mosquitto#")
"""


@pytest.fixture
def server(tmp_path):
    """A clone that was made under umask 077, and what runs a command of the guide in it."""
    if not shutil.which("openssl"):
        pytest.skip("openssl is not installed")
    try:
        program = locate("mosquitto")
    except Unavailable as reason:
        pytest.skip(str(reason))
    folder = tmp_path / "deploy/server"
    shutil.copytree(ROOT / "deploy/server", folder, ignore=shutil.ignore_patterns(".env*", "private"))
    subprocess.run(["chmod", "-R", "go=", folder], check=True)
    (tmp_path / "docker").write_text(DOCKER)
    (tmp_path / "docker").chmod(0o700)
    path = os.pathsep.join([str(tmp_path), str(program.parents[1] / "bin"), os.environ["PATH"]])
    env = environment(program) | {"PATH": path, "PASSWORD_FILE": str(tmp_path / "passwords")}

    def run(*words, **options):
        done = subprocess.run(words, cwd=tmp_path, env=env, capture_output=True, text=True, umask=0o077, **options)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return folder, run


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as spare:
        return spare.getsockname()[1]


def test_from_the_guide_to_influxdb(server, tmp_path, start_server, influxdb):
    folder, run = server
    guide = (ROOT / "docs/reference/server.md").read_text()
    start, add = (
        shlex.split(line, comments=True) for line in re.findall(r"(?m)^deploy/server/server\.sh .*", guide)[:2]
    )
    run(*start[:-1], "127.0.0.1")
    keys = tomllib.loads(run(*add[:-1], "test"))["mqtt"]
    secrets = dict(line.split("=") for line in (folder / ".env").read_text().split())
    assert (keys["url"], secrets["MQTT_LISTEN"]) == ("mqtts://127.0.0.1:8883", "127.0.0.1:1883")
    run("sh", folder / "mosquitto/login.sh", "@bridge", "-", input=secrets["MQTT_BRIDGE_PASSWORD"])

    tls, port = folder / "private/broker", free_port()
    listener = (tls / "tls.conf").read_text().replace("8883", f"{port} 127.0.0.1").replace("/mosquitto/tls", str(tls))
    (tls / "tls.conf").write_text(listener)
    config = (folder / "mosquitto/mosquitto.conf").read_text().replace("listener 1883\n", "")
    for inside, here in (("data", tmp_path), ("config", folder / "mosquitto"), ("tls", tls)):
        config = config.replace(f"/mosquitto/{inside}", str(here))
    broker = start_server(Mosquitto, config=config)
    with Rig(tmp_path, broker, influxdb) as rig:
        shutil.copy(folder / keys["ca_file"], rig.station.folder)
        rig.configure(mqtt={"username": load(folder / "bridge/bridge.toml").mqtt.username})
        rig.start("bridge", ready="bridge ready", HELIOGATE_MQTT_PASSWORD=secrets["MQTT_BRIDGE_PASSWORD"])

        rig.configure(mqtt={"url": f"mqtt://127.0.0.1:{port}"})
        assert "mqtts://" in rig.station.attempt("doctor", "--wait", 0).out
        for service in ("bridge", "run"):
            rig.start(service, ready="hangs up before it answers").kill()

        rig.configure(mqtt=keys | {"url": f"mqtts://127.0.0.1:{port}"})
        rig.station.do("import", graz_file(tmp_path, 288))
        rig.run()
        rig.drained("2017-06-02T00:00:00+01:00")
        rig.assert_influxdb_equals_export()


def test_other_users_can_read_what_the_containers_need_and_no_key(server):
    folder, run = server
    run(folder / "server.sh", "start", "solar.example.org", "192.0.2.7", "2001:db8::7")
    for mounted in ("mosquitto", "influxdb", "grafana", "private/broker"):
        assert all(path.stat().st_mode & stat.S_IROTH for path in (folder / mounted, *(folder / mounted).rglob("*")))
    assert not (folder / "private").stat().st_mode & (stat.S_IRWXG | stat.S_IRWXO)
    authority, certificate = folder / "heliogate-ca.pem", folder / "private/broker/server.pem"
    first = authority.read_bytes(), certificate.read_bytes()
    for name in (["-verify_hostname", "solar.example.org"], ["-verify_ip", "192.0.2.7"], ["-verify_ip", "2001:db8::7"]):
        run("openssl", "verify", "-x509_strict", "-purpose", "sslserver", "-CAfile", authority, *name, certificate)

    run(folder / "server.sh", "start")
    assert (authority.read_bytes(), certificate.read_bytes()) == first
    run(folder / "server.sh", "start", "other.example.org")
    assert authority.read_bytes() == first[0]
    run("openssl", "verify", "-CAfile", authority, "-verify_hostname", "other.example.org", certificate)


def test_an_older_server_keeps_its_open_port(server):
    folder, run = server
    run(folder / "server.sh", "secrets")
    run(folder / "server.sh", "start", "solar.example.org")
    assert "MQTT_LISTEN" not in (folder / ".env").read_text()
