"""Dates and times as text, to seconds from 1970."""

import re
from calendar import isleap
from collections.abc import Callable
from datetime import date
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from station.core.arrays import DAY_S, HOUR_S, Bools, Floats
from station.core.options import FIRST_YEAR, LAST_YEAR, DateOrder
from station.formats.text.cells import RowError

# The order of day and month, asked for only when a date such as 01/02/2024 turns up.
OrderOf = Callable[[], DateOrder]

_EPOCH = date(1970, 1, 1).toordinal()
_MONTH_NAMES = "jan ene|feb fev|mar|apr abr|may mai|jun|jul|aug ago|sep set|oct out|nov|dec dez dic"
_MONTHS = {name: month for month, names in enumerate(_MONTH_NAMES.split("|"), 1) for name in names.split()}
_ENDINGS = {
    "",
    *[
        "uary",
        "ruary",
        "ch",
        "il",
        "e",
        "y",
        "ust",
        "t",
        "tember",
        "ober",
        "ember",
        "eiro",
        "ereiro",
        "ço",
        "co",
        "o",
        "ho",
        "sto",
        "embro",
        "ubro",
        "ro",
        "rero",
        "zo",
    ],
}
_ENDINGS |= {"io", "tiembre", "ubre", "iembre"}
_GAP = r"(?:[-/. ]|[,.] | de )"
_DATES = (
    r"\d{4}[-/.]\d\d?[-/.]\d\d?",
    r"\d\d?[-/.]\d\d?[-/.](?:\d{4}|\d\d)",
    r"\d{8}",
    r"\d{4}-?\d{3}",  # the day of the year
    rf"\d\d?{_GAP}?[a-zç]{{3,9}}{_GAP}?(?:\d{{4}}|\d\d)",
    rf"[a-zç]{{3,9}}{_GAP}\d\d?{_GAP}\d{{4}}",
    rf"\d{{4}}{_GAP}[a-zç]{{3,9}}{_GAP}\d\d?",
)
_STAMP = re.compile(rf"({'|'.join(_DATES)})(?:(?:[t_]|,?\s+|(?<=\d{{8}}))(\d.*|[ap]\.? ?m\.? ?\d.*))?", re.ASCII)
_TIME = re.compile(
    r"(?:(\d\d?)[:h](\d\d)(?::(\d\d(?:[.,]\d{1,9})?))?|(\d\d)(\d\d)(\d\d)?|(\d\d?)(?= ?[ap]))"
    r" ?(?:([ap])\.?(?: ?m\.?)?)? ?(z|utc|gmt)? ?(?:([-+])(\d\d?)(?::?([0-5]\d))?)?",
    re.ASCII,
)
_HALF_FIRST = re.compile(r"^([ap]\.? ?m\.?) ?(.*)")
_UNORDERED = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)(?!\d)", re.ASCII)


def read_stamp(text: str, order_of: OrderOf) -> tuple[float, float | None]:
    """Seconds on the clock that wrote the stamp, and that clock's offset from UTC in seconds if the stamp says."""
    parts = date_and_time(text)
    if parts is None:
        raise RowError(f"{text[:40]!r} is not a date and time" if text else "it has no date and time")
    day, (time_s, offset_s) = parts
    return _day_s(day, order_of() if _UNORDERED.fullmatch(day) else None) + time_s, offset_s


def time_of_day_s(text: str) -> float | None:
    """Of anything shaped like a stamp, whatever its date order; None for other text."""
    parts = date_and_time(text)
    return None if parts is None else parts[1][0]


def unordered_date(text: str) -> tuple[int, int, int] | None:
    """The three numbers of a date that ends in its year."""
    found = _UNORDERED.match(text)
    return (int(found[1]), int(found[2]), int(found[3])) if found else None


def month_named(word: str) -> int | None:
    """From 1. The word must begin as the month does in English, Portuguese or Spanish."""
    return _MONTHS.get(word[:3].lower()) if word[3:].lower() in _ENDINGS else None


def full_year(year: int) -> int:
    """Two digits mean 1950 to 2049."""
    return year if year >= 100 else year + (1900 if year >= 50 else 2000)


def midnight_s(year: int, month: int, day: int) -> int:
    if not FIRST_YEAR <= year <= LAST_YEAR:
        raise RowError(f"the year {year} is outside {FIRST_YEAR} to {LAST_YEAR}")
    try:
        return (date(year, month, day).toordinal() - _EPOCH) * DAY_S
    except ValueError:
        raise RowError(f"there is no day {day} of month {month} in {year}") from None


