"""Mixed arrays of the CR23X family as text: comma-separated, and printable."""

import calendar
import math
import re
from collections.abc import Callable, Iterable
from dataclasses import replace

from station.core.arrays import DAY_S, HOUR_S
from station.core.options import MAX_COLUMNS, ReadOptions
from station.core.records import CAMPBELL_MISSING, Layout, Skipped, Stamps
from station.formats.campbell.labels import parse_labels
from station.formats.text.cells import RowError, decimal_point, own_mark, read_cell
from station.formats.text.headers import distinct
from station.formats.text.rows import Row, read_last_whole, skipped, wrong_count
from station.formats.text.stamps import full_year, midnight_s

TIME_NAMES = ("array", "year", "day", "hhmm")
POINTS_PER_LINE = 8
_NO_STAMP = (
    "no time stamp: have the logger's program print one, and name its fields in `columns` "
    "(timestamp; or array, year, day, hhmm)"
)
_NO_YEAR = "no year: set the program's instruction 77 to 1110 or 1220, and name year, day and hhmm in `columns`"
PRINTABLE = re.compile(r"(?<![\d.])\d\d[-+](?=[\d.]{5,6}(?![\d.]))\d*\.\d*", re.ASCII)

_SPECIAL = (*TIME_NAMES, "seconds", "record")
_OPTIONAL = (("seconds", "0"), ("record", ""))
_MAX_ID = 1023
_WHOLE = re.compile(r"\+?(\d{1,6})\.?0*", re.ASCII)
_POINT = re.compile(r"[^ ]+")  # other white space is noise, and may stand where a digit was
_OPENING = re.compile(r"01\+\d{4}\.(?![\d.])", re.ASCII)

# An array put together from its lines: the number and text of the first, and the fields.
Assembled = tuple[int, list[str], str]


def whole(cell: str) -> int | None:
    found = _WHOLE.fullmatch(cell)
    return int(found[1]) if found else None


def array_id(cells: list[str]) -> str:
    """The id that opens these fields, if they can be an array."""
    number = whole(cells[0]) if len(cells) > 1 else None
    return str(number) if number and number <= _MAX_ID else ""


def opens_with_time(cells: list[str]) -> bool:
    """Whether the id is plainly followed by year, day and hhmm."""
    year, day, hhmm = [*map(whole, cells[1:4]), None, None, None][:3]
    return 1970 <= (year or 0) <= 2200 and 1 <= (day or 0) <= 366 and hhmm is not None and hhmm <= 2400


def of_array(options: ReadOptions, table: str) -> ReadOptions:
    """For reading this one of the arrays that are wanted."""
    is_further = array_id([table, ""]) in (array_id([each, ""]) for each in options.more_tables)
    return replace(options, table=table, columns=() if is_further else options.columns, more_tables=())


def _labelled(options: ReadOptions) -> tuple[ReadOptions, float | None]:
    """With `columns` from the labels, and the interval that they state. With no `table`, the finest array is meant."""
    if options.columns or not options.labels:
        return options, None
    labels = parse_labels(options.labels)

    def coarseness(its_id: str) -> tuple[bool, bool, float]:
        columns, interval_s = labels[its_id]
        return not set(TIME_NAMES) <= set(columns), (interval_s or 0) < 60, interval_s or 0

    its_id = array_id([options.table, ""]) if options.table else min(labels, key=coarseness)
    if its_id not in labels:
        return options, None
    return replace(options, columns=labels[its_id].columns, table=its_id), labels[its_id].interval_s


