"""The topic `measured`: what the station's pyranometer gave, for the stations that have it as a reference."""

import msgspec
import numpy as np

from gateway.archive import grids, progress
from gateway.archive.database import Archive
from station.core.arrays import DAY_S
from station.core.times import iso_time

_RETAINED_DAYS = 366  # a new neighbour learns from these at once
_DAY_BYTES = 300  # at the most


class Sharing:
    def __init__(self, archive: Archive) -> None:
        self._archive = archive
        self._retained = False

    def due(self, offset_s: int, most_bytes: int) -> tuple[bytes, bool] | None:
        """A payload, and whether to retain it. Today goes by itself; a change of an earlier day goes with the year."""
        archive = self._archive
        (revision, waiting), span = grids.changes(archive), progress.span(archive)
        if not span or not revision or (self._retained and not waiting):
            return None
        today, most_days = (span.until_s + offset_s - 1) // DAY_S, min(_RETAINED_DAYS, max(most_bytes // _DAY_BYTES, 1))
        recent = range(max(span.first_day, today + 1 - most_days), today + 1)
        if waiting and waiting.start < recent.start:
            days, left = waiting[:most_days], waiting[most_days:]
            self._retained &= days.stop <= recent.start
        elif self._retained and waiting.start >= today:
            days, left = waiting[:most_days], waiting[most_days:]
        else:
            days, left, self._retained = recent, range(recent.stop, waiting.stop), True
        mj_m2 = grids.own(archive, days).mj_m2
        rows = [
            {"time": iso_time(day * DAY_S - offset_s, offset_s), "hours_mj_m2": hours, "global_mj_m2": total}
            for day, hours, total in zip(days, *(np.round(each, 4).tolist() for each in mj_m2), strict=True)
        ]
        grids.passed_on(archive, revision, left)
        return msgspec.json.encode({"revision": revision, "days": rows}), days is recent
