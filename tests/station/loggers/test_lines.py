import math
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from station.core.records import Layout, Records
from station.loggers.lines import LineReader, ReadOptions
from station.loggers.printing import print_records, printed_columns
from tests.station.formats.reading import HEADER, Result, at, listen, read

FORMS = ["toa5", "comma", "printable"]
ARRAY = ("array", "year", "day", "hhmm", "x")
PRINTABLE = "01+0115.  02+2002.  03+0007.  04+1456.  05+43.000 06-.99619 07+0.0000 08+0.0000\r\n09+0.0000 10+0.0000\r\n"
ROW = '"2024-06-01 12:10:00",5,812.4,NAN\r\n'


def records(values, start="2023-12-31 23:55"):
    values = np.array(values, dtype=float)
    layout = Layout("", tuple("abcdefghijkl"[: values.shape[1]]), ("",) * values.shape[1])
    return Records(layout, at(start) + 300.0 * np.arange(len(values)), np.arange(len(values), dtype=float), values)


SAMPLE = records([[812.4, -0.22, 0, 1013, 12, 21.375], [1.5, 23.456, 3, 98.765, 5, 678.91], [7, 8, 9, 10, 11, 123]])
TRUTH = Result([SAMPLE]).rows


def printed(form):
    return list(print_records(SAMPLE, form, 213)), printed_columns(SAMPLE.layout, form)


def test_the_manuals_examples():
    assert listen(PRINTABLE).rows == read(PRINTABLE).rows == [(at("2002-01-07 14:56"), [43, -0.99619, 0, 0, 0, 0])]
    result = listen("30,2005,153,2400,12.6,.434\r\n30,2005,154,30,12.6,-.22\r\n")
    assert result.rows == [(at("2005-06-03 00:00"), [12.6, 0.434]), (at("2005-06-03 00:30"), [12.6, -0.22])]
    assert len(result.items) == 1
    no_record = listen('"2024-06-01 12:10:00",812.4,0.487,NAN\r\n', columns=("timestamp", "a", "b", "c"))
    assert (no_record.rows, no_record.numbers) == ([(at("2024-06-01 12:10"), [812.4, 0.487, None])], [None])
    month_first = listen("06/01/2024 12:10:00.00,812.4,21.3\r\n", columns=("a", "b"), date_order="mdy")
    assert month_first.rows == [(at("2024-06-01 12:10"), [812.4, 21.3])]
    seconds = listen("203,12,330,2100,39.13,5\n", columns=(*ARRAY[:4], "seconds", "x"))
    assert seconds.rows == [(at("2012-11-25 21:00:39.13"), [5])]


def test_what_is_printed():
    one = records([[812.4, -0.99619, math.nan, 7500, 0]], "2024-01-01 00:00")
    assert list(print_records(one, "toa5")) == [b'"2024-01-01 00:00:00",0,812.4,-0.99619,"NAN",7500,0\r\n']
    assert list(print_records(one, "comma")) == [b"101,2023,365,2400,812.4,-.99619,-6999,7500,0\r\n"]
    assert list(print_records(one, "printable")) == [
        b"01+0101.  02+2023.  03+0365.  04+2400.  05+812.40 06-.99619 07-6999.  08+7500.0\r\n09+0.000 \r\n"
    ]


@pytest.mark.parametrize("form", FORMS)
@given(st.lists(st.floats(-6000, 90000), min_size=1, max_size=12))
def test_printed_records_read_back_live_and_from_a_file(form, values):
    sent = records([values] * 3)
    data, columns = b"".join(print_records(sent, form)), printed_columns(sent.layout, form)
    live = listen(data, columns=columns)
    assert live.rows == read(data, columns=columns).rows
    assert live.stamps == sent.stamp_s.tolist()
    assert live.cells[0] == pytest.approx(values, rel=1e-4, abs=1e-5)


