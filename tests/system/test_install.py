"""The installer in a scratch root, its units, and what the services tell systemd."""

import json
import os
import select
import shutil
import socket
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

import pytest

from gateway.demo import packages
from tests.conftest import ROOT
from tests.system.rig import PATIENCE_S, graz_file

UNITS = ["heliogate.service", "heliogate-bridge.service"]
# pip finds the dependencies in this environment, so it needs no network. Its NO_BUILD_ISOLATION reads backwards.
OFFLINE = {name: value for name, value in os.environ.items() if not name.startswith("HELIOGATE_")} | {
    "PYTHONPATH": sysconfig.get_path("purelib"),
    "PIP_NO_INDEX": "1",
    "PIP_NO_BUILD_ISOLATION": "0",
}
# No test can have systemd as process 1. This notes the calls, and starts any release but one that is marked.
SYSTEMCTL = """#!/bin/sh
root=$(dirname "$0")/..
echo "$*" >>"$root/calls"
case $* in
is-active*bridge*) exit 3 ;;
restart*) ! ls "$root"/opt/heliogate/current/lib/*/site-packages/gateway/never_starts >/dev/null 2>&1 ;;
esac
"""


def attempt(*command, env=OFFLINE, **options):
    return subprocess.run(command, env=env, stdin=subprocess.DEVNULL, capture_output=True, text=True, **options)


def do(*command, **options):
    done = attempt(*command, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


class Pi:
    def __init__(self, root):
        self.root, self.home = root, root / "home"
        self.etc, self.data, self.opt = root / "etc/heliogate", root / "var/lib/heliogate", root / "opt/heliogate"
        self.units, self.source = root / "etc/systemd/system", self.home / "heliogate"
        self.command = root / "usr/local/bin/heliogate"
        self.home.mkdir(mode=0o700)
        for name in ("deploy", "gateway", "heliogate", "station"):
            shutil.copytree(ROOT / name, self.source / name, ignore=shutil.ignore_patterns("__pycache__"))
        for file in (ROOT / "pyproject.toml", ROOT / "README.md", *ROOT.glob("LICEN[CS]E*")):
            shutil.copy(file, self.source)
        for name in ("run/systemd/system", "bin"):
            (root / name).mkdir(parents=True)
        (root / "bin/systemctl").write_text(SYSTEMCTL)
        (root / "bin/systemctl").chmod(0o755)
        self.installer = (self.source / "deploy/install.sh", "--root", root, "--python", sys.executable)

    def heliogate(self, *arguments):
        return do(self.command, *arguments, cwd=self.home)

    def release(self):
        return (self.opt / "current").resolve()

    def kept(self):
        return (self.etc / "station.toml").read_bytes(), (self.data / "archive.sqlite").read_bytes()

    def calls(self):
        """To systemctl, since the last look; without questions."""
        calls = (self.root / "calls").read_text().splitlines()
        (self.root / "calls").unlink()
        return [call for call in calls if not call.startswith("is-active")]


@pytest.fixture
def pi():
    with tempfile.TemporaryDirectory(prefix="heliogate-root-") as root:
        Path(root).chmod(0o755)
        yield Pi(Path(root).resolve())


def verify(unit):
    """With no other units than its folder's: this machine may have none."""
    (unit.parent / "sysinit.target").write_text("[Unit]\nDefaultDependencies=no\n")
    try:
        program = packages.locate("systemd-analyze")
    except packages.Unavailable as reason:
        pytest.skip(str(reason))
    env = packages.environment(program) | {"SYSTEMD_UNIT_PATH": str(unit.parent)}
    return do(program, "verify", "--man=no", unit, env=env)


def test_a_station_is_installed_set_up_upgraded_and_removed(pi):
    assert "sudo heliogate init" in do(*pi.installer)
    first = pi.release()
    assert pi.calls() == ["daemon-reload", "start --no-block heliogate.service"]
    assert [link.resolve() for link in pi.units.glob("*.wants/*")] == [pi.units / "heliogate.service"]

    # The simulator needs no settings, so it gets as far as its file.
    assert "absent.csv" in attempt(pi.command, "simulate", "absent.csv", cwd=pi.home).stderr

    # The technician's files are in a home folder that is closed to the service.
    records = graz_file(pi.home, 288)
    records.chmod(0o600)
    pi.heliogate("init", "--from", records.name, "--latitude", "47", "--longitude", "15.4", "--utc-offset", "1")
    pi.heliogate("import", records.name)
    owner = os.getuid()
    if owner == 0:
        name, _, uid, *_ = (pi.root / "etc/passwd").read_text().split(":")
        assert (name, uid != "0") == ("heliogate", True)
        assert (pi.root / "etc/group").read_text().splitlines()[0].split(":")[::3] == ["dialout", "heliogate"]
        owner = int(uid)
    assert {path.stat().st_uid for path in (pi.data, *pi.data.iterdir(), pi.etc / "station.toml")} == {owner}
    assert not any(path.stat().st_mode & 0o007 for path in (pi.data, pi.etc, pi.etc / "station.toml"))
    kept = pi.kept()

    do(*pi.installer)
    assert (pi.release(), pi.calls()) == (first, ["daemon-reload"])

    marker = pi.source / "gateway/never_starts"
    marker.touch()
    assert "did not start" in attempt(*pi.installer).stderr
    assert pi.calls() == ["daemon-reload", "restart heliogate.service"] * 2
    assert [pi.release()] == list(pi.opt.glob("release.*")) == [first]

    marker.rename(marker.with_name("starts"))
    do(*pi.installer)
    assert pi.calls() == ["daemon-reload", "restart heliogate.service"]
    assert list(pi.release().glob("lib/*/site-packages/gateway/starts"))
    second = pi.release()

    (pi.source / "gateway/service/loop.py").write_text("import a_library_that_is_missing")
    failed = attempt(*pi.installer)
    assert (failed.returncode, pi.release()) == (1, second)
    assert "a_library_that_is_missing" in failed.stderr
    assert pi.kept() == kept
    assert json.loads(pi.heliogate("status", "--json"))["first_day"] == "2017-06-01"

    for _ in range(2):
        do(*pi.installer, "--uninstall")
    assert pi.calls()[:2] == [f"stop {unit}" for unit in UNITS]
    assert not pi.opt.exists()
    assert not [*pi.units.rglob("*.service"), *pi.command.parent.iterdir()]
    assert pi.kept() == kept


@pytest.mark.parametrize("unit", UNITS)
def test_systemd_finds_no_fault_in_a_unit(tmp_path, unit):
    text = (ROOT / "deploy/systemd" / unit).read_text()
    (tmp_path / unit).write_text(text.replace("/opt/heliogate/current/bin", sysconfig.get_path("scripts")))
    # An unknown key or system call is only a warning, and names the file.
    assert unit not in verify(tmp_path / unit)


def test_shellcheck_finds_no_fault_in_any_script():
    scripts = sorted(ROOT.glob("deploy/**/*.sh"))
    assert ROOT / "deploy/install.sh" in scripts
    assert do(Path(sysconfig.get_path("scripts")) / "shellcheck", *scripts) == ""


class Manager:
    """systemd's end of the socket."""

    def __init__(self, rig, name):
        self._socket = rig.enter_context(socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM))
        self._socket.bind(name.replace("@", "\0"))
        self._socket.settimeout(PATIENCE_S)
        self.variables = {"NOTIFY_SOCKET": name, "WATCHDOG_USEC": "200000"}

    def hear(self, count):
        return [self._socket.recv(100).decode() for _ in range(count)]

    def is_silent(self):
        return not select.select([self._socket], [], [], 0)[0]

    def assert_stops(self, child):
        child.process.terminate()
        while (message := self.hear(1)) == ["WATCHDOG=1"]:
            pass
        assert message == ["STOPPING=1"]
        assert child.process.wait(PATIENCE_S) == 0