class _Clock:
    """Stamps from year, day and hhmm. Programs label midnight in four ways; the record before tells which."""

    def __init__(self) -> None:
        self._last_s = self._step_s = math.nan
        self._shift_s: dict[int, int] = {}  # by midnight's hhmm, once seen: how far its label is from the usual

    def stamp_s(self, year: int, day: int, hhmm: int, seconds: float) -> float:
        if hhmm > 2400 or hhmm % 100 > 59 or not 0 <= seconds < 60:
            raise RowError(f"hhmm {hhmm} with {seconds:g} seconds is not a time of day")
        time_s = hhmm // 100 * HOUR_S + hhmm % 100 * 60 + seconds
        midnight = hhmm in (0, 2400)
        if midnight and day == 365 + calendar.isleap(year - 1):  # the old year's last day, under the new year?
            follows = 0 <= midnight_s(year, 1, 1) - self._last_s <= DAY_S
            if follows or day > 365 + calendar.isleap(year):
                return self._note(midnight_s(year, 1, 1) + seconds)
        if not 1 <= day <= 365 + calendar.isleap(year):
            raise RowError(f"there is no day {day} in {year}")
        stamp_s = midnight_s(year, 1, 1) + (day - 1) * DAY_S + time_s
        if midnight:
            other_s = -DAY_S if hhmm else DAY_S
            if self._is_next(stamp_s):
                self._shift_s[hhmm] = 0
            elif self._is_next(stamp_s + other_s):
                self._shift_s.setdefault(hhmm, other_s)
            stamp_s += self._shift_s.get(hhmm, 0)
        elif self._last_s % DAY_S == 0 and self._is_next(stamp_s):  # the midnight before was read rightly
            self._shift_s.setdefault(0, 0)
        return self._note(stamp_s)

    def _is_next(self, stamp_s: float) -> bool:
        gap_s = stamp_s - self._last_s
        return 0 < gap_s <= HOUR_S if math.isnan(self._step_s) else 0 < gap_s == self._step_s < DAY_S / 2

    def _note(self, stamp_s: float) -> float:
        self._last_s, self._step_s = stamp_s, stamp_s - self._last_s
        return stamp_s


class Arrays:
    """Turns the fields of one array id into records, and says why not of the rest."""

    def __init__(self, options: ReadOptions, width: int = 0, daily: bool = False, one_of_several: bool = False) -> None:
        """Unnamed fields of `one_of_several` arrays carry its id, so that no setting can mix two arrays up."""
        self._further = {
            array_id([table, ""]): Arrays(of_array(options, table), one_of_several=True)
            for table in options.more_tables
        }
        options, interval_s = _labelled(options)
        self._options = options
        self._stamps: Stamps = "day-end" if daily or interval_s == DAY_S else "interval"
        self._prefix = f"{options.table}:" if one_of_several and not options.columns else ""
        self._keys = [name.lower() for name in options.columns] or list(TIME_NAMES)
        self.wanted = array_id([options.table, ""]) or options.table
        self.width = len(options.columns) or width  # 0 until the first record, if nothing names the fields
        self._learns_width = not self.width
        self._odd_width = 0
        self._records = 0
        # Why nothing can be read with these columns, if so.
        self.fault = _NO_STAMP if {"day", "hhmm"} - set(self._keys) else "" if "year" in self._keys else _NO_YEAR
        self._layout: Layout | None = None
        self._clock = _Clock()

    def read_line(self, number: int, line: str, fields: Callable[[str], list[str]]) -> list[Row | Skipped]:
        """A delimited array, which may have noise or a cut array before it."""
        try:
            item = self.read(number, fields(line), line)
        except RowError as error:
            item = skipped(number, error, line)
        if isinstance(item, Row) or item.other_table:
            return [item]
        return read_last_whole(number, line, self._starts(line), lambda text: self._row(fields(text))) or [item]

    def read(self, number: int, cells: list[str], line: str) -> Row | Skipped:
        its_id = array_id(cells) if self._keys[0] == "array" else ""
        if its_id and its_id in self._further:
            return self._further[its_id].read(number, cells, line)
        if its_id and self._options.table.isdigit() and its_id != self.wanted:
            return skipped(number, f"array {its_id}, not {self.wanted}", line, other_table=True)
        try:
            return self._row(cells)
        except RowError as error:
            return skipped(number, error, line)

    def read_assembled(self, items: Iterable[Assembled | Skipped]) -> list[Row | Skipped]:
        return [item if isinstance(item, Skipped) else self.read(*item) for item in items]

    def _starts(self, line: str) -> list[int]:
        """Where a whole array may begin, in a line that is not one."""
        after_noise = len(line.rstrip("0123456789,.+- "))
        # Noise that follows a digit may have fallen inside the id, which is then safe only if known.
        sure = self.wanted or not re.search(r"\d", line[:after_noise])
        starts = [after_noise] if after_noise and sure else []
        if self.wanted and self.width and array_id(line.split(",", 1)) in ("", self.wanted):
            head = line.rsplit(",", self.width - 1)[0]
            start = len(head) - len(self.wanted)
            if start > 0 and head.endswith(self.wanted) and opens_with_time(line[start:].split(",", 4)):
                starts.append(start)
        return starts

    def _row(self, cells: list[str]) -> Row:
        its_id = self._checked_id(cells)
        self._check_width(len(cells))
        named = dict(zip(self._keys, cells, strict=False))
        year, day, hhmm = (whole(named[key]) for key in TIME_NAMES[1:])
        if year is None or day is None or hhmm is None:
            raise RowError("year, day and hhmm are not all whole numbers: check their places in `columns`")
        seconds, number = (read_cell(named.get(key, unsaid), decimal_point)[0] for key, unsaid in _OPTIONAL)
        stamp_s = self._clock.stamp_s(full_year(year), day, hhmm, seconds)
        value_at = [at for at in range(len(cells)) if at >= len(self._keys) or self._keys[at] not in _SPECIAL]
        if self._layout is None or len(cells) != self.width or its_id not in ("", self.wanted):
            names = distinct(self._options.columns or [""] * len(cells))
            columns = tuple(self._prefix + names[at] for at in value_at)
            self.wanted, self.width = its_id or self.wanted, len(cells)
            self._layout = Layout(self.wanted, columns, ("",) * len(columns), self._stamps, missing=CAMPBELL_MISSING)
        self._records += 1
        return Row(self._layout, stamp_s, number, [read_cell(cells[at], own_mark) for at in value_at])

    def _checked_id(self, cells: list[str]) -> str:
        if self.fault:
            raise RowError(self.fault)
        if "array" not in self._keys:
            return ""
        its_id = array_id(cells[self._keys.index("array") :])
        if not its_id:
            raise RowError(f"only the end of a record, or {_NO_STAMP}")
        if not self._options.columns and not opens_with_time(cells):
            if self._records and len(cells) != self.width:
                raise RowError(wrong_count(self.width, len(cells)))
            raise RowError(
                "the array id is not followed by a four-digit year, day and hhmm: name the fields in `columns`; "
                "if there is no year, set the program's instruction 77 to 1110 or 1220"
            )
        # An id seen once may have lost its first digits.
        mends_id = not self._options.table and self._records == 1 and its_id.endswith(self.wanted)
        if self.wanted and its_id != self.wanted and not mends_id:
            raise RowError(f"array {its_id} beside {self.wanted}: set `table` to the id of the array wanted")
        return its_id

    def _check_width(self, found: int) -> None:
        if found > MAX_COLUMNS:
            raise RowError(f"{found} fields are more than the limit of {MAX_COLUMNS}")
        # With nothing to name the fields, twice the same new count is a new program.
        changed = self._learns_width and found == self._odd_width
        self._odd_width = found
        if self.width and found != self.width and not changed:
            raise RowError(wrong_count(self.width, found))


