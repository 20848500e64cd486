"""What a tilted plane received: measured by its own sensor, or else transposed from the horizontal.

The horizontal is filled from a plane's good readings alone, so no reading comes back to its own plane.
"""

from dataclasses import replace

import numpy as np

from station import calibration, planes, transposition
from station.calibration import planes as plane_models
from station.core.arrays import HOUR_S, Floats, Ints
from station.core.sources import MEASURED, Best
from station.derive.received import Potential, Received, hours_and_days, with_bounds, with_columns, with_days_from
from station.fill.totals import plane_margins, summed
from station.setup import PlaneSetup
from station.totals.energy import by_day
from station.totals.measurements import Measurements


def tilted(evidence: Measurements, plane: PlaneSetup, flat: Received) -> Received:
    bare_w_m2, transposed_w_m2 = _transposed(evidence, plane, slice(None), flat.best.value)
    own = Best.of(np.maximum(evidence.channel(plane.channel).good, 0), "measured")
    intervals = own.or_else(flat.best.onto_plane(transposed_w_m2))

    potential = _potential(evidence, plane, flat)
    # A day known from its sunshine alone goes by the plane's own model.
    by_sunshine = ~evidence.logged & flat.day.best.words.equals("sunshine")
    from_sunshine_mj_m2 = np.where(by_sunshine, potential.daily_angstrom_mj_m2, np.nan)
    received = _integrated(evidence, plane, intervals, potential, from_sunshine_mj_m2)._replace(doubts=flat.doubts)

    # Fits and checks of the plane's sensor rest on this column, so no estimate enters it.
    bare_w_m2 = np.where(flat.best.source == MEASURED, bare_w_m2, np.nan)
    received = with_columns(received, evidence.hours, {"transposed_mj_m2": bare_w_m2})
    received = with_days_from(received, _of_daily_totals_mj_m2(evidence, plane, flat), "transposed")
    received = with_days_from(received, from_sunshine_mj_m2, "sunshine")

    gain = _gain(evidence, plane, flat, transposed_w_m2) * (intervals.source > MEASURED)
    margins_mj_m2 = plane_margins(
        evidence, flat.doubts, gain, received.hour.unmeasured_mj_m2, received.day.unmeasured_mj_m2
    )
    return with_bounds(received, *margins_mj_m2)


def _transposed(
    measurements: Measurements, plane: PlaneSetup, rows: Ints | slice, w_m2: Floats
) -> tuple[Floats, Floats]:
    """Before and after the local correction."""
    setup, start_s, end_s = measurements.setup, measurements.timeline.start_s[rows], measurements.timeline.end_s[rows]
    bare_w_m2 = transposition.transpose(setup.site, plane.plane, start_s, end_s, w_m2, plane.albedo)
    return bare_w_m2, plane.corrected(setup.site, setup.days_closed_by(end_s), bare_w_m2, w_m2)


def _potential(measurements: Measurements, plane: PlaneSetup, flat: Received) -> Potential:
    site, end_s = measurements.setup.site, measurements.hours.end_s
    start_s, so_far_s = measurements.hours_so_far_s()
    hourly_mj_m2, daily_mj_m2 = _angstrom(measurements, plane, flat)
    return Potential(
        extraterrestrial_mj_m2=planes.over_intervals(site, plane.plane, start_s, so_far_s)[0],
        daylength_h=planes.over_intervals(site, plane.plane, start_s, end_s)[1] / HOUR_S,
        hourly_angstrom_mj_m2=hourly_mj_m2,
        daily_angstrom_mj_m2=daily_mj_m2,
    )


def _angstrom(measurements: Measurements, plane: PlaneSetup, flat: Received) -> tuple[Floats, Floats]:
    """From sunshine, by hour and by day. A day that is still running is the sum of its hours so far."""
    setup, dates, daily = measurements.setup, measurements.dates, measurements.daily
    model_site = replace(setup.site, geometry=plane.geometry or setup.site.geometry)
    model = plane.model or plane_models.default(setup.site, plane.plane, calibration.hourly(setup.angstrom))
    hourly_mj_m2 = model.hourly_mj_m2(
        model_site, plane.plane, *measurements.hours_so_far_s(), measurements.hourly.sunshine_h
    )
    if plane.model:
        whole_mj_m2 = model.daily_mj_m2(model_site, plane.plane, dates, daily.sunshine_h)
    else:
        whole_mj_m2 = transposition.transpose_daily(
            setup.site, plane.plane, dates, flat.day.angstrom_mj_m2, plane.albedo
        )
    so_far_mj_m2 = np.where(np.isnan(daily.sunshine_h), np.nan, by_day(np.nan_to_num(hourly_mj_m2)))
    return hourly_mj_m2, np.where(daily.final, whole_mj_m2, so_far_mj_m2)


def _integrated(
    measurements: Measurements, plane: PlaneSetup, intervals: Best, potential: Potential, target_mj_m2: Floats
) -> Received:
    readings = measurements.channel(plane.channel)
    measured, flags = measurements.hours.totals_mj_m2(readings.good), {"global": readings.flags}
    best = summed(measurements, intervals, measured[0], target_mj_m2)
    hour, day = hours_and_days(measurements.hours, best=best, measured=measured, flags=flags, potential=potential)
    return Received(readings, best.interval, flags, hour, day, [])


def _of_daily_totals_mj_m2(measurements: Measurements, plane: PlaneSetup, flat: Received) -> Floats:
    site, flat_mj_m2 = measurements.setup.site, flat.day.measured.whole
    bare_mj_m2 = transposition.transpose_daily(site, plane.plane, measurements.dates, flat_mj_m2, plane.albedo)
    return plane.corrected(site, measurements.days, bare_mj_m2, flat_mj_m2)


def _gain(measurements: Measurements, plane: PlaneSetup, flat: Received, transposed_w_m2: Floats) -> Floats:
    """How far the plane moves in each filled interval, for an error of the horizontal of its usual size."""
    gain = np.zeros(len(transposed_w_m2))
    for errors in flat.doubts:
        if len(rows := errors.rows):
            raised_w_m2 = _transposed(measurements, plane, rows, flat.best.value[rows] + errors.spread_w_m2)[1]
            gain[rows] = np.abs(raised_w_m2 - transposed_w_m2[rows]) / errors.spread_w_m2
    return gain
