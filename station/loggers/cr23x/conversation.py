"""Calls to a logger: find the place last read, prove it by its content, and read on to the newest array."""

import zlib
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import asdict, fields, replace
from typing import Any, NamedTuple

import numpy as np

from station.core.arrays import DAY_S
from station.core.options import ReadOptions
from station.core.records import Records, Skipped
from station.formats.campbell.arrays import Arrays, array_id, opens_with_time
from station.formats.campbell.storage import cells
from station.loggers.cr23x.commands import CallError, Commands
from station.loggers.cr23x.dating import Dater, guess_columns, is_daily, named_columns
from station.loggers.cr23x.ledger import OVERRUN, Bookmark, Event, Ledger
from station.loggers.cr23x.memory import Memory, Stretch
from station.loggers.cr23x.replies import Fields, Status

_FIRST_LOCATIONS, _BATCH_LOCATIONS = 256, 2048  # batches start small, so that a line that is often cut gets on
_ANCHOR_FIELDS = 128
_MILESTONES, _MILESTONE_LOCATIONS = 16, 512
_UPSETS = 12
_TEXT_CALLS = 50  # then binary is tried again
_NEWEST, _NEWEST_OF_A_DAY = 12, 1500
_FURTHEST_LOCATIONS = 1 << 17
_CLEARED = "the logger's memory was cleared, or it was swapped"


class Batch(NamedTuple):
    items: list[Records | Skipped]
    bookmark: dict[str, Any]
    events: list[Event]


