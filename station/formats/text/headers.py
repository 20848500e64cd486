"""Headers: of TOA5 and TOACI1, of any delimited table, or given as the `columns` setting."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import takewhile

from station.core.arrays import DAY_S
from station.core.options import MAX_COLUMNS, ReadOptions
from station.core.records import CAMPBELL_MISSING, ROW_JOINT, FormatError, Layout
from station.formats.text import bare_numbers, inmet
from station.formats.text.cells import is_blank, is_number, narrow, split_or_nothing, trimmed
from station.formats.text.daily import with_period
from station.formats.text.rows import Shape
from station.formats.text.stamp_columns import StampColumns
from station.formats.text.stamp_names import (
    UNIT_IN_BRACKETS,
    UTC_ZONE,
    Choice,
    end_marked,
    order_in,
    role_of,
    stamp_choices,
    zone_h,
)
from station.formats.text.stamps import date_and_time, time_of_day_s

# A header at the start of some lines: the shape of its rows, and how many lines it takes.
Header = tuple[Shape, int]

SEPARATORS = ",;\t|"
TABLE_MISSING = (-9999.0, -6999.0, -7999.0, -99999.0)
# One of these is in every header that may turn up among rows.
HEADER_WORDS = ("toa5", "toaci1", "tim", "dat", "hor", "fecha", "dia", "day", "stamp")

_TOA5 = re.compile(r'\W*(?:TOA5|TOACI1)"? *([,;\t|])', re.IGNORECASE)
_BDMEP_STAMP = re.compile(r"datamedi[ca?]{0,4}o horamedi[ca?]{0,4}o")
_HALF = re.compile(r"[ap]\.?\s?(m\.?)?", re.IGNORECASE)
_HALF_NAME = re.compile(r"a\.?m?\W*p\.?m?\.?|meridi.*|", re.IGNORECASE)
_LIKE_A_UNIT = re.compile(r"[/°º%²]|m\W?-?2|^\W*(deg\W?)?[cfkvh]\W*$", re.IGNORECASE)
_ROWS_ABOVE_NAMES = 2
_ROWS_UNDER_NAMES = 3


def header_at(lines: Sequence[str]) -> Header | None:
    """The header that begins with the first of these lines, in any known format."""
    return toa5_header(lines) or table_header(lines) or _header_of_several_rows(lines)


def toa5_header(lines: Sequence[str]) -> Header | None:
    if not _TOA5.match(lines[0]):
        return None
    shape, used = _toa5_shape(tuple(takewhile(lambda line: not re.match(r'"?\d{4}-', line), lines)))
    return with_rows(shape, lines[used:]), used


@lru_cache(maxsize=8)
def _toa5_shape(lines: tuple[str, ...]) -> Header:
    """Thousands of daily files may share one header."""
    found = _TOA5.match(lines[0])
    assert found
    separator = found[1]
    # Someone may have typed notes under the first line.
    for at, line in enumerate(lines[1:], 1):
        names = split_or_nothing(line, separator)
        if _TOA5.match(line) or re.match(r'"?\d', line):
            break
        if stamp_at := [place for place, name in enumerate(names) if name.lower() in ("timestamp", "tmstamp")]:
            shape = shape_of(names, separator, StampColumns((stamp_at[0],)), by_logger=True)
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
        if names and (header := _first_that_fits(names, separator, _with_any_time(stamp_choices(tuple(names))), lines)):
            return header
    return None


def unnamed_header(lines: Sequence[str]) -> Header | None:
    """A row of names in any language, known by the stamps that open the rows under it."""
    choices = [Choice(StampColumns((0,), 1)), Choice(StampColumns((0,)))]
    for separator in SEPARATORS:
        names = _names(lines[0], separator)
        if names and (header := _first_that_fits(names, separator, choices, lines, spelt_out=True)):
            return header
    return None


def repeats_stamp_name(shape: Shape, line: str) -> bool:
    """Whether a line names the stamp just as this shape's header did."""
    names = _names(line, shape.separator)
    return shape.stamp_names[0].lower() in map(str.lower, names)


@lru_cache(maxsize=64)
def names_a_stamp(line: str) -> bool:
    """Whether a line looks like a table's header, whatever follows it."""
    return any(stamp_choices(tuple(_names(line, separator))) for separator in SEPARATORS if separator in line)


def given_shape(options: ReadOptions, separator: str = ",") -> Shape:
    """Of rows with no header. The stamp comes first unless `columns` places it."""
    names = list(options.columns)
    if "timestamp" not in map(str.lower, names):
        names.insert(0, "timestamp")
    stamp = StampColumns(([name.lower() for name in names].index("timestamp"),))
    shape = shape_of(names, separator, stamp, by_logger=True)
    return replace(shape, layout=replace(shape.layout, table=options.table))


