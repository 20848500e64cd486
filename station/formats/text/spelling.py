"""How a file spells its dates and numbers, found by a pass over all of it when a cell first leaves doubt."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property

from station.core.options import DateOrder, ReadOptions
from station.core.records import FormatError
from station.formats.text.cells import mark_shown, split_or_nothing
from station.formats.text.lines import Block
from station.formats.text.rows import Shape
from station.formats.text.stamps import unordered_date

ASK_DATE_ORDER = 'set date_order to "dmy" (day first) or "mdy" (month first); on the command line, --date-order'


class Survey:
    """The Spelling of a file."""

    def __init__(self, sections: Callable[[], Iterable[tuple[Shape, Block]]], options: ReadOptions) -> None:
        self._sections = sections
        self._order = options.date_order
        self._mark = {"point": ".", "comma": ",", None: ""}[options.decimal]
        self.points_only = False  # the rows being read have commas between cells, and none inside numbers

    def date_order(self) -> DateOrder:
        if self._order is None:
            self._order = self._find_order()
        return self._order

    def decimal_mark(self, column: str, cell: str) -> str:
        if self.points_only and "." in cell:
            return "."
        marks = self._marks.get(column) or set().union(*self._marks.values())
        if len(marks) != 1 and self._mark:
            return self._mark
        if len(marks) != 1:
            raise FormatError(
                f"{cell!r} in column {column!r} may have a decimal mark or a thousands separator, and the other "
                "numbers don't settle it: import the file with --decimal point or --decimal comma"
            )
        return next(iter(marks))

    def _rows(self) -> Iterator[tuple[Shape, list[tuple[int, list[str]]]]]:
        for shape, block in self._sections():
            rows = ((number, split_or_nothing(line, shape.separator)) for number, line in block.numbered())
            if block.ended or not shape.by_logger:
                yield shape, [row for row in rows if len(row[1]) >= shape.width and not any(row[1][shape.width :])]

    @cached_property
    def _marks(self) -> dict[str, set[str]]:
        marks: dict[str, set[str]] = defaultdict(set)
        for shape, rows in self._rows():
            for at, name in zip(shape.value_at, shape.layout.columns, strict=True):
                marks[name] |= set(map(mark_shown, {cells[at] for _, cells in rows})) - {""}
        return marks

    def _find_order(self) -> DateOrder:
        dates: dict[tuple[int, int, int], str] = {}
        stated: DateOrder | None = None
        for shape, rows in self._rows():
            stated = stated or shape.stamp.stated_order
            for number, cells in rows:
                date = unordered_date(cells[shape.stamp_at[0]])
                if date and date not in dates and min(date[:2]) <= 12 and max(date[:2]) <= 31:
                    dates[date] = f"{cells[shape.stamp_at[0]][:40]!r} on line {number}"
        day_first = [where for date, where in dates.items() if date[0] > 12]
        month_first = [where for date, where in dates.items() if date[1] > 12]
        if day_first and month_first:
            raise FormatError(f"{day_first[0]} has the day first, {month_first[0]} the month: {ASK_DATE_ORDER}")
        if stated and not day_first and not month_first:
            return stated
        firsts, _, lasts = ({date[at] for date in dates} for at in range(3))
        if dates and max(lasts) <= 31 and len(lasts) >= len(firsts) and not month_first and not stated:
            raise FormatError(
                f"the date {next(iter(dates.values()))} may begin or end with its year: save the file with "
                f"four-digit years or, if the year is last, {ASK_DATE_ORDER}"
            )
        doubtful = [where for date, where in dates.items() if date[0] != date[1]]
        if doubtful and not day_first and not month_first:
            raise FormatError(f"the date {doubtful[0]} may have its day or its month first: {ASK_DATE_ORDER}")
        return "mdy" if month_first else "dmy"
