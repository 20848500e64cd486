"""What the horizontal received: the pyranometer's good readings, with their gaps filled."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from station import calibration, sun
from station.core.arrays import HOUR_S, Floats, ratio
from station.core.columns import ENERGY_DECIMALS
from station.core.references import HoursAndDays, Reference
from station.core.sources import Best
from station.derive.received import Potential, Received, hours_and_days, with_bounds, with_columns, with_days_from
from station.fill import gaps
from station.fill.bounds import margins
from station.fill.gaps import Filled
from station.fill.totals import summed
from station.totals.energy import Totals, by_day, totals
from station.totals.measurements import Measurements
from station.totals.periods import Surface


class Completed(NamedTuple):
    """The pyranometer's intervals with their gaps filled, before they are summed."""

    filled: Filled
    measured: tuple[Totals, Totals]  # by hour and by day
    potential: Potential
    target_mj_m2: Floats  # what a day's hours must add up to; NaN where nothing says


def fill(measurements: Measurements, references: Mapping[Reference, HoursAndDays] | None = None) -> Completed:
    hours, good_w_m2 = measurements.hours, measurements.channels["global"].good
    given_mj_m2, sums = measurements.of_days["global"].good, hours.energy(good_w_m2)
    measured, potential = totals(sums, hours.extraterrestrial_mj_m2, ENERGY_DECIMALS), _potential(measurements)

    lacking = (by_day(sums.gap) > 0) & (measurements.logged | np.isnan(given_mj_m2))
    own = Best.of(np.maximum(good_w_m2, 0), "measured")
    filled = gaps.fill(measurements, own, lacking, potential.daily_angstrom_mj_m2, references)

    # A daily measurement rules the hours, unless it leaves more for their gaps than the sun could bring.
    left_mj_m2 = given_mj_m2 - np.nan_to_num(measured[1].partial)
    possible = left_mj_m2 <= by_day(hours.extraterrestrial_mj_m2) - measured[1].covered_mj_m2
    target_mj_m2 = np.select(
        [lacking & possible, filled.by_sunshine_alone], [given_mj_m2, potential.daily_angstrom_mj_m2], np.nan
    )
    return Completed(filled, measured, potential, target_mj_m2)


def integrate(measurements: Measurements, completed: Completed) -> Received:
    hours, (filled, measured, potential, target_mj_m2) = measurements.hours, completed
    flags = {name: series.flags for name, series in measurements.channels.items() if not name.startswith("plane ")}
    best = summed(measurements, filled.best, measured[0], target_mj_m2)
    hour, day = hours_and_days(hours, best=best, measured=measured, flags=flags, potential=potential)
    day = _with_daily_records(measurements, day)
    received = Received(measurements.channels["global"], best.interval, flags, hour, day, filled.doubts)

    received = with_columns(received, hours, _other_radiometers_w_m2(measurements))
    received = with_days_from(received, _polar_night_mj_m2(measurements, potential), "sunshine")
    return with_bounds(received, *margins(hours, filled.doubts))


def _potential(measurements: Measurements) -> Potential:
    hourly_mj_m2, daily_mj_m2 = _angstrom(measurements)
    return Potential(
        extraterrestrial_mj_m2=measurements.hours.extraterrestrial_mj_m2,
        daylength_h=measurements.whole_hours.daylight_s / HOUR_S,
        hourly_angstrom_mj_m2=hourly_mj_m2,
        daily_angstrom_mj_m2=daily_mj_m2,
    )


def _angstrom(measurements: Measurements) -> tuple[Floats, Floats]:
    """By hour and by day, with the geometry that the model was fitted under."""
    setup, hours, daily = measurements.setup, measurements.hours, measurements.daily
    top_mj_m2, daylight_s = hours.extraterrestrial_mj_m2, hours.daylight_s
    if setup.angstrom_geometry not in (None, setup.site.geometry):
        site = replace(setup.site, geometry=setup.angstrom_geometry)
        own = sun.over_intervals(site, *measurements.hours_so_far_s())
        top_mj_m2, daylight_s = own.extraterrestrial_mj_m2, own.daylight_s
    hour_dates, no_range = np.repeat(measurements.dates, 24), np.full(len(top_mj_m2), np.nan)
    hour_share, day_share = (
        _share(measurements.hourly.sunshine_h, daylight_s),
        _share(daily.sunshine_h, by_day(daylight_s)),
    )
    return (
        top_mj_m2 * calibration.clearness(calibration.hourly(setup.angstrom), hour_share, hour_dates, no_range),
        by_day(top_mj_m2)
        * calibration.clearness(setup.angstrom, day_share, measurements.dates, daily.tmax_c - daily.tmin_c),
    )


def _share(sunshine_h: Floats, daylight_s: Floats) -> Floats:
    return np.where(daylight_s > 0, np.minimum(ratio(sunshine_h * HOUR_S, daylight_s), 1), sunshine_h * 0)


def _with_daily_records(measurements: Measurements, day: Surface) -> Surface:
    """A daily measurement counts where the intervals don't cover the day."""
    own, given_mj_m2 = day.measured, measurements.of_days["global"].good
    takes = np.isnan(own.whole) & ~np.isnan(given_mj_m2)
    return replace(
        day,
        best=Best.of(np.where(takes, given_mj_m2, np.nan), "measured").or_else(day.best),
        measured=Totals(
            np.where(takes, given_mj_m2, own.partial),
            np.where(takes, given_mj_m2, own.whole),
            np.where(takes, measurements.daily.whole_extraterrestrial_mj_m2, own.covered_mj_m2),
        ),
        flags=day.flags
        | {channel: day.flags[channel] | series.flags for channel, series in measurements.of_days.items()},
    )


def _other_radiometers_w_m2(measurements: Measurements) -> dict[str, Floats]:
    """By the column that their sums go in."""
    readings = {
        "par_measured_mj_m2": measurements.channel("par").good,
        "uv_measured_mj_m2": measurements.channel("uv").good,
        "backup_measured_mj_m2": measurements.channel("global_backup").good,
        "components_mj_m2": measurements.components_w_m2(),
    }
    return {name: w_m2 for name, w_m2 in readings.items() if not np.isnan(w_m2).all()}


def _polar_night_mj_m2(measurements: Measurements, potential: Potential) -> Floats:
    """Such a day has no daylight to fill, so its sunshine record alone gives it its zero."""
    dark = ~measurements.logged & (by_day(potential.extraterrestrial_mj_m2) == 0)
    allowed = "sunshine" in gaps.allowed_sources(measurements.setup)
    return np.where(dark & allowed, potential.daily_angstrom_mj_m2, np.nan)
