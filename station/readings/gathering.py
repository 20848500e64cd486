"""From raw records of any number of tables to one series for each channel, in UTC and in one unit."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from station.core.arrays import DAY_S, HOUR_S, Floats, Ints, ratio
from station.core.records import Layout, Ranked, Records
from station.core.series import Series, merged
from station.core.site import Site
from station.readings.channels import WEATHER, Binding, bind
from station.readings.estimates import not_measured
from station.readings.missing_codes import NEVER_READINGS
from station.readings.running_totals import increments
from station.readings.shadow_ring import ring_correction
from station.readings.spacing import durations_s, whole_seconds
from station.readings.units import UNITS
from station.setup import Marked, Setup
from station.sun import over_intervals

RECORDED = "recorded"  # stands beside the channels: the intervals for which there is a record, blank or not

HELIOGRAPH = "heliograph"  # likewise, those for which there is a sunshine column
CARDS = Layout("the observer's cards", ("card",), ("h",), "date")
_LAST_RANK = 1 << 48


@dataclass(frozen=True)
class Readings:
    """Series by channel; a channel with no reading has an empty one."""

    intervals: dict[str, Series]
    days: dict[str, Series]


def ends_s(layout: Layout, stamp_s: Floats, setup: Setup) -> Ints:
    """The stamps in UTC; for daily records, the end of their day."""
    if layout.stamps == "day-end":
        # A logger's day may end at 09:00 or 23:55: it counts as the date that holds most of it.
        stamp_s = (stamp_s + DAY_S // 2) // DAY_S * DAY_S
    elif layout.stamps == "date":
        # Databases write the station's midnight in UTC, and in summer time an hour sooner.
        local_s = stamp_s + (0 if layout.utc_offset_h is None else setup.offset_s)
        at_midnight = np.isin(local_s % DAY_S, (0, DAY_S - HOUR_S)) & (stamp_s % DAY_S != 0)
        stamp_s = np.where(at_midnight, local_s + HOUR_S, stamp_s) // DAY_S * DAY_S
    return whole_seconds(stamp_s) - setup.stamp_lead_s(layout)


def gather(tables: Iterable[Ranked], setup: Setup) -> Readings:
    parts: dict[tuple[bool, str], list[tuple[Series, Ints]]] = defaultdict(list)
    for table in tables:
        layout = table.records.layout
        bindings = [Binding("card", 0, UNITS["sunshine"]["h"])] if layout is CARDS else bind(layout, setup.sensors)[0]
        if not bindings:
            continue
        daily = layout.stamps != "interval"
        recorded = spans(table.records, setup)
        if any(each.channel not in WEATHER for each in bindings):  # a rain gauge's table sets no step of the rows
            parts[daily, RECORDED].append((recorded, table.rank))
        for binding in bindings:
            value = converted(table.records, binding, recorded, setup)
            for mark in setup.rescaled:
                if mark.channel == binding.channel:
                    value *= _rescaling(mark, recorded, setup.site)
            if binding.shadow_ring:
                value *= ring_correction(setup.site, binding.shadow_ring, setup.days_closed_by(recorded.end_s))
            if binding.channel == "sunshine":
                parts[daily, HELIOGRAPH].append((recorded, table.rank))
            present = np.isfinite(value)
            series = Series.of(recorded.start_s, recorded.end_s, value)
            parts[daily, binding.channel].append(
                (series[present], table.rank[present] + _LAST_RANK * binding.stands_in)
            )

    readings = Readings(defaultdict(lambda: Series.joined([])), defaultdict(lambda: Series.joined([])))
    for (daily, channel), found in parts.items():
        all_series, ranks = zip(*found, strict=True)
        (readings.days if daily else readings.intervals)[channel] = merged(
            Series.joined(all_series), np.concatenate(ranks)
        )
    return readings


def spans(records: Records, setup: Setup) -> Series:
    """The interval that each record describes, in the records' own order."""
    end_s = ends_s(records.layout, records.stamp_s, setup)
    if records.layout.stamps != "interval":
        return Series.of(end_s - DAY_S, end_s)
    times_s, first, which = np.unique(end_s, return_index=True, return_inverse=True)
    usual_s = setup.usual_interval_s(records.layout)
    if setup.stamped_at_start(records.layout):
        # With time running backwards, a start is an end.
        lengths_s = durations_s(-times_s[::-1], -records.number[first][::-1], usual_s)[::-1]
        return Series.of(end_s, end_s + lengths_s[which])
    return Series.of(end_s - durations_s(times_s, records.number[first], usual_s)[which], end_s)


def converted(records: Records, binding: Binding, times: Series, setup: Setup) -> Floats:
    """A column in its channel's unit; NaN where it has no reading or does not feed the channel."""
    raw = readings_in(records, binding.index, binding.missing)
    absent = np.zeros(len(raw), dtype=bool)
    if binding.from_day is not None:
        absent |= times.end_s <= round(binding.from_day * DAY_S) - setup.offset_s
    if binding.until_day is not None:
        absent |= times.end_s > round(binding.until_day * DAY_S) - setup.offset_s
    with np.errstate(over="ignore", invalid="ignore"):
        raw = increments(raw, times) if binding.running and records.layout.stamps == "interval" else raw
        return np.where(absent, np.nan, binding.unit.convert(raw, times.duration_s))


def readings_in(records: Records, index: int, missing: tuple[float, ...] = ()) -> Floats:
    """A column as it was written, with NaN for all that is no reading."""
    raw = records.values[:, index]
    codes = [*records.layout.missing, *NEVER_READINGS, *missing]
    # Few readings lie as far out as a code does, and only those are looked up.
    suspect = np.flatnonzero(
        (raw <= max(code for code in codes if code < 0))
        | (raw >= min((code for code in codes if code >= 0), default=np.inf))
    )
    absent = not_measured(records, index)
    absent[suspect] |= np.isin(raw[suspect], codes)
    return np.where(absent, np.nan, raw)


def _rescaling(mark: Marked, times: Series, site: Site) -> Floats:
    """Each record's factor. One that the mark begins or ends in gets the part of it that its sunlight says."""
    factor = np.where((times.end_s >= mark.first_s) & (times.start_s < mark.last_s), mark.factor, 1.0)
    begins = (times.start_s < mark.first_s - 1) & (times.end_s > mark.first_s)  # a date begins a second after midnight
    if len(cut := np.flatnonzero((factor != 1) & (begins | (times.end_s > mark.last_s)))):
        start_s, end_s = times.start_s[cut], times.end_s[cut]
        inside = np.where(begins[cut], mark.first_s, start_s), np.minimum(end_s, mark.last_s)
        part, whole = (over_intervals(site, *each).extraterrestrial_mj_m2 for each in (inside, (start_s, end_s)))
        factor[cut] = 1 + (mark.factor - 1) * np.nan_to_num(ratio(part, whole))
    return factor
