"""Whether a file is of this station, where its header gives a place."""

from pathlib import Path

import numpy as np

from gateway.system import files
from gateway.system.errors import Failure
from station.core.site import Site

_EARTH_KM = 6371
_ROUNDING_KM = 5
_ANOTHER_KM = 20  # INMET's nearest stations are some 25 km apart


def check_place(path: Path, site: Site) -> str:
    """Refuses another station's file. Gives a warning where it is more likely the settings that are off."""
    stated = files.describe(path)
    if "latitude" not in stated or "longitude" not in stated:
        return ""
    latitude, longitude = stated["latitude"], stated["longitude"]
    away_km = _distance_km(site.latitude_deg, site.longitude_deg, latitude, longitude)
    if away_km <= _ROUNDING_KM:
        return ""
    name = f"{stated['name']}, " if "name" in stated else ""
    place = f"{name}latitude {latitude:.3f}, longitude {longitude:.3f}"
    fact = f"its header places it at {place}: {away_km:.0f} km from this station"
    unsigned_km = _distance_km(abs(site.latitude_deg), abs(site.longitude_deg), abs(latitude), abs(longitude))
    if unsigned_km > _ANOTHER_KM:
        raise Failure(
            f"{path}: {fact}. It seems to be another station's file, so nothing of it was stored. "
            "If it is this station's, mend [station] latitude and longitude, or import it with --any-place"
        )
    return f"{fact}. Check [station] latitude and longitude, and their signs"


def _distance_km(*degrees: float) -> float:
    latitude, longitude, other_latitude, other_longitude = np.radians(degrees)
    across = np.cos(latitude) * np.cos(other_latitude) * np.sin((longitude - other_longitude) / 2) ** 2
    return float(2 * _EARTH_KM * np.arcsin(np.sqrt(min(np.sin((latitude - other_latitude) / 2) ** 2 + across, 1))))
