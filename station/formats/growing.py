"""A data file read piece by piece as it grows, by the same readers as a whole one."""

import re
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from station.core.options import MAX_LINE_BYTES, ReadOptions
from station.core.records import FormatError, Records, Skipped
from station.formats.campbell.arrays import PRINTABLE
from station.formats.campbell.latest import latest
from station.formats.files import FORMATS, format_of, read, read_file
from station.formats.foreign import refuse_foreign
from station.formats.format import DataFile
from station.formats.text.cells import is_blank
from station.formats.text.lines import blocks, wide_encoding
from station.formats.text.sections import last_headers

_LINE_ENDS = re.compile(rb"\r\n|\r|\n")
_ARRAY_ID = re.compile(r"(?:01\+)?\d{1,4}(?=[.,;\t])")
_ROWS_FOR_BARE_TIMES = 70  # they pass a whole hour, where minutes of the day part from hhmm

_Items = list[Records | Skipped]


@dataclass(frozen=True)
class Progress:
    """All that reading on needs to know of the bytes before."""

    form: str = ""  # the name of a binary format's growth, or the encoding of text
    context: bytes = b""  # the header in force and the latest records: a small file of its own
    lines: int = 0


def read_on(
    progress: Progress, data: bytes, options: ReadOptions, ended: bool, more: bool
) -> tuple[_Items, int, Progress]:
    """What `data` adds, how many of its bytes that took, and the progress after them.

    `ended` says that nothing will ever follow `data`; `more`, that something already does.
    """
    if not progress.form:
        refuse_foreign(data)
        if len(data) < 16 and not ended:
            return [], 0, progress
    form = progress.form or _form(data, options)
    growth = next((each.growth for each in FORMATS if each.growth and each.growth.name == form), None)
    if growth:
        new = data if ended else data[: growth.whole_bytes(progress.context, data, more)]
        used = len(new)
    else:
        used = len(data) if ended else _whole_lines(data, form, more)
        new = data[:used] if form == "utf-8" else data[:used].decode(form, "replace").encode()
    if not used and not more:
        return [], 0, progress
    used = used or len(data)  # a full piece with no end in it
    notes: _Items = []
    lines = 0
    if not growth:
        new, lines, notes = _without_long_lines(new, progress.lines)
    whole = progress.context + new
    items = _read_followed(DataFile(lambda: [whole], options)) if whole.strip(b"\0\n") else []
    known: _Items = []
    with suppress(FormatError):
        known = list(read_file(lambda: [progress.context], options))
    context = growth.context(whole) if growth else _text_context(whole)
    shift = progress.lines - progress.context.count(b"\n") if lines else 0
    fresh = [
        replace(item, line=item.line + shift) if isinstance(item, Skipped) else item for item in _beyond(items, known)
    ]
    return notes + fresh, used, Progress(form, context, progress.lines + lines)


def _read_followed(file: DataFile) -> _Items:
    if not format_of(file).followed:
        raise FormatError("a file of this format can't be followed as it grows: give it to `heliogate import`")
    return list(read(file))


def _form(head: bytes, options: ReadOptions) -> str:
    file = DataFile(lambda: [head], options)
    binary = (each.growth.name for each in FORMATS if each.growth and each.recognise(file))
    return next(binary, None) or wide_encoding(head) or "utf-8"


def _beyond(items: _Items, known: _Items) -> Iterator[Records | Skipped]:
    """By content, not by count: a record of the context that now reads differently is given again."""
    seen = Counter(key for item in known for key in _keys(item))
    for item in items:
        fresh = np.ones(1 if isinstance(item, Skipped) else len(item), dtype=bool)
        for row, key in enumerate(_keys(item)):
            if seen[key]:
                seen[key] -= 1
                fresh[row] = False
        if fresh.any():
            yield item if isinstance(item, Skipped) else item.take(fresh)


def _keys(item: Records | Skipped) -> Iterable[Hashable]:
    if isinstance(item, Skipped):
        return [(item.line, item.text)]
    cells = np.column_stack([item.stamp_s, item.number, item.values])
    cells[np.isnan(cells)] = np.nan
    layout = repr(item.layout)
    return ((layout, row.tobytes()) for row in cells)


def _whole_lines(data: bytes, encoding: str, more: bool) -> int:
    for end in ("\n", "\r"):
        mark = end.encode(encoding)
        at = data.rfind(mark)
        while at > 0 and at % len(mark):
            at = data.rfind(mark, 0, at + len(mark) - 1)
        if at >= 0:
            opening = data.rfind(b"\n01+") if more else -1  # a printable array takes several lines
            return opening + 1 if opening > 0 else at + len(mark)
    return 0


def _without_long_lines(data: bytes, before: int) -> tuple[bytes, int, _Items]:
    """With plain line ends, and the count of lines. A line past the limit must not block those after it."""
    lines = _LINE_ENDS.split(re.sub(rb"\0+", b"\0", data))
    reason = f"a line longer than the limit of {MAX_LINE_BYTES} bytes"
    notes: _Items = [Skipped(before + at, reason, "") for at, line in enumerate(lines, 1) if len(line) > MAX_LINE_BYTES]
    return b"\n".join(b"" if len(line) > MAX_LINE_BYTES else line for line in lines), max(len(lines) - 1, 1), notes


def _text_context(data: bytes) -> bytes:
    lines = [line for block in blocks([data]) for line in block.lines]
    headers, first_row = last_headers(lines)
    entries: list[str] = []
    for line in lines[first_row:]:
        if entries and PRINTABLE.match(line) and not line.startswith("01+") and len(entries[-1]) < MAX_LINE_BYTES:
            entries[-1] += "\n" + line
        elif not is_blank(line):
            entries.append(line)
    ids = [found[0] if not headers and (found := _ARRAY_ID.match(entry)) else "" for entry in entries]
    bare_times = headers and entries and ":" not in entries[-1]
    kept = entries[-_ROWS_FOR_BARE_TIMES:] if bare_times else [entries[at] for at in latest(ids)]
    return "".join(line + "\n" for line in headers + kept).encode()
