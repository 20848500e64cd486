"""Times and days as text. The host's time zone plays no part."""

import re
from collections.abc import Callable
from datetime import UTC, date, datetime, timedelta, timezone

from station.core.options import FIRST_YEAR, LAST_YEAR

SPREADSHEET_1970 = 25_569  # a spreadsheet's number for day 0
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_DAYS_AGO = {"today": 0, "hoje": 0, "yesterday": 1, "ontem": 1}


def iso_time(time_s: float, offset_s: int) -> str:
    return (_EPOCH + timedelta(seconds=int(time_s))).astimezone(timezone(timedelta(seconds=offset_s))).isoformat()


def stamp_text(stamp_s: float) -> str:
    """A stamp as the logger's clock showed it."""
    return iso_time(stamp_s, 0)[:19].replace("T", " ")


def day_number(day: date) -> int:
    return (day - _EPOCH.date()).days


def parse_day(text: str) -> int | None:
    """The day number of an ISO date; None for anything else, or for a year that no record can have."""
    try:
        day = date.fromisoformat(text)
    except ValueError:
        return None
    return day_number(day) if FIRST_YEAR <= day.year <= LAST_YEAR else None


def typed_day(text: str, today: Callable[[], int]) -> int:
    """As a person types it. Raises ValueError, with the remedy, unless it can mean one day only."""
    word = text.strip().casefold()
    if word in _DAYS_AGO:
        return today() - _DAYS_AGO[word]
    spellings = [text.strip()]
    if found := re.fullmatch(r"(\d\d?)([/.-])(\d\d?)\2(\d{4})", word):
        spellings = [f"{found[4]}-{found[month]:0>2}-{found[day]:0>2}" for day, month in ((1, 3), (3, 1))]
    elif found := re.fullmatch(r"(\d{4})([/.-])(\d\d?)\2(\d\d?)", word):
        spellings = [f"{found[1]}-{found[3]:0>2}-{found[4]:0>2}"]
    days = list(dict.fromkeys(day for day in map(parse_day, spellings) if day is not None))
    if len(days) > 1:
        raise ValueError(f"{text!r} may be two days: write {' or '.join(map(day_text, days))}")
    if not days:
        raise ValueError(f"{text!r} is not a date such as 2024-06-30 or yesterday, from {FIRST_YEAR} to {LAST_YEAR}")
    return days[0]


def typed_hours(text: str) -> float | None:
    """8.5, 8,5, 8:30 or 8h30; None for anything else."""
    if found := re.fullmatch(r"(\d{1,2})[:h]([0-5]\d)", text):
        return int(found[1]) + int(found[2]) / 60
    return float(text.replace(",", ".")) if re.fullmatch(r"\d{1,2}([.,]\d+)?|[.,]\d+", text) else None


def day_text(day: int) -> str:
    return (_EPOCH.date() + timedelta(days=day)).isoformat()


def duration_text(seconds: float) -> str:
    """Its size, as `mark clock` takes it: 1h, 2d3h15min."""
    rest, parts = round(abs(seconds)), []
    for unit, size_s in (("d", 86400), ("h", 3600), ("min", 60), ("s", 1)):
        count, rest = divmod(rest, size_s)
        parts.append(f"{count}{unit}" if count else "")
    return "".join(parts) or "0s"