def shape_by_names(names: Sequence[str], lines: Sequence[str]) -> Shape | None:
    """Of rows with no header, as they would be read under these names."""
    separator, choices = max(SEPARATORS, key=lines[-1].count), stamp_choices(tuple(names))
    header = _first_that_fits(list(names), separator, choices, ["", *lines])
    return header[0] if header else None


def with_rows(shape: Shape, lines: Sequence[str]) -> Shape:
    """The shape, with what the first rows show: the units of its stamp, and whether they are days."""
    first = sample(shape, lines[:3])
    # A logger's days all end at one time, so most tables need no more rows than these.
    if shape.by_logger and len({time_of_day_s(shape.stamp.text(cells)) for cells in first} - {None, 0, DAY_S}) > 1:
        return shape
    rows = sample(shape, lines)
    return with_period(_settled(shape, rows), rows)


def sample(shape: Shape, lines: Sequence[str]) -> list[list[str]]:
    """The rows of the right width, up to the next header."""
    rows = []
    for line in lines:
        if _TOA5.match(line) or (not line.lstrip('" ')[:1].isdigit() and names_a_stamp(line)):
            break
        cells = trimmed(split_or_nothing(line, shape.separator), shape.width)
        if len(cells) == shape.width:
            rows.append(cells)
    return rows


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


def shape_of(names: list[str], separator: str, stamp: StampColumns, by_logger: bool = False, width: int = 0) -> Shape:
    names = distinct(trimmed(names, width))
    number_at = next((at for at, name in enumerate(names) if name.lower() in ("record", "recnbr")), None)
    by_logger = by_logger or (stamp.places, number_at) == ((0,), 1)
    columns = tuple(name for at, name in enumerate(names) if at not in stamp.places and at != number_at)
    stamp_names = tuple(names[at] for at in stamp.places)
    offset_h, end = zone_h(" ".join(stamp_names)), end_marked(" ".join(stamp_names))
    # BDMEP's hours are UTC, though its header does not say so.
    is_bdmep = offset_h is None and bool(_BDMEP_STAMP.fullmatch(" ".join(map(inmet.outline, stamp_names))))
    is_inmet = (is_bdmep or offset_h == 0) and end != "start" and any(map(inmet.is_hourly, columns))
    layout = Layout(
        "",
        columns,
        tuple(map(_unit_in_name, columns)),
        utc_offset_h=0.0 if is_inmet else offset_h,
        missing=CAMPBELL_MISSING if by_logger else TABLE_MISSING,
        stamped_at="end" if is_inmet else end,
    )
    stamp = replace(stamp, stated_order=order_in(stamp_names[0]))
    return Shape(layout, separator, len(names), stamp, stamp_names, number_at, by_logger)


def _names(line: str, separator: str) -> list[str]:
    names = trimmed(split_or_nothing(line.lstrip("# "), separator))
    if (
        not 2 <= len(names) <= MAX_COLUMNS
        or is_number(names[0])
        or any(time_of_day_s(name) is not None for name in names)
    ):
        return []
    return names


def _header_of_several_rows(lines: Sequence[str]) -> Header | None:
    """Rows above the names that are blank above the stamp hold the names' first words."""
    separator = max(SEPARATORS, key=lines[0].count)
    above: list[list[str]] = []
    for at, line in enumerate(lines[:_ROWS_ABOVE_NAMES], 1):
        above.append(split_or_nothing(line, separator))
        if all(above[-1]) or sum(map(bool, above[-1])) < 2 or any(map(is_number, above[-1])) or at == len(lines):
            return None
        if header := table_header(lines[at:]):
            shape, used = header
            words = [[row[place] for row in above if row[place : place + 1] > [""]] for place in range(shape.width + 1)]
            if shape.separator != separator or any(words[place] for place in (*shape.stamp_at, shape.width)):
                return None
            names = (
                ROW_JOINT.join([*words[place], name])
                for place, name in zip(shape.value_at, shape.layout.columns, strict=True)
            )
            return replace(shape, layout=replace(shape.layout, columns=tuple(names))), at + used
    return None


def _with_any_time(choices: list[Choice]) -> Iterator[Choice]:
    """Before a date is taken alone, the column after it is tried, whatever its name."""
    for choice in choices:
        if choice.columns.time is None:
            yield Choice(replace(choice.columns, time=max(choice.columns.date) + 1), unsure=True)
        yield choice


