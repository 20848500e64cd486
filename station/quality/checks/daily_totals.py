"""Daily records that the day's sun can't have given."""

import numpy as np
from numpy.typing import ArrayLike

from station.core.arrays import Floats, Ints
from station.core.flags import Flag
from station.quality.check import Check, DailyTotals
from station.readings.sunshine import TOLERANCE


def check_daily_global(global_mj_m2: Floats, extraterrestrial_mj_m2: Floats) -> Ints:
    """The flags of daily totals. Twilight alone brings some tenths of a MJ at the edge of the polar night."""
    impossible = global_mj_m2 > np.maximum(extraterrestrial_mj_m2, 0.5)
    dead = (global_mj_m2 == 0) & (extraterrestrial_mj_m2 > 2)
    return np.select([global_mj_m2 < 0, impossible, dead], [Flag.LOW, Flag.IMPOSSIBLE, Flag.DEAD], 0)


def most_sunshine_h(daylength_h: ArrayLike) -> Floats:
    most_h: Floats = np.asarray(daylength_h, dtype=float) * TOLERANCE + 0.1
    return most_h


def check_daily_sunshine(sunshine_h: Floats, daylength_h: Floats) -> Ints:
    """The flags of daily totals."""
    return np.select([sunshine_h < 0, sunshine_h > most_sunshine_h(daylength_h)], [Flag.LOW, Flag.IMPOSSIBLE], 0)


def _flags(days: DailyTotals) -> Ints:
    if days.channel == "sunshine":
        return check_daily_sunshine(days.total, days.daylength_h)
    return check_daily_global(days.total, days.extraterrestrial_mj_m2)


CHECK = Check(channels=("global", "sunshine"), flag_days=_flags)
