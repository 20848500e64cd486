"""Real servers on loopback ports, for the demo and the tests."""

import json
import secrets
import socket
import time
from abc import ABC, abstractmethod
from contextlib import closing, suppress
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from typing import Any, Self
from urllib.parse import urlencode

from gateway.demo.child import Child
from gateway.demo.packages import Unavailable, environment, locate
from gateway.system.errors import Failure

__all__ = ["InfluxDB", "Mosquitto", "Unavailable", "VictoriaMetrics", "locate"]

_HOST = "127.0.0.1"
_READY_S = 60


class _Server(ABC):
    """Runs from `start` to `stop` or `kill`, and can start again with the same port and data."""

    _name: str
    _scheme = "http"

    def __init__(self, folder: Path) -> None:
        self.folder = Path(folder).absolute()
        self.port = _free_port()
        self.url = f"{self._scheme}://{_HOST}:{self.port}"
        self.log = self.folder / f"{self._name}.log"
        self._child: Child | None = None

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def start(self) -> None:
        """Returns once the server answers."""
        self.stop()
        program = locate(self._name)
        self.folder.mkdir(parents=True, exist_ok=True)
        self._child = Child([program, *self._configure()], self.log, environment(program))
        try:
            self._wait_until_ready(self._child)
        except BaseException:
            self.kill()
            raise

    def stop(self) -> None:
        """A clean shutdown."""
        if self._child:
            self._child.stop()

    def kill(self) -> None:
        """A crash: the server gets no chance to save anything."""
        if self._child:
            self._child.kill()

    @abstractmethod
    def _configure(self) -> list[str]:
        """Writes what the server needs into its folder, and gives its arguments."""

    def _answers(self) -> bool:
        return self._request("GET", "/ping")[0] == 204

    def _wait_until_ready(self, child: Child) -> None:
        deadline = time.monotonic() + _READY_S
        while child.running and time.monotonic() < deadline:
            with suppress(OSError, HTTPException):
                if self._answers():
                    return
            time.sleep(0.02)
        last_words = " / ".join(child.output.strip().splitlines()[-3:])
        what = f"did not answer within {_READY_S} s" if child.running else "stopped as it started"
        raise Failure(f"{self._name} {what}: {last_words}")

    def _request(self, method: str, path: str, form: str | None = None) -> tuple[int, bytes]:
        with closing(HTTPConnection(_HOST, self.port, timeout=_READY_S)) as connection:
            connection.request(method, path, form, {"Content-Type": "application/x-www-form-urlencoded"})
            response = connection.getresponse()
            return response.status, response.read()


class Mosquitto(_Server):
    """`config` holds further lines of mosquitto.conf. They follow the listener's, and override them."""

    _name = "mosquitto"
    _scheme = "mqtt"

    def __init__(self, folder: Path, config: str = "") -> None:
        super().__init__(folder)
        self.config = config

    def _configure(self) -> list[str]:
        # Started by root it would become a user who can't read the folder. For anyone else `user` does nothing.
        (self.folder / "mosquitto.conf").write_text(
            f"user root\nset_tcp_nodelay true\nlistener {self.port} {_HOST}\nallow_anonymous true\n{self.config}\n"
        )
        return ["-c", "mosquitto.conf"]

    def _answers(self) -> bool:
        with socket.create_connection((_HOST, self.port), timeout=1):
            return True


class InfluxDB(_Server):
    """InfluxDB 1.x. `config` holds further lines of its configuration, starting inside the [http] section."""

    _name = "influxd"

    def __init__(self, folder: Path, config: str = "") -> None:
        super().__init__(folder)
        self.config = config

    def query(self, q: str, database: str) -> list[dict[str, Any]]:
        """The points of an InfluxQL query, with tags and fields; `time` is in Unix seconds, an absent field None."""
        try:
            _, body = self._request("POST", "/query", urlencode({"q": q, "db": database, "epoch": "s"}))
            answer = json.loads(body)
        except (OSError, HTTPException, ValueError) as error:
            raise Failure(f"InfluxDB at {self.url} does not answer: {error}") from None
        points = []
        for result in answer.get("results", [answer]):
            if "error" in result:
                raise Failure(f"InfluxDB refused the query: {result['error']}")
            for series in result.get("series", []):
                for values in series.get("values", []):
                    points.append(series.get("tags", {}) | dict(zip(series["columns"], values, strict=True)))
        return points

    def _configure(self) -> list[str]:
        # Debian's build and the vendor's spell the switch for usage reports differently.
        (self.folder / "influxdb.conf").write_text(
            f'reporting-enabled = false\nreporting-disabled = true\nbind-address = "{_HOST}:0"\n'
            '[meta]\ndir = "meta"\n'
            '[data]\ndir = "data"\nwal-dir = "wal"\nquery-log-enabled = false\n'
            "[monitor]\nstore-enabled = false\n"
            '[logging]\nlevel = "warn"\nsuppress-logo = true\n'
            f'[http]\nbind-address = "{_HOST}:{self.port}"\nlog-enabled = false\n{self.config}\n'
        )
        return ["run", "-config", "influxdb.conf"]


class VictoriaMetrics(_Server):
    """It takes InfluxDB 2's write requests, but keeps no text field and has no delete by time."""

    _name = "victoria-metrics"

    def _configure(self) -> list[str]:
        return [f"-httpListenAddr={_HOST}:{self.port}", "-storageDataPath=data", "-retentionPeriod=50y"]


def _free_port() -> int:
    # Below the ports that the system hands to clients, so that none takes this one while its server is down.
    for _ in range(100):
        port = 15000 + secrets.randbelow(17000)
        with socket.socket() as probe, suppress(OSError):
            probe.bind((_HOST, port))
            return port
    raise Unavailable(f"no port of {_HOST} can be opened")
