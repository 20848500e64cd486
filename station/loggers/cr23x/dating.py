"""Arrays to records, as a comma-separated file would give them, with a year for arrays that have none."""

import calendar
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import pairwise

from station.core.arrays import DAY_S, HOUR_S
from station.core.options import FIRST_YEAR, LAST_YEAR, ReadOptions
from station.core.records import Skipped
from station.formats.campbell.arrays import TIME_NAMES, Arrays, opens_with_time
from station.formats.campbell.labels import parse_labels
from station.formats.campbell.storage import cells
from station.formats.text.rows import Row
from station.loggers.cr23x.replies import Fields

_AHEAD_S = 2 * DAY_S  # a stamp so far after the next one shows a clock that was set back, not another year
_STRIDE = 32
_NO_YEAR = ("array", "day", "hhmm")


def as_line(fields: Sequence[float]) -> str:
    return ",".join(cells(fields))


def named_columns(options: ReadOptions, table: str) -> tuple[str, ...]:
    """From `columns`, or else from the labels."""
    labels = parse_labels(options.labels).get(table) if options.labels else None
    return options.columns or (labels.columns if labels else ())


def is_daily(
    options: ReadOptions, table: str, arrays: Sequence[Fields], columns: Sequence[str], among_others: bool = False
) -> bool | None:
    """Whether one id's arrays come once a day, as a file of them would show. None if a lone one leaves it open."""
    labels = parse_labels(options.labels).get(table) if options.labels and not options.columns else None
    if labels and labels.interval_s:
        return labels.interval_s == DAY_S
    named = [dict(zip([name.lower() for name in columns] or TIME_NAMES, array, strict=False)) for array in arrays]
    times, days = ({fields.get(key) for fields in named} for key in ("hhmm", "day"))
    return None if len(arrays) == 1 and (among_others or times <= {0, 2400}) else len(times) == 1 < len(days)


def guess_columns(arrays: Sequence[Fields], clock_s: float) -> tuple[str, ...]:
    """Names for the time fields of one id's latest arrays, where they lack a four-digit year but fit the clock."""
    newest = arrays[-1]
    alike = [array for array in arrays if len(array) == len(newest)][-8:]
    if opens_with_time(cells(newest)):
        return ()
    fitting = []
    for names in (TIME_NAMES, _NO_YEAR):
        if len(newest) < len(names):
            continue
        columns = (*names, *[""] * (len(newest) - len(names)))
        dater = Dater(ReadOptions(columns, str(int(newest[0]))))
        rows = [dater.read(array) for array in dater.with_years(alike, clock_s)]
        stamps_s = [row.stamp_s for row in rows if isinstance(row, Row)]
        rising = len(stamps_s) == len(alike) and all(early < late for early, late in pairwise(stamps_s))
        if rising and abs(clock_s - stamps_s[-1]) <= _AHEAD_S:
            fitting.append(columns)
    return fitting[0] if len(fitting) == 1 else ()


class Dater:
    """For arrays of one id and one width."""

    def __init__(self, options: ReadOptions, daily: bool = False) -> None:
        self._keys = [name.lower() for name in options.columns]
        self.lacks_year = "year" not in self._keys and {"day", "hhmm"} <= set(self._keys)
        # At the end, so that unnamed fields keep their numbers.
        columns = (*options.columns, "year") if self.lacks_year else options.columns
        self._arrays = Arrays(replace(options, columns=columns), daily=daily)
        self.fault = self._arrays.fault

    def with_years(self, arrays: Sequence[Fields], later_s: float) -> list[Fields]:
        """What `read` takes. `later_s` is a time less than a year after these arrays."""
        if not self.lacks_year:
            return list(arrays)
        dated = []
        for count, array in enumerate(reversed(arrays), 1):
            year, stamp_s = self.year(array, later_s)
            dated.append((*array, year))
            # Not from each array to the one before, or one wild stamp would cost all earlier ones a year.
            if stamp_s is not None and count % _STRIDE == 0:
                later_s = stamp_s
        return dated[::-1]

    def year(self, array: Fields, later_s: float) -> tuple[int, float | None]:
        """The latest year that does not put the array after `later_s`, and its stamp then, if it has one."""
        latest = (datetime(1970, 1, 1) + timedelta(seconds=later_s + _AHEAD_S)).year
        if len(array) == len(self._keys):
            day, hhmm = (array[self._keys.index(key)] for key in ("day", "hhmm"))
            for year in range(latest, latest - 9, -1):
                if 1 <= day <= 365 + calendar.isleap(year) and 0 <= hhmm <= 2400 and FIRST_YEAR <= year <= LAST_YEAR:
                    new_year_s = calendar.timegm((year, 1, 1, 0, 0, 0))
                    stamp_s = new_year_s + (day - 1) * DAY_S + hhmm // 100 * HOUR_S + hhmm % 100 * 60
                    if stamp_s <= later_s + _AHEAD_S:
                        return year, stamp_s
        return latest, None

    def read(self, array: Sequence[float], number: int = 0) -> Row | Skipped:
        stored = array[:-1] if self.lacks_year else array
        if self._keys and len(stored) != len(self._keys):
            reason = f"array {stored[0]:.0f} has {len(stored)} fields, but `columns` names {len(self._keys)}"
            return Skipped(number, reason, as_line(stored))
        return self._arrays.read(number, cells(array), as_line(stored))
