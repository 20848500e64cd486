"""The survey of each finished day. It is kept beside the rows, as a chunk that is never published."""

import numpy as np

from gateway.archive.database import Archive
from station.core.site import Site
from station.quality.survey import NUMBERS, SLOTS, UNKNOWN, Survey

_PERIOD = "survey"
_DAY = np.dtype([("cells", "<f4", len(NUMBERS)), ("slots", "u1", SLOTS)])
_WIDTH = _DAY.itemsize // 4


def keep(archive: Archive, days: range, survey: Survey | None, finished_before: int) -> bool:
    """Make it all that is kept of these days, and say whether that changed anything."""
    query = "SELECT day, cells FROM chunk WHERE period = ? AND tag = '' AND day BETWEEN ? AND ?"
    old = dict(archive.sql.execute(query, (_PERIOD, days[0], days[-1])))
    new = {}
    if survey:
        packed = np.zeros(len(survey.days), _DAY)
        packed["cells"], packed["slots"] = np.where(np.isnan(survey.cells), np.nan, survey.cells), survey.slots
        kept = (survey.days < finished_before) & ~np.isnan(survey.cells).all(axis=1)
        new = {day: row.tobytes() for day, row in zip(survey.days[kept].tolist(), packed[kept], strict=True)}
    archive.sql.executemany(
        "DELETE FROM chunk WHERE period = ? AND tag = '' AND day = ?",
        [(_PERIOD, day) for day in old.keys() - new.keys()],
    )
    archive.sql.executemany(
        "INSERT OR REPLACE INTO chunk VALUES (?1, '', ?2, ?3, ?4, checksum(?1, '', ?2, ?3, ?4))",
        [(_PERIOD, day, _WIDTH, cells) for day, cells in new.items() if old.get(day) != cells],
    )
    return old != new


def load(archive: Archive, site: Site, days: range) -> Survey:
    packed = np.zeros(len(days), _DAY)
    packed["cells"], packed["slots"] = np.nan, UNKNOWN
    as_bytes = packed.view(np.uint8).reshape(len(days), _DAY.itemsize)
    for day, width, cells, crc in archive.sql.execute(
        "SELECT day, width, cells, crc FROM chunk WHERE period = ? AND tag = '' AND day >= ? AND day < ?",
        (_PERIOD, days.start, days.stop),
    ):
        archive.verify(crc, _PERIOD, "", day, width, cells)
        if width == _WIDTH:  # else it is another release's, and about to be derived again
            as_bytes[day - days.start] = np.frombuffer(cells, np.uint8)
    return Survey(site, np.arange(days.start, days.stop), packed["cells"], packed["slots"])
