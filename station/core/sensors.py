"""What the settings say of a station's sensors: their columns, and the limits of their readings."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class ShadowRing:
    width_mm: float
    radius_mm: float
    profile: Literal["flat", "u"] = "flat"


@dataclass(frozen=True)
class Sensor:
    """One entry of the [channels] settings."""

    column: str
    unit: str | None = None
    scale: float = 1
    sensitivity_uv_per_w_m2: float | None = None
    from_day: float | None = None  # days from 1970-01-01; it holds until a later entry's
    shadow_ring: ShadowRing | None = None
    header_rules: bool = False  # `unit` only repeats one table's header, so another's header says what that one holds
    running: bool = False  # a total that grows until it begins again
    missing: tuple[float, ...] = ()  # numbers that stand for "no reading"
    not_of: tuple[str, ...] = ()  # further loggers, whose column of this name is another instrument
    height_m: float | None = None  # of an anemometer


Sensors = Mapping[str, tuple[Sensor, ...]]  # by channel, in order of from_day


@dataclass(frozen=True)
class Limits:
    lowest_w_m2: float = -30  # the zero offset that ISO 9060 allows a class C thermopile; QCRad's -4 suits class A
    night_w_m2: float = 30
    stuck_minutes: int = 60
    independent_sunshine: bool = False
    low_battery_v: float = 11.5
