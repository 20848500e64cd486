import itertools
import math
from contextlib import suppress

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from station.core.records import CAMPBELL_MISSING, FormatError, Layout
from station.formats.files import ReadOptions, read_file
from station.formats.text import lines, sections
from station.readings.channels import unread_cells
from tests.station.formats.reading import HEADER, Result, at, read

ROWS = '"2024-06-13 12:00:00",7,812.4,"NAN"\r\n"2024-06-13 12:05:00",8,1.234,-2\r\n'
EXPECTED = [(at("2024-06-13 12:00"), [812.4, None]), (at("2024-06-13 12:05"), [1.234, -2])]
TOA5 = HEADER + ROWS
TABLE = "timestamp,Rad (kJ/m²),Temp\n2024-06-13 12:00,812.4,\n2024-06-13 12:05,1.234,-2\n"
ARRAY = ("array", "year", "day", "hhmm", "a", "b")


def test_toa5():
    result = read(TOA5)
    assert result.layout == Layout("Min5", ("SlrW_Avg", "AirT"), ("W/m²", "°C"), missing=CAMPBELL_MISSING)
    assert (result.rows, result.numbers, result.skipped) == (EXPECTED, [7, 8], [])


def test_table():
    result = read(TABLE)
    assert (result.layout.columns, result.layout.units) == (("Rad (kJ/m²)", "Temp"), ("kJ/m²", ""))
    assert (result.rows, result.layout.utc_offset_h) == (EXPECTED, None)


SAVED = {
    "latin-1": lambda text: text.encode("latin-1"),
    "utf-8 mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "cr": lambda text: "\r".join(text.splitlines()) + "\r",
    "doubled cr": lambda text: text.replace("\n", "\r\r\n"),
    "dos end": lambda text: text + "\x1a",
    "semicolons": lambda text: text.replace(",", ";").replace(".", ","),
    "semicolons and points": lambda text: text.replace(",", ";"),
    "sep": lambda text: "sep=;\n" + text.replace(",", ";"),
    "tabs": lambda text: text.replace(",", "\t"),
    "quoted decimal commas": lambda text: text.replace("812.4", '"812,4"').replace("1.234", '"1,234"'),
    "full-width digits": lambda text: text.replace("812", "\uff18\uff11\uff12"),
    "spaces": lambda text: text.replace(",", " , "),
    "title": lambda text: "Estação Botucatu, 2024\nData:,2024-06-20\n\n" + text,
    "empty rows": lambda text: text.replace("\n", "\n\n,,,\n"),
    "trailing separators": lambda text: "".join(line + ",,\n" for line in text.splitlines()),
    "day first": lambda text: text.replace("2024-06-13", "13/06/2024"),
    "month first": lambda text: text.replace("2024-06-13", "6/13/2024"),
    "spreadsheet": lambda text: text.replace('"', "").replace(",", "\t").replace("2024-06-13", "13.06.2024"),
}


@pytest.mark.parametrize("way", SAVED)
@pytest.mark.parametrize("clean", [TOA5, TABLE], ids=["toa5", "table"])
def test_saved_another_way(clean, way):
    result = read(SAVED[way](clean))
    assert (result.layout, result.rows, result.skipped) == (read(clean).layout, EXPECTED, [])


@pytest.mark.parametrize("clean", [TOA5, TABLE], ids=["toa5", "table"])
def test_repeated_header_and_letter_case(clean):
    result = read(clean + "\ufeff" + clean)
    assert (result.layout, result.rows, result.skipped) == (read(clean).layout, EXPECTED * 2, [])
    assert read(clean.lower()).rows == read(clean.upper()).rows == EXPECTED


@pytest.mark.parametrize("clean", [TOA5, TABLE, TABLE.replace("timestamp", "Quando")])
def test_changed_header_gives_a_new_layout(clean):
    result = read(clean + clean.replace("AirT", "RH").replace("Temp", "RH"))
    assert [layout.columns[1] == "RH" for layout in result.layouts] == [False, True]
    assert result.rows == EXPECTED * 2