def _first_that_fits(
    names: list[str], separator: str, choices: Iterable[Choice], lines: Sequence[str], spelt_out: bool = False
) -> Header | None:
    """The first choice that gives most rows a stamp; else the first that gives any."""
    found = []
    for columns, unsure in choices:
        if max(columns.places) >= len(names):
            continue
        shape, used = _with_unit_rows(shape_of(names, separator, columns), lines, 1)
        if (
            unsure
            and not role_of(names[columns.time or 0])
            and not any(":" in cells[columns.time or 0] for cells in sample(shape, lines[used : used + 3]))
        ):
            continue
        rows = sample(shape, lines[used:])
        if (half := _half_column(names, columns, rows)) is not None:
            shape = _with_unit_rows(shape_of(names, separator, replace(columns, half=half)), lines, 1)[0]
        shape = shape if spelt_out else _settled(shape, rows)
        stamps = [parts for cells in rows if (parts := date_and_time(shape.stamp.text(cells)))]
        times = [] if columns.time is None else [cells[columns.time] for cells in rows]
        if not stamps or (spelt_out and times and not any(":" in time for time in times)):
            continue
        if unsure and not _are_times(
            times, [date for date, _ in stamps], role_of(shape.stamp_names[len(columns.date)])
        ):
            continue
        found.append((shape, rows, used))
        if 2 * len(stamps) > len(rows):
            found = found[-1:]
            break
    return next(((with_period(shape, rows), used) for shape, rows, used in found), None)


def _settled(shape: Shape, rows: Sequence[Sequence[str]]) -> Shape:
    # Whole numbers under `time` may count the seconds of a day.
    return replace(shape, stamp=shape.stamp.settled(rows, may_be_whole_days=role_of(shape.stamp_names[0]) != "time"))


def _are_times(cells: list[str], dates: list[str], role: str) -> bool:
    """Of a column whose name leaves it open. In a daily table, h:mm is more likely the sunshine."""
    spelt_out = any(":" in cell for cell in cells)
    if len(dates) < 2 * len(set(dates)):
        return role == "hour?" and (spelt_out or len(cells) == 1)
    return spelt_out or (bool(role) and (len(cells) < 5 or bare_numbers.time_unit_of(cells)[1] >= 0.6))


def _half_column(names: list[str], stamp: StampColumns, rows: list[list[str]]) -> int | None:
    """AM or PM. A lone A or P may be a flag, so it needs its name or its place to say so."""
    for at, name in enumerate(names):
        if rows and at not in stamp.places and any(_HALF.fullmatch(cells[at]) for cells in rows[:3]):
            halves = [found for cells in rows if (found := _HALF.fullmatch(cells[at]))]
            beside = at == max(stamp.places) + 1
            named = bool(_HALF_NAME.fullmatch(name)) and (beside or bool(name))
            if len(halves) >= 0.9 * len(rows) and (named or (beside and halves[0][1])):
                return at
    return None


def _with_unit_rows(shape: Shape, lines: Sequence[str], used: int) -> Header:
    """Takes in the rows of words under the names: units, and remarks such as TOA5's processing."""
    rows: list[tuple[str, list[str]]] = []  # what stands under the stamp, and under the values
    for at, line in enumerate(lines[used : used + 8], used):
        if is_blank(line):
            continue
        cells = split_or_nothing(line, shape.separator)
        cells += [""] * (shape.width - len(cells))
        stamp = " ".join(cells[column] for column in shape.stamp_at)
        numbers = sum(is_number(cell) and cell != "1" for cell in cells)
        is_data = re.search(r"\d", UTC_ZONE.sub("", stamp.lower())) or (numbers and stamp.upper() != "TS")
        # Under a logger's stamp stands TS, then nothing: a unit such as "hour" beside it names no column.
        is_header = stamp.upper() != "TS" and not order_in(stamp) and names_a_stamp(line)
        if len(rows) == _ROWS_UNDER_NAMES or is_data or _TOA5.match(line) or is_header:
            break
        rows.append((stamp, [cells[column] for column in shape.value_at]))
        used = at + 1
    return (_with_words(shape, rows) if rows else shape), used


def _with_words(shape: Shape, rows: list[tuple[str, list[str]]]) -> Shape:
    layout, by_logger = shape.layout, shape.by_logger or rows[0][0].upper() == "TS"
    likeness = [sum(bool(_LIKE_A_UNIT.search(cell)) for cell in cells) for _, cells in rows]
    if rows[0][0] or not by_logger:
        stamp, cells = rows.pop(0 if by_logger else likeness.index(max(likeness)))
        units = (re.sub(r"^[(\[](.*)[)\]]$|^-+$", r"\1", cell) for cell in cells)
        layout = replace(
            layout,
            units=tuple(unit or named for unit, named in zip(units, layout.units, strict=True)),
            utc_offset_h=zone_h(stamp) if layout.utc_offset_h is None else layout.utc_offset_h,
        )
        shape = replace(shape, stamp=replace(shape.stamp, stated_order=shape.stamp.stated_order or order_in(stamp)))
    remarks = tuple(" ".join(words).strip() for words in zip(*(cells for _, cells in rows), strict=True))
    missing = CAMPBELL_MISSING if by_logger else layout.missing
    return replace(shape, layout=replace(layout, remarks=remarks, missing=missing), by_logger=by_logger)


def _unit_in_name(name: str) -> str:
    found = UNIT_IN_BRACKETS.search(narrow(name))
    unit = (found[1] or found[2]).strip() if found else ""
    return "" if re.fullmatch(r"[\d, ]*", unit) else unit  # temp(1) is an array's element
