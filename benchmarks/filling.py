"""How close filled values come to withheld readings, and how their bounds hold. A part of benchmarks.accuracy."""

from concurrent.futures import ThreadPoolExecutor
from functools import cache

import numpy as np
import pandas as pd

from benchmarks.field import DAILY, Station, place, read, rmse, show
from station import sun

STAGES = ("general", "calibrated")
GAP_MINUTES = (5, 10, 30, 60, 120, 180)
PLANE = '[[planes]]\nname = "south"\ntilt = 30\ncolumn = "tilted_w_m2"'
ENOUGH_CASES = 50


@cache
def records(name: str) -> pd.DataFrame:
    """Up to three years, with each record's extraterrestrial irradiance, and the hour and day that it falls in."""
    where, file = place(name, "subdaily"), read(name, "subdaily")
    end_s = pd.to_datetime(file.time_utc_end).dt.tz_localize(None).to_numpy("datetime64[s]").astype(int)
    site, step_s = sun.Site(float(where["latitude"]), float(where["longitude"])), 60 * int(where["interval_minutes"])
    local_s = end_s + int(where["utc_offset"]) * 3600 - 1
    top = sun.over_intervals(site, end_s - step_s, end_s).extraterrestrial_mj_m2 * 1e6 / step_s
    file = file.assign(top=top, hour=local_s // 3600, day=local_s // 86400, step_s=step_s)
    return file[file.day < file.day[0] + 1096]


def sums(file: pd.DataFrame, w_m2: pd.Series, period: str) -> pd.Series:
    """In MJ/m², of complete periods."""
    count = (3600 if period == "hour" else 86400) // file.step_s[0]
    return (w_m2.clip(lower=0) * file.step_s / 1e6).groupby(file[period]).sum(min_count=count)


def exported(station: Station, period: str, *flags: str) -> pd.DataFrame:
    """Indexed as `records` counts hours and days."""
    rows = station.export(period, *flags)
    local = pd.to_datetime(rows.iloc[:, 0].str[:19]).to_numpy("datetime64[s]").astype(int)
    return rows.set_index(local // 86400 if period == "day" else (local - 1) // 3600)


def trial(station: Station, file: pd.DataFrame, truth_w_m2: pd.Series, *flags: str) -> pd.DataFrame:
    """The daylight hours and days that are complete in the file, before and after a calibration."""
    found, kt = [], sums(file, file.ghi_w_m2, "day") / sums(file, file.top, "day")
    for stage in STAGES:
        if stage == "calibrated":
            station.calibrate("--adopt")
        for period in ("hour", "day"):
            rows = exported(station, period, *flags).assign(truth=sums(file, truth_w_m2, period))
            rows = rows.assign(stage=stage, period=period, day=rows.index // (24 if period == "hour" else 1))
            sound = rows.day.map(kt).between(0.01, 0.9) & rows.truth.notna()
            found.append(rows[sound & (sums(file, file.top, period).reindex(rows.index) > 0)])
    return pd.concat(found)


def fourth_weeks(day: pd.Series, first: int) -> pd.Series:
    return (day - first) // 7 % 4 == 3


def without_weeks(name: str, columns: tuple[str, ...], settings: str = "") -> Station:
    file = records(name)
    given = file.assign(ghi_w_m2=file.ghi_w_m2.mask(fourth_weeks(file.day, file.day[0])))
    return Station(place(name, "subdaily"), settings).load(given[["time_utc_end", "ghi_w_m2", *columns]])


def by_source(name: str, source: str, columns: tuple[str, ...]) -> pd.DataFrame:
    file = records(name)
    station = without_weeks(name, columns, PLANE * (source == "tilted"))
    if source == "sunshine card":
        hours = (file.sunshine_min / 60).groupby(file.day).sum(min_count=86400 // file.step_s[0]).dropna()
        station.load(pd.DataFrame({"date": hours.index.to_numpy().astype("datetime64[D]"), "sunshine_h": hours}))
    rows = trial(station, file, file.ghi_w_m2).assign(station=name, case=source)
    return rows.assign(scored=fourth_weeks(rows.day, file.day[0]) & (rows.global_source == source.split()[0]))


def against_the_line(rows: pd.DataFrame) -> dict:
    """The local Angström line is least squares on the days not withheld; its day is spread in proportion to H0."""
    name, result = rows.station.iloc[0], {}
    days = rows[(rows.period == "day") & (rows.stage == "general") & rows.angstrom_mj_m2.notna()]
    share, withheld = days.sunshine_h / days.daylength_h, fourth_weeks(days.day, records(name).day[0])
    b, a = np.polyfit(share[~withheld], (days.truth / days.extraterrestrial_mj_m2)[~withheld], 1)
    line = (a + b * share)[withheld]
    for (stage, period), part in rows[rows.day.isin(line.index)].groupby(["stage", "period"]):
        assert part.global_mj_m2.notna().all()
        theirs = rmse(part.day.map(line) * part.extraterrestrial_mj_m2 - part.truth)
        result[f"/ {stage} {period}"] = rmse(part.global_mj_m2 - part.truth) / theirs
    return {"station": name, "days": len(line), **result}


def short_gaps(name: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Two days in three get one gap, in daylight. Returns the errors of its intervals, and the hours and days."""
    file, rng = records(name), np.random.default_rng(0)
    minutes = pd.Series(np.nan, file.index)
    for day, lit in file[file.top > 100].groupby("day"):
        length = rng.choice([each for each in GAP_MINUTES if each * 60 >= file.step_s[0]])
        count = length * 60 // file.step_s[0]
        if day % 3 and len(lit) > count + 2 and lit.ghi_w_m2.notna().all():
            start = lit.index[rng.integers(1, len(lit) - count)]
            minutes[start : start + count] = length
    given = file.ghi_w_m2.mask(minutes.notna())
    station = Station(place(name, "subdaily")).load(file[["time_utc_end"]].assign(ghi_w_m2=given))
    rows = station.export("interval")
    rows.index = pd.to_datetime(rows.time_end, utc=True)
    estimates = {
        "ours": rows.global_w_m2.reindex(pd.to_datetime(file.time_utc_end)).to_numpy(),
        "clearness": (given / file.top.where(file.top > 0)).interpolate() * file.top,
        "linear": given.interpolate(),
    }
    errors = pd.DataFrame(estimates).sub(file.ghi_w_m2, axis=0).assign(minutes=minutes, day=file.day).dropna()
    periods = trial(station, file, file.ghi_w_m2).assign(station=name, case="interpolated")
    errors = errors[errors.day.isin(periods.day)]
    return errors, periods.assign(scored=periods.day.isin(errors.day) & (periods.global_source == "interpolated"))


def plane(case: str) -> pd.DataFrame:
    file = records("graz")
    hidden = ["tilted_w_m2"] + ["ghi_w_m2"] * (case == "plane, sunshine")
    given = file[["time_utc_end", "ghi_w_m2", "tilted_w_m2", "sunshine_min"]].copy()
    given.loc[fourth_weeks(file.day, file.day[0]), hidden] = np.nan
    station = Station(place("graz", "subdaily"), PLANE).load(given)
    rows = trial(station, file, file.tilted_w_m2, "--plane", "south").assign(station="graz", case=case)
    return rows.assign(scored=fourth_weeks(rows.day, file.day[0]) & (rows.global_source == case.split()[1]))


def daily_station(name: str, source: str) -> pd.DataFrame:
    """The last six years that have radiation."""
    file, found = read(name, "daily"), []
    file = file.loc[: file.global_mj_m2.last_valid_index()].tail(2192)
    file.index = file.date.to_numpy("datetime64[D]").astype(int)
    columns = {"sunshine": ["sunshine_h"], "temperature": ["tmin_c", "tmax_c"]}[source]
    withheld = fourth_weeks(file.index.to_series(), file.index[0])
    given = file[["date", *columns]].assign(global_mj_m2=file.global_mj_m2.mask(withheld))
    station = Station(place(name, "daily")).load(given)
    for stage in STAGES:
        if stage == "calibrated":
            station.calibrate("--adopt")
        rows = exported(station, "day").assign(truth=file.global_mj_m2[withheld], stage=stage, period="day")
        found.append(rows[(rows.truth / rows.extraterrestrial_mj_m2).between(0.01, 0.9)])
    rows = pd.concat(found).assign(station=name, case=f"{source}, daily records")
    return rows.assign(scored=rows.global_source == source)


def bounds(rows: pd.DataFrame) -> pd.DataFrame:
    rows = rows[rows.scored].reset_index(drop=True)
    rows["held"] = 100 * rows.truth.round(4).between(rows.global_low_mj_m2, rows.global_high_mj_m2)
    rows["error"] = rows.global_mj_m2 - rows.truth
    table = rows.groupby(["case", "period", "stage"], sort=False).agg(
        n=("held", "size"), held=("held", "mean"), RMSE=("error", rmse)
    )
    table = table[table.n >= ENOUGH_CASES].unstack().reindex(columns=STAGES, level=1)
    return table.set_axis([" ".join(each) for each in table.columns], axis=1).reset_index()


def main() -> None:
    sunny = ("wuerzburg", "lyngby", "graz")
    cases = [(name, "sunshine", ("sunshine_min",)) for name in sunny]
    cases += [(name, "components", ("dni_w_m2", "dhi_w_m2")) for name in ("lyngby", "cachoeira")]
    cases += [("davos", "par", ("par_umol_m2_s",)), ("graz", "tilted", ("tilted_w_m2",))]
    cases += [(name, "sunshine card", ()) for name in sunny]
    cases += [(name, "temperature", ("air_temp_c",)) for name in ("graz", "cachoeira", "davos")]
    cases += [(name, "climatology", ()) for name in ("wuerzburg", "cachoeira", "davos")]
    with ThreadPoolExecutor(2) as pool:
        found = list(pool.map(lambda case: by_source(*case), cases[:3]))
        show("RMSE over the local Angström line's, every fourth week withheld", map(against_the_line, found))
        errors, periods = zip(*pool.map(short_gaps, (*sunny, "cachoeira")), strict=True)
        table = pd.concat(errors).drop(columns="day").groupby("minutes").agg(rmse).reset_index()
        show("Gaps with no other channel and no calibration: RMSE of their intervals in W/m²", table)
        found += [*periods, *pool.map(lambda case: by_source(*case), cases[3:])]
        found += pool.map(plane, ("plane, transposed", "plane, sunshine"))
        for source in ("sunshine", "temperature"):
            found += pool.map(daily_station, DAILY, [source] * len(DAILY))
    show("The % of withheld values within the 90 % bounds, and RMSE in MJ/m²", bounds(pd.concat(found)))
