"""The rows of hours and days."""

from dataclasses import dataclass

import numpy as np

from station.core.arrays import Bools, Floats, Ints, ratio
from station.core.columns import ENERGY_DECIMALS, Table, Texts
from station.core.flags import in_words
from station.core.sources import Best
from station.models.spectral import SKY_CLASSES, sky_class
from station.setup import Setup
from station.totals.energy import Totals

SUNSHINE_SOURCES = ("missing", "measured", "direct", "card", "inferred")


@dataclass(frozen=True)
class Periods:
    """Hours or days: what holds for the station as a whole. For one that is still running, sums are those so far."""

    name: str
    time_s: Ints
    dates: Ints  # days from 1970-01-01
    final: Bools
    whole_extraterrestrial_mj_m2: Floats  # on the horizontal, and to the period's end even if it is running
    sunshine_h: Floats  # independent of the pyranometer
    sunshine_source: Ints  # index into SUNSHINE_SOURCES
    inferred_sunshine_h: Floats  # from the pyranometer: only ever shown, where the other is missing
    tmin_c: Floats
    tmax_c: Floats
    battery_v: Floats  # its lowest


@dataclass(frozen=True)
class Surface:
    """What the horizontal, or a tilted plane, received in each period."""

    best: Best
    measured: Totals
    extraterrestrial_mj_m2: Floats
    daylength_h: Floats
    angstrom_mj_m2: Floats
    flags: dict[str, Ints]
    extras: dict[str, Floats]  # further columns

    @property
    def unmeasured_mj_m2(self) -> Floats:
        return self.best.value - np.nan_to_num(self.measured.partial)

    @property
    def clearness(self) -> Floats:
        return np.round(ratio(np.round(self.best.value, ENERGY_DECIMALS), self.extraterrestrial_mj_m2), 4)


def table(periods: Periods, surface: Surface, horizontal: Surface, setup: Setup) -> Table:
    """The sky and the bands' shares go by the horizontal's clearness, wherever that is known."""
    global_mj_m2, measured = np.round(surface.best.value, ENERGY_DECIMALS), surface.measured
    of_sky = np.where(np.isnan(horizontal.best.value), surface.clearness, horizontal.clearness)
    uv, par, _ = (np.round(band, ENERGY_DECIMALS) for band in setup.spectral.split(global_mj_m2, of_sky, periods.name))
    coverage = np.minimum(ratio(measured.covered_mj_m2, periods.whole_extraterrestrial_mj_m2), 1)
    inferred = np.isnan(periods.sunshine_h) & ~np.isnan(periods.inferred_sunshine_h)
    numbers = {
        "global_mj_m2": global_mj_m2,
        **dict(zip(("global_low_mj_m2", "global_high_mj_m2"), surface.best.bounds or (), strict=False)),
        "measured_mj_m2": measured.partial,
        "coverage": np.where(np.isnan(coverage), ~np.isnan(measured.partial), coverage),
        "extraterrestrial_mj_m2": surface.extraterrestrial_mj_m2,
        "clearness": surface.clearness,
        "sunshine_h": np.where(inferred, periods.inferred_sunshine_h, periods.sunshine_h),
        "daylength_h": surface.daylength_h,
        "angstrom_mj_m2": surface.angstrom_mj_m2,
        "uv_mj_m2": uv,
        "par_mj_m2": par,
        "ir_mj_m2": global_mj_m2 - uv - par,
        "final": periods.final.astype(float),
        "tmin_c": periods.tmin_c,
        "tmax_c": periods.tmax_c,
        "battery_v": periods.battery_v,
        **surface.extras,
    }
    texts = {
        "global_source": surface.best.words,
        "sky": Texts(sky_class(of_sky), SKY_CLASSES),
        "sunshine_source": Texts(
            np.where(inferred, SUNSHINE_SOURCES.index("inferred"), periods.sunshine_source), SUNSHINE_SOURCES
        ),
        "calibration": Texts(np.zeros(len(periods.time_s), dtype=np.int64), (setup.calibration,)),
        "flags": in_words(surface.flags),
    }
    return Table(periods.time_s, numbers, texts)
