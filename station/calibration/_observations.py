"""A station's days as the caller gives them, and those among them that a fit can use."""

from dataclasses import dataclass, fields, replace

import numpy as np
from numpy.typing import ArrayLike

from station import sun
from station.core import plausible
from station.core.arrays import Bools, Floats, Ints, ratio
from station.core.dates import Dates, as_dates
from station.models.curve import plausible_range_c

MOST_RELATIVE_SUNSHINE = 1.05  # refraction lets a card burn a little longer than the geometric day
_ENOUGH_TO_TELL = 10  # days


class NotEnoughData(ValueError):
    """A model lacks the data that it needs. `reason` is a sentence, and `code` names its kind:

    "days", "spread", "months", "years", "sky", "noon", "planes" or "validation".
    """

    def __init__(self, code: str, reason: str) -> None:
        super().__init__(code, reason)
        self.code, self.reason = code, reason

    def __str__(self) -> str:
        return self.reason


@dataclass(frozen=True, eq=False)
class PlaneDays:
    """A plane that faces the equator: its sensor's daily sums, and its own H0 and N, on the observations' dates."""

    tilt_deg: float
    global_mj_m2: ArrayLike
    extraterrestrial_mj_m2: ArrayLike
    daylength_h: ArrayLike


class Observations:
    """Measured days, in any order, with NaN for what is missing. `noon_clearness` is Kt in the hour around noon."""

    def __init__(
        self,
        site: sun.Site,
        dates: ArrayLike,
        global_mj_m2: ArrayLike,
        sunshine_h: ArrayLike,
        tmin_c: ArrayLike | None = None,
        tmax_c: ArrayLike | None = None,
        noon_clearness: ArrayLike | None = None,
        planes: tuple[PlaneDays, ...] = (),
    ) -> None:
        self.site = site
        self.dates = as_dates(dates)
        if self.dates.ndim != 1 or len(np.unique(self.dates)) != len(self.dates):
            raise ValueError("dates must be a list that holds each day once")
        self.global_mj_m2 = _series(self.dates, "global_mj_m2", global_mj_m2)
        self.sunshine_h = _series(self.dates, "sunshine_h", sunshine_h)
        self.tmin_c = _series(self.dates, "tmin_c", tmin_c)
        self.tmax_c = _series(self.dates, "tmax_c", tmax_c)
        self.noon_clearness = _series(self.dates, "noon_clearness", noon_clearness)
        self.planes = tuple(planes)
        self._check_units()

    def _check_units(self) -> None:
        plausible.hours_of_sunshine(self.sunshine_h)
        top_mj_m2, daylength_h = sun.daily(self.site, self.dates)
        plausible.at_most(self.sunshine_h, daylength_h + 2, "sunshine_h", "it is longer than the day at this latitude")
        plausible.at_most(self.global_mj_m2, top_mj_m2 + 1, "global_mj_m2", "give MJ/m2 a day, and check the latitude")
        clearness, sunshine = ratio(self.global_mj_m2, top_mj_m2), ratio(self.sunshine_h, daylength_h)
        bright_h, sunny = self.sunshine_h[(clearness > 0.6) & (daylength_h > 6)], clearness[sunshine > 0.7]
        if np.sum(bright_h > 0) >= _ENOUGH_TO_TELL and np.nanmax(self.sunshine_h) <= MOST_RELATIVE_SUNSHINE:
            raise ValueError("sunshine_h is never above an hour, even on bright days: give hours, not n/N")
        if np.sum(sunny > 0) >= _ENOUGH_TO_TELL and np.nanpercentile(sunny, 90) < 0.3:
            raise ValueError("global_mj_m2 is far too low on sunny days: give MJ/m2, which is 3.6 times kWh/m2")


class Screened(Observations):
    """A station's own rows. Its checks have flagged what can't be right, and tell of a wrong unit."""

    def _check_units(self) -> None:
        pass


@dataclass(frozen=True, eq=False)
class Days:
    """Usable days in order of date. The planes' arrays have a column for each plane."""

    site: sun.Site
    tilts_deg: tuple[float, ...]
    place: Ints  # in the observations
    dates: Dates
    global_mj_m2: Floats
    extraterrestrial_mj_m2: Floats
    clearness: Floats
    sunshine: Floats
    range_c: Floats
    noon_clearness: Floats
    plane_clearness: Floats
    plane_sunshine: Floats

    def __len__(self) -> int:
        return len(self.dates)

    def __getitem__(self, which: Bools | Ints) -> "Days":
        return replace(self, **{field.name: getattr(self, field.name)[which] for field in fields(self)[2:]})


def usable(observations: Observations) -> Days:
    """The days with 0 < Kt <= 1 and 0 <= n/N <= 1.05."""
    dates, sunshine_h = observations.dates, observations.sunshine_h
    extraterrestrial, daylength_h = sun.daily(observations.site, dates)
    clearness = _possible(ratio(observations.global_mj_m2, extraterrestrial))
    sunshine = ratio(sunshine_h, daylength_h)
    plane_clearness, plane_sunshine = np.empty((2, len(dates), len(observations.planes)))
    for column, plane in enumerate(observations.planes):
        if not 0 <= plane.tilt_deg <= 90:
            raise ValueError(f"a plane's tilt_deg must be from 0 to 90, not {plane.tilt_deg}")
        measured, above, lit_h = (
            _series(dates, f"a plane's {name}", getattr(plane, name))
            for name in ("global_mj_m2", "extraterrestrial_mj_m2", "daylength_h")
        )
        plane_clearness[:, column] = _possible(ratio(measured, above))
        plane_sunshine[:, column] = np.minimum(ratio(sunshine_h, lit_h), 1)
    days = Days(
        observations.site,
        tuple(plane.tilt_deg for plane in observations.planes),
        np.arange(len(dates)),
        dates,
        observations.global_mj_m2,
        extraterrestrial,
        clearness,
        np.minimum(sunshine, 1),
        plausible_range_c(observations.tmax_c - observations.tmin_c),
        _possible(observations.noon_clearness),
        plane_clearness,
        plane_sunshine,
    )[~np.isnan(clearness) & (sunshine >= 0) & (sunshine <= MOST_RELATIVE_SUNSHINE)]
    return days[np.argsort(days.dates)]


def _possible(clearness: Floats) -> Floats:
    return np.where((clearness > 0) & (clearness <= 1), clearness, np.nan)


def _series(dates: Dates, name: str, values: ArrayLike | None) -> Floats:
    series = np.full(dates.shape, np.nan) if values is None else np.asarray(values, dtype=float)
    if series.shape != dates.shape:
        raise ValueError(f"{name} must have one value for each of the {len(dates)} dates, not {series.size}")
    return np.where(np.isfinite(series), series, np.nan)
