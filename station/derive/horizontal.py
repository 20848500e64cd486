"""What the horizontal and each tilted plane received: measured, or else estimated."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from station import calibration, planes, sun, transposition
from station.calibration import planes as plane_models
from station.core.arrays import HOUR_S, Floats, Ints, ratio
from station.core.columns import ENERGY_DECIMALS
from station.core.series import Series
from station.core.sources import MEASURED, Best
from station.fill import gaps
from station.fill.bounds import FillErrors, margins
from station.fill.totals import Summed, bounded, plane_margins, summed
from station.setup import PlaneSetup
from station.totals.energy import Totals, by_day, totals
from station.totals.measurements import Evidence
from station.totals.periods import Surface


class Received(NamedTuple):
    measured: Series
    best: Best
    flags: dict[str, Ints]  # of the intervals, as the two above
    hour: Surface
    day: Surface
    doubts: list[FillErrors]  # of the horizontal's estimates


def horizontal(evidence: Evidence) -> Received:
    hours, measured = evidence.hours, evidence.channels["global"]
    flags = {name: series.flags for name, series in evidence.channels.items() if not name.startswith("plane ")}
    top_mj_m2, daylength_h = hours.extraterrestrial_mj_m2, evidence.whole_hours.daylight_s / HOUR_S
    angstrom, good, given_mj_m2 = _angstrom(evidence), hours.energy(measured.good), evidence.of_days["global"].good
    own = totals(good, top_mj_m2, ENERGY_DECIMALS)
    lacking = (by_day(good.gap) > 0) & (evidence.logged | np.isnan(given_mj_m2))
    filled = gaps.fill(evidence, Best.of(np.maximum(measured.good, 0), "measured"), lacking, angstrom[1])
    # A daily measurement rules the hours, unless it leaves more for their gaps than the sun could bring.
    possible = given_mj_m2 - np.nan_to_num(own[1].partial) <= by_day(top_mj_m2) - own[1].covered_mj_m2
    target_mj_m2 = np.select([lacking & possible, filled.by_sunshine_alone], [given_mj_m2, angstrom[1]], np.nan)
    best = summed(evidence, filled.best, own[0], target_mj_m2)
    hour, day = _surfaces(evidence, own, best, flags, top_mj_m2, daylength_h, *angstrom)
    others = {
        "par_measured_mj_m2": evidence.channel("par").good,
        "uv_measured_mj_m2": evidence.channel("uv").good,
        "backup_measured_mj_m2": evidence.channel("global_backup").good,
        "components_mj_m2": evidence.components_w_m2(),
    }
    sums = {
        name: totals(hours.energy(w_m2), top_mj_m2, ENERGY_DECIMALS)
        for name, w_m2 in others.items()
        if not np.isnan(w_m2).all()
    }
    hour, day = (
        replace(each, extras={name: both[at].whole for name, both in sums.items()})
        for at, each in enumerate((hour, day))
    )
    day = _with_daily_records(evidence, day)
    if "sunshine" in gaps.allowed_sources(evidence.setup):
        polar_night = ~evidence.logged & (by_day(top_mj_m2) == 0)
        day = replace(day, best=day.best.or_else(Best.of(np.where(polar_night, angstrom[1], np.nan), "sunshine")))
    hour, day = map(_bounded, (hour, day), margins(hours, filled.doubts))
    return Received(measured, best.interval, flags, hour, day, filled.doubts)


def tilted(evidence: Evidence, plane: PlaneSetup, flat: Received) -> Received:
    """The horizontal is filled from a plane's good readings alone, so no reading comes back to its own plane."""
    site, hours, end_s = evidence.setup.site, evidence.hours, evidence.hours.end_s
    measured = evidence.channel(plane.channel)
    bare_w_m2, transposed_w_m2 = _transposed(evidence, plane, slice(None), flat.best.value)
    intervals = Best.of(np.maximum(measured.good, 0), "measured").or_else(flat.best.onto_plane(transposed_w_m2))

    start_s = end_s - HOUR_S
    so_far_s = np.clip(evidence.until_s, start_s, end_s)
    top_mj_m2 = planes.over_intervals(site, plane.plane, start_s, so_far_s)[0]
    daylength_h = planes.over_intervals(site, plane.plane, start_s, end_s)[1] / HOUR_S

    model_site = replace(site, geometry=plane.geometry or site.geometry)
    model = plane.model or plane_models.default(site, plane.plane, calibration.hourly(evidence.setup.angstrom))
    hourly_mj_m2 = model.hourly_mj_m2(model_site, plane.plane, start_s, so_far_s, evidence.hourly.sunshine_h)
    if plane.model:
        daily_mj_m2 = model.daily_mj_m2(model_site, plane.plane, evidence.dates, evidence.daily.sunshine_h)
    else:
        daily_mj_m2 = transposition.transpose_daily(
            site, plane.plane, evidence.dates, flat.day.angstrom_mj_m2, plane.albedo
        )
    so_far_mj_m2 = by_day(np.nan_to_num(hourly_mj_m2)) + evidence.daily.sunshine_h * 0
    daily_mj_m2 = np.where(evidence.daily.final, daily_mj_m2, so_far_mj_m2)

    flags = {"global": measured.flags}
    own = totals(hours.energy(measured.good), hours.extraterrestrial_mj_m2, ENERGY_DECIMALS)
    # A day known from its sunshine alone goes by the plane's own model.
    by_sunshine = ~evidence.logged & flat.day.best.words.equals("sunshine")
    from_sunshine = Best.of(np.where(by_sunshine, daily_mj_m2, np.nan), "sunshine")
    best = summed(evidence, intervals, own[0], from_sunshine.value)
    hour, day = _surfaces(evidence, own, best, flags, top_mj_m2, daylength_h, hourly_mj_m2, daily_mj_m2)

    # Fits and checks of the plane's sensor rest on this column, so no estimate enters it.
    bare_w_m2 = np.where(flat.best.source == MEASURED, bare_w_m2, np.nan)
    bare = [each.whole for each in totals(hours.energy(bare_w_m2), hours.extraterrestrial_mj_m2, ENERGY_DECIMALS)]
    hour, day = replace(hour, extras={"transposed_mj_m2": bare[0]}), replace(day, extras={"transposed_mj_m2": bare[1]})
    of_total = transposition.transpose_daily(site, plane.plane, evidence.dates, flat.day.measured.whole, plane.albedo)
    of_total = plane.corrected(site, evidence.days, of_total, flat.day.measured.whole)
    day = replace(day, best=day.best.or_else(Best.of(of_total, "transposed")).or_else(from_sunshine))

    gain = _gain(evidence, plane, flat, transposed_w_m2) * (intervals.source > MEASURED)
    unmeasured_mj_m2 = (each.best.value - np.nan_to_num(each.measured.partial) for each in (hour, day))
    hour, day = map(_bounded, (hour, day), plane_margins(evidence, flat.doubts, gain, *unmeasured_mj_m2))
    return Received(measured, best.interval, flags, hour, day, flat.doubts)


