"""InfluxDB's line protocol. What it can't carry raises ValueError."""

import json
import math
from collections.abc import Container, Iterable, Mapping
from functools import lru_cache

_MAX_NAME_CHARACTERS = 255
_MAX_TEXT_BYTES = 64_000  # InfluxDB's own limit is 64 KiB
_TYPE_WORDS = {float: "a number", str: "text", bool: "true or false"}

_NAME_ESCAPES = str.maketrans({",": r"\,", " ": r"\ ", "=": r"\="})
# The protocol has no line break: some servers take what follows one for a new point. It is stored as the text \n.
_TEXT_ESCAPES = str.maketrans({'"': r"\"", "\\": r"\\", "\n": r"\\n"})


def series_key(measurement: str, tags: Iterable[tuple[str, str]]) -> bytes:
    return (measurement + "".join(f",{key}={_name(value)}" for key, value in sorted(tags))).encode()


def line(
    key: bytes, row: Mapping[str, object], envelope: Container[str], types: Mapping[str, type], time_s: int
) -> bytes | None:
    """The row's values, but for those in the envelope. None if there is none, as a point needs a field.

    `types` has the known columns.
    """
    fields = []
    for name, value in row.items():
        if value is None or name in envelope:
            continue
        wanted = types.get(name)
        if wanted and wanted is not (float if type(value) is int else type(value)):
            raise ValueError(f"the column {name!r} must be {_TYPE_WORDS[wanted]}")
        if (text := _value(value)) is not None:
            fields.append(f"{_column(name)}={text}")
    return b"%b %b %d" % (key, ",".join(fields).encode(), time_s) if fields else None


def _name(name: str) -> str:
    # A backslash before a separator has no escape, and servers differ on the others.
    if not 0 < len(name) <= _MAX_NAME_CHARACTERS or "\\" in name or not name.isprintable():
        raise ValueError(
            f"the name {name[:40]!r} must be 1 to {_MAX_NAME_CHARACTERS} printable characters with no backslash"
        )
    return name.translate(_NAME_ESCAPES)


@lru_cache(maxsize=1024)
def _column(name: str) -> str:
    if name.startswith("_"):
        raise ValueError(f"the column {name[:40]!r} starts with '_', which InfluxDB keeps for itself")
    return _name(name)


def _value(value: object) -> str | None:
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, float | int):
        # Always a float: the first write fixes a field's type, and JSON does not tell 0 from 0.0.
        try:
            return repr(float(value)) if math.isfinite(value) else None
        except OverflowError:
            raise ValueError("a number is too large for a float") from None
    text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False, separators=(",", ":"))
    if len(text.encode()) > _MAX_TEXT_BYTES:
        raise ValueError(f"a text is longer than {_MAX_TEXT_BYTES} bytes")
    return f'"{text.translate(_TEXT_ESCAPES)}"'
