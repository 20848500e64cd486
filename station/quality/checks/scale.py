"""A wrong unit, scale or sensitivity."""

import numpy as np

from station.core.arrays import Floats
from station.quality.check import Check, Finding, History


def wrong_scale(clearness: Floats) -> float | None:
    """How many times too large the readings are, roughly; None if they could be right."""
    clearness = clearness[clearness > 0]
    if not len(clearness):
        return None
    bright, middle = np.interp([0.9, 0.5], np.linspace(0, 1, len(clearness)), np.sort(clearness))
    too_dark = bright < (0.01 if len(clearness) < 20 else 0.25 if len(clearness) < 200 else 0.4)
    return float(bright / 0.7) if too_dark or middle > 1.1 else None


def _find(history: History) -> list[Finding]:
    times = wrong_scale(history.clearness)
    # Under the other hemisphere's sun, clearness means nothing.
    if times is None or any(finding.kind == "latitude" for finding in history.found):
        return []
    factor = max(times, 1 / times)
    if not 300 < factor < 4000:
        cause = "check the unit, scale and sensitivity of [channels] global"
    elif times < 1:
        factor, cause = 1000, 'it looks like kW/m2 taken for W/m2: set unit = "kW/m2" in [channels] global'
    else:
        factor, cause = 1000, "it looks like W/m2 taken for kW/m2, or kJ for MJ: mend `unit` in [channels] global"
    return [
        Finding(
            "unit", f"global radiation is about {factor:.0f} times too {'small' if times < 1 else 'large'}; {cause}"
        )
    ]


CHECK = Check(find=_find)
