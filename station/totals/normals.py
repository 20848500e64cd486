"""What is usual at a station, for each day of the year."""

import numpy as np

from station.core.arrays import DAY_S, Floats, Ints, ratio
from station.core.columns import Table

_DAYS, _AROUND_DAYS = 366, 15
_FEWEST_YEARS, _FEWEST_DAYS = 2, 10  # a year counts with so many days around the date


def clearness(days: Table, offset_s: int) -> tuple[Floats, Ints]:
    """From 1 January on: the mean of the good days around each date, and the number of years behind it."""
    days = days[days.texts["quality"].equals("good") & (days.numbers["final"] == 1) & (days.numbers["clearness"] > 0)]
    number = (days.time_s + offset_s) // DAY_S
    dates = number.astype("datetime64[D]")
    of_year = (dates - dates.astype("datetime64[Y]")).astype(np.int64)
    means, years = np.full(_DAYS, np.nan), np.zeros(_DAYS, dtype=np.int64)
    for day in range(_DAYS):
        near = np.abs((of_year - day + _DAYS // 2) % _DAYS - _DAYS // 2) <= _AROUND_DAYS
        counts = np.unique(np.round((number[near] - day) / 365.25), return_counts=True)[1]
        years[day] = np.sum(counts >= _FEWEST_DAYS)
        means[day] = ratio(days.numbers["clearness"][near].sum(), near.sum())
    return np.where(years >= _FEWEST_YEARS, means, np.nan), years
