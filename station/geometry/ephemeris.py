"""The sun's declination, distance and equation of time on each day, by each geometry; and its path across the sky."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from station.core.arrays import DAY_S, HOUR_S, Floats, Ints
from station.core.site import Site

_SOLAR_CONSTANT_W_M2 = 1367.0
_FAO_SOLAR_CONSTANT_W_M2 = 0.0820e6 / 60
TURN = 2 * np.pi
S_PER_RAD = DAY_S / TURN
_J2000_DAYS = 10957.5  # 2000-01-01 12:00 UTC, counted from 1970


class Ephemeris(NamedTuple):
    """What is taken as constant through a day."""

    declination_rad: Floats
    normal_w_m2: Floats
    equation_of_time_s: Floats


def _almanac_at(days_since_j2000: Floats) -> Ephemeris:
    anomaly = np.radians(357.528 + 0.9856003 * days_since_j2000)
    mean_longitude = np.radians(280.460 + 0.9856474 * days_since_j2000)
    longitude = mean_longitude + np.radians(1.915 * np.sin(anomaly) + 0.020 * np.sin(2 * anomaly))
    obliquity = np.radians(23.439 - 4e-7 * days_since_j2000)
    right_ascension = np.arctan2(np.cos(obliquity) * np.sin(longitude), np.cos(longitude))
    distance_au = 1.00014 - 0.01671 * np.cos(anomaly) - 0.00014 * np.cos(2 * anomaly)
    return Ephemeris(
        np.arcsin(np.sin(obliquity) * np.sin(longitude)),
        _SOLAR_CONSTANT_W_M2 / distance_au**2,
        wrapped(mean_longitude - right_ascension) * S_PER_RAD,
    )


def _almanac(site: Site, days: Ints) -> Ephemeris:
    # Wrapped, because a zone across the date line is nearly a whole day from its longitude.
    clock_lead_deg = (15 * site.utc_offset_h - site.longitude_deg + 180) % 360 - 180
    mean_noon = days - _J2000_DAYS + 0.5 - site.utc_offset_h / 24 + clock_lead_deg / 360
    return _almanac_at(mean_noon - _almanac_at(mean_noon).equation_of_time_s / DAY_S)


def _iqbal(_site: Site, days: Ints) -> Ephemeris:
    angle = TURN * (_day_of_year(days) - 1) / 365

    def series(constant: float, *harmonics: tuple[float, float]) -> Floats:
        total = np.full(angle.shape, constant)
        for order, (cosine, sine) in enumerate(harmonics, 1):
            total += cosine * np.cos(order * angle) + sine * np.sin(order * angle)
        return total

    return Ephemeris(
        series(0.006918, (-0.399912, 0.070257), (-0.006758, 0.000907), (-0.002697, 0.00148)),
        series(1.000110, (0.034221, 0.001280), (0.000719, 0.000077)) * _SOLAR_CONSTANT_W_M2,
        series(0.0000075, (0.001868, -0.032077), (-0.014615, -0.040849)) * S_PER_RAD,
    )


def _cooper(site: Site, days: Ints) -> Ephemeris:
    declination_deg = 23.45 * np.sin(TURN * (284 + _day_of_year(days)) / 365)
    return _iqbal(site, days)._replace(declination_rad=np.radians(declination_deg))


def _fao56(_site: Site, days: Ints) -> Ephemeris:
    day = _day_of_year(days)
    angle = TURN * day / 365
    season = TURN * (day - 81) / 364
    return Ephemeris(
        0.409 * np.sin(angle - 1.39),
        (1 + 0.033 * np.cos(angle)) * _FAO_SOLAR_CONSTANT_W_M2,
        (0.1645 * np.sin(2 * season) - 0.1255 * np.cos(season) - 0.025 * np.sin(season)) * HOUR_S,
    )


GEOMETRIES: dict[str, Callable[[Site, Ints], Ephemeris]] = {
    "almanac": _almanac,
    "iqbal": _iqbal,
    "fao56": _fao56,
    "cooper": _cooper,
}


def ephemeris_of(site: Site, days: Ints) -> Ephemeris:
    """The sun on local standard days, counted from 1970-01-01."""
    return GEOMETRIES[site.geometry](site, days)


def _day_of_year(days: Ints) -> Floats:
    dates = days.astype("datetime64[D]")
    number: Floats = (dates - dates.astype("datetime64[Y]")).astype(float) + 1
    return number


def wrapped(angle_rad: Floats) -> Floats:
    """The same angle, from -pi to pi."""
    wrapped: Floats = angle_rad - TURN * np.floor(angle_rad / TURN + 0.5)
    return wrapped


def sun_path(latitude_deg: float, declination_rad: Floats) -> tuple[Floats, Floats, Floats]:
    """Level and swing in cos(zenith) = level + swing cos(hour angle), and the hour angle of sunset."""
    latitude = np.radians(latitude_deg)
    level = np.sin(latitude) * np.sin(declination_rad)
    swing = np.cos(latitude) * np.cos(declination_rad)  # in floating point never 0, even at a pole
    return level, swing, np.arccos(np.clip(-level / swing, -1, 1))
