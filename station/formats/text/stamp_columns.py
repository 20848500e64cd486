"""The columns that carry a table's stamp, and the one way of putting their cells together."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from station.core.arrays import DAY_S
from station.core.options import DateOrder
from station.formats.text import bare_numbers
from station.formats.text.bare_numbers import DateUnit, TimeUnit
from station.formats.text.stamps import full_year

Cells = Sequence[str] | Mapping[int, str]  # by their place in the row

_WHOLE = re.compile(r"(\d{1,4})(?:[.,]0*)?", re.ASCII)
_MIDNIGHT = re.compile(r"[ T]00:00(?::00)?$")


@dataclass(frozen=True)
class StampColumns:
    """Places in a row, from 0."""

    date: tuple[int, ...]  # a date or a whole stamp; or year and day of the year; or year, month and day
    time: int | None = None  # the time of day; with `minute`, the hour
    minute: int | None = None
    second: int | None = None
    half: int | None = None  # AM or PM
    stated_unit: TimeUnit | None = None  # of a bare number in `time`, where its name or its format says
    stated_order: DateOrder | None = field(default=None, compare=False)
    # What the rows show of their bare numbers.
    date_unit: DateUnit = field(default="text", compare=False)
    time_unit: TimeUnit = field(default="hhmm", compare=False)
    decimals: int = field(default=0, compare=False)

    @cached_property
    def places(self) -> tuple[int, ...]:
        return (*self.date, *(at for at in (self.time, self.minute, self.second, self.half) if at is not None))

    def settled(self, rows: Sequence[Sequence[str]], may_be_whole_days: bool = True) -> "StampColumns":
        """With the units in which these rows' bare numbers make sense."""
        dates = [row[self.date[-1]] for row in rows]
        date_unit = bare_numbers.date_unit_of(dates, may_be_whole_days) if len(self.date) == 1 else "text"
        if self.time is None:
            return replace(self, date_unit=date_unit, decimals=bare_numbers.decimals_of(dates))
        times = [row[self.time] for row in rows]
        time_unit = self.stated_unit or ("hours" if self.minute is not None else bare_numbers.time_unit_of(times)[0])
        return replace(self, date_unit=date_unit, time_unit=time_unit, decimals=bare_numbers.decimals_of(times))

    def text(self, cells: Cells) -> str:
        """In a spelling that `read_stamp` takes, if the cells are sound."""
        text = self._date_text(cells)
        if self.time is not None:
            text = f"{_MIDNIGHT.sub('', text)} {self._time_text(cells[self.time], cells) or '?'}"
        return text if self.half is None else f"{text} {cells[self.half] or '?'}"

    def _date_text(self, cells: Cells) -> str:
        if len(self.date) == 1:
            decimals = self.decimals if self.time is None else 0
            return bare_numbers.as_stamp(cells[self.date[0]], self.date_unit, decimals)
        year, *rest = (_whole(cells[at]) for at in self.date)
        year = str(full_year(int(year))) if len(year) <= 2 and year.isdecimal() else year
        if len(rest) == 2:
            return "-".join([year, *rest])
        day = bare_numbers.number_in(rest[0])
        if day is None:
            return f"{year}-{rest[0]}"
        if self.time is not None or not self.decimals:
            return f"{year}-{int(day):03}"
        return f"{year}-{int(day):03} {bare_numbers.clock_text(bare_numbers.rounded_s(day % 1, DAY_S, self.decimals))}"

    def _time_text(self, time: str, cells: Cells) -> str:
        if self.minute is not None:
            time = ":".join(part and part.zfill(2) for part in map(_whole, (time, cells[self.minute])))
        else:
            time = bare_numbers.as_time(time, self.time_unit, self.decimals)
        if self.second is None:
            return time
        whole, _, fraction = cells[self.second].replace(",", ".").partition(".")
        return f"{':'.join(time.split(':')[:2])}:{whole and whole.zfill(2)}" + (f".{fraction}" if fraction else "")


def _whole(cell: str) -> str:
    """A table that went through pandas may write 2024.0."""
    found = _WHOLE.fullmatch(cell)
    return found[1] if found else cell
