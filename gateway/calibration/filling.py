"""The "fill" part of a calibration: learning it from the archive, and judging whether to adopt it."""

import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np

from gateway.archive import calibrations, corrected, progress, raw
from gateway.archive.calibrations import Parts
from gateway.archive.database import Archive
from gateway.calibration.fitting import Study
from gateway.calibration.waiting import WaitingCases
from gateway.derivation.learning import evidence_of
from gateway.system.memory import give_back
from station import calibration, sun
from station.calibration import Observations
from station.core.arrays import DAY_S, Floats, Ints, ratio
from station.core.columns import REACH_DAYS
from station.core.fill_model import FillModel
from station.core.times import day_text
from station.derive.pipeline import measurements_of
from station.fill import blending, learning
from station.fill import days as daily
from station.fill.daylight import Daylight
from station.fill.estimators import estimates, model_in_force
from station.fill.learning import FEWEST_DAYS, Cases
from station.setup import Setup

_LATEST_DAYS = 3650  # for the daily estimates and the climatology
_LATEST_LOGGED_DAYS = 400  # every season, in little memory
_MOST_INTERVALS_A_DAY = 300  # of finer records only some days are taken, which bounds memory
_BLENDED_DAYS = 1100
_BATCH_DAYS, _BATCH_RECORDS = 50, 75_000
_MUCH_MORE = 1.5
_CLEARLY_BETTER = 0.9


def winner(archive: Archive, found: Study, others: Parts) -> Parts:
    """The fill part if it is to be adopted, else nothing. It is learnt for the equations that `others` would bring."""
    setup, old = calibrations.with_parts(found.setup, others), found.current and found.current.parts.get("fill")
    days, clearness = _measured_days(found, setup, others)
    if len(clearness) < FEWEST_DAYS:
        return {}
    give_back()
    latest = slice(-_LATEST_DAYS, None)
    model = FillModel({}, learning.learn_days(days.take(latest), clearness[latest]))
    rules, gains, seen_until = {}, [], np.datetime64(old["last_date"] if old else date.max).astype(int)
    for cases in _trials(archive, setup, days, model.over(model_in_force(setup))):
        if len(np.unique(cases.day)) >= FEWEST_DAYS:
            name = cases.estimator.name
            rules[name], unseen = learning.learn(cases, model_in_force(None).rule(name))
            if len(np.unique(cases.day[new := cases.day > seen_until])) >= FEWEST_DAYS:
                in_force = cases.estimator.clearness(model_in_force(found.setup).rule(name).coefficients)
                ours, theirs = (
                    np.sum(((each - cases.truth) * cases.to_mj_m2)[new] ** 2) for each in (unseen, in_force)
                )
                gains.append(ours < _CLEARLY_BETTER**2 * theirs)
        del cases
    model = model._replace(rules=rules)
    give_back()
    evidence = evidence_of(archive, replace(setup, references=()), days.number[-_BLENDED_DAYS:])
    blends = blending.learn(evidence) if evidence else {}
    gains.append(bool(old and blends and not old.get("blends")))
    # The errors that a part states are those of the equations that it was learnt with.
    stale = not old or others.keys() & {"angstrom", "spectral"} or len(clearness) >= _MUCH_MORE * old["fitted_days"]
    if old and not stale and not any(gains) and not _knows_more(model, old, days.number[-1] > seen_until):
        return {}
    part = {
        "name": "local",
        "model": model.to_dict(),
        **({"blends": blends} if blends else {}),
        "equation": _summary(model),
        "fitted_days": len(clearness),
        "first_date": day_text(int(days.number[latest][0])),
        "last_date": day_text(int(days.number[-1])),
        "geometry": setup.site.geometry,
    }
    return {"fill": part}


def _trials(archive: Archive, setup: Setup, days: daily.Days, model: FillModel) -> Iterator[Cases]:
    """Of each estimator in turn. They wait on disk, since together they would double the memory."""
    with ExitStack() as stack:
        waiting: dict[str, WaitingCases] = {}
        with archive.transaction(write=False):
            for scene in _scenes(archive, setup, days.number[-_LATEST_LOGGED_DAYS:]):
                for each in learning.cases(scene, _of_days(scene, days, model)):
                    if (name := each.estimator.name) not in waiting:
                        waiting[name] = WaitingCases(
                            stack.enter_context(tempfile.TemporaryFile(dir=archive.path.parent))
                        )
                    waiting[name].add(each)
                del scene
        for own in filter(None, waiting.values()):
            give_back()
            yield own.joined()


