"""A few numbers for each finished day, in which a fault of the installation shows over weeks.

They rest on the day's own readings, and on no finding. So findings can be made from them alone, without the records.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from station.core.arrays import DAY_S, HOUR_S, Bools, Floats, Ints, median
from station.core.doubts import Diagnosis, Doubt
from station.core.site import Horizon, Site
from station.geometry.ephemeris import ephemeris_of
from station.quality.horizon import position_deg

SLOT_S = 900
SLOTS = DAY_S // SLOT_S
UNKNOWN, FULL_SUN = 255, 128  # of a slot; the second is added to its brightness, which is in % up to 126

_USUAL_DAYS = 30

COMPARED = ("global", "global_backup", "direct", "diffuse", "par")
TOTALLED = ("global", "global_backup", "components", "par")
# The archive keeps a day's numbers in this order.
NUMBERS = (
    "step_s",  # of its records, in daylight
    "night_w_m2",  # the pyranometer's usual reading in the dark
    "late_min",  # the middle between first and last light, after solar noon
    "lean_deg",  # the eastward tilt that would explain a clear day's curve
    *(f"{channel} gainsaid" for channel in COMPARED),  # the share of the day; NaN if the day could not have shown it
    *(f"{channel} total" for channel in TOTALLED),  # in MJ/m² with its contradicted readings, if it has any
)


@dataclass(frozen=True)
class Survey:
    """Of consecutive days. NaN is unknown."""

    site: Site
    days: Ints
    cells: NDArray[np.float32]  # days by NUMBERS
    slots: NDArray[np.uint8]  # days by SLOTS: the clear-sky index, and whether the sun shone throughout
    horizon: Horizon = ()
    replaced: tuple[int, ...] = ()  # the days on which the pyranometer was
    found: Sequence[Diagnosis] = ()  # by the checks before

    def __getitem__(self, name: str) -> Floats:
        return self.cells[:, NUMBERS.index(name)].astype(float)

    def under(self, doubt: Doubt) -> Bools:
        """The days on which the checks before found this."""
        under = np.zeros(len(self.days), dtype=bool)
        for each in self.found:
            under |= (self.days >= each.onset_day) & (self.days <= each.last_day) & (each.doubt == doubt)
        return under

    def usual_late_min(self) -> Floats:
        """The median of the latest month's worth of known days, or of the first."""
        late_min = self["late_min"]
        known = ~np.isnan(late_min)
        if not (count := min(int(known.sum()), _USUAL_DAYS)):
            return late_min
        usual_min: Floats = median(sliding_window_view(late_min[known], count))[np.maximum(np.cumsum(known) - count, 0)]
        return usual_min

    @property
    def lean_deg_a_min(self) -> float:
        """On a clear day, a clock that is a minute ahead looks like such a lean."""
        return -0.4 * math.cos(math.radians(self.site.latitude_deg))

    def sun_deg(self, rows: Ints, slots: Ints) -> tuple[Floats, Floats]:
        """The sun's azimuth and height in the middle of these slots, on the days of these rows."""
        sun = ephemeris_of(self.site, self.days)
        noon_s = DAY_S * (0.5 - self.site.longitude_deg / 360) - sun.equation_of_time_s[rows]
        since_noon_s = (slots + 0.5) * SLOT_S - self.site.utc_offset_h * HOUR_S - noon_s
        return position_deg(self.site, sun.declination_rad[rows], since_noon_s * (2 * np.pi / DAY_S))
