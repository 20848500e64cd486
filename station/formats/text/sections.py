"""Files of rows with text stamps: TOA5, with or without its header, and any delimited table."""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from station.core.arrays import DAY_S, HOUR_S
from station.core.options import ReadOptions
from station.core.records import MAYBE_CUT, ROW_JOINT, FormatError, Records, Skipped
from station.formats.text.bulk import read_bulk
from station.formats.text.cells import RowError, is_blank, split_or_nothing, trimmed
from station.formats.text.headers import (
    HEADER_WORDS,
    header_at,
    names_a_stamp,
    repeats_stamp_name,
    sample,
    unnamed_header,
)
from station.formats.text.lines import Block
from station.formats.text.rows import CUT_SHORT, Row, Shape, batched, gather, read_last_whole, skipped
from station.formats.text.spelling import Survey

LOOKAHEAD_LINES = 60

_QUOTED_STAMP = re.compile(r'"\d{4}-\d\d-\d\d ')
_QUOTED_COMMA_NUMBER = re.compile(r', *"[-+]?[\d.]*,\d+"')
_TOA5_AFTER_CUT = re.compile(r'(?<=[^",\s])"TOA5",')
_PIECE_LINES = 250
_SETTLING_LINES = 1500  # a day of minutes


def read_table(
    open_blocks: Callable[[], Iterator[Block]], shape: Shape, first_row: int, options: ReadOptions
) -> Iterator[Records | Skipped]:
    """The rows from line `first_row` on, which have this shape until a header says otherwise."""
    for count, item in enumerate(_read_sections(open_blocks, shape, first_row, options)):
        if count == 0 and isinstance(item, Records):
            _refuse_half_days(item)
        yield item


def _refuse_half_days(records: Records) -> None:
    hours = records.stamp_s % DAY_S // HOUR_S
    if hours.min() == 1 and hours.max() == 12 and len(np.unique(records.stamp_s)) < 0.7 * len(records):
        raise FormatError(
            "its times are of a 12-hour clock, and nothing says AM or PM: "
            "add that to each time, or save them in 24-hour form"
        )


def _read_sections(
    open_blocks: Callable[[], Iterator[Block]], shape: Shape, first_row: int, options: ReadOptions
) -> Iterator[Records | Skipped]:
    def rows_only() -> Iterator[tuple[Shape, Block]]:
        return (part for part in _sections(open_blocks(), shape, first_row) if not isinstance(part, Skipped))

    survey = Survey(rows_only, options)
    settled: dict[Shape, Shape] = {}
    comma_numbers = options.decimal == "comma" and shape.separator == ","
    for part in _sections(open_blocks(), shape, first_row):
        if isinstance(part, Skipped):
            yield part
            continue
        current, block = part
        if current not in settled:
            settled[current] = _with_more_rows(current, block)
        current = settled[current]
        if current.by_logger and not block.ended and not block.lines[0].endswith('"'):
            yield from gather(_unended(block.first, block.lines[0], current, survey))
            continue
        survey.points_only = current.separator == "," and not comma_numbers
        if not comma_numbers and (records := read_bulk(block.lines, current, survey)):
            yield records
            continue
        comma_numbers = comma_numbers or _has_comma_numbers(block, current)
        survey.points_only &= not comma_numbers
        yield from batched(_in_pieces(block, current, survey, try_bulk=not comma_numbers))


def _with_more_rows(shape: Shape, block: Block) -> Shape:
    """Minute 59 of the day looks like hhmm 0059, so the units of bare numbers need more rows than a header does."""
    if shape.stamp.time is None and shape.stamp.date_unit == "text" and len(shape.stamp.date) == 1:
        return shape
    rows = sample(shape, block.lines[:_SETTLING_LINES])
    return replace(shape, stamp=shape.stamp.settled(rows)) if len(rows) >= LOOKAHEAD_LINES // 2 else shape


def _unended(number: int, line: str, shape: Shape, survey: Survey) -> list[Row | Skipped]:
    """A logger's last line with no line end: if all its fields are there, only the last can have been cut."""
    if is_blank(line):
        return []
    cells = split_or_nothing(line, shape.separator)
    try:
        if len(cells) > shape.width:
            return [shape.read(line, survey)]
        if shape.value_at[-1:] != (len(cells) - 1,) or len(cells) != shape.width:
            raise RowError(CUT_SHORT)
        row = shape.read(line[: line.rindex(shape.separator) + 1], survey)
    except RowError:
        return [skipped(number, CUT_SHORT, line)]
    row.cells[-1] = (math.nan, cells[-1] + MAYBE_CUT)
    reason = (
        f"the last line has no line end, so its last value ({shape.layout.columns[-1]}) may be cut short and is not "
        "used; the rest is kept. If the line is whole, add a line end"
    )
    return [replace(skipped(number, reason, line), kept=True), row]


