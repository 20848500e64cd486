"""Judges all history anew: drift, and the faults of the installation. Only what differs is queued, or derived again."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from gateway.archive import chunks, corrected, events, progress, spells, surveys
from gateway.archive.chunks import Stream
from gateway.archive.database import Archive
from gateway.archive.events import Event
from gateway.archive.marks import FOR_EVER_S
from gateway.derivation import drift, learning, outside
from station.core.doubts import LASTING, Diagnosis, Doubt, Spell
from station.core.times import day_text
from station.quality.screening import diagnoses_in
from station.quality.survey import Survey
from station.setup import Setup

KINDS = [doubt.word for doubt in Doubt if doubt != Doubt.DRIFT]
_TAKE_LIGHT = (Doubt.OFFSET, Doubt.SHADE, Doubt.TILT)
_TOGETHER_DAYS = 45


def review(archive: Archive, setup: Setup, revision: int) -> None:
    span = progress.span(archive)
    days = span.days(setup) if span else range(0)
    finished = range(days.start, setup.day_closed_by(span.until_s + 1)) if span else days
    drifting = drift.review(archive, setup, revision)
    found = _diagnoses(archive, setup, surveys.load(archive, setup.site, finished)) if finished else []
    further = _untrusted(archive, outside.diagnoses(archive, setup, finished, drifting), finished.stop - 1)
    further = [
        each for each in further if each.doubt == Doubt.SHADE or not _overlaps(each, found, (Doubt.OFFSET, Doubt.TILT))
    ]
    told = [*found, *(each for each in further if not _overlaps(each, found, [each.doubt]))]
    events.reconcile(archive, KINDS, (_event(each, setup) for each in told if not _advised(archive, setup, each)))
    found += further
    standing = [*_unless_explained(drifting, found), *(spell for each in found for spell in each.spells)]
    spells.replace(archive, standing, days)
    learning.review(archive, setup)


def days_in_doubt(archive: Archive, setup: Setup) -> list[int]:
    """The days that no automatic fit may use: those that are doubtful, or on which another instrument is."""
    span, marked = progress.span(archive), corrected.with_marks(archive, setup)
    days = np.array(span.days(setup) if span else [], dtype=np.int64)
    rows = chunks.decode(archive, "day", chunks.between(archive, Stream("day"), -FOR_EVER_S, FOR_EVER_S))
    found = [
        drift.days_under_alarm(archive, setup),
        setup.days_closed_by(rows.time_s[rows.texts["quality"].equals("doubtful")] + 1),
        *(days[marked.days_under(spell, days)] for spell in marked.spells if spell.channel != "global"),
    ]
    return sorted(set(np.concatenate(found).tolist()))


def _diagnoses(archive: Archive, setup: Setup, survey: Survey) -> list[Diagnosis]:
    services = list(drift.services(archive))
    replaced = tuple(each.first_day for each in services if (each.kind, each.channel) == ("replaced", "global"))
    survey = replace(survey, horizon=setup.horizon, replaced=replaced)
    return _untrusted(archive, diagnoses_in(survey), survey.days[-1])


def _overlaps(one: Diagnosis, others: Sequence[Diagnosis], doubts: Sequence[Doubt]) -> bool:
    return any(
        each.doubt in doubts
        and each.channel == one.channel
        and each.onset_day <= one.last_day
        and each.last_day >= one.onset_day
        for each in others
    )


def _untrusted(archive: Archive, found: Sequence[Diagnosis], last_day: int) -> list[Diagnosis]:
    services = list(drift.services(archive))
    return [
        each
        for each in found
        if not any(
            (mark.kind, mark.channel) == ("trusted", each.channel)
            and mark.first_day <= each.onset_day
            and mark.last_day >= min(each.last_day, last_day)
            for mark in services
        )
    ]


def _unless_explained(drifting: Sequence[Spell], found: Sequence[Diagnosis]) -> list[Spell]:
    """A tree or an offset that begins looks like drift too. It is corrected once, for what it is."""
    spells, onset_day = [], 0
    for before, spell in zip([None, *drifting], drifting, strict=False):
        if not before or (before.channel, before.last_day + 1) != (spell.channel, spell.first_day):
            onset_day = spell.first_day
        explained = any(
            each.doubt in _TAKE_LIGHT
            and each.channel == spell.channel
            and abs(each.onset_day - onset_day) <= _TOGETHER_DAYS
            and each.last_day >= spell.first_day
            for each in found
        )
        spells.append(spell._replace(size=0, error=max(spell.error, abs(spell.size))) if explained else spell)
    return spells


def _advised(archive: Archive, setup: Setup, found: Diagnosis) -> bool:
    """Of a clock that is an hour out, `run` has told already, and with more causes to choose from."""
    period_s = setup.midnight_s(found.onset_day), setup.midnight_s(found.last_day + 1)
    return found.doubt == Doubt.CLOCK and events.any_of(archive, ("off_noon", "clock_shifted"), period_s)


def _event(found: Diagnosis, setup: Setup) -> Event:
    period = {
        "onset": day_text(found.onset_day),
        "end": None if found.last_day == LASTING else day_text(found.last_day),
    }
    time_s = setup.midnight_s(found.found_day)
    return Event(time_s, found.doubt.word, found.channel, found.message, {**period, **found.details})


def with_ends(listed: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The findings and drift alarms among these events. An alarm ends with the next event that clears its sensor."""
    found: list[dict[str, Any]] = []
    for event in listed:
        if event["kind"] in ("drift", *KINDS):
            found.append(dict(event))
        elif event["kind"] == "drift_cleared":
            sensor = "drift", event.get("channel"), event.get("plane")
            for alarm in (each for each in found if (each["kind"], each.get("channel"), each.get("plane")) == sensor):
                alarm.setdefault("end", event["time"][:10])
    return found
