"""Serial servers that hang up, or vanish without a word."""

import socket
import subprocess
import sys
import threading
from contextlib import closing, contextmanager, suppress
from types import SimpleNamespace

import pytest
import serial
import serial.rfc2217

from gateway.links.port import Port
from gateway.links.source import LinkError

SCHEMES = ["socket", "rfc2217"]


@contextmanager
def connected(scheme):
    """Our port, and the server's end. pyserial's own server speaks RFC 2217."""
    opened, ends = threading.Event(), []

    def serve():
        ends.append(end := server.accept()[0])
        end.settimeout(0.05)
        if scheme == "rfc2217":
            manager = serial.rfc2217.PortManager(serial.serial_for_url("loop://"), SimpleNamespace(write=end.sendall))
            while not opened.is_set():
                with suppress(TimeoutError):
                    list(manager.filter(end.recv(1000)))

    with closing(socket.create_server(("127.0.0.1", 0))) as server:
        thread = threading.Thread(target=serve, daemon=True)
        thread.start()
        with Port(f"{scheme}://127.0.0.1:{server.getsockname()[1]}", 9600, 0.1, keep_input=True) as port:
            opened.set()
            thread.join()
            yield port, ends[0]


def read_to_the_end(port):
    data = b""
    with suppress(LinkError):
        while True:
            data += port.read()
    return data


@pytest.mark.parametrize("scheme", SCHEMES)
def test_the_last_bytes_before_a_hang_up_are_read(scheme):
    with connected(scheme) as (port, end):
        end.sendall(b"x" * 500)
        end.close()
        if reader := getattr(port._serial, "_thread", None):
            reader.join()
        assert read_to_the_end(port) == b"x" * 500


# In a network of its own, whose only link can go down.
VANISH = """
import fcntl, socket, struct, sys
from gateway.links import port
from tests.gateway.links.test_port import connected, read_to_the_end

def loopback(up):
    fcntl.ioctl(socket.socket(), 0x8914, struct.pack("16sH22x", b"lo", up))

port._KEEPALIVE = dict.fromkeys(port._KEEPALIVE, 1)
loopback(1)
with connected(sys.argv[1]) as (ours, _):
    loopback(0)
    print(read_to_the_end(ours))
"""


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_server_that_vanishes_is_noticed_though_we_only_listen(scheme, request):
    if subprocess.run("unshare -rn true", shell=True).returncode:
        pytest.skip("`unshare` may not make a network namespace here")
    command = ["unshare", "-rn", sys.executable, "-c", VANISH, scheme]
    assert subprocess.check_output(command, cwd=request.config.rootpath, timeout=60) == b"b''\n"
