"""A serial port, or one behind socket:// or rfc2217://, whose every failure is a LinkError."""

import errno
import socket
import termios
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Self

import serial

from gateway.links.source import LinkError

_MAX_READ_BYTES = 1 << 16
_WRITE_S = 10
# A serial server that loses power says nothing, and we may never write. Probes find that in a minute.
_KEEPALIVE = {socket.TCP_KEEPIDLE: 30, socket.TCP_KEEPINTVL: 10, socket.TCP_KEEPCNT: 3}
_REMEDIES = {
    errno.ENOENT: "there is no such port: is the adapter plugged in? See `ls /dev/serial/by-id/`",
    errno.EACCES: "permission denied: add this user to the group dialout",
    errno.EAGAIN: "another program has it locked",
    errno.EBUSY: "another program is using it",
}
# pyserial lets termios.error through, which is no OSError.
_FAULTS = (OSError, termios.error, ValueError)


class Port:
    def __init__(self, name: str, baud: int, wait_s: float, *, keep_input: bool = False) -> None:
        """`read` waits up to `wait_s`. It is fixed, since a change makes rfc2217:// negotiate all over."""
        self._name, self._baud, self._wait_s, self._keep_input = name, baud, wait_s, keep_input
        self.open()

    def open(self) -> None:
        name, baud, wait_s = self._name, self._baud, self._wait_s
        with self._guard("can't open"):
            # rfc2217:// takes no write time-out; its socket has one of its own.
            write_s = None if name.lower().startswith("rfc2217://") else _WRITE_S
            self._serial = serial.serial_for_url(
                name, baud, timeout=wait_s, write_timeout=write_s, exclusive=True, do_not_open=True
            )
            if self._keep_input:
                # pyserial drops what is waiting as it opens, and has no option not to. Printed records come only once.
                for method in ("reset_input_buffer", "_reset_input_buffer"):
                    setattr(self._serial, method, lambda: None)
            self._serial.open()
            if link := getattr(self._serial, "_socket", None):
                link.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
                for option, value in _KEEPALIVE.items():
                    link.setsockopt(socket.IPPROTO_TCP, option, value)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        with suppress(*_FAULTS):
            self._serial.close()

    def read(self) -> bytes:
        """Whatever has come; empty if nothing did in time."""
        data = self._queued()
        if not data:
            with self._guard("lost"):
                data += self._serial.read(1)
            data += self._queued()
        # What was read must not go down with the port: the next call meets the fault again.
        with suppress(*_FAULTS):
            while data and len(data) < _MAX_READ_BYTES and (waiting := self._serial.in_waiting):
                data += self._queued() or self._serial.read(waiting)
        return bytes(data)

    def write(self, data: bytes) -> None:
        with self._guard("lost"):
            self._serial.write(data)

    def _queued(self) -> bytearray:
        """What rfc2217:// has received. Its own `read` throws that away once the server has hung up."""
        data, queue = bytearray(), getattr(self._serial, "_read_buffer", None)
        while queue and not queue.empty() and len(data) < _MAX_READ_BYTES:
            data += queue.get() or b""
        return data

    @contextmanager
    def _guard(self, verb: str) -> Iterator[None]:
        try:
            yield
        except _FAULTS as error:
            cause = _REMEDIES.get(getattr(error, "errno", None) or 0, str(error))
            raise LinkError(f"{verb} {self._name}: {cause}") from None
