"""`run` keeps itself calibrated."""

import logging
import subprocess
import sys
from pathlib import Path

import numpy as np

from gateway.archive import basis, progress
from gateway.archive.chunks import Stream
from gateway.archive.database import Archive
from gateway.exports import rows
from station.setup import Setup

log = logging.getLogger(__name__)

_FEWEST_DAYS = 60
_EVERY_DAYS = (30, 90)  # with under two years of good days, and after that


class Recalibration:
    """The fits run in a process of their own: they neither hold up publishing nor leave the service's memory grown."""

    def __init__(self, config: Path) -> None:
        self._command = [
            sys.executable,
            "-P",
            "-m",
            "gateway",
            "-c",
            str(config),
            "calibrate",
            "--adopt",
            "--automatic",
        ]
        self._process: subprocess.Popen[bytes] | None = None
        self._day: int | None = None

    def tend(self, archive: Archive, setup: Setup) -> None:
        """Call it when nothing is left to derive. It goes by the data's calendar."""
        if self._process:
            if self._process.poll() is None:
                return
            if self._process.returncode:
                log.warning("the automatic calibration failed; it is tried again tomorrow")
            else:
                archive.remember("calibrated on", self._day)
            self._process = None
        span = progress.span(archive)
        if span is None or self._day == span.days(setup)[-1]:
            return
        self._day, last = span.days(setup)[-1], archive.recall("calibrated on")
        outdated = basis.outdated(archive, setup)
        if not outdated and last is not None and 0 <= self._day - last < _EVERY_DAYS[0]:
            return
        good = _good_days(archive, setup)
        due = last is None or not 0 <= self._day - last < _EVERY_DAYS[good > 730]
        if outdated or (good >= _FEWEST_DAYS and due):
            log.info("calibrating on %d good days", good)
            self._process = subprocess.Popen(self._command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL)

    def close(self) -> None:
        if self._process:
            self._process.kill()
            self._process.wait()


def _good_days(archive: Archive, setup: Setup) -> int:
    """Wholly measured, with something to fit against."""
    days = rows.table(archive, setup, Stream("day"))
    paired = np.isfinite(
        [days.numbers[name] for name in ("angstrom_mj_m2", "par_measured_mj_m2", "uv_measured_mj_m2", "tmax_c")]
    )
    return int(
        np.sum(days.texts["global_source"].equals("measured") & (days.numbers["final"] == 1) & paired.any(axis=0))
    )
