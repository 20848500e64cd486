"""A collector that hangs must not be kept alive by the thread that still beats."""

import os
import socket
import sys
from contextlib import suppress

import pytest

from gateway.demo.child import Child
from tests.system.rig import PATIENCE_S

# No pseudo-terminal hangs as a USB driver can.
HUNG_DRIVER = """
import threading
from gateway import __main__
from gateway.service import collector
from gateway.links.port import Port
collector._STUCK_S, Port.read = 2, lambda _: threading.Event().wait()
__main__.main()
"""


def test_the_beat_stops_when_a_read_never_returns(bare_rig):
    rig, name = bare_rig, f"heliogate-watchdog-{os.getpid()}"
    rig.configure(logger={"poll_seconds": 1})
    manager = rig.enter_context(socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM))
    manager.bind(f"\0{name}")
    variables = os.environ | {"NOTIFY_SOCKET": f"@{name}", "WATCHDOG_USEC": "200000"}
    command = [sys.executable, "-c", HUNG_DRIVER, "-c", rig.station.config, "run"]
    child = Child(command, rig.station.folder / "run.log", variables)
    rig.callback(child.kill)
    manager.settimeout(PATIENCE_S)
    assert manager.recv(100) == b"READY=1"
    rig.until(lambda: "is stuck" in child.output)
    manager.setblocking(False)
    with suppress(BlockingIOError):
        while manager.recv(100):
            pass
    rig.until(lambda: rig.status().get("logger") == "stuck")
    manager.settimeout(1.5)
    with pytest.raises(TimeoutError):
        manager.recv(100)
    assert child.running
