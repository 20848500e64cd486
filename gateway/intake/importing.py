"""One file into the archive."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from gateway.archive import corrected, sources
from gateway.archive.database import Archive
from gateway.intake import storing
from gateway.system import files
from gateway.system.errors import Failure
from station.core.arrays import HOUR_S, Bools, distinct
from station.core.options import ReadOptions
from station.core.records import Layout, Records, Skipped
from station.readings import channels
from station.readings.spacing import whole_seconds
from station.setup import Setup

_EXAMPLES = 10


class Stamping(NamedTuple):
    """What the user says of a file's stamps. What the file itself says rules."""

    utc_offset_h: float | None = None
    stamped_at: Literal["start", "end"] | None = None

    def applied_to(self, layout: Layout) -> Layout:
        if layout.stamps != "interval":
            return layout
        offset_h = self.utc_offset_h if layout.utc_offset_h is None else layout.utc_offset_h
        return replace(layout, utc_offset_h=offset_h, stamped_at=layout.stamped_at or self.stamped_at)


@dataclass
class Outcome:
    tally: storing.Tally = field(default_factory=storing.Tally)
    held: int = 0  # for their stamps, which lie years from the rest
    held_stamps_s: list[float] = field(default_factory=list)
    skipped: int = 0
    remarks: int = 0  # rows skipped, and rows kept with a remark
    other_table: int = 0
    unread_cells: Counter[str] = field(default_factory=Counter)
    estimated_cells: Counter[str] = field(default_factory=Counter)
    examples: list[Skipped] = field(default_factory=list)
    stamps_s: list[float] = field(default_factory=list)  # each batch's first and last
    complaints: list[str] = field(default_factory=list)


def import_file(
    archive: Archive,
    setup: Setup,
    path: Path,
    options: ReadOptions,
    stamping: Stamping,
    reached: Callable[[int], None],
) -> Outcome:
    """Stores batch by batch, so a live `run` never waits long, and an interrupted import can just be repeated."""
    digest = f"{files.digest(path)} {tuple(stamping)} {options.date_order} {options.decimal}"
    target = _Target(archive, setup, path.name.encode(errors="replace").decode(), digest, Outcome())
    outcome, judge = target.outcome, storing.judge_of_strays(archive, setup)
    layouts: set[Layout] = set()
    put_off: dict[int, Bools] = {}  # by the batch's place in the file
    other_reason = ""
    for place, item in enumerate(files.read(path, options, reached)):
        if isinstance(item, Records):
            item = replace(item, layout=stamping.applied_to(item.layout))
            outcome.unread_cells += channels.unread_cells(item, setup.sensors)
            outcome.estimated_cells += channels.estimated_cells(item, setup.sensors)
            if item.layout not in layouts:
                layouts.add(item.layout)
                outcome.complaints += channels.complaints(item.layout, setup.sensors) + _odd_step(item)
            with archive.transaction():
                again = storing.of_a_clock_lost_again(archive, setup, item)
                taken = judge.admit(storing.right_days(archive, setup, item), logged=item.layout.stamps == "interval")
                target.store(item if (taken & ~again).all() else item.take(taken & ~again))
                target.hold(item.take(again))
            if not (taken | again).all():
                put_off[place] = ~(taken | again)
        elif item.other_table:
            outcome.other_table, other_reason = outcome.other_table + 1, item.reason
        else:
            outcome.skipped += not item.kept
            outcome.remarks += 1
            outcome.examples += [item][: _EXAMPLES - len(outcome.examples)]
    if not layouts:
        first = f"line {outcome.examples[0].line}: {outcome.examples[0].reason}" if outcome.examples else other_reason
        raise Failure(f"{path}: it holds no record that can be read" + (f" ({first})" if first else ""))
    if put_off:
        # Read again rather than kept: it may be the whole file.
        stray_days = judge.settle()
        for place, item in enumerate(files.read(path, options)):
            if place in put_off and isinstance(item, Records):
                late = item.take(np.flatnonzero(put_off[place][: len(item)]))
                target.store_or_hold(replace(late, layout=stamping.applied_to(item.layout)), stray_days)
    sensors = corrected.sensors_of(archive, setup)
    outcome.complaints += sorted({each for layout in layouts for each in channels.contradicted_units(layout, sensors)})
    return outcome


class _Target(NamedTuple):
    archive: Archive
    setup: Setup
    name: str
    digest: str
    outcome: Outcome

    def store(self, records: Records) -> None:
        if len(records):
            self.outcome.stamps_s += [records.stamp_s.min(), records.stamp_s.max()]
            source = sources.find_or_add(self.archive, "import", self.name, self.digest)
            storing.store(self.archive, self.setup, records, source, self.outcome.tally)

    def store_or_hold(self, records: Records, stray_days: list[int]) -> None:
        with self.archive.transaction():
            stray = np.isin(storing.right_days(self.archive, self.setup, records), stray_days)
            self.store(records.take(~stray))
            self.hold(records.take(stray))

    def hold(self, records: Records) -> None:
        if len(records):
            storing.hold(self.archive, records, sources.find_or_add(self.archive, "held", self.name, self.digest))
            self.outcome.held += len(records)
            self.outcome.held_stamps_s += [records.stamp_s.min(), records.stamp_s.max()]


def _odd_step(records: Records) -> list[str]:
    steps_s = np.diff(distinct(whole_seconds(records.stamp_s)))
    if records.layout.stamps != "interval" or len(steps_s) < 3 or np.mean(HOUR_S % steps_s == 0) > 0.2:
        return []
    return [
        f"the records are mostly {np.median(steps_s) / 60:g} minutes apart, and an interval must divide the hour: "
        "each counts as a lone record, with a gap before it"
    ]
