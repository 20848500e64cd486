"""The archive's raw records, seen on the station's time and with the operator's marks applied."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from gateway.archive import live_tables, marks, raw, spells
from gateway.archive.clocks import Era, eras, periods_now
from gateway.archive.database import Archive
from gateway.archive.progress import Span
from station.core.arrays import DAY_S, HOUR_S
from station.core.records import Layout, Ranked, Records
from station.core.references import blends_from
from station.core.sensors import Sensors
from station.readings import shifts
from station.readings.channels import columns_in_use, with_header_units, with_one_logger_each
from station.readings.gathering import CARDS, spans
from station.setup import Marked, Setup

BLENDS = "blends"  # as learnt with references. A station with none has its calibration's


def load(archive: Archive, setup: Setup, days: range) -> list[Ranked]:
    """The records of these days, with their stamps corrected, and the sunshine cards."""
    tables = [
        _corrected(
            archive,
            layout_id,
            layout,
            eras(archive, setup, layout_id, layout),
            *_stamps(setup, layout, days),
            columns_in_use(layout, setup.sensors),
        )
        for layout_id, layout in raw.layouts(archive).items()
    ]
    cards = marks.standing(archive, "sunshine", days.start * DAY_S, (days.stop - 1) * DAY_S)
    stamp_s, hours = np.array([(card.first_s, card.amount) for card in cards]).reshape(-1, 2).T
    tables.append(Ranked(Records(CARDS, stamp_s, stamp_s * np.nan, hours[:, None]), np.arange(len(cards))))
    return [table for table in tables if len(table.records)]


def whole(archive: Archive, setup: Setup, days: range) -> Iterator[Records]:
    """The records of these days and a few beside them, with every column and text, and with their stamps corrected."""
    for layout_id, layout in raw.layouts(archive).items():
        (first_s, last_s), around_s = _stamps(setup, layout, days), 12 * HOUR_S * setup.stamped_at_start(layout)
        clocks = eras(archive, setup, layout_id, layout)
        if records := _corrected(
            archive, layout_id, layout, clocks, first_s - around_s, last_s + around_s, None
        ).records:
            yield records


def layouts_on(archive: Archive, setup: Setup, days: range) -> list[Layout]:
    """Of the records whose own stamps fall on these days."""
    stored = raw.layouts(archive).items()
    return [
        layout for layout_id, layout in stored if raw.extent(archive, layout_id, layout, *_stamps(setup, layout, days))
    ]


def beside(archive: Archive, setup: Setup, arriving: Records) -> Iterator[Records]:
    """The stored records that these may repeat or contradict, as they were stamped."""
    first_s, last_s = arriving.stamp_s.min(), arriving.stamp_s.max()
    for layout_id, layout in raw.layouts(archive).items():
        if layout == arriving.layout:
            yield raw.load(archive, layout_id, layout, [(first_s, last_s)]).records
        elif layout.logger == arriving.layout.logger and (layout.stamps == "interval") == (
            arriving.layout.stamps == "interval"
        ):
            # With enough around them to tell their intervals.
            lead_s = setup.stamp_lead_s(layout) - setup.stamp_lead_s(arriving.layout)
            period_s = first_s + lead_s - DAY_S, last_s + lead_s + DAY_S
            yield raw.load(archive, layout_id, layout, [period_s], columns_in_use(layout, setup.sensors)).records


def span(archive: Archive, setup: Setup) -> Span | None:
    """From the first record to the last; None if there is none."""
    logged: list[int] = []
    listed = [setup.midnight_s(date_s // DAY_S + 1) for date_s in marks.extent(archive, "sunshine")]
    for layout_id, layout in raw.layouts(archive).items():
        clocks = eras(archive, setup, layout_id, layout)
        for first_s, last_s, ahead_s in {each for era in clocks for each in shifts.stretches(era.shifts)}:
            for stamp_s in raw.extent(archive, layout_id, layout, first_s, last_s):
                # A record that is stamped at its start ends where its neighbours say.
                around_s = 12 * HOUR_S if setup.stamped_at_start(layout) else HOUR_S if clocks[0].shifts else 0
                near = (stamp_s - ahead_s - around_s, stamp_s - ahead_s + around_s)
                if len(clocks) > 1 and abs(ahead_s) > shifts.LOST_CLOCK_S:  # the stamp may be of another time's lot
                    near = (max(first_s, stamp_s - 366 * DAY_S) - ahead_s, near[1])
                if records := _corrected(archive, layout_id, layout, clocks, *near, ()).records:
                    end_s = spans(records, setup).end_s
                    (logged if layout.stamps == "interval" else listed).extend([int(end_s.min()), int(end_s.max())])
    if not logged + listed:
        return None
    until_s = max(logged + listed)
    if logged and setup.day_closed_by(max(logged)) == setup.day_closed_by(until_s):
        until_s = max(logged)  # today's daily record does not end the day that the logger is still on
    return Span(setup.day_closed_by(min(logged + listed)), until_s)


def _stamps(setup: Setup, layout: Layout, days: range) -> tuple[float, float]:
    lead_s = setup.stamp_lead_s(layout)
    # Stamps a little off the minute, and daily ones off midnight, count as on it.
    slack_s = 2 if layout.stamps == "interval" else DAY_S
    return setup.midnight_s(days.start) + lead_s - slack_s, setup.midnight_s(days.stop) + lead_s + slack_s


def with_marks(archive: Archive, setup: Setup) -> Setup:
    """The settings, with the periods that the operator has marked, and the findings that stand."""
    bad, rescaled, trusted = (
        tuple(
            Marked(json.loads(mark.subject), first_s - setup.offset_s, last_s - setup.offset_s, mark.amount)
            for mark in marks.standing(archive, kind)
            for first_s, last_s in periods_now(archive, setup, mark)
        )
        for kind in ("bad", "sensitivity", "trusted")
    )
    sensors, standing = sensors_of(archive, setup), spells.standing(archive)
    setup = (
        replace(setup, blends=blends_from(archive.recall(BLENDS) or {}) or setup.blends) if setup.references else setup
    )
    return replace(setup, bad=bad, rescaled=rescaled, trusted=trusted, sensors=sensors, spells=standing)


def sensors_of(archive: Archive, setup: Setup, offered: Sequence[Layout] = ()) -> Sensors:
    """The settings' channels, as the stored tables settle them, and any that are `offered` to come."""
    layouts = [*raw.layouts(archive).values(), *offered]
    sensors = with_header_units(setup.sensors, layouts)
    if not any(layout.logger for layout in layouts):
        return sensors
    # A file with no logger's name may be of any, so what the first gives live says best which columns it has.
    first = [each for each in (*live_tables.layouts(archive), *offered) if not each.logger]
    order = {each.name: place for place, each in enumerate(setup.loggers)}
    further = sorted((each for each in layouts if each.logger), key=lambda each: order.get(each.logger, len(order)))
    return with_one_logger_each(sensors, [*(first or (each for each in layouts if not each.logger)), *further])


