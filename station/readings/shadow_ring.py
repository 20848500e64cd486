"""The sky that a shadow ring hides from a diffuse sensor."""

import numpy as np

from station.core.arrays import Floats, Ints
from station.core.sensors import ShadowRing
from station.core.site import Site
from station.geometry.ephemeris import ephemeris_of, sun_path


def ring_correction(site: Site, ring: ShadowRing, days: Ints) -> Floats:
    """The factor for each day, under a sky that is equally bright all over (Drummond 1956)."""
    declination = ephemeris_of(site, days).declination_rad
    level, swing, sunset = sun_path(site.latitude_deg, declination)
    # Away from the equinox a flat band is further off and seen aslant. A U profile keeps its angle.
    view_rad = ring.width_mm / ring.radius_mm * (np.cos(declination) ** 2 if ring.profile == "flat" else 1)
    hidden = 2 / np.pi * view_rad * np.cos(declination) * (level * sunset + swing * np.sin(sunset))
    factor: Floats = 1 / (1 - hidden)
    return factor