def _knows_more(model: FillModel, old: dict[str, Any], newer: bool) -> bool:
    """Of a new sensor, or of a season that the climatology lacked."""

    def known(each: FillModel) -> set[str | int]:
        normals = each.days["climatology"].coefficients if "climatology" in each.days else ()
        return {*each.rules, *each.days, *np.flatnonzero(normals).tolist()}

    return newer and not known(model) <= known(FillModel.from_dict(old["model"]))


def _measured_days(found: Study, setup: Setup, others: Parts) -> tuple[daily.Days, Floats]:
    """The days to learn from, with their clearness."""
    seen = found.observations
    measured_mj_m2 = np.where(seen.dates <= np.datetime64(found.until or date.max), seen.global_mj_m2, np.nan)
    top_mj_m2, daylength_h = sun.daily(setup.site, seen.dates)
    range_c = seen.tmax_c - seen.tmin_c
    share = np.minimum(ratio(seen.sunshine_h, daylength_h), 1)
    from_sunshine = calibration.clearness(setup.angstrom, share, seen.dates, range_c)
    if fitted := others.get("angstrom") or (found.current and found.current.parts.get("angstrom")):
        ranking = found.ranking
        if found.until:  # that ranking's unseen days are the later ones
            rest = seen.sunshine_h, seen.tmin_c, seen.tmax_c, seen.noon_clearness, seen.planes
            ranking = calibration.rank(Observations(seen.site, seen.dates, measured_mj_m2, *rest), setup.angstrom)
        unseen = (entry.estimated_mj_m2 for entry in ranking.entries if entry.fit.name == fitted["name"])
        from_sunshine = ratio(next(unseen, from_sunshine * np.nan), top_mj_m2)
    clearness = ratio(measured_mj_m2, top_mj_m2)
    usable = (clearness > 0) & (clearness <= 1)
    return daily.Days(seen.dates.astype(np.int64)[usable], from_sunshine[usable], range_c[usable]), clearness[usable]


def _scenes(archive: Archive, setup: Setup, days: Ints) -> Iterator[Daylight]:
    span, marked = progress.span(archive), corrected.with_marks(archive, setup)
    for part in _parts(archive, days):
        inside = days[(days >= part.start) & (days < part.stop)]
        if not len(inside):
            continue
        first, stop = int(inside[0]), int(inside[-1]) + 1
        records = corrected.load(archive, setup, range(first - REACH_DAYS, stop + REACH_DAYS))
        if span and any(table.records.layout.stamps == "interval" for table in records):
            measured = measurements_of(records, marked, range(first, stop), span.until_s)
            a_day = DAY_S / np.median(measured.timeline.end_s - measured.timeline.start_s)
            # An odd step, since the trials tell even days from odd ones.
            step = int(np.ceil(a_day / _MOST_INTERVALS_A_DAY * len(days) / _LATEST_LOGGED_DAYS)) | 1
            yield Daylight(measured, measured.logged & np.isin(measured.days, inside[inside % step == 0]))
            del measured


def _parts(archive: Archive, days: Ints) -> Iterator[range]:
    for batch in np.unique(days // _BATCH_DAYS).tolist():
        yield from raw.batches(
            archive, range(batch * _BATCH_DAYS, (batch + 1) * _BATCH_DAYS), _BATCH_RECORDS, _BATCH_DAYS
        )


def _of_days(scene: Daylight, days: daily.Days, model: FillModel) -> dict[str, Floats]:
    """The daily sources' clearness, for each of the scene's days."""
    place = np.minimum(np.searchsorted(days.number, scene.days), len(days.number) - 1)
    return estimates(days.take(place), model)


def _summary(model: FillModel) -> str:
    sources = ", ".join(name for name in model.rules if not name.endswith(" daily"))
    errors = ", ".join(f"{source} {rule.error:.3f}" for source, rule in model.days.items())
    lines = (sources and f"intervals from: {sources}", errors and f"RMSE of a whole day's Kt from: {errors}")
    return "\n".join(filter(None, lines))