@pytest.mark.parametrize("form", FORMS)
def test_a_record_comes_with_its_last_byte(form):
    lines, columns = printed(form)
    reader = LineReader(ReadOptions(columns))
    assert [Result(reader.feed(line)).rows for line in lines] == [[row] for row in TRUTH]


@pytest.mark.parametrize("table", ["", "213"])
@pytest.mark.parametrize("form", FORMS)
def test_listening_may_start_anywhere(form, table):
    lines, columns = printed(form)
    for start in range(len(lines[0])):
        result = listen(b"".join(lines)[start:], columns=columns, table=table)
        assert result.rows == (TRUTH if start <= (form == "toa5") else TRUTH[1:])
        assert len(result.layouts) == 1


@pytest.mark.parametrize("noise", [b"\0\0\0", b"\xff\xfe", b"\x1b[0m\r\n", b"*", b"\xf8,\x80", b"\r\n\x00"])
@pytest.mark.parametrize("form", FORMS)
def test_noise_between_records_costs_none(form, noise):
    lines, columns = printed(form)
    assert listen(*(noise + line for line in lines), columns=columns).rows == TRUTH


@pytest.mark.parametrize("form", FORMS)
def test_a_cut_record_does_not_cost_the_next(form):
    lines, columns = printed(form)
    for end in range(1, len(lines[1]) - 3):
        assert listen(lines[0], lines[1][:end], lines[2], columns=columns).rows == [TRUTH[0], TRUTH[2]], end


@pytest.mark.parametrize("noise", [b"\0", b"\xff", b"\x1f", b"\xa0", b"\t", b"\n", b"\r", b",", b'"', b"x"])
@pytest.mark.parametrize("form", FORMS)
def test_noise_inside_a_record_gives_no_wrong_number(form, noise):
    lines, columns = printed(form)
    for place in range(len(lines[1]) - 2):
        for lost in (0, 1):
            damaged = lines[1][:place] + noise + lines[1][place + lost :]
            rows = listen(lines[0], damaged, lines[2], columns=columns).rows
            assert (rows[0], rows[-1]) == (TRUTH[0], TRUTH[2])
            for stamp, cells in rows[1:-1]:
                assert stamp == TRUTH[1][0], damaged
                assert all(a == b or not isinstance(a, float) for a, b in zip(cells, TRUTH[1][1], strict=True)), damaged


PIECES = [*(line for form in FORMS for line in printed(form)[0]), *HEADER.encode().splitlines(keepends=True)]
PIECES += [ROW.encode(), b"\r", b"\n", b"\0\0", b"13,2024,1,5,1,2,3,4,5,6\n", b"01+0213.  "]


@settings(max_examples=400)
@given(
    st.lists(st.one_of(st.sampled_from(PIECES), st.binary(max_size=5)), max_size=15).map(b"".join),
    st.sampled_from([(), printed("toa5")[1], printed("comma")[1]]),
    st.integers(1, 50),
)
def test_any_bytes_in_any_pieces_give_the_same(data, columns, size):
    whole = listen(data, columns=columns)
    cut = listen(*(data[start : start + size] for start in range(0, len(data), size)), columns=columns)
    assert (cut.rows, cut.layouts, cut.skipped) == (whole.rows, whole.layouts, whole.skipped)


@pytest.mark.parametrize("midnight", ["2023,365,2400", "2024,1,0", "2024,1,2400", "2023,365,0", "2024,365,2400"])
def test_every_label_for_new_years_midnight(midnight):
    times = ["2023,365,2350", "2023,365,2355", midnight, "2024,1,5"]
    stamps = listen(*(f"101,{time},1\r\n" for time in times), columns=ARRAY).stamps
    assert stamps == [at("2024-01-01") + seconds for seconds in (-600, -300, 0, 300)]


def test_a_day_sent_twice_or_a_days_gap_keeps_its_midnight():
    day = [f"101,2024,10,{hour * 100},1\r\n" for hour in range(24)]
    assert listen(*day, *day, columns=ARRAY).stamps[24] == at("2024-01-10")
    times = ["9,2200", "9,2300", "9,2400", "10,2200", "10,2300", "11,2400"]
    assert listen(*(f"101,2024,{time},1\r\n" for time in times), columns=ARRAY).stamps[-1] == at("2024-01-12")