def test_rows_under_an_unreadable_header_are_not_given_old_names():
    result = read(TOA5 + TOA5.replace("TIMESTAMP", "Other") + TOA5)
    assert result.rows == EXPECTED * 2
    assert [line.line for line in result.skipped] == [7, 8, 9, 10, 11, 12]


@pytest.mark.parametrize(
    ("header", "cells", "stamp", "offset_h"),
    [
        ("time", "2024-06-13 24:00:00", "2024-06-14 00:00", None),
        ("time", "2024-06-13T12:00:00.25", "2024-06-13 12:00:00.25", None),
        ("time_utc_end", "2024-06-13T12:00:00-03:00", "2024-06-13 15:00", 0),
        ("time_utc_end", "2024-06-13 12:00", "2024-06-13 12:00", 0),
        ("Time (UTC-3)", "2024-06-13 12:00", "2024-06-13 12:00", -3),
        ("timestamp", "20240613T1200Z", "2024-06-13 12:00", 0),
        ("timestamp", "202406131230", "2024-06-13 12:30", None),
        ("DateTime", "6/13/2024 12:05:00 AM", "2024-06-13 00:05", None),
        ("DateTime", "6/13/2024 1:05 pm", "2024-06-13 13:05", None),
        ("Data/Hora", "13/fev/2024 9h30", "2024-02-13 09:30", None),
        ("Data/Hora", '"Jun 13, 2024 09:30"', "2024-06-13 09:30", None),
        ("Data,Hora UTC", "2024/06/13,0100 UTC", "2024-06-13 01:00", 0),
        ("Data,Hora", "13/06/2024,130", "2024-06-13 01:30", None),
        ("Data,Hora", "13/06/2024,13", "2024-06-13 13:00", None),
        ("date,hour,minute", "2024-06-13,13,5", "2024-06-13 13:05", None),
        ("ano,mês,dia,hora,minuto", "2024,6,13,13,5", "2024-06-13 13:05", None),
        ("Quando,Às", "2024-06-13,13:05", "2024-06-13 13:05", None),
    ],
)
def test_stamp_spellings(header, cells, stamp, offset_h):
    result = read(f"{header},x\n{cells},5\n")
    assert (result.rows, result.layout.utc_offset_h) == ([(at(stamp), [5])], offset_h)
    assert result.layout.stamps == "interval"


def test_stamps_with_and_without_a_zone_are_kept_apart():
    result = read("time,x\n2024-06-13 12:00,1\n2024-06-13 12:05-03:00,2\n")
    assert [layout.utc_offset_h for layout in result.layouts] == [None, 0]
    assert result.stamps == [at("2024-06-13 12:00"), at("2024-06-13 15:05")]


@pytest.mark.parametrize("day", ["2024-06-{}", "{}/06/24", "2024-06-{} 00:00:00", "2024-06-{}T00:00:00-03:00"])
def test_daily_tables(day):
    result = read("date,x\n" + "".join(day.format(number) + ",1\n" for number in (12, 13, 14)))
    assert (result.layout.stamps, result.stamps[0]) == ("date", at("2024-06-12"))


def test_hours_under_an_unknown_name_are_not_taken_for_days():
    with pytest.raises(FormatError, match="no column gives the time"):
        read("date,x,kello\n" + "".join(f"2024-06-13,1,{hour}\n" for hour in range(24)))


def test_date_order_is_never_guessed():
    text = "date,x\n01/02/2024,1\n02/02/2024,2\n"
    with pytest.raises(FormatError, match=r"01/02/2024.*line 2.*date_order.*--date-order"):
        read(text)
    assert read(text, date_order="mdy").stamps[0] == at("2024-01-02")
    assert read(text + "02/02/2024,2\n" * 2 + "13/02/2024,3\n").stamps[0] == at("2024-02-01")
    with pytest.raises(FormatError, match=r"line 4 has the day first.*line 5 the month"):
        read(text + "13/02/2024,3\n02/14/2024,3\n")
    with pytest.raises(FormatError, match="begin or end with its year"):
        read("date,x\n24-06-11,1\n24-06-12,1\n")


