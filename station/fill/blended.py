"""The blends' estimates, as offers for the gaps of the timeline."""

from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from station.core.arrays import HOUR_S, Bools, Floats, Ints, ratio
from station.core.references import Blend, HoursAndDays, Reference
from station.core.series import Series
from station.fill import blending
from station.fill.blending import Estimate
from station.fill.clues import Evidence
from station.fill.daylight import Daylight
from station.totals.hourly_sun import TWILIGHT_MJ_M2, HourlySun
from station.totals.own_days import own_days


class OfHours(NamedTuple):
    at: Ints  # the daylight intervals that it estimates
    clearness: Floats
    spread: Floats
    source: Ints
    factors: Floats
    has_references: Bools


class OfDays(NamedTuple):
    clearness: Floats  # NaN on the days that it leaves to others
    source: Ints
    margins: Floats  # below and above


def offers(
    scene: Daylight, lacking: Bools, references: Mapping[Reference, HoursAndDays], allowed: Collection[str]
) -> tuple[list[OfHours], OfDays | None]:
    """What was learnt comes before what distances suggest, and hours come before days."""
    setup, count = scene.setup, len(scene.days)
    references = {each: seen for each, seen in references.items() if each.source in allowed}
    if not setup.blends and not references:
        return [], None
    evidence = blending.without_strays(_evidence(scene, references))
    general = blending.general((setup.site.latitude_deg, setup.site.longitude_deg), list(references))
    has_references = np.any(
        [np.isfinite(each.hours).any(axis=1) | np.isfinite(each.days) for each in references.values()], axis=0
    )
    wanted = lacking[:, None] & (evidence.sun.top_mj_m2 > 0)
    of_hours, of_days = [], OfDays(np.full(count, np.nan), np.zeros(count, dtype=np.int64), np.zeros((count, 2)))
    for period, blend in _in_order(setup.blends, general if references else {}):
        if period == "hour":
            found = blending.estimate(evidence, period, blend, wanted, allowed)
            of_hours.append(_on_intervals(scene, evidence.sun, found, blend, np.broadcast_to(has_references, count)))
            wanted = wanted & np.isnan(found.clearness)
        else:
            found = blending.estimate(evidence, period, blend, np.asarray(wanted.any(axis=1)), allowed)
            new = np.isfinite(found.clearness)
            of_days.clearness[new], of_days.source[new] = found.clearness[new], found.source[new]
            of_days.margins[new] = found.spread[new, None] * blend.factors[-1]
            wanted = wanted & ~new[:, None]
    return of_hours, of_days


def _in_order(*models: Mapping[str, Blend]) -> Iterator[tuple[str, Blend]]:
    return ((period, model[period]) for model in models for period in ("hour", "day") if period in model)


def _evidence(scene: Daylight, references: Mapping[Reference, HoursAndDays]) -> Evidence:
    measurements, setup = scene.evidence, scene.setup
    sun = HourlySun(setup.site, range(scene.days[0], scene.days[-1] + 1))
    own = own_days(measurements, measurements.sound("global"))
    for spell in (each for each in setup.spells if each.channel == "sunshine"):
        own.sunshine_h[setup.days_under(spell, scene.days)] = np.nan
    return Evidence(sun, sun.clearness(own.mj_m2), *own[1:], references)


def _on_intervals(scene: Daylight, sun: HourlySun, found: Estimate, blend: Blend, has_references: Bools) -> OfHours:
    end_s, gaps = scene.evidence.hours.end_s, np.flatnonzero(np.isnan(scene.read))
    weight = np.where(sun.top_mj_m2 > 0, sun.top_mj_m2 + TWILIGHT_MJ_M2, 0).ravel()

    def over_gaps(values: Floats) -> Floats:
        weighted = Series.of(end_s - HOUR_S, end_s, np.where(weight > 0, values.ravel() * weight, 0))
        return weighted.resampled(scene.start_s[gaps], scene.end_s[gaps]).value

    total = over_gaps(np.ones(len(weight)))
    clearness, spread = ratio(over_gaps(found.clearness), total), ratio(over_gaps(found.spread), total)
    # The middle of a long interval may lie in the dark.
    hour = (scene.middle_s[gaps] - end_s[0] + HOUR_S) // HOUR_S
    source = np.where(weight[hour] > 0, found.source.ravel()[hour], found.source.max(axis=1)[hour // 24])
    known = np.isfinite(clearness)
    at = gaps[known]
    return OfHours(
        at, clearness[known], spread[known], source[known], np.array(blend.factors), has_references[scene.day[at]]
    )
