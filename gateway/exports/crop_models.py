"""Daily weather files for the crop models DSSAT and APSIM."""

import re
import textwrap
import unicodedata
from collections.abc import Iterator
from datetime import date

import numpy as np

from gateway.archive.chunks import Stream
from gateway.archive.database import Archive
from gateway.exports import rows
from gateway.system.errors import Mistake
from station.core.arrays import Floats, true_runs
from station.core.columns import Table
from station.core.site import Site
from station.core.times import day_text
from station.models.evapotranspiration import dew_point_c
from station.setup import Setup

_NEEDED = {"global_mj_m2": "radiation", "tmax_c": "Tmax", "tmin_c": "Tmin", "rain_mm": "rain"}
_CODES = ("good", "estimated", "doubtful", "missing")
_TWO_DIGIT_YEARS = range(1969, 2036)  # DSSAT, and other readers of its files, agree on their century
_KM_A_DAY = 86.4


class Days:
    """The finished days, from the first that has radiation and both temperatures to the last."""

    def __init__(self, archive: Archive, setup: Setup, days: range) -> None:
        wanted = (*_NEEDED, "vapour_kpa", "wind_m_s", "final", "quality", "global_source")
        table = rows.narrow_table(archive, setup, Stream("day"), days, wanted)
        whole = np.flatnonzero(
            np.isfinite(sum(map(table.numbers.__getitem__, list(_NEEDED)[:3]))) & (table.numbers["final"] == 1)
        )
        if not len(whole):
            raise Mistake("a crop model needs finished days with radiation, tmin and tmax, and this period has none")
        self.table: Table = table[np.arange(whole[0], whole[-1] + 1)]
        self.dates = [date.fromisoformat(day_text(day)) for day in setup.days_closed_by(self.table.time_s + 1).tolist()]

    def __getitem__(self, name: str) -> Floats:
        return self.table.numbers[name]

    def lacking(self) -> str:
        """What a model will stop at, if anything."""
        counts = {word: int(np.isnan(self[name]).sum()) for name, word in _NEEDED.items()}
        return ", ".join(f"{word} on {count}" for word, count in counts.items() if count)

    def climate_c(self) -> tuple[float, float, int]:
        """The mean of the calendar months' temperatures, their range, and how many months there are."""
        mean_c, months = (self["tmin_c"] + self["tmax_c"]) / 2, np.array([each.month for each in self.dates])
        months_c = [np.nanmean(mean_c[months == month]) for month in np.unique(months[np.isfinite(mean_c)])]
        return float(np.mean(months_c)), float(np.ptp(months_c)), len(months_c)


def dssat(days: Days, site: Site, station_id: str, name: str) -> Iterator[str]:
    short = all(each.year in _TWO_DIGIT_YEARS for each in (days.dates[0], days.dates[-1]))
    columns = {"SRAD": days["global_mj_m2"], "TMAX": days["tmax_c"], "TMIN": days["tmin_c"], "RAIN": days["rain_mm"]}
    more = {"DEWP": dew_point_c(days["vapour_kpa"]), "WIND": days["wind_m_s"] * _KM_A_DAY}
    columns |= {key: values for key, values in more.items() if np.isfinite(values).any()}
    mean_c, range_c, months = days.climate_c()
    code = re.sub("[^A-Z0-9]", "", _ascii(station_id).upper())[:4].ljust(4, "X")

    def stamp(day: date) -> str:
        return f"{day.year % 100 if short else day.year:02}{day:%j}"

    yield f"{'*' if short else '$'}WEATHER DATA : {_ascii(name)}\n\n"
    yield from (f"! {line}\n" for line in _notes(days, [stamp(each) for each in days.dates]))
    yield "\n@ INSI      LAT     LONG  ELEV   TAV   AMP REFHT WNDHT\n"
    yield f"  {code}{site.latitude_deg:9.3f}{site.longitude_deg:9.3f}{site.altitude_m:6.0f}"
    yield "".join(f"{each:6.1f}" for each in (*((mean_c, range_c) if months == 12 else (-99, -99)), -99, 2)) + "\n"
    yield ("@DATE" if short else "@  DATE") + "".join(f"{key:>6}" for key in columns) + "\n"
    for day, *cells in zip(days.dates, *(np.nan_to_num(each, nan=-99) for each in columns.values()), strict=True):
        yield stamp(day) + "".join(f"{cell:z6.{int(cell < 999.9)}f}" for cell in cells) + "\n"


def apsim(days: Days, site: Site, _station_id: str, name: str) -> Iterator[str]:
    columns = {
        "radn (MJ/m^2)": days["global_mj_m2"],
        "maxt (oC)": days["tmax_c"],
        "mint (oC)": days["tmin_c"],
        "rain (mm)": days["rain_mm"],
    }
    more = {"vp (hPa)": 10 * days["vapour_kpa"], "wind (m/s)": days["wind_m_s"]}
    columns |= {key: values for key, values in more.items() if np.isfinite(values).all()}  # it has its own for these
    mean_c, range_c, months = days.climate_c()
    yield f"[weather.met.weather]\n! {_ascii(name)}\n"
    yield f"! radn_code: {', '.join(f'{code} {word}' for code, word in enumerate(_CODES))}\n"
    yield f"! tav and amp are of {months} calendar months only\n" * (months < 12)
    yield f"latitude = {site.latitude_deg:.4f} (DECIMAL DEGREES)\n"
    yield f"longitude = {site.longitude_deg:.4f} (DECIMAL DEGREES)\n"
    yield f"tav = {mean_c:.2f} (oC)\namp = {range_c:.2f} (oC)\n\n"
    for line in zip(*map(str.split, ("year ()", "day ()", *columns, "radn_code ()")), strict=True):
        yield " ".join(f"{word:>9}" for word in line) + "\n"
    codes = np.argmax([days.table.texts["quality"].equals(each) for each in _CODES], axis=0)
    for day, code, *cells in zip(days.dates, codes, *columns.values(), strict=True):
        texts = ("NaN" if np.isnan(cell) else f"{cell:z.2f}" for cell in cells)
        yield " ".join(f"{each:>9}" for each in (day.year, int(f"{day:%j}"), *texts, code)) + "\n"


def _notes(days: Days, stamps: list[str]) -> Iterator[str]:
    """Which days' radiation is not a plain measurement."""
    quality, source = (days.table.texts[name] for name in ("quality", "global_source"))
    kinds = {"doubtful": quality.equals("doubtful")}
    for word in sorted({source.words[code] for code in source.codes.tolist()} - {"measured", "missing"}):
        kinds[f"estimated ({word})"] = source.equals(word) & ~quality.equals("good")
    for kind, chosen in kinds.items():
        runs = ("-".join(dict.fromkeys((stamps[first], stamps[stop - 1]))) for first, stop in true_runs(chosen))
        lines = textwrap.wrap(" ".join(runs), 50, break_on_hyphens=False)
        yield from (f"SRAD {kind}: {line}" for line in lines)


def _ascii(text: str) -> str:
    """On one line, and with no sign that begins a section."""
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return " ".join(re.sub(r"[^\w.,()/-]", " ", plain).split())[:60]


WRITERS = {"dssat": dssat, "apsim": apsim}
