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

import click

from gateway.archive import events, outbox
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
from station.core.times import day_text

_DATA = Path(__file__).parent / "data" / "graz_2017.csv.gz"
_CREDIT = "Data: Fernheizwerk Graz, Austria, 2017. (c) SOLID Solar Energy Systems GmbH, SunPeek project, CC BY-SA 4.0."
_DATABASE = "solar"
_RECORDS_PER_S = 2000
_STALL_S = 120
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
auto_calibrate = false  # the demo does it at the end, where it can be watched

[web]
listen = "127.0.0.1:0"  # any free port
"""
# Heading, column, format.
_TABLE = (
    ("date      ", "date", ""),
    ("global", "global_mj_m2", ".2f"),
    ("      source", "global_source", ""),
    ("coverage", "coverage", ".0%"),
    ("sun h", "sunshine_h", ".1f"),
    ("Angstrom", "angstrom_mj_m2", ".2f"),
    ("   UV", "uv_mj_m2", ".2f"),
    ("  PAR", "par_mj_m2", ".2f"),
    ("   IR", "ir_mj_m2", ".2f"),
    ("          sky", "sky", ""),
    ("  quality", "quality", ""),
)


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
        click.echo(f"{_CREDIT}\n{staging.NOTICE}", err=True)
        self._influxdb = self._start_servers()
        settings = load(self._config)
        self._setup = make_setup(settings)
        self._archive = stack.enter_context(Archive(settings.data_dir))

    def play(self, once: bool) -> None:
        batches = [item for item in files.read(_DATA, ReadOptions()) if isinstance(item, Records)]
        last_date = day_text(self._setup.day_closed_by(int(batches[-1].stamp_s[-1])))
        terminal = self._stack.enter_context(Terminal(self._folder / "port"))
        if self._influxdb:
            bridge = self._start("bridge")
            if not self._wait(lambda: "bridge ready" in bridge.output):
                return
        run = self._start("run")
        if not self._wait(lambda: "the dashboard is at" in run.output):
            return
        address = run.output.partition("the dashboard is at ")[2].split()[0]
        click.echo(f"The dashboard: {address}", err=True)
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

        path = "run -> Mosquitto -> bridge -> InfluxDB" if self._influxdb else "run -> archive"
        click.echo(f"{sum(map(len, batches))} records: logger on a pseudo-terminal -> {path}", err=True)
        click.echo(f"\nDays in MJ/m2, as read back from {'InfluxDB' if self._influxdb else 'the archive'}:")
        click.echo("  ".join(heading for heading, _, _ in _TABLE))
        shown: list[str] = []
        while last_date not in shown and self._wait(lambda: self._print_new_days(shown)):
            pass
        calibrate = self._start("calibrate", "--adopt", "--automatic")
        del self._children["calibrate"]  # it is meant to end
        if self._wait(lambda: not calibrate.running and not (self._influxdb and outbox.backlog(self._archive))):
            found = events.listed(self._archive, self._setup.offset_s)
            click.echo("\n".join(staging.verdict(batches, self._setup, self._read(Stream("day")), found)))
            self._conclude()
        if not once and not self._stop.is_set():
            click.echo(f"Try: {sys.argv[0]} -c {self._config} export --period hour --from {last_date}", err=True)
            click.echo(f"The dashboard stays at {address}", err=True)
            click.echo("Ctrl-C stops the demo and removes its files.", err=True)
            self._stop.wait()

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
        deadline_s, backlog = time.monotonic() + _STALL_S, 0
        while not self._stop.is_set() and not done():
            if backlog != (backlog := outbox.backlog(self._archive)):  # a slow machine has not stalled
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
            which = "channel = 'global'" if stream == Stream("drift", "global") else "plane = 'horizontal'"
            return self._influxdb.query(f"SELECT * FROM solar_{stream.period} WHERE {which}", _DATABASE)
        with self._archive.transaction(write=False):
            return list(rows.read(self._archive, self._setup, stream))

    def _print_new_days(self, shown: list[str]) -> bool:
        """Days are shown in order, each once it is final."""
        count = len(shown)
        expected = [day["date"] for day in self._read(Stream("day"), stored=False)]
        finished = {day["date"]: day for day in self._read(Stream("day")) if day["final"]} if expected else {}
        for date in expected[count:]:
            if date not in finished:
                break
            cells = ((heading, finished[date].get(name), form) for heading, name, form in _TABLE)
            click.echo(
                "  ".join(
                    ("-" if cell is None else format(cell, form)).rjust(len(heading)) for heading, cell, form in cells
                )
            )
            shown.append(date)
        return len(shown) > count

    def _conclude(self) -> None:
        scores, name = self._read(Stream("drift", "global"))[-1], self._read(Stream("day"))[-1]["calibration"]
        click.echo(
            f"\nAngstrom ({name}) against the pyranometer, {scores['n']:.0f} of the last 30 days: "
            f"MBE {scores['mbe']:+.2f}, RMSE {scores['rmse']:.2f} MJ/m2, d {scores['d']:.3f}"
        )
        counts = []
        for period in ("interval", "hour", "day"):
            own = self._read(Stream(period), stored=False)
            if self._influxdb and not _same(own, self._read(Stream(period))):
                raise Failure(f"the {period} rows in InfluxDB differ from the archive's")
            counts.append(f"{len(own)} {period}s")
        where = (
            f"InfluxDB at {self._influxdb.url} holds, equal to the archive" if self._influxdb else "The archive holds"
        )
        click.echo(f"{where}: {', '.join(counts)}.")


def _same(own: list[Row], points: list[Row]) -> bool:
    return len(own) == len(points) and all(
        point.get(name) == cell
        for row, point in zip(own, points, strict=True)
        for name, cell in row.items()
        if name != "time_end"
    )
