"""Mixed arrays: several in a file, their labels, and their binary form."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from station.core.records import FormatError
from station.core.sensors import Sensor
from station.formats.campbell import storage
from station.formats.files import check_labels
from station.formats.text import lines
from station.readings.channels import bind
from tests.station.formats.reading import at, listen, read

FSL = """Final Storage Label File for:  SOLAR.CSI
Date:  6/2/2005

24 Output_Table  1440.00 Min
1 24 L
2 Year_RTM  L
3 Day_RTM  L
4 Hour_Minute_RTM  L
5 SlrMJ_TOT  H

30 Output_Table  30.00 Min
1 30 L
2 Year_RTM  L
3 Day_RTM  L
4 Hour_Minute_RTM  L
5 SlrW_AVG  L
6 Day  L

Estimated Total Final Storage Locations used per day  294
"""
DLD = ";{CR23X}\r\n" + "".join(f";{line}\r\n" for line in FSL.splitlines()) + "MODE 1\r\n1:P10\r\n"
TEXT = "30,2005,153,2400,0,1\r\n24,2005,153,2400,17.25\r\n30,2005,154,30,-.22,2\r\n"
HALF_HOURS = [(at("2005-06-03 00:00"), [0, 1]), (at("2005-06-03 00:30"), [-0.22, 2])]


def binary(text):
    return b"".join(storage.encode([float(cell) for cell in line.split(",")]) for line in text.split())


@pytest.mark.parametrize("labels", [FSL, DLD], ids=["fsl", "dld"])
@pytest.mark.parametrize("data", [TEXT, binary(TEXT)], ids=["text", "binary"])
def test_labels_name_every_array(data, labels):
    result = read(data, labels=check_labels(labels.encode("utf-16")))
    assert [(layout.table, layout.columns, layout.stamps) for layout in result.layouts] == [
        ("24", ("SlrMJ_TOT",), "day-end"),
        ("30", ("SlrW_AVG", "Day_6"), "interval"),
    ]
    assert (result.rows, result.skipped) == ([(at("2005-06-03"), [17.25]), *HALF_HOURS], [])


def test_labels_on_the_serial_line():
    finest = listen(TEXT, labels=FSL)
    assert (finest.layout.columns[0], finest.rows) == ("SlrW_AVG", HALF_HOURS)
    assert [line.other_table for line in finest.skipped] == [True]
    assert listen(TEXT, labels=FSL, table="24").layout.stamps == "day-end"


def test_labels_of_another_program_name_nothing():
    result = read(TEXT.replace(",2\r", ",2,3\r"), labels=FSL, table="30")
    assert (result.rows, result.skipped[-1].reason) == (HALF_HOURS[:1], "expected 6 fields, found 7")


@pytest.mark.parametrize(
    ("labels", "message"),
    [(TEXT, "no array"), (FSL.replace("3 Day", "4 Day"), "line 7"), (FSL.replace("24 Out", "30 Out"), "two ways")],
)
def test_bad_labels(labels, message):
    with pytest.raises(FormatError, match=message):
        check_labels(labels.encode())


def test_a_setting_never_takes_one_arrays_field_for_anothers():
    def bound(column, **options):
        sensors = {"global": (Sensor(column, "W/m2"),)}
        return [layout.table for layout in read(TEXT, **options).layouts if bind(layout, sensors)[0]]

    assert bound("field5") == []
    assert bound("30:field5") == bound("30:field5", table="30") == bound("field5", table="30") == ["30"]
    with pytest.raises(FormatError, match="set `table`"):
        read(TEXT.replace("17.25", "17.25,1"), columns=("array", "year", "day", "hhmm", "a", "b"))


def test_an_id_that_lost_a_digit_is_no_new_array():
    result = read("213,2005,154,30,1\n13,2005,154,31,2\n213,2005,154,32,3\n")
    assert (result.layout.columns, result.cells, len(result.skipped)) == (("field5",), [[1], [3]], 1)


def test_binary_from_the_manuals_rules():
    data = bytes.fromhex("3C39 FC65 07D4 0001 001E 493D 7F00 9D303C39 9B57")
    result = read(data)
    assert (result.layout.table, result.rows) == ("101", [(at("2004-01-01 00:30"), [23.65, 12.345, -6999])])
    assert "without its start" in result.skipped[0].reason


@given(st.lists(st.tuples(st.integers(-99999, 99999), st.integers(0, 5)), min_size=2, max_size=20), st.data())
def test_binary_equals_text_wherever_it_is_cut(values, data):
    text = "".join(
        f"30,2005,154,{minute},{digits / 10**places:.5f},1\n" for minute, (digits, places) in enumerate(values)
    )
    whole = binary(text)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(lines, "BLOCK_BYTES", data.draw(st.integers(31, 80)))
        assert read(whole).rows == read(text).rows
        assert read(whole[: -data.draw(st.integers(1, 7))]).rows == read(text).rows[:-1]
