"""Which column probably holds which channel, from the names and units that loggers' programs use. For `init`."""

import re

from station.core.records import Layout
from station.readings.channels import QUANTITIES
from station.readings.units import UNITS, find_unit

_NEVER = r"max|(?<!sun)(?<!sun_)min(?!ute)|std|_sd|tm[xn]|flag|qual"
_OTHER_RADIATION = r"out|_up|refl|alb|net|long|lw|pir\d|par(?![a-z])|uv|dif|dhi|dir|dni|nip|tilt|incl|poa|rso|temp|sun"
# Words that suggest the channel, and words that rule a column out.
_HINTS = {
    "global": (r"slr|solar|ghi|glob|rad|p[iy]ran|shortwave|sw_?(in|d)|psp|cmp?\d|^r[sg](?![a-z])", _OTHER_RADIATION),
    "sunshine": (r"sun|insol|helio|brilho", r"24|rise|set"),
    "direct": (r"dni|nip|beam|direct(?!ion)|direta", r"wind|vento"),
    "diffuse": (r"dhi|dif+us|diff", r"temp"),
    "par": (r"(?<![a-z])par(?![a-z])|ppfd|quantum", r"out|refl"),
    "uv": (r"(?<![a-z])uv", r"index"),
    "air_temp": (r"air_?t|t_?air|temp_?ar(?![a-z])|^tar(?![a-z])", r"dew"),
    "battery": (r"bat", r"lith|temp|curr"),
}
CHANNELS = tuple(_HINTS)


def likely_columns(layout: Layout, channel: str) -> list[str]:
    """The best candidates, equally good: none, one, or several for the user to choose from."""
    wanted, unwanted = _HINTS[channel]
    quantity = QUANTITIES[channel]
    scores = {}
    for column, spelling in zip(layout.columns, layout.units, strict=True):
        name = column.lower()
        ruled_out = re.search(unwanted, name) or (channel != "battery" and re.search(_NEVER, name))
        if re.search(wanted, name) and not ruled_out:
            unit = find_unit(quantity, spelling)
            # A mean is safer than a total, which a program may have scaled for another interval.
            scores[column] = (unit is not None, unit is not None and not UNITS[quantity][unit].total, "avg" in name)
    return [column for column, score in scores.items() if score == max(scores.values())]
