"""How much of a 9600-baud line a catch-up uses: python -m benchmarks.catch_up [RECORDS]

A simulated logger holds the demo's records behind a pseudo-terminal that is as slow as the line, in both
directions. The time runs from the start of the client to its last record. Only the records' own bytes count as use.
"""

import argparse
import itertools
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from importlib.resources import files as package_files
from pathlib import Path

from gateway.archive import progress
from gateway.archive.database import Archive
from gateway.simulator.program import make_device
from gateway.simulator.wire import Line, Wire
from gateway.system import files
from station.core.options import ReadOptions
from station.core.records import Records
from station.formats.campbell import storage

BAUD = 9600
SETTINGS = """
[station]
id = "graz"
latitude = 47.0472
longitude = 15.4364
utc_offset = 1
[logger]
protocol = "{protocol}"
port = "port"
baud = 9600
utc_offset = 0
"""
ARRAYS = 'columns = ["array", "year", "day", "hhmm", "ghi_w_m2", "sunshine_min", "tilted_w_m2", "air_temp_c"]'
PEER = """
import sys
from pycampbellcr1000 import CR1000
logger = CR1000.from_url(f"serial:{sys.argv[1]}:9600", timeout=1)
table = next(name for name in logger.list_tables() if name not in (b"Status", b"Public"))
assert len(logger.get_data(table.decode())) >= int(sys.argv[2]) - 1
"""


def heliogate(folder: Path, protocol: str, records: Records) -> None:
    config = folder / "station.toml"
    config.write_text(SETTINGS.format(protocol=protocol) + (ARRAYS if protocol == "cr23x" else ""))
    command = [sys.executable, "-m", "gateway", "-c", config, "run"]
    with Archive(folder / "data") as archive, subprocess.Popen(command, stderr=subprocess.DEVNULL) as run:
        while not ((span := progress.span(archive)) and span.until_s == records.stamp_s[-1]):
            if run.poll() is not None:
                sys.exit("`run` has stopped")
            time.sleep(0.05)
        run.kill()


def pycampbellcr1000(folder: Path, _protocol: str, records: Records) -> None:
    subprocess.run([sys.executable, "-c", PEER, folder / "port", str(len(records))], check=True)


def record_bytes(protocol: str, records: Records) -> int:
    if protocol == "pakbus":
        return 4 * records.values.size
    return sum(len(storage.encode([101, 2017, 152, 1200, *values])) for values in records.values.tolist())


def measure(client: Callable[[Path, str, Records], None], protocol: str, records: Records, line: Line) -> None:
    device, stop = make_device(protocol, records.layout, 101, None, 0, []), threading.Event()
    device.store(records)
    with tempfile.TemporaryDirectory() as folder:
        serving = threading.Thread(target=Wire(line, Path(folder) / "port").serve, args=(device, stop))
        serving.start()
        try:
            start_s = time.monotonic()
            client(Path(folder), protocol, records)
            took_s = time.monotonic() - start_s
        finally:
            stop.set()
            serving.join()
    use = record_bytes(protocol, records) * 10 / BAUD / took_s
    noise = f"1 in {line.corrupt_one_in}" if line.corrupt_one_in else "none"
    print(f"| {protocol} | {client.__name__} | {noise} | {took_s:.1f} | {use:.0%} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("records", type=int, nargs="?", default=2880, help="that the logger holds")
    count = parser.parse_args().records
    data = Path(str(package_files("gateway.demo") / "data/graz_2017.csv.gz"))
    first = next(item for item in files.read(data, ReadOptions()) if isinstance(item, Records))
    records = first.take(slice(count))
    print(f"{len(records)} records\n")
    print("| Protocol | Client | Corrupted bytes | Seconds | Of the line |\n|---|---|---|---|---|")
    for protocol, corrupt_one_in in itertools.product(("pakbus", "cr23x"), (None, 2000)):
        measure(heliogate, protocol, records, Line(BAUD, corrupt_one_in))
    measure(pycampbellcr1000, "pakbus", records, Line(BAUD))


if __name__ == "__main__":
    main()
