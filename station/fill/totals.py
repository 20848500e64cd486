"""Hours and days of a filled series: their sums, and their bounds."""

from typing import NamedTuple

import numpy as np

from station.core.arrays import Floats, ratio
from station.core.columns import ENERGY_DECIMALS
from station.core.sources import MEASURED, Best
from station.fill.bounds import FillErrors, margins
from station.totals.energy import Totals, by_day
from station.totals.measurements import Measurements

# The 90 % margin of the transposition itself, as a share of an hour and of a day: measured on one plane, at Graz.
_TRANSPOSITION_SHARES = (0.25, 0.11)


class Summed(NamedTuple):
    interval: Best
    hour: Best
    day: Best


def summed(evidence: Measurements, best: Best, measured: Totals, target_mj_m2: Floats) -> Summed:
    """`measured` is by hour. Where a day has a target, its estimates are scaled so that its hours add up to it."""
    hours, measured_mj_m2 = evidence.hours, np.nan_to_num(measured.partial)
    hour, day = hours.best(best, measured)
    factor = ratio(target_mj_m2 - by_day(measured_mj_m2), day.value - by_day(measured_mj_m2))
    scaled = (factor >= 0) & (day.source > MEASURED)
    if not scaled.any():
        return Summed(best, hour, day)
    of_row = evidence.setup.days_closed_by(evidence.timeline.end_s) - evidence.days[0]
    rows = np.flatnonzero(np.isin(of_row, np.flatnonzero(scaled)) & (best.source > MEASURED))
    value = best.value.copy()
    value[rows] *= factor[of_row[rows]]
    best = Best(value, best.source)
    hour, day = hours.best(best, measured)
    # What rounding leaves over goes to the hour with the largest estimate.
    largest = np.nan_to_num(hour.value - measured_mj_m2).reshape(-1, 24).argmax(axis=1) + 24 * np.arange(len(scaled))
    total_mj_m2 = np.where(scaled, np.round(target_mj_m2, ENERGY_DECIMALS), day.value)
    hour.value[largest[scaled]] += (total_mj_m2 - day.value)[scaled]
    return Summed(best, hour, Best(total_mj_m2, day.source))


def bounded(best: Best, measured: Totals, margin_mj_m2: Floats) -> Best:
    """What was measured is certain, so the low bound is never under it."""
    value = np.round(best.value, ENERGY_DECIMALS)
    below, above = np.where((best.source == MEASURED)[:, None], 0, margin_mj_m2).T
    low = np.minimum(np.maximum(value - below, np.nan_to_num(measured.partial)), value)
    return Best(best.value, best.source, (low, value + above))


def plane_margins(
    evidence: Measurements, doubts: list[FillErrors], gain: Floats, *unmeasured_mj_m2: Floats
) -> list[Floats]:
    """By hour and by day. `gain` is how far each interval on the plane follows an error of the horizontal."""
    carried = margins(
        evidence.hours, [each._replace(spread_w_m2=each.spread_w_m2 * gain[each.rows]) for each in doubts]
    )
    return [
        np.hypot(margin, share * energy[:, None])
        for margin, share, energy in zip(carried, _TRANSPOSITION_SHARES, unmeasured_mj_m2, strict=True)
    ]
