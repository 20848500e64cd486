"""The peer of `run`: WeeWX 5 with its Simulator driver, installed by pip into an environment of its own.

It keeps its default settings, in which nothing is uploaded or registered, but makes its packets without waiting and
does not print them.
"""

import os
import re
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

from benchmarks import meters, synthetic
from gateway.demo.child import Child

_HOME = Path(os.environ.get("HELIOGATE_SERVERS") or "~/.cache/heliogate/servers").expanduser().absolute() / "weewx"
_PATIENCE_S = 300
# With a syslog address that nothing listens on, the machine's own log is left alone.
_LOGGING = """
[Logging]
    [[root]]
        handlers = console,
    [[handlers]]
        [[[syslog]]]
            address = {folder}/no-syslog
"""


class Figures(NamedTuple):
    name: str
    peak_mb: float
    per_record: meters.Written


def measure(folder: Path, records: int, reports: bool) -> Figures | None:
    """Over so many archive records and, with reports, two rounds of them. None if it can't be installed."""
    if not _installed():
        return None
    child = Child([_HOME / "bin/weewxd", _configure(folder, reports)], folder / "log", meters.ENVIRONMENT)
    try:
        first = _wait_for(child, "to daily summary", 1)
        before = meters.written(child.process.pid)
        last = _wait_for(child, "to daily summary", first + records)
        per_record = meters.written(child.process.pid).since(before, last - first)
        if reports:
            _wait_for(child, "images for report", 2)
        version = re.findall(r"weewxd version (\S+)", child.output)[0]
        return Figures(f"WeeWX {version}", meters.peak_mb(child.process.pid), per_record)
    finally:
        child.kill()


def _installed() -> bool:
    if (_HOME / "bin/weewxd").exists():
        return True
    for command in ([sys.executable, "-m", "venv", _HOME], [_HOME / "bin/pip", "install", "weewx>=5,<6"]):
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        if done.returncode:
            print(f"WeeWX can't be installed, so heliogate is measured alone: {done.stderr[-300:]}", file=sys.stderr)
            return False
    return True


def _configure(folder: Path, reports: bool) -> Path:
    folder.mkdir()
    place = [f"--latitude={synthetic.LATITUDE}", f"--longitude={synthetic.LONGITUDE}"]
    create = [_HOME / "bin/weectl", "station", "create", folder, "--no-prompt", "--register=n", *place]
    subprocess.run(create, check=True, capture_output=True)
    config = folder / "weewx.conf"
    text = config.read_text()
    for key, value in {"mode": "generator", "report_services": "weewx.engine.StdReport" if reports else ","}.items():
        text = re.sub(rf"^(\s*{key}) = .*", rf"\1 = {value}", text, flags=re.MULTILINE)
    config.write_text(text + _LOGGING.format(folder=folder))
    return config


def _wait_for(child: Child, words: str, times: int) -> int:
    deadline_s = time.monotonic() + _PATIENCE_S
    while (count := child.output.count(words)) < times:
        if not child.running or time.monotonic() > deadline_s:
            raise SystemExit(f"WeeWX has stopped or hangs:\n{child.output[-2000:]}")
        time.sleep(0.02)
    return count
