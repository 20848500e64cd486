"""What `run` costs on a ten-year archive, beside WeeWX: python -m benchmarks.running [--help]

`run` reads synthetic 5-minute records from a pseudo-terminal and publishes through Mosquitto and `bridge` to InfluxDB,
with its default settings and its dashboard on. Its past is imported and calibrated beforehand, and counts as receipted
without being sent, so InfluxDB starts empty. WeeWX starts on an empty database.

memory    Peak resident size (VmHWM) over a year of records, which come a day at a time. The dashboard's first view is
          fetched after each day, and every view, the ten-year ones and a download included, after every 30th.
          Growth is the median resident size in the last quarter of the days, less that in the second quarter.
writes    write_bytes of /proc/PID/io over a whole day, checkpoints included. Each record is receipted, and the files
          flushed, before the next. The hourly backup is made after every twelfth, and counted. The temporary folder
          must be on a real disk: set TMPDIR.
latency   From the write of a line's last byte until a query, repeated every 2 ms, finds its row. The records follow
          each other from 23:00 on, and go in turn to a station with the old archive and to one that began empty.
idle      Processor time and writes while no record comes; a PakBus logger is called every 30 s. Its simulated clock
          stands still, so each call finds a new clock error.
commands  Wall time, median of 9, beside a live `run`.
"""

import argparse
import os
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks import meters, synthetic, weewx
from benchmarks.figures import heading, machine, row
from benchmarks.live import Server, Station, old_archive
from benchmarks.synthetic import PER_DAY, PER_HOUR

DAY_COLUMNS = (  # those that the page asks for
    "global_mj_m2,global_source,global_low_mj_m2,global_high_mj_m2,measured_mj_m2,coverage,extraterrestrial_mj_m2,"
    "sunshine_h,sunshine_source,uv_mj_m2,par_mj_m2,ir_mj_m2,final"
)
ALL_YEARS = [
    "",
    "health",
    "api/marks",
    "api/calibration",
    f"api/rows?period=day&columns={DAY_COLUMNS}",
    "api/rows?period=day&columns=global_mj_m2,global_source,angstrom_mj_m2,final",
    "api/rows?period=drift&columns=gain,gain_low,gain_high,state,reference",
    "export.csv?period=day",
]


class Bench(NamedTuple):
    folder: Path
    server: Server
    past: Path
    first: int  # the number of the first record after the past
    options: argparse.Namespace

    def station(self, name: str, protocol: str = "lines") -> Station:
        return Station(self.folder / name, self.server, self.past, protocol, self.options.references)

    def begin(self, station: Station) -> None:
        """One record is sent outside the measurement, for the port to settle."""
        station.run()
        feed(station, range(self.first, self.first + 1))
        if not self.server.holds(station.id, self.first):
            raise SystemExit("the first record is receipted, but its value is not in InfluxDB")

    def peer(self, name: str, reports: bool) -> weewx.Figures | None:
        return None if self.options.alone else weewx.measure(self.folder / name, self.options.peer_records, reports)


def feed(station: Station, numbers: range) -> None:
    station.send(synthetic.lines(numbers))
    station.settle(numbers[-1])


def first_view(station: Station) -> list[str]:
    date = station.status()["day"]["date"]
    return [
        "api/events",
        f"api/sky?date={date}",
        f"api/rows?period=day&from={np.datetime64(date) - 30}&columns={DAY_COLUMNS}",
        f"api/rows?period=hour&from={date}&columns=global_mj_m2,global_low_mj_m2,global_high_mj_m2,measured_mj_m2",
        f"api/rows?period=interval&from={date}&columns=global_w_m2,global_source,flags",
    ]


