"""Everything besides the records that a derived value depends on."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from station.calibration import Model
from station.calibration.planes import PlaneModel
from station.calibration.transposition import Correction
from station.core.arrays import DAY_S, HOUR_S, Bools, Floats, Ints
from station.core.doubts import Spell
from station.core.fill_model import FillModel
from station.core.records import Layout
from station.core.references import Blends, Reference
from station.core.sensors import Limits, Sensors
from station.core.site import Horizon, Plane, Site
from station.models.spectral import Fractions


@dataclass(frozen=True)
class PlaneSetup:
    name: str
    plane: Plane
    albedo: float = 0.2
    model: PlaneModel | None = None  # from sunshine; with none, the horizontal estimate is transposed
    geometry: str | None = None  # that the model was fitted under
    correction: Correction | None = None  # of the transposition, from the plane's own sensor

    def corrected(self, site: Site, days: Ints, transposed: Floats, horizontal: Floats) -> Floats:
        dates = days.astype("datetime64[D]")
        return self.correction.apply(site, self.plane, dates, transposed, horizontal) if self.correction else transposed

    @property
    def channel(self) -> str:
        return f"plane {self.name}"


class LoggerSetup(NamedTuple):
    """How a further logger stamps its records."""

    name: str
    offset_h: float
    interval_s: int | None
    stamps_at_start: bool


class Marked(NamedTuple):
    """The operator's word on a channel's intervals, from the one that ends at first_s to the one that holds last_s."""

    channel: str
    first_s: int
    last_s: int
    factor: float = 1


@dataclass(frozen=True)
class Setup:
    """Days are local standard days, counted from 1970-01-01; times are Unix seconds."""

    site: Site
    calibration: str  # the name of the equations in force
    angstrom: Model
    spectral: Fractions
    logger_offset_h: float
    interval_s: int | None = None
    stamps_at_start: bool = False
    sensors: Sensors = field(default_factory=dict)
    planes: tuple[PlaneSetup, ...] = ()
    angstrom_geometry: str | None = None  # that it was fitted under, if not the site's
    bad: tuple[Marked, ...] = ()
    rescaled: tuple[Marked, ...] = ()
    horizon: Horizon = ()
    limits: Limits = field(default_factory=Limits)
    fill: FillModel | None = None  # what a calibration has learnt; the general model serves for the rest
    last_source: str = "climatology"  # of those that may fill a gap; or "none"
    trusted: tuple[Marked, ...] = ()
    spells: tuple[Spell, ...] = ()  # of the findings that stand
    loggers: tuple[LoggerSetup, ...] = ()
    more_tables: tuple[str, ...] = ()  # in lower case: those after a logger's first, which have intervals of their own
    references: tuple[Reference, ...] = ()
    blends: Blends = field(default_factory=dict)

    @property
    def offset_s(self) -> int:
        return round(self.site.utc_offset_h * HOUR_S)

    def midnight_s(self, day: int) -> int:
        """When the day begins."""
        return day * DAY_S - self.offset_s

    def day_closed_by(self, end_s: int) -> int:
        """The day of an interval that ends then: midnight closes the day before."""
        return (end_s + self.offset_s - 1) // DAY_S

    def days_closed_by(self, end_s: Ints) -> Ints:
        return (end_s + self.offset_s - 1) // DAY_S

    def trusts(self, channel: str, end_s: Ints) -> Bools:
        """Where the operator has said that the channel was right."""
        trusted = np.zeros(len(end_s), dtype=bool)
        for mark in self.trusted:
            trusted |= (end_s >= mark.first_s) & (end_s <= mark.last_s) & (mark.channel == channel)
        return trusted

    def days_under(self, spell: Spell, days: Ints) -> Bools:
        """Those that it bears on: the operator has not said that its channel was right at their midday."""
        return spell.holds(days) & ~self.trusts(spell.channel, days * DAY_S - self.offset_s + DAY_S // 2)

    def logger(self, name: str) -> LoggerSetup:
        first = LoggerSetup("", self.logger_offset_h, self.interval_s, self.stamps_at_start)
        return next((each for each in self.loggers if each.name == name), first)

    def usual_interval_s(self, layout: Layout) -> int | None:
        return None if layout.table.casefold() in self.more_tables else self.logger(layout.logger).interval_s

    def stamped_at_start(self, layout: Layout) -> bool:
        usual = "start" if self.logger(layout.logger).stamps_at_start else "end"
        return layout.stamps == "interval" and (layout.stamped_at or usual) == "start"

    def stamp_lead_s(self, layout: Layout) -> int:
        """How far a record's stamp is ahead of the UTC end of what it describes."""
        if layout.stamps == "date":
            return self.offset_s - DAY_S
        if layout.stamps == "day-end":
            return self.offset_s
        offset_h = self.logger(layout.logger).offset_h if layout.utc_offset_h is None else layout.utc_offset_h
        return round(offset_h * HOUR_S)
