"""Faults that were there from the first day, which only references show: a wrong level, and shade.

Both go by the hours in which the references had a clear sky, and by the station's best of those. So a valley or a
coast that merely has more cloud is let alone.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from station.core.arrays import Bools, Floats, median_of_known, ratio, true_runs
from station.core.doubts import LASTING, Diagnosis, Doubt, Spell, period_text
from station.core.references import HoursAndDays, Reference
from station.quality.episodes import size_details
from station.totals.hourly_sun import HourlySun

BLOCK_DAYS, AROUND_DAYS = 15, 8  # each block is judged with the days on either side
_FEWEST_CASES = 5
_LOWEST = 0.2  # the sine of the sun's height
_SHADED, _LEAST_LOSS = 0.6, 0.03
_OFF, _FAR_OFF, _OF_A_SATELLITE = 0.05, 0.08, 0.05  # as logs: every block of a run, their median, and what is added
_FEWEST_BLOCKS, _PAUSE_BLOCKS = 4, 10
_FEWEST_SHADED_BLOCKS = 3  # one rainy month can darken two, since their days overlap
_CLEAR_SKY = 0.76


class Block(NamedTuple):
    first_day: int
    level: float  # the log of the station over its references; NaN where they can't tell
    shaded: Bools  # by hour
    lost: float  # as a share of a clear day
    satellite: bool  # no neighbour had a say


def judged(first_day: int, sun: HourlySun, own: HoursAndDays, references: Mapping[Reference, HoursAndDays]) -> Block:
    """From the clearness of a block's days, and of those around it."""
    seen = {reference: each for reference, each in references.items() if np.isfinite(each.days).sum() >= _FEWEST_CASES}
    neighbours = [each for reference, each in seen.items() if reference.kind == "station"]
    chosen = neighbours if len(neighbours) > 1 else list(seen.values())
    unknown = Block(first_day, np.nan, np.zeros(24, dtype=bool), 0, not neighbours)
    if not chosen:
        return unknown
    days, hours = (
        median_of_known(np.array(each)) for each in zip(*((one.days, one.hours) for one in chosen), strict=True)
    )
    shape = 1 - 0.6 * np.exp(-4 * sun.height)  # a clear sky is clearer under a high sun
    hours = np.where(np.isnan(hours), (days * ratio(np.ones(len(days)), sun.mean(shape)))[:, None] * shape, hours)
    clear = (hours > 0.65 * shape) & (hours > 0.88 * np.fmax.reduce(hours)) & (sun.height > _LOWEST) & sun.in_view
    shares = np.where(clear, ratio(own.hours, hours), np.nan)
    best = _among_the_best(shares, 0.85)
    if np.isnan(best).all():
        clear_days = (days > 0.5) & (days > 0.88 * np.fmax.reduce(days))
        level = _among_the_best(np.where(clear_days, ratio(own.days, days), np.nan)[:, None], 0.7)[0]
        level = _nearer_one(level, _tops_ratio(own.days[:, None], [each.days[:, None] for each in chosen])[0])
        return unknown._replace(level=_if_to_blame(level, float(np.fmax.reduce(days)) / 0.95, len(chosen)))
    shaded = best < _SHADED * min(np.nanmax(best), 1)
    top_mj_m2 = sun.top_mj_m2.mean(axis=0)
    lost = float(((1 - best[shaded]) * top_mj_m2[shaded]).sum() / top_mj_m2.sum())
    high = (top_mj_m2 > 0.7 * top_mj_m2.max()) & np.isfinite(best)
    if lost >= _LEAST_LOSS:
        return unknown._replace(shaded=_with_lower_hours(shaded, best, top_mj_m2), lost=lost)
    if high.sum() < 2:
        return unknown
    level = float(np.median(_among_the_best(shares, 0.7)[high]))
    level = _nearer_one(level, float(np.median(_tops_ratio(own.hours, [each.hours for each in chosen])[high])))
    return unknown._replace(level=_if_to_blame(level, float(np.median(hours[clear & high])), len(chosen)))


def diagnoses(blocks: list[Block], last_day: int, drifting: Bools) -> Iterator[Diagnosis]:
    """`drifting` are the blocks under a drift alarm, which says it better."""
    for first, stop in true_runs(np.array([each.lost > 0 for each in blocks], dtype=bool)).tolist():
        if stop - first >= _FEWEST_SHADED_BLOCKS:
            yield _shade(blocks[first:stop], last_day)
    for sign in (-1, 1):
        run: list[Block] = []
        for block, skipped in zip([*blocks, None], [*drifting, True], strict=True):
            if block and not skipped and sign * block.level > _OFF + _OF_A_SATELLITE * block.satellite:
                run.append(block)
            elif run and (skipped or not block or np.isfinite(block.level) or _long_since(run[-1], block)):
                size = float(np.median([sign * each.level - _OF_A_SATELLITE * each.satellite for each in run]))
                if len(run) >= _FEWEST_BLOCKS and size > _FAR_OFF * (1 + 1.5 / len(run)):  # a short run may be weather
                    yield _bias(run, last_day if block else run[-1].first_day, last_day)
                run = []


