"""Which column probably holds which channel, from the names and units that loggers' programs use. For `init`."""

import re
import unicodedata

from station.core.records import Layout
from station.readings.channels import QUANTITIES
from station.readings.units import UNITS, find_unit

_EXTREME = r"max|(?<!sun)(?<!sun_)min(?!ute)|(?<![a-z])(hi|high|low|peak)(?![a-z])|tm[xn]"
_NEVER = r"std|_sd|flag|qual|desvio"
_OTHER_RADIATION = (
    r"refl|alb|net|saldo|liquid|(?<![a-z])(rn|ra|r?so|[hq][0o]|toa|etr|nr)(?![a-z])|long|lw|infra|pir\d|par(?![a-z])|uv"
    r"|dif|dhi|dir|dni|nip|tilt|incl|poa|clear.?sky|extra|potential|temp|sun|soil|solo|flux.*heat|heat.*flux|sensible|latent"
)
_NOT_OF_THE_AIR = r"(?<!^)tm[xn]|time|hora(?!ri)|water|dew|orvalho|soil|solo|grass|relva|panel|logger|ptemp|wet|indoor"
_HUMIDITY = r"(?<![a-z])(rh|ur)(?![a-z])|rh(min|max)|rel.?hum|humid|umid"
# Words that suggest the channel, and words that rule a column out.
_HINTS = {
    "global": (
        r"slr|solar|ghi|glo[b_]|rad|p[iy]ran|shortwave|(?<![a-z])(sw|k_?(in|down))|psp|cmp?\d|^(r[sg]|[qh]g)(?![a-z])",
        f"{_OTHER_RADIATION}|{_EXTREME}",
    ),
    "sunshine": (r"sun|insol|helio|brilho|horas de sol", rf"24|rise|set|{_EXTREME}"),
    "direct": (r"dni|nip|beam|direct(?!ion)|direta", f"wind|vento|{_EXTREME}"),
    "diffuse": (r"dhi|dif+us|diff", f"temp|{_EXTREME}"),
    "par": (r"(?<![a-z])par(?![a-z])|ppfd|quantum", f"out|refl|{_EXTREME}"),
    "uv": (r"(?<![a-z])uv", f"index|{_EXTREME}"),
    "air_temp": (
        r"air[_ ]?t|t_?air|temp\w*[_ ](do )?ar(?![a-z])|^tar?(?![a-z])|^temp(eratur[ae])?( > out| @ ?2 ?m| ?[(\[]|$)",
        f"dew|{_EXTREME}",
    ),
    "battery": (r"bat", r"lith|temp|curr|%|percent"),
    "tmin": (r"(^t|temp\w*|air_?t\w*)\W*_?(min|n$)|^min\w*\W+(air )?temp", _NOT_OF_THE_AIR),
    "tmax": (r"(^t|temp\w*|air_?t\w*)\W*_?(max|x$)|^max\w*\W+(air )?temp", _NOT_OF_THE_AIR),
    "humidity": (_HUMIDITY, f"{_NOT_OF_THE_AIR}|{_EXTREME}"),
    "humidity_min": (f"(?=.*min)(?=.*({_HUMIDITY}))", _NOT_OF_THE_AIR),
    "humidity_max": (f"(?=.*max)(?=.*({_HUMIDITY}))", _NOT_OF_THE_AIR),
    "wind": (r"^ws(?![a-z])|wind.?sp|wspd|vel.*vento|vento.*vel", f"gust|raj|dir|_u_|{_EXTREME}"),
    "rain": (r"rain|precip|chuva", f"rate|intens|24|{_EXTREME}"),
    "pressure": (r"^bp(?![a-z])|baro|press", f"vap|sea|mar|msl|{_EXTREME}"),
}
CHANNELS = tuple(_HINTS)


def is_named_for(column: str, channel: str) -> bool:
    return bool(re.search(_HINTS[channel][0], _bare(column))) and not is_ruled_out(column, channel)


def is_ruled_out(column: str, channel: str) -> bool:
    # A unit in brackets may be `min`, and says nothing of the instrument.
    name = re.sub(r"[(\[](h\W?)?min\w*[)\]]$", "", _bare(column))
    return bool(re.search(_HINTS[channel][1], name) or (channel != "battery" and re.search(_NEVER, name)))


def stated_unit(layout: Layout, index: int, channel: str) -> str | None:
    """From the row of units, or from words of the name, as in `W/m² Solar Radiation` and `rad_kj_m2`."""
    quantity = QUANTITIES[channel]
    if layout.units[index]:
        return find_unit(quantity, layout.units[index])
    words = re.split(r"[\s_,()\[\]]+", layout.columns[index].strip())
    spellings = [joint.join(words[at : at + 2]) for at in range(len(words)) for joint in "/ "] + words
    return next(filter(None, (find_unit(quantity, each) for each in spellings if len(each) > 1)), None)


def likely_columns(layout: Layout, channel: str) -> list[str]:
    """The best candidates, equally good: none, one, or several for the user to choose from."""
    scores = {}
    for index, column in enumerate(layout.columns):
        if is_named_for(column, channel):
            unit = stated_unit(layout, index, channel)
            # A mean is safer than a total, which a program may have scaled for another interval.
            is_mean = unit is not None and not UNITS[QUANTITIES[channel]][unit].total
            scores[column] = (unit is not None, is_mean, "avg" in column.lower())
    return [column for column, score in scores.items() if score == max(scores.values())]


def _bare(column: str) -> str:
    return re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", column.lower()))
