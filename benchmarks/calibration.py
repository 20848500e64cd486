"""How well local calibration does on real stations. A part of benchmarks.accuracy."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd

from benchmarks.field import DATA, Station, place, places, read, rmse, show


def scorable(name: str) -> pd.DataFrame:
    """The file, with FAO-56's geometry and estimate, and `ok` for the days that may be scored."""
    file = read(name, "daily")
    rows = Station(place(name, "daily"), '[models]\ngeometry = "fao56"').load(file).export()
    file["top"], file["s"] = rows.extraterrestrial_mj_m2, file.sunshine_h / rows.daylength_h
    file["kt"], file["fao"] = file.global_mj_m2 / file.top, file.top * (0.25 + 0.5 * file.s)
    file["ok"] = (file.kt > 0) & (file.kt <= 1) & (file.s <= 1.05)
    return file


def errors_after(name: str, file: pd.DataFrame, withheld: pd.Series) -> tuple[pd.Series, str]:
    given = file[["date", "global_mj_m2", "sunshine_h", "tmin_c", "tmax_c"]]
    station = Station(place(name, "daily")).load(given.assign(global_mj_m2=given.global_mj_m2.mask(withheld)))
    station.calibrate("--adopt")
    rows = station.export().set_index(file.index)
    return (rows.angstrom_mj_m2 - file.global_mj_m2)[withheld & file.ok], rows.calibration.iloc[0]


def long_record(name: str) -> dict:
    file = scorable(name)
    both = file.index[file.global_mj_m2.notna() & file.sunshine_h.notna()]
    withheld = pd.Series(file.index >= both[int(0.75 * len(both))])
    errors, adopted = errors_after(name, file, withheld)
    learnt, scored = file[file.ok & ~withheld], file[file.ok & withheld]
    b, a = np.polyfit(learnt.s, learnt.kt, 1)
    ours, line, fao = map(
        rmse, (errors, scored.top * (a + b * scored.s) - scored.global_mj_m2, scored.fao - scored.global_mj_m2)
    )
    return {
        "station": name,
        "adopted": adopted,
        "RMSE": ours,
        "line": line,
        "FAO-56": fao,
        "/ line": ours / line,
        "/ FAO-56": ours / fao,
    }


def short_record(name: str) -> dict:
    """For each calendar month: 60 days from its first, in the middle year of those with enough data."""
    file, results = scorable(name), []
    for month in range(1, 13):
        firsts = file.index[file.date.str.endswith(f"-{month:02}-01")]
        starts = [at for at in firsts if file.ok[at : at + 60].sum() >= 25 and file.ok[at + 60 : at + 425].sum() >= 250]
        if starts:
            part = file[starts[len(starts) // 2] :][:425].reset_index(drop=True)
            withheld = pd.Series(part.index >= 60)
            errors, adopted = errors_after(name, part, withheld)
            results.append(
                (
                    rmse(errors),
                    rmse((part.fao - part.global_mj_m2)[withheld & part.ok]),
                    not adopted.startswith("fao56"),
                )
            )
    ours, fao, adopted = np.array(results).T
    return {
        "station": name,
        "starts": len(ours),
        "adopted": int(adopted.sum()),
        "RMSE": ours.mean(),
        "FAO-56": fao.mean(),
        "/ FAO-56": ours.mean() / fao.mean(),
        "worst start": (ours / fao).max(),
    }


def brasilia() -> str:
    station = Station(place("brasilia", "daily"), '[models]\ngeometry = "fao56"')
    station.do("import", *(next((DATA / "inmet").glob(name)) for name in ("*BRASILIA*", "dados*")))
    line = next(model for model in station.calibrate()["models"] if model["name"] == "linear")
    return "Brasília 2023 from INMET's files, linear: a = {a:.4f}, b = {b:.4f}".format_map(line["coefficients"])


def davos() -> str:
    file = read("davos", "subdaily")
    station, figures = Station(place("davos", "subdaily")).load(file[file.time_utc_end <= "2015-12-31T23:00:00Z"]), []
    for _ in ("the preset", "local"):
        days = station.export("day", "--from", "2015-01-01")
        figures.append(rmse(days.par_mj_m2 - days.par_measured_mj_m2) / days.par_measured_mj_m2.mean())
        station.calibrate("--until", "2014-12-31", "--adopt")
    return "Davos, daily PAR in 2015, RMSE: {:.2%} with the preset, {:.2%} fitted on 2013-2014".format(*figures)


def graz(week: int) -> dict:
    file = read("graz", "subdaily")
    withheld = file.index // 288 // 7 % 4 == week
    truth = (file.tilted_w_m2.clip(lower=0) * 300e-6)[withheld].groupby(file.index[withheld] // 288).sum(min_count=288)
    station = Station(place("graz", "subdaily"), '[[planes]]\nname = "south"\ntilt = 30\ncolumn = "tilted_w_m2"')
    station.load(file.assign(tilted_w_m2=file.tilted_w_m2.mask(withheld))).calibrate("--adopt")
    days = station.export("day", "--plane", "south")
    transposed = days.global_mj_m2.where(days.global_source == "transposed") - truth
    return {
        "week": week + 1,
        "days": transposed.count(),
        "transposed": rmse(transposed),
        "uncorrected": rmse(days.transposed_mj_m2 - truth),
        "from sunshine": rmse(days.angstrom_mj_m2 - truth),
    }


def main() -> None:
    with ThreadPoolExecutor(2) as pool:
        show("Daily RMSE in MJ/m², radiation withheld after 75 % of the days", pool.map(long_record, places("daily")))
        show("Daily RMSE over the year after 60 days of learning", pool.map(short_record, places("daily")))
        show("Graz's 30° plane, its sensor withheld every fourth week: daily RMSE", pool.map(graz, range(4)))
    print(f"\n{brasilia()}\n{davos()}")
