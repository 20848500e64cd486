"""Headers: of TOA5 and TOACI1, of any delimited table, or given as the `columns` setting."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from station.core.arrays import DAY_S
from station.core.options import MAX_COLUMNS, ReadOptions
from station.core.records import CAMPBELL_MISSING, FormatError, Layout, Stamps
from station.formats.text import inmet
from station.formats.text.cells import is_blank, is_number, narrow, split_or_nothing, trimmed
from station.formats.text.rows import Shape
from station.formats.text.stamps import time_of_day_s

# A header at the start of some lines: the shape of its rows, and how many lines it takes.
Header = tuple[Shape, int]

SEPARATORS = ",;\t|"
TABLE_MISSING = (-9999.0, -6999.0, -7999.0, -99999.0)
# One of these is in every header that may turn up among rows.
HEADER_WORDS = ("toa5", "toaci1", "tim", "dat", "hor", "fecha", "dia", "day", "stamp")

_TOA5 = re.compile(r'\W*(?:TOA5|TOACI1)"? *([,;\t|])', re.IGNORECASE)
_DAILY_WORDS = {"day", "daily", "dia", "diario", "diaria", "diarios"}
_END_WORDS = {"end", "ending", "fim", "final"}
_START_WORDS = {"start", "starting", "begin", "beginning", "inicio", "inicial"}
_BDMEP_STAMP = re.compile(r"datamedi[ca?]{0,4}o horamedi[ca?]{0,4}o")
_UNIT = re.compile(r"(?:\(([^()]+)\)|\[([^\[\]]+)\])$")
_ZONE = re.compile(r"(?<![a-z])(?:utc|gmt)(?![a-z]) ?(?:([-+−])(\d\d?)(?::?(\d\d))?)?")
_ROLE_WORDS = {
    "stamp": "timestamp tmstamp datetime datahora fechahora stamp",
    "date": "date data fecha datum",
    "time": "time hora horario hour hhmm heure zeit uhrzeit",
    "year": "year ano yyyy",
    "month": "month mes",
    "day": "day dia",
    "minute": "minute minuto min",
}
_ROLES = {word: role for role, words in _ROLE_WORDS.items() for word in words.split()}
# What else the name of a stamp's column may hold. Any other word makes it a value's: "time of maximum".
_QUALIFIER = re.compile(
    r"utc|gmt|local|lst|std|standard|end|ending|fim|final|interval|period|of|de|da|do|e|and|the|iso|brt"
    r"|start|starting|begin|beginning|inicio|inicial|medi[ca]{0,2}o|leitura|observacao|observation|obs|measurement|[ymdhsa]+|\d+"
)


def header_at(lines: Sequence[str]) -> Header | None:
    """The header that begins with the first of these lines, in any known format."""
    for reader in _READERS:
        if header := reader(lines):
            return header
    return None


def toa5_header(lines: Sequence[str]) -> Header | None:
    found = _TOA5.match(lines[0])
    if not found:
        return None
    separator = found[1]
    # Someone may have typed notes under the first line.
    for at, line in enumerate(lines[1:], 1):
        names = split_or_nothing(line, separator)
        if _TOA5.match(line) or re.match(r'"?\d', line):
            break
        if stamp_at := [place for place, name in enumerate(names) if name.lower() in ("timestamp", "tmstamp")]:
            shape = _shape(names, separator, (stamp_at[0],), by_logger=True)
            table_at = 7 if "5" in found[0] else 2
            table = "".join(split_or_nothing(lines[0], separator)[table_at : table_at + 1])
            shape = replace(shape, layout=replace(shape.layout, table=table, units=("",) * len(shape.value_at)))
            return _with_unit_rows(shape, lines, at + 1)
    raise FormatError(
        "the TOA5 header is cut short or has no TIMESTAMP column: collect the table again, with time stamps"
    )


def table_header(lines: Sequence[str]) -> Header | None:
    """A row of names, one of which is a stamp's."""
    for separator in sorted(SEPARATORS, key=lines[0].count, reverse=True):
        names = _names(lines[0], separator)
        choices = _stamp_choices(names) if names else []
        if header := _first_that_fits(names, separator, choices, lines):
            return header
    return None


def unnamed_header(lines: Sequence[str]) -> Header | None:
    """A row of names in any language, known by the stamps that open the rows under it."""
    for separator in SEPARATORS:
        names = _names(lines[0], separator)
        if names and (header := _first_that_fits(names, separator, [(0, 1), (0,)], lines, clock_time=True)):
            return header
    return None


_READERS: tuple[Callable[[Sequence[str]], Header | None], ...] = (toa5_header, table_header)


def repeats_stamp_name(shape: Shape, line: str) -> bool:
    """Whether a line names the stamp just as this shape's header did."""
    names = _names(line, shape.separator)
    return shape.stamp_names[0].lower() in map(str.lower, names)


def names_a_stamp(line: str) -> bool:
    """Whether a line looks like a table's header, whatever follows it."""
    return any(_stamp_choices(_names(line, separator)) for separator in SEPARATORS)


