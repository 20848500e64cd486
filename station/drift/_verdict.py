"""From all of a station's comparisons to one state for each radiometer, and to the instrument that is to blame."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from station.core.arrays import Bools, Floats, Ints, run_starts, true_runs
from station.core.doubts import Spell
from station.drift import _comparisons as compare
from station.drift._comparisons import CLEAR_DAYS, SUNNY_HOURS, SUNSHINE, Sky, SunnyHours
from station.drift._outside import NEIGHBOURS, SATELLITE, Outside, with_outside
from station.drift._reference import Comparison
from station.drift._spells import Alarm, spells
from station.drift._track import ALARM, OK, WATCH, Z_90, Service, Track, follow

_GLOBAL = "global"
_ALIKE = ("global_backup", "components")
_PARTS = {"components": ("direct", "diffuse"), SUNNY_HOURS: (SUNSHINE,)}
_DECISIVE = 2.0  # a log likelihood ratio
_WITNESS_DAYS = 90
_QUIET_DAYS = 90  # between two notices of a watch


@dataclass(frozen=True)
class Readings:
    """Whole days' measurements in MJ/m², NaN where there is none, for each of the sky's days."""

    sky: Sky
    global_mj_m2: Floats
    others: Mapping[str, Floats] = field(default_factory=dict)  # global_backup, components, par, uv
    planes: Mapping[str, tuple[Floats, Floats]] = field(default_factory=dict)  # measured, and transposed from global
    sunny_hours: SunnyHours | None = None
    peak: Floats | None = None  # the clearness of the pyranometer's best hours, over that of their day
    outside: Outside | None = None


class Change(NamedTuple):
    kind: Literal["watch", "alarm", "cleared", "serviced", "acquitted"]
    day: int
    onset: int
    gain: float
    reference: str
    suspect: str | None  # None where the evidence can't tell the two instruments apart


@dataclass(frozen=True)
class Verdict:
    """On one radiometer, by day. The gain is 1 for a healthy sensor, and NaN while nothing can be said."""

    state: Ints  # index into STATES
    gain: Floats
    gain_low: Floats
    gain_high: Floats
    leader: Ints  # index into `references`, or -1
    references: Sequence[str]
    changes: Sequence[Change]
    under_alarm: Bools  # from each onset: this and `spells` are the only fields that look back
    spells: Sequence[Spell] = ()  # of the instruments that its alarms put in doubt


class _View(NamedTuple):
    """A comparison, as one of its two instruments sees it."""

    reference: str
    track: Track
    sign: int
    state: Ints  # lowered where the other instrument is to blame
    odds: Floats  # their log, that this instrument has moved and not the reference


def judge(readings: Readings, services: Sequence[Service] = ()) -> dict[str, Verdict]:
    """By channel: `global` and each key of `others` and `planes`. A day's verdict depends on no later day."""
    sky, first_day = readings.sky, int(readings.sky.days[0])
    services = [
        each._replace(first_day=each.first_day - first_day, last_day=each.last_day - first_day) for each in services
    ]

    def track(channel: str, comparison: Comparison, unfit: Bools | None = None) -> Track:
        names = {part for name in (channel, comparison.reference) for part in (name, *_PARTS.get(name, ()))}
        own = [each for each in services if each.channel in names]
        return follow(comparison, own, np.zeros(len(sky.days), dtype=bool) if unfit is None else unfit)

    def against_sky(channel: str, mj_m2: Floats, sunny: SunnyHours | None = None) -> list[Track]:
        tracks = [track(channel, compare.with_sunshine(sky, mj_m2))]
        tracks += [track(channel, compare.with_sunny_hours(sky, sunny))] if sunny else []
        peak = readings.peak if channel == _GLOBAL else None
        return [*tracks, track(channel, compare.with_clear_days(sky, mj_m2, peak), tracks[0].state == ALARM)]

    flat = readings.global_mj_m2
    skies = {_GLOBAL: against_sky(_GLOBAL, flat, readings.sunny_hours)}
    skies |= {name: against_sky(name, mj_m2) for name, mj_m2 in readings.others.items() if name != "components"}
    comparisons = [
        compare.with_radiometer(sky, flat, name, mj_m2, alike=name in _ALIKE) for name, mj_m2 in readings.others.items()
    ]
    comparisons += [
        compare.with_radiometer(sky, transposed, name, measured, alike=False, horizontal_mj_m2=flat)
        for name, (measured, transposed) in readings.planes.items()
    ]
    pairs = {each.reference: track(_GLOBAL, each) for each in comparisons}
    outside = [track(_GLOBAL, each) for each in with_outside(sky, readings.outside)] if readings.outside else []

    views: dict[str, list[_View]] = {name: [] for name in (_GLOBAL, *pairs)}
    for name, pair in pairs.items():
        ours = [*skies[_GLOBAL], *outside[:1], *(other for other in pairs.values() if other is not pair)]
        odds = _testimony(pair, 1, ours) - _testimony(pair, -1, skies.get(name, []))
        on_global = _blamed(pair, odds)
        for channel, other, sign, blamed in ((_GLOBAL, name, 1, on_global), (name, _GLOBAL, -1, ~on_global)):
            spared = np.where(sign * odds <= -_DECISIVE, OK, np.minimum(pair.state, WATCH))
            views[channel].append(_View(other, pair, sign, np.where(blamed, pair.state, spared), sign * odds))
    for name, tracks in skies.items():
        own_pairs, around = (list(pairs.values()), outside) if name == _GLOBAL else ([pairs[name]], [])
        views[name] += _sky_views(tracks, own_pairs, around, name == _GLOBAL)
    if readings.outside:
        several = np.isfinite(readings.outside.days).sum(axis=0) > 1
        views[_GLOBAL] += (_outside_view(each, several, [*skies[_GLOBAL], *pairs.values()]) for each in outside)
    return {name: _verdict(name, of_channel, first_day) for name, of_channel in views.items()}


