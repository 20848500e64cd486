"""What has been read so far, and what each further array means: a record, a bad array, a loss or a change."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from itertools import pairwise
from typing import NamedTuple

from station.core.arrays import HOUR_S
from station.core.options import ReadOptions
from station.core.records import Records, Skipped
from station.formats.text.rows import Row, batched
from station.loggers.cr23x.dating import Dater, as_line, is_daily, named_columns
from station.loggers.cr23x.replies import Fields


@dataclass
class Bookmark:
    """Plain values only, to be stored as JSON."""

    settings: int = 0  # a digest of those under which the memory was read
    at: int = 0  # the location at which `anchor` starts
    anchor: list[list[float]] = field(default_factory=list)  # the last arrays read: they prove the place
    model: str = ""
    filled: int = 0
    table: str = ""
    guessed: list[str] = field(default_factory=list)  # columns, where the settings name none
    width: int = 0
    daily: bool = False
    odd: list[float] = field(default_factory=list)  # an array in doubt, until the next one explains it
    recent: list[list[float]] = field(default_factory=list)  # the last records' arrays, to read midnight by
    stamps_s: list[float] = field(default_factory=list)  # and their stamps
    others: list[int] = field(default_factory=list)  # the ids seen since
    break_cause: str = ""  # why the place was lost, until the next record shows what went with it
    milestones: list[list[float]] = field(default_factory=list)  # location and stamp, for arrays with no year


class Event(NamedTuple):
    kind: str
    message: str
    stamp_s: float


OVERRUN = "the logger overwrote them before they were read"


class Ledger:
    def __init__(self, options: ReadOptions, mark: Bookmark) -> None:
        self._options, self._mark = options, mark
        self._daters: dict[tuple[int, bool], Dater] = {}
        self._count = 0
        self.events: list[Event] = []

    def is_wanted(self, array: Sequence[float]) -> bool:
        return f"{array[0]:.0f}" == self._mark.table

    def dater(self, width: int) -> Dater:
        mark = self._mark
        columns = self._columns(width)
        key = (len(columns) or -width, mark.daily)
        if key not in self._daters:
            dater = self._daters[key] = Dater(ReadOptions(columns, mark.table), mark.daily)
            for array in mark.recent:
                if len(array) == (len(columns) or width) + dater.lacks_year:
                    dater.read(array)
        return self._daters[key]

    def _columns(self, width: int) -> tuple[str, ...]:
        guessed = self._mark.guessed
        return named_columns(self._options, self._mark.table) or tuple(guessed if len(guessed) == width else ())

    def enter(self, arrays: Sequence[Fields], unsound: set[int], later_s: float) -> list[Records | Skipped]:
        """Consecutive arrays of any id. `later_s` is a time less than a year after them."""
        mark = self._mark
        items: list[Row | Skipped] = []
        wanted = [tuple(mark.odd)] if mark.odd else []
        for index, array in enumerate(arrays):
            if not self.is_wanted(array):
                mark.others = sorted({*mark.others, int(array[0])})
            elif index in unsound:
                # With no id, so that the line is never imported as if it were sound.
                items.append(Skipped(self._count, "an array damaged in the logger's memory", f"?,{as_line(array[1:])}"))
            else:
                mark.others = []
                wanted.append(array)
        mark.odd = []
        named = len(named_columns(self._options, mark.table))
        fitting = [array for array in wanted if named in (0, len(array))]  # the rest are another program's
        if fitting and not mark.stamps_s:
            columns = self._columns(len(fitting[0]))
            daily = is_daily(self._options, mark.table, fitting, columns, among_others=len(arrays) > len(fitting))
            mark.daily = bool(daily)
            if daily is None and fitting[-1] is wanted[-1]:
                mark.odd = list(wanted.pop())
        years = self.dater(len(mark.guessed)) if named or mark.guessed else None
        dated = years.with_years(wanted, later_s) if years else wanted
        for index, array in enumerate(wanted):
            if mark.width and len(array) not in (mark.width, named):
                if index == len(wanted) - 1:
                    mark.odd = list(array)
                    break
                if len(wanted[index + 1]) != len(array):
                    items.append(Skipped(self._count, f"{len(array)} fields, not {mark.width}", as_line(array)))
                    continue
            items += self._read(array, dated[index])
        return list(batched(items))

    def check_silence(self, clock_s: float) -> None:
        """Editing a program can change its ids."""
        mark = self._mark
        if mark.others and len(mark.stamps_s) > 1 and clock_s - mark.stamps_s[-1] > max(3 * self._step_s(), HOUR_S):
            self.changed(
                f"array {mark.table} has not been stored since {_text(mark.stamps_s[-1])}, but "
                f"{', '.join(map(str, mark.others))} has: if the program was changed, set [logger] table"
            )

    def changed(self, message: str) -> None:
        if self._mark.stamps_s:
            self.events.append(Event("logger_changed", message, self._mark.stamps_s[-1]))

    def _read(self, array: Fields, dated: Fields) -> list[Row | Skipped]:
        mark, dater = self._mark, self.dater(len(array))
        if mark.width and len(array) != mark.width:
            self.changed(
                f"array {mark.table} went from {mark.width} to {len(array)} fields: the program was changed. "
                "Check [logger] columns and [channels]"
            )
            mark.recent = []
        mark.width = len(array)
        array = dated if dater.lacks_year else array
        if mark.break_cause and list(array) in mark.recent:
            return []  # the anchor's remains
        self._count += 1
        item = dater.read(array, self._count)
        if isinstance(item, Row):
            if mark.break_cause and mark.stamps_s:
                self._account_for_break(item.stamp_s)
            mark.break_cause = ""
            mark.recent, mark.stamps_s = [*mark.recent[-2:], list(array)], [*mark.stamps_s[-2:], item.stamp_s]
        return [item]

    def _account_for_break(self, stamp_s: float) -> None:
        last_s, cause = self._mark.stamps_s[-1], self._mark.break_cause
        if stamp_s - last_s > 1.5 * self._step_s():
            message = f"the records between {_text(last_s)} and {_text(stamp_s)} are lost: {cause}"
            self.events.append(Event("records_lost", message, last_s))
        elif stamp_s <= last_s and cause == OVERRUN:
            self.changed("the logger's memory is not the one read before: was it swapped? It is read from its start")

    def _step_s(self) -> float:
        stamps_s = self._mark.stamps_s
        return min((late - early for early, late in pairwise(stamps_s) if late > early), default=0)


def _text(stamp_s: float) -> str:
    return f"{datetime(1970, 1, 1) + timedelta(seconds=stamp_s):%Y-%m-%d %H:%M:%S}"
