"""The classic set-up mistakes, told from the pyranometer's own readings."""

from dataclasses import dataclass, fields
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from station import sun
from station.core.arrays import DAY_S, HOUR_S, Floats, Ints, ratio, run_starts

_LIT_SHARE = 0.03  # of the usual noon reading: first and last light hardly depend on cloud or on a hill
_STEADY_DAYS = 7
_OFF_NOON_MIN = 40  # a deep valley and hourly records together can account for half an hour


@dataclass(frozen=True)
class Days:
    """What the readings of each complete day say; one element a day."""

    day: Ints
    late_min: Floats  # the middle of the daylight, after solar noon
    lit_h: Floats  # at the least: a mean over an interval can't tell how much of it was lit
    clearness: Floats  # flagged readings and all

    @staticmethod
    def joined(parts: list["Days"]) -> "Days":
        return Days(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(Days)))


class Episode(NamedTuple):
    first_day: int
    last_day: int
    late_min: float
    days: int


def survey(site: sun.Site, end_s: Ints, w_m2: Floats) -> Days:
    """From consecutive interval rows; NaN where there is no reading."""
    offset_s = round(site.utc_offset_h * HOUR_S)
    length_s = np.minimum(np.diff(end_s, prepend=2 * end_s[0] - end_s[min(1, len(end_s) - 1)]), HOUR_S)
    day = (end_s + offset_s - 1) // DAY_S
    starts = np.flatnonzero(run_starts(day))
    day, reading = day[starts], np.fmax(w_m2, 0)
    top_mj_m2, daylength_h = sun.daily(site, day.astype("datetime64[D]"))
    peak = np.maximum.reduceat(reading, starts)
    usual = _median(peak[peak > 0]) if peak.any() else np.inf
    lit_s = np.clip(reading / (_LIT_SHARE * usual) - 0.3, 0, 1) * length_s
    rows = np.flatnonzero(lit_s)
    angle = (end_s[rows] + offset_s - length_s[rows] / 2) % DAY_S * (2 * np.pi / DAY_S)
    place = np.searchsorted(starts, rows, "right") - 1
    sines, cosines = (np.bincount(place, lit_s[rows] * part(angle), len(day)) for part in (np.sin, np.cos))

    midnight_s = day * DAY_S - offset_s
    late_rad = np.arctan2(sines, cosines) + sun.over_intervals(site, midnight_s, midnight_s).hour_angle_rad
    late_min = (late_rad * (720 / np.pi) + 720) % 1440 - 720
    lit_h = (np.add.reduceat(lit_s, starts) - np.maximum.reduceat(length_s, starts)) / HOUR_S
    known = ~np.isnan(w_m2)
    # Blank nights are common, but a blank beside a lit reading may hide where the light began.
    bright = reading > 0.25 * usual
    hidden = (bright & ~np.append(known[1:], True)) | (bright & ~np.append(True, known[:-1]))
    complete = (np.add.reduceat(hidden, starts) == 0) & (np.add.reduceat(length_s, starts) > DAY_S - HOUR_S)
    complete &= (peak > 0.2 * usual) & (top_mj_m2 > 0)
    telling = (lit_h < 21) & (daylength_h < 21)  # the midnight sun has no first light
    clearness = ratio(np.add.reduceat(reading * length_s, starts) / 1e6, top_mj_m2)
    return Days(day[complete], np.where(telling, late_min, np.nan)[complete], lit_h[complete], clearness[complete])


def off_noon(days: Days) -> tuple[list[Episode], bool]:
    """The periods whose daylight is not centred on solar noon, and whether there is also one where it is."""
    known = ~np.isnan(days.late_min)
    day, late_min = days.day[known], days.late_min[known]
    if len(day) < 2:
        return [], False
    late_min = (late_min - late_min[0] + 720) % 1440 - 720 + late_min[0]  # keeps an error of twelve hours in one piece
    width = min(_STEADY_DAYS, len(day))
    level = _median(sliding_window_view(np.pad(late_min, (width // 2, (width - 1) // 2), "reflect"), width))
    edges = [0]
    for row in range(1, len(day)):
        before_min = _median(late_min[max(edges[-1], row - 30) : row])
        if abs(level[row] - before_min) > _OFF_NOON_MIN and row - edges[-1] >= width // 2:
            edges.append(row)
    episodes = []
    for start, stop in pairwise([*edges, len(day)]):
        middle = float(_median(late_min[start:stop]))
        steady = _median(np.abs(late_min[start:stop] - middle)) < 20
        if stop - start >= width and steady:
            episodes.append(Episode(int(day[start]), int(day[stop - 1]), (middle + 720) % 1440 - 720, stop - start))
    wrong = [episode for episode in episodes if abs(episode.late_min) > _OFF_NOON_MIN]
    return wrong, len(wrong) < len(episodes)


def wrong_scale(clearness: Floats) -> float | None:
    """How many times too large the readings are, roughly; None if they could be right."""
    clearness = clearness[clearness > 0]
    if not len(clearness):
        return None
    bright, middle = np.interp([0.9, 0.5], np.linspace(0, 1, len(clearness)), np.sort(clearness))
    too_dark = bright < (0.01 if len(clearness) < 20 else 0.25 if len(clearness) < 200 else 0.4)
    return float(bright / 0.7) if too_dark or middle > 1.1 else None


def wrong_hemisphere(site: sun.Site, days: Days) -> bool:
    """Whether the winter's days are longer than they can be at this latitude."""
    here_h = sun.daily(site, days.day.astype("datetime64[D]"))[1]
    # A low sun is too dim to count, so measured days are short anyway: only an excess proves anything.
    short = here_h < 11.25
    return bool(short.sum() >= _STEADY_DAYS and _median(days.lit_h[short] - here_h[short]) > 0.5)


def _median(values: Floats) -> Floats:
    """Along the last axis. np.median is slow on a few numbers, and loads 2 MB of numpy.ma into `run`."""
    ordered, count = np.sort(values), values.shape[-1]
    return (ordered[..., (count - 1) // 2] + ordered[..., count // 2]) / 2
