"""Daily net radiation and reference evapotranspiration, by FAO-56 (Allen et al. 1998) and its equations' numbers."""

import math

import numpy as np

from station.core.arrays import Floats, first_known, ratio

USUAL_WIND_M_S = 2.0  # its substitute, where none is measured
_ALBEDO = 0.23
_STEFAN_BOLTZMANN_MJ_K4_M2 = 4.903e-9  # in a day


def wind_at_2_m(height_m: float) -> float:
    """The share of the wind at this height that blows at 2 m (47)."""
    return 1.0 if height_m == 2 else 4.87 / math.log(67.8 * height_m - 5.42)


def pressure_kpa(altitude_m: float) -> float:
    """Of the standard atmosphere (7)."""
    return float(101.3 * (1 - 0.0065 * altitude_m / 293) ** 5.26)


def saturation_kpa(air_c: Floats) -> Floats:
    """The vapour pressure of saturated air (11)."""
    return 0.6108 * np.exp(17.27 * air_c / (air_c + 237.3))


def dew_point_c(vapour_kpa: Floats) -> Floats:
    """The inverse of (11)."""
    log = np.log(vapour_kpa / 0.6108)
    dew_c: Floats = 237.3 * log / (17.27 - log)
    return dew_c


def vapour_kpa(tmin_c: Floats, tmax_c: Floats, lowest_pct: Floats, highest_pct: Floats, mean_pct: Floats) -> Floats:
    """From both extremes of humidity (17), else from its mean (19), else from its highest (18)."""
    coldest, warmest = saturation_kpa(tmin_c) / 100, saturation_kpa(tmax_c) / 100
    from_both = (coldest * highest_pct + warmest * lowest_pct) / 2
    return first_known(from_both, mean_pct * (coldest + warmest) / 2, coldest * highest_pct)


def net_radiation_mj_m2(
    global_mj_m2: Floats, top_mj_m2: Floats, altitude_m: float, tmin_c: Floats, tmax_c: Floats, vapour_kpa: Floats
) -> Floats:
    """(37) to (40). The share of a clear sky is kept from 0.3 to 1, as ASCE (2005) does."""
    of_clear_sky = np.clip(ratio(global_mj_m2, (0.75 + 2e-5 * altitude_m) * top_mj_m2), 0.3, 1)
    emitted = _STEFAN_BOLTZMANN_MJ_K4_M2 * ((tmin_c + 273.16) ** 4 + (tmax_c + 273.16) ** 4) / 2
    long_wave = emitted * (0.34 - 0.14 * np.sqrt(vapour_kpa)) * (1.35 * of_clear_sky - 0.35)
    net: Floats = (1 - _ALBEDO) * global_mj_m2 - long_wave
    return net


def reference_mm(
    net_mj_m2: Floats, tmin_c: Floats, tmax_c: Floats, vapour_kpa: Floats, wind_m_s: Floats, air_kpa: Floats
) -> Floats:
    """Penman-Monteith (6), with no heat into the soil. A day of dew gets 0."""
    mean_c, psychrometric = (tmin_c + tmax_c) / 2, 0.665e-3 * air_kpa
    slope = 4098 * saturation_kpa(mean_c) / (mean_c + 237.3) ** 2
    deficit_kpa = (saturation_kpa(tmin_c) + saturation_kpa(tmax_c)) / 2 - vapour_kpa
    drying = psychrometric * 900 / (mean_c + 273) * wind_m_s * deficit_kpa
    mm: Floats = np.maximum((0.408 * slope * net_mj_m2 + drying) / (slope + psychrometric * (1 + 0.34 * wind_m_s)), 0)
    return mm