def last_headers(lines: list[str]) -> tuple[list[str], int]:
    """The lines that decide how rows after these are read, and the place of the first line after them."""
    sound: list[str] = []
    faulty: list[str] = []
    current: Shape | None = None
    first_row = 0
    for at, line in enumerate(lines):
        cut = _TOA5_AFTER_CUT.search(line) if "TOA5" in line else None
        if at < first_row or (not cut and line.lstrip('" ')[:1].isdigit()):
            continue
        ahead = [line[cut.start() if cut else 0 :], *lines[at + 1 : at + LOOKAHEAD_LINES]]
        found = _next_header(ahead, current)
        if found is None and not sound and at < LOOKAHEAD_LINES and (header := unnamed_header(ahead)):
            found = (*header, "")
        if found is None:
            continue
        shape, used, fault = found
        if shape is None:
            faulty = ahead[:1]
        elif fault:
            continue
        elif shape is not current:
            sound, faulty = ahead[:used], []
        current, first_row = shape, at + used
    return sound + faulty, first_row


def _has_comma_numbers(block: Block, shape: Shape) -> bool:
    return shape.separator == "," and bool(_QUOTED_COMMA_NUMBER.search("," + ",".join(block.lines)))


def _in_pieces(block: Block, shape: Shape, survey: Survey, try_bulk: bool) -> Iterator[Records | Skipped]:
    """A bad row slows down only its neighbours."""
    for start in range(0, len(block.lines), _PIECE_LINES):
        piece = block.part(start, start + _PIECE_LINES)
        records = read_bulk(piece.lines, shape, survey) if try_bulk else None
        yield from [records] if records else gather(_row_by_row(piece, shape, survey))


def _row_by_row(block: Block, shape: Shape, survey: Survey) -> Iterator[Row | Skipped]:
    read = partial(shape.read, spelling=survey)
    for number, line in block.numbered():
        if is_blank(line):
            continue
        try:
            yield read(line.lstrip("\0"))
        except RowError as error:
            starts = [found.start() for found in _QUOTED_STAMP.finditer(line, 1)] if shape.by_logger else []
            yield from read_last_whole(number, line, starts[-shape.width :], read) or [skipped(number, error, line)]


def _sections(blocks: Iterator[Block], shape: Shape, first_row: int) -> Iterator[tuple[Shape, Block] | Skipped]:
    """Runs of rows, each with the shape that the header above it gives."""
    current: Shape | None = shape
    for block, after in _with_lookahead(blocks):
        start = max(first_row - block.first, 0)
        for at in _possible_headers(block.lines, start, (*HEADER_WORDS, shape.stamp_names[0].lower())):
            if at < start:
                continue
            line = block.lines[at]
            cut = _TOA5_AFTER_CUT.search(line)
            ahead = [line[cut.start() if cut else 0 :], *block.lines[at + 1 : at + LOOKAHEAD_LINES], *after]
            found = _next_header(ahead[:LOOKAHEAD_LINES], current)
            if found is None:
                continue
            yield from _run(current, block.part(start, at))
            current, used, fault = found
            if cut or fault:
                yield skipped(block.first + at, fault or "a record cut short by a header", line)
            start = at + used
            first_row = block.first + start
        yield from _run(current, block.part(start))


def _next_header(lines: list[str], current: Shape | None) -> tuple[Shape | None, int, str] | None:
    """The shape from here on, the lines that said so, and the fault if it is unreadable."""
    repeats = current is not None and repeats_stamp_name(current, lines[0])
    try:
        header = header_at(lines) or (unnamed_header(lines) if repeats else None)
    except FormatError as error:
        return None, 1, str(error)
    if header:
        shape, used = header
        return current if current and _same_table(current, shape) else shape, used, ""
    if current is None or not (repeats or names_a_stamp(lines[0])):
        return None
    names = trimmed(split_or_nothing(lines[0], current.separator))
    if len(names) != current.width:  # no row of its table can be taken for one of the current
        return current, 1, "a header with no rows that fit it"
    if tuple(names[at] for at in current.value_at) == current.layout.columns:
        return current, 1, ""
    return None, 1, "a changed header with no rows that fit it"


def _same_table(old: Shape, new: Shape) -> bool:
    """Whether a header only repeats the one before, perhaps without its table's name and units."""
    layout = replace(
        new.layout,
        columns=old.layout.columns if new.layout.columns == _last_rows(old.layout.columns) else new.layout.columns,
        table=new.layout.table or old.layout.table,
        units=new.layout.units if any(new.layout.units) else old.layout.units,
        stamps=old.layout.stamps if new.by_logger else new.layout.stamps,
    )
    return replace(new, layout=layout) == old


def _last_rows(names: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(name.rpartition(ROW_JOINT)[2] for name in names)


def _run(shape: Shape | None, block: Block) -> Iterator[tuple[Shape, Block] | Skipped]:
    if shape is None:
        for number, line in block.numbered():
            if not is_blank(line):
                yield skipped(number, "under a header that can't be read", line)
    elif block.lines:
        yield shape, block


def _possible_headers(lines: list[str], start: int, signs: tuple[str, ...]) -> list[int]:
    text = "\n".join(lines[start:]).lower()
    # Single letters are found many times faster than words, and rows of numbers have few.
    words = [word for word in signs if all(letter in text for letter in word) and word in text]
    if not words:
        return []
    return [
        at
        for at, line in enumerate(text.split("\n"), start)
        if "toa5" in line or (not line.lstrip('" ')[:1].isdigit() and any(word in line for word in words))
    ]


def _with_lookahead(blocks: Iterator[Block]) -> Iterator[tuple[Block, list[str]]]:
    block = next(blocks, None)
    while block:
        following = next(blocks, None)
        yield block, following.lines[:LOOKAHEAD_LINES] if following else []
        block = following
