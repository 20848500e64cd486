"""All of a station's instruments on one timeline, as the checks see them that set one against another."""

from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np

from station.core.arrays import DAY_S, Bools, Floats, count_between, ratio, run_starts, run_totals
from station.core.doubts import Doubt
from station.core.series import Series
from station.geometry.ephemeris import ephemeris_of
from station.models.clear_sky import clear_sky_w_m2
from station.quality import horizon
from station.quality.survey import SLOT_S
from station.readings.timeline import Timeline
from station.setup import Setup


class Instruments:
    def __init__(self, channels: Mapping[str, Series], timeline: Timeline, setup: Setup) -> None:
        self.channels, self.timeline, self.setup = channels, timeline, setup
        self.duration_s = timeline.end_s - timeline.start_s
        self.day = setup.days_closed_by(timeline.end_s)
        self.global_w_m2 = channels["global"].good

    def has(self, channel: str) -> bool:
        return channel in self.channels and not np.isnan(self.channels[channel].value).all()

    def good(self, channel: str) -> Floats:
        return self.channels[channel].good if channel in self.channels else np.full(len(self.day), np.nan)

    @cached_property
    def top_w_m2(self) -> Floats:
        return self.timeline.sun.extraterrestrial_mj_m2 * 1e6 / self.duration_s

    @cached_property
    def height(self) -> Floats:
        """The sine of the sun's height, as a mean over the interval with 0 for the night."""
        return self.top_w_m2 / self.timeline.sun.normal_w_m2

    @cached_property
    def east(self) -> Floats:
        """The eastward part of the direction to the sun."""
        days = np.arange(self.day[0], self.day[-1] + 1)
        declination = ephemeris_of(self.setup.site, days).declination_rad
        east: Floats = -np.cos(declination)[self.day - days[0]] * np.sin(self.timeline.sun.hour_angle_rad)
        return east

    @cached_property
    def open_sky(self) -> Bools:
        return horizon.open_sky(self.setup.site, self.setup.horizon, self.timeline.end_s, self.timeline.sun)

    @cached_property
    def clear_w_m2(self) -> Floats:
        return clear_sky_w_m2(self.top_w_m2, self.height, self.setup.site.altitude_m)

    @cached_property
    def brightness(self) -> Floats:
        """The pyranometer's reading over a clear sky's: the clear-sky index."""
        return ratio(self.global_w_m2, self.clear_w_m2)

    @cached_property
    def _day_starts(self) -> Bools:
        return run_starts(self.day)

    def total_that_day(self, w_m2: Floats) -> Floats:
        return run_totals(self._day_starts, self.duration_s * w_m2)

    def under(self, doubt: Doubt, channel: str) -> Iterator[tuple[Bools, Floats, Floats]]:
        """If a finding of this kind bears on the channel: on which intervals, with its size and its error there."""
        if not len(self.day):
            return
        under, (size, error) = np.zeros(len(self.day), dtype=bool), np.zeros((2, len(self.day)))
        for spell in self.setup.spells:
            if spell[:2] == (doubt, channel) and spell.first_day <= self.day[-1] and spell.last_day >= self.day[0]:
                inside = spell.holds(self.day) & (self._in_slots(spell.slots) if doubt == Doubt.SHADE else True)
                under, size[inside], error[inside] = under | inside, spell.size, spell.error
        if under.any() and (under := under & ~self.setup.trusts(channel, self.timeline.end_s)).any():
            yield under, size * under, error * under

    def _in_slots(self, slots: tuple[int, ...]) -> Bools:
        """The intervals of which half or more lies in these quarters of an hour."""
        start_s = (self.timeline.start_s + self.setup.offset_s) % DAY_S
        first, last = start_s // SLOT_S, (start_s + self.duration_s - 1) // SLOT_S
        inside: Bools = 2 * count_between(np.array(slots, dtype=np.int64), first - 1, last) > last - first
        return inside

    def seconds_that_day(self, where: Bools) -> Floats:
        return run_totals(self._day_starts, self.duration_s * where)

    def seconds_in_run(self, run: Bools, where: Bools) -> Floats:
        """For each unbroken run within a day, how long `where` holds in it; 0 outside the runs."""
        return run_totals(self._day_starts | run_starts(run), self.duration_s * (run & where))
