"""What long outages cost: python -m benchmarks.outage [--records 105120] [--messages 5000]

`run`, the bridge, Mosquitto with its default queue, and InfluxDB are real processes on loopback. A logger prints the
demo's records on a pseudo-terminal, first while the broker is away, then, at a new station, while the bridge is.
Memory is the resident size of `run` after each tenth of the outage, and its peak once all is drained. The drain is
timed from the bridge's return to an empty outbox. Four live records are made during it, and a subscriber notes the
order in which rows arrive. In the end InfluxDB must equal `export` and `events`, field for field.
The station has heard no bridge before either outage, so it sends one row a message until its first receipt.
"""

import argparse
import sys
import tempfile
from pathlib import Path

from tests.system.outages import FLAT_MB, Outcome, bridge_outage, broker_outage


def report(title: str, outcome: Outcome) -> bool:
    print(f"\n{title}: {outcome.records} records, a backlog of {outcome.backlog_rows} rows")
    print(f"drained in {outcome.drain_s:.1f} s, {outcome.backlog_rows / outcome.drain_s:.0f} rows a second")
    print("memory of `run`, MB: " + " ".join(f"{each:.1f}" for each in outcome.memory_mb))
    print(f"old rows that arrived between a live record's making and its arrival: {outcome.passed_by}")
    print(f"old rows that arrived after it: {outcome.still_waiting}")
    verdicts = {
        "InfluxDB equals the export": not outcome.differences,
        f"memory grew by {outcome.growth_mb:.1f} MB, of at most {FLAT_MB}": outcome.growth_mb < FLAT_MB,
        "every live record went before the rest of the backlog": min(outcome.still_waiting) > 0,
    }
    if outcome.messages:
        verdicts[f"the broker's queue overflowed, with {outcome.messages} messages"] = outcome.broker_dropped
    print(*(f"{claim}: {'met' if holds else 'MISSED'}" for claim, holds in verdicts.items()), sep="\n")
    print(*outcome.differences, sep="\n", flush=True)
    return all(verdicts.values())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--records", type=int, default=105_120, help="made while the broker is away")
    parser.add_argument("--messages", type=int, default=5000, help="published while the bridge is away")
    options = parser.parse_args()
    print("Peer: WeeWX keeps its upload queue in memory, and drops a record after three tries.")
    with tempfile.TemporaryDirectory() as folder:
        met = [
            report("The broker away", broker_outage(Path(folder, "broker"), options.records)),
            report("The bridge away", bridge_outage(Path(folder, "bridge"), options.messages)),
        ]
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