class Conversation:
    """After a CallError, start a new one from the last bookmark stored."""

    def __init__(self, commands: Commands, options: ReadOptions, bookmark: Mapping[str, Any]) -> None:
        self._commands, self._options = commands, options
        self.memory = Memory(commands)
        table = array_id([Arrays(options).wanted, ""])  # labels may settle it
        if options.table and not table:
            raise CallError(f"[logger] table must be an array's id, from 1 to 1023, not {options.table!r}")
        # Under other settings, arrays that were passed over may be records: the memory is read again.
        settings = zlib.crc32(repr((table, options.columns, options.labels)).encode())
        known = {each.name: bookmark[each.name] for each in fields(Bookmark) if each.name in bookmark}
        self._mark = Bookmark(**known) if known.get("settings") == settings else Bookmark(settings, table=table)
        self._ledger = Ledger(options, self._mark)
        self._calls = 0
        self._clock_s = 0.0

    def catch_up(self) -> Iterator[Batch]:
        """Every array that is new, oldest first. It ends only when the newest has been read."""
        self._calls, self._clock_s = self._calls + 1, 0.0
        self.memory.binary |= self._calls % _TEXT_CALLS == 0
        mark, status = self._mark, self._look()
        if status.used and not mark.width:
            self._choose(status)
        self._check_columns()
        yield from self._read_on(status)
        if mark.others and not mark.width and not mark.odd:
            ids = ", ".join(map(str, mark.others[:12]))
            raise CallError(f"the logger holds no array {mark.table}: set [logger] table to one of {ids}")
        self._ledger.check_silence(self._clock_s)
        if self._ledger.events:
            yield self._batch([])

    def _read_on(self, status: Status) -> Iterator[Batch]:
        mark = self._mark
        count, margin, upsets, losses, dated = _FIRST_LOCATIONS, 0, 0, 0, False
        while True:
            if mark.anchor and (cause := _discontinuity(mark.model, mark.filled, status)):
                self._lose_place(cause)
                dated = False
            if not status.used:
                return
            offset = status.offset(mark.at) if mark.anchor else min(margin, status.used // 2)
            if not dated:
                self._find_milestones(status, offset)
                dated = True
            overlap = sum(map(len, mark.anchor))
            stretch = self.memory.read(status, offset, count + 2 * overlap)
            before, status = status, self._look()
            overwritten = before.offset(status.oldest) if before.wrapped else status.oldest - 1
            if stretch.torn or overwritten > offset or _discontinuity(before.model, before.used, status):
                # The stretch may be spliced from old and new. From the oldest end, keep ahead of the logger's writing.
                upsets += 1
                margin = 2 * margin + overwritten if upsets > 1 else 0
                if upsets == _UPSETS:
                    raise CallError("the logger keeps overwriting what is being read: raise [logger] baud")
                continue
            upsets = 0
            known = len(mark.anchor)
            if len(stretch.arrays) <= known and not stretch.is_last:
                count *= 2
                continue
            fresh = self._first_fresh(stretch)
            if fresh is None:
                losses += 1
                if losses == _UPSETS:
                    raise CallError("the place last read is lost again and again: is anything else calling the logger?")
                self._lose_place(OVERRUN if status.wrapped else _CLEARED)
                count, dated = _FIRST_LOCATIONS, False
                continue
            if fresh < len(stretch.arrays):
                yield self._take(stretch, fresh, before, offset + count + 2 * overlap)
            if stretch.is_last:
                if not mark.anchor and before.used > _FIRST_LOCATIONS:
                    raise CallError(
                        f"the logger has {before.used} locations filled, but no array comes from them: "
                        "check that it stores mixed arrays, not tables"
                    )
                return
            count = min(2 * count, _BATCH_LOCATIONS)

    def _look(self) -> Status:
        status = self._commands.status()
        if not self._clock_s or self._lacks_year() or not self._mark.width or self._mark.others:
            self._clock_s = self._commands.clock().time_s
        return status

    def _first_fresh(self, stretch: Stretch) -> int | None:
        """The index of the first array not read before; None if the anchor is not there."""
        anchor = self._mark.anchor
        found = [list(array) for array in stretch.arrays[: len(anchor)]]
        if found == anchor:
            return len(anchor)
        if len(found) == len(anchor) and found[:-1] == anchor[:-1] and found[-1][: len(anchor[-1])] == anchor[-1]:
            # The logger was still storing this array when it was read.
            if self._mark.odd == anchor[-1]:
                self._mark.odd = []
            return len(anchor) - 1
        return None

    def _take(self, stretch: Stretch, fresh: int, status: Status, end: int) -> Batch:
        mark, arrays = self._mark, stretch.arrays
        # Back to an array that is wanted, if one is near: others may have no stamp, and be the same a lap later.
        first, size = len(arrays) - 1, len(arrays[-1])
        while first and not self._ledger.is_wanted(arrays[first]) and size + len(arrays[first - 1]) <= _ANCHOR_FIELDS:
            first -= 1
            size += len(arrays[first])
        mark.at, mark.anchor = stretch.locate(first), [list(array) for array in arrays[first:]]
        mark.model, mark.filled = status.model, status.used
        mark.milestones = [one for one in mark.milestones if status.offset(int(one[0])) > end + _MILESTONE_LOCATIONS]
        later_s = mark.milestones[0][1] if mark.milestones else self._clock_s
        return self._batch(self._ledger.enter(arrays[fresh:], {index - fresh for index in stretch.unsound}, later_s))

    def _batch(self, items: list[Records | Skipped]) -> Batch:
        events, self._ledger.events = self._ledger.events, []
        return Batch(items, asdict(self._mark), events)

    def _lose_place(self, cause: str) -> None:
        mark = self._mark
        if cause != OVERRUN:
            self._ledger.changed(f"{cause}: it is read from its start")
        mark.anchor, mark.odd, mark.milestones, mark.break_cause = [], [], [], cause

    def _choose(self, status: Status) -> None:
        """Settles the id and the time fields, where the settings don't."""
        mark = self._mark
        if mark.table and named_columns(self._options, mark.table):
            return
        by_id = _latest(self.memory, status, _FIRST_LOCATIONS) if mark.table else {}
        if len(by_id.get(mark.table, ())) < 3:
            by_id = _latest(self.memory, status, _BATCH_LOCATIONS)
        if not mark.table and by_id:
            fitting = [one for one, arrays in by_id.items() if self._fits(one, arrays)] or list(by_id)
            if len(fitting) > 1:
                raise CallError(f"the logger holds several arrays: set [logger] table to one of {', '.join(fitting)}")
            mark.table = fitting[0]
        if mark.table in by_id:
            mark.guessed = list(guess_columns(by_id[mark.table], self._clock_s))

    def _fits(self, table: str, arrays: list[Fields]) -> bool:
        if columns := named_columns(self._options, table):
            return len(arrays[-1]) == len(columns)
        return opens_with_time(cells(arrays[-1])) or bool(guess_columns(arrays, self._clock_s))

    def _check_columns(self) -> None:
        columns = named_columns(self._options, self._mark.table)
        if columns and (columns[0].lower() != "array" or Dater(replace(self._options, columns=columns)).fault):
            raise CallError(
                "[logger] columns must name every field of the array: array first, then year if it is stored, "
                "day, hhmm and the rest. If there is no day and hhmm, the program needs instruction 77"
            )

    def _lacks_year(self) -> bool:
        return bool(self._mark.table) and self._ledger.dater(len(self._mark.guessed)).lacks_year

    def _find_milestones(self, status: Status, offset: int) -> None:
        """Samples a backlog that may span years, from the clock backwards, to tell arrays with no year theirs."""
        mark = self._mark
        is_recent = mark.anchor and mark.stamps_s and self._clock_s - mark.stamps_s[-1] < 300 * DAY_S
        if mark.milestones or is_recent or not self._lacks_year():
            return
        dater, later_s = self._ledger.dater(len(mark.guessed)), self._clock_s
        stride = max((status.used - offset) // _MILESTONES, _MILESTONE_LOCATIONS)
        for sample in range(status.used - stride, offset + _MILESTONE_LOCATIONS, -stride):
            for count in (_ANCHOR_FIELDS, min(stride, _BATCH_LOCATIONS)):
                wanted = filter(self._ledger.is_wanted, self.memory.read(status, sample, count).arrays)
                stamps_s = [stamp_s for array in wanted if (stamp_s := dater.year(array, later_s)[1]) is not None]
                if stamps_s:
                    later_s = stamps_s[0]
                    mark.milestones.insert(0, [status.location(sample), later_s])
                    break


class Holding(NamedTuple):
    """One id among the latest arrays."""

    newest: Records
    interval_s: float | None


def survey(commands: Commands, options: ReadOptions, most_locations: int = 0) -> tuple[Status, list[Holding]]:
    """The arrays that have a stamp, the commonest first.

    It looks two days back, within `most_locations`; and further for the arrays that the options name.
    """
    status, clock_s, memory = commands.status(), commands.clock().time_s, Memory(commands)
    wanted, count = {array_id([table, ""]) for table in (options.table, *options.more_tables)} - {""}, _BATCH_LOCATIONS
    while True:
        holdings = _holdings(_latest(memory, status, count), options, clock_s)
        span_s = max((float(np.ptp(each.newest.stamp_s)) for each in holdings), default=0)
        lacking = wanted - {each.newest.layout.table for each in holdings if each.interval_s}
        limit = min(status.used, _FURTHEST_LOCATIONS if lacking else most_locations)
        if count >= limit or span_s > 2 * DAY_S:
            newest = slice(-_NEWEST_OF_A_DAY if most_locations else -_NEWEST, None)
            return status, [each._replace(newest=each.newest.take(newest)) for each in holdings]
        count = min(8 * count, limit)


def _holdings(by_id: dict[str, list[Fields]], options: ReadOptions, clock_s: float) -> list[Holding]:
    holdings = []
    for table, arrays in by_id.items():
        alike = [array for array in arrays if len(array) == len(arrays[-1])]
        meant = array_id([options.table, ""]) in ("", table)
        named = named_columns(options if meant else replace(options, columns=()), table)
        columns = named if len(named) == len(alike[0]) else guess_columns(alike, clock_s)
        mark = Bookmark(table=table, width=len(alike[0]), daily=is_daily(options, table, alike, columns) is not False)
        for item in Ledger(ReadOptions(columns, table), mark).enter(alike, set(), clock_s):
            if isinstance(item, Records):
                holdings.append(Holding(item, _interval_s(item)))
    return holdings


def _interval_s(records: Records) -> float | None:
    steps_s = Counter(np.diff(records.stamp_s).tolist()).most_common(1)
    return steps_s[0][0] if steps_s and steps_s[0][0] > 0 and 2 * steps_s[0][1] >= len(records) - 1 else None


def _latest(memory: Memory, status: Status, count: int) -> dict[str, list[Fields]]:
    """The arrays in the last `count` locations by id, the commonest first."""
    by_id: dict[str, list[Fields]] = {}
    stretch = memory.read(status, max(status.used - count, 0), count)
    for index, array in enumerate(stretch.arrays):
        if index not in stretch.unsound:
            by_id.setdefault(f"{array[0]:.0f}", []).append(array)
    return dict(sorted(by_id.items(), key=lambda item: -len(item[1])))


def _discontinuity(model: str, used: int, status: Status) -> str:
    if status.model != model:
        return f"the logger was swapped (it had {model}, and now has {status.model})"
    return _CLEARED if status.used < used else ""
