"""The University of Oregon's SRML: a header of numbers, and rows with a quality flag after each value."""

import re
from collections.abc import Iterator
from dataclasses import replace

from station.core.records import ROW_JOINT, FormatError
from station.formats.format import DataFile, Format
from station.formats.text.cells import is_blank
from station.formats.text.headers import shape_of
from station.formats.text.lines import Block
from station.formats.text.rewriting import Items, loose_cells, rewritten, without_flagged
from station.formats.text.sections import read_table
from station.formats.text.stamp_columns import StampColumns

# The station's number, the year, and each element's number with a 0 above its flags.
_HEADER = re.compile(r"\d{5} (19|20)\d\d( \d{4} 0)+")
# By an element's first three digits; the fourth counts its instruments.
_ELEMENTS = {"100": ("global", "W/m2"), "201": ("direct", "W/m2"), "300": ("diffuse", "W/m2"), "930": ("air_temp", "C")}
# Observed, by this instrument or another. The rest is suspect, corrected, interpolated, calculated or missing.
_SOUND_FLAGS = {9, 11, 12, 18, 21, 22, 69}


def _is_header(cells: list[str]) -> bool:
    return bool(_HEADER.fullmatch(" ".join(cells)))


def _header_at(file: DataFile) -> int | None:
    return next(
        (
            at
            for at, line in enumerate(file.head.lines[:10])
            if re.match(r"\W*\d{5}\W", line) and _is_header(loose_cells(line))
        ),
        None,
    )


def _read(file: DataFile) -> Items:
    header_at = _header_at(file) or 0
    header, *rows = (loose_cells(line) for line in file.head.lines[header_at:] if not is_blank(line))
    if len(rows) > 2 and len({cells[0] for cells in rows if cells}) > 0.9 * len(rows):
        raise FormatError("it is one of SRML's files of daily totals: import the archival files of those months")
    names, units = ["year", "day", "time"], []
    for element in header[2::2]:
        name, unit = _ELEMENTS.get(element[:3], ("element", ""))
        names += [name + ROW_JOINT + element, f"flag of {element}"]
        units += [unit, ""]

    def open_blocks() -> Iterator[Block]:
        year = header[1]

        def with_year(line: str) -> str:
            nonlocal year
            cells = loose_cells(line)
            if cells and len(cells[0]) == 5 and _is_header(cells):
                if cells[2:] != header[2:]:
                    raise FormatError("it joins SRML files with different elements: import each by itself")
                year, cells = cells[1], []
            return "\t".join([year, *cells]) if cells else ""

        return rewritten(file.open_blocks(), with_year)

    shape = shape_of(names, "\t", StampColumns((0, 1), 2, stated_unit="hhmm"))
    layout = replace(shape.layout, table="SRML", units=tuple(units), stamped_at="end", missing=(-999.0, -9999.0))
    items = read_table(open_blocks, replace(shape, layout=layout, ungrouped=True), header_at + 2, file.options)
    return without_flagged(items, 0, _SOUND_FLAGS)


FORMAT = Format(lambda file: _header_at(file) is not None, _read, followed=False)
