"""The kinds of reference. Each gives a daily log ratio, and says what that depends on while all is well."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from station.core.arrays import Floats, Ints, ratio
from station.core.dates import YEAR_DAYS
from station.drift._reference import Comparison

SUNSHINE, SUNNY_HOURS, CLEAR_DAYS = "sunshine", "sunny-hours", "clear-days"
FREE = 10.0  # a coefficient that only the data decide
_DARKEST_MJ_M2 = 2.0  # of H0: a polar winter says nothing
ENVELOPE_DAYS = 7

Terms = list[tuple[Floats | int, float]]  # each with the size that its coefficient may have


@dataclass(frozen=True)
class Sky:
    """Consecutive days, as they are known without any radiometer. NaN is unknown."""

    days: Ints
    extraterrestrial_mj_m2: Floats
    daylength_h: Floats
    sunshine_h: Floats
    temperature_range_c: Floats

    def seasons(self) -> list[Floats]:
        angle = 2 * np.pi * self.days / YEAR_DAYS
        return [np.cos(angle), np.sin(angle), np.cos(2 * angle), np.sin(2 * angle)]

    def log_clearness(self, mj_m2: Floats) -> Floats:
        return _log_ratio(mj_m2, np.where(self.extraterrestrial_mj_m2 > _DARKEST_MJ_M2, self.extraterrestrial_mj_m2, 0))


@dataclass(frozen=True)
class SunnyHours:
    """Each day's sums over the hours in which the sun was high and shone throughout."""

    count: Floats
    measured_mj_m2: Floats
    extraterrestrial_mj_m2: Floats


def with_sunshine(sky: Sky, mj_m2: Floats) -> Comparison:
    share = np.clip(ratio(sky.sunshine_h, sky.daylength_h), 0, 1)
    value = np.where(share > 0.02, sky.log_clearness(mj_m2), np.nan)  # with no sun at all, the sky may be any grey
    share = np.nan_to_num(share)
    dull, seasons = 1 - share, sky.seasons()
    known = sky.temperature_range_c >= 0
    warmth = np.sqrt(np.where(known, sky.temperature_range_c, 9)) - 3
    terms: Terms = [
        (1, FREE),
        (dull, 0.3),
        (dull**2, 0.2),
        (np.log(share + 0.05), 0.1),
        *((each, 0.06) for each in seasons[:2]),
        *((each, 0.03) for each in seasons[2:]),
        *((each * dull, 0.06) for each in seasons[:2]),
        *((each * dull, 0.03) for each in seasons[2:]),
        (warmth, 0.02),
        (warmth * dull, 0.1),
        (known * dull, 0.03),
    ]
    usual = np.log(0.22 + 0.55 * share)
    return compared(SUNSHINE, value - usual, terms, 0.03 + 0.17 * dull**2, [dull - 0.5, *seasons], (30, 45))


def with_sunny_hours(sky: Sky, sunny: SunnyHours) -> Comparison:
    count = np.maximum(sunny.count, 1)
    height = np.log(np.maximum(sunny.extraterrestrial_mj_m2 / count, 1) / 3)
    dull, seasons = 1 - np.clip(ratio(sky.sunshine_h, sky.daylength_h), 0, 1), sky.seasons()
    value = _log_ratio(sunny.measured_mj_m2, sunny.extraterrestrial_mj_m2) - 0.15 * height
    value, dull = np.where(np.isnan(dull), np.nan, value), np.nan_to_num(dull)
    terms: Terms = [(1, FREE), (height, 0.06), (dull, 0.1), (1 / count, 0.05)]
    terms += [*((each, 0.025) for each in seasons[:2]), *((each, 0.01) for each in seasons[2:])]
    return compared(SUNNY_HOURS, value, terms, 0.02 + 0.04 / count, [1 / count - 0.4, height], (20, 45))


def with_clear_days(sky: Sky, mj_m2: Floats, peak: Floats | None = None) -> Comparison:
    """The clearest day of each week; or its clearest hours, which even a rainy season has.

    `peak` is the clearness of a day's best hours over that of the whole day.
    """
    log_peak = np.full(len(mj_m2), np.nan) if peak is None else np.log(peak)
    padded = np.r_[np.full(ENVELOPE_DAYS, np.nan), sky.log_clearness(mj_m2) + np.nan_to_num(log_peak)]
    weeks = sliding_window_view(padded, ENVELOPE_DAYS)[1:]
    whole = (sky.days % ENVELOPE_DAYS == 0) & (np.isfinite(weeks).sum(axis=1) >= ENVELOPE_DAYS - 2)
    seasons = sky.seasons()
    terms: Terms = [(1, FREE), *((each, 0.1) for each in seasons[:2]), *((each, 0.04) for each in seasons[2:])]
    terms.append((np.isfinite(log_peak) * 1.0, 0.15))
    value = np.where(whole, np.fmax.reduce(weeks, axis=1), np.nan)
    weekly = compared(CLEAR_DAYS, value, terms, np.full(len(value), 0.07), seasons, (8, 56), 0.015)
    return replace(weekly, persistence=1.4)  # weeks are nearer to independent than days


def with_radiometer(
    sky: Sky, mj_m2: Floats, name: str, other_mj_m2: Floats, *, alike: bool, horizontal_mj_m2: Floats | None = None
) -> Comparison:
    """`alike` sensors see the same light. Else their ratio depends more on the cloud and the season."""
    value = np.where(np.isfinite(sky.log_clearness(mj_m2)), _log_ratio(mj_m2, other_mj_m2), np.nan)
    # Cloud is judged by sunshine, or a failing sensor would pass for a cloudy sky.
    dull = np.nan_to_num(0.5 - np.clip(ratio(sky.sunshine_h, sky.daylength_h), 0, 1))
    seasons, size = sky.seasons(), 0.012 if alike else 0.04
    terms: Terms = [(1, FREE), (dull, 2 * size), *((each, size) for each in seasons[:2])]
    terms += [*((each, size / 2) for each in seasons[2:]), *((each * dull, size) for each in seasons[:2])]
    dim = 1 / np.fmax(mj_m2, 0.3)
    scatter = (0.01 if alike else 0.02) + 0.06 * dim
    if horizontal_mj_m2 is not None:  # the more a transposition does, the more it may err
        tilt_gain = np.nan_to_num(_log_ratio(mj_m2, horizontal_mj_m2))
        terms.append((tilt_gain, 0.15))
        scatter += 0.15 * np.abs(tilt_gain)
    shapes = [np.log(10 * dim) / 2, *seasons[:2]]
    return compared(name, value, terms, scatter, shapes, (10, 14) if alike else (20, 28), 0.005 if alike else 0.02)


def _log_ratio(top: Floats, bottom: Floats) -> Floats:
    return np.log(ratio(np.where(top > 0, top, np.nan), bottom))


def compared(
    reference: str,
    value: Floats,
    terms: Terms,
    scatter: Floats,
    scatter_terms: list[Floats],
    fewest: tuple[int, int],
    slack: float = 0,
) -> Comparison:
    columns, sizes = zip(*terms, strict=True)
    design = np.column_stack(np.broadcast_arrays(*columns))
    return Comparison(
        reference, value, design, np.array(sizes), scatter, np.column_stack(scatter_terms), *fewest, slack
    )
