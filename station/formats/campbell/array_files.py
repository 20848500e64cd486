"""What every file of mixed arrays needs, whatever its form: choosing the arrays, and making records of them."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice

from station.core.options import MAX_COLUMNS, ReadOptions
from station.core.records import FormatError, Records, Skipped
from station.formats.campbell.arrays import Arrays, Assembled, array_id, of_array, opens_with_time
from station.formats.campbell.labels import parse_labels
from station.formats.text.cells import split, trimmed
from station.formats.text.rows import Row, batched, skipped

_BATCH_ARRAYS = 10_000

Entry = Assembled | Skipped


def read_entries(
    entries: Callable[[], Iterator[Entry]], options: ReadOptions, separator: str = ""
) -> Iterator[Records | Skipped]:
    if options.columns and (fault := Arrays(options).fault):
        raise FormatError(fault)
    readers = _choose((entry[1] for entry in entries() if not isinstance(entry, Skipped)), options)
    usual = next(iter(readers.values()))

    def read(number: int, cells: list[str], line: str) -> list[Row | Skipped]:
        its_id = array_id(cells)
        if options.more_tables and its_id and its_id not in readers:
            return [skipped(number, f"array {its_id}, not {', '.join(readers)}", line, other_table=True)]
        if len(readers) > 1 and its_id and its_id not in readers:
            return [skipped(number, f"array {its_id} is damaged, or has no year, day and hhmm", line)]
        arrays = readers.get(its_id, usual)
        if separator:
            return arrays.read_line(number, line, lambda text: trimmed(split(text, separator), arrays.width))
        return [arrays.read(number, cells, line)]

    remaining = entries()
    while batch := list(islice(remaining, _BATCH_ARRAYS)):
        items = [item for entry in batch for item in ([entry] if isinstance(entry, Skipped) else read(*entry))]
        yield from batched(sorted(items, key=lambda item: item.layout.table if isinstance(item, Row) else ""))


def _choose(arrays: Iterator[list[str]], options: ReadOptions) -> dict[str, Arrays]:
    """A reader for each array to be read, by its id; the commonest first."""
    named = len(options.columns)
    if named and options.columns[0].lower() != "array":
        return {"": Arrays(options)}
    labels = parse_labels(options.labels) if options.labels and not named else {}
    counts: Counter[tuple[str, int]] = Counter()
    moments: dict[str, dict[str, set[str]]] = defaultdict(dict)  # by id: a few days for each of a few hhmm
    sample: list[str] = []
    for cells in arrays:
        sample = sample or cells
        if (its_id := array_id(cells)) and (named or its_id in labels or opens_with_time(cells)):
            counts[its_id, min(len(cells), MAX_COLUMNS + 1)] += 1
            _note_moment(moments[its_id], cells, labels[its_id].columns if its_id in labels else options.columns)
    if not counts:
        why = Arrays(replace(options, table="", labels="")).read(1, sample or [""], "")
        raise FormatError(why.reason if sample and isinstance(why, Skipped) else "no whole mixed array found")
    widths: dict[str, int] = {}
    for (its_id, width), _ in counts.most_common():
        widths.setdefault(its_id, width)
    wanted = _wanted(widths, counts, options)
    readers = {}
    for its_id in wanted:
        if widths[its_id] > MAX_COLUMNS:
            raise FormatError(f"array {its_id} has more fields than the limit of {MAX_COLUMNS}")
        daily = [len(days) > 1 for days in moments[its_id].values()] == [True]
        named_by_id = its_id != array_id([options.table, ""]) if options.table else len(wanted) > 1
        readers[its_id] = Arrays(of_array(options, its_id), widths[its_id], daily, one_of_several=named_by_id)
    if all(reader.fault for reader in readers.values()):
        raise FormatError(readers[wanted[0]].fault)
    return readers


def _note_moment(days_by_time: dict[str, set[str]], cells: list[str], columns: tuple[str, ...]) -> None:
    if len(days_by_time) < 2:
        named = dict(zip([name.lower() for name in columns] or ("array", "year", "day", "hhmm"), cells, strict=False))
        days = days_by_time.setdefault(named.get("hhmm", ""), set())
        if len(days) < 2:
            days.add(named.get("day", ""))


def _wanted(widths: dict[str, int], counts: Counter[tuple[str, int]], options: ReadOptions) -> list[str]:
    present = ", ".join(f"{one} ({counts[one, width]} of {width} fields)" for one, width in list(widths.items())[:12])
    if options.table:
        listed = (array_id([table, ""]) for table in (options.table, *options.more_tables))
        if not (wanted := [one for one in listed if one in widths]):
            raise FormatError(f"no array {options.table!r} here: set `table` to one of {present}")
        return wanted

    def is_stump(one: str) -> bool:
        """An id seen once may be another's, without its first digits."""
        alike = (other for other in widths if other != one and widths[other] == widths[one])
        return counts[one, widths[one]] == 1 and any(other.endswith(one) for other in alike)

    whole = [one for one in widths if not is_stump(one)]
    if not options.columns:
        return whole
    fitting = [one for one in whole if counts[one, len(options.columns)]] or whole
    if len(fitting) > 1:
        raise FormatError(f"`columns` may name any of several arrays: set `table` to one of {present}")
    return fitting
