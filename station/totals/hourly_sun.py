"""The sun over each hour of whole days, and measured energy as clearness under it."""

import numpy as np

from station.core.arrays import DAY_S, HOUR_S, Floats, Ints, ratio
from station.core.references import HoursAndDays
from station.core.site import Horizon, Site
from station.quality.horizon import open_sky
from station.sun import over_intervals

TWILIGHT_MJ_M2 = 0.072  # added to an hour's H0, so that clearness stays finite at sunrise and sunset
_HIGH, _LOWEST = 0.6, 0.2  # as a share of the noon sun's height, and as its sine
_NEARLY_WHOLE = 0.9  # of a day's H0


class HourlySun:
    def __init__(self, site: Site, days: range | Ints, horizon: Horizon = ()) -> None:
        self.days = np.asarray(days, dtype=np.int64)
        end_s = (self.days[:, None] * DAY_S - round(site.utc_offset_h * HOUR_S) + HOUR_S * np.arange(1, 25)).ravel()
        sun = over_intervals(site, end_s - HOUR_S, end_s)
        self.in_view = open_sky(site, horizon, end_s, sun).reshape(-1, 24)
        self.top_mj_m2 = sun.extraterrestrial_mj_m2.reshape(-1, 24)
        self.height = self.top_mj_m2 * 1e6 / (HOUR_S * sun.normal_w_m2.reshape(-1, 24))  # the sine of the sun's
        self.hour_angle_rad = sun.hour_angle_rad.reshape(-1, 24)
        self.daylength_h = sun.daylight_s.reshape(-1, 24).sum(axis=1) / HOUR_S

    def clearness(self, mj_m2: HoursAndDays) -> HoursAndDays:
        """A day that lacks only its lowest hours goes by the others: many records leave those out."""
        top_mj_m2, whole_mj_m2 = self.top_mj_m2, self.top_mj_m2.sum(axis=1)
        hours = np.where(top_mj_m2 > 0, mj_m2.hours / (top_mj_m2 + TWILIGHT_MJ_M2), np.nan)
        covered_mj_m2 = (top_mj_m2 * ~np.isnan(hours)).sum(axis=1)
        nearly = np.where(covered_mj_m2 >= _NEARLY_WHOLE * whole_mj_m2, self.mean(hours), np.nan)
        return HoursAndDays(hours, np.where(np.isnan(mj_m2.days), nearly, ratio(mj_m2.days, whole_mj_m2)))

    def mean(self, hours: Floats) -> Floats:
        """The clearness of each day's known hours together."""
        known = ~np.isnan(hours)
        return ratio(np.nansum(hours * (self.top_mj_m2 + TWILIGHT_MJ_M2), axis=1), (self.top_mj_m2 * known).sum(axis=1))

    def peak(self, hours: Floats) -> Floats:
        """The clearness of each day's second best hour under a high sun: the best may be a cloud's bright edge."""
        high = (self.height > _HIGH * self.height.max(axis=1, keepdims=True)) & (self.height > _LOWEST)
        whole = ~(high & np.isnan(hours)).any(axis=1) & (high.sum(axis=1) > 2)
        return np.where(whole, np.sort(np.where(high, np.nan_to_num(hours), 0), axis=1)[:, -2], np.nan)
