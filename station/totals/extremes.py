"""The extremes of temperature and of the battery, by hour and by day."""

from typing import Literal

import numpy as np

from station.core.arrays import HOUR_S, Floats, Ints
from station.core.series import Series
from station.quality.screening import Checked, marked
from station.setup import Setup
from station.totals.energy import by_day

_POSSIBLE = {"air_temp": (-90, 60), "battery": (0.1, 100)}  # in °C and in V
_HOURS_FOR_A_RANGE = 20


def temperature_c(
    channel: Literal["tmin", "tmax"], checked: Checked, hour_end_s: Ints, setup: Setup
) -> tuple[Floats, Floats]:
    """A daily record rules: a climate series is made of those."""
    extreme = np.fmin if channel == "tmin" else np.fmax
    readings, days = checked.readings, checked.calendar.spans
    of_extremes, of_means = (
        _by_hour(_sound(readings.intervals[name], "air_temp", setup), extreme, hour_end_s)
        for name in (channel, "air_temp")
    )
    hourly = np.where(np.isnan(of_extremes), of_means, of_extremes)
    enough = (by_day(~np.isnan(hourly)) >= _HOURS_FOR_A_RANGE) & (days.end_s <= checked.calendar.until_s)
    given = _sound(readings.days[channel], "air_temp", setup).resampled(days.start_s, days.end_s).value
    return hourly, np.where(np.isnan(given) & enough, extreme.reduce(hourly.reshape(-1, 24), axis=1), given)


def lowest_battery_v(checked: Checked, hour_end_s: Ints, setup: Setup) -> tuple[Floats, Floats]:
    hourly = _by_hour(_sound(checked.readings.intervals["battery"], "battery", setup), np.fmin, hour_end_s)
    return hourly, np.fmin.reduce(hourly.reshape(-1, 24), axis=1)


def _sound(series: Series, channel: str, setup: Setup) -> Series:
    value, (lowest, highest) = marked(series, channel, setup).good, _POSSIBLE[channel]
    return series[(value >= lowest) & (value <= highest)]


def _by_hour(series: Series, extreme: np.ufunc, hour_end_s: Ints) -> Floats:
    hour = (series.end_s - hour_end_s[0] + HOUR_S - 1) // HOUR_S
    inside = (hour >= 0) & (hour < len(hour_end_s))
    hourly = np.full(len(hour_end_s), np.nan)
    extreme.at(hourly, hour[inside], series.value[inside])
    return hourly
