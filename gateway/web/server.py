"""The dashboard's server, in threads beside the service."""

import logging
import threading
import time
from collections.abc import Mapping
from typing import Any

from waitress import create_server, wasyncore  # type: ignore[attr-defined]

from gateway.health.silence import Silence
from gateway.settings.load import Settings
from gateway.web.app import App
from gateway.web.live import Live
from station.setup import Setup

log = logging.getLogger(__name__)

_RETRY_S = 60
# waitress reads and writes in one non-blocking loop, so a slow client holds a connection and no thread.
_LIMITS: dict[str, Any] = {
    "threads": 3,
    "connection_limit": 60,
    "channel_timeout": 30,
    "cleanup_interval": 5,
    "max_request_header_size": 16384,
    "max_request_body_size": 1024,
    "outbuf_high_watermark": 1 << 17,
    "log_socket_errors": False,
    "ident": "heliogate",
}


class Dashboard:
    def __init__(self, settings: Settings, setup: Setup, silence: Silence) -> None:
        web = settings.web
        self._listen = web.listen
        self._live = Live(settings, setup, silence)
        self._app = App(self._live)
        if web.forms and not web.password:
            log.warning("the dashboard has no forms: [web] forms needs a password too")
        self._sockets: dict[int, Any] = {}
        self._server: Any = None
        self._retry_s = 0.0
        self.state = "off"

    def tend(self, setup: Setup) -> None:
        """Starts the server, or tries again: a busy port, or an address that isn't up yet, must not stop `run`."""
        self._live.setup = setup
        if self._listen != "off" and not self._server and time.monotonic() >= self._retry_s:
            self._retry_s = time.monotonic() + _RETRY_S
            self._start()

    def show(self, health: Mapping[str, object]) -> None:
        """The archive has it too, unless the disk takes nothing."""
        self._live.health = health

    def close(self) -> None:
        if self._server:
            self._server.task_dispatcher.shutdown(timeout=1)

    def _start(self) -> None:
        logging.getLogger("waitress").setLevel(logging.ERROR)  # a client could flood the log with its warnings
        try:
            self._server = create_server(self._app, map=self._sockets, listen=self._listen, **_LIMITS)
        except (OSError, ValueError) as error:
            wasyncore.close_all(self._sockets)
            state = f"can't listen on {self._listen} ({getattr(error, 'strerror', error)}): change [web] listen"
            if state != self.state:
                log.warning("the dashboard %s", state)
            self.state = state
            return
        server = self._server
        host, port = (
            server.effective_listen[0]
            if hasattr(server, "effective_listen")
            else (server.effective_host, server.effective_port)
        )
        self.state = f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"
        threading.Thread(target=server.run, daemon=True, name="dashboard").start()
        log.info("the dashboard is at %s", self.state)