def given_shape(options: ReadOptions, separator: str = ",") -> Shape:
    """Of rows with no header. The stamp comes first unless `columns` places it."""
    names = list(options.columns)
    if "timestamp" not in map(str.lower, names):
        names.insert(0, "timestamp")
    shape = _shape(names, separator, ([name.lower() for name in names].index("timestamp"),), by_logger=True)
    return replace(shape, layout=replace(shape.layout, table=options.table))


def with_period(shape: Shape, lines: Sequence[str]) -> Shape:
    """The shape, saying whether its rows are days, as far as the first of them show."""
    texts = [shape.stamp_text(cells) for cells in _sample(shape, lines)]
    stamps = {text: time_s for text in texts if (time_s := time_of_day_s(text)) is not None}
    times, words = set(stamps.values()), set(_words(" ".join(shape.stamp_names)))
    a_day_apart = len(times) == 1 and len(stamps) > 2
    kind: Stamps = "interval"
    if shape.by_logger:
        named_daily = not _DAILY_WORDS.isdisjoint(_words(shape.layout.table)[-1:])
        kind = "day-end" if a_day_apart or (named_daily and times <= {0, DAY_S}) else kind
    elif times == {0} and not words & _END_WORDS and (len(stamps) > 1 or _reads_as_date(shape, stamps)):
        if len(texts) > 2 * len(set(texts)) + 2:
            raise FormatError(
                "rows share their dates and no column gives the time: name that column `time`, "
                "or save one station a file"
            )
        kind = "date"
    elif a_day_apart or (times == {0} and len(stamps) > 1):
        if shape.layout.stamped_at == "start":
            raise FormatError("the rows are days that start at a time of day: save their stamps as plain dates")
        kind = "day-end"
    offset_h = None if kind == "date" else shape.layout.utc_offset_h
    stamped_at = shape.layout.stamped_at if kind == "interval" else None
    return replace(shape, layout=replace(shape.layout, stamps=kind, utc_offset_h=offset_h, stamped_at=stamped_at))


def _reads_as_date(shape: Shape, stamps: Iterable[str]) -> bool:
    """Whether a lone stamp at midnight is a day's, by its column or by having no time."""
    if len(shape.stamp_at) > shape.date_cells:
        return False
    return _role(shape.stamp_names[0]) == "date" or not any(":" in text for text in stamps)


