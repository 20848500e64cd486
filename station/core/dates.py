"""Dates, months and times, checked as callers give them."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from station.core.arrays import Floats, Ints

Dates = NDArray[np.datetime64]

YEAR_DAYS = 365.2425  # stored calibrations rest on it


def as_dates(dates: ArrayLike) -> Dates:
    days = np.asarray(dates, "datetime64[D]")
    if np.isnat(days).any():
        raise ValueError("a date is missing (NaT)")
    return days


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
    if not (np.abs(seconds) < 3e11).all():  # the year 9999 fits, and today in milliseconds does not
        raise ValueError("times must be Unix seconds, with none missing")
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
