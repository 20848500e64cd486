"""Follows one comparison through history, knowing on each day only the days up to it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from station.core.arrays import Bools, Floats, Ints, ratio
from station.drift._reference import Comparison, Expected, Reference

STATES = ("ok", "watch", "alarm")
OK, WATCH, ALARM = range(3)
Z_90 = 1.645  # standard errors

# A CUSUM for each of these shifts of the log ratio, down and up. Its limit, a log likelihood ratio,
# is multiplied by the persistence of the station's own healthy weather.
_SHIFTS = np.array([-0.05, -0.1, -0.22, 0.05, 0.1, 0.22])
_LIMITS = np.array([5.0, 3.5, 3.0, 8.0, 8.0, 8.0])
_SLACKS = np.array([0, 0, 0, 0.03, 0.03, 0.03])  # sensors seldom gain, but skies do get cleaner
_RECOVERY_LIMIT = 4.0
_MOST_A_DAY = 0.3  # of a limit: no alarm rests on fewer than four days
_WATCH_AT = 0.6
_HEAVY_TAIL = 1.3  # standard deviations
_ANCHOR_DAYS = 10 * 365  # of healthy history; after them the reference never moves
_YOUNG_DAYS = 730  # a shorter history has not shown what its weather can do
_PASSING_DAYS, _PASSING_SHIFT = 120, 0.15
_GAIN_DAYS = 30
_ALARM_GAIN_DAYS = 90


class Service(NamedTuple):
    """The operator's word on a sensor. Only `trusted` is a period."""

    kind: Literal["cleaned", "replaced", "trusted"]
    channel: str
    first_day: int
    last_day: int


@dataclass(frozen=True)
class Track:
    """By day; days are places in the comparison's calendar."""

    reference: str
    state: Ints
    onset: Ints  # of a watch or an alarm
    restart: Ints  # the latest day on which the evidence was dropped
    sums: Floats  # running totals of the weight, and of residual, doubt and persistence times the weight

    def since(self, first: Ints, last: Ints) -> tuple[Floats, Floats]:
        """The log gain over these days, and its standard error; NaN where they say nothing."""
        weight, *others = self.sums[:, last + 1] - self.sums[:, np.maximum(first, self.restart[last])]
        shift, doubt, persistence = (ratio(each, weight) for each in others)
        return shift, np.sqrt(ratio(persistence, weight) + doubt**2)

    def lively(self) -> Bools:
        """Whether it has had anything to say of late."""
        day = np.arange(len(self.state))
        return np.asarray(self.sums[0, day + 1] > self.sums[0, np.maximum(day - _GAIN_DAYS, 0)])

    def gain(self) -> tuple[Floats, Floats]:
        day = np.arange(len(self.state))
        alarmed = (self.state == ALARM) & (self.onset > day - _ALARM_GAIN_DAYS)
        first = np.where(self.state == ALARM, day - _ALARM_GAIN_DAYS + 1, day - _GAIN_DAYS + 1)
        cleared = np.maximum.accumulate(np.where(self.state == ALARM, 0, self.onset * (self.state == OK)))
        return self.since(np.where(alarmed, self.onset, np.maximum(first, cleared)), day)


def follow(comparison: Comparison, services: Sequence[Service], unfit: Bools) -> Track:
    """`services` count their days as the comparison does. Nothing is learnt from `unfit` days."""
    follower, count = _Follower(comparison, unfit), len(unfit)
    starts = sorted({0, *(each.first_day for each in services if 0 < each.first_day < count)})
    for start, stop in zip(starts, [*starts[1:], count], strict=True):
        follower.serve(start, [each for each in services if max(each.first_day, 0) == start])
        day = start
        while day < stop:
            day = follower.advance(day, stop)
    return follower.track()


