"""All that the records say of a run of days, checked and on one timeline."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from station import sun
from station.core.arrays import DAY_S, HOUR_S, Bools, Floats, Ints, among, count_between, ratio
from station.core.flags import Flag
from station.core.records import Ranked
from station.core.series import Series
from station.quality import sunshine
from station.quality.screening import marked, screen_days, screen_intervals, sunshine_from_direct
from station.readings.gathering import HELIOGRAPH, RECORDED, gather
from station.readings.timeline import lay_out
from station.setup import Setup
from station.totals.energy import Hours, by_day, totals
from station.totals.periods import SUNSHINE_SOURCES, Periods

_POSSIBLE_C = (-90, 60)
_HOURS_FOR_A_RANGE = 20


class Evidence:
    def __init__(self, tables: Iterable[Ranked], setup: Setup, days: range, until_s: int) -> None:
        self.setup, self.until_s = setup, until_s
        self._readings = readings = gather(tables, setup)
        from_s, to_s = setup.midnight_s(days.start), setup.midnight_s(days.stop)
        recorded = readings.intervals["global"].over(readings.intervals[RECORDED])
        self.timeline = lay_out(recorded, setup, from_s, min(to_s, until_s))
        self.channels, self._from_direct = self._on_timeline(screen_intervals(readings, self.timeline, setup))

        self.days = np.arange(days.start, days.stop)
        self.dates = self.days.astype("datetime64[D]")
        self._spans = Series.of(self.days * DAY_S - setup.offset_s, (self.days + 1) * DAY_S - setup.offset_s)
        top_mj_m2, self.daylength_h = sun.daily(setup.site, self.dates)
        self.of_days = screen_days(readings, self._spans, top_mj_m2, self.daylength_h, setup)
        mean_w_m2 = np.nan_to_num(ratio(top_mj_m2 * 1e6, self.daylength_h * HOUR_S))
        self.hours = Hours(self.timeline, from_s, until_s, mean_w_m2)
        self.whole_hours = sun.over_intervals(setup.site, self.hours.end_s - HOUR_S, self.hours.end_s)
        self.hourly, self.daily = self._periods()

        # Whether a day has sub-daily records, and whether it has a daily one.
        self.logged, self.listed = (
            count_between(series[RECORDED].end_s, self._spans.start_s, self._spans.end_s) > 0
            for series in (readings.intervals, readings.days)
        )

    def channel(self, name: str) -> Series:
        return self.channels.get(name) or Series.of(self.timeline.start_s, self.timeline.end_s)

    def components_w_m2(self) -> Floats:
        """Direct on the horizontal, plus diffuse."""
        sun, duration_s = self.timeline.sun, self.timeline.end_s - self.timeline.start_s
        mean_cos_zenith = sun.extraterrestrial_mj_m2 * 1e6 / (duration_s * sun.normal_w_m2)
        return np.maximum(self.channel("direct").good, 0) * mean_cos_zenith + self.channel("diffuse").good

    def _on_timeline(self, screened: dict[str, Series]) -> tuple[dict[str, Series], Bools]:
        """Every channel on the published intervals, and where sunshine comes from direct irradiance."""
        edges_s = self.timeline.start_s, self.timeline.end_s
        channels = dict.fromkeys(("global", "sunshine"), Series.of(*edges_s))
        channels |= {name: series.resampled(*edges_s) for name, series in screened.items()}
        own = channels["sunshine"]
        if "direct" not in screened:
            return channels, np.zeros(len(own), dtype=bool)
        derived = sunshine_from_direct(screened, self.timeline, self.setup).resampled(*edges_s)
        from_direct = np.isnan(own.value) & ~np.isnan(derived.value)
        channels["sunshine"] = replace(
            own,
            value=np.where(from_direct, derived.value, own.value),
            flags=np.where(from_direct, derived.flags, own.flags),
        )
        return channels, from_direct

    def _periods(self) -> tuple[Periods, Periods]:
        hours, whole_mj_m2 = self.hours, self.whole_hours.extraterrestrial_mj_m2
        final = hours.end_s <= self.until_s
        clearness = self._check_daily_sunshine()
        sunshine_by_hour, sunshine_by_day = self._sunshine()
        inferred, low, high = self._inferred(clearness), self._temperature("tmin"), self._temperature("tmax")
        battery = self._hourly(self._readings.intervals["battery"], "battery", np.fmin, (0.1, 100))
        return (
            Periods(
                "hour",
                hours.end_s,
                np.repeat(self.days, 24),
                final,
                whole_mj_m2,
                *sunshine_by_hour,
                inferred[0],
                low[0],
                high[0],
                battery,
            ),
            Periods(
                *("day", self._spans.start_s, self.days, final[23::24], by_day(whole_mj_m2), *sunshine_by_day),
                *(inferred[1], low[1], high[1], np.fmin.reduce(battery.reshape(-1, 24), axis=1)),
            ),
        )

    def _check_daily_sunshine(self) -> Floats:
        """Flags daily sunshine that the day's measured clearness belies, and returns that clearness."""
        hours, given = self.hours, self.of_days["sunshine"]
        logged_mj_m2 = totals(hours.energy(self.channels["global"].good), hours.extraterrestrial_mj_m2, 4)[1].whole
        measured_mj_m2 = np.where(np.isnan(logged_mj_m2), self.of_days["global"].good, logged_mj_m2)
        clearness = ratio(measured_mj_m2, by_day(self.whole_hours.extraterrestrial_mj_m2))
        missed = sunshine.missed_bright_day(given.good, self.daylength_h, clearness)
        self.of_days["sunshine"] = replace(given, flags=np.where(missed, int(Flag.DEAD), given.flags))
        return clearness

    def _inferred(self, clearness: Floats) -> tuple[Floats, Floats]:
        """Hours of sunshine with the pyranometer standing in wherever the heliograph has failed, by hour and by day."""
        timeline, own = self.timeline, self.channels["sunshine"]
        fitted = among(timeline.end_s, self._readings.intervals[HELIOGRAPH].end_s)
        failed = (own.flags != 0) | (np.isnan(own.value) & fitted)
        of_total = np.where(
            self.of_days["sunshine"].flags != 0, sunshine.inferred_day_share(clearness) * self.daylength_h, np.nan
        )
        if not failed.any():
            return np.full(len(self.hours.end_s), np.nan), of_total
        share = np.where(
            failed, sunshine.inferred_share(self.channels["global"].good, own.duration_s, timeline.sun), own.value
        )
        hourly, daily = (
            each.whole for each in totals(self.hours.duration(share), self.hours.extraterrestrial_mj_m2, 4)
        )
        return hourly, np.where(np.isnan(daily), of_total, daily)

    def _sunshine(self) -> tuple[tuple[Floats, Ints], tuple[Floats, Ints]]:
        """Hours of sunshine and their source, by hour and by day."""
        missing, measured, direct, card = map(SUNSHINE_SOURCES.index, ("missing", "measured", "direct", "card"))
        hours, sunny = self.hours, self.channels["sunshine"].good
        hourly, daily = (each.whole for each in totals(hours.duration(sunny), hours.extraterrestrial_mj_m2, 4))
        lead_mj_m2 = hours.covered_mj_m2(self._from_direct) - hours.covered_mj_m2(~self._from_direct & ~np.isnan(sunny))
        day_direct = by_day(lead_mj_m2) > 0
        hour_direct = np.where(hours.extraterrestrial_mj_m2 > 0, lead_mj_m2 > 0, np.repeat(day_direct, 24))
        # A daily record counts where the intervals don't cover the day.
        given_h, lacking = self.of_days["sunshine"].good, np.isnan(daily)
        carded = among(self._spans.end_s, self._readings.days["card"].end_s)
        day_source = np.select(
            [lacking & np.isnan(given_h), lacking & carded, ~lacking & day_direct], [missing, card, direct], measured
        )
        return (
            (hourly, np.select([np.isnan(hourly), hour_direct], [missing, direct], measured)),
            (np.where(lacking, given_h, daily), day_source),
        )

    def _temperature(self, channel: str) -> tuple[Floats, Floats]:
        """Its extremes by hour and by day. A daily record rules: a climate series is made of those."""
        extreme, intervals = np.fmin if channel == "tmin" else np.fmax, self._readings.intervals
        hourly, of_means = (
            self._hourly(intervals[name], "air_temp", extreme, _POSSIBLE_C) for name in (channel, "air_temp")
        )
        hourly = np.where(np.isnan(hourly), of_means, hourly)
        enough = (by_day(~np.isnan(hourly)) >= _HOURS_FOR_A_RANGE) & (self._spans.end_s <= self.until_s)
        given = (
            self._sound(self._readings.days[channel], "air_temp", _POSSIBLE_C)
            .resampled(self._spans.start_s, self._spans.end_s)
            .value
        )
        return hourly, np.where(np.isnan(given) & enough, extreme.reduce(hourly.reshape(-1, 24), axis=1), given)

    def _hourly(self, series: Series, channel: str, extreme: np.ufunc, possible: tuple[float, float]) -> Floats:
        series = self._sound(series, channel, possible)
        hour = (series.end_s - self.hours.end_s[0] + HOUR_S - 1) // HOUR_S
        inside = (hour >= 0) & (hour < len(self.hours.end_s))
        hourly = np.full(len(self.hours.end_s), np.nan)
        extreme.at(hourly, hour[inside], series.value[inside])
        return hourly

    def _sound(self, series: Series, channel: str, possible: tuple[float, float]) -> Series:
        value = marked(series, channel, self.setup).good
        return series[(value >= possible[0]) & (value <= possible[1])]
