"""What the names in a header say of the stamp: which columns may carry it, its zone, and which end it marks."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Literal, NamedTuple

from station.core.options import DateOrder
from station.formats.text.stamp_columns import StampColumns

UNIT_IN_BRACKETS = re.compile(r"(?:\(([^()]+)\)|\[([^\[\]]+)\])$")
UTC_ZONE = re.compile(r"(?<![a-z])(?:utc|gmt)(?![a-z]) ?(?:([-+−])(\d\d?)(?::?(\d\d))?)?")

_END_WORDS = {"end", "ending", "fim", "final"}
_START_WORDS = {"start", "starting", "begin", "beginning", "inicio", "inicial"}
_ZONES_H = {"ut": 0, "brt": -3, "brst": -2, "cet": 1, "mez": 1, "cest": 2, "eet": 2, "sast": 2, "jst": 9, "kst": 9}
_ZONES_H |= {"aest": 10, "nzst": 12, "hst": -10, "akst": -9, "pdt": -7, "mdt": -6, "edt": -4}
# Each of the others names zones of several continents, so it says only that its column is the time.
_ZONE_WORDS = {*_ZONES_H, "utc", "gmt", "lst", "est", "cst", "mst", "pst", "ast", "ist", "bst", "cdt", "amt"}
_ROLE_WORDS = {
    "stamp": "timestamp timestamps tmstamp datetime datetm datahora fechahora stamp unix unixtime epoch"
    " yyyymmddhh yyyymmddhhmm yyyymmddhhmmss aaaammddhh aaaammddhhmm",
    "date": "date data fecha datum yyyymmdd aaaammdd yyyyddd",
    "time": "time hora horario hour hhmm hhmmss heure zeit uhrzeit",
    "year": "year ano yyyy aaaa yr jahr annee jaar",
    "month": "month mes mo mon monat mois maand",
    "day": "day dia dy tag jour",
    "yearday": "doy jday yday julian juliano jd dj dda ddd",
    "minute": "minute minutes minuto minutos min mn mi",
    "second": "second seconds sec segundo segundos seg",
}
_ROLES = {word: role for role, words in _ROLE_WORDS.items() for word in words.split()}
# These count only as a whole name. "mm" after the hour is the minute.
_SHORT_ROLES = {"yy": "year", "mm": "month", "dd": "day", "hh": "time", "hr": "hour?", "ss": "second"}
_JOINT_ROLES = {
    frozenset(("date", "time")): "stamp",
    frozenset(("time", "day")): "time",
    frozenset(("time", "minute")): "time",
    frozenset(("minute", "day")): "minute",
    frozenset(("day", "year")): "yearday",
    frozenset(("day", "yearday")): "yearday",
    frozenset(("day", "month")): "day",
}
# What else the name of a stamp's column may hold. Any other word makes it a value's: "time of maximum".
_QUALIFIER = re.compile(
    r"local|std|standard|interval|period|of|de|del|da|do|e|and|the|iso|decimal|dec|excel|serial"
    r"|medi[ca]{0,2}o|leitura|observacao|observation|obs|measurement|[ymdhsa]+|\d+"
)
_ORDER = re.compile(r"(?<![a-z])(?:(dd?[-/. ]mm?)|mm?[-/. ]dd?)[-/. ](?:yy|aa)", re.IGNORECASE)


class Choice(NamedTuple):
    columns: StampColumns
    unsure: bool = False  # its time's name may be a value's too, as `Min` and `HR` are: the rows must show


@lru_cache(maxsize=4096)
def words_of(name: str) -> tuple[str, ...]:
    spaced = unicodedata.normalize("NFKD", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))
    return tuple(re.findall(r"[a-z]+|\d+", spaced.encode("ascii", "ignore").decode().lower()))


@lru_cache(maxsize=4096)
def role_of(name: str) -> str:
    """The part of a stamp that a column of this name holds; empty for a value."""
    words = words_of(UNIT_IN_BRACKETS.sub("", name))
    roles = frozenset(_ROLES[word] for word in words if word in _ROLES)
    others = {*_ROLES, *_ZONE_WORDS, *_END_WORDS, *_START_WORDS}
    if len(words) == 1 and words[0] in _SHORT_ROLES:
        return _SHORT_ROLES[words[0]]
    if not all(word in others or _QUALIFIER.fullmatch(word) for word in words):
        return ""
    if not roles:
        return "hour?" if _ZONE_WORDS.intersection(words) or words[:2] == ("hh", "mm") else ""
    return "stamp" if "stamp" in roles else next(iter(roles)) if len(roles) == 1 else _JOINT_ROLES.get(roles, "")


def zone_h(name: str) -> float | None:
    found = UTC_ZONE.search(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())
    if not found:
        return next((float(_ZONES_H[word]) for word in words_of(name) if word in _ZONES_H), None)
    hours = int(found[2] or 0) + int(found[3] or 0) / 60
    return hours if found[1] in (None, "+") else -hours


def end_marked(name: str) -> Literal["start", "end"] | None:
    words = set(words_of(name))
    return "end" if words & _END_WORDS else "start" if words & _START_WORDS else None


def order_in(name: str) -> DateOrder | None:
    found = _ORDER.search(name)
    return None if not found else "dmy" if found[1] else "mdy"


@lru_cache(maxsize=256)
def stamp_choices(names: tuple[str, ...]) -> list[Choice]:
    """The sets of columns that may make up the stamp, the likeliest first."""
    roles = [role_of(name) for name in names]
    for at in range(1, len(names)):
        if roles[at - 1] in ("time", "hour?") and words_of(names[at]) == ("mm",):
            roles[at] = "minute"
    # Of several, the one that says it is the interval's end, and then the one in UTC.
    ranked = sorted(range(len(names)), key=lambda at: (end_marked(names[at]) != "end", not _is_utc(names[at])))

    def having(*wanted: str) -> list[int]:
        return [at for at in ranked if roles[at] in wanted][:4]

    single = [(at,) for at in having("date", "day", "stamp")]
    parts = _dates_in_parts(*(having(role) for role in ("year", "month", "day", "yearday")))
    times = having("time")
    return [
        *_with_times(single, times, names, roles),
        *(Choice(StampColumns((at,))) for at in having("stamp", "time")),
        *_with_times(parts, times, names, roles),
        *(choice for date in (*single, *parts) for choice in _with_unsure_times(date, names, roles)),
        *(Choice(StampColumns(date)) for date in (*parts, *((at,) for at in having("date", "day"))) if not times),
    ]


def _is_utc(name: str) -> bool:
    return bool(UTC_ZONE.search(" ".join(words_of(name))))


def _dates_in_parts(years: list[int], months: list[int], days: list[int], yeardays: list[int]) -> list[tuple[int, ...]]:
    if not years:
        return []
    beside_the_year = [] if months else [at for at in days if abs(at - years[0]) == 1]
    whole = [(years[0], months[0], at) for at in days[:2]] if months else []
    return [*whole, *((years[0], at) for at in (*yeardays, *beside_the_year))]


def _with_times(
    dates: Sequence[tuple[int, ...]], times: list[int], names: Sequence[str], roles: list[str]
) -> Iterator[Choice]:
    # A date and a time of different zones don't make a stamp: the nearest two belong together.
    pairs = sorted(((date, time) for date in dates for time in times), key=lambda pair: abs(pair[1] - max(pair[0]) - 1))
    return (Choice(columns) for date, time in pairs for columns in _with_smaller_parts(date, time, names, roles))


def _with_unsure_times(date: tuple[int, ...], names: Sequence[str], roles: list[str]) -> Iterator[Choice]:
    after, before = range(max(date) + 1, len(names))[:3], range(min(date))[::-1][:2]
    for at in (*after, *before):
        if roles[at] == "minute":
            yield Choice(StampColumns(date, at, stated_unit="minutes"), unsure=True)
        elif roles[at] == "hour?":
            yield from (Choice(columns, unsure=True) for columns in _with_smaller_parts(date, at, names, roles))


def _with_smaller_parts(
    date: tuple[int, ...], time: int, names: Sequence[str], roles: list[str]
) -> Iterator[StampColumns]:
    after = [*roles[time + 1 : time + 3], "", ""]
    if after[0] == "minute":
        yield StampColumns(date, time, time + 1, time + 2 if after[1] == "second" else None)
    elif len(date) == 3 and "minute" in roles[: max(date)]:
        yield StampColumns(date, time, roles.index("minute"))
    hhmm = "hhmm" in words_of(names[time])
    yield StampColumns(
        date, time, second=time + 1 if after[0] == "second" else None, stated_unit="hhmm" if hhmm else None
    )