def date_and_time(text: str) -> tuple[str, tuple[float, float | None]] | None:
    """Of anything shaped like a stamp: its date as written, and its time of day and offset from UTC in seconds."""
    if len(text) > 60:
        return None
    found = _STAMP.fullmatch(text.lower() if text.isascii() else " ".join(text.lower().split()))
    if not found:
        return None
    time = _time(found[2]) if found[2] else (0.0, None)
    return None if time is None else (found[1], time)


@lru_cache(maxsize=2048)
def _time(text: str) -> tuple[float, float | None] | None:
    found = _TIME.fullmatch(_HALF_FIRST.sub(r"\2 \1", text))
    if not found:
        return None
    hour, minute = int(found[1] or found[4] or found[7]), int(found[2] or found[5] or 0)
    second = float((found[3] or found[6] or "0").replace(",", "."))
    half, utc, sign, zone_h, zone_min = found.groups()[7:]
    if half:
        if hour > 12:
            return None
        hour = hour % 12 + (12 if half == "p" else 0)
    time_s = hour * HOUR_S + minute * 60 + second
    if minute > 59 or second >= 60 or time_s > DAY_S or int(zone_h or 0) > 14:
        return None
    if sign:
        return time_s, (int(zone_h) * HOUR_S + int(zone_min or 0) * 60) * (-1 if sign == "-" else 1)
    return time_s, 0 if utc else None


@lru_cache(maxsize=256)
def _day_s(text: str, order: DateOrder | None) -> int:
    if re.fullmatch(r"\d{4}-?\d{3}", text):
        year_number, yearday = int(text[:4]), int(text[-3:])
        if not 1 <= yearday <= 365 + isleap(year_number):
            raise RowError(f"there is no day {yearday} in {year_number}")
        return midnight_s(year_number, 1, 1) + (yearday - 1) * DAY_S
    numbers = [text[:4], text[4:6], text[6:]] if text.isdigit() else re.findall(r"\d+", text)
    if name := re.search("[a-z]{3}", text):
        if name[0] not in _MONTHS or len(numbers) != 2:
            raise RowError(f"{text!r} is not a date")
        numbers.insert(1, str(_MONTHS[name[0]]))
    if len(numbers[0]) == 4:
        year, month, day = numbers
    elif order == "mdy":
        month, day, year = numbers
    else:
        day, month, year = numbers
    return midnight_s(full_year(int(year)) if len(year) == 2 else int(year), int(month), int(day))


def read_iso_stamps(cells: NDArray[np.bytes_]) -> tuple[Floats, Bools]:
    """Many stamps at once: their seconds, and which are sound and spelled like the first, zone included."""
    first = re.fullmatch(rb"\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d(:\d\d)?(Z|[-+]\d\d:\d\d)?)?", cells[0])
    if not first:
        return np.zeros(len(cells)), np.zeros(len(cells), dtype=bool)
    end = first.start(2) if first[2] else first.end()
    codes = np.ascontiguousarray(cells).view(np.uint8).reshape(len(cells), -1)
    # Place by place, each a row: that is the quickest both for a day's stamps and for thousands.
    codes = np.ascontiguousarray(codes[:, : first.end() + 1].T)
    digits = codes - np.uint8(48)
    is_digit = (digits[:, :1] < 10) & (np.arange(len(codes)) < end)[:, None]
    sound = np.where(is_digit, digits < 10, codes == codes[:, :1]).all(axis=0)
    pairs = np.zeros((7, len(cells)), dtype=np.int64)
    tens = np.array([at for at in (0, 2, 5, 8, 11, 14, 17) if at < end])
    pairs[: len(tens)] = digits[tens].astype(np.int16) * 10 + digits[tens + 1]
    century, year, month, day, hour, minute, second = pairs
    year = century * 100 + year
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    start, stop = ((months + np.timedelta64(later, "M")).astype("datetime64[D]").astype(np.int64) for later in (0, 1))
    sound &= (year >= FIRST_YEAR) & (year <= LAST_YEAR) & (month >= 1) & (month <= 12)
    sound &= (day >= 1) & (day <= stop - start) & (hour < 24) & (minute < 60) & (second < 60)
    return ((start + day - 1) * DAY_S + hour * HOUR_S + minute * 60 + second).astype(float), sound
