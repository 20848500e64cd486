"""Daylight that is not centred on solar noon: a wrong clock, UTC offset or longitude."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from station.core.arrays import median
from station.core.times import day_text, duration_text
from station.quality.check import Check, Finding, History
from station.quality.diagnosis import STEADY_DAYS, Days

_OFF_NOON_MIN = 40  # a deep valley and hourly records together can account for half an hour
_MOST_EPISODES = 20


class Episode(NamedTuple):
    first_day: int
    last_day: int
    late_min: float
    days: int


def off_noon(days: Days) -> tuple[list[Episode], bool]:
    """The periods whose daylight is not centred on solar noon, and whether there is also one where it is."""
    known = ~np.isnan(days.late_min)
    day, late_min = days.day[known], days.late_min[known]
    if len(day) < 2:
        return [], False
    late_min = (late_min - late_min[0] + 720) % 1440 - 720 + late_min[0]  # keeps an error of twelve hours in one piece
    width = min(STEADY_DAYS, len(day))
    level = median(sliding_window_view(np.pad(late_min, (width // 2, (width - 1) // 2), "reflect"), width))
    edges = [0]
    for row in range(1, len(day)):
        before_min = median(late_min[max(edges[-1], row - 30) : row])
        if abs(level[row] - before_min) > _OFF_NOON_MIN and row - edges[-1] >= width // 2:
            edges.append(row)
    episodes = []
    for start, stop in pairwise([*edges, len(day)]):
        middle = float(median(late_min[start:stop]))
        steady = median(np.abs(late_min[start:stop] - middle)) < 20
        if stop - start >= width and steady:
            episodes.append(Episode(int(day[start]), int(day[stop - 1]), (middle + 720) % 1440 - 720, stop - start))
    wrong = [episode for episode in episodes if abs(episode.late_min) > _OFF_NOON_MIN]
    return wrong, len(wrong) < len(episodes)


def _find(history: History) -> list[Finding]:
    if history.days is None:
        return []
    episodes, also_right = off_noon(history.days)
    if len(episodes) == 1 and not also_right and not _right_before(history):
        return [Finding("off_noon", _always_off(history, episodes[0]))]
    return [
        Finding("clock_shifted", _for_a_while(episode, episode.last_day == history.days.day[-1]))
        for episode in episodes[-_MOST_EPISODES:]
    ]


def _right_before(history: History) -> bool:
    """Whether the same settings centred the daylight in the months before, so that the clock must have moved."""
    earlier = history.earlier_days()
    return earlier is not None and off_noon(earlier)[1]


def _rounded_s(late_min: float) -> int:
    """Clocks go wrong by whole hours far more often than not."""
    step_min = 60 if abs(late_min - 60 * round(late_min / 60)) < 20 else 30
    return 60 * step_min * round(late_min / step_min)


def _symptom(episode: Episode) -> str:
    side = "after" if episode.late_min > 0 else "before"
    return f"the day's curve is centred about {duration_text(_rounded_s(episode.late_min))} {side} solar noon"


def _always_off(history: History, episode: Episode) -> str:
    late_s, longitude_deg = _rounded_s(episode.late_min), history.site.longitude_deg
    if abs(longitude_deg) > 5 and abs((episode.late_min - 8 * longitude_deg + 720) % 1440 - 720) < 20:
        return f"{_symptom(episode)}: the sign of [station] longitude looks wrong, try longitude = {-longitude_deg:g}"
    tables = history.tables_on(episode.last_day)
    zones = {layout.utc_offset_h for layout, _ in tables}
    if None in zones or not zones:
        offset_h = (history.logger_offset_h + late_s / 3600 + 11) % 24 - 11
        remedy = f"the UTC offset of the stamps looks wrong, try [logger] utc_offset = {offset_h:g}"
    else:
        remedy = f"check [station] longitude. If the stamps' own UTC offset is wrong: {_command(episode, False)}"
    if any(-late_s in intervals.duration_s for _, intervals in tables):
        remedy += '. Or the stamps mark the start of each interval: then set [logger] stamps = "start"'
    return f"{_symptom(episode)}: {remedy}"


def _for_a_while(episode: Episode, goes_on: bool) -> str:
    period = f"from {day_text(episode.first_day)} " + ("on" if goes_on else f"to {day_text(episode.last_day)}")
    cause = (
        "the logger seems to have gone onto summer time"
        if _rounded_s(episode.late_min) == 3600
        else "its clock seems off"
    )
    return f"{period}, {_symptom(episode)}: {cause}. To mend it: {_command(episode, goes_on)}"


def _command(episode: Episode, goes_on: bool) -> str:
    until = "" if goes_on else f" --to {day_text(episode.last_day)}"
    amount = f"--{'ahead' if episode.late_min > 0 else 'behind'} {duration_text(_rounded_s(episode.late_min))}"
    return f"heliogate mark clock --from {day_text(episode.first_day)}{until} {amount}"


CHECK = Check(find=_find)
