import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st

from station.core.records import FormatError
from station.formats.text import lines
from tests.station.formats.reading import HEADER, TOB1_HEADER, at, read, tob1_record

RECORDS = [tob1_record(number, 812.4 + number) for number in range(40)]
DATA = TOB1_HEADER + b"".join(RECORDS)
SIZE = len(RECORDS[0])


def test_tob1():
    result = read(DATA)
    assert result.layout == read(HEADER + '"2024-06-13 12:00:00",0,1,2\r\n').layout
    assert result.rows[1] == (at("2024-06-13 12:05"), [813.4, 13.61])
    assert (result.numbers, result.skipped) == (list(range(40)), [])


@given(st.floats(width=32, allow_nan=False))
def test_a_float_has_seven_digits(value):
    assert read(TOB1_HEADER + tob1_record(0, value)).cells[0][0] == float(f"{value:.6e}")


def test_a_cut_last_record_is_named():
    for lost in range(1, SIZE):
        result = read(DATA[:-lost])
        assert (result.rows, [line.line for line in result.skipped]) == (read(DATA).rows[:-1], [45])


@pytest.mark.parametrize("lost", range(1, SIZE))
def test_records_go_on_after_a_cut_one(lost):
    result = read(TOB1_HEADER + b"".join(RECORDS[:20])[:-lost] + b"".join(RECORDS[20:]))
    whole = read(DATA).rows
    assert result.rows in (whole[:19] + whole[20:], whole[:18] + whole[20:])
    assert result.skipped


def test_a_run_of_zeros_and_a_second_header(monkeypatch):
    data = DATA + b"\0" * 1001 + b"".join(RECORDS) + DATA.replace(b"AirT", b"RH")
    for block_bytes in (1 << 20, *range(300, 320)):
        monkeypatch.setattr(lines, "BLOCK_BYTES", block_bytes)
        result = read(data)
        assert result.rows == read(DATA).rows * 3
        assert [layout.columns[1] for layout in result.layouts] == ["AirT", "RH"]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (TOB1_HEADER[:90], "cut short"),
        (DATA.replace(b"SECONDS", b"X"), "no time stamp"),
        (DATA.replace(b"FP2", b"FP4"), "'FP4' is not known"),
        (DATA.replace(b"FP2", b"ASCII(99999)") + struct.pack("<I", 1), "limit"),
    ],
    ids=["cut", "stampless", "type", "long"],
)
def test_refusals(data, message):
    with pytest.raises(FormatError, match=message):
        read(data)
