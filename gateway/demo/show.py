"""The demo: a real station's records, through the same commands that a real station runs."""

import json
import os
import sys
import tempfile
import threading
import time
import webbrowser
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import click

from gateway.archive import events, outbox, progress
from gateway.archive.chunks import Stream
from gateway.archive.database import Archive
from gateway.demo import staging
from gateway.demo.child import Child
from gateway.demo.servers import InfluxDB, Mosquitto, Unavailable
from gateway.exports import rows
from gateway.exports.rows import Row
from gateway.settings.apply import make_setup
from gateway.settings.load import load
from gateway.simulator.printer import replay
from gateway.simulator.terminal import Terminal
from gateway.system import files
from gateway.system.errors import Failure
from station.core.options import ReadOptions
from station.core.records import Records

_DATA = Path(__file__).parent / "data" / "graz_2017.csv.gz"
_CREDIT = "Data: Fernheizwerk Graz, Austria, 2017. (c) SOLID Solar Energy Systems GmbH, SunPeek project, CC BY-SA 4.0."
_DATABASE = "solar"
_RECORDS_PER_S = 2000
_STALL_S = 120
_OPERATOR = (("mark", "cleaned", "global", staging.REPAIRED), ("calibrate", "--adopt", "--automatic"))
_SETTINGS = """\
[station]
id = "graz"
latitude = 47.0472
longitude = 15.4364
altitude_m = 344
utc_offset = 1

[logger]
protocol = "lines"
port = "port"
utc_offset = 0
interval_minutes = 5

[[planes]]
name = "south30"
tilt = 30
column = "tilted_w_m2"

[models]
auto_calibrate = false  # the demo does it once, at the end

[web]
listen = "127.0.0.1:0"  # any free port
"""


def show(stop: threading.Event, *, once: bool) -> None:
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="heliogate-demo-")))
        demo = _Demo(stack, folder, stop)
        if not stop.is_set():
            demo.play(once)
    click.echo("Stopped, and cleaned up.", err=True)