def test_thousands_are_never_guessed():
    with pytest.raises(FormatError, match=r"'1,234' in column 'x'"):
        read("date;x\n2024-06-13;1,234\n2024-06-14;987\n")
    assert read("date;x;y\n2024-06-13;1.234;0,5\n2024-06-14;1.234,5;2,125\n").cells == [[1234, 0.5], [1234.5, 2.125]]
    assert read('date,x\n2024-06-13,"1,234"\n2024-06-14,0.5\n').cells == [[1234], [0.5]]


def test_the_decimal_mark_can_be_given_where_the_file_leaves_doubt():
    text = "date;x\n2024-06-13;1,234\n2024-06-14;987\n"
    assert read(text, decimal="comma").cells == [[1.234], [987]]
    assert read(text, decimal="point").cells == [[1234], [987]]
    assert read(TOA5, decimal="comma").rows == EXPECTED


@pytest.mark.parametrize(
    ("name", "stamped_at"),
    [("time_utc_end", "end"), ("TIMESTAMP_START", "start"), ("Hora início", "start"), ("time", None)],
)
def test_a_stamps_name_says_which_end_it_marks(name, stamped_at):
    assert read(f"{name},x\n2024-06-13 12:00,1\n").layout.stamped_at == stamped_at


def test_text_among_numbers_is_counted():
    text = "time,ghi_w_m2,x,note\n2024-06-13 12:00,812 W,1,wet\n2024-06-13 12:05,#REF!,?,dry\n"
    assert unread_cells(read(text).batches[0], {}) == {"ghi_w_m2": 2, "x": 1}
    assert not unread_cells(read(TOA5.rstrip()).batches[0], {})


def test_unit_row_and_line_breaks_in_cells():
    result = read('date,"Rad\nglobal",note\n,[MJ/m2],-\n2024-06-13,5,"cleaned\ndome"\nbad\n')
    assert (result.layout.columns, result.layout.units) == (("Rad global", "note"), ("MJ/m2", ""))
    assert (result.cells, result.skipped[0].line) == ([[5, "cleaned dome"]], 6)


def test_bad_rows_are_named_and_junk_costs_only_its_cell():
    bad = [
        '"2024-02-30 12:00:00",1,2,3',
        '"2024-06-13 12:00:00",1,2',
        '"1899-06-13 12:00:00",1,2,3',
        '"2024-06-13 24:05:00",1,2,3',
        '"2024-06-13 12:10:00",9,#DIV/0!,"-INF"',
    ]
    result = read(TOA5 + "\r\n".join(bad) + "\r\n")
    assert [line.line for line in result.skipped] == [7, 8, 9, 10]
    assert result.skipped[1].reason == "expected 4 fields, found 3"
    assert result.cells[2:] == [["#DIV/0!", -math.inf]]


def test_a_cut_anywhere_gives_no_wrong_value():
    data = (TOA5 + ROWS.replace("-2", "-25.5")).encode()
    whole = read(data).rows
    for end in range(len(HEADER.encode()), len(data)):
        result = read(data[:end])
        rows = result.rows
        if any(line.kept for line in result.skipped):
            stamp, (value, last) = rows.pop()
            assert (stamp, value) == (whole[len(rows)][0], whole[len(rows)][1][0])
            assert last.endswith(" (cut?)")
        assert rows == whole[: len(rows)]
    assert read(data.rstrip()).cells[-1] == [1.234, "-25.5 (cut?)"]
    assert read(TABLE.rstrip()).rows == EXPECTED