def _long_since(earlier: Block, later: Block) -> bool:
    return later.first_day - earlier.first_day > _PAUSE_BLOCKS * BLOCK_DAYS


def _among_the_best(shares: Floats, quantile: float) -> Floats:
    ordered, count = np.sort(shares, axis=0), np.isfinite(shares).sum(axis=0)
    chosen = ordered[np.rint(quantile * np.maximum(count - 1, 0)).astype(int), np.arange(len(count))]
    return np.where(count >= _FEWEST_CASES, chosen, np.nan)


def _tops_ratio(own: Floats, others: list[Floats]) -> Floats:
    """Of the clearest that each saw, on whichever day."""
    return ratio(
        _among_the_best(own, 0.95), median_of_known(np.array([_among_the_best(each, 0.95) for each in others]))
    )


def _nearer_one(level: float, of_the_tops: float) -> float:
    """A rainy season has few clear hours in common, and local cloud can spoil them. A wrong sensor shows in both."""
    return float(np.median([1, level, of_the_tops])) if np.isfinite(of_the_tops) else level


def _if_to_blame(level: float, their_clearness: float, references: int) -> float:
    """Against one reference alone, the station is wrong only if its clear sky is the less likely of the two."""
    if not level > 0:
        return np.nan
    theirs = np.log(their_clearness / _CLEAR_SKY)
    return float(np.log(level)) if references > 1 or abs(theirs + np.log(level)) > abs(theirs) else 0.0


def _with_lower_hours(shaded: Bools, best: Floats, top_mj_m2: Floats) -> Bools:
    """The sun was too low to tell in the first and last hours. They go as the nearest hour that told."""
    told = np.flatnonzero(np.isfinite(best))
    wider: Bools = shaded[np.clip(np.arange(24), told[0], told[-1])] & (top_mj_m2 > 0)
    return wider


def _last_day_of(block: Block, last_day: int) -> int:
    return LASTING if block.first_day + BLOCK_DAYS > last_day else block.first_day + BLOCK_DAYS - 1


def _shade(run: list[Block], last_day: int) -> Diagnosis:
    onset, last, loss_pct = (
        run[0].first_day,
        _last_day_of(run[-1], last_day),
        100 * np.mean([each.lost for each in run]),
    )
    hours = true_runs(np.any([each.shaded for each in run], axis=0))
    message = (
        f"something shades the pyranometer {period_text(onset, last)}, "
        + " and ".join(f"between {first:02d}:00 and {stop:02d}:00" for first, stop in hours)
        + f". When its references have a clear sky, it lacks about {loss_pct:.0f} % of the day. Cut it back, or move"
        " the sensor. If it is a hill, and so a part of the site, set [station] horizon"
    )
    spells = [
        Spell(
            Doubt.SHADE,
            "global",
            each.first_day,
            _last_day_of(each, last_day),
            slots=tuple(np.flatnonzero(np.repeat(each.shaded, 4)).tolist()),
        )
        for each in run
    ]
    found = min(run[_FEWEST_SHADED_BLOCKS - 1].first_day + BLOCK_DAYS + AROUND_DAYS, last_day)
    return Diagnosis(
        Doubt.SHADE,
        "global",
        found,
        onset,
        last,
        message,
        spells,
        size_details("pct", -float(loss_pct), float(loss_pct) / 3),
    )


def _bias(run: list[Block], horizon_day: int, last_day: int) -> Diagnosis:
    """It lasts if no later block has told otherwise."""
    onset, last = run[0].first_day, _last_day_of(run[-1], horizon_day)
    levels = np.array([each.level for each in run])
    size, error = round(float(np.median(levels)), 2), round(float(np.hypot(1.645 * levels.std(), 0.04)), 2)
    size_pct = 100 * float(np.expm1(size))
    message = (
        f"the pyranometer reads about {abs(size_pct):.0f} % {'low' if size < 0 else 'high'} against its references"
        f" {period_text(onset, last)}, also under a clear sky. Check its sensitivity in the logger and the settings,"
        " its dome and its level. If it is right, say so with `heliogate mark trusted`"
    )
    found = min(run[_FEWEST_BLOCKS - 1].first_day + BLOCK_DAYS + AROUND_DAYS, last_day)
    spell = Spell(Doubt.BIAS, "global", onset, last, size, error)
    return Diagnosis(
        Doubt.BIAS, "global", found, onset, last, message, [spell], size_details("pct", size_pct, 100 * error)
    )