def memory(bench: Bench) -> None:
    resident_mb = []
    with bench.station("memory") as station:
        bench.begin(station)
        started_mb = meters.peak_mb(station.pid)
        with meters.watching_children(station.pid) as children_mb:
            for day in range(bench.options.days):
                first = bench.first + 1 + day * PER_DAY
                feed(station, range(first, first + PER_DAY))
                for route in first_view(station) + (ALL_YEARS if day % 30 == 0 else []):
                    station.fetch(route)
                resident_mb.append(meters.resident_mb(station.pid))
        peak_mb = meters.peak_mb(station.pid)
    full, bare = bench.peer("weewx-reports", True), bench.peer("weewx-bare", False)
    peer = f"{full.name}: {full.peak_mb:.1f} MB with reports, {bare.peak_mb:.1f} MB without" if full and bare else ""
    row("Peak memory of `run`", f"{peak_mb:.1f} MB", peer, "at most 60 MB", peak_mb <= 60)
    if full:
        row(
            "The same, against the aim",
            f"{peak_mb / full.peak_mb:.2f} of the peer's",
            "",
            "below 1",
            peak_mb < full.peak_mb,
        )
    row("Its peak until the first record is sent", f"{started_mb:.1f} MB")
    quarters_mb = [float(np.median(quarter)) for quarter in np.array_split(resident_mb, 4)]
    growth_mb, sizes = quarters_mb[3] - quarters_mb[1], ", ".join(f"{size_mb:.1f}" for size_mb in quarters_mb)
    row(f"Growth over {len(resident_mb)} days", f"{growth_mb:+.2f} MB ({sizes})", "", "under 1 MB", growth_mb < 1)
    child = f"{max(children_mb.values()):.1f} MB, in {len(children_mb)} runs" if children_mb else "none ran"
    row("Peak memory of a child, such as the calibration", child)
    row("The whole service: both peaks together", f"{peak_mb + max(children_mb.values(), default=0):.1f} MB")


def writes(bench: Bench) -> None:
    with bench.station("writes") as station:
        bench.begin(station)
        station.back_up()
        station.flush()
        pids, count = (station.pid, os.getpid()), min(PER_DAY, bench.options.records)
        before = [meters.written(pid) for pid in pids]
        for number in range(bench.first + 1, bench.first + 1 + count):
            feed(station, range(number, number + 1))
            if number % PER_HOUR == 0:
                station.back_up()
            station.flush()
        live, backup = (meters.written(pid).since(start, count) for pid, start in zip(pids, before, strict=True))
    if not live.disk_kb:
        raise SystemExit(f"writes to {bench.folder} are not counted: set TMPDIR to a folder on a disk")
    peer = bench.peer("weewx-writes", False)
    disk, calls = (f"{peer.name}, no reports: {kb:.0f} kB" for kb in peer.per_record) if peer else ("", "")
    disk_kb = live.disk_kb + backup.disk_kb
    row(f"Written to disk per record, mean of {count}", f"{disk_kb:.1f} kB", disk, "at most 96 kB", disk_kb <= 96)
    row("Of that, by the backup", f"{backup.disk_kb:.1f} kB")
    row("Passed to write() per record", f"{live.calls_kb + backup.calls_kb:.1f} kB", calls)


def delay_ms(bench: Bench, station: Station, number: int) -> float:
    line = synthetic.lines(range(number, number + 1))
    start_s = time.monotonic()
    station.send(line)
    station.until(lambda: bench.server.holds(station.id, number), 0.002)
    took_ms = 1000 * (time.monotonic() - start_s)
    station.settle(number)
    return took_ms


