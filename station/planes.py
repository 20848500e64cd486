"""Tilted planes, and the energy that the sun brings to them above the atmosphere."""

import numpy as np
from numpy.typing import ArrayLike

from station.core.arrays import Floats
from station.core.dates import as_days
from station.core.site import Plane as Plane
from station.core.site import Site
from station.geometry.arcs import Arcs, integrals
from station.geometry.ephemeris import S_PER_RAD, TURN
from station.sun import interval_arcs

_FACING_TOLERANCE_DEG = 1.0


def facing_equator(latitude_deg: float, tilt_deg: float) -> Plane:
    """The plane that faces north in the southern hemisphere, and south elsewhere."""
    if not -90 <= latitude_deg <= 90:
        raise ValueError(f"latitude_deg must be from -90 to 90, not {latitude_deg}")
    return Plane(tilt_deg, 0 if latitude_deg < 0 else 180)


def faces_equator(site: Site, plane: Plane) -> bool:
    """True within a degree of azimuth. A horizontal plane counts, and on the equator north and south both do."""
    from_north_deg = min(plane.azimuth_deg, 360 - plane.azimuth_deg)
    north = from_north_deg <= _FACING_TOLERANCE_DEG and site.latitude_deg <= 0
    south = from_north_deg >= 180 - _FACING_TOLERANCE_DEG and site.latitude_deg >= 0
    return bool(plane.tilt_deg == 0 or north or south)


def daily(site: Site, plane: Plane, dates: ArrayLike) -> tuple[Floats, Floats]:
    """Extraterrestrial irradiation H0 on the plane (MJ/m2), and the hours N for which the sun is up and in front."""
    days = as_days(dates)
    half_turn = np.full(days.size, np.pi)
    energy_mj_m2, lit_rad = integrals(site, plane, Arcs(days.ravel(), np.arange(days.size), -half_turn, half_turn))
    return energy_mj_m2.reshape(days.shape), np.minimum(lit_rad / TURN * 24, 24).reshape(days.shape)


def over_intervals(site: Site, plane: Plane, start_s: ArrayLike, end_s: ArrayLike) -> tuple[Floats, Floats]:
    """H0 on the plane (MJ/m2) and the seconds for which it is lit, between each start and end.

    Times are as for `sun.over_intervals`. The integrals are exact, so a day's intervals add up to `daily`.
    """
    arcs, _, length_s = interval_arcs(site, start_s, end_s)
    energy_mj_m2, lit_rad = (each.reshape(length_s.shape) for each in integrals(site, plane, arcs))
    return energy_mj_m2, np.minimum(lit_rad * S_PER_RAD, length_s)
