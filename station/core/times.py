"""Times and days as text. The host's time zone plays no part."""

from datetime import UTC, date, datetime, timedelta, timezone

from station.core.options import FIRST_YEAR, LAST_YEAR

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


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


def day_text(day: int) -> str:
    return (_EPOCH.date() + timedelta(days=day)).isoformat()


def duration_text(seconds: float) -> str:
    """Its size, as `mark clock` takes it: 1h, 2d3h15min."""
    rest, parts = round(abs(seconds)), []
    for unit, size_s in (("d", 86400), ("h", 3600), ("min", 60), ("s", 1)):
        count, rest = divmod(rest, size_s)
        parts.append(f"{count}{unit}" if count else "")
    return "".join(parts) or "0s"
