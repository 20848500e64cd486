"""Filling after a calibration on 80 days, beside filling with none. A part of benchmarks.accuracy."""

from concurrent.futures import ThreadPoolExecutor

import pandas as pd

from benchmarks.field import DAILY, Station, place, read, rmse, show
from benchmarks.filling import exported, records, sums

LEARNT_DAYS, TRIED_DAYS = 80, 90
INTERVALS = (
    *((name, "sunshine", ("sunshine_min",)) for name in ("wuerzburg", "lyngby", "graz", "cachoeira")),
    ("lyngby", "components", ("dni_w_m2", "dhi_w_m2")),
    ("davos", "par", ("par_umol_m2_s",)),
)
OF_DAYS = {"sunshine": ["sunshine_h"], "temperature": ["tmin_c", "tmax_c"]}


def scored(station: Station, truth: pd.Series, source: str) -> dict:
    """The station has the pyranometer for the first days only. `truth` is of the days after them."""
    before = exported(station, "day").assign(truth=truth)
    station.calibrate("--adopt")
    after = exported(station, "day").assign(truth=truth)
    sound = (before.truth / before.extraterrestrial_mj_m2).between(0.01, 0.9) & (before.global_source == source)
    before, after = before[sound], after[sound]
    if len(before) < TRIED_DAYS / 2:
        return {}
    return {
        "ratio": rmse(after.global_mj_m2 - after.truth) / rmse(before.global_mj_m2 - before.truth),
        "held": 100 * after.truth.between(after.global_low_mj_m2, after.global_high_mj_m2).mean(),
    }


def with_intervals(name: str, source: str, columns: tuple[str, ...], month: int) -> dict:
    file = records(name)
    first = file.day[0] + 1 + round(30.4 * month)
    part = file[file.day.between(first, first + LEARNT_DAYS + TRIED_DAYS - 1)]
    if part.day.max() < first + LEARNT_DAYS + TRIED_DAYS - 1:
        return {}
    later = part.day >= first + LEARNT_DAYS
    given = part.assign(ghi_w_m2=part.ghi_w_m2.mask(later))[["time_utc_end", "ghi_w_m2", *columns]]
    truth = sums(file, file.ghi_w_m2, "day").loc[first + LEARNT_DAYS :]
    return scored(Station(place(name, "subdaily")).load(given), truth, source)


def with_days(name: str, source: str, month: int) -> dict:
    """From the start of the last two years that are nearly whole."""
    file = read(name, "daily").set_index("date", drop=False)
    file = file[["date", "global_mj_m2", *OF_DAYS[source]]]
    file.index = file.date.to_numpy("datetime64[D]").astype(int)
    whole = file.notna().all(axis=1).rolling(730).mean()
    first = whole[whole >= whole.max() - 0.03].index[-1] - 729 + round(30.4 * month)
    part = file.loc[first : first + LEARNT_DAYS + TRIED_DAYS - 1]
    later = part.index >= first + LEARNT_DAYS
    station = Station(place(name, "daily")).load(part.assign(global_mj_m2=part.global_mj_m2.mask(later)))
    return scored(station, part.global_mj_m2[later], source)


def trial(case: tuple) -> dict:
    kind, name, source, *rest = case
    result = (with_intervals if kind == "intervals" else with_days)(name, source, *rest)
    return result and {"case": f"{source}, {kind}", "station": name, "month": rest[-1], **result}


def cases() -> list[tuple]:
    return [
        *(("intervals", *each, month) for each in INTERVALS for month in range(12)),
        *(("days", name, source, month) for source in OF_DAYS for name in DAILY for month in range(12)),
    ]


def summary(trials: list[dict]) -> pd.DataFrame:
    table = pd.DataFrame(filter(None, trials))
    table = pd.concat([table, table.assign(case="all")])
    figures = {
        "trials": ("ratio", "size"),
        "mean": ("ratio", "mean"),
        "worst": ("ratio", "max"),
        "held": ("held", "mean"),
    }
    return table.groupby("case", sort=False).agg(**figures).reset_index()


def main() -> None:
    with ThreadPoolExecutor(2) as pool:
        trials = list(pool.map(trial, cases()))
    show("RMSE of the next 90 days over that with no calibration, and the % within the bounds", summary(trials))
