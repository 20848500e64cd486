"""Dates and times that are written as bare numbers. One number can't say what it is, but a column of them can."""

import math
import re
from collections import Counter
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from itertools import pairwise
from typing import Literal

from station.core.arrays import DAY_S, HOUR_S
from station.core.times import SPREADSHEET_1970

DateUnit = Literal["text", "unix s", "unix ms", "spreadsheet days"]
TimeUnit = Literal["days", "hours", "hhmm", "minutes", "h.mm", "hhmmss", "seconds"]

BARE = re.compile(r"(\d{1,13}(?:[.,]\d{0,20})?|[.,]\d{1,20})( ?utc| ?[ap]\.? ?m?\.?)?", re.ASCII | re.IGNORECASE)
_COMPACT_HOUR = re.compile(r"(?:19|20|21)\d\d(?:0[1-9]|1[0-2])(?:[0-2]\d|3[01])(?:[01]\d|2[0-4])", re.ASCII)
# Wide enough for any station's record, and narrow enough to leave out YYYYMMDD and YYYYMMDDhhmm.
_DATE_RANGES: dict[DateUnit, tuple[float, float]] = {
    "spreadsheet days": (367, 73_051),
    "unix s": (3e8, 4.2e9),
    "unix ms": (3e11, 4.2e12),
}
_FEWEST_STEPS = 3
_ROUND_STEPS_S = (HOUR_S, 1800, 900, 600, 300, 60, 30, 10, 5, 1)


def number_in(cell: str) -> float | None:
    found = BARE.fullmatch(cell)
    return float(found[1].replace(",", ".")) if found else None


def decimals_of(cells: Sequence[str]) -> int:
    return max((len(found[1]) for cell in cells if (found := re.search(r"[.,](\d+)", cell))), default=0)


def rounded_s(amount: float, unit_s: int, decimals: int) -> int:
    """The roundest time that would be written so: 0.08 hours is five minutes."""
    slack_s = unit_s * 10.0 ** -max(decimals, 2) / 2 + 1e-3
    return next(
        time_s
        for step_s in _ROUND_STEPS_S
        if abs((time_s := round(amount * unit_s / step_s) * step_s) - amount * unit_s) <= slack_s or step_s == 1
    )


def date_unit_of(cells: Sequence[str], may_be_whole_days: bool) -> DateUnit:
    numbers = [number for cell in cells if (number := number_in(cell)) is not None]
    if 2 * len(numbers) <= len(cells) or all(map(_COMPACT_HOUR.fullmatch, cells)):
        return "text"
    middle = sorted(numbers)[len(numbers) // 2]
    if middle < 10_000 or (middle < 1e5 and not may_be_whole_days and not decimals_of(cells)):
        return "text"
    return next((unit for unit, (low, high) in _DATE_RANGES.items() if low <= middle <= high), "text")


def as_stamp(cell: str, unit: DateUnit, decimals: int) -> str:
    """In a spelling that `read_stamp` takes. A cell that is no such number stays as it is."""
    if _COMPACT_HOUR.fullmatch(cell) and unit == "text":
        return cell + "00"
    number = None if unit == "text" else number_in(cell)
    if number is None or not _DATE_RANGES[unit][0] <= number <= _DATE_RANGES[unit][1]:
        return cell
    if unit == "spreadsheet days":
        time_s = rounded_s(number - SPREADSHEET_1970, DAY_S, max(decimals, 2))
        return str(datetime(1970, 1, 1) + timedelta(seconds=time_s)).removesuffix("" if decimals else " 00:00:00")
    return f"{datetime(1970, 1, 1) + timedelta(seconds=number / (1000 if unit == 'unix ms' else 1))}Z"


def _sexagesimal_s(digits: float, *units_s: int) -> float:
    """Two digits for each unit, from the smallest; the rest are hours."""
    rest, time_s = round(digits), 0
    for unit_s in units_s:
        rest, count = divmod(rest, 100)
        time_s += count * unit_s if count < 60 else DAY_S + 1
    return time_s + rest * HOUR_S if abs(digits - round(digits)) < 1e-6 else math.inf


# Where two fit a column equally well, the first is meant.
_TIME_UNITS: dict[TimeUnit, Callable[[float, int], float]] = {
    "days": lambda number, decimals: rounded_s(number, DAY_S, decimals) if decimals > 1 else math.inf,
    "hours": lambda number, decimals: rounded_s(number, HOUR_S, decimals),
    "hhmm": lambda number, _: _sexagesimal_s(number, 60),
    "minutes": lambda number, _: number * 60 if number.is_integer() else math.inf,
    "h.mm": lambda number, decimals: _sexagesimal_s(number * 100, 60) if decimals else math.inf,
    "hhmmss": lambda number, _: _sexagesimal_s(number, 1, 60),
    "seconds": lambda number, _: number if number.is_integer() else math.inf,
}


def as_time(cell: str, unit: TimeUnit, decimals: int) -> str:
    """As hh:mm:ss, with what follows the number. A cell that is no bare number stays as it is."""
    found = BARE.fullmatch(cell)
    if not found:
        return cell
    time_s = _TIME_UNITS[unit](float(found[1].replace(",", ".")), decimals)
    return clock_text(int(time_s)) + (found[2] or "") if time_s <= DAY_S else f"{cell} ({unit})"


def clock_text(time_s: int) -> str:
    return f"{time_s // HOUR_S:02}:{time_s // 60 % 60:02}:{time_s % 60:02}"


def time_unit_of(cells: Sequence[str]) -> tuple[TimeUnit, float]:
    """The unit in which these are times of day at the steadiest step; and the share of steps that keep to it."""
    numbers, decimals = [number for cell in cells if (number := number_in(cell)) is not None], decimals_of(cells)

    def fit(unit: TimeUnit) -> tuple[bool, int]:
        times_s = [time_s for number in numbers if (time_s := _TIME_UNITS[unit](number, decimals)) <= DAY_S]
        # A 12-hour clock turns round twice a day.
        steps_s = Counter((later - earlier) % (DAY_S // 2) for earlier, later in pairwise(times_s))
        steady = max((count for step_s, count in steps_s.items() if step_s and DAY_S % step_s == 0), default=0)
        return len(times_s) >= 0.9 * len(numbers), steady * (steady >= _FEWEST_STEPS)

    if not numbers:
        return "hhmm", 0
    best = max(_TIME_UNITS, key=fit)
    return best, fit(best)[1] / max(len(numbers) - 1, 1)
