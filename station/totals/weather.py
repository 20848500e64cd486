"""Each day's rain, wind, humidity and pressure."""

from typing import NamedTuple

import numpy as np

from station.core.arrays import DAY_S, HOUR_S, Floats, Ints, first_known, ratio
from station.core.series import Series
from station.models.evapotranspiration import pressure_kpa
from station.quality.screening import Checked, marked
from station.setup import Setup

_ENOUGH_S = 20 * HOUR_S  # of readings, for a day's mean or extreme
_MOST_MM_IN_AN_HOUR = 420  # the world's records grow as the root of their length


class Weather(NamedTuple):
    rain_mm: Floats
    wind_m_s: Floats  # at 2 m
    humidity_lowest_pct: Floats
    humidity_highest_pct: Floats
    humidity_mean_pct: Floats
    pressure_kpa: Floats


def weather(checked: Checked, setup: Setup) -> Weather:
    """A daily record counts where the intervals don't cover the day."""
    days, until_s = checked.calendar.spans, checked.calendar.until_s

    def of_each_day(channel: str, reduce: np.ufunc, stand_in: str = "") -> Floats:
        own = (
            _of_intervals(_sound(checked.readings.intervals, name, setup), days, reduce)
            for name in (channel, stand_in or channel)
        )
        given = _sound(checked.readings.days, channel, setup).resampled(days.start_s, days.end_s).value
        return np.where(days.end_s <= until_s, first_known(*own, given), np.nan)

    so_far_s = np.clip(until_s, days.start_s + 1, days.end_s)
    rain_mm = first_known(
        _sound(checked.readings.intervals, "rain", setup).resampled(days.start_s, so_far_s).value
        * (so_far_s - days.start_s),
        _sound(checked.readings.days, "rain", setup).resampled(days.start_s, days.end_s).value * DAY_S,
    )
    wind_m_s = of_each_day("wind", np.add)
    return Weather(
        rain_mm,
        np.where(wind_m_s > 0, wind_m_s, np.nan),  # cups that never turn all day are stuck
        np.minimum(of_each_day("humidity_min", np.fmin, "humidity"), 100),
        np.minimum(of_each_day("humidity_max", np.fmax, "humidity"), 100),
        np.minimum(of_each_day("humidity", np.add), 100),
        of_each_day("pressure", np.add),
    )


def _sound(readings: dict[str, Series], channel: str, setup: Setup) -> Series:
    sensor = channel.partition("_")[0]
    series = readings[channel]
    value = marked(series, sensor, setup).good
    lowest, highest = {
        "humidity": (1.5, 105),  # under that, it is a dead sensor or a fraction
        "wind": (0, 75),
        "rain": (0, _MOST_MM_IN_AN_HOUR * np.sqrt(series.duration_s / HOUR_S) / series.duration_s),
        # Many programs store the pressure as it would be at sea level.
        "pressure": (45, 1.06 * pressure_kpa(setup.site.altitude_m)),
    }[sensor]
    return series[(value >= lowest) & (value <= highest)]


def _of_intervals(series: Series, days: Series, reduce: np.ufunc) -> Floats:
    """The mean, for np.add; else the extreme."""
    series = series[(series.end_s > days.start_s[0]) & (series.end_s <= days.end_s[-1])]
    day: Ints = (series.end_s - days.start_s[0] - 1) // DAY_S
    seen_s, found = np.bincount(day, series.duration_s, len(days)), np.full(len(days), np.nan)
    if reduce is np.add:
        found = ratio(np.bincount(day, series.value * series.duration_s, len(days)), seen_s)
    else:
        reduce.at(found, day, series.value)
    return np.where(seen_s >= _ENOUGH_S, found, np.nan)
