"""The logger's end of a pseudo-terminal."""

import os
import select
import threading
import tty
from contextlib import suppress
from pathlib import Path
from typing import Self

from gateway.system.errors import Failure

_SETTLE_S = 0.3  # pyserial empties the port just after it opens it


class Terminal:
    def __init__(self, link: Path | None = None) -> None:
        """`link` becomes a steady name for the port, as /dev/serial/by-id/ gives to an adapter."""
        if link and link.exists() and not link.is_symlink():
            raise Failure(f"{link} exists and is no symbolic link: choose another name")
        self._master, slave = os.openpty()
        tty.setraw(slave)
        self.name = os.ttyname(slave)
        os.close(slave)
        os.set_blocking(self._master, False)
        self._link = link
        self._listening = False
        if link:
            link.unlink(missing_ok=True)
            link.symlink_to(self.name)
            self.name = str(link.absolute())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._link:
            self._link.unlink(missing_ok=True)
        os.close(self._master)

    def write(self, data: bytes, stop: threading.Event) -> None:
        """Waits while nobody has the port open, or while its reader is behind."""
        while data and not stop.is_set():
            state = self._poll(select.POLLOUT)
            if state & select.POLLHUP:
                self._listening = False
                stop.wait(0.05)
            elif not self._listening:
                self._listening = True
                stop.wait(_SETTLE_S)
            elif state:
                data = data[os.write(self._master, data) :]

    def read(self, stop: threading.Event) -> bytes:
        """What the caller has sent; empty after a moment's silence."""
        if self._poll(select.POLLIN) & select.POLLIN:
            with suppress(OSError):  # the caller hung up just now
                return os.read(self._master, 4096)
        stop.wait(0.01)
        return b""

    def answer(self, data: bytes) -> None:
        """As a serial line does: what nobody takes is gone."""
        while data and self._poll(select.POLLOUT) == select.POLLOUT:
            data = data[os.write(self._master, data) :]

    def _poll(self, wanted: int) -> int:
        poll = select.poll()
        poll.register(self._master, wanted)
        return sum(state for _, state in poll.poll(200))
