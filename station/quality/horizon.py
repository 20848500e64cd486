"""Whether hills or buildings hide the sun."""

import numpy as np

from station.core.arrays import DAY_S, HOUR_S, Bools, Ints
from station.core.site import Horizon, Site
from station.geometry.ephemeris import ephemeris_of
from station.sun import Sunlight


def open_sky(site: Site, horizon: Horizon, end_s: Ints, sun: Sunlight) -> Bools:
    """True where the sun stays above the horizon's outline through the interval."""
    if not horizon:
        return sun.cos_zenith_min > 0
    declination = ephemeris_of(site, (end_s + round(site.utc_offset_h * HOUR_S)) // DAY_S).declination_rad
    latitude, hour_angle = np.radians(site.latitude_deg), sun.hour_angle_rad
    east = -np.cos(declination) * np.sin(hour_angle)
    north = np.sin(declination) * np.cos(latitude) - np.cos(declination) * np.sin(latitude) * np.cos(hour_angle)
    azimuths_deg, heights_deg = zip(*horizon, strict=True)
    height_deg = np.interp(np.degrees(np.arctan2(east, north)), azimuths_deg, heights_deg, period=360)
    above: Bools = sun.cos_zenith_min > np.sin(np.radians(height_deg))
    return above
