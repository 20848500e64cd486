"""The report's counts and statistics, in no language."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gateway.calibration.fitting import Study
from station.calibration import Entry
from station.core.arrays import Floats, Ints
from station.core.columns import Table, measured_mj_m2
from station.core.dates import Dates, months
from station.models.spectral import SKY_CLASSES, sky_class
from station.statistics import monthly_deviation_pct

BANDS = ("uv", "par", "ir")
CLEARNESS_EDGES = np.arange(21) / 20  # the sky classes' limits are among them


class Spread(NamedTuple):
    n: int
    total: float
    mean: float
    deviation: float
    lowest: float
    highest: float


class Yearly(NamedTuple):
    period: str
    quantity: str  # "global" or one of BANDS
    origin: str  # "measured", "estimated", "from_measured" or "from_estimated"
    years: dict[int, Spread]
    overall: Spread


class Skies(NamedTuple):
    """Measured periods by their Kt."""

    bins: Ints  # between CLEARNESS_EDGES, each with its upper edge
    classes: dict[str, int]
    n: int
    above_one: int


def yearly(table: Table, dates: Dates, period: str) -> Iterator[Yearly]:
    """Measurements and estimates never share a table. Of hours, only the measured ones of daylight count."""
    numbers, whole_mj_m2 = table.numbers, measured_mj_m2(table)
    measured, filled = np.isfinite(whole_mj_m2), np.isnan(whole_mj_m2) & (period == "day")
    uv, par = (numbers[f"{band}_measured_mj_m2"] for band in ("uv", "par"))
    series = {
        ("global", "measured"): whole_mj_m2,
        ("global", "estimated"): np.where(filled, numbers["global_mj_m2"], np.nan),
        **{("uv", "measured"): uv, ("par", "measured"): par, ("ir", "measured"): whole_mj_m2 - uv - par},
    }
    for origin, rows in (("from_measured", measured), ("from_estimated", filled)):
        series |= {(band, origin): np.where(rows, numbers[f"{band}_mj_m2"], np.nan) for band in BANDS}
    years = dates.astype("datetime64[Y]").astype(int) + 1970
    for key in sorted(series, key=lambda key: ("global", *BANDS).index(key[0])):
        known = np.isfinite(series[key]) & ((numbers["extraterrestrial_mj_m2"] > 0) | (period == "day"))
        if known.any():
            values, year = series[key][known], years[known]
            yield Yearly(period, *key, {int(at): spread(values[year == at]) for at in np.unique(year)}, spread(values))


def skies(table: Table) -> Skies:
    clearness = table.numbers["clearness"][~np.isnan(measured_mj_m2(table))]
    possible = clearness[(clearness >= 0) & (clearness <= 1)]
    bins = np.bincount(np.searchsorted(CLEARNESS_EDGES[1:], possible), minlength=len(CLEARNESS_EDGES) - 1)
    classes = np.bincount(sky_class(possible), minlength=len(SKY_CLASSES)).tolist()
    return Skies(bins, dict(zip(SKY_CLASSES, classes, strict=True)), len(possible), int(np.sum(clearness > 1)))


def deviation_pct(found: Study, entry: Entry) -> Floats:
    """D of each calendar month, on unseen days."""
    return monthly_deviation_pct(
        entry.estimated_mj_m2, found.observations.global_mj_m2, months(found.observations.dates)
    )


def monthly_means(found: Study, entry: Entry) -> list[tuple[Spread, Spread]]:
    """The measured and the estimated days behind each month's D."""
    month = np.where(np.isnan(entry.estimated_mj_m2), 0, months(found.observations.dates))
    pair = found.observations.global_mj_m2, entry.estimated_mj_m2
    return [(spread(pair[0][month == at]), spread(pair[1][month == at])) for at in range(1, 13)]


def spread(values: Floats) -> Spread:
    if not len(values):
        return Spread(0, np.nan, np.nan, np.nan, np.nan, np.nan)
    deviation = values.std(ddof=1) if len(values) > 1 else np.nan
    return Spread(len(values), *map(float, (values.sum(), values.mean(), deviation, values.min(), values.max())))
