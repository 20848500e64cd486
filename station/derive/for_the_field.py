"""What a day's row gives on to irrigation and crop models."""

from dataclasses import replace

import numpy as np

from station import sun
from station.core.arrays import first_known
from station.core.columns import Table, Texts
from station.models import evapotranspiration as fao56
from station.readings.units import PAR_UMOL_PER_J
from station.totals.measurements import Measurements
from station.totals.weather import weather

_SUBSTITUTES = ("", "humidity", "wind", "humidity|wind")


def with_moles(days: Table) -> Table:
    bands = (band for band in ("par", "par_measured") if f"{band}_mj_m2" in days.numbers)
    moles = {f"{band}_mol_m2": days.numbers[f"{band}_mj_m2"] * PAR_UMOL_PER_J for band in bands}
    return replace(days, numbers={**days.numbers, **moles})


def with_weather(days: Table, measurements: Measurements) -> Table:
    """Of the horizontal. Evapotranspiration is for finished days, and rests on their best radiation."""
    assert measurements.checked
    site, seen = measurements.setup.site, weather(measurements.checked, measurements.setup)
    tmin_c, tmax_c = days.numbers["tmin_c"], days.numbers["tmax_c"]
    tmin_c = np.where((days.numbers["final"] == 1) & (tmin_c <= tmax_c), tmin_c, np.nan)
    humidity_pct = seen.humidity_lowest_pct, seen.humidity_highest_pct, seen.humidity_mean_pct
    measured_kpa = fao56.vapour_kpa(tmin_c, tmax_c, *humidity_pct)
    vapour_kpa = first_known(measured_kpa, fao56.saturation_kpa(tmin_c))  # the night cools to the dew point (48)
    top_mj_m2 = sun.daily(replace(site, geometry="fao56"), measurements.dates)[0]
    net_mj_m2 = fao56.net_radiation_mj_m2(
        days.numbers["global_mj_m2"], top_mj_m2, site.altitude_m, tmin_c, tmax_c, vapour_kpa
    )
    wind_m_s = np.nan_to_num(seen.wind_m_s, nan=fao56.USUAL_WIND_M_S)
    air_kpa = np.nan_to_num(seen.pressure_kpa, nan=fao56.pressure_kpa(site.altitude_m))
    numbers = {
        "eto_mm": fao56.reference_mm(net_mj_m2, tmin_c, tmax_c, vapour_kpa, wind_m_s, air_kpa),
        "net_mj_m2": net_mj_m2,
        "rain_mm": seen.rain_mm,
        "vapour_kpa": measured_kpa,
        "wind_m_s": seen.wind_m_s,
    }
    for channel in measurements.channels.keys() & {"diffuse", "direct"}:
        numbers[f"{channel}_mj_m2"] = measurements.hours.totals_mj_m2(measurements.channels[channel].good)[1].whole
    lacking = np.where(np.isnan(net_mj_m2), -1, np.isnan(measured_kpa) + 2 * np.isnan(seen.wind_m_s))
    return Table(
        days.time_s, {**days.numbers, **numbers}, {**days.texts, "eto_substitutes": Texts(lacking, _SUBSTITUTES)}
    )
