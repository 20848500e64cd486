"""Which clock marks apply to which records, and where the readings of an earlier mark have gone since."""

import json
from collections.abc import Iterator
from typing import NamedTuple

from gateway.archive import marks, raw, sources
from gateway.archive.database import Archive
from gateway.archive.marks import FOR_EVER_S, Mark
from station.core.records import Layout
from station.readings import shifts
from station.readings.channels import bind
from station.readings.shifts import Shift
from station.setup import Setup

UNDONE = "clock marks undone"  # by its number, the newest mark of any kind at the time when it was undone


class Era(NamedTuple):
    """A clock that is lost again gives the same stamps again. Each time has its own mark, from its first block on."""

    first_block: int
    shifts: list[Shift]


def eras(archive: Archive, setup: Setup, layout_id: int, layout: Layout) -> list[Era]:
    """Oldest first, in terms of the layout's stamps."""
    lead_s, found = setup.stamp_lead_s(layout) - setup.offset_s, [Era(0, [])]
    for mark in reversed(marks.standing(archive, "clock")):
        if _applies(mark, layout_id, layout):
            shift = Shift(mark.first_s + lead_s, mark.last_s + lead_s, mark.amount)
            if (apart := _apart_from(shift, found[-1].shifts)) != found[-1].shifts:
                found.append(Era(sources.first_block_let_in(archive, mark.id), apart))
            for era in found:
                if _apart_from(shift, era.shifts) == era.shifts:
                    era.shifts.append(shift)
    return found


def shifts_of(archive: Archive, setup: Setup, layout: Layout) -> list[Shift]:
    """For records that arrive now."""
    return eras(archive, setup, raw.layout_id_of(archive, layout), layout)[-1].shifts


def periods_now(archive: Archive, setup: Setup, mark: Mark) -> Iterator[tuple[int, int]]:
    """A channel's mark was given in the times that `export` showed then. It stays on the same readings."""
    clocks = marks.ever(archive, "clock")
    if clocks:
        layouts, channel = raw.layouts(archive).items(), json.loads(mark.subject)
        feeding = [each for each in layouts if any(one.channel == channel for one in bind(each[1], setup.sensors)[0])]
        clocks = [clock for clock in clocks if any(_applies(clock, *each) for each in feeding)]
    undone = archive.recall(UNDONE) or {}
    then = [
        each for each in clocks if each.id < mark.id and (not each.undone or mark.id <= undone.get(str(each.id), 0))
    ]
    now = [each for each in clocks if not each.undone]
    if then == now:
        yield mark.first_s, mark.last_s
        return
    before, after = ([Shift(each.first_s, each.last_s, each.amount) for each in clocks] for clocks in (then, now))
    for period in shifts.moved(mark.first_s, mark.last_s, before, after):
        first_s, last_s = (max(-FOR_EVER_S, min(round(end_s), FOR_EVER_S)) for end_s in period)
        yield first_s, last_s


def _applies(mark: Mark, layout_id: int, layout: Layout) -> bool:
    """With no source named, a mark is about the first logger's clock."""
    named = json.loads(mark.subject)
    return layout.stamps == "interval" and (layout_id in named if named else not layout.logger)


def _apart_from(shift: Shift, others: list[Shift]) -> list[Shift]:
    return [other for other in others if other.last_s < shift.first_s or other.first_s > shift.last_s]