def test_arrays_are_never_mixed():
    data = "101,2024,10,5,1\r\n102,2024,10,5,2\r\n101,2024,10,10,3\r\n"
    chosen, unchosen = listen(data, columns=ARRAY, table="102"), listen(data, columns=ARRAY)
    assert (chosen.cells, [line.other_table for line in chosen.skipped]) == ([[2]], [True, True])
    assert unchosen.cells == [[1], [3]]
    assert "set `table`" in unchosen.skipped[0].reason
    assert not unchosen.skipped[0].other_table


@pytest.mark.parametrize(
    ("line", "columns", "reason"),
    [
        ("101,2024,10,5,1,2", ARRAY, "expected 5 fields, found 6"),
        ("101,2023,366,5,1", ARRAY, "no day 366"),
        ("101,2023,36,1260,1", ARRAY, "not a time of day"),
        ("1,234,1145,5", ("array", "day", "hhmm", "x"), "instruction 77"),
        ("812.4,21.3,12.9", ("a", "b", "c"), "no time stamp"),
        (ROW, (), "name them in `columns`"),
        (ROW, ("timestamp", "a", "b"), "expected 3 fields, found 4"),
        ("06/21/2024 12:10:00,1", ("timestamp", "a"), "date_order"),
    ],
)
def test_reasons_say_what_to_change(line, columns, reason):
    (item,) = listen(line + "\r\n", columns=columns).items
    assert reason in item.reason


def test_a_header_on_the_wire_rules_and_outlives_a_restart():
    reader = LineReader(ReadOptions(("timestamp", "record", "p", "q")))
    before, after = reader.feed((ROW + HEADER + ROW).encode())
    assert (before.layout.columns, after.layout.columns) == (("p", "q"), ("SlrW_Avg", "AirT"))
    assert listen(ROW, header=reader.header).layout == after.layout == read(HEADER + ROW).layout


@pytest.mark.parametrize("damage", ["Slr\0W", "Slr\r\nW", "SlrÿW"])
def test_a_damaged_header_does_not_replace_a_sound_one(damage):
    result = listen(HEADER, ROW, HEADER.replace("SlrW", damage), ROW)
    assert (len(result.rows), result.layout.columns) == (2, ("SlrW_Avg", "AirT"))
    assert result.skipped


def test_a_full_last_line_waits_for_silence_and_half_an_array_is_never_a_record():
    first_line = PRINTABLE.splitlines(keepends=True)[0].encode()
    eight, ten = (LineReader(ReadOptions((*ARRAY[:4], *names))) for names in ("abcd", "abcdef"))
    assert eight.feed(first_line) == ten.feed(first_line) == []
    assert Result(eight.idle()).cells == [[43, -0.99619, 0, 0]]
    assert [item.reason for item in ten.idle()] == ["expected 10 fields, found 8"]
    assert listen(PRINTABLE, columns=(*ARRAY[:4], *"abcd")).rows == []


def test_a_lost_port_drops_the_partial_line_but_a_stall_does_not():
    reader = LineReader(ReadOptions(ARRAY))
    reader.feed(b"101,2024,10,5,81")
    assert reader.idle() == []
    assert Result(reader.feed(b"2\r\n101,2024,10,10,8")).cells == [[812]]
    reader.reset()
    assert Result(reader.feed(b"5\r\n101,2024,10,15,7\r\n")).cells == [[7]]


def test_the_buffer_is_bounded():
    reader = LineReader(ReadOptions(ARRAY))
    tracemalloc.start()
    items = [item for _ in range(2000) for item in reader.feed(b"12345," * 1000)]
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak_bytes < 500_000
    assert ["no line end" in item.reason for item in items] == [True]
    assert Result(reader.feed(b"\r\n101,2024,10,15,7\r\n")).cells == [[7]]
