"""Global irradiation from the day's range of air temperature."""

import numpy as np
from numpy.typing import ArrayLike

from station.core.arrays import Floats


def hargreaves(extraterrestrial_mj_m2: ArrayLike, tmin_c: ArrayLike, tmax_c: ArrayLike, k: float = 0.16) -> Floats:
    """Daily global irradiation in MJ/m2: k sqrt(Tmax - Tmin) H0, at most H0 (Hargreaves and Samani 1982).

    FAO-56 gives k = 0.16 inland and 0.19 on coasts. NaN where the maximum is below the minimum.
    """
    range_c = np.asarray(tmax_c, dtype=float) - np.asarray(tmin_c, dtype=float)
    clearness = np.minimum(k * np.sqrt(np.where(range_c >= 0, range_c, np.nan)), 1)
    global_mj_m2: Floats = clearness * np.asarray(extraterrestrial_mj_m2, dtype=float)
    return global_mj_m2
