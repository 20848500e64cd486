"""Angström's line as the field studies print it: on the days of its own fit, pooled and group by group."""

from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple

import numpy as np

from station.calibration._estimate import has_spread
from station.calibration._fitting import bootstrap_counts, fit_days
from station.calibration._observations import Days, Observations, usable
from station.calibration._published import CLOUDY_BELOW, SUNNY_ABOVE, seasons
from station.core.arrays import Bools, Floats
from station.core.dates import months
from station.statistics import score

_FAR_SPREADS, _FAR_CLEARNESS = 4, 0.2  # in robust standard deviations, and at the least


class Line(NamedTuple):
    """Kt = a + b·s by least squares, with 95 % limits. They are NaN where the days are too few, or too alike."""

    sunshine: Floats
    clearness: Floats
    a: float = np.nan
    b: float = np.nan
    a_limits: tuple[float, float] = (np.nan, np.nan)
    b_limits: tuple[float, float] = (np.nan, np.nan)
    r2: float = np.nan  # of Kt on s, on the days of the fit

    @property
    def n(self) -> int:
        return len(self.sunshine)

    @property
    def is_fitted(self) -> bool:
        return not np.isnan(self.a)

    def facts(self) -> dict[str, float]:
        limits = dict(zip(("a_low", "a_high", "b_low", "b_high"), (*self.a_limits, *self.b_limits), strict=True))
        return {"a": self.a, "b": self.b, "fit_r2": self.r2, "n": self.n, **limits}


@dataclass(frozen=True)
class Lines:
    days: Days

    @staticmethod
    def of(observations: Observations, until: date | None = None) -> "Lines":
        days = usable(observations)
        return Lines(days[days.dates <= np.datetime64(until or date.max)])

    def pooled(self) -> Line:
        return _line(self.days)

    def by_year(self) -> dict[int, Line]:
        year = self.days.dates.astype("datetime64[Y]").astype(int) + 1970
        return {each: _line(self.days[year == each]) for each in np.unique(year).tolist()}

    def by_month(self) -> dict[int, Line]:
        return {month: _line(self.days[months(self.days.dates) == month]) for month in range(1, 13)}

    def by_season(self) -> dict[str, Line]:
        return {name: _line(self.days[inside]) for name, inside in self._seasons().items()}

    def by_tilt(self) -> list[tuple[float, Line]]:
        """The horizontal, and each measured plane that faces the equator, with the plane's own H0 and N."""
        days, found = self.days, [(0.0, self.pooled())]
        for tilt_deg, clearness, sunshine in zip(
            days.tilts_deg, days.plane_clearness.T, days.plane_sunshine.T, strict=True
        ):
            own = replace(days, clearness=clearness, sunshine=sunshine)
            found.append((tilt_deg, _line(own[np.isfinite(clearness + sunshine)])))
        return sorted(found, key=lambda each: each[0])

    def transmittances(self) -> dict[tuple[str, str], Floats]:
        """The days' Kt, by season and by the sky that their sunshine shows."""
        s = self.days.sunshine
        skies = {
            "cloudy": s < CLOUDY_BELOW,
            "mixed": (s >= CLOUDY_BELOW) & (s <= SUNNY_ABOVE),
            "sunny": s > SUNNY_ABOVE,
        }
        groups = self._seasons() | {"all": np.ones(len(s), dtype=bool)}
        return {
            (season, sky): self.days.clearness[inside & under]
            for season, inside in groups.items()
            for sky, under in skies.items()
        }

    def far_from(self, line: Line) -> Days:
        """The days that lie so far from the line that a card was likely misread, or a sensor covered."""
        miss = np.abs(self.days.clearness - line.a - line.b * self.days.sunshine)
        return self.days[miss > max(_FAR_SPREADS * 1.4826 * float(np.median(miss)), _FAR_CLEARNESS)]

    def _seasons(self) -> dict[str, Bools]:
        month = months(self.days.dates)
        return {name: np.isin(month, numbers) for name, _, numbers in seasons(self.days.site.latitude_deg)}


def _line(days: Days) -> Line:
    if not has_spread(days.sunshine):
        return Line(days.sunshine, days.clearness)
    fit = fit_days("linear", days, bootstrap_counts(len(days)))
    (a, b), (a_limits, b_limits) = fit.coefficients.values(), fit.intervals.values()
    return Line(days.sunshine, days.clearness, a, b, a_limits, b_limits, score(days.sunshine, days.clearness).r2)