class Printable:
    """Puts printable arrays together from their lines of numbered points."""

    def __init__(self) -> None:
        self._open: Assembled | None = None

    def feed(self, number: int, line: str, width: int = 0) -> list[Assembled | Skipped]:
        """`width` is the number of fields expected, if known."""
        done: list[Assembled | Skipped] = []
        points = _POINT.findall(line)
        opening = [found.start() for found in _OPENING.finditer(line)]
        if not self._continues(points):
            restart = _POINT.findall(line, opening[-1]) if opening else []
            sound = bool(restart) and self._in_order(restart, 0)
            # A damaged line may have belonged to the open array, which then only its count can vouch for.
            done += self.close() if sound or self._count() == width else self.drop()
            if not sound:
                return [*done, skipped(number, "part of a printable array, damaged or without its start", line)]
            points, self._open = restart, (number, [], line)
        assert self._open is not None
        self._open[1].extend(point[2:] for point in points)
        if self._count() > MAX_COLUMNS or (len(points) != POINTS_PER_LINE and self._count() >= width):
            done += self.close()
        return done

    @property
    def open_id(self) -> str:
        return array_id(self._open[1]) if self._open else ""

    def close(self) -> list[Assembled]:
        done, self._open = self._open, None
        return [done] if done else []

    def drop(self) -> list[Skipped]:
        return [skipped(number, "a printable array that lost its end", line) for number, _, line in self.close()]

    def _count(self) -> int:
        return len(self._open[1]) if self._open else 0

    def _continues(self, points: list[str]) -> bool:
        return self._open is not None and self._in_order(points, self._count())

    @staticmethod
    def _in_order(points: list[str], before: int) -> bool:
        return all(
            PRINTABLE.fullmatch(point) and int(point[:2]) == place % 100
            for place, point in enumerate(points, before + 1)
        )