def _corrected(
    archive: Archive,
    layout_id: int,
    layout: Layout,
    clocks: list[Era],
    first_s: float,
    last_s: float,
    columns: Sequence[int] | None,
) -> Ranked:
    """The records whose corrected stamps are from first_s to last_s. With no `columns`, all, and their texts."""
    moved = [
        (max(low_s, first_s + ahead_s), min(high_s, last_s + ahead_s))
        for era in clocks
        for low_s, high_s, ahead_s in era.shifts
    ]
    # Where a clock gave a stamp twice, any column may be what tells the two records apart.
    shifted = any(low_s <= high_s for low_s, high_s in moved) or any(
        each.first_s <= last_s and each.last_s >= first_s for era in clocks for each in era.shifts
    )
    table = raw.load(
        archive, layout_id, layout, [(first_s, last_s), *moved], None if shifted else columns, columns is None
    )
    if not shifted:
        return table
    stamp_s = table.records.stamp_s.copy()
    for era in clocks:
        rows = np.flatnonzero(table.rank >= era.first_block)
        stamp_s[rows] = shifts.corrected_records(table.records.take(rows), era.shifts)
    inside = (stamp_s >= first_s) & (stamp_s <= last_s)
    return Ranked(replace(table.records, stamp_s=stamp_s).take(inside), table.rank[inside])
