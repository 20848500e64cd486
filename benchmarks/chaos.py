"""Whether every record reaches InfluxDB, once and with its newest value, through many faults.

    python -m benchmarks.chaos [--faults 200] [--seed 1] [--protocol pakbus|cr23x] [--bridges 1]

`run`, the bridge, Mosquitto and InfluxDB are real processes on loopback. A simulated logger on a pseudo-terminal
records the demo's data all the while, with gaps and sensor faults added, and an operator marks, imports and
calibrates. With PakBus the sunshine is in a second table, and the temperature in a second logger.
Up to seven faults overlap; tests/system/chaos.py says how. After every 50, and with no `republish`,
InfluxDB must equal `export` and `events`, field for field. At the end `export` must equal that of a station that only
imported the same records and got the same commands. From 100 faults on, three of them are black holes that only
the clients' time-outs end.
"""

import argparse
import random
import sys
import tempfile
import time
from pathlib import Path

from tests.system.chaos import KINDS, LASTING, Chaos, plan

CHECK_EVERY = 50


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--faults", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--protocol", choices=["pakbus", "cr23x"], default="pakbus")
    parser.add_argument("--bridges", type=int, default=1)
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="work in this new folder, and leave the logs there")
    options = parser.parse_args()

    lasting = LASTING if options.faults >= 100 else ()
    volleys = plan(random.Random(options.seed), options.faults - len(lasting), sizes=(2, 7))
    volleys[len(volleys) // 2 : len(volleys) // 2] = [lasting] if lasting else []
    start_s, wrong, checks = time.monotonic(), [], 0
    with (
        tempfile.TemporaryDirectory() as folder,
        Chaos(options.keep or Path(folder), options.seed, options.protocol, options.bridges) as chaos,
    ):
        for volley in volleys:
            chaos.strike(volley)
            if volley is volleys[-1] or chaos.counts.total() >= (checks + 1) * CHECK_EVERY:
                checks, wrong = checks + 1, chaos.against_influxdb()
                print(
                    f"after {chaos.counts.total()} faults and {time.monotonic() - start_s:.0f} s, InfluxDB's "
                    f"{len(chaos.stored)} points {'DIFFER from' if wrong else 'equal'} the export",
                    flush=True,
                )
                if wrong:
                    break
        unlike = chaos.against_import()
        crashed = "Traceback" in chaos.logs()

    print("\n| Part | Fault | Times |\n|---|---|---|")
    for part, how in (*KINDS, *lasting):
        print(f"| {part} | {how} | {chaos.counts[part, how]} |")
    print("\nThe operator: " + ", ".join(f"{count} {kind}" for kind, count in sorted(chaos.operator.counts.items())))
    print(f"{chaos.logger.count} records by {options.protocol}, {options.bridges} bridge(s), seed {options.seed}")
    verdicts = {
        f"{chaos.counts.total()} faults, of {options.faults} asked for": chaos.counts.total() >= options.faults,
        "InfluxDB equals the export, field for field": not wrong,
        "the export equals that of a station that only imported": not unlike,
        "no traceback in any log": not crashed,
    }
    for claim, holds in verdicts.items():
        print(f"{claim}: {'met' if holds else 'MISSED'}")
    print(*wrong, *unlike, f"{time.monotonic() - start_s:.0f} s in all", sep="\n")
    sys.exit(not all(verdicts.values()))


if __name__ == "__main__":
    main()
