"""A few numbers for each day: what is learnt from, compared with references, and passed on to neighbours.

They rest on the day's own readings, checks and marks. They hold no estimate, and no finding bears on them.
"""

from typing import NamedTuple

import numpy as np

from station.core.arrays import Floats
from station.core.references import HoursAndDays
from station.totals.measurements import Measurements

MEASURED_WIDTH, WIDTH = 25, 51


class OwnDays(NamedTuple):
    mj_m2: HoursAndDays  # of the hours and days that have ended, and were wholly measured
    temperature_c: Floats  # days by 24
    range_c: Floats
    sunshine_h: Floats

    def packed(self) -> Floats:
        return np.column_stack([*self.mj_m2, *self[1:]])

    @staticmethod
    def unpacked(cells: Floats) -> "OwnDays":
        return OwnDays(HoursAndDays.unpacked(cells), cells[:, MEASURED_WIDTH:-2], cells[:, -2], cells[:, -1])


def own_days(measurements: Measurements, w_m2: Floats | None = None) -> OwnDays:
    """`w_m2` stands in for the pyranometer's good readings."""
    hourly, daily = measurements.hourly, measurements.daily
    hours, days = measurements.hours.totals_mj_m2(measurements.channels["global"].good if w_m2 is None else w_m2)
    lit = hourly.final & (hourly.whole_extraterrestrial_mj_m2 > 0)
    of_days = np.where(np.isnan(days.whole), measurements.of_days["global"].good, days.whole)
    return OwnDays(
        HoursAndDays(
            np.where(lit, hours.whole, np.nan).reshape(-1, 24), np.where(daily.final, of_days, np.nan).round(4)
        ),
        np.where(hourly.final, (hourly.tmin_c + hourly.tmax_c) / 2, np.nan).reshape(-1, 24),
        daily.tmax_c - daily.tmin_c,
        np.where(daily.final, daily.sunshine_h, np.nan),
    )