def test_records_after_a_power_cut():
    result = read(HEADER + '"2024-06-13 11:55:00",6,81' + "\0" * 200_000 + ROWS + '"2024-06-13 12:10:00",9,8' + TOA5)
    assert result.rows == EXPECTED * 2
    assert sorted(line.line for line in result.skipped) == [5, 7]


def test_rows_with_no_header():
    result = read(ROWS, columns=("timestamp", "record", "a", "b"), table="Min5")
    assert (result.rows, result.numbers, result.layout.table) == (EXPECTED, [7, 8], "Min5")
    assert read(TOA5, columns=ARRAY).layout.columns == ("SlrW_Avg", "AirT")


def test_mixed_arrays():
    text = "30,2005,153,2400,12.6,.434\r\n24,2005,153,2400,1\r\n30,2005,154,30,-6999,-.22\r\n30,2005,154,100,12.6,.4"
    result = read(text, columns=ARRAY)
    assert result.rows == [(at("2005-06-03 00:00"), [12.6, 0.434]), (at("2005-06-03 00:30"), [-6999, -0.22])]
    assert [(line.line, line.other_table) for line in result.skipped] == [(2, True), (4, False)]
    assert read(text.replace(",", ";").replace(".", ","), columns=ARRAY).rows == result.rows


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        ("", {}, "empty"),
        ("Dear all,\nthe data will follow.\n", {}, "not a known format"),
        (b"PK\x03\x04abc", {}, "zip archive: unpack it"),
        (b"PK\x03\x04\0\0[Content_Types].xml", {}, r"\.xlsx.*as CSV"),
        (b"PK\x03\x04\0\0mimetypeapplication/vnd.oasis.opendocument.spreadsheet", {}, r"\.ods.*as CSV"),
        (b"\xd0\xcf\x11\xe0\xa1", {}, r"\.xls.*as CSV"),
        ('"TOB2","Site"\r\n', {}, "CardConvert"),
        ('"TOB3","Site"\r\n', {}, "cut short"),
        ('{"ghi": [1, 2]}', {}, "JSON"),
        ("<html><table><tr><td>1", {}, "web page"),
        ("*WEATHER\n\n@ INSI LAT\n  SPPI -22.7\n@DATE  SRAD\n19001  20.1\n", {}, "DSSAT"),
        ("year,month,x\n2024,1,5\n2024,2,6\n", {}, "the rows are months"),
        ("doy,hhmm,x\n74,30,5\n74,100,6\n", {}, "add a column named `year`"),
        ("a,b,c\n1,2,3\n4,5,6\n", {}, "no column is named as the date"),
        ("year,doy,x\n2024,1,2,3\n2024,2,2,3\n", {}, "3 names and the first row 4 fields"),
        ("date,time,x\n" + "".join(f"2024-06-13,{hour % 12 + 1}:00,{hour}\n" for hour in range(24)), {}, "AM or PM"),
        (TOA5.replace("TIMESTAMP", "x"), {}, "TIMESTAMP"),
        (ROWS, {}, "4 fields in `columns`"),
        ("date,x\n451,1\n", {}, "'date' has '451', which is no date"),
        ("1,234,1145,5\n", {}, "instruction 77"),
        ("1,234,1145,5\n", {"columns": ("array", "day", "hhmm", "x")}, "no year"),
        ("30,2005,154,30,1\n", {"table": "31"}, r"one of 30 \(1 of 5 fields"),
        ("date" + ",x" * 2000 + "\n2024-06-13" + ",1" * 2000 + "\n", {}, "limit of 2000"),
    ],
)
def test_refusals_name_the_cause(data, options, message):
    with pytest.raises(FormatError, match=message):
        read(data, **options)


