"""Dates, months and times, checked as callers give them."""

import math
import numbers
import re
from datetime import date

import numpy as np
from numpy.typing import ArrayLike, NDArray

from station.core.arrays import Floats, Ints

Dates = NDArray[np.datetime64]

YEAR_DAYS = 365.2425  # stored calibrations rest on it


# A number counts days from 1970 only up to 2059. From there on it is more likely a spreadsheet's, of 1990 or later.
_DAY_NUMBERS = range(-25567, 32872)
_ISO_DAY = re.compile(r"([12]\d{3}(?:-\d\d(?:-\d\d)?)?)(?:[T ]\d.*)?")
_COMPACT_DAY = re.compile(r"([12]\d{3})(\d\d)(\d\d)(?:\.0)?")


def as_dates(dates: ArrayLike, *, may_lack: bool = False) -> Dates:
    """From datetime64, dates, "2024-03-01", or 20240301 as text or a number. A time with a zone keeps its own date."""
    given = np.asarray(dates)
    if given.dtype.kind == "M":
        days = given.astype("datetime64[D]", copy=False)
    else:
        days = np.array(list(map(_date, given.ravel().tolist())), "datetime64[D]").reshape(given.shape)
    if not may_lack and np.isnat(days).any():
        raise ValueError("a date is missing (NaT)")
    return days


def _date(given: object) -> np.datetime64:
    text = str(given.decode() if isinstance(given, bytes) else given).strip()
    if text.lower() in ("", "none", "nat", "nan", "<na>"):
        return np.datetime64("NaT", "D")
    if isinstance(given, numbers.Real) and _DAY_NUMBERS.start <= float(given) < _DAY_NUMBERS.stop:
        return np.datetime64(math.floor(float(given)), "D")
    if found := _COMPACT_DAY.fullmatch(text) or _ISO_DAY.fullmatch(text):
        return np.datetime64("-".join(found.groups()), "D")
    if isinstance(given, date | np.datetime64) or text == "today":
        return np.datetime64(text[:10], "D")
    raise ValueError(f"{given!r} is not a date: write the year first, as in '2024-03-01' or 20240301")


def as_days(dates: ArrayLike) -> Ints:
    """Counted from 1970-01-01."""
    return as_dates(dates).astype(np.int64)


def months(dates: Dates) -> Ints:
    """1 for January to 12 for December."""
    return dates.astype("datetime64[M]").astype(np.int64) % 12 + 1


def month_index(month: ArrayLike) -> Ints:
    """0 to 11 for the months 1 to 12. Anything else is refused: month 0 would pass for December."""
    month = np.asarray(month, dtype=float)
    if not ((month >= 1) & (month <= 12) & (month == np.floor(month))).all():
        raise ValueError("months must be whole numbers from 1 to 12")
    return month.astype(np.int64) - 1


def as_seconds(times: ArrayLike) -> Floats:
    """Unix seconds, from those or from datetime64 in UTC."""
    times = np.asarray(times)
    if times.dtype.kind == "M":
        times = (times - np.datetime64(0, "s")) / np.timedelta64(1, "s")
    seconds = np.asarray(times, dtype=float)
    # Neither milliseconds nor 202403011200 fit.
    if times.dtype.kind in "US" or not (np.abs(seconds) < 1e11).all():
        raise ValueError("times must be Unix seconds or datetime64, with none missing")
    return seconds


def distinct_days(days: Ints) -> tuple[Ints, Ints]:
    """The days to work out, and each element's place among them; a dense series needs no sorting."""
    if days.size and np.ptp(days) < days.size:
        return np.arange(days.min(), days.max() + 1), days - days.min()
    return np.unique(days, return_inverse=True)


def share_of_the_year(day: Ints) -> float:
    """How much of the year these days have seen, as the weight that a local fit has earned. Ten months earn all."""
    halves = (np.unique(day) % YEAR_DAYS * 24 / YEAR_DAYS).astype(np.int64)
    seen = float(np.minimum(np.bincount(halves, minlength=24) / 8, 1).mean())
    return float(min(seen * 1.2, 1) ** 1.5)
