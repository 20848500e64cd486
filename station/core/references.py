"""Outside references: neighbouring stations and satellite series, and what a station has learnt of them."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np

from station.core.arrays import Floats

_EARTH_KM = 6371

Place = tuple[float, float]  # latitude and longitude


class Reference(NamedTuple):
    name: str
    kind: Literal["station", "satellite"]
    place: Place
    offset_h: float  # of its files' stamps, where they name no zone
    column: str | None = None
    unit: str | None = None

    @property
    def source(self) -> str:
        """Its word in `global_source`."""
        return "neighbour" if self.kind == "station" else "satellite"


class HoursAndDays(NamedTuple):
    """A number for each hour and each day of consecutive days, NaN where there is none."""

    hours: Floats  # days by 24
    days: Floats

    @staticmethod
    def blank(count: int) -> "HoursAndDays":
        return HoursAndDays(np.full((count, 24), np.nan), np.full(count, np.nan))

    @staticmethod
    def unpacked(cells: Floats) -> "HoursAndDays":
        """From a row for each day: its hours, and then its own number."""
        return HoursAndDays(cells[:, :24], cells[:, 24])

    def take(self, rows: slice) -> "HoursAndDays":
        return HoursAndDays(self.hours[rows], self.days[rows])


class Joint(NamedTuple):
    """How some quantities vary together. The first is the station's own clearness."""

    names: Sequence[str]
    means: Sequence[float]
    covariance: Sequence[Sequence[float]]


class Blend(NamedTuple):
    """What a station's past says of its hours or its days, given the evidence around them."""

    joints: Sequence[Joint]  # for hours, one for each part of the day
    widths: Sequence[float]  # by class of the estimate: its errors over those that the joint gives
    factors: Sequence[Sequence[float]]  # by length of gap: from the summed spreads to the distance below and above


Blends = Mapping[str, Blend]  # for "hour" and for "day"


def blends_from(stored: Mapping[str, Any]) -> Blends:
    """As JSON gives them back."""
    return {period: Blend([Joint(*each) for each in joints], *rest) for period, (joints, *rest) in stored.items()}


def distance_km(one: Place, other: Place) -> float:
    latitude, longitude, other_latitude, other_longitude = np.radians([*one, *other])
    across = np.cos(latitude) * np.cos(other_latitude) * np.sin((longitude - other_longitude) / 2) ** 2
    return float(2 * _EARTH_KM * np.arcsin(np.sqrt(min(np.sin((latitude - other_latitude) / 2) ** 2 + across, 1))))
