"""What the horizontal or a tilted plane received, in each interval, hour and day."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from station.core.arrays import Floats, Ints
from station.core.columns import ENERGY_DECIMALS
from station.core.series import Series
from station.core.sources import Best
from station.fill.bounds import FillErrors
from station.fill.totals import Summed, bounded
from station.totals.energy import Hours, Totals, by_day
from station.totals.periods import Surface


class Received(NamedTuple):
    measured: Series
    best: Best
    flags: dict[str, Ints]  # of the intervals, as the two above
    hour: Surface
    day: Surface
    doubts: list[FillErrors]  # the errors of the horizontal's estimates


class Potential(NamedTuple):
    """What a surface can be expected to receive, with no radiometer."""

    extraterrestrial_mj_m2: Floats  # by hour
    daylength_h: Floats  # by hour
    hourly_angstrom_mj_m2: Floats
    daily_angstrom_mj_m2: Floats


def hours_and_days(
    hours: Hours, *, best: Summed, measured: tuple[Totals, Totals], flags: dict[str, Ints], potential: Potential
) -> tuple[Surface, Surface]:
    hour = Surface(
        best=best.hour,
        measured=measured[0],
        extraterrestrial_mj_m2=np.round(potential.extraterrestrial_mj_m2, ENERGY_DECIMALS),
        daylength_h=potential.daylength_h,
        angstrom_mj_m2=potential.hourly_angstrom_mj_m2,
        flags={name: hours.flags(bits) for name, bits in flags.items()},
        extras={},
    )
    day = Surface(
        best=best.day,
        measured=measured[1],
        extraterrestrial_mj_m2=np.round(by_day(hour.extraterrestrial_mj_m2), ENERGY_DECIMALS),
        daylength_h=by_day(hour.daylength_h),
        angstrom_mj_m2=potential.daily_angstrom_mj_m2,
        flags={name: np.bitwise_or.reduce(bits.reshape(-1, 24), axis=1) for name, bits in hour.flags.items()},
        extras={},
    )
    return hour, day


def with_columns(received: Received, hours: Hours, w_m2: dict[str, Floats]) -> Received:
    """Further columns of the hours and days, each the sum of an irradiance where that covers the period."""
    sums = {name: hours.totals_mj_m2(each) for name, each in w_m2.items()}
    return received._replace(
        hour=replace(received.hour, extras={name: hourly.whole for name, (hourly, _) in sums.items()}),
        day=replace(received.day, extras={name: daily.whole for name, (_, daily) in sums.items()}),
    )


def with_days_from(received: Received, mj_m2: Floats, source: str) -> Received:
    """For the days that have no value yet."""
    return received._replace(day=replace(received.day, best=received.day.best.or_else(Best.of(mj_m2, source))))


def with_bounds(received: Received, hour_margin_mj_m2: Floats, day_margin_mj_m2: Floats) -> Received:
    hour, day = received.hour, received.day
    return received._replace(
        hour=replace(hour, best=bounded(hour.best, hour.measured, hour_margin_mj_m2)),
        day=replace(day, best=bounded(day.best, day.measured, day_margin_mj_m2)),
    )
