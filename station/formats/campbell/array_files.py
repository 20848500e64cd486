"""Files of mixed arrays: comma-separated, printable or binary."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import islice

from station.core.options import MAX_COLUMNS, MAX_LINE_BYTES, ReadOptions
from station.core.records import FormatError, Records, Skipped
from station.formats.campbell import storage
from station.formats.campbell.arrays import Arrays, Assembled, Printable, array_id, opens_with_time
from station.formats.campbell.labels import parse_labels
from station.formats.text.cells import is_blank, split, split_or_nothing, trimmed
from station.formats.text.lines import Block, even_pieces
from station.formats.text.rows import CUT_SHORT, Row, batched, skipped

_BATCH_ARRAYS = 10_000
_SAMPLE_BYTES = 8192

_Entry = Assembled | Skipped


def read_arrays(
    open_blocks: Callable[[], Iterator[Block]], separator: str | None, options: ReadOptions
) -> Iterator[Records | Skipped]:
    """With no separator, the arrays are printable."""
    if separator:
        return _read(lambda: _delimited(open_blocks(), separator), options, separator)
    return _read(lambda: _printable(open_blocks()), options)


def read_storage(open_chunks: Callable[[], Iterable[bytes]], options: ReadOptions) -> Iterator[Records | Skipped]:
    """Binary Final Storage. An array's place in the file stands for its line."""
    return _read(lambda: _binary(open_chunks()), options)


def is_storage(head: bytes, options: ReadOptions) -> bool:
    """It has no signature: most of its first arrays must give a stamp."""
    found = [storage.cells(array.fields) for array in storage.decode(head[:_SAMPLE_BYTES])[:20]]
    stamped = sum(
        opens_with_time(cells) or isinstance(Arrays(replace(options, table=cells[0])).read(1, cells, ""), Row)
        for cells in found
    )
    return stamped > 0 and 3 * stamped >= len(found)


def _read(
    entries: Callable[[], Iterator[_Entry]], options: ReadOptions, separator: str = ""
) -> Iterator[Records | Skipped]:
    if options.columns and (fault := Arrays(options).fault):
        raise FormatError(fault)
    readers = _choose((entry[1] for entry in entries() if not isinstance(entry, Skipped)), options)
    usual = next(iter(readers.values()))

    def read(number: int, cells: list[str], line: str) -> list[Row | Skipped]:
        its_id = array_id(cells)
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


def _delimited(blocks: Iterator[Block], separator: str) -> Iterator[_Entry]:
    for block in blocks:
        for number, line in block.numbered():
            if is_blank(line):
                continue
            if block.ended:
                yield number, trimmed(split_or_nothing(line, separator)), line
            else:
                yield skipped(number, CUT_SHORT, line)


def _printable(blocks: Iterator[Block]) -> Iterator[_Entry]:
    printable = Printable()
    widths: dict[str, int] = {}  # of the array last seen with each id
    for block in blocks:
        for number, line in block.numbered():
            if is_blank(line):
                continue
            if not block.ended:
                yield skipped(number, CUT_SHORT, line)
                continue
            for entry in printable.feed(number, line, widths.get(printable.open_id, 0)):
                if not isinstance(entry, Skipped):
                    widths[array_id(entry[1])] = len(entry[1])
                yield entry
    yield from printable.close()


def _binary(chunks: Iterable[bytes]) -> Iterator[_Entry]:
    def entry(array: storage.Array) -> _Entry:
        cells = storage.cells(array.fields)
        line = ",".join(cells)
        return (number, cells, line) if array.sound else skipped(number, "an array with damaged bytes in it", line)

    number, held = 0, b""
    for piece in even_pieces(chunks):
        held += piece
        arrays = storage.decode(held)
        if not number and arrays and arrays[0].start:
            number += 1
            yield skipped(number, "the end of an array, without its start", held[: 2 * arrays[0].start].hex(" "))
        for array in arrays[:-1]:
            number += 1
            yield entry(array)
        held = held[2 * arrays[-1].start :] if arrays else held
        if len(held) > MAX_LINE_BYTES:
            raise FormatError(f"array {number + 1} is longer than the limit of {MAX_LINE_BYTES} bytes")
    number += 1
    yield from map(entry, storage.decode(held))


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
        readers[its_id] = Arrays(replace(options, table=its_id), widths[its_id], daily, one_of_several=len(wanted) > 1)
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
        if (wanted := array_id([options.table, ""])) not in widths:
            raise FormatError(f"no array {options.table!r} here: set `table` to one of {present}")
        return [wanted]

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
