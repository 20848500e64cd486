"""What the lines above a table say of its station."""

import re
from collections.abc import Iterable
from typing import TypedDict

from station.formats.text.cells import split_or_nothing

_CAMPBELL = re.compile(r'\W*(?:TOA5|TOACI1|TOB[13])"? *([,;\t|])', re.IGNORECASE)
_ENTRY = re.compile(r'[#" ]*([^:;,\t|"=]{3,40})[:;,\t|"=][:;\t|" ]*(?:(?<=[:"]),)?(.*)')
_NAME = re.compile(r"nome|name|station(?: name)?|esta\S{0,6}o", re.IGNORECASE)
_NUMBER = re.compile(r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)", re.ASCII)


class Description(TypedDict, total=False):
    """Only what the header states."""

    name: str
    latitude: float
    longitude: float
    altitude_m: float


def describe(lines: Iterable[str]) -> Description:
    found: Description = {}
    for line in lines:
        if campbell := _CAMPBELL.match(line):
            if name := "".join(split_or_nothing(line, campbell[1])[1:2]):
                found.setdefault("name", name)
            break
        entry = _ENTRY.match(line)
        if not entry:
            continue
        key, text = entry[1].strip().lower(), entry[2].strip(' ",;\t|').replace("−", "-")
        if _NAME.fullmatch(key) and text and not re.search(r"[;\t|]|,\S", text):
            found.setdefault("name", text)
        elif _NUMBER.fullmatch(text):
            number = float(text.replace(",", "."))
            if key == "latitude" and abs(number) <= 90:
                found.setdefault("latitude", number)
            elif key == "longitude" and abs(number) <= 180:
                found.setdefault("longitude", number)
            elif key in ("altitude", "altitude (m)", "altitude_m") and -500 <= number <= 9000:
                found.setdefault("altitude_m", number)
    return found
