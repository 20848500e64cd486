"""The daylight intervals of some days, as the estimators see them. Nothing here looks beyond an interval's own day."""

from copy import copy
from functools import cached_property

import numpy as np

from station.core.arrays import HOUR_S, Bools, Floats, Ints, ratio
from station.totals.measurements import Measurements
from station.transposition import day_shape

# Added to the extraterrestrial irradiance, so that clearness stays finite at sunrise and sunset.
_TWILIGHT_W_M2 = 20


class Daylight:
    def __init__(self, evidence: Measurements, chosen_days: Bools) -> None:
        self.evidence, self.setup, self.days = evidence, evidence.setup, evidence.days
        timeline, setup = evidence.timeline, evidence.setup
        day = setup.days_closed_by(timeline.end_s)
        within_its_day = setup.days_closed_by(timeline.start_s + 1) == day
        lit = timeline.sun.extraterrestrial_mj_m2 > 0
        self.rows = rows = np.flatnonzero(lit & within_its_day & np.isin(day, evidence.days[chosen_days]))
        self.day = day[rows] - evidence.days[0]  # index into `days`
        self.start_s, self.end_s = timeline.start_s[rows], timeline.end_s[rows]
        self.length_s = self.end_s - self.start_s
        self.middle_s = self.start_s + self.length_s // 2
        self.lit_share = timeline.sun.daylight_s[rows] / self.length_s
        self.top_w_m2 = timeline.sun.extraterrestrial_mj_m2[rows] * 1e6 / self.length_s
        self.scale_w_m2 = self.top_w_m2 + _TWILIGHT_W_M2
        self.height = self.top_w_m2 / timeline.sun.normal_w_m2[rows]  # the sine of the sun's
        self.hour_angle_rad = timeline.sun.hour_angle_rad[rows]
        self.read = self.clearness_of(evidence.channels["global"].good)
        self.clearness = self.clearness_of(evidence.sound("global"))  # what was read, and is not in doubt
        self._first, self._stop = (np.searchsorted(self.day, self.day, side) for side in ("left", "right"))

    def as_read(self) -> "Daylight":
        """With the pyranometer's readings that are in doubt."""
        scene = copy(self)
        scene.clearness = self.read
        return scene

    def clearness_of(self, w_m2: Floats) -> Floats:
        """From a channel on the whole timeline."""
        clearness: Floats = np.maximum(w_m2[self.rows], 0) / self.scale_w_m2
        return clearness

    def by_day(self, values: Floats | Bools) -> Floats:
        return np.bincount(self.day, values, len(self.days)).astype(float)

    def neighbours(self, known: Bools, at: Ints) -> tuple[Ints, Ints]:
        """The known intervals of the same day before and after each of `at`, or -1."""
        places = np.concatenate([[-1], np.flatnonzero(known), [len(known)]])
        after = np.searchsorted(places, at)
        early, late = places[after - 1], places[after]
        return np.where(early >= self._first[at], early, -1), np.where(late < self._stop[at], late, -1)

    def mean_near(self, values: Floats, at: Ints, before_s: int, after_s: int) -> Floats:
        """The mean of the known values around each of `at`, weighted by the sun."""
        known = ~np.isnan(values)
        # Whole numbers add up exactly, so a mean does not depend on which other days are among them.
        weights = np.where(known, self.scale_w_m2 * self.length_s, 0).astype(np.int64)
        amounts = np.rint(np.where(known, values, 0) * 1e4).astype(np.int64) * weights
        first = np.maximum(np.searchsorted(self.middle_s, self.middle_s[at] - before_s), self._first[at])
        stop = np.minimum(np.searchsorted(self.middle_s, self.middle_s[at] + after_s, "right"), self._stop[at])
        amount, weight = (np.append(0, np.cumsum(each)) for each in (amounts, weights))
        return ratio(amount[stop] - amount[first], weight[stop] - weight[first]) / 1e4

    @cached_property
    def average_day(self) -> Floats:
        """Each interval's clearness on an average day whose own clearness is 1."""
        evidence, site = self.evidence, self.setup.site
        end_s = evidence.hours.end_s
        whole = day_shape(site, end_s - HOUR_S, end_s).reshape(-1, 24).sum(axis=1)
        to_mj_m2 = np.nan_to_num(ratio(evidence.daily.whole_extraterrestrial_mj_m2, whole))[self.day]
        shape: Floats = day_shape(site, self.start_s, self.end_s) * to_mj_m2 * 1e6 / (self.length_s * self.scale_w_m2)
        return shape
