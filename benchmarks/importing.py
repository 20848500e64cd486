"""What `import` costs, beside the same job in pandas and pvlib: python -m benchmarks.importing [--help]

Each program reads the same TOA5 file of synthetic 5-minute records into an empty database, as a process of its own,
until every hour and day is derived and stored. They take turns. A figure is the median of the runs, start-up included.
Memory is the sum of the peaks of all its processes.
The peer, peer_pipeline.py, also writes the file. Without it, heliogate is measured alone on a file of its own making.
"""

import argparse
import csv
import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks import meters, synthetic
from benchmarks.figures import heading, machine, row
from benchmarks.meters import Cost

FIELD_DATA = Path(os.environ.get("HELIOGATE_FIELD_DATA", Path(__file__).resolve().parents[2] / "shared/data"))


def check_whole(heliogate: list[str | Path], records: int) -> None:
    for period, expected in (("day", records // synthetic.PER_DAY), ("hour", records // synthetic.PER_HOUR)):
        with subprocess.Popen(
            [*heliogate, "export", "--period", period], stdout=subprocess.PIPE, text=True, env=meters.ENVIRONMENT
        ) as export:
            found = sum(
                each["final"] == "true" and each["global_mj_m2"] != "" for each in csv.DictReader(export.stdout)
            )
        if found != expected:
            sys.exit(f"only {found} of {expected} {period}s have their total")


def measure(years: float, runs: int, peer: Path | None) -> tuple[Cost, Cost | None]:
    with tempfile.TemporaryDirectory() as name:
        file, config, data = (Path(name) / each for each in ("records.dat", "station.toml", "data"))
        records = int(years * 365 * synthetic.PER_DAY)
        if peer:
            meters.cost_of([sys.executable, peer, "make", file, str(years)])
        else:
            synthetic.write(file, range(records))
        config.write_text(synthetic.settings("bench"))
        heliogate: list[str | Path] = [sys.executable, "-m", "gateway", "-c", config]
        ours, theirs = [], []
        for _ in range(runs):
            shutil.rmtree(data, ignore_errors=True)
            data.mkdir()
            ours.append(meters.cost_of([*heliogate, "import", file]))
            if peer:
                theirs.append(meters.cost_of([sys.executable, peer, "run", file, data / "peer.sqlite"]))
        shutil.rmtree(data)
        together_mb = meters.peak_of_all_mb([*heliogate, "import", file])
        # Asked first, since `export` would derive whatever `import` had left undone.
        status = subprocess.run(
            [*heliogate, "status", "--json"], capture_output=True, check=True, env=meters.ENVIRONMENT
        )
        if waiting := json.loads(status.stdout)["days_to_derive"]:
            sys.exit(f"`import` left {waiting} days to derive")
        check_whole(heliogate, records)
    return Cost.median(ours)._replace(peak_mb=together_mb), Cost.median(theirs) if peer else None


def times(cost: Cost | None) -> str:
    return cost.times if cost else ""


def size(cost: Cost | None) -> str:
    return f"{cost.peak_mb:.0f} MB" if cost else ""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--years", type=float, default=10, help="in the large file; the small has a tenth (10)")
    parser.add_argument("--runs", type=int, default=5, help="of each program on each file (5)")
    parser.add_argument("--peer", type=Path, default=FIELD_DATA.parent / "bench/peer_pipeline.py", help="its script")
    options = parser.parse_args()
    if not (peer := options.peer if options.peer.is_file() else None):
        print(f"There is no {options.peer}, so heliogate is measured alone. Name the peer's script with --peer.")
    years = options.years
    (small, peer_small), (large, peer_large) = (measure(each, options.runs, peer) for each in (years / 10, years))

    heading(f"`import` of 5-minute records, median of {options.runs}")
    row(f"Time, {years / 10:g} years", times(small), times(peer_small))
    row(f"Time, {years:g} years", times(large), times(peer_large))
    if peer_large:
        speed = peer_large.wall_s / large.wall_s
        row("Speed against the peer", f"{speed:.2f}×", "", "at least 3×", speed >= 3)
    growth = large.wall_s / small.wall_s
    peer_growth = f"{peer_large.wall_s / peer_small.wall_s:.1f}×" if peer_large and peer_small else ""
    row("Time for ten times the records", f"{growth:.1f}×", peer_growth, "at most 10×", growth <= 10)
    row(f"Peak memory, {years / 10:g} years", size(small), size(peer_small))
    row(f"Peak memory, {years:g} years", size(large), size(peer_large), "at most 150 MB", large.peak_mb <= 150)
    machine()


if __name__ == "__main__":
    main()
