"""A file with one record shows no step. Its values, and the archive, say whether the record is a day's."""

from dataclasses import replace

import numpy as np

from gateway.archive import raw
from gateway.archive.database import Archive
from station import sun
from station.core.arrays import DAY_S, HOUR_S
from station.core.records import CAMPBELL_MISSING, Records
from station.readings.channels import bind
from station.readings.gathering import ends_s, readings_in
from station.readings.spacing import LONGEST_S
from station.setup import Setup


def is_lone(records: Records) -> bool:
    return records.layout.stamps == "interval" and not np.ptp(records.stamp_s)


def settled(archive: Archive, setup: Setup, records: Records) -> tuple[Records, str]:
    """The record, as a day's if it is one; and a warning if that can't be told."""
    layout, stamp_s = records.layout, float(records.stamp_s[0])
    by_logger = layout.missing[: len(CAMPBELL_MISSING)] == CAMPBELL_MISSING
    stored = raw.layouts(archive)
    for layout_id in (key for key, each in stored.items() if each == layout):
        if set(raw.extent(archive, layout_id, layout, stamp_s - LONGEST_S, stamp_s + LONGEST_S)) - {stamp_s}:
            return records, ""
    twins = [each for each in stored.values() if (each.table, each.columns) == (layout.table, layout.columns)]
    known = next((each for each in twins if each.stamps != "interval" and layout.table), None)
    if known or _too_much_for_an_hour(records, setup):
        return _as_a_day(records, by_logger), ""
    bound = [each for each in bind(layout, setup.sensors)[0] if each.channel in ("global", "sunshine")]
    # Only units as large as hours or MJ/m² speak for a day.
    if layout in twins or not bound or not all(each.unit.total and each.unit.factor >= HOUR_S for each in bound):
        return records, ""
    if by_logger or layout.stamped_at or any(each.running for each in bound):
        return records, "its one record is taken for an interval. If it is a daily total, import a file with two days"
    return _as_a_day(records, by_logger), "its one row is taken for a daily total"


def _too_much_for_an_hour(records: Records, setup: Setup) -> bool:
    """Whether a reading is more than the sun could give in the hours on either side of its stamp."""
    reach_s, end_s = max(HOUR_S, setup.interval_s or 0), ends_s(records.layout, records.stamp_s[:1], setup)
    light, length_s = sun.over_intervals(setup.site, end_s - reach_s, end_s + reach_s), np.array([2 * reach_s])
    most = {"global": light.extraterrestrial_mj_m2 * 1e6 / length_s + 50, "sunshine": light.daylight_s / length_s + 0.1}
    at_midnight = records.stamp_s[0] % DAY_S == 0  # a mean that is too high at any other time is just a fault
    return any(
        each.unit.convert(readings_in(records, each.index, each.missing)[:1], length_s)[0] > most[each.channel][0]
        for each in bind(records.layout, setup.sensors)[0]
        if each.channel in most and not each.running and (each.unit.total or (at_midnight and each.channel == "global"))
    )


def _as_a_day(records: Records, by_logger: bool) -> Records:
    layout = replace(records.layout, stamped_at=None)
    if by_logger or records.layout.stamped_at == "end":
        return replace(records, layout=replace(layout, stamps="day-end"))
    if layout.utc_offset_h == 0:
        return replace(records, layout=replace(layout, stamps="date"))
    return replace(
        records, layout=replace(layout, stamps="date", utc_offset_h=None), stamp_s=records.stamp_s // DAY_S * DAY_S
    )
