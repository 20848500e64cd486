"""Gives each daylight interval that lacks a good reading the estimate with the least error there, or a blend."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from station.core.arrays import HOUR_S, Bools, Floats, Ints, ratio, run_starts
from station.core.fill_model import FillModel, Rule
from station.core.references import HoursAndDays, Reference
from station.core.sources import ESTIMATES, MISSING, SOURCES, Best
from station.fill import blended
from station.fill import days as daily
from station.fill.average_day import spread
from station.fill.bounds import FillErrors
from station.fill.daylight import Daylight
from station.fill.estimators import estimates, model_in_force
from station.fill.source import STATES, Estimator
from station.fill.sources import FILL_SOURCES
from station.setup import Setup
from station.totals.energy import by_day
from station.totals.measurements import Measurements

_BLENDED = " blended daily"
_WITHIN_AN_HOUR = 0.12  # how far an interval's clearness is from its hour's
_LEAST_WEIGHT = 0.1


class Filled(NamedTuple):
    best: Best  # of the timeline's intervals
    doubts: list[FillErrors]
    by_sunshine_alone: Bools  # the days that are all from the Angström model


def allowed_sources(setup: Setup) -> tuple[str, ...]:
    return ESTIMATES[: ESTIMATES.index(setup.last_source) + 1] if setup.last_source in ESTIMATES else ()


def _days(measurements: Measurements, angstrom_mj_m2: Floats) -> daily.Days:
    clearness = ratio(angstrom_mj_m2, by_day(measurements.hours.extraterrestrial_mj_m2))
    for spell in (each for each in measurements.setup.spells if each.channel == "sunshine"):
        clearness[measurements.setup.days_under(spell, measurements.days)] = np.nan
    return daily.Days(measurements.days, clearness, measurements.daily.tmax_c - measurements.daily.tmin_c)


def fill(
    evidence: Measurements,
    measured: Best,
    lacking: Bools,
    angstrom_mj_m2: Floats,
    references: Mapping[Reference, HoursAndDays] | None = None,
) -> Filled:
    """`lacking` are the days to fill: those with a gap beyond twilight. `references` holds their clearness."""
    allowed = allowed_sources(evidence.setup)
    if not allowed or not lacking.any():
        return Filled(measured, [], np.zeros(len(lacking), dtype=bool))
    scene, model = Daylight(evidence, lacking), model_in_force(evidence.setup)
    blends, blended_days = blended.offers(scene, lacking, references or {}, allowed)
    offers, day_margins = _offers(scene, _days(evidence, angstrom_mj_m2), model, allowed, blended_days)
    winner, error = _winners(offers, model, len(scene.rows))
    clearness = np.zeros(len(scene.rows))
    for place, offer in enumerate(offers):
        won = winner[offer.at] == place
        clearness[offer.at[won]] = offer.clearness(_rule(model, offer).coefficients)[won]

    value, source, errors = measured.value.copy(), measured.source.copy(), []
    for blend in blends:
        weight = _weight(scene, blend, offers, winner, error)
        clearness[blend.at] += weight * (blend.clearness - clearness[blend.at])
        at = blend.at[leads := weight > 0.5]
        winner[at], source[scene.rows[at]] = len(offers), blend.source[leads]
        spread_w_m2, no_day = blend.spread[leads] * scene.scale_w_m2[at], np.full((len(at), 2), np.nan)
        errors.append(FillErrors(scene.rows[at], spread_w_m2, blend.factors, np.zeros_like(at), no_day))
    value[scene.rows[winner >= 0]] = (clearness * scene.scale_w_m2)[winner >= 0]

    by_sunshine_alone = np.zeros(len(lacking), dtype=bool)
    for place, offer in enumerate(offers):
        won, rule, name = winner[offer.at] == place, _rule(model, offer), _source(offer)
        at = offer.at[won]
        source[scene.rows[at]] = SOURCES.index(name)
        spread_w_m2 = np.array(rule.spreads)[(offer.situation * STATES + offer.state)[won]] * scene.scale_w_m2[at]
        whole_day = np.full((len(lacking), 2), np.nan)
        if offer.name in day_margins:
            whole = lacking & evidence.daily.final & (scene.by_day(winner != place) == 0)
            whole_day[whole] = _day_factors(scene, at, spread_w_m2, day_margins[offer.name])[whole]
            by_sunshine_alone |= whole & (offer.name == "sunshine daily")
        run = _runs(scene, name)[at]
        errors.append(FillErrors(scene.rows[at], spread_w_m2, np.array(rule.factors), run, whole_day[scene.day[at]]))
    return Filled(_with_nights(scene, value, source), errors, by_sunshine_alone)


def _weight(scene: Daylight, blend: blended.OfHours, offers: list[Estimator], winner: Ints, error: Floats) -> Floats:
    """A blend knows all that a daily estimate does, and all that interpolation does of whole hours."""
    names = np.array([*(offer.name for offer in offers), "none daily"])[winner[blend.at]]
    is_short = scene.length_s[blend.at] < HOUR_S
    knows_it = np.char.endswith(names, " daily") | ((names == "interpolated") & ~is_short)
    # Squared twice, since the two see the same clouds: the better one gets more than its share.
    weight = 1 / (1 + ((blend.spread**2 + _WITHIN_AN_HOUR**2 * is_short) / error[blend.at] ** 2) ** 2)
    return np.where(knows_it, 1, weight * blend.has_references * (weight > _LEAST_WEIGHT))


def _rule(model: FillModel, offer: Estimator) -> Rule:
    return model.rule("sunshine daily" if offer.name.endswith(_BLENDED) else offer.name)


def _offers(
    scene: Daylight, days: daily.Days, model: FillModel, allowed: tuple[str, ...], blended_days: blended.OfDays | None
) -> tuple[list[Estimator], dict[str, Floats]]:
    """All the estimates of the gaps; and, for those that spread a whole day, its margins."""
    measurements, gaps = scene.evidence, np.flatnonzero(np.isnan(scene.read))
    sources = [source.intervals for source in FILL_SOURCES if source.intervals and source.name in allowed]
    offers = [offer for source in sources for offer in source.estimate(scene, gaps)]
    if np.isnan(scene.clearness).sum() > len(gaps):
        # Rather than lose the day for a short gap, a pyranometer in doubt bridges it, and the doubt goes with it.
        left, as_read = _not_offered(gaps, offers), scene.as_read()
        offers += [offer for source in sources if source.from_pyranometer for offer in source.estimate(as_read, left)]
    # Whatever a day's total of sunshine says, its intervals say better.
    unserved = gaps[np.isnan(measurements.sound("sunshine")[scene.rows[gaps]])]
    of_days = _best_of_days(days, model, allowed) if len(unserved) else {}
    margins = {
        f"{name} daily": np.array(model.days[name].margins)[np.digitize(clearness, daily.CLASS_EDGES)]
        for name, clearness in of_days.items()
    }
    if blended_days:
        known = np.isfinite(blended_days.clearness)
        of_days = {name: np.where(known, np.nan, clearness) for name, clearness in of_days.items()}
        for code in np.flatnonzero(np.bincount(blended_days.source[known])).tolist():
            name = f"{SOURCES[code]} blended"
            of_days[name] = np.where(blended_days.source == code, blended_days.clearness, np.nan)
            margins[f"{name} daily"] = blended_days.margins
    offers += [spread(scene, unserved, scene.clearness, *each) for each in of_days.items()]
    # A day that its daily record completes needs no more than a shape for its gaps.
    bare = _not_offered(unserved, offers)
    given = ratio(measurements.of_days["global"].good, measurements.daily.whole_extraterrestrial_mj_m2)
    return [*offers, spread(scene, bare, scene.clearness, "interpolated", given)], margins


def _not_offered(wanted: Ints, offers: list[Estimator]) -> Ints:
    return wanted[~np.isin(wanted, np.concatenate([offer.at for offer in offers]), kind="table")]


def _day_factors(scene: Daylight, at: Ints, spread_w_m2: Floats, margin: Floats) -> Floats:
    """For each day, the two factors that make its intervals' spreads add up to the daily estimate's own margins."""
    spread_mj_m2 = np.bincount(scene.day[at], spread_w_m2 * scene.length_s[at] / 1e6, len(margin))
    factors: Floats = margin * ratio(scene.evidence.daily.whole_extraterrestrial_mj_m2, spread_mj_m2)[:, None]
    return factors


def _runs(scene: Daylight, name: str) -> Ints:
    """Each gap is interpolated from its own edges, while an instrument errs the same way all day."""
    by_gap = any(each.name == name and each.intervals and each.intervals.from_pyranometer for each in FILL_SOURCES)
    gap = np.cumsum(run_starts(np.isnan(scene.read)), dtype=np.int64)
    return gap if by_gap else np.zeros_like(gap)


def _source(offer: Estimator) -> str:
    return offer.name.split()[0]


def _best_of_days(days: daily.Days, model: FillModel, allowed: tuple[str, ...]) -> dict[str, Floats]:
    """Each source's clearness, on the days where no better one has any."""
    found, taken = {}, np.zeros(len(days.number), dtype=bool)
    for source, clearness in sorted(estimates(days, model).items(), key=lambda each: model.days[each[0]].error):
        if source in allowed:
            found[source] = np.where(taken, np.nan, clearness)
            taken |= ~np.isnan(clearness)
    return found


