"""The report's counts and statistics, in no language."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gateway.calibration.fitting import Study
from station.calibration import Entry
from station.core.arrays import Floats, Ints, ratio
from station.core.columns import Table, measured_mj_m2
from station.models.spectral import SKY_CLASSES, sky_class
from station.statistics import monthly_deviation_pct

BANDS = ("uv", "par", "ir")
CLEARNESS_EDGES = np.arange(21) / 20  # the sky classes' limits are among them


class Spread(NamedTuple):
    """Of daily values in MJ/m2."""

    n: int
    total: float
    mean: float
    deviation: float
    lowest: float
    highest: float


class Yearly(NamedTuple):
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


def yearly(found: Study) -> Iterator[Yearly]:
    """Measurements and estimates never share a table."""
    numbers, measured = found.days.numbers, ~np.isnan(measured_mj_m2(found.days))
    series = {
        ("global", "measured"): measured_mj_m2(found.days),
        ("global", "estimated"): np.where(measured, np.nan, numbers["global_mj_m2"]),
    }
    series |= {(band, "measured"): numbers[f"{band}_measured_mj_m2"] for band in ("uv", "par")}
    for origin, days in (("from_measured", measured), ("from_estimated", ~measured)):
        series |= {(band, origin): np.where(days, numbers[f"{band}_mj_m2"], np.nan) for band in BANDS}
    years = found.observations.dates.astype("datetime64[Y]").astype(int) + 1970
    for key in sorted(series, key=lambda key: ("global", *BANDS).index(key[0])):
        known = ~np.isnan(series[key])
        if known.any():
            values, year = series[key][known], years[known]
            yield Yearly(*key, {int(each): _spread(values[year == each]) for each in np.unique(year)}, _spread(values))


def skies(table: Table) -> Skies:
    clearness = table.numbers["clearness"][~np.isnan(measured_mj_m2(table))]
    possible = clearness[(clearness >= 0) & (clearness <= 1)]
    bins = np.bincount(np.searchsorted(CLEARNESS_EDGES[1:], possible), minlength=len(CLEARNESS_EDGES) - 1)
    classes = np.bincount(sky_class(possible), minlength=len(SKY_CLASSES)).tolist()
    return Skies(bins, dict(zip(SKY_CLASSES, classes, strict=True)), len(possible), int(np.sum(clearness > 1)))


def sunshine_and_clearness(found: Study) -> tuple[Floats, Floats]:
    """s and Kt of the days that a fit can use."""
    numbers = found.days.numbers
    sunshine = ratio(numbers["sunshine_h"], numbers["daylength_h"])
    clearness = ratio(measured_mj_m2(found.days), numbers["extraterrestrial_mj_m2"])
    usable = (clearness > 0) & (clearness <= 1) & (sunshine >= 0) & (sunshine <= 1.05)
    return np.minimum(sunshine[usable], 1), clearness[usable]


def deviation_pct(found: Study, entry: Entry) -> Floats:
    """D of each calendar month, on unseen days."""
    months = found.observations.dates.astype("datetime64[M]").astype(int) % 12 + 1
    return monthly_deviation_pct(entry.estimated_mj_m2, found.observations.global_mj_m2, months)


def _spread(values: Floats) -> Spread:
    deviation = values.std(ddof=1) if len(values) > 1 else np.nan
    return Spread(len(values), *map(float, (values.sum(), values.mean(), deviation, values.min(), values.max())))
