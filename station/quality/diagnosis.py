"""What each day's curve says of the set-up: when its light is centred, how long it lasts and how clear it is."""

from dataclasses import dataclass, fields

import numpy as np

from station import sun
from station.core.arrays import DAY_S, HOUR_S, Floats, Ints, median, ratio, run_starts
from station.core.site import Site

_LIT_SHARE = 0.03  # of the usual noon reading: first and last light hardly depend on cloud or on a hill
STEADY_DAYS = 7  # so many that agree are no weather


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


def survey(site: Site, end_s: Ints, w_m2: Floats) -> Days:
    """From consecutive interval rows; NaN where there is no reading."""
    offset_s = round(site.utc_offset_h * HOUR_S)
    length_s = np.minimum(np.diff(end_s, prepend=2 * end_s[0] - end_s[min(1, len(end_s) - 1)]), HOUR_S)
    day = (end_s + offset_s - 1) // DAY_S
    starts = np.flatnonzero(run_starts(day))
    day, reading = day[starts], np.fmax(w_m2, 0)
    top_mj_m2, daylength_h = sun.daily(site, day.astype("datetime64[D]"))
    peak = np.maximum.reduceat(reading, starts)
    usual = median(peak[peak > 0]) if peak.any() else np.inf
    dark = np.repeat(np.minimum.reduceat(reading, starts), np.diff(starts, append=len(reading)))  # a zero offset
    lit_s = np.clip((reading - dark) / (_LIT_SHARE * usual) - 0.3, 0, 1) * length_s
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
