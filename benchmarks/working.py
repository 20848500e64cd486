"""Whether work follows the change, and memory nothing: python -m benchmarks.working [--help]

Each figure is of a process of its own, start-up included, on synthetic records. Times are medians of the runs.
Memory is the sum of each process's own peak, so the pages that they share are counted twice.
"""

import argparse
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks import meters, synthetic
from benchmarks.figures import heading, machine, row

PANDAS = """
import sys, time, pandas
table = pandas.read_csv(sys.argv[1], index_col=0, parse_dates=True)
start_s = time.monotonic()
table.to_csv(sys.argv[2])
print(time.monotonic() - start_s)
"""
HOUR = ("--from", "2010-06-01 10:00", "--to", "2010-06-01 11:00")


class Station:
    def __init__(self, folder: Path) -> None:
        folder.mkdir()
        self.folder, self.command = folder, [sys.executable, "-m", "gateway", "-c", folder / "station.toml"]
        (folder / "station.toml").write_text(synthetic.settings("bench"))

    def seconds(self, *arguments: str | Path) -> float:
        return meters.cost_of([*self.command, *arguments]).wall_s

    def import_anew_s(self, *files: Path) -> float:
        shutil.rmtree(self.folder / "data", ignore_errors=True)
        return self.seconds("import", *files)

    def memory_mb(self, *arguments: str | Path) -> float:
        return meters.peak_of_all_mb([*self.command, *arguments])


def changes(stations: list[Station], runs: int) -> None:
    times_s: dict[str, list[list[float]]] = {"Marking an hour": [[], []], "Undoing a card": [[], []]}
    for run in range(runs):
        for at, station in enumerate(stations):
            times_s["Marking an hour"][at].append(station.seconds("mark", "bad", "global", *HOUR))
            station.seconds("mark", "undo", str(2 * run + 1))
            station.seconds("sunshine", "2010-06-02", "5")
            times_s["Undoing a card"][at].append(station.seconds("mark", "undo", str(2 * run + 2)))
    for name, of_each in times_s.items():
        one_s, ten_s = map(statistics.median, of_each)
        row(
            f"{name}, on ten years",
            f"{ten_s:.2f} s",
            f"on one year: {one_s:.2f} s",
            "about the same",
            ten_s < 1.5 * one_s,
        )


def daily_files(station: Station, whole: Path, runs: int) -> None:
    files = [station.folder / f"{day:04}.dat" for day in range(3650)]
    for day, file in enumerate(files):
        synthetic.write(file, range(day * synthetic.PER_DAY, (day + 1) * synthetic.PER_DAY))
    pairs = [(station.import_anew_s(*files), station.import_anew_s(whole)) for _ in range(runs)]
    many_s, one_s = map(statistics.median, zip(*pairs, strict=True))
    row("Ten years as 3,650 files", f"{many_s:.1f} s", f"as one: {one_s:.1f} s", "at most twice", many_s <= 2 * one_s)


def export(station: Station, runs: int) -> None:
    table, ours_s, theirs_s = station.folder / "intervals.csv", [], []
    for _ in range(runs):
        with table.open("w") as out:
            start_s = time.monotonic()
            subprocess.run(
                [*station.command, "export", "--period", "interval"],
                stdout=out,
                stderr=subprocess.DEVNULL,
                check=True,
                env=meters.ENVIRONMENT,
            )
            ours_s.append(time.monotonic() - start_s)
        theirs_s.append(
            float(subprocess.check_output([sys.executable, "-c", PANDAS, table, table.with_name("peer.csv")]))
        )
    ours, theirs = statistics.median(ours_s), statistics.median(theirs_s)
    row(
        "`export --period interval`",
        f"{ours:.1f} s",
        f"pandas' to_csv alone: {theirs:.1f} s",
        "no slower",
        ours <= theirs,
    )


def memory(folder: Path) -> None:
    for columns, step_s, days in (
        (100, 60, 100),
        (100, 60, 400),
        (400, 60, 100),
        (2, 10, 100),
        (100, 10, 20),
        (2, 1, 6),
    ):
        station = Station(folder / "memory")
        synthetic.write_table(file := station.folder / "records.dat", columns, step_s, days)
        peak_mb = station.memory_mb("import", file)
        row(
            f"Memory: {columns} columns, every {step_s} s, {days} days",
            f"{peak_mb:.0f} MB",
            "",
            "150 MB",
            peak_mb <= 150,
        )
        shutil.rmtree(station.folder)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--only-memory", action="store_true")
    options = parser.parse_args()
    heading("Work and memory")
    with tempfile.TemporaryDirectory() as name:
        memory(Path(name))
        if not options.only_memory:
            one, ten = (Station(Path(name) / each) for each in ("one", "ten"))
            for station, years in ((one, 1), (ten, 10)):
                synthetic.write(station.folder / "records.dat", range(years * 365 * synthetic.PER_DAY))
            one.import_anew_s(one.folder / "records.dat")
            daily_files(ten, ten.folder / "records.dat", options.runs)
            changes([one, ten], options.runs)
            export(ten, options.runs)
            peak_mb = ten.memory_mb("calibrate", "--adopt", "--automatic")
            row("The automatic calibration of ten years", f"{peak_mb:.0f} MB", "", "80 MB", peak_mb <= 80)
    machine()


if __name__ == "__main__":
    main()
