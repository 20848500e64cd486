"""A commented station.toml."""

import json
import re
import stat
import unicodedata
from collections.abc import Mapping
from pathlib import Path

Keys = Mapping[str, object]

_REMARKS = {
    "station id": "names its topics and its points in InfluxDB",
    "station latitude": "decimal degrees; south is negative",
    "station longitude": "west is negative",
    "station utc_offset": "hours; the station's standard time, which cuts its days",
    "web password": "with any user name",
    "logger protocol": "pakbus | cr23x | lines | file",
    "logger port": "a name in /dev/serial/by-id/ survives replugging",
    "logger utc_offset": "of the logger's clock, as it was when this was written",
    "logger pakbus_address": "no other logger on the line is read",
    "logger table": "the table's name, or the array id; or a list",
    "logger columns": "names for records that have no header",
}
_NO_LINK = """\
# To read the logger live (`heliogate init --port PORT` finds these):
# protocol = "pakbus"
# port = "/dev/serial/by-id/..."
# baud = 115200
"""
_REST = """
[models]
angstrom = "fao56"  # a preset, or your own: { a = 0.26, b = 0.36 }

# To publish:
# [mqtt]
# url = "mqtt://localhost:1883"
"""


def render(
    origin: str, station: Keys, logger: Keys, channels: Mapping[str, Keys], notes: list[str], web: Keys | None = None
) -> str:
    return "".join(
        [
            _comment(f"heliogate settings, from {origin}. `heliogate doctor` checks them."),
            section("station", station),
            section("logger", logger),
            "" if logger.get("port") else _NO_LINK,
            section("channels", channels),
            *map(_comment, notes),
            section("web", web) if web else "",
            _REST,
        ]
    )


def save(path: Path, data: bytes) -> None:
    """Closed to other users: it may hold the logger's security code, and will hold passwords."""
    path.touch(mode=0o600)
    if (mode := path.stat().st_mode) & stat.S_IRWXO and path.is_file():
        path.chmod(mode & ~stat.S_IRWXO)
    path.write_bytes(data)


def as_id(name: str, keep: str = "") -> str:
    """Its plain letters and digits; empty if it has none."""
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    return "-".join(re.findall(f"[a-z0-9{keep}]+", letters))[:64]


def for_showing(text: str) -> str:
    return re.sub(r"(?m)^(security_code|password) = \S+", r"\1 = ...", text)


def _comment(text: str) -> str:
    return "# " + "".join(letter if letter.isprintable() else " " for letter in text) + "\n"


def section(name: str, keys: Keys) -> str:
    lines = [
        f"{key} = {_value(value)}" + (f"  # {remark}" if (remark := _REMARKS.get(f"{name} {key}")) else "")
        for key, value in keys.items()
        if value is not None
    ]
    return "".join(f"{line}\n" for line in ("", f"[{name}]", *lines))


def _value(value: object) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{key} = {_value(each)}" for key, each in value.items() if each is not None) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_value, value)) + "]"
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    # JSON's strings and numbers are TOML's too. Unescaped, a no-break space would be read as a space.
    text = json.dumps(value, ensure_ascii=False)
    return "".join(letter if letter.isprintable() else _escaped(letter) for letter in text)


def _escaped(letter: str) -> str:
    return "?" if "\ud800" <= letter <= "\udfff" else f"\\U{ord(letter):08x}"  # the first are bytes that were no text