def _winners(offers: list[Estimator], model: FillModel, count: int) -> tuple[Ints, Floats]:
    """For each daylight interval, the place of the offer with the least error, or -1; and that error."""
    least, winner = np.full(count, np.inf), np.full(count, -1)
    for place, offer in enumerate(offers):
        error = np.array(_rule(model, offer).errors)[offer.situation]
        better = error < least[offer.at]
        least[offer.at[better]], winner[offer.at[better]] = error[better], place
    return winner, least


def _with_nights(scene: Daylight, value: Floats, source: Ints) -> Best:
    """A filled day's blank night is dark, under the name of the day's commonest estimate."""
    measurements = scene.evidence
    counts = np.array([scene.by_day(source[scene.rows] == SOURCES.index(name)) for name in ESTIMATES])
    commonest = np.array([SOURCES.index(name) for name in ESTIMATES])[counts.argmax(axis=0)]
    day = measurements.setup.days_closed_by(measurements.timeline.end_s) - measurements.days[0]
    dark = measurements.timeline.sun.extraterrestrial_mj_m2 == 0
    rows = np.flatnonzero(dark & (source == MISSING) & np.isin(day, np.flatnonzero(counts.any(axis=0))))
    rows = rows[
        measurements.setup.days_closed_by(measurements.timeline.start_s[rows] + 1) == measurements.days[day[rows]]
    ]
    value[rows], source[rows] = 0, commonest[day[rows]]
    return Best(value, source)
