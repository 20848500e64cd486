"""The columns of Brazil's INMET files, known by names that may have lost their accents or their encoding."""

import re

from station.formats.text.cells import narrow

_CELSIUS = r"[o?]?c"
_MAXIMUM, _MINIMUM = r"temperaturam[a?]{0,2}xima", r"temperaturam[i?]{0,2}nima"
_DAILY = r"di[a?]{0,2}ri[ao](?:aut)?"
_OF_THE_HOUR, _PRESSURE = r"hor[a?]{0,2}ri[ao]", r"press[a?]{0,2}o"
# Patterns for outlines: the channel and the unit.
_HOURLY = {
    r"radia[ca?]{0,4}o(?:global)?kjm[2?]?": ("global", "kJ/m2"),
    rf"(?:temperaturadoarbulbosecohor[a?]{{0,2}}ria|tempins){_CELSIUS}": ("air_temp", "C"),
    rf"{_MAXIMUM}nahoraantaut{_CELSIUS}": ("tmax", "C"),
    rf"{_MINIMUM}nahoraantaut{_CELSIUS}": ("tmin", "C"),
}
_KNOWN = _HOURLY | {
    rf"insola[ca?]{{0,4}}ototal{_DAILY}h": ("sunshine", "h"),
    rf"(?:{_MAXIMUM}{_DAILY}|tempmax){_CELSIUS}": ("tmax", "C"),
    rf"(?:{_MINIMUM}{_DAILY}|tempmin){_CELSIUS}": ("tmin", "C"),
    rf"umidaderelativadoar(?:{_OF_THE_HOUR}|m[e?]{{0,2}}dia{_DAILY})|umiins": ("humidity", "%"),
    rf"umidaderelminnahoraantaut|umidaderelativadoarm[i?]{{0,2}}nima{_DAILY}|umimin": ("humidity_min", "%"),
    r"umidaderelmaxnahoraantaut|umimax": ("humidity_max", "%"),
    rf"(?:ventovelocidade(?:{_OF_THE_HOUR}|m[e?]{{0,2}}dia{_DAILY})|velvento)ms": ("wind", "m/s"),
    rf"(?:precipita[ca?]{{0,4}}ototal(?:{_OF_THE_HOUR}|{_DAILY})|chuva)mm": ("rain", "mm"),
    rf"{_PRESSURE}(?:atmosf[e?]{{0,2}}rica(?:aoniveldaestacao{_OF_THE_HOUR}|mediadiaria(?:aut)?)mb|inshpa)": (
        "pressure",
        "hPa",
    ),
}


def outline(name: str) -> str:
    """Small letters and digits, with one `?` for each run of characters that an encoding may have spoilt."""
    return re.sub(r"[^a-z0-9?]", "", re.sub(r"(?:[^\0-~]|\?)+", "?", narrow(name)).lower())


def known_column(name: str) -> tuple[str, str]:
    """Its channel and unit, or two empty strings."""
    text = outline(name)
    return next((meaning for pattern, meaning in _KNOWN.items() if re.fullmatch(pattern, text)), ("", ""))


def is_hourly(name: str) -> bool:
    text = outline(name)
    return any(re.fullmatch(pattern, text) for pattern in _HOURLY)