def test_an_endless_line_is_refused_at_once():
    with pytest.raises(FormatError, match="longer than the limit"):
        list(read_file(lambda: itertools.repeat(b"1" * 100_000), ReadOptions()))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_batches_depend_on_the_bytes_only(monkeypatch, encoding):
    data = ((TOA5 + ROWS * 20 + "bad\r\n") * 5).encode(encoding)
    for block_bytes in range(700, 760):
        monkeypatch.setattr(lines, "BLOCK_BYTES", block_bytes)
        whole = read(data)
        cut = Result(read_file(lambda: (data[at : at + 7] for at in range(0, len(data), 7)), ReadOptions()))
        assert whole.rows == cut.rows == EXPECTED * 105
        assert list(map(len, whole.batches)) == list(map(len, cut.batches))
        assert [line.line for line in whole.skipped] == [47, 94, 141, 188, 235]


CELLS = st.one_of(
    st.floats(width=32).map(repr),
    st.sampled_from(
        ["", '""', '"NAN"', '"INF"', "1.234", "1,5", '"7"', "1_0", "0x1F", "1d3", " 5 ", "n/a", '"a b"', "é"]
    ),
    st.text('01.e-" ,', max_size=4),
)
STAMPS = st.one_of(
    st.builds(
        '"{}-{:02}-{:02} {:02}:{:02}:00{}"'.format,
        st.sampled_from([2024, 2023, 1900, 2200, 2201]),
        st.integers(1, 13),
        st.sampled_from([1, 15, 28, 29, 31]),
        st.integers(0, 24),
        st.sampled_from([0, 5, 59, 60]),
        st.sampled_from(["", "", "", ".5", "Z", "-03:00"]),
    ),
    st.just("2024-06-13"),
)


@settings(max_examples=600)
@given(
    st.lists(st.tuples(STAMPS, st.sampled_from(["1", "", "2.000"]), CELLS, CELLS), min_size=1, max_size=3),
    st.sampled_from(",;"),
)
def test_the_fast_and_the_slow_path_agree(rows, separator):
    def outcome():
        try:
            result = read(HEADER.replace(",", separator) + "".join(separator.join(row) + "\n" for row in rows))
        except FormatError as error:
            return str(error)
        return result.layouts, result.rows, result.numbers, result.skipped

    fast = outcome()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sections, "read_bulk", lambda *_: None)
        assert outcome() == fast


def test_bad_rows_leave_one_batch():
    result = read(TOA5 + (ROWS * 200 + 'bad\r\n"2024-06-13 12:10:00",9,wet,1\r\n') * 3)
    assert (len(result.batches), len(result.skipped)) == (1, 3)
    assert result.rows == EXPECTED + [*EXPECTED * 200, (at("2024-06-13 12:10"), ["wet", 1])] * 3


def test_the_fast_path_takes_gaps_and_text(monkeypatch):
    monkeypatch.delattr(sections, "_row_by_row")
    result = read(TOA5 + ROWS * 100 + '"2024-06-13 24:00:00",9,,"dome wet"\r\n\r\n' + ROWS)
    assert result.rows[-3:] == [(at("2024-06-14"), [None, "dome wet"]), *EXPECTED]


PIECES = [*TOA5.splitlines(keepends=True), *TABLE.splitlines(keepends=True), "30,2005,153,2400,1,2\n", "01+0030.  "]
PIECES += ["date;hora;x\n", "ano,mes,dia,hora,x\n", "1/2/24", "02+2005. ", *',;"\r\n\0:/.²', "1", "99999"]


@settings(max_examples=400)
@given(
    st.lists(st.one_of(st.sampled_from(PIECES).map(str.encode), st.binary(max_size=4)), max_size=20).map(b"".join),
    st.sampled_from([(), ARRAY, ("timestamp", "record", "a", "b"), ("timestamp",)]),
)
@example(b"\xff\xfe\x00\xd8", ())
def test_no_bytes_crash_it(data, columns):
    with suppress(FormatError):
        for batch in read(data, columns=columns).batches:
            assert batch.values.shape == (len(batch), len(batch.layout.columns))
