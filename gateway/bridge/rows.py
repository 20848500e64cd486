"""Reads a station's messages into rows for the database."""

import json
import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import datetime
from functools import lru_cache
from typing import Any, NamedTuple

import msgspec

from gateway.bridge import known_rows, lines
from station.core.columns import BY_DATE, COLUMNS

_MAX_PAYLOAD_BYTES = 1 << 20
_MAX_ROWS = 10_000
_MAX_COLUMNS = 500
_MAX_TAG_CHARACTERS = 1000  # that a receipt repeats
_TIME_LIMIT_S = 9_200_000_000  # InfluxDB counts nanoseconds in 64 bits: 1678 to 2261

# InfluxDB 2 can't delete "the points that lack a tag". So every point bears all of its measurement's tags, and
# these values stand in for those that the row leaves out. None: the row must give it.
_PERIOD_TAGS: dict[str, str | None] = {"plane": "horizontal"}
_SENSOR_TAGS: dict[str, str | None] = {"channel": "none", "plane": "none"}
_TAGS = {
    "interval": _PERIOD_TAGS,
    "hour": _PERIOD_TAGS,
    "day": _PERIOD_TAGS,
    "month": _PERIOD_TAGS,
    "year": _PERIOD_TAGS,
    "drift": _SENSOR_TAGS,
    "event": _SENSOR_TAGS | {"kind": None},
}
ROW_TOPICS = tuple(_TAGS)
RETAINED_TOPICS = ("now", "status")
TOPICS = ROW_TOPICS + RETAINED_TOPICS
_NEVER_FIELDS = ("station", "time", "time_end", "revision", "replace_s", "withdrawn", "plane", "channel")
_ENVELOPES = {topic: frozenset((*_NEVER_FIELDS, *_TAGS.get(topic, ()))) for topic in TOPICS}

# A field's first value in a week fixes its type for every station, so one wrong value would have all others refused.
_TYPES: dict[str, dict[str, type]] = {
    period: {BY_DATE.get(period, BY_DATE["day"])[0]: str}
    | {name: {"text": str, "bool": bool}.get(str(kind), float) for name, kind in kinds.items()}
    for period, kinds in COLUMNS.items()
}
_TYPES["event"] = {"message": str}
_TYPES["now"] = _TYPES["status"] = _TYPES["interval"] | _TYPES["day"] | {"state": str, "backlog": float}
_USUAL = {topic: known_rows.Reader(_TYPES[topic]) for topic, tags in _TAGS.items() if tags is _PERIOD_TAGS}


class Series(NamedTuple):
    measurement: str
    tags: tuple[tuple[str, str], ...]


class Row(msgspec.Struct, eq=False, gc=False):  # the collector would walk a full inbox again and again
    station: str
    topic: str
    tag: str  # the plane or channel as sent
    time_s: int
    revision: int | None  # None: no receipt is wanted
    series: Series = Series("", ())
    line: bytes | None = None  # None: nothing to write
    replace_s: int = 0
    refusal: str | None = None
    in_doubt: bool = False  # an earlier request with this row may still be on its way to the database


def read(topic: str, payload: bytes, arrival_s: int, complain: Callable[[str], None]) -> list[Row]:
    """The rows of one message. What can't even be named in a receipt goes to `complain`."""
    try:
        station, kind = _address(topic)
        if len(payload) > _MAX_PAYLOAD_BYTES:
            raise ValueError(f"the payload is over the limit of {_MAX_PAYLOAD_BYTES} bytes")
        return _usual_rows(station, kind, payload) or list(_any_rows(station, kind, payload, arrival_s, complain))
    except ValueError as error:
        complain(str(error))
        return []


def _usual_rows(station: str, topic: str, payload: bytes) -> list[Row]:
    """The same points as `_any_rows` gives, but sooner, or no rows at all."""
    split = _USUAL[topic].split(payload) if topic in _USUAL else None
    if split is None or len(split.fields) > _MAX_ROWS:
        return []
    rows = []
    for (time, revision, plane, replace_s), fields in zip(*split, strict=True):
        time_s = _parse_time(time or "")
        if time_s is None or not (replace_s or 0) - _TIME_LIMIT_S < time_s < _TIME_LIMIT_S:
            return []
        try:
            series, key = _series(station, topic, plane, None, None)
        except ValueError:
            return []
        line = b"%b %b %d" % (key, fields, time_s)
        rows.append(Row(station, topic, plane or "", time_s, revision, series, line, replace_s or 0))
    return rows


