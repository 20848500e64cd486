"""Stations as they run in the field: `run`, Mosquitto, `bridge` and InfluxDB, each a process on loopback."""

import json
import re
import shutil
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from datetime import datetime
from pathlib import Path
from typing import Any
from urllib.request import ProxyHandler, build_opener

from benchmarks import meters, synthetic
from gateway.archive.database import Archive
from gateway.demo.child import Child
from gateway.demo.servers import InfluxDB, Mosquitto
from gateway.service import backups
from gateway.settings.load import load
from gateway.simulator.terminal import Terminal
from gateway.system.errors import Failure

_PATIENCE_S = 600
_DATABASE = "solar"
_HTTP = build_opener(ProxyHandler({}))
_LOGGERS = {
    "lines": 'interval_minutes = 5\ncolumns = ["timestamp", "record", "SlrW_Avg", "SunMin_Tot"]\n',
    "pakbus": "",
}


class Program(ExitStack):
    """heliogate with the settings in a folder of its own. Leaving it ends all that it started."""

    def __init__(self, folder: Path, settings: str) -> None:
        super().__init__()
        folder.mkdir()
        self.folder, self._config, self._children = folder, folder / "station.toml", []
        self._config.write_text(settings)

    def command(self, *arguments: object) -> list[str]:
        return [sys.executable, "-m", "gateway", "-c", str(self._config), *map(str, arguments)]

    def start(self, *arguments: object, ready: str) -> Child:
        child = Child(self.command(*arguments), self.folder / f"{arguments[0]}.log", meters.ENVIRONMENT)
        self.callback(child.stop)
        self._children.append(child)
        self.until(lambda: ready in child.output)
        return child

    def until(self, condition: Callable[[], object], pause_s: float = 0.02) -> None:
        deadline_s = time.monotonic() + _PATIENCE_S
        while not condition():
            if time.monotonic() > deadline_s or not all(child.running for child in self._children):
                raise SystemExit("waited in vain\n" + "\n".join(child.output[-2000:] for child in self._children))
            time.sleep(pause_s)


class Server(ExitStack):
    """The broker, the bridge and the database."""

    def __init__(self, folder: Path) -> None:
        super().__init__()
        self.broker = self.enter_context(Mosquitto(folder / "mosquitto"))
        self._influxdb = self.enter_context(InfluxDB(folder / "influxdb"))
        settings = (
            f'[mqtt]\nurl = "{self.broker.url}"\n[influxdb]\nurl = "{self._influxdb.url}"\ndatabase = "{_DATABASE}"\n'
        )
        self.enter_context(Program(folder / "bridge", settings)).start("bridge", ready="bridge ready")

    def holds(self, station_id: str, number: int) -> bool:
        """Whether the record's own value can be read. The sunshine column is the one that has no gaps."""
        where = f"station = '{station_id}' AND time = {synthetic.end_s(number)}s"
        return bool(self._influxdb.query(f"SELECT sunshine_min FROM solar_interval WHERE {where}", _DATABASE))


class Station(Program):
    """Its id is its folder's name. It starts with a copy of the archive `past`, all receipted, or with none."""

    def __init__(
        self, folder: Path, server: Server | None, past: Path | None, protocol: str = "lines", references: int = 0
    ) -> None:
        settings = (
            synthetic.settings(folder.name) + synthetic.references(references) + '[web]\nlisten = "127.0.0.1:0"\n'
        )
        settings += f'[logger]\nprotocol = "{protocol}"\nport = "port"\n{_LOGGERS[protocol]}'
        super().__init__(folder, settings + (f'[mqtt]\nurl = "{server.broker.url}"\n' if server else ""))
        self.id, self.data = folder.name, folder / "data"
        if past:
            self.data.mkdir()
            shutil.copy(past, self.data)
            with Archive(self.data) as archive, archive.transaction():
                archive.sql.execute("DELETE FROM outbox")
                archive.remember("station", self.id)  # a new id would send all history again
            self.flush()
        if protocol == "lines":
            self._terminal = self.enter_context(Terminal(folder / "port"))

    def run(self) -> None:
        """Returns once it has made the backup with which it starts."""
        child = self.start("run", ready="reading the logger")
        self.until(lambda: "the dashboard is at" in child.output)
        self.pid, self._url = child.process.pid, re.findall(r"the dashboard is at (\S+)", child.output)[0]
        self.until(lambda: self.status().get("backup", "").startswith("kept"), 0.2)

    def back_up(self) -> None:
        """What `run` does every hour by the clock, which a benchmark outruns. It is done in this process."""

        def saved() -> bool:
            with Archive(self.data) as archive, suppress(Failure):  # `run` may be making one just now
                backups.save(archive, load(self._config).backup_path)
                return True
            return False

        self.until(saved, 0.5)

    def send(self, lines: str) -> None:
        self._terminal.write(lines.encode(), threading.Event())

    def fetch(self, route: str) -> bytes:
        with _HTTP.open(self._url + route, timeout=_PATIENCE_S) as answer:
            return answer.read()

    def status(self) -> dict[str, Any]:
        return json.loads(self.fetch("api/status"))

    def settle(self, number: int, receipted: bool = True) -> None:
        """Until the record of this number is derived, all is receipted, and no child is at work."""

        def settled() -> bool:
            if meters.children(self.pid):
                return False
            status = self.status()
            last = status["last_record"] and datetime.fromisoformat(status["last_record"]).timestamp()
            waiting = status["days_to_derive"] or status["settings_changed"] or (receipted and status["backlog"])
            return last == synthetic.end_s(number) and not waiting and not meters.children(self.pid)

        self.until(settled)

    def flush(self) -> None:
        """As the kernel does between two real records: a page that changes again must then be written again."""
        subprocess.run(["sync", *self.data.rglob("*")], check=False, stderr=subprocess.DEVNULL)


def old_archive(folder: Path, records: int, references: int = 0) -> Path:
    """The archive of a station that has run for so many records, and has calibrated itself."""
    with Station(folder, None, None, references=references) as station:
        synthetic.write(folder / "past.dat", range(records))
        for number in range(references):
            synthetic.write_neighbour(folder / "neighbour.csv", records // synthetic.PER_DAY + 366, number)
            meters.cost_of(station.command("import", "--reference", f"n{number}", folder / "neighbour.csv"))
        meters.cost_of(station.command("import", folder / "past.dat"))
        station.run()
        for _ in range(2):  # its first calibration starts a moment after it does
            time.sleep(1.5)
            station.settle(records - 1, receipted=False)
    with Archive(station.data) as archive:  # closing it folds its log in
        return archive.path
