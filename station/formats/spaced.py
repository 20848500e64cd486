"""A table with spaces between its cells. It is read as the same table with tabs."""

import re

from station.formats import tables
from station.formats.format import DataFile, Format
from station.formats.text.cells import is_blank
from station.formats.text.rewriting import Items
from station.formats.text.stamps import time_of_day_s

# A unit in brackets belongs to the name before it, and AM or PM to the time.
_CELL = re.compile(
    r'"[^"]*"|\S+?(?:\([^()]*\)|\[[^\[\]]*\])?(?: (?:\([^()]*\)|\[[^\[\]]*\]|[ap]\.?m\.?))*(?!\S)', re.IGNORECASE
)


def _cells(line: str) -> list[str]:
    line = line.lstrip("# ").strip()
    return line.split() if re.match(r"[(\[]", line) or not re.search(r'["(\[mM]', line) else _CELL.findall(line)


def _with_tabs(file: DataFile) -> DataFile | None:
    rows = [_cells(line) for line in file.head.lines if not is_blank(line)]
    last = sorted(rows[len(rows) // 2 :], key=len)[len(rows) // 4]
    if len(last) < 2:
        return None
    # A stamp with a space in it has one name for two cells.
    split_at = next(
        (
            at
            for at in range(len(last) - 1)
            if ":" in last[at + 1] and time_of_day_s(f"{last[at]} {last[at + 1]}") is not None
        ),
        None,
    )
    for joined_at in dict.fromkeys([None, split_at]):
        width = len(last) - (joined_at is not None)

        def rewrite(line: str, joined_at: int | None = joined_at, width: int = width) -> str:
            cells = _cells(line)
            if len(cells) == width + 1 and joined_at is not None and cells[joined_at][:1].isdigit():
                cells[joined_at : joined_at + 2] = [" ".join(cells[joined_at : joined_at + 2])]
            elif len(cells) != width and len(apart := re.split(r"\s{2,}|\t", line.lstrip("# ").strip())) == width:
                cells = apart  # names with spaces in them, set further apart
            return "\t".join(cells)

        table = file.rewritten(rewrite)
        if table.head.header:
            return table
    return None


def _read(file: DataFile) -> Items:
    return tables.FORMAT.read(_with_tabs(file) or file)


FORMAT = Format(lambda file: _with_tabs(file) is not None, _read, followed=False)
