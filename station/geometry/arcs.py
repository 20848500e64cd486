"""Stretches of the sun's path, and the exact integral of its light on a plane over each."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from station.core.arrays import Floats, Ints
from station.core.site import Plane, Site
from station.geometry.ephemeris import S_PER_RAD, TURN, ephemeris_of, sun_path

_GRAZING = 1e-12  # a cosine of incidence that is only rounding


class Arcs(NamedTuple):
    """Stretches of the sun's path, in hour angle: at most a turn long, with their middles from -pi to pi."""

    days: Ints  # counted from 1970
    which: Ints  # each arc's place in `days`
    first_rad: Floats
    last_rad: Floats


def overlaps(arcs: Arcs, from_rad: Floats, to_rad: Floats) -> Iterator[tuple[Ints, Floats, Floats]]:
    """Which arcs meet a window that comes once a day, and between what angles. An arc may meet it twice."""
    if not (to_rad > from_rad).any():
        return
    opens, closes = from_rad[arcs.which], to_rad[arcs.which]
    for shift in (-TURN, 0, TURN):
        low, high = np.maximum(arcs.first_rad + shift, opens), np.minimum(arcs.last_rad + shift, closes)
        met = np.flatnonzero(high > low)
        yield met, low[met], high[met]


def integrals(site: Site, plane: Plane, arcs: Arcs) -> tuple[Floats, Floats]:
    """Energy in MJ/m2 and the hour angle lit, for each arc."""
    ephemeris = ephemeris_of(site, arcs.days)
    declination = ephemeris.declination_rad
    latitude, tilt, azimuth = map(math.radians, (site.latitude_deg, plane.tilt_deg, plane.azimuth_deg))
    east, north, up = math.sin(tilt) * math.sin(azimuth), math.sin(tilt) * math.cos(azimuth), math.cos(tilt)

    # cos(incidence) = level + swing cos(hour angle - peak): the plane is horizontal somewhere else on Earth.
    to_meridian = up * math.cos(latitude) - north * math.sin(latitude)
    peak = math.atan2(-east, to_meridian)
    level = (north * math.cos(latitude) + up * math.sin(latitude)) * np.sin(declination)
    swing = max(math.hypot(east, to_meridian), _GRAZING) * np.cos(declination)
    in_front = np.arccos(np.clip(-level / swing, -1, 1))
    sunset = sun_path(site.latitude_deg, declination)[2]

    cosine_sum, lit_rad = np.zeros(arcs.which.size), np.zeros(arcs.which.size)
    # The second window is the other end of the day, as on a wall that faces the pole in summer.
    for centre in (peak, peak - math.copysign(TURN, peak)):
        window = np.maximum(centre - in_front, -sunset), np.minimum(centre + in_front, sunset)
        for met, low, high in overlaps(arcs, *window):
            day = arcs.which[met]
            cosine_sum[met] += level[day] * (high - low) + swing[day] * (np.sin(high - peak) - np.sin(low - peak))
            lit_rad[met] += high - low
    return np.maximum(cosine_sum, 0) * ephemeris.normal_w_m2[arcs.which] * (S_PER_RAD / 1e6), lit_rad
