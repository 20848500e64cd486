"""How much of a fault is put in doubt, and how little of a sound record. A part of benchmarks.accuracy."""

import json
from concurrent.futures import ThreadPoolExecutor

import pandas as pd

from benchmarks.field import DAILY, DATA, Station, place, places, read, show
from benchmarks.filling import exported

HISTORY_DAYS, LOSS_DAYS, AFTER_DAYS, GAIN = 1461, 150, 120, 0.85
STARTS = 8  # at each station, spread evenly over its record
SOUND = {"wuerzburg": "", "lyngby_2015": "", "cachoeira": "2017-08-01T03:05"}


def with_a_loss(name: str, start: int) -> dict:
    """Four years of history, the loss, and four months more."""
    file = read(name, "daily")
    file.index = file.date.to_numpy("datetime64[D]").astype(int)
    paired = file.global_mj_m2.notna() & file.sunshine_h.notna()
    firsts = file.index[
        (paired.rolling(HISTORY_DAYS).mean() > 0.8) & (paired.rolling(LOSS_DAYS).mean().shift(-LOSS_DAYS) > 0.8)
    ]
    first = firsts[(2 * start + 1) * len(firsts) // (2 * STARTS)]
    file = file.loc[first - HISTORY_DAYS : first + LOSS_DAYS + AFTER_DAYS - 1]
    truth = file.global_mj_m2.loc[first : first + LOSS_DAYS - 1]
    given = file.assign(global_mj_m2=file.global_mj_m2.mask(file.index.isin(truth.index), (truth * GAIN).round(3)))
    rows = exported(Station(place(name, "daily")).load(given), "day").assign(truth=truth)
    rows = rows[rows.truth.notna() & (rows.global_source == "measured")]
    return {
        "station": name,
        "/ doubtful": 100 * (rows.quality == "doubtful").mean(),
        "/ held": 100 * rows.truth.between(rows.global_low_mj_m2, rows.global_high_mj_m2).mean(),
        "/ total's error": 100 * abs(rows.corrected_mj_m2.sum() / rows.truth.sum() - 1),
    }


def untouched(name: str) -> dict:
    if name in SOUND:
        where, file = place(name, "subdaily"), read(name, "subdaily")
        file = file[file.time_utc_end >= SOUND[name]]
    else:
        where = places("networks")[name]
        file = pd.read_csv(DATA / "networks" / where["group"] / f"{name}.csv.gz")
    station = Station(where).load(file)
    days, intervals = station.export("day"), station.export("interval")
    daylight = intervals[intervals.measured_w_m2 > 5]
    events = pd.Series([each["kind"] for each in json.loads(station.do("events", "--json"))], dtype=str)
    return {
        "station": name,
        "days": days.measured_mj_m2.count(),
        "doubtful": (days.quality == "doubtful").sum(),
        "intervals": len(daylight),
        "flagged": daylight["flags"].count(),
        "doubts": days.doubts.dropna().value_counts().to_dict(),
        "findings": events[events.isin(["drift", "offset", "shade", "tilt", "clock", "disagreement"])].count(),
    }


def rates(found: list[dict]) -> pd.DataFrame:
    table = pd.DataFrame(found)
    table.loc[len(table)] = table.drop(columns=["station", "doubts"]).sum().to_dict() | {"station": "all", "doubts": ""}
    return table.assign(
        doubtful=100 * table.doubtful / table.days, flagged=100 * table.flagged / table.intervals.clip(lower=1)
    )


def main() -> None:
    cases = [(name, start) for name in DAILY for start in range(STARTS)]
    with ThreadPoolExecutor(2) as pool:
        losses = pd.DataFrame(pool.map(lambda case: with_a_loss(*case), cases)).groupby("station").mean().reset_index()
        show("A loss of 15 % for 150 days: % of its days that are doubtful, and within the bounds; error in %", losses)
        found = list(pool.map(untouched, [*SOUND, *places("networks")]))
    show("Untouched records: % of days that are doubtful, and % of daylight intervals with a flag", rates(found))
