"""Where a station is, and how its sensors face the sky."""

from dataclasses import dataclass
from typing import get_args

from station.core.options import Geometry

Horizon = tuple[tuple[float, float], ...]  # azimuth and height in degrees; straight lines join the points


@dataclass(frozen=True)
class Site:
    """A place: degrees north and east, metres above the sea, and its standard time in hours east of UTC.

    `geometry` is "almanac" (Michalsky 1988), "iqbal" (Spencer 1971), "fao56" (Allen et al. 1998) or "cooper"
    ("iqbal" with the declination of Cooper 1969).
    """

    latitude_deg: float
    longitude_deg: float = 0
    altitude_m: float = 0
    utc_offset_h: float = 0
    geometry: str = "almanac"

    def __post_init__(self) -> None:
        limits = {
            "latitude_deg": (-90, 90),
            "longitude_deg": (-180, 180),
            "altitude_m": (-500, 9000),
            "utc_offset_h": (-12, 14),
        }
        for name, (low, high) in limits.items():
            if not low <= getattr(self, name) <= high:
                raise ValueError(f"{name} must be from {low} to {high}, not {getattr(self, name)}")
        if self.geometry not in get_args(Geometry):
            raise ValueError(f"unknown geometry {self.geometry!r}: choose from {', '.join(get_args(Geometry))}")


@dataclass(frozen=True)
class Plane:
    """A flat surface: its tilt from the horizontal, and the way that it faces, clockwise from north (180 is south)."""

    tilt_deg: float
    azimuth_deg: float

    def __post_init__(self) -> None:
        for name, highest in (("tilt_deg", 90), ("azimuth_deg", 360)):
            if not 0 <= getattr(self, name) <= highest:
                raise ValueError(f"{name} must be from 0 to {highest}, not {getattr(self, name)}")