class _Demo:
    def __init__(self, stack: ExitStack, folder: Path, stop: threading.Event) -> None:
        self._stack, self._folder, self._stop = stack, folder, stop
        self._config = folder / "station.toml"
        self._children: dict[str, Child] = {}
        click.echo(_CREDIT, err=True)
        self._influxdb = self._start_servers()
        settings = load(self._config)
        self._setup = make_setup(settings)
        self._archive = stack.enter_context(Archive(settings.data_dir))

    def play(self, once: bool) -> None:
        batches = [item for item in files.read(_DATA, ReadOptions()) if isinstance(item, Records)]
        terminal = self._stack.enter_context(Terminal(self._folder / "port"))
        if self._influxdb:
            bridge = self._start("bridge")
            if not self._wait(lambda: "bridge ready" in bridge.output):
                return
        run = self._start("run")
        if not self._wait(lambda: "the dashboard is at" in run.output):
            return
        address = run.output.partition("the dashboard is at ")[2].split()[0]
        click.echo(f"Replaying four months through a serial line. The dashboard: {address}", err=True)
        # Only on a desktop: elsewhere Python would start a text browser in this terminal.
        if not once and sys.stdout.isatty() and os.environ.keys() & {"DISPLAY", "WAYLAND_DISPLAY"}:
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        thread = self._stack.enter_context(ThreadPoolExecutor(1))
        self._stack.callback(self._stop.set)
        thread.submit(
            replay,
            terminal,
            [staging.staged(each, self._setup) for each in batches],
            "toa5",
            0,
            _RECORDS_PER_S,
            self._stop,
        )

        if not (self._take_in(batches) and all(map(self._operate, _OPERATOR))):
            return
        found = events.listed(self._archive, self._setup.offset_s)
        click.echo("\n".join(staging.story(batches, self._setup, self._read(Stream("day")), found)))
        click.echo(self._holdings())
        if once:
            click.echo("For the dashboard and a report, run `heliogate demo` without --once. It then stays open.")
            return
        click.echo(f"The dashboard: {address}")
        click.echo(f"A report: {sys.argv[0]} -c {self._config} report -o graz.html")
        click.echo("Ctrl-C stops the demo and removes its files.", err=True)
        self._stop.wait()

    def _take_in(self, batches: list[Records]) -> bool:
        first_s, last_s = int(batches[0].stamp_s[0]), int(batches[-1].stamp_s[-1])
        bar: Any = click.progressbar(length=last_s - first_s, file=sys.stderr, hidden=not sys.stderr.isatty())

        def has_all() -> bool:
            span = progress.span(self._archive)
            bar.update(max((span.until_s if span else 0) - first_s, 0) - bar.pos)
            return bool(span and span.until_s >= last_s)

        with bar:
            return self._wait(has_all)

    def _operate(self, arguments: tuple[str, ...]) -> bool:
        """A command beside `run`, until all that it changed is stored."""
        child = self._start(*arguments)
        del self._children[arguments[0]]  # it is meant to end

        def is_stored() -> bool:
            return not (progress.days_waiting(self._archive) or (self._influxdb and outbox.backlog(self._archive)))

        if self._wait(lambda: not child.running and is_stored()) and child.process.returncode:
            raise Failure(f"the demo has failed:\n{child.output[-2000:]}")
        return not self._stop.is_set()

    def _start_servers(self) -> InfluxDB | None:
        click.echo("Starting Mosquitto and InfluxDB on this machine (the first time, they are fetched)...", err=True)
        try:
            with ExitStack() as servers:
                broker = servers.enter_context(Mosquitto(self._folder / "mosquitto"))
                influxdb = servers.enter_context(InfluxDB(self._folder / "influxdb"))
                self._stack.push(servers.pop_all())
        except Unavailable as reason:
            if not self._stop.is_set():  # Ctrl-C breaks off a fetch too
                click.echo(f"{reason}\nWithout the two servers, the demo runs on the archive alone.", err=True)
            self._config.write_text(_SETTINGS)
            return None
        self._config.write_text(
            f"{_SETTINGS}\n[mqtt]\nurl = {json.dumps(broker.url)}\n\n"
            f"[influxdb]\nurl = {json.dumps(influxdb.url)}\ndatabase = {json.dumps(_DATABASE)}\n"
        )
        return influxdb

    def _start(self, command: str, *arguments: str) -> Child:
        # A real station's broker or database, named in the environment, must not get the demo's rows.
        env = {name: value for name, value in os.environ.items() if not name.startswith("HELIOGATE_")}
        child = Child(
            [sys.executable, "-m", "gateway", "-c", self._config, command, *arguments],
            self._folder / f"{command}.log",
            env,
        )
        self._stack.callback(child.stop)
        self._children[command] = child
        return child

    def _wait(self, done: Callable[[], bool]) -> bool:
        """False if the user stopped the demo first."""
        deadline_s, state = time.monotonic() + _STALL_S, None
        while not self._stop.is_set() and not done():
            before, state = state, (outbox.backlog(self._archive), progress.span(self._archive))
            if state != before:  # a slow machine has not stalled
                deadline_s = time.monotonic() + _STALL_S
            ended = [name for name, child in self._children.items() if not child.running]
            if ended or time.monotonic() > deadline_s:
                logs = "\n".join(
                    f"--- {name}\n{self._children[name].output[-2000:]}" for name in ended or self._children
                )
                raise Failure(f"the demo has {'failed' if ended else 'stalled'}:\n{logs}")
            self._stop.wait(0.25)
        return not self._stop.is_set()

    def _read(self, stream: Stream, *, stored: bool = True) -> list[Row]:
        if self._influxdb and stored:
            return self._influxdb.query(f"SELECT * FROM solar_{stream.period} WHERE plane = 'horizontal'", _DATABASE)
        with self._archive.transaction(write=False):
            return list(rows.read(self._archive, self._setup, stream))

    def _holdings(self) -> str:
        counts = []
        for period in ("interval", "hour", "day"):
            own = self._read(Stream(period), stored=False)
            if self._influxdb and not _same(own, self._read(Stream(period))):
                raise Failure(f"the {period} rows in InfluxDB differ from the archive's")
            counts.append(f"{len(own)} {period}s")
        where = f"InfluxDB at {self._influxdb.url} is equal to the archive" if self._influxdb else "The archive holds"
        return f"{where}: {', '.join(counts)}."


def _same(own: list[Row], points: list[Row]) -> bool:
    return len(own) == len(points) and all(
        point.get(name) == cell
        for row, point in zip(own, points, strict=True)
        for name, cell in row.items()
        if name != "time_end"
    )
