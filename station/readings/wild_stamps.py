"""Which records lie so far from the rest that a wrong clock must have stamped them.

Let in, one such record would give the series a row for each day of the decades between.
"""

import numpy as np

from station.core.arrays import DAY_S, Bools, Floats, Ints, distinct

_YEAR_DAYS = 366
_FAR_DAYS = 10 * _YEAR_DAYS
_UNSET_UNTIL_DAY = 7670  # 1991-01-01: a logger that has lost its clock starts again in 1990 or 1970
_YEAR_2000 = range(10_957, 11_323)  # where other clocks start again; but it has real history too
_WRITTEN_DAY = 20_800  # December 2026: a host with no battery clock may believe it is earlier
_REAL_DAYS = 28  # a typing error in a list of days makes no month of them


def jumped(stamps_s: Floats, earliest_s: float, newest_s: float, last_s: float) -> Bools:
    """Live stamps over a year from the one before. Going back to read the logger's own past again is no jump."""
    held = np.zeros(len(stamps_s), dtype=bool)
    for row, stamp_s in enumerate(stamps_s.tolist()):
        held[row] = abs(stamp_s - last_s) > _YEAR_DAYS * DAY_S and not earliest_s <= stamp_s <= newest_s + DAY_S
        last_s = last_s if held[row] else stamp_s
    return held


class WildStamps:
    """Judges the days of one file, batch by batch. `known` is the days that the series has so far."""

    def __init__(self, known: range, today: int) -> None:
        self._known, self._today = known, max(today, _WRITTEN_DAY)
        self._put_off: set[int] = set()
        self._all_logged = True
        self._took_any = False

    def for_the_next_file(self) -> "WildStamps":
        return WildStamps(self._known, self._today)

    def unfit_to_begin(self, day: int) -> bool:
        """For a live logger's first record, by which all later ones are judged."""
        long_ago = day < self._known[-1] - _FAR_DAYS if self._known else day in _YEAR_2000
        return long_ago or self._doubtful(day, logged=True)

    def admit(self, day: Ints, *, logged: bool) -> Bools:
        """The records that surely belong. The others wait for `settle`, since the rest of the file may tell."""
        taken = np.zeros(len(day), dtype=bool)
        for days in _stretches(distinct(day)):
            stretch = range(days[0], days[-1] + 1)
            sound = not self._suspect(stretch[0], logged) or self._within(_YEAR_DAYS, stretch)
            if sound and (not self._known or self._within(_FAR_DAYS, stretch)):
                taken |= (day >= stretch.start) & (day < stretch.stop)
                self._take(stretch)
            else:
                self._put_off.update(days)
                self._all_logged &= logged
        return taken

    def settle(self) -> list[int]:
        """At the file's end: those of the days put off that are strays."""
        strays, logged = [], self._all_logged
        stretches = _stretches(np.array(sorted(self._put_off), dtype=np.int64))
        for days in sorted(
            stretches, key=lambda days: (self._doubtful(days[0], logged), self._suspect(days[0], logged))
        ):
            stretch = range(days[0], days[-1] + 1)
            if self._doubtful(days[0], logged):
                belongs = self._within(_YEAR_DAYS, stretch) or not (self._known or self._is_future(days[0]))
            else:
                # A file that is wholly of another time is history. So is a long list of days.
                history = not self._took_any or (not logged and len(days) >= _REAL_DAYS)
                belongs = history or self._within(_FAR_DAYS, stretch)
            if belongs:
                self._take(stretch)
            else:
                strays += days
        return strays

    def _doubtful(self, day: int, logged: bool) -> bool:
        """A day that no rightly set clock gives, and that is not beside the series."""
        unset = logged and day < _UNSET_UNTIL_DAY
        return (unset or self._is_future(day)) and not self._within(_YEAR_DAYS, range(day, day + 1))

    def _suspect(self, day: int, logged: bool) -> bool:
        return self._doubtful(day, logged) or (logged and day in _YEAR_2000)

    def _is_future(self, day: int) -> bool:
        # With no series to go by, only the host's clock tells, and that may be years slow.
        return day > self._today + (_YEAR_DAYS if self._known else _FAR_DAYS)

    def _within(self, reach_days: int, days: range) -> bool:
        known = self._known
        return bool(known) and days[0] - reach_days <= known[-1] and known[0] - reach_days <= days[-1]

    def _take(self, days: range) -> None:
        known = self._known or days
        self._known, self._took_any = range(min(known.start, days.start), max(known.stop, days.stop)), True


def _stretches(days: Ints) -> list[list[int]]:
    """Sorted days, cut where over a year is missing. The fullest come first."""
    parts = np.split(days, np.flatnonzero(np.diff(days) > _YEAR_DAYS) + 1)
    return sorted((part.tolist() for part in parts if len(part)), key=len, reverse=True)
