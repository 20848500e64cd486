"""From a reference's raw records to its clearness by hour and day. Of two records for one time, the later holds."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from gateway.archive import grids, progress, raw
from gateway.archive.database import Archive
from station.core.arrays import DAY_S, HOUR_S, Floats
from station.core.columns import REACH_DAYS
from station.core.records import FormatError, Layout, Ranked
from station.core.references import HoursAndDays, Reference
from station.derive.reference import measured_mj_m2, sensor_in, setup_of
from station.readings.channels import index_of
from station.setup import Setup
from station.totals.hourly_sun import HourlySun

# What a station passes on. Each record is a day, stamped with its start in UTC, and numbered by its sender's revision.
MEASURED = Layout("measured", (*(f"hour {hour}" for hour in range(1, 25)), "day"), ("MJ/m2",) * 25, "date", 0.0)
_BATCH_DAYS, _BATCH_RECORDS = 400, 30_000


def refresh_all(archive: Archive, setup: Setup) -> None:
    for reference in setup.references:
        days = {day for layout_id in raw.layouts(archive, reference.name) for day in raw.days_of(archive, layout_id)}
        refresh(archive, setup, reference, days | set(grids.stored_days(archive, reference.name)))


def refresh(archive: Archive, setup: Setup, reference: Reference, around: Collection[int]) -> None:
    """Records have come that are stamped on these days. The station's days that they may fill are derived again."""
    own, span = setup_of(reference, setup), progress.span(archive)
    for days in _batches(archive, reference, around):
        mj_m2 = _passed_on(archive, reference, own, days, _of_files(archive, reference, own, days))
        clearness = HourlySun(own.site, days).clearness(HoursAndDays.unpacked(mj_m2))
        changed = grids.write(archive, reference.name, days, np.column_stack(clearness))
        if span and len(changed := changed[np.isin(changed, span.days(setup))]):
            lacking = np.isnan(grids.own(archive, days).mj_m2.days[changed - days.start])
            progress.mark_changed(archive, changed[lacking].tolist())
            if changed[0] < setup.day_closed_by(span.until_s + 1):
                archive.remember(progress.DRIFT_DUE, True)


def latest(archive: Archive, reference: Reference, first_s: float, last_s: float) -> dict[float, tuple[float, Floats]]:
    """By the start of each day that was passed on: its revision, and its numbers."""
    found = {}
    for layout_id, layout in raw.layouts(archive, reference.name).items():
        if layout == raw.of_reference(MEASURED, reference.name):
            records = raw.load(archive, layout_id, layout, [(first_s, last_s)]).records
            found = dict(
                zip(records.stamp_s.tolist(), zip(records.number.tolist(), records.values, strict=True), strict=True)
            )
    return found


def _batches(archive: Archive, reference: Reference, around: Collection[int]) -> Iterator[range]:
    days = np.array(sorted({day + step for day in around for step in range(-2, 2)}), dtype=np.int64)
    for stretch in np.split(days, np.flatnonzero(np.diff(days) > 30) + 1) if len(days) else ():
        whole = range(stretch[0], stretch[-1] + 1)
        yield from raw.batches(archive, whole, _BATCH_RECORDS, _BATCH_DAYS, reference.name)


def _of_files(archive: Archive, reference: Reference, own: Setup, days: range) -> Floats:
    tables, sensors = [], []
    for layout_id, layout in raw.layouts(archive, reference.name).items():
        with suppress(FormatError):  # what was passed on, or a file whose column the settings no longer name
            sensor = sensor_in(layout, reference)
            lead_s, reach_s = own.stamp_lead_s(layout), (REACH_DAYS + 1) * DAY_S
            period_s = own.midnight_s(days.start) + lead_s - reach_s, own.midnight_s(days.stop) + lead_s + reach_s
            table = raw.load(archive, layout_id, layout, [period_s], [index_of(layout, sensor.column) or 0])
            # Each table gets a name of its own, and only its own sensor answers to that.
            named = replace(table.records.layout, table=str(layout_id))
            sensors.append(replace(sensor, column=f"{layout_id}:{named.columns[0]}"))
            tables += [Ranked(replace(table.records, layout=named), -table.rank)] if len(table.records) else []
    seen = measured_mj_m2(tables, replace(own, sensors={"global": tuple(sensors)}), days) if tables else None
    return np.column_stack(seen or HoursAndDays.blank(len(days)))


def _passed_on(archive: Archive, reference: Reference, own: Setup, days: range, mj_m2: Floats) -> Floats:
    """In place of what its files say. It may keep another time zone."""
    from_s = own.midnight_s(days.start)
    hours = np.pad(mj_m2[:, :24].ravel(), 24)
    for start_s, (_, numbers) in latest(archive, reference, from_s - DAY_S, own.midnight_s(days.stop)).items():
        first = round((start_s - from_s) / HOUR_S)
        hours[first + 24 : first + 48] = numbers[:24]
        if 0 <= (day := round(first / 24)) < len(days):
            mj_m2[day, 24] = numbers[24]
    mj_m2[:, :24] = hours[24:-24].reshape(-1, 24)
    return mj_m2
