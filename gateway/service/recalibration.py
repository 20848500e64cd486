"""`run` keeps itself calibrated."""

import logging
from pathlib import Path

import numpy as np

from gateway.archive import basis, progress
from gateway.archive.chunks import Stream
from gateway.archive.database import Archive
from gateway.exports import rows
from gateway.service.apart import Apart
from station.setup import Setup

log = logging.getLogger(__name__)

_FEWEST_DAYS = 60
_EVERY_DAYS = (30, 90)  # with under two years of good days, and after that


class Recalibration(Apart):
    def __init__(self, config: Path) -> None:
        super().__init__("gateway", "-c", config, "calibrate", "--adopt", "--automatic")
        self._day: int | None = None

    def tend(self, archive: Archive, setup: Setup) -> None:
        """Call it when nothing is left to derive. It goes by the data's calendar."""
        if self.busy:
            return
        if went_well := self.outcome():
            archive.remember("calibrated on", self._day)
        elif went_well is not None:
            log.warning("the automatic calibration failed; it is tried again tomorrow")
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
            self.start()


def _good_days(archive: Archive, setup: Setup) -> int:
    """Wholly measured, with something to fit against."""
    days = rows.table(archive, setup, Stream("day"))
    paired = np.isfinite(
        [days.numbers[name] for name in ("angstrom_mj_m2", "par_measured_mj_m2", "uv_measured_mj_m2", "tmax_c")]
    )
    return int(
        np.sum(days.texts["global_source"].equals("measured") & (days.numbers["final"] == 1) & paired.any(axis=0))
    )
