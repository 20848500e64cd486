"""All that was measured on a run of days: the checked intervals, and the hours and days that they make."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from station.core.arrays import HOUR_S, Bools, Floats, Ints, count_between, ratio
from station.core.series import Series
from station.quality.doubting import in_doubt
from station.quality.screening import Checked
from station.readings.gathering import RECORDED
from station.readings.timeline import Calendar, Timeline
from station.setup import Setup
from station.sun import Sunlight, over_intervals
from station.totals import extremes, sunshine
from station.totals.daily_records import against_intervals
from station.totals.energy import Hours, by_day
from station.totals.periods import Periods


@dataclass(kw_only=True)
class Measurements:
    setup: Setup
    until_s: int  # the end of the station's newest record
    days: Ints
    dates: NDArray[np.datetime64]
    daylength_h: Floats
    logged: Bools  # the days that have sub-daily records
    listed: Bools  # those that have a daily one
    timeline: Timeline
    channels: dict[str, Series]  # on the timeline
    of_days: dict[str, Series]  # the daily records: global in MJ/m², and sunshine in hours
    hours: Hours
    whole_hours: Sunlight  # to each hour's end, even if it is still running
    hourly: Periods
    daily: Periods
    checked: Checked | None = None

    def channel(self, name: str) -> Series:
        return self.channels.get(name) or Series.of(self.timeline.start_s, self.timeline.end_s)

    def sound(self, name: str) -> Floats:
        """A channel's good readings, without those that are in doubt."""
        good = self.channel(name).good
        return np.where(in_doubt(self.checked, name), np.nan, good) if self.checked else good

    def hours_so_far_s(self) -> tuple[Ints, Ints]:
        """Each hour's start, and its end as far as the records have come."""
        start_s = self.hours.end_s - HOUR_S
        return start_s, np.clip(self.until_s, start_s, self.hours.end_s)

    def components_w_m2(self) -> Floats:
        """Direct on the horizontal, plus diffuse."""
        sun, duration_s = self.timeline.sun, self.timeline.end_s - self.timeline.start_s
        mean_cos_zenith = sun.extraterrestrial_mj_m2 * 1e6 / (duration_s * sun.normal_w_m2)
        return np.maximum(self.channel("direct").good, 0) * mean_cos_zenith + self.channel("diffuse").good


def measure(checked: Checked, setup: Setup) -> Measurements:
    """Cuts the timeline into hours, and works out what holds for the station as a whole in each hour and day."""
    calendar, readings = checked.calendar, checked.readings
    mean_w_m2 = np.nan_to_num(ratio(calendar.extraterrestrial_mj_m2 * 1e6, calendar.daylength_h * HOUR_S))
    hours = Hours(checked.timeline, calendar.from_s, calendar.until_s, mean_w_m2)
    whole_hours = over_intervals(setup.site, hours.end_s - HOUR_S, hours.end_s)

    checked = replace(checked, of_days=against_intervals(checked, hours))
    clearness = ratio(_global_mj_m2(checked, hours), by_day(whole_hours.extraterrestrial_mj_m2))
    daily_sunshine = sunshine.against_clearness(checked, clearness)
    hourly, daily = _periods(checked, setup, hours, whole_hours, daily_sunshine, clearness)
    return Measurements(
        setup=setup,
        until_s=calendar.until_s,
        days=calendar.days,
        dates=calendar.dates,
        daylength_h=calendar.daylength_h,
        logged=_has_any(calendar, readings.intervals[RECORDED]),
        listed=_has_any(calendar, readings.days[RECORDED]),
        timeline=checked.timeline,
        channels=checked.channels,
        of_days=checked.of_days | {"sunshine": daily_sunshine},
        hours=hours,
        whole_hours=whole_hours,
        hourly=hourly,
        daily=daily,
        checked=checked,
    )


def _global_mj_m2(checked: Checked, hours: Hours) -> Floats:
    """Of the days that were measured whole, by their intervals or else by a daily record."""
    logged_mj_m2 = hours.totals_mj_m2(checked.channels["global"].good)[1].whole
    return np.where(np.isnan(logged_mj_m2), checked.of_days["global"].good, logged_mj_m2)


def _has_any(calendar: Calendar, recorded: Series) -> Bools:
    return count_between(recorded.end_s, calendar.spans.start_s, calendar.spans.end_s) > 0


def _periods(
    checked: Checked, setup: Setup, hours: Hours, whole_hours: Sunlight, daily_sunshine: Series, clearness: Floats
) -> tuple[Periods, Periods]:
    calendar = checked.calendar
    final, top_mj_m2 = hours.end_s <= calendar.until_s, whole_hours.extraterrestrial_mj_m2
    hour_sunshine, day_sunshine = sunshine.measured(checked, hours, daily_sunshine)
    hour_inferred_h, day_inferred_h = sunshine.inferred_h(checked, hours, daily_sunshine, clearness)
    hour_tmin_c, day_tmin_c = extremes.temperature_c("tmin", checked, hours.end_s, setup)
    hour_tmax_c, day_tmax_c = extremes.temperature_c("tmax", checked, hours.end_s, setup)
    hour_battery_v, day_battery_v = extremes.lowest_battery_v(checked, hours.end_s, setup)
    hourly = Periods(
        name="hour",
        time_s=hours.end_s,
        dates=np.repeat(calendar.days, 24),
        final=final,
        whole_extraterrestrial_mj_m2=top_mj_m2,
        sunshine_h=hour_sunshine.hours,
        sunshine_source=hour_sunshine.source,
        inferred_sunshine_h=hour_inferred_h,
        tmin_c=hour_tmin_c,
        tmax_c=hour_tmax_c,
        battery_v=hour_battery_v,
    )
    daily = Periods(
        name="day",
        time_s=calendar.spans.start_s,
        dates=calendar.days,
        final=final[23::24],
        whole_extraterrestrial_mj_m2=by_day(top_mj_m2),
        sunshine_h=day_sunshine.hours,
        sunshine_source=day_sunshine.source,
        inferred_sunshine_h=day_inferred_h,
        tmin_c=day_tmin_c,
        tmax_c=day_tmax_c,
        battery_v=day_battery_v,
    )
    return hourly, daily