def _testimony(accuser: Track, sign: int, witnesses: Sequence[Track]) -> Floats:
    """The log odds, by the witnesses, that their sensor has moved as the accuser says, against not at all."""
    odds, days = np.zeros(len(accuser.state)), np.flatnonzero(accuser.state != OK)
    first = np.maximum(accuser.onset[days], days - _WITNESS_DAYS)
    claimed = sign * accuser.since(first, days)[0]
    for witness in witnesses:
        # The envelope's week must lie wholly after the onset.
        lag = compare.ENVELOPE_DAYS - 1 if witness.reference == CLEAR_DAYS else 0
        seen, error = witness.since(np.minimum(first + lag, days + 1), days)
        odds[days] += np.nan_to_num((seen**2 - (seen - claimed) ** 2) / (2 * (error**2 + (claimed / 5) ** 2)))
    return odds


def _blamed(pair: Track, odds: Floats) -> Bools:
    """Whether global bears the pair's alarm. It starts on the likelier, and moves only on decisive evidence."""
    day = np.arange(len(odds))
    reads_low = pair.since(pair.onset, day)[0] < 0  # sensors lose sensitivity far more often than they gain it
    likelier = odds + np.where(reads_low, 1, -1) > 0
    decided = (pair.state != ALARM) | run_starts(pair.state) | (np.abs(odds) >= 2 * _DECISIVE)
    return likelier[np.maximum.accumulate(day * decided)]


def _outside_view(track: Track, several: Bools, witnesses: Sequence[Track]) -> _View:
    """References that agree outvote the station. With one alone, the station's own witnesses must decide."""
    day = np.arange(len(several))
    counts = np.cumsum(np.append(0, several))
    outvoted = 2 * (counts[day + 1] - counts[track.onset]) > day + 1 - track.onset
    reads_low = track.since(track.onset, day)[0] < 0
    odds = np.where(outvoted, 2 * _DECISIVE, _testimony(track, 1, witnesses))
    blamed = _blamed(track, odds)
    blamed &= outvoted | reads_low | (odds >= _DECISIVE)
    spared = np.where(odds <= -_DECISIVE, OK, np.minimum(track.state, WATCH))
    return _View(track.reference, track, 1, np.where(blamed, track.state, spared), odds)


def _sky_views(
    tracks: Sequence[Track], pairs: Sequence[Track], outside: Sequence[Track], is_global: bool
) -> Iterator[_View]:
    """The sky's references are the vaguest, so they give way to sharper ones."""
    *sunshine, envelope = tracks
    paired = np.any([pair.lively() for pair in pairs], axis=0)
    for track in tracks:
        if track is envelope:
            outranked = paired | np.any([each.lively() for each in (*sunshine, *outside)], axis=0)
            yield _View(CLEAR_DAYS, track, 1, _unless(track, outranked), np.full(len(track.state), _DECISIVE))
        else:
            # Two domes get dirty together, so another radiometer can confirm but not acquit.
            odds = _testimony(track, 1, [envelope, *outside[:1]]) + np.maximum(
                _testimony(track, 1, pairs if is_global else []), 0
            )
            yield _View(track.reference, track, 1, track.state if is_global else _unless(track, paired), odds)