def _any_rows(
    station: str, topic: str, payload: bytes, arrival_s: int, complain: Callable[[str], None]
) -> Iterator[Row]:
    for item in _items(payload):
        try:
            row = _identify(station, topic, item, arrival_s)
        except ValueError as error:
            complain(str(error))
            continue
        try:
            _fill(row, item)
        except (ValueError, RecursionError) as error:
            row.refusal = str(error)
        yield row


def _address(topic: str) -> tuple[str, str]:
    match topic.split("/"):
        case ["heliogate", station, kind] if kind in TOPICS and 0 < len(station) <= 255:
            return station, kind
    raise ValueError("the topic is not a station's")


def _items(payload: bytes) -> list[Any]:
    if not payload:  # this is how a retained message is cleared
        return []
    try:
        content = _decode(payload)
    except (ValueError, RecursionError):
        raise ValueError("the payload is not JSON") from None
    items = content if isinstance(content, list) else [content]
    if len(items) > _MAX_ROWS:
        raise ValueError(f"the payload is over the limit of {_MAX_ROWS} rows")
    return items


def _decode(payload: bytes) -> Any:
    with suppress(msgspec.DecodeError, UnicodeError):
        return msgspec.json.decode(payload)
    return json.loads(payload)  # slower, but takes NaN and other encodings


def _identify(station: str, topic: str, item: object, arrival_s: int) -> Row:
    if not isinstance(item, dict):
        raise ValueError("a row is not a JSON object")
    if topic == "status":
        return Row(station, topic, "", arrival_s, None)
    if topic == "now":
        return Row(station, topic, "", _unix_s(item.get("time_end")), None)
    revision, plane, channel = item.get("revision"), item.get("plane"), item.get("channel")
    if revision is not None and (type(revision) is not int or revision.bit_length() > 64):
        raise ValueError("a row's revision is not a whole number of up to 64 bits")
    for tag in (plane, channel):
        if tag is not None and (type(tag) is not str or len(tag) > _MAX_TAG_CHARACTERS):
            raise ValueError("a row's plane or channel is not a short text")
    return Row(station, topic, plane or channel or "", _unix_s(item.get("time") or item.get("time_end")), revision)


def _unix_s(text: object) -> int:
    time_s = _parse_time(text) if type(text) is str and len(text) <= 100 else None
    if time_s is None:
        raise ValueError("a row has no time in ISO 8601 with an offset")
    return time_s


@lru_cache(maxsize=4096)  # a network's stations all send the same times
def _parse_time(text: str) -> int | None:
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        return None
    return None if moment.tzinfo is None else math.floor(moment.timestamp())


def _fill(row: Row, item: dict[str, Any]) -> None:
    if abs(row.time_s) >= _TIME_LIMIT_S:
        raise ValueError("the time is outside InfluxDB's years, 1678 to 2261")
    if len(item) > _MAX_COLUMNS:
        raise ValueError(f"the row is over the limit of {_MAX_COLUMNS} columns")
    if row.topic in _TAGS:
        kind = item.get("kind") if row.topic == "event" else None
        kind = kind if isinstance(kind, str) else None
        row.series, key = _series(row.station, row.topic, item.get("plane"), item.get("channel"), kind)
        if "replace_s" in item or "withdrawn" in item:
            row.replace_s = min(_replace_s(item), row.time_s + _TIME_LIMIT_S)
    else:
        row.series, key = _series(row.station, "status", None, None, None)
    if not item.get("withdrawn"):
        row.line = lines.line(key, item, _ENVELOPES[row.topic], _TYPES[row.topic], row.time_s)


@lru_cache(maxsize=1024)
def _series(station: str, topic: str, plane: str | None, channel: str | None, kind: str | None) -> tuple[Series, bytes]:
    """With its key in the line protocol."""
    tags = _tags(topic, {"plane": plane, "channel": channel, "kind": kind}) if topic in _TAGS else ()
    series = Series(f"solar_{topic}", (("station", station), *tags))
    return series, lines.series_key(*series)


def _tags(topic: str, given: dict[str, str | None]) -> Iterator[tuple[str, str]]:
    if given["channel"] and "channel" not in _TAGS[topic]:
        raise ValueError(f"a row on {topic} has no channel")
    for name, stand_in in _TAGS[topic].items():
        if stand_in is not None and given[name] == stand_in:
            raise ValueError(f"{stand_in!r} is kept for rows with no {name}: give the {name} another name")
        value = given[name] or stand_in
        if value is None:
            raise ValueError(f"a row on {topic} needs a {name}, as text")
        yield name, value


def _replace_s(item: dict[str, Any]) -> int:
    seconds = item.get("replace_s")
    if seconds is None and not item.get("withdrawn"):
        return 0
    if type(seconds) is not int or seconds < 1:
        raise ValueError("replace_s must be a whole number of seconds above 0, and a withdrawn row needs it")
    return seconds
