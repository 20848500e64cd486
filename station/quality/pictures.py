"""The two pictures in which an expert sees shade, a lean and a wrong clock. Values are % of a clear sky."""

import numpy as np
from numpy.typing import NDArray

from station.core.arrays import Ints
from station.quality.survey import FULL_SUN, SLOTS, UNKNOWN, Survey

AZIMUTH_STEP_DEG, HEIGHT_STEP_DEG = 6, 4
_BRIGHT = 0.85  # the quantile shown of each place in the sky: cloud passes, and shade stays


def by_day_and_hour(survey: Survey, days_a_column: int = 1) -> NDArray[np.int16]:
    """Columns of days by quarters of an hour, with the brightest of a column's days; -1 where none is known."""
    percent = np.where(survey.slots == UNKNOWN, np.int16(-1), survey.slots % FULL_SUN)
    percent = np.pad(percent, ((0, -len(percent) % days_a_column), (0, 0)), constant_values=-1)
    brightest: NDArray[np.int16] = percent.reshape(-1, days_a_column, SLOTS).max(axis=1)
    return brightest


def by_position(survey: Survey) -> Ints:
    """Rows of azimuth, height and value, for the lower left corner of each cell that the sun has stood in.

    The azimuth runs from 0 to 360 north of the equator, and from -180 to 180 south of it, so noon is in the middle.
    """
    rows, slots = np.nonzero(survey.slots != UNKNOWN)
    azimuth_deg, height_deg = survey.sun_deg(rows, slots)
    if survey.site.latitude_deg < 0:
        azimuth_deg = (azimuth_deg + 180) % 360 - 180
    cell = (azimuth_deg // AZIMUTH_STEP_DEG).astype(np.int64) * 100 + np.maximum(
        height_deg // HEIGHT_STEP_DEG, 0
    ).astype(np.int64)
    ordered = np.sort(cell * FULL_SUN + survey.slots[rows, slots] % FULL_SUN)
    cells, first, counts = np.unique(ordered // FULL_SUN, return_index=True, return_counts=True)
    percent = ordered[first + np.rint(_BRIGHT * (counts - 1)).astype(np.int64)] % FULL_SUN
    return np.column_stack([cells // 100 * AZIMUTH_STEP_DEG, cells % 100 * HEIGHT_STEP_DEG, percent])
