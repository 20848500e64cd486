"""How far to trust each row: its quality, the reasons for doubt, the corrected value, and bounds that hold it."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from station.core.arrays import Bools, ratio
from station.core.columns import ENERGY_DECIMALS, Table
from station.core.doubts import NOTICEABLE, Doubt, Doubted, verdict
from station.core.sources import MEASURED, SOURCES
from station.derive.received import Received
from station.quality.checks.drift import OF_THE_GAIN, drifted
from station.quality.doubting import doubts_on
from station.totals.energy import by_day
from station.totals.measurements import Measurements

_OWN_SOURCES = (MEASURED, SOURCES.index("interpolated"))
_WORTH_NAMING = 0.1  # of all that is at stake in a row


class Doubts(NamedTuple):
    """On one surface: in W/m² for intervals, and in MJ/m² for hours and days."""

    interval: list[Doubted]
    hour: list[Doubted]
    day: list[Doubted]


def doubts_of(measurements: Measurements, received: Mapping[str, Received]) -> dict[str, Doubts]:
    """By plane; the horizontal's name is empty."""
    flat = received[""]
    found = {"": _of_sensor(measurements, "global", flat, np.isin(flat.best.source, _OWN_SOURCES))}
    for plane in measurements.setup.planes:
        tilted = received[plane.name]
        own = _of_sensor(measurements, plane.channel, tilted, tilted.best.source == MEASURED)
        carried = _transposed(found[""], flat, tilted)
        found[plane.name] = Doubts(*(ours + theirs for ours, theirs in zip(own, carried, strict=True)))
    return found


def of_intervals(rows: Table, doubts: Sequence[Doubted]) -> Table:
    value_w_m2, estimated = rows.numbers["global_w_m2"], rows.texts["global_source"].codes > MEASURED
    reasons = np.zeros(len(rows), dtype=np.int64)
    for each in doubts:
        reasons[(each.change != 0) | (each.error != 0)] |= each.doubt
    return Table(rows.time_s, rows.numbers, {**rows.texts, **verdict(reasons, np.isnan(value_w_m2), estimated)})


def of_periods(rows: Table, doubts: Sequence[Doubted]) -> Table:
    """Hours or days."""
    numbers = dict(rows.numbers)
    value, measured = numbers["global_mj_m2"], numbers["measured_mj_m2"]
    filled = np.isnan(measured) | (value - measured > NOTICEABLE * value)
    reasons, numbers["corrected_mj_m2"] = np.zeros(len(rows), dtype=np.int64), value
    if doubts:
        stakes = [np.maximum(np.abs(each.change), np.abs(each.error)) for each in doubts]
        at_stake = np.sum(stakes, axis=0).round(ENERGY_DECIMALS)
        doubtful = at_stake > NOTICEABLE * np.fmax(value, measured)
        for each, stake in zip(doubts, stakes, strict=True):
            reasons[doubtful & (stake > _WORTH_NAMING * at_stake)] |= each.doubt
        change = doubtful * np.sum([each.change for each in doubts], axis=0)
        error = doubtful * np.sqrt(np.sum([each.error**2 for each in doubts], axis=0))
        low, high = numbers["global_low_mj_m2"], numbers["global_high_mj_m2"]
        numbers["corrected_mj_m2"] = np.maximum(value + change, 0)
        numbers["global_low_mj_m2"] = np.clip(low + change - error, 0, low)
        numbers["global_high_mj_m2"] = np.maximum(high + change + error, high)
    estimated = filled & (rows.texts["global_source"].codes > MEASURED)
    return Table(rows.time_s, numbers, {**rows.texts, **verdict(reasons, np.isnan(value), estimated)})


def _of_sensor(measurements: Measurements, channel: str, surface: Received, own: Bools) -> Doubts:
    """`own` are the intervals whose value rests on the channel's sensor."""
    hours, own_w_m2 = measurements.hours, np.where(own, surface.best.value, np.nan)
    intervals = doubts_on(measurements.checked, channel, own_w_m2) if measurements.checked else []
    hourly = [Doubted(doubt, *map(hours.net_mj_m2, parts)) for doubt, *parts in intervals]
    # A wrong clock leaves a day's total as it is.
    daily = [Doubted(doubt, *map(by_day, parts)) for doubt, *parts in hourly if doubt != Doubt.CLOCK]

    for kind in OF_THE_GAIN:
        log_gain, error = np.zeros((2, len(measurements.days)))
        for spell in (each for each in measurements.setup.spells if each[:2] == (kind, channel)):
            under = measurements.setup.days_under(spell, measurements.days)
            log_gain[under], error[under] = spell.size, spell.error
        if error.any():
            # A daily record comes from the same sensor, and has no intervals to bear the doubt.
            day = surface.day.best
            all_own_mj_m2 = np.where(
                day.source == MEASURED, day.value, by_day(hours.net_mj_m2(np.nan_to_num(own_w_m2)))
            )
            daily = [*(each for each in daily if each.doubt != kind), drifted(all_own_mj_m2, log_gain, error, kind)]
    return Doubts(intervals, hourly, daily)


def _transposed(doubts: Doubts, flat: Received, tilted: Received) -> Doubts:
    """What a plane takes from the horizontal is in doubt by the same share."""
    shares = [
        ratio(np.where(tilted.best.source == MEASURED, 0, tilted.best.value), flat.best.value),
        ratio(tilted.hour.unmeasured_mj_m2, flat.hour.best.value),
        ratio(tilted.day.unmeasured_mj_m2, flat.day.best.value),
    ]
    return Doubts(
        *(
            [Doubted(doubt, *(part * np.nan_to_num(share) for part in parts)) for doubt, *parts in of_period]
            for of_period, share in zip(doubts, shares, strict=True)
        )
    )
