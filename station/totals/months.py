"""Months and years from their days, under WMO's rule for completeness (WMO-No. 1203)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from station import sun
from station.core.arrays import DAY_S, Bools, Floats, Ints, ratio, true_runs
from station.core.columns import NO_ROWS, Table, independent_sunshine_h
from station.core.doubts import NOTICEABLE, QUALITIES, Doubt, verdict
from station.core.site import Site

_TOO_MANY_DAYS, _TOO_MANY_IN_A_ROW = 11, 5  # without a value, in a month
# The share of a filled day's variance that its neighbours have in common. See docs/methods/filling.md.
_PERSISTING = 0.3
_Z_90 = 1.645
# Where the rule allows gaps, these take the month's mean. The others need every day: one storm may be a month's rain.
_BY_THE_MEAN = ("uv_mj_m2", "par_mj_m2", "ir_mj_m2", "par_mol_m2", "eto_mm", "net_mj_m2")
_OF_EVERY_DAY = ("rain_mm", "diffuse_mj_m2", "direct_mj_m2")


def last_counted_day(site: Site, until_s: int) -> int:
    """The newest day whose sunlight is all in the records."""
    offset_s = round(site.utc_offset_h * 3600)
    day = (until_s + offset_s - 1) // DAY_S
    return day - bool(sun.over_intervals(site, until_s, (day + 1) * DAY_S - offset_s).daylight_s > 0)


def is_complete(lacking: Bools) -> bool:
    """Of a month's days."""
    in_a_row = np.diff(true_runs(lacking)).max(initial=0)
    return bool(lacking.sum() < _TOO_MANY_DAYS and in_a_row < _TOO_MANY_IN_A_ROW)


def summed(days: Table, year: range, last_day: int, offset_s: int) -> dict[str, Table]:
    """The rows of one calendar year and of its months, by period. `days` has its rows up to `last_day`."""
    if not len(days):
        return {"month": NO_ROWS, "year": NO_ROWS}
    calendar = np.array(year)
    month = calendar.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64) % 12
    own = _Year(days, (days.time_s + offset_s) // DAY_S - year.start, month, calendar <= last_day)
    daily = _daily(own)
    found = {}
    for period, group in (("month", month), ("year", 0 * month)):
        rows = _rows(own, daily, group, calendar[np.unique(group, return_index=True)[1]] * DAY_S - offset_s)
        found[period] = rows[np.unique(group[own.places])]
    return found


@dataclass(frozen=True)
class _Year:
    days: Table
    places: Ints  # of its rows in the calendar
    month: Ints  # of each day of the calendar
    past: Bools

    def spread(self, cells: Floats | Bools) -> Floats:
        values = np.full(len(self.month), np.nan)
        values[self.places] = cells
        return values

    def column(self, name: str) -> Floats:
        return self.spread(self.days.numbers[name])

    def of_month(self, values: Floats, statistic: Callable[[Floats], float]) -> Floats:
        """For each day, that of its month's known values; NaN if the month so far is not complete."""
        found = np.full(len(values), np.nan)
        for inside in ((self.month == month) & self.past for month in range(12)):
            lacking = np.isnan(values[inside])
            if not lacking.all() and is_complete(lacking):
                found[inside] = statistic(values[inside][~lacking])
        return found

    def completed(self, values: Floats) -> Floats:
        mean = self.of_month(values, np.mean)
        return np.where(np.isnan(values + mean), mean, values)


def _daily(year: _Year) -> dict[str, Floats]:
    """What each day of the calendar adds to a total."""
    value, days = year.column("global_mj_m2"), year.days
    daily = {name: year.completed(year.column(name)) for name in ("global_mj_m2", "corrected_mj_m2", *_BY_THE_MEAN)}
    daily |= {name: year.column(name) for name in _OF_EVERY_DAY}
    daily["sunshine_h"] = year.completed(year.spread(independent_sunshine_h(days)))
    daily["extraterrestrial_mj_m2"] = year.completed(year.column("extraterrestrial_mj_m2"))
    daily["measured_mj_m2"] = np.nan_to_num(year.column("measured_mj_m2"))
    return daily | {"filled": np.nan_to_num(daily["global_mj_m2"]) - daily["measured_mj_m2"] * np.isfinite(value)}


def _rows(year: _Year, daily: dict[str, Floats], group: Ints, time_s: Ints) -> Table:
    def total(values: Floats | Bools) -> Floats:
        return np.bincount(group, np.where(year.past, values, 0)).astype(float)

    value, quality = year.column("global_mj_m2"), year.days.texts["quality"]
    numbers = {name: total(values) for name, values in daily.items()}
    count, whole = total(year.past), numbers["global_mj_m2"]
    counts = {each: total(year.spread(quality.equals(each)) == 1) for each in QUALITIES if each != "missing"}
    numbers |= {f"{each}_days": days for each, days in counts.items()}
    numbers |= {"days": count, "missing_days": count - sum(counts.values())}

    doubtful, gap = year.spread(quality.equals("doubtful")) == 1, _Z_90 * year.of_month(value, np.std)
    for name, sign in (("global_low_mj_m2", -1), ("global_high_mj_m2", 1)):
        margin = np.where(np.isnan(value), gap, np.nan_to_num(sign * (year.column(name) - value)))
        filled = margin * ~doubtful
        scatter = np.sqrt((1 - _PERSISTING) * total(filled**2) + _PERSISTING * total(filled) ** 2)
        numbers[name] = np.maximum(whole + sign * (total(margin * doubtful) + scatter), 0)  # a fault errs one way

    incomplete = np.array([not is_complete(np.isnan(value[year.month == month])) for month in range(12)])
    numbers |= {
        "global_mean_mj_m2": ratio(whole, count),
        "complete": np.bincount(group, incomplete[year.month]) == 0,
        "final": np.bincount(group, year.column("final") == 0) + np.bincount(group, ~year.past) == 0,
        "measured_mj_m2": np.where(
            total(np.isfinite(year.column("measured_mj_m2"))), numbers["measured_mj_m2"], np.nan
        ),
        "coverage": ratio(total(np.nan_to_num(year.column("coverage"))), count),
        "clearness": ratio(whole, numbers["extraterrestrial_mj_m2"]),
        "eto_mean_mm": ratio(numbers["eto_mm"], count),
        "eto_days": total(np.isfinite(year.column("eto_mm"))),
        "sunshine_mean_h": ratio(numbers["sunshine_h"], count),
        "sunshine_days": total(np.isfinite(year.spread(independent_sunshine_h(year.days)))),
        **{
            f"{each}_mean_c": ratio(total(year.completed(year.column(f"{each}_c"))), count) for each in ("tmin", "tmax")
        },
    }
    at_stake = total(np.nan_to_num(year.column("global_high_mj_m2") - year.column("global_low_mj_m2")) * doubtful)
    in_doubt = at_stake > NOTICEABLE * np.fmax(whole, numbers["measured_mj_m2"])
    estimated = numbers.pop("filled") > NOTICEABLE * whole
    texts = verdict(_reasons(year, group) * in_doubt, np.isnan(whole), estimated)
    return Table(time_s, {name: cells.astype(float) for name, cells in numbers.items()}, texts)


def _reasons(year: _Year, group: Ints) -> Ints:
    doubts, found = year.days.texts["doubts"], np.zeros(group[-1] + 1, dtype=np.int64)
    for code in set(doubts.codes.tolist()) - {-1}:
        words = doubts.words[code].split("|")
        found[group[year.places[doubts.codes == code]]] |= sum(each for each in Doubt if each.word in words)
    return found