def away(rig):
    """A port of the test's own that refuses every call."""
    holder = rig.enter_context(socket.socket())
    holder.bind(("127.0.0.1", 0))
    return f"127.0.0.1:{holder.getsockname()[1]}"


@pytest.mark.parametrize(("command", "complaint"), [("run", "can't open"), ("bridge", "can't be reached")])
def test_a_service_is_ready_and_alive_with_everything_away(bare_rig, command, complaint):
    rig = bare_rig
    rig.unplug()
    rig.configure(
        influxdb={"url": f"http://{away(rig)}", "database": "solar"}, more=f'[mqtt]\nurl = "mqtt://{away(rig)}"'
    )
    manager = Manager(rig, f"{rig.enter_context(tempfile.TemporaryDirectory())}/notify")
    child = rig.start(command, ready=complaint, **manager.variables)
    assert manager.hear(3) == ["READY=1", "WATCHDOG=1", "WATCHDOG=1"]
    manager.assert_stops(child)


def test_the_bridge_stays_alive_while_it_holds_rows_for_the_database(broker_rig):
    rig = broker_rig
    rig.configure(influxdb={"url": f"http://{away(rig)}", "database": "solar"})
    manager = Manager(rig, f"@heliogate-test-{os.getpid()}")
    child = rig.start("bridge", ready="bridge ready", **manager.variables)
    assert manager.hear(1) == ["READY=1"]
    row = {"time": "2024-06-01T00:00:00Z", "channel": "global", "gain": 1.0, "revision": 1}
    with rig.subscribed("receipt") as (_, client):
        client.publish("heliogate/test/drift", json.dumps(row), qos=1)
        rig.until(lambda: "The rows are kept" in child.output)
    assert set(manager.hear(60)) == {"WATCHDOG=1"}
    manager.assert_stops(child)


def test_wrong_settings_are_never_reported_as_ready(bare_rig):
    bare_rig.configure(influxdb={"url": "nonsense", "database": "solar"})
    manager = Manager(bare_rig, f"@heliogate-test-{os.getpid()}")
    assert bare_rig.station.spawn("bridge", env=os.environ | manager.variables).returncode == 1
    assert manager.is_silent()
