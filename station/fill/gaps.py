"""Gives each daylight interval that lacks a good reading the estimate with the least error there."""

from typing import NamedTuple

import numpy as np

from station.core.arrays import Bools, Floats, Ints, ratio, run_starts
from station.core.fill_model import FillModel
from station.core.sources import ESTIMATES, MISSING, SOURCES, Best
from station.fill import days as daily
from station.fill import estimators
from station.fill._general import GENERAL
from station.fill.bounds import FillErrors
from station.fill.daylight import Daylight
from station.fill.estimators import STATES, Estimator
from station.setup import Setup
from station.totals.energy import by_day
from station.totals.measurements import Evidence


class Filled(NamedTuple):
    best: Best  # of the timeline's intervals
    doubts: list[FillErrors]
    by_sunshine_alone: Bools  # the days that are all from the Angström model


def model_in_force(setup: Setup | None) -> FillModel:
    return setup.fill.over(GENERAL) if setup and setup.fill else GENERAL


def allowed_sources(setup: Setup) -> tuple[str, ...]:
    return ESTIMATES[: ESTIMATES.index(setup.last_source) + 1] if setup.last_source in ESTIMATES else ()


def _days(evidence: Evidence, angstrom_mj_m2: Floats) -> daily.Days:
    clearness = ratio(angstrom_mj_m2, by_day(evidence.hours.extraterrestrial_mj_m2))
    return daily.Days(evidence.days, clearness, evidence.daily.tmax_c - evidence.daily.tmin_c)


def fill(evidence: Evidence, measured: Best, lacking: Bools, angstrom_mj_m2: Floats) -> Filled:
    """`lacking` are the days to fill: those with a gap beyond twilight."""
    allowed = allowed_sources(evidence.setup)
    if not allowed or not lacking.any():
        return Filled(measured, [], np.zeros(len(lacking), dtype=bool))
    scene, model = Daylight(evidence, lacking), model_in_force(evidence.setup)
    gaps = np.flatnonzero(np.isnan(scene.clearness))
    offers = [estimators.interpolated(scene, gaps, scene.clearness), *estimators.from_instruments(scene, gaps)]
    offers = [offer for offer in offers if _source(offer) in allowed]
    # Whatever a day's total of sunshine says, its intervals say better.
    unserved = gaps[np.isnan(evidence.channels["sunshine"].good[scene.rows[gaps]])]
    of_days = _best_of_days(_days(evidence, angstrom_mj_m2), model, allowed) if len(unserved) else {}
    offers += [estimators.spread(scene, unserved, scene.clearness, *each) for each in of_days.items()]
    # A day that its daily record completes needs no more than a shape for its gaps.
    bare = unserved[~np.isin(unserved, np.concatenate([offer.at for offer in offers]), kind="table")]
    given = ratio(evidence.of_days["global"].good, evidence.daily.whole_extraterrestrial_mj_m2)
    offers.append(estimators.spread(scene, bare, scene.clearness, "interpolated", given))

    value, source, doubts = measured.value.copy(), measured.source.copy(), []
    by_sunshine_alone = np.zeros(len(lacking), dtype=bool)
    winner = _winners(offers, model, len(scene.rows))
    for place, offer in enumerate(offers):
        won, rule, name = winner[offer.at] == place, model.rule(offer.name), _source(offer)
        at = offer.at[won]
        rows, scale_w_m2 = scene.rows[at], scene.scale_w_m2[at]
        value[rows], source[rows] = offer.clearness(rule.coefficients)[won] * scale_w_m2, SOURCES.index(name)
        spread_w_m2 = np.array(rule.spreads)[(offer.situation * STATES + offer.state)[won]] * scale_w_m2
        whole_day = np.full((len(lacking), 2), np.nan)
        if offer.name.endswith(" daily") and name in of_days:
            whole = lacking & evidence.daily.final & (scene.by_day(winner != place) == 0)
            margin = np.array(model.days[name].margins)[np.digitize(of_days[name], daily.CLASS_EDGES)]
            spread_mj_m2 = np.bincount(scene.day[at], spread_w_m2 * scene.length_s[at] / 1e6, len(lacking))
            to_factor = ratio(evidence.daily.whole_extraterrestrial_mj_m2, spread_mj_m2)
            whole_day[whole] = (margin * to_factor[:, None])[whole]
            by_sunshine_alone |= whole & (name == "sunshine")
        # Each gap is interpolated from its own edges, while an instrument errs the same way all day.
        run = np.cumsum(run_starts(np.isnan(scene.clearness)))[at] * (name == "interpolated")
        doubts.append(FillErrors(rows, spread_w_m2, np.array(rule.factors), run, whole_day[scene.day[at]]))
    return Filled(_with_nights(scene, value, source), doubts, by_sunshine_alone)


def _source(offer: Estimator) -> str:
    return offer.name.split()[0]


def _best_of_days(days: daily.Days, model: FillModel, allowed: tuple[str, ...]) -> dict[str, Floats]:
    """Each source's clearness, on the days where no better one has any."""
    found, taken = {}, np.zeros(len(days.number), dtype=bool)
    for source, clearness in sorted(daily.estimates(days, model).items(), key=lambda each: model.days[each[0]].error):
        if source in allowed:
            found[source] = np.where(taken, np.nan, clearness)
            taken |= ~np.isnan(clearness)
    return found


def _winners(offers: list[Estimator], model: FillModel, count: int) -> Ints:
    """For each interval of the scene, the place of the offer with the least error, or -1."""
    least, winner = np.full(count, np.inf), np.full(count, -1)
    for place, offer in enumerate(offers):
        error = np.array(model.rule(offer.name).errors)[offer.situation]
        better = error < least[offer.at]
        least[offer.at[better]], winner[offer.at[better]] = error[better], place
    return winner


def _with_nights(scene: Daylight, value: Floats, source: Ints) -> Best:
    """A filled day's blank night is dark, under the name of the day's commonest estimate."""
    evidence = scene.evidence
    counts = np.array([scene.by_day(source[scene.rows] == SOURCES.index(name)) for name in ESTIMATES])
    commonest = np.array([SOURCES.index(name) for name in ESTIMATES])[counts.argmax(axis=0)]
    day = evidence.setup.days_closed_by(evidence.timeline.end_s) - evidence.days[0]
    dark = evidence.timeline.sun.extraterrestrial_mj_m2 == 0
    rows = np.flatnonzero(dark & (source == MISSING) & np.isin(day, np.flatnonzero(counts.any(axis=0))))
    rows = rows[evidence.setup.days_closed_by(evidence.timeline.start_s[rows] + 1) == evidence.days[day[rows]]]
    value[rows], source[rows] = 0, commonest[day[rows]]
    return Best(value, source)