def _unless(track: Track, outranked: Bools) -> Ints:
    """The track's states, without the spells that began while it was outranked."""
    began = np.maximum.accumulate(np.arange(len(track.state)) * run_starts(track.state))
    return np.where(np.broadcast_to(outranked, began.shape)[began], OK, track.state)


def _verdict(channel: str, views: Sequence[_View], first_day: int) -> Verdict:
    states = np.array([view.state for view in views])
    shifts, errors = np.array([view.track.gain() for view in views]).transpose(1, 0, 2)
    shifts *= np.array([[view.sign] for view in views])
    day, state = np.arange(states.shape[1]), states.max(axis=0)
    # The worst state leads, and then the narrowest interval; but not a reference that is itself in doubt.
    spared = states != np.array([view.track.state for view in views])
    leader = np.argmax(4 * states - 2 * spared - np.minimum(np.nan_to_num(errors, nan=3), 3), axis=0)
    shift, error = shifts[leader, day], Z_90 * errors[leader, day]
    gain = np.exp(shift)

    changes: list[Change] = []
    under_alarm = state == ALARM
    noticed = -_QUIET_DAYS
    for at in np.flatnonzero(np.diff(state, prepend=OK)).tolist():
        before = state[at - 1] if at else OK
        view = views[leader[at - 1 if before == ALARM else at]]
        kind: Literal["watch", "alarm", "cleared", "serviced", "acquitted"]
        if state[at] == ALARM:
            kind = "alarm"
            under_alarm[view.track.onset[at] : at] = True
        elif before == ALARM:
            kind = (
                "serviced"
                if view.track.restart[at] == at
                else "acquitted"
                if view.track.state[at] == ALARM
                else "cleared"
            )
        elif state[at] == WATCH and at - noticed >= _QUIET_DAYS:
            kind = "watch"
        else:
            continue
        noticed, onset, odds = at, view.track.onset[at : at + 1], view.odds[at]
        size = gain[at] if before == ALARM else np.exp(view.sign * view.track.since(onset, day[at : at + 1])[0][0])
        other = SUNSHINE if view.reference == SUNNY_HOURS else view.reference
        suspect = channel if odds >= _DECISIVE else other if odds <= -_DECISIVE else None
        changes.append(Change(kind, first_day + at, first_day + int(onset[0]), float(size), view.reference, suspect))
    leader = np.where(np.isnan(gain) & (state == OK), -1, leader)
    references = [view.reference for view in views]
    doubted = list(_in_doubt(channel, views, state, leader, first_day))
    low, high = np.exp(shift - error), np.exp(shift + error)
    return Verdict(state, gain, low, high, leader, references, changes, under_alarm, doubted)


def _in_doubt(channel: str, views: Sequence[_View], state: Ints, leader: Ints, first_day: int) -> Iterator[Spell]:
    for raised, stop in true_runs(state == ALARM).tolist():
        # Of the references that raised the alarm, each is followed to its own end.
        alarms = [
            (Alarm(view.track, view.sign, raised + start, raised + end), view)
            for view in views
            for start, end in true_runs(view.state[raised:stop] == ALARM).tolist()
        ]
        # Later spells rule over earlier ones, so the sharpest reference comes last.
        for alarm, view in sorted(alarms, key=lambda each: each[1] is views[leader[stop - 1]]):
            odds = max(view.odds[alarm.raised], view.odds[alarm.stop - 1])
            if alarm.stop < len(state) and view.track.state[alarm.stop] == ALARM:
                continue  # acquitted: the other instrument bears it now
            if view.reference in (SUNSHINE, SUNNY_HOURS) and odds <= -_DECISIVE:
                yield from spells(alarm._replace(sign=-1), SUNSHINE, first_day, likelier=True)
                continue
            for part in _PARTS.get(channel, (channel,)):
                yield from spells(alarm, part, first_day, likelier=True)
            if view.reference not in (SUNSHINE, SUNNY_HOURS, CLEAR_DAYS, NEIGHBOURS, SATELLITE) and odds < _DECISIVE:
                for part in _PARTS.get(view.reference, (view.reference,)):
                    yield from spells(alarm, part, first_day, likelier=False)
