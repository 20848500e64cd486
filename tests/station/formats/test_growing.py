from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from station.core.options import ReadOptions
from station.core.records import FormatError
from station.formats.campbell import storage
from station.formats.growing import Progress, read_on
from tests.station.formats.reading import HEADER, TOB1_HEADER, Result, read, tob1_record

ROWS = "".join(f'"2024-06-13 12:{minute:02}:00",{minute},{800 + minute}.25,"NAN"\r\n' for minute in range(30))
ARRAYS = [[30, 2005, 154, minute, *range(minute, minute + 7)] for minute in range(30)]
RECORDS = b"".join(tob1_record(number, number + 0.5) for number in range(30))
COLUMNS = ("array", "year", "day", "hhmm", *"abcdefg")


def printable(fields):
    points = [f"{place:02}+{value:04}." for place, value in enumerate(fields, 1)]
    return "  ".join(points[:8]) + " \r\n" + "  ".join(points[8:]) + "\r\n"


FILES = {
    "toa5": (HEADER + ROWS + HEADER.replace("AirT", "RH") + ROWS.replace("-13", "-14")).encode("latin-1"),
    "utf-16": (HEADER + ROWS).encode("utf-16"),
    "table": ("A title\nQuando;n;x;y\n" + ROWS.replace(",", ";").replace(".", ",")).encode(),
    "comma": "".join(",".join(map(str, fields)) + "\r\n" for fields in ARRAYS).encode(),
    "printable": "".join(map(printable, ARRAYS)).encode(),
    "storage": b"".join(map(storage.encode, ARRAYS)),
    "tob1": TOB1_HEADER + RECORDS + TOB1_HEADER.replace(b"AirT", b"RH") + RECORDS,
}


def grow(data, sizes, **options):
    """As the link does: bytes that were not taken are offered again."""
    progress, offset, items = Progress(), 0, []
    for size in [*sorted(sizes), len(data)]:
        with suppress(FormatError):
            found, used, progress = read_on(progress, data[offset:size], ReadOptions(**options), False, False)
            items, offset = items + found, offset + used
    assert offset == len(data)
    return Result(items), progress


@pytest.mark.parametrize("form", FILES)
@settings(max_examples=25)
@given(data=st.data())
def test_piece_by_piece_equals_the_whole(form, data):
    content = FILES[form]
    options = {"columns": COLUMNS} if form in ("printable", "storage") else {}
    result, _ = grow(content, data.draw(st.lists(st.integers(0, len(content)), max_size=12)), **options)
    whole = read(content, **options)
    assert len(whole.rows) >= 30
    assert (result.layouts, result.rows) == (whole.layouts, whole.rows)


def test_a_bad_line_is_named_once_and_blocks_nothing():
    data = (HEADER + ROWS + "bad\r\n" + "x" * 70_000 + "\r\n" + ROWS.replace("-13", "-14")).encode()
    result, progress = grow(data, [*range(0, 1400, 50), *range(71_000, len(data), 50)])
    assert ([line.line for line in result.skipped], len(result.rows)) == ([35, 36], 60)
    assert len(progress.context) < 600


def test_a_daily_array_stays_daily_among_many_others():
    days = [
        "".join(f"60,2005,{day},{hour}00,1\n" for hour in range(1, 25)) + f"24,2005,{day},2400,9,9\n"
        for day in range(100, 105)
    ]
    data = "".join(days).encode()
    result, _ = grow(data, range(len(days[0] + days[1]), len(data), 40))
    assert {(layout.columns[0], layout.stamps) for layout in result.layouts} == {
        ("60:field5", "interval"),
        ("24:field5", "day-end"),
    }
    assert sorted(result.rows) == sorted(read(data).rows)


@settings(max_examples=200)
@given(
    st.sampled_from(list(FILES)), st.lists(st.tuples(st.integers(0, 1200), st.integers(0, 30), st.binary(max_size=6)))
)
def test_no_damage_crashes_a_reader(form, faults):
    data = bytearray(FILES[form])
    for place, lost, added in faults:
        data[place : place + lost] = added
    with suppress(FormatError):
        for batch in read(bytes(data)).batches:
            assert batch.values.shape == (len(batch), len(batch.layout.columns))
    with suppress(FormatError):
        _, used, progress = read_on(Progress(), bytes(data[:700]), ReadOptions(), False, True)
        assert read_on(progress, bytes(data[used:]), ReadOptions(), True, False)[1] == len(data) - used