def _transposed(evidence: Evidence, plane: PlaneSetup, rows: Ints | slice, w_m2: Floats) -> tuple[Floats, Floats]:
    """Before and after the local correction."""
    setup, start_s, end_s = evidence.setup, evidence.timeline.start_s[rows], evidence.timeline.end_s[rows]
    bare_w_m2 = transposition.transpose(setup.site, plane.plane, start_s, end_s, w_m2, plane.albedo)
    return bare_w_m2, plane.corrected(setup.site, setup.days_closed_by(end_s), bare_w_m2, w_m2)


def _gain(evidence: Evidence, plane: PlaneSetup, flat: Received, transposed_w_m2: Floats) -> Floats:
    """How far the plane moves in each filled interval, for an error of the horizontal of its usual size."""
    gain = np.zeros(len(transposed_w_m2))
    for doubt in flat.doubts:
        if len(rows := doubt.rows):
            raised_w_m2 = _transposed(evidence, plane, rows, flat.best.value[rows] + doubt.spread_w_m2)[1]
            gain[rows] = np.abs(raised_w_m2 - transposed_w_m2[rows]) / doubt.spread_w_m2
    return gain


def _bounded(surface: Surface, margin_mj_m2: Floats) -> Surface:
    return replace(surface, best=bounded(surface.best, surface.measured, margin_mj_m2))


