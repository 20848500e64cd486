"""A logger that prints its records."""

import threading
import time
from collections.abc import Iterable

from gateway.simulator.terminal import Terminal
from station.core.records import Layout, Records
from station.loggers.printing import Form, print_records


def replay(
    terminal: Terminal, batches: Iterable[Records], form: Form, array_id: int, per_s: float, stop: threading.Event
) -> None:
    """Prints `per_s` records a second. TOA5 rows come after their header."""
    layout, due_s = None, time.monotonic()
    for records in batches:
        if form == "toa5" and records.layout != layout:
            layout = records.layout
            terminal.write(_header(layout), stop)
        for line in print_records(records, form, array_id):
            due_s = max(due_s, time.monotonic() - 0.1) + 1 / per_s
            if stop.wait(max(0, due_s - time.monotonic())):
                return
            terminal.write(line, stop)


def _header(layout: Layout) -> bytes:
    lines = [
        ["TOA5", "simulator", "CR1000", "0", "heliogate", "replay", "0", layout.table or "Table1"],
        ["TIMESTAMP", "RECORD", *layout.columns],
        ["TS", "RN", *layout.units],
        [""] * (len(layout.columns) + 2),
    ]
    return "".join(",".join('"' + cell.replace('"', '""') + '"' for cell in line) + "\r\n" for line in lines).encode()
