"""What Linux counts of a process."""

import os
import re
import statistics
import subprocess
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

# The user's settings must not reach what is measured, and it keeps its bytecode, as an installed program does.
ENVIRONMENT = {
    key: value for key, value in os.environ.items() if not key.startswith(("HELIOGATE_", "PYTHONDONTWRITEBYTECODE"))
}


class Cost(NamedTuple):
    wall_s: float
    processor_s: float
    peak_mb: float

    @staticmethod
    def median(costs: Sequence["Cost"]) -> "Cost":
        return Cost(*map(statistics.median, zip(*costs, strict=True)))

    @property
    def times(self) -> str:
        return f"{self.wall_s:.2f} s ({self.processor_s:.2f} s of processor)"


class Written(NamedTuple):
    disk_kb: float  # write_bytes: the pages that it made the kernel write
    calls_kb: float  # wchar: what it passed to write()

    def since(self, before: "Written", records: float) -> "Written":
        return Written((self.disk_kb - before.disk_kb) / records, (self.calls_kb - before.calls_kb) / records)


def cost_of(command: Sequence[str | Path]) -> Cost:
    """Runs it to its end. Linux starts a child's peak at this process's own, so keep this one small."""
    start_s = time.monotonic()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, env=ENVIRONMENT) as process:
        complaint = process.stderr.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{' '.join(map(str, command))} failed: {complaint.decode(errors='replace')}")
    return Cost(time.monotonic() - start_s, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e6)


def peak_of_all_mb(command: Sequence[str | Path]) -> float:
    """Runs it to its end, and gives the most that it and its children had together, each counted at its peak."""
    most_mb = 0.0
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, env=ENVIRONMENT) as process:
        while process.poll() is None:
            with suppress(OSError, LookupError):  # one has just ended
                most_mb = max(most_mb, sum(map(peak_mb, [process.pid, *children(process.pid)])))
            time.sleep(0.01)
    if process.returncode:
        raise SystemExit(f"{' '.join(map(str, command))} failed")
    return most_mb


def peak_mb(pid: int) -> float:
    return _count(pid, "status", "VmHWM") * 1024 / 1e6


def resident_mb(pid: int) -> float:
    return _count(pid, "status", "VmRSS") * 1024 / 1e6


def written(pid: int) -> Written:
    """Its finished children's writes are among them."""
    return Written(_count(pid, "io", "write_bytes") / 1e3, _count(pid, "io", "wchar") / 1e3)


def processor_s(pid: int) -> float:
    """Of all its threads, and its finished children."""
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return sum(map(int, fields[11:15])) / os.sysconf("SC_CLK_TCK")


def children(pid: int) -> list[int]:
    found = []
    for listing in Path(f"/proc/{pid}/task").glob("*/children"):
        with suppress(OSError):  # the thread has just ended
            found += map(int, listing.read_text().split())
    return found


@contextmanager
def watching_children(pid: int) -> Iterator[dict[int, float]]:
    """Each child's peak memory in MB, looked at every 20 ms."""
    peaks_mb: dict[int, float] = {}
    stop = threading.Event()

    def watch() -> None:
        while not stop.wait(0.02):
            for child in children(pid):
                with suppress(OSError, LookupError):  # it has just ended
                    peaks_mb[child] = peak_mb(child)

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield peaks_mb
    finally:
        stop.set()
        watcher.join()


def _count(pid: int, file: str, name: str) -> int:
    return int(re.findall(rf"^{name}:\s+(\d+)", Path(f"/proc/{pid}/{file}").read_text(), re.MULTILINE)[0])
