"""Fits the general fill model to the field data: python tools/make_fill_model.py FOLDER

FOLDER holds daily/ and subdaily/, as $HELIOGATE_FIELD_DATA does.
It writes station/fill/_general.py. Errors come from fits that left the station out, and the share of hours and days
that the other stations' bounds hold at each one is printed.
"""

import sys
import textwrap
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from station import sun
from station.core.arrays import DAY_S, HOUR_S
from station.core.fill_model import FillModel, Rule
from station.core.records import Layout, Ranked, Records
from station.core.sensors import Sensor
from station.derive.pipeline import measurements_of
from station.fill import days as daily
from station.fill import learning
from station.fill.bounds import length_class
from station.fill.daylight import Daylight
from station.fill.regression import solve
from station.fill.source import STATES
from station.fill.sources.temperature import from_range
from station.models import angstrom, spectral
from station.planes import Plane
from station.setup import PlaneSetup, Setup

# A year of each, so that none outweighs the others.
YEARS = {"lyngby": 2016, "graz": 2017, "wuerzburg": 2020, "cachoeira": 2017, "davos": 2016}
FITTED = ("interpolated", "sunshine", "sunshine daily", "temperature daily", "climatology daily")
NO_CORRECTION = np.zeros(7)


def site_of(folder, name):
    table = pd.read_csv(folder / "stations.csv")
    row = table[table["station" if "station" in table else "file"].str.startswith(name)].iloc[0]
    return sun.Site(row.latitude, row.longitude, row.altitude_m, row.utc_offset)