class _Follower:
    def __init__(self, comparison: Comparison, unfit: Bools) -> None:
        count = len(unfit)
        self._of, self._healthy = comparison, np.isfinite(comparison.log_ratio) & ~unfit
        self._state, self._onset, self._restart = np.zeros((3, count), dtype=np.int64)
        self._passing = np.zeros(count, dtype=bool)  # under a slight alarm that went by itself, as smoke does
        self._weighted = np.zeros((4, count))
        self._reference: Reference | None = None
        self._learn_on = self._trusted_until = -1
        self._anchored = False
        self._limits = _LIMITS[:, None]
        self._drop_evidence(0)

    def track(self) -> Track:
        sums = np.pad(np.cumsum(self._weighted, axis=1), ((0, 0), (1, 0)))
        return Track(self._of.reference, self._state, self._onset, self._restart, sums)

    def serve(self, day: int, services: Sequence[Service]) -> None:
        for service in services:
            if self._sums.max() > _WATCH_AT and not self._alarm:
                self._healthy[self._began[self._sums.argmax()] : day] = False
            self._drop_evidence(day)
            self._restart[day:] = day
            if service.kind != "cleaned" and service.last_day >= 0:
                self._healthy[:day] = self._passing[:day] = False
                self._reference, self._anchored, self._learn_on = None, False, day
                self._trusted_until = service.last_day if service.kind == "trusted" else -1

    def advance(self, day: int, stop: int) -> int:
        """Judge from this day until something changes, and give the next day to judge."""
        if day >= self._learn_on:
            self._learn(day)
        days = slice(day, min(stop, self._learn_on))
        if not self._reference:
            return int(days.stop)
        expected = self._reference.expect(days)
        if day <= self._trusted_until:
            self._note(days, expected)
            return int(days.stop)
        return (self._await_recovery if self._alarm else self._await_alarm)(days, expected, self._reference)

    def _drop_evidence(self, day: int) -> None:
        self._sums, self._began = np.zeros(len(_SHIFTS)), np.full(len(_SHIFTS), day)
        self._alarm: tuple[int, float] | None = None  # its onset and its shift

    def _learn(self, day: int) -> None:
        if self._anchored:
            self._learn_on = day + 365
            return
        healthy, trusted = np.flatnonzero(self._healthy[:day] | self._passing[:day]), day <= self._trusted_until + 1
        if self._reference and not trusted:
            # The latest days may be the start of something.
            healthy = healthy[healthy < day - min(30, len(healthy) // 8)]
        age = day - int(healthy[0]) if len(healthy) else 0
        self._learn_on = day + (int(np.clip(age // 6, 7, 180)) if len(healthy) else self._of.fewest_days)
        if day <= self._trusted_until:
            self._learn_on = min(self._learn_on, self._trusted_until + 1)
        enough = len(healthy) >= self._of.fewest_values and age >= self._of.fewest_days
        if enough and not self._alarm and self._sums.max() < _WATCH_AT:
            self._reference = Reference(self._of, healthy, self._healthy[healthy])
            self._set_limits(self._reference, healthy)
            seen_days = 30 * int(np.count_nonzero(np.bincount(healthy // 30)))
            self._anchored = day > self._trusted_until and (self._trusted_until >= 0 or seen_days >= _ANCHOR_DAYS)

    def _steps(self, expected: Expected) -> Floats:
        residual, scatter, doubt = expected
        # Shift by shift, which takes a sixth of the memory.
        return np.array(
            [
                _evidence(residual - np.sign(shift) * (doubt + self._of.slack + slack), scatter, shift)
                for shift, slack in zip(_SHIFTS, _SLACKS, strict=True)
            ]
        )

    def _set_limits(self, reference: Reference, healthy: Ints) -> None:
        """No lower than the worst spell of the healthy history, and higher where its weather is more persistent."""
        usual = _LIMITS[:, None] * reference.persistence
        steps = self._steps(reference.expect(healthy)) / usual
        worst = _cusum(steps, np.zeros(len(_SHIFTS)), self._began, 0)[0].max(axis=1, keepdims=True)
        youth = max(0.0, 1 - float(healthy[-1] - healthy[0]) / _YOUNG_DAYS)
        self._limits = usual * np.clip(worst, 1, 2) * (1 + youth)

    def _await_alarm(self, days: slice, expected: Expected, reference: Reference) -> int:
        sums, began = _cusum(self._steps(expected) / self._limits, self._sums, self._began, days.start)
        level, leader = sums.max(axis=0), sums.argmax(axis=0)
        count = _until(level >= 1)
        days = slice(days.start, days.start + count)
        watched = level[:count] >= _WATCH_AT
        self._state[days] = np.where(watched, WATCH, OK)
        self._onset[days] = np.where(watched, began[leader[:count], np.arange(count)], self._onset[days])
        self._note(days, expected)
        self._sums, self._began = sums[:, count - 1], began[:, count - 1]
        if level[count - 1] >= 1:
            self._raise(days.stop - 1, int(self._began[self._sums.argmax()]), reference)
        return int(days.stop)

    def _raise(self, day: int, earliest: int, reference: Reference) -> None:
        """The onset is the day from which a single step fits best."""
        seen = reference.expect(slice(earliest, day + 1))
        weight = np.where(np.isnan(seen.residual), 0, seen.scatter**-2)
        totals, weights = (np.cumsum(each[::-1])[::-1] for each in (np.nan_to_num(seen.residual) * weight, weight))
        fit = np.sign(_SHIFTS[self._sums.argmax()]) * ratio(totals, np.sqrt(weights))
        best = int(np.argmax(np.where(weight > 0, fit, -np.inf)))
        onset, shift = earliest + best, float(totals[best] / weights[best])
        self._drop_evidence(day + 1)
        self._alarm = onset, shift
        self._state[day], self._onset[day] = ALARM, onset
        self._healthy[onset : day + 1] = False

    def _await_recovery(self, days: slice, expected: Expected, reference: Reference) -> int:
        assert self._alarm
        onset, shift = self._alarm
        still = np.sign(shift) * np.clip(0.6 * abs(shift), 0.05, 0.12)
        steps = -_evidence(expected.residual[None], expected.scatter, still) / (_RECOVERY_LIMIT * reference.persistence)
        sums, began = _cusum(steps, self._sums[:1], self._began[:1], days.start)
        count = _until(sums[0] >= 1)
        days = slice(days.start, days.start + count)
        self._state[days], self._onset[days], self._healthy[days] = ALARM, onset, False
        self._note(days, expected)
        self._sums[0], self._began[0] = sums[0, count - 1], began[0, count - 1]
        if self._sums[0] >= 1:
            self._state[days.stop - 1], self._onset[days.stop - 1] = OK, self._began[0]
            self._drop_evidence(days.stop)
            if days.stop - onset <= _PASSING_DAYS and abs(shift) <= _PASSING_SHIFT:
                self._passing[onset : days.stop] = np.isfinite(self._of.log_ratio[onset : days.stop])
        return int(days.stop)

    def _note(self, days: slice, expected: Expected) -> None:
        assert self._reference
        residual, scatter, doubt = (each[: days.stop - days.start] for each in expected)
        parts = np.broadcast_arrays(1, residual, doubt, self._reference.persistence)
        self._weighted[:, days] = np.where(np.isnan(residual), 0, np.array(parts) / scatter**2)


def _evidence(residual: Floats, scatter: Floats, shift: Floats) -> Floats:
    """The log likelihood ratio of that shift against none, with Huber's tails."""

    def misfit(error: Floats) -> Floats:
        size = np.abs(error) / scatter
        near = np.minimum(size, _HEAVY_TAIL)
        return np.asarray(near * (size - near / 2))

    return np.nan_to_num(misfit(residual) - misfit(residual - shift))


def _cusum(steps: Floats, before: Floats, began: Ints, first_day: int) -> tuple[Floats, Ints]:
    """Page's sums along each row, and the day on which each last left zero."""
    totals = before[:, None] + np.cumsum(np.clip(steps, -1, _MOST_A_DAY), axis=1)
    sums = totals - np.minimum(np.minimum.accumulate(totals, axis=1), 0)
    next_day = first_day + 1 + np.arange(steps.shape[1])
    return sums, np.maximum.accumulate(np.where(sums <= 0, next_day, began[:, None]), axis=1)


def _until(reached: Bools) -> int:
    """How many days up to and with the first that is true; all if none is."""
    return int(reached.argmax()) + 1 if reached.any() else len(reached)
