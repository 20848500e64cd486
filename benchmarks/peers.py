"""Real faults and sound records, judged by heliogate, bsrn and pvanalytics. A part of benchmarks.accuracy.

It needs `pip install '.[bench]'`. Each peer gets all of its tests, and the middle of each interval as its time.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd
from pvanalytics.quality import irradiance
from pvlib.clearsky import haurwitz
from pvlib.irradiance import get_extra_radiation
from pvlib.solarposition import get_solarposition

from benchmarks.field import Station, place, read, show

Chooser = Callable[[pd.DataFrame], pd.Series]


def during(first: str, stop: str, also: Chooser = lambda file: file.ghi_w_m2.notna()) -> Chooser:
    return lambda file: (file.index > first) & (file.index < stop) & also(file)


def dew(file: pd.DataFrame) -> pd.Series:
    return (file.ghi_w_m2 - file.ghi_good_w_m2).abs() > np.maximum(20, 0.15 * file.ghi_good_w_m2)


# The periods are those of the data's README. Within them count the intervals in which the fault can show.
FAULTS: dict[str, tuple[str, Chooser]] = {
    "tracker off": ("cachoeira", during("2017-02-18 12:00", "2017-02-24 12:00", lambda f: f.ghi_w_m2 > 0.7 * f.clear)),
    "nonsense": ("cachoeira", during("2017-02-24", "2017-02-28", lambda f: f.ghi_w_m2 > 1400)),
    "diffuse unshaded": (
        "cachoeira",
        during("2017-03-11", "2017-07-12", lambda f: (f.dni_w_m2 > 400) & (f.dhi_w_m2 > 0.5 * f.ghi_w_m2)),
    ),
    "global and direct swapped": (
        "graz",
        during("2017-01-03", "2017-01-07", lambda f: f.ghi_w_m2 > 1.5 * f.clear + 50),
    ),
    "snow on the dome": ("golden_2022", during("2022-01-01", "2022-01-02", lambda f: f.ghi_w_m2 > 50)),
    "dew": ("fault_lyngby", during("2025-08-18", "2025-08-18 07:00", dew)),
    "sag against PAR": ("fault_helsinki", lambda f: (f.ghi_w_m2 > 100) & (f.par_umol_m2_s > 3.2 * f.ghi_w_m2)),
    "noise": ("fault_golden", during("2023-05-25", "2023-07-27")),
}
SOUND = {"wuerzburg": "2000", "lyngby_2015": "2000", "cachoeira": "2017-08-01"}


def judged(name: str) -> pd.DataFrame:
    """The file's daylight records, with a column for each judge."""
    where, file = place(name, "subdaily"), read(name, "subdaily")
    if name == "fault_golden":  # the plane's orientation is not known, so all judge it as a pyranometer
        file = file.rename(columns={"tilted_w_m2": "ghi_w_m2"})
    backup = '[channels]\nglobal_backup = { column = "ghi_good_w_m2", unit = "W/m2" }' * (name == "fault_lyngby")
    rows = Station(where, backup).load(file).export("interval")
    rows = rows.set_index(pd.to_datetime(rows.time_end, utc=True))
    file = file.set_index(pd.to_datetime(file.time_utc_end))
    rows = rows.reindex(file.index)
    flagged = rows["flags"].fillna("").str.contains(r"(?:^|\|)(?!sunshine:)\w")
    file = file.assign(flags=flagged, heliogate=flagged | rows.doubts.fillna("").str.contains("disagreement"))

    middle = file.index - pd.Timedelta(minutes=int(where["interval_minutes"]) / 2)
    site = [float(where[key] or 0) for key in ("latitude", "longitude", "altitude_m")]
    zenith = get_solarposition(middle, *site).zenith
    parts = (
        file.reindex(columns=["ghi_w_m2", "dni_w_m2", "dhi_w_m2"])
        .set_axis(["ghi", "bni", "dhi"], axis=1)
        .set_axis(middle)
    )
    return file.assign(
        bsrn=by_bsrn(parts, *site), pvanalytics=by_pvanalytics(parts, zenith), clear=haurwitz(zenith).ghi.to_numpy()
    )[(zenith < 90).to_numpy() & file.ghi_w_m2.notna()]


def by_bsrn(parts: pd.DataFrame, latitude: float, longitude: float, altitude_m: float) -> np.ndarray:
    from bsrn.qc.wrapper import run_qc

    flags = run_qc(parts.copy(), lat=latitude, lon=longitude, elev=altitude_m).filter(regex="^flag") > 0
    needs = {"ghi": "GHI|K|3|Tracker", "bni": "BNI|Kb|3|Tracker", "dhi": "DHI|SZA|KKt"}
    for column, tests in needs.items():  # it fails a test whose input is blank, which is no finding
        flags.loc[parts[column].isna(), flags.columns.str.contains(tests)] = False
    return flags.any(axis=1).to_numpy()


def by_pvanalytics(parts: pd.DataFrame, zenith: pd.Series) -> np.ndarray:
    ghi, bni, dhi = (parts[name] for name in parts)
    within = irradiance.check_irradiance_limits_qcrad(
        zenith, get_extra_radiation(parts.index), ghi, dhi, bni, "extreme"
    )
    closes, ratio_holds = irradiance.check_irradiance_consistency_qcrad(zenith, ghi, dhi, bni, outside_domain=True)
    tests = zip((*within, closes, ratio_holds), (ghi, dhi, bni, ghi + dhi + bni, ghi + dhi), strict=True)
    return np.any([~passed & given.notna() for passed, given in tests], axis=0)


def main() -> None:
    files = {name: judged(name) for name in {*SOUND, *(name for name, _ in FAULTS.values())}}
    judges = ["heliogate", "flags", "bsrn", "pvanalytics"]

    def shares(case: str, rows: pd.DataFrame) -> dict:
        return {"case": case, "intervals": len(rows), **(100 * rows[judges].mean())}

    faults = [shares(case, files[name][choose(files[name])]) for case, (name, choose) in FAULTS.items()]
    show("% of faulty intervals with a flag or a disagreement; and with heliogate's flags alone", faults)
    show(
        "% of daylight intervals of sound records", [shares(name, files[name][first:]) for name, first in SOUND.items()]
    )
