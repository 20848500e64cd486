"""From an alarm to the days that it bears on, and the gain in each block of them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from station.core.doubts import LASTING, Doubt, Spell
from station.drift._track import ALARM, Z_90, Track

_BLOCK_DAYS = 30
_AROUND_DAYS = 30  # on each side of a block: they tell of its gain too
_STEP = 0.005  # of the log gain, so that a new day seldom revises the rows before it
_LEAST_ERROR = 0.025  # the gain is seldom the same all through a block


class Alarm(NamedTuple):
    """In the track's own days."""

    track: Track
    sign: int  # of the track's shift, for the channel
    raised: int
    stop: int  # the first day without it

    @property
    def onset(self) -> int:
        return int(self.track.onset[self.raised])

    @property
    def lasts(self) -> bool:
        return self.stop == len(self.track.state)

    @property
    def last(self) -> int:
        """A recovery is known only some time after it began."""
        recovered = (
            not self.lasts and self.track.state[self.stop] != ALARM and self.track.restart[self.stop] != self.stop
        )
        return max(int(self.track.onset[self.stop]), self.raised + 1) - 1 if recovered else self.stop - 1


def spells(alarm: Alarm, channel: str, first_day: int, *, likelier: bool) -> Iterator[Spell]:
    """Only the likelier of two instruments is corrected. The other may be wrong by as much."""
    last = min(alarm.last, alarm.stop - 1)
    starts = np.arange(alarm.onset, last + 1, _BLOCK_DAYS)
    lasts = np.minimum(starts + _BLOCK_DAYS - 1, last)
    shifts, errors = alarm.track.since(
        np.maximum(starts - _AROUND_DAYS, alarm.onset), np.minimum(lasts + _AROUND_DAYS, last)
    )
    whole = alarm.track.since(starts[:1], lasts[-1:])
    shifts, errors = (
        np.where(np.isnan(each), np.nan_to_num(of_all), each)
        for each, of_all in zip((shifts, errors), whole, strict=True)
    )
    errors = np.hypot(Z_90 * errors, _LEAST_ERROR) + (0 if likelier else np.abs(shifts))
    for start, end, shift, error in zip(starts.tolist(), lasts.tolist(), shifts.tolist(), errors.tolist(), strict=True):
        last_day = LASTING if alarm.lasts and end == last else first_day + end
        size = alarm.sign * likelier * _STEP * round(shift / _STEP)
        yield Spell(Doubt.DRIFT, channel, first_day + start, last_day, size, _STEP * round(error / _STEP))
