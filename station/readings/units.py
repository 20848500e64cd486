"""Units as settings and file headers spell them, and their conversion to the one unit that each quantity is kept in."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np

from station.core.arrays import Floats, Ints

# Kept as: mean W/m² (radiation, par), the sunny share of the interval, °C, volts, %, m/s, mm a second, and kPa.
Quantity = Literal["radiation", "par", "sunshine", "temperature", "voltage", "humidity", "wind", "rain", "pressure"]

PAR_UMOL_PER_J = 4.57  # daylight, 400-700 nm (McCree 1972)


@dataclass(frozen=True)
class Unit:
    factor: float = 1
    offset: float = 0
    total: bool = False  # summed over the interval, not averaged
    signal: bool = False  # a thermopile's voltage: `factor` gives µV
    trace_code: float | None = None  # the number that stands for "too little to count"

    def convert(self, values: Floats, duration_s: Ints) -> Floats:
        values = values if self.trace_code is None else np.where(values == self.trace_code, 0, values)
        converted = values * self.factor + self.offset
        return converted / duration_s if self.total else converted


_RADIATION = {
    "W/m2": Unit(),
    "kW/m2": Unit(1e3),
    "J/m2": Unit(total=True),
    "kJ/m2": Unit(1e3, total=True),
    "MJ/m2": Unit(1e6, total=True),
    "Wh/m2": Unit(3600, total=True),
    "kWh/m2": Unit(3.6e6, total=True),
    "J/cm2": Unit(1e4, total=True),
    "cal/cm2": Unit(41840, total=True),
    "mV": Unit(1e3, signal=True),
    "uV": Unit(signal=True),
}
UNITS: dict[Quantity, dict[str, Unit]] = {
    "radiation": _RADIATION,
    "par": {
        **_RADIATION,
        "umol/m2/s": Unit(1 / PAR_UMOL_PER_J),
        "mmol/m2": Unit(1e3 / PAR_UMOL_PER_J, total=True),
        "mol/m2": Unit(1e6 / PAR_UMOL_PER_J, total=True),
    },
    "sunshine": {
        "s": Unit(total=True),
        "min": Unit(60, total=True),
        "h": Unit(3600, total=True),
        "0.1h": Unit(360, total=True, trace_code=-1),
        "fraction": Unit(),
    },
    "temperature": {"C": Unit(), "0.1C": Unit(0.1), "K": Unit(offset=-273.15), "F": Unit(5 / 9, -160 / 9)},
    "voltage": {"V": Unit(), "mV": Unit(1e-3)},
    "humidity": {"%": Unit(), "fraction": Unit(100)},
    "wind": {"m/s": Unit(), "0.1m/s": Unit(0.1), "km/h": Unit(1 / 3.6), "knots": Unit(0.51444), "mph": Unit(0.44704)},
    "rain": {"mm": Unit(total=True), "0.1mm": Unit(0.1, total=True, trace_code=-1), "inch": Unit(25.4, total=True)},
    "pressure": {"hPa": Unit(0.1), "kPa": Unit(), "Pa": Unit(1e-3), "mmHg": Unit(0.133322), "inHg": Unit(3.38639)},
}

_RESPELLINGS = [
    (r"[\s^*·._°º()\[\]]", ""),
    ("−", "-"),
    (r"μ|micro", "u"),
    (r"mol(es|e|s)", "mol"),
    (r"watts?", "w"),
    (r"w-?hrs?", "wh"),
    (r"met(er|re)s?", "m"),
    (r"(c?m|s)-(2|1)", r"/\1\2"),
    (r"/s(1|ec(ond)?)", "/s"),
    (r"/s/m2$|/m2s$", "/m2/s"),
    (r"(j|wh|mol|cal)(/c?m2)/?(day|dia|d-1|d)$", r"\1\2"),
    (r"^(sec(ond)?s?|segundos?)$", "s"),
    (r"^min(ute|uto)?s?$", "min"),
    (r"^(hours?|hrs?|horas?|h+:?m+(in)?(:s+)?)$", "h"),
    (r"^01(h|c|mm|m/s)$", r"0.1\1"),
    (r"^(%rh|rh%|percent|pct)$", "%"),
    (r"^(mb|mbars?|millibars?)$", "hpa"),
    (r"^(kts?|knot)$", "knots"),
    (r"^inches$", "inch"),
    (r"^(langleys?|ly)$", "cal/cm2"),
    (r"^(k?w|k?wh|[km]?j)m2$", r"\1/m2"),
    (r"^(deg(rees?)?|graus)?(c|k|f)(elsius|elvin|ahrenheit)?$", r"\3"),
    (r"volts?$|vdc$", "v"),
    (r"^milli", "m"),
]


@lru_cache(maxsize=256)
def find_unit(quantity: Quantity, spelling: str) -> str | None:
    """The name in UNITS of a unit as someone spelt it (`W/m^2`, `W m-2`, `Kj/m²`), or None."""
    plain = unicodedata.normalize("NFKC", spelling.replace("º", "")).lower()
    for pattern, replacement in _RESPELLINGS:
        plain = re.sub(pattern, replacement, plain)
    return next((name for name in UNITS[quantity] if name.lower() == plain), None)
