import os
import socket
import subprocess
import sys
import time

import pytest

from gateway.demo.servers import Mosquitto, Unavailable, locate
from gateway.system.errors import Failure

pytestmark = pytest.mark.server


def listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def test_influxdb_keeps_its_port_and_data_over_a_crash(influxdb):
    influxdb.query("CREATE DATABASE kept", "")
    influxdb.kill()
    with pytest.raises(Failure, match="does not answer"):
        influxdb.query("SHOW DATABASES", "")
    influxdb.start()
    assert influxdb.query("SHOW DATABASES", "") == [{"name": "kept"}]
    with pytest.raises(Failure, match="refused the query"):
        influxdb.query("SELEKT", "kept")


def test_a_server_that_cannot_start_says_why(start_server):
    with pytest.raises(Failure, match=r"stopped as it started.*nonsense"):
        start_server(Mosquitto, config="nonsense 1")


@pytest.mark.usefixtures("mosquitto")
def test_a_server_outlives_ctrl_c_but_not_its_parent(tmp_path):
    script = (
        "import os, signal, sys\n"
        "from gateway.demo.servers import Mosquitto\n"
        "signal.signal(signal.SIGINT, lambda *_: None)\n"
        "with Mosquitto(sys.argv[1]) as server:\n"
        "    os.killpg(0, signal.SIGINT)\n"
        "    print(server.port, flush=True)\n"
        "    input()\n"
    )
    command = [sys.executable, "-c", script, tmp_path]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True) as parent:
        port = int(parent.stdout.readline())
        time.sleep(0.3)
        assert listens(port)
        parent.kill()
    deadline = time.monotonic() + 30
    while listens(port):
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.fixture
def influxd_on_path(tmp_path, monkeypatch):
    """A system with no apt and an empty cache, whose influxd names the given version."""

    def install(version):
        (tmp_path / "influxd").write_text(f"#!/bin/sh\necho InfluxDB v{version}\n")
        (tmp_path / "influxd").chmod(0o755)
        return tmp_path / "influxd"

    monkeypatch.setenv("PATH", os.fspath(tmp_path))
    monkeypatch.setenv("HELIOGATE_SERVERS", os.fspath(tmp_path / "cache"))
    return install


def test_a_server_on_path_is_preferred(influxd_on_path):
    program = influxd_on_path("1.8.10")
    assert locate("influxd") == program


def test_unavailable_says_why(influxd_on_path):
    influxd_on_path("2.7.1")
    with pytest.raises(Unavailable, match=r"is not InfluxDB 1\.x.*no apt-get"):
        locate("influxd")