def measured_at(folder, name, hourly):
    table = pd.read_csv(next(folder.glob(f"{name}*")), index_col=0, parse_dates=True).loc[str(YEARS[name])]
    if hourly:
        grouped, count = table.resample("h", closed="right", label="right"), HOUR_S // np.diff(table.index)[0].seconds
        table = grouped.mean().where(grouped.count() == count)
        table[table.columns.intersection(["sunshine_min"])] *= count
    stamp_s = table.index.tz_localize(None).to_numpy("datetime64[s]").astype(float)
    layout = Layout(name, tuple(table), ("",) * table.shape[1], "interval")
    records = Records(layout, stamp_s, stamp_s * np.nan, table.to_numpy(float))
    setup = Setup(site_of(folder, name), "", angstrom.line(0.25, 0.5), spectral.preset("botucatu"), 0)
    if "tilted_w_m2" in table:
        sensors = {"plane south": (Sensor("tilted_w_m2", "W/m2"),)}
        setup = replace(setup, planes=(PlaneSetup("south", Plane(30, 180)),), sensors=sensors)
    days = range(int(stamp_s[0]) // DAY_S + 1, int(stamp_s[-1]) // DAY_S)
    return measurements_of([Ranked(records, np.arange(len(stamp_s)))], setup, days, int(stamp_s[-1]))


def cases_of(folder, name):
    """At the station's own interval and as hourly records, each as far apart in time as another station."""
    found = defaultdict(list)
    for hourly in (False, True):
        measured = measured_at(folder, name, hourly)
        scene = Daylight(measured, measured.logged)
        weight = scene.scale_w_m2 * scene.length_s
        with np.errstate(invalid="ignore"):
            clearness = scene.by_day(scene.clearness * weight) / scene.by_day(weight)
        days = daily.Days(
            measured.days,
            0.25 + 0.5 * measured.daily.sunshine_h / measured.daylength_h,
            measured.daily.tmax_c - measured.daily.tmin_c,
        )
        of_days = {
            "sunshine": days.from_sunshine,
            "temperature": from_range(days, NO_CORRECTION),
            "climatology": np.full(len(clearness), np.nanmean(clearness)),
        }
        for each in learning.cases(scene, of_days):
            if len(each.truth):
                trial = each.trial + 10 * (hourly + 2 * list(YEARS).index(name))
                key = "tilted" if each.estimator.name.startswith("tilted") else each.estimator.name
                found[key].append(each._replace(trial=trial))
    return {key: learning.joined(parts) for key, parts in found.items()}


def held(found, estimate, rule, span_s):
    group, cell = found.groups(span_s), found.estimator.situation * STATES + found.estimator.state
    error, spread = (
        np.bincount(group, each * found.to_mj_m2) for each in (found.truth - estimate, np.array(rule.spreads)[cell])
    )
    below, above = np.array(rule.factors)[length_class(np.bincount(group, found.length_s))].T
    return np.mean((error >= -below * spread) & (error <= above * spread))


def general_rule(key, stations):
    first = next(iter(stations.values())).estimator
    zero = np.zeros(first.terms.shape[1])
    blank = Rule(zero, [1] * first.situations, [1] * first.situations * STATES, [[1.645, 1.645]] * 4)
    sums = {name: learning.normal_equations(each, each.truth >= 0, zero) for name, each in stations.items()}

    def fit(names):
        return solve(sum(sums[name] for name in names), 365, first.local_terms) if key in FITTED else zero

    others = {name: [other for other in stations if other != name] for name in stations}
    unseen = {name: each.estimator.clearness(fit(others[name])) for name, each in stations.items()}

    def rule(names):
        pooled = learning.joined([stations[name] for name in names])
        estimates = np.concatenate([unseen[name] for name in names])
        # Which way one station's instrument errs says nothing of another's.
        return learning.judged(pooled, estimates, fit(names), blank, symmetric=key not in FITTED)

    for name, each in stations.items():
        if others[name]:
            theirs = rule(others[name])
            hours, days = (held(each, unseen[name], theirs, span_s) for span_s in (HOUR_S, DAY_S))
            print(f"{key:18} {name:12} hours {hours:.0%}, days {days:.0%}")
    # Sources are ranked as at a typical station, so that one station's faulty instrument does not demote its kind.
    errors = [learning.judged(each, unseen[name], zero, blank).errors for name, each in stations.items()]
    met = [np.bincount(each.estimator.situation, minlength=first.situations) > 50 for each in stations.values()]
    typical = np.exp(np.average(np.log(errors), axis=0, weights=np.array(met) + 1e-6))
    return rule(list(stations))._replace(errors=np.round(typical, 5).tolist())


def general_days(folder):
    found = defaultdict(dict)
    for name in pd.read_csv(folder / "stations.csv").station:
        table = pd.read_csv(folder / f"{name}.csv")
        dates = table.date.to_numpy("datetime64[D]")
        top_mj_m2, daylength_h = sun.daily(site_of(folder, name), dates)
        clearness = table.global_mj_m2.to_numpy() / top_mj_m2
        days = daily.Days(
            dates.astype(int),
            0.25 + 0.5 * np.minimum(table.sunshine_h.to_numpy() / daylength_h, 1),
            (table.tmax_c - table.tmin_c).to_numpy(),
        )
        for source, estimate in (
            ("sunshine", days.from_sunshine),
            ("temperature", from_range(days, NO_CORRECTION)),
        ):
            usable = np.flatnonzero((clearness > 0) & (clearness < 0.9) & ~np.isnan(estimate))[-1800:]
            found[source][name] = np.array([estimate[usable], clearness[usable]])
    rules = {}
    for source, stations in found.items():
        coefficients = NO_CORRECTION if source == "temperature" else np.empty(0)
        rules[source] = learning.day_rule(coefficients, *np.hstack(list(stations.values())))
        for name, (estimate, clearness) in stations.items():
            rest = np.hstack([each for other, each in stations.items() if other != name])
            margins = np.array(learning.day_rule(coefficients, *rest).margins)
            below, above = margins[np.digitize(estimate, daily.CLASS_EDGES)].T
            share = np.mean((clearness >= estimate - below) & (clearness <= estimate + above))
            print(f"{source + ' day':18} {name:12} days {share:.0%}")
    return rules


def widened(rule, times):
    errors, spreads = (np.round(np.array(each) * times, 5).tolist() for each in (rule.errors, rule.spreads))
    return rule._replace(errors=errors, spreads=spreads)


def main(data):
    found = defaultdict(dict)
    for name in YEARS:
        for key, each in cases_of(data / "subdaily", name).items():
            found[key][name] = each
    rules = {key: general_rule(key, stations) for key, stations in found.items()}
    # No long record has these two. A backup is taken to be as good as the components.
    # In Golden's four days the preset's UV share is out by four times as much as its PAR share is at Davos.
    rules |= {"backup": rules["components"], "uv": widened(rules["par"], 4)}
    rules["interpolated daily"] = rules["sunshine daily"]  # a daily measurement, spread over a gap
    model = FillModel(rules, general_days(data / "daily"))
    lines = [
        f'    "{kind}": {{\n' + "".join(entry(*each) for each in part.items()) + "    },\n"
        for kind, part in model.to_dict().items()
    ]
    target = Path(__file__).resolve().parents[1] / "station/fill/_general.py"
    target.write_text(
        '"""The fill model of a station with no calibration. Written by tools/make_fill_model.py."""\n\n'
        "from station.core.fill_model import FillModel\n\n"
        f"# fmt: off\nGENERAL = FillModel.from_dict({{\n{''.join(lines)}}})\n# fmt: on\n"
    )


def entry(name, rule):
    indent = " " * 12
    fields = (
        textwrap.fill(f'"{key}": {value},', 120, initial_indent=indent, subsequent_indent=indent + "    ")
        for key, value in rule.items()
    )
    return f'        "{name}": {{\n' + "\n".join(fields) + "\n        },\n"


if __name__ == "__main__":
    if len(sys.argv) != 2 or not Path(sys.argv[1]).is_dir():
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