def _surfaces(
    evidence: Evidence,
    measured: tuple[Totals, Totals],
    best: Summed,
    flags: dict[str, Ints],
    top_mj_m2: Floats,
    daylength_h: Floats,
    hourly_angstrom_mj_m2: Floats,
    daily_angstrom_mj_m2: Floats,
) -> tuple[Surface, Surface]:
    hours, (hourly, daily) = evidence.hours, measured
    hour_flags = {name: hours.flags(bits) for name, bits in flags.items()}
    day_flags = {name: np.bitwise_or.reduce(bits.reshape(-1, 24), axis=1) for name, bits in hour_flags.items()}
    top_mj_m2 = np.round(top_mj_m2, ENERGY_DECIMALS)
    day_top_mj_m2 = np.round(by_day(top_mj_m2), ENERGY_DECIMALS)
    return (
        Surface(best.hour, hourly, top_mj_m2, daylength_h, hourly_angstrom_mj_m2, hour_flags, {}),
        Surface(best.day, daily, day_top_mj_m2, by_day(daylength_h), daily_angstrom_mj_m2, day_flags, {}),
    )


def _angstrom(evidence: Evidence) -> tuple[Floats, Floats]:
    """By hour and by day, with the geometry that the model was fitted under."""
    setup, hours, daily = evidence.setup, evidence.hours, evidence.daily
    top_mj_m2, daylight_s = hours.extraterrestrial_mj_m2, hours.daylight_s
    if setup.angstrom_geometry not in (None, setup.site.geometry):
        start_s = hours.end_s - HOUR_S
        site = replace(setup.site, geometry=setup.angstrom_geometry)
        own = sun.over_intervals(site, start_s, np.clip(evidence.until_s, start_s, hours.end_s))
        top_mj_m2, daylight_s = own.extraterrestrial_mj_m2, own.daylight_s
    hour_dates, no_range = np.repeat(evidence.dates, 24), np.full(len(top_mj_m2), np.nan)
    hour_share, day_share = _share(evidence.hourly.sunshine_h, daylight_s), _share(daily.sunshine_h, by_day(daylight_s))
    return (
        top_mj_m2 * calibration.clearness(calibration.hourly(setup.angstrom), hour_share, hour_dates, no_range),
        by_day(top_mj_m2)
        * calibration.clearness(setup.angstrom, day_share, evidence.dates, daily.tmax_c - daily.tmin_c),
    )


def _share(sunshine_h: Floats, daylight_s: Floats) -> Floats:
    return np.where(daylight_s > 0, ratio(sunshine_h * HOUR_S, daylight_s), sunshine_h * 0)


def _with_daily_records(evidence: Evidence, day: Surface) -> Surface:
    """A daily measurement counts where the intervals don't cover the day."""
    own, given_mj_m2 = day.measured, evidence.of_days["global"].good
    takes = np.isnan(own.whole) & ~np.isnan(given_mj_m2)
    return replace(
        day,
        best=Best.of(np.where(takes, given_mj_m2, np.nan), "measured").or_else(day.best),
        measured=Totals(
            np.where(takes, given_mj_m2, own.partial),
            np.where(takes, given_mj_m2, own.whole),
            np.where(takes, evidence.daily.whole_extraterrestrial_mj_m2, own.covered_mj_m2),
        ),
        flags=day.flags | {channel: day.flags[channel] | series.flags for channel, series in evidence.of_days.items()},
    )
