"""Whether hills or buildings hide the sun."""

import numpy as np

from station.core.arrays import DAY_S, HOUR_S, Bools, Floats, Ints
from station.core.site import Horizon, Site
from station.geometry.ephemeris import ephemeris_of
from station.sun import Sunlight


def open_sky(site: Site, horizon: Horizon, end_s: Ints, sun: Sunlight) -> Bools:
    """True where the sun stays above the horizon's outline through the interval."""
    if not horizon:
        return sun.cos_zenith_min > 0
    declination = ephemeris_of(site, (end_s + round(site.utc_offset_h * HOUR_S)) // DAY_S).declination_rad
    azimuth_deg, _ = position_deg(site, declination, sun.hour_angle_rad)
    above: Bools = sun.cos_zenith_min > np.sin(np.radians(outline_deg(horizon, azimuth_deg)))
    return above


def outline_deg(horizon: Horizon, azimuth_deg: Floats) -> Floats:
    """The horizon's height in these directions."""
    azimuths_deg, heights_deg = zip(*horizon or [(0, 0)], strict=True)
    height_deg: Floats = np.interp(azimuth_deg, azimuths_deg, heights_deg, period=360)
    return height_deg


def position_deg(site: Site, declination_rad: Floats, hour_angle_rad: Floats) -> tuple[Floats, Floats]:
    """The sun's azimuth, clockwise from north, and its height."""
    latitude, towards_noon = np.radians(site.latitude_deg), np.cos(declination_rad) * np.cos(hour_angle_rad)
    east = -np.cos(declination_rad) * np.sin(hour_angle_rad)
    north = np.sin(declination_rad) * np.cos(latitude) - towards_noon * np.sin(latitude)
    up = np.sin(declination_rad) * np.sin(latitude) + towards_noon * np.cos(latitude)
    return np.degrees(np.arctan2(east, north)) % 360, np.degrees(np.arctan2(up, np.hypot(east, north)))
