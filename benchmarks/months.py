"""How often the bounds of a wholly filled month hold its true total. Every fifth month is hidden."""

from concurrent.futures import ThreadPoolExecutor
from itertools import product

import pandas as pd

from benchmarks.field import DAILY, Station, place, read, show

YEARS = 12  # the latest


def trial(name: str, source: str, calibrated: bool) -> dict[str, object]:
    days = read(name, "daily").dropna(subset="global_mj_m2").tail(365 * YEARS)
    month = pd.PeriodIndex(days.date, freq="M")
    hidden = month.asi8 % 5 == 0
    given = days.assign(global_mj_m2=days.global_mj_m2.mask(hidden))
    station = Station(place(name, "daily")).load(given.drop(columns="sunshine_h") if source == "temperature" else given)
    if calibrated:
        station.calibrate("--adopt")
    truth = days[hidden].groupby(month[hidden].astype(str)).global_mj_m2.agg(["sum", "count"])
    rows = station.export("month").join(truth, on="month").query("count == days").dropna(subset="global_mj_m2")
    return {
        **{"source": source, "calibrated": calibrated, "station": name, "months": len(rows)},
        "held %": 100 * rows["sum"].between(rows.global_low_mj_m2, rows.global_high_mj_m2).mean(),
        "error %": 100 * (rows.global_mj_m2 / rows["sum"] - 1).abs().mean(),
    }


def main() -> None:
    with ThreadPoolExecutor(2) as pool:
        cases = product(DAILY, ("sunshine", "temperature"), (True, False))
        table = pd.DataFrame(pool.map(lambda case: trial(*case), cases))
    show("Filled months", table.sort_values(["source", "calibrated"]))
    show("Over the stations", table.groupby(["source", "calibrated"]).mean(numeric_only=True).reset_index())