def latency(bench: Bench) -> None:
    late = bench.first + PER_DAY - PER_HOUR
    numbers = np.arange(late, late + bench.options.records)
    with bench.station("old") as old, Station(bench.folder / "new", bench.server, None) as new:
        delays_ms: dict[Station, list[float]] = {old: [], new: []}
        for station, first in ((old, bench.first), (new, late - 1)):
            station.run()
            feed(station, range(first, late))
        for number in numbers.tolist():
            for station in (old, new) if number % 2 else (new, old):
                delays_ms[station].append(delay_ms(bench, station, number))
    old_ms, new_ms = np.array(delays_ms[old]), np.array(delays_ms[new])

    def compare(
        figure: str, old_figure_ms: float, new_figure_ms: float, target: str = "", met: bool | None = None
    ) -> None:
        row(
            f"Line to InfluxDB, {figure}",
            f"{old_figure_ms:.0f} ms",
            f"empty archive: {new_figure_ms:.0f} ms",
            target,
            met,
        )

    medians_ms, tails_ms = np.percentile([old_ms, new_ms], [50, 99], axis=1).tolist()
    compare(f"median of {len(numbers)}", *medians_ms, "no slower, within 10 %", medians_ms[0] <= 1.1 * medians_ms[1])
    compare("99th percentile", *tails_ms, "under 250 ms", tails_ms[0] < 250)
    compare("slowest", old_ms.max(), new_ms.max())
    if (midnight := (numbers + 1) % PER_DAY <= 1).any():
        compare("slowest at 00:00 and 00:05", old_ms[midnight].max(), new_ms[midnight].max())


def idle(bench: Bench) -> None:
    with bench.station("lines") as listening, bench.station("pakbus", "pakbus") as calling:
        bench.begin(listening)
        held, port = calling.folder / "held.dat", calling.folder / "port"
        synthetic.write(held, range(bench.first, bench.first + 12))
        calling.start("simulate", held, "--protocol", "pakbus", "--link", port, ready=str(port))
        calling.run()
        calling.settle(bench.first + 11)
        time.sleep(3)  # for the status that follows the last receipt
        stations, idle_s = (listening, calling), bench.options.idle_seconds
        for station in stations:
            station.flush()
        before = [(meters.processor_s(station.pid), meters.written(station.pid)) for station in stations]
        time.sleep(idle_s)
        for station, (used_s, written) in zip(stations, before, strict=True):
            use_pct = 100 * (meters.processor_s(station.pid) - used_s) / idle_s
            disk_kb = meters.written(station.pid).since(written, idle_s / synthetic.STEP_S).disk_kb
            row(f"Idle processor use, `{station.id}`", f"{use_pct:.2f} %", "", "under 0.5 %", use_pct < 0.5)
            row(f"Written to disk in 5 idle minutes, `{station.id}`", f"{disk_kb:.0f} kB")


def commands(bench: Bench) -> None:
    with bench.station("commands") as station:
        bench.begin(station)
        for argument in ("--help", "status"):
            cost = meters.Cost.median([meters.cost_of(station.command(argument)) for _ in range(9)])
            row(f"`heliogate {argument}`", cost.times, "", "under 0.3 s", cost.wall_s < 0.3)


PARTS = {part.__name__: part for part in (memory, writes, latency, idle, commands)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--years", type=float, default=10, help="in the archive at the start (10)")
    parser.add_argument("--days", type=int, default=365, help="for memory; at least 4 (365)")
    parser.add_argument("--records", type=int, default=600, help="for latency, and up to a day's for writes (600)")
    parser.add_argument("--idle-seconds", type=float, default=60, help="(60)")
    parser.add_argument("--peer-records", type=int, default=PER_DAY, help="that WeeWX stores (288)")
    parser.add_argument("--references", type=int, default=0, help="neighbours, imported beforehand (0)")
    parser.add_argument("--alone", action="store_true", help="leave WeeWX out")
    options = parser.parse_args()
    if options.days < 4:
        parser.error("--days must be at least 4")
    with tempfile.TemporaryDirectory() as name, Server(Path(name)) as server:
        folder, first = Path(name), round(options.years * 365) * PER_DAY
        bench = Bench(folder, server, old_archive(folder / "past", first, options.references), first, options)
        heading(f"`run` on an archive of {options.years:g} years, {first} records")
        for part in dict.fromkeys(options.only):
            PARTS[part](bench)
    machine()


if __name__ == "__main__":
    main()
