"""Tells systemd that a service is ready, still working, and stopping. Started any other way, it does nothing."""

import logging
import math
import os
import socket
import threading
import time
from typing import Self

log = logging.getLogger(__name__)

_BEATS_PER_PERIOD = 10  # so that a slow step has nearly the whole period to itself


class Supervision:
    """Enter it once the settings have proved usable, and before waiting for anything outside."""

    def __init__(self) -> None:
        address = os.environ.get("NOTIFY_SOCKET", "")
        self._address = "\0" + address[1:] if address.startswith("@") else address
        period_us = os.environ.get("WATCHDOG_USEC", "")
        watched = (
            period_us.isdecimal() and int(period_us) and os.environ.get("WATCHDOG_PID") in (None, str(os.getpid()))
        )
        self._every_s = int(period_us) / 1e6 / _BEATS_PER_PERIOD if watched else math.inf
        self._beat_s = time.monotonic()
        self._warned = False

    def __enter__(self) -> Self:
        self._send(b"READY=1")
        return self

    def __exit__(self, *_: object) -> None:
        self._send(b"STOPPING=1")

    def still_starting(self) -> None:
        """Before entering: asks for another minute."""
        self._send(b"EXTEND_TIMEOUT_USEC=60000000")

    def beat(self) -> None:
        """Call it from the working loop: a thread of its own would go on beating for a service that hangs."""
        if time.monotonic() - self._beat_s >= self._every_s:
            self._beat_s = time.monotonic()
            self._send(b"WATCHDOG=1")

    def wait(self, stop: threading.Event, seconds: float) -> bool:
        """`stop.wait` for a deliberate pause, which may outlast the watchdog's period."""
        end_s = time.monotonic() + seconds
        while (left_s := end_s - time.monotonic()) > 0 and not stop.wait(min(left_s, self._every_s)):
            self.beat()
        return stop.is_set()

    def _send(self, message: bytes) -> None:
        if not self._address:
            return
        try:
            with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sender:
                sender.sendto(message, socket.MSG_DONTWAIT, self._address)
        except OSError as error:
            if not self._warned:
                log.warning("can't report to systemd on NOTIFY_SOCKET: %s", error)
            self._warned = True