def check_width(columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise FormatError(f"{columns} columns are more than the limit of {MAX_COLUMNS}")


def distinct(names: Sequence[str]) -> list[str]:
    """Names to tell columns apart by: an empty one is its place, and a repeated one gains it."""
    check_width(len(names))
    seen: dict[str, None] = {}
    for place, name in enumerate(names, 1):
        unique = name or f"field{place}"
        while unique in seen:
            unique += f"_{place}"
        seen[unique] = None
    return list(seen)


def _shape(names: list[str], separator: str, stamp_at: tuple[int, ...], by_logger: bool) -> Shape:
    names = distinct(trimmed(names))
    number_at = next((at for at, name in enumerate(names) if name.lower() in ("record", "recnbr")), None)
    by_logger = by_logger or (stamp_at, number_at) == ((0,), 1)
    columns = tuple(name for at, name in enumerate(names) if at not in stamp_at and at != number_at)
    stamp_names = tuple(names[at] for at in stamp_at)
    words, zone_h = set(_words(" ".join(stamp_names))), _zone_h(" ".join(stamp_names))
    # BDMEP's hours are UTC, though its header does not say so.
    is_bdmep = zone_h is None and bool(_BDMEP_STAMP.fullmatch(" ".join(map(inmet.outline, stamp_names))))
    is_inmet = (is_bdmep or zone_h == 0) and not words & _START_WORDS and any(map(inmet.is_hourly, columns))
    layout = Layout(
        "",
        columns,
        tuple(map(_unit_in_name, columns)),
        utc_offset_h=0.0 if is_inmet else zone_h,
        missing=CAMPBELL_MISSING if by_logger else TABLE_MISSING,
        stamped_at="end" if is_inmet or words & _END_WORDS else "start" if words & _START_WORDS else None,
    )
    date_cells = 3 if len(stamp_at) > 2 and _role(stamp_names[0]) == "year" else 1
    return Shape(layout, separator, len(names), stamp_at, stamp_names, date_cells, number_at, by_logger)


def _names(line: str, separator: str) -> list[str]:
    names = trimmed(split_or_nothing(line.lstrip("# "), separator))
    if (
        not 2 <= len(names) <= MAX_COLUMNS
        or is_number(names[0])
        or any(time_of_day_s(name) is not None for name in names)
    ):
        return []
    return names


def _words(name: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return re.findall(r"[a-z]+|\d+", unicodedata.normalize("NFKD", spaced).encode("ascii", "ignore").decode().lower())


def _role(name: str) -> str:
    words = _words(_UNIT.sub("", name))
    roles = {_ROLES[word] for word in words if word in _ROLES}
    if not all(word in _ROLES or _QUALIFIER.fullmatch(word) for word in words):
        return ""
    if "stamp" in roles or roles == {"date", "time"}:
        return "stamp"
    return "time" if roles == {"time", "day"} else roles.pop() if len(roles) == 1 else ""


def _stamp_choices(names: list[str]) -> list[tuple[int, ...]]:
    """The sets of columns that may make up the stamp, the likeliest first."""
    roles = [_role(name) for name in names]
    # Of several, the one that says it is the interval's end, and then the one in UTC.
    ranked = sorted(
        range(len(names)), key=lambda at: (_END_WORDS.isdisjoint(_words(names[at])), _zone_h(names[at]) is None)
    )

    def having(*wanted: str) -> list[int]:
        return [at for at in ranked if roles[at] in wanted][:4]

    choices: list[tuple[int, ...]] = [(at,) for at in having("stamp", "time")]
    days = having("date", "day", "stamp")
    pairs = [(day, time) for day in days for time in having("time")]
    # A date and a time of different zones don't make a stamp: the nearest two belong together.
    pairs.sort(key=lambda pair: abs(pair[1] - pair[0] - 1))
    choices = [*((*pair, at) for pair in pairs for at in having("minute") if at == pair[1] + 1), *pairs, *choices]
    parts = [having(role)[:1] for role in ("year", "month", "day", "time", "minute")]
    if all(parts[:3]):
        choices.append(tuple(at for part in parts[: 5 if parts[3] else 3] for at in part))
    if not pairs:
        choices += [(at,) for at in having("date", "day")]
    return choices


def _first_that_fits(
    names: list[str], separator: str, choices: list[tuple[int, ...]], lines: Sequence[str], clock_time: bool = False
) -> Header | None:
    for stamp_at in choices:
        shape, used = _with_unit_rows(_shape(names, separator, stamp_at, by_logger=False), lines, 1)
        rows = _sample(shape, lines[used:])
        if len(stamp_at) == shape.date_cells + 1:
            times = [cells[stamp_at[-1]].partition(" ")[0] for cells in rows]
            if clock_time and not any(":" in time for time in times):
                continue
            short = all(len(time) <= 2 and int(time) <= 24 for time in times if time.isdecimal() and len(time) < 9)
            shape = replace(shape, bare_hours=short and "hhmm" not in names[stamp_at[-1]].lower())
        if any(time_of_day_s(shape.stamp_text(cells)) is not None for cells in rows):
            return with_period(shape, lines[used:]), used
    return None


def _with_unit_rows(shape: Shape, lines: Sequence[str], used: int) -> Header:
    """Takes in the rows of words under the names: units, then in TOA5 the processing."""
    rows = 0
    for at, line in enumerate(lines[used : used + 8], used):
        if is_blank(line):
            continue
        cells = split_or_nothing(line, shape.separator)
        cells += [""] * (shape.width - len(cells))
        stamp = " ".join(cells[column] for column in shape.stamp_at)
        numbers = sum(is_number(cell) and cell != "1" for cell in cells)
        is_data = re.search(r"\d", _ZONE.sub("", stamp.lower())) or (numbers and stamp.upper() != "TS")
        # Under a logger's stamp stands TS, then nothing: a unit such as "hour" beside it names no column.
        is_header = stamp.upper() != "TS" and names_a_stamp(line)
        if rows == 2 or is_data or _TOA5.match(line) or is_header:
            break
        if rows == 0 and (stamp or not shape.by_logger):
            units = tuple(
                re.sub(r"^[(\[](.*)[)\]]$|^-+$", r"\1", cells[column]) or named
                for column, named in zip(shape.value_at, shape.layout.units, strict=True)
            )
            offset_h = _zone_h(stamp) if shape.layout.utc_offset_h is None else shape.layout.utc_offset_h
            shape = replace(shape, layout=replace(shape.layout, units=units, utc_offset_h=offset_h))
        rows, used = rows + 1, at + 1
    return (with_period(shape, lines[used:]) if shape.by_logger else shape), used


def _sample(shape: Shape, lines: Sequence[str]) -> list[list[str]]:
    """The rows of the right width, up to the next header."""
    rows = []
    for line in lines:
        if _TOA5.match(line) or (not line.lstrip('" ')[:1].isdigit() and names_a_stamp(line)):
            break
        cells = trimmed(split_or_nothing(line, shape.separator), shape.width)
        if len(cells) == shape.width:
            rows.append(cells)
    return rows


def _unit_in_name(name: str) -> str:
    found = _UNIT.search(narrow(name))
    unit = (found[1] or found[2]).strip() if found else ""
    return "" if re.fullmatch(r"[\d, ]*", unit) else unit  # temp(1) is an array's element


def _zone_h(name: str) -> float | None:
    found = _ZONE.search(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())
    if not found:
        return None
    hours = int(found[2] or 0) + int(found[3] or 0) / 60
    return hours if found[1] in (None, "+") else -hours
