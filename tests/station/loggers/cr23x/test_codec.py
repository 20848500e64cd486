"""Replies and binary Final Storage, against the layouts and rules in Campbell's manuals."""

from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from station.formats.campbell import storage
from station.loggers.cr23x import replies
from station.loggers.cr23x.replies import DamagedError, RefusedError, Status

VECTORS = {
    "07 D4": 2004,
    "49 3D": 23.65,
    "9B 57": -6999,
    "45 51": 13.61,
    "13 90": 5008,
    "A7 E0": -201.6,
    "9D 30 3C 39": 12.345,
    "5C 86 3D 9F": -99999,
}
FIVE_DIGITS = st.builds(
    lambda digits, places: float(f"{digits}e-{places}"), st.integers(-99999, 99999), st.integers(0, 5)
)


@pytest.mark.parametrize(("text", "value"), VECTORS.items())
def test_vectors(text, value):
    data = bytes.fromhex(f"FC 65 {text}")
    assert storage.decode(data) == [((101, value), 0, len(data) // 2, True)]
    assert storage.encode([101, value]) == data


def test_a_read_that_began_in_mid_value_and_dummy_words():
    data = bytes.fromhex("3C39 07D4 FFFF 7F00 493D 7F00 FC01 9D30")
    assert storage.decode(data) == [((1023, 23.65), 2, 6, True), ((1,), 6, 8, False)]


@given(st.integers(0, 1023), st.lists(FIVE_DIGITS, max_size=20))
def test_five_digits_come_back_as_the_float_that_their_text_gives(array_id, values):
    (array,) = storage.decode(storage.encode([array_id, *values]))
    assert [float(cell) for cell in storage.cells(array.fields)] == list(array.fields) == [array_id, *values]


@pytest.mark.parametrize(
    ("text", "model"),
    [
        ("R+01234 F+62280 V05 A01 L+0000077 E00 01 02 M0256 B+3.1117", "version 5, memory size 256"),
        ("R+01234 F62280 V3 E00 00 M96 A1 L+00077", "version 3, memory size 96"),
        ("R+01234. F+62280. V5 A1 L77. E00 00 00 M1024 B+3.0000", "version 5, memory size 1024"),
    ],
)
def test_status_layouts(text, model):
    assert (replies.read_status(text), replies.read_pointer(text)) == (Status(1234, 62280, model), 77)


@pytest.mark.parametrize("year", ["24", "124", "2024"])
def test_the_clock(year):
    assert replies.read_clock(f"Y:{year} D0060 T12:34:56").time_s == 1709210096


def test_the_checksum_covers_the_echo_with_or_without_its_letter():
    # By hand: 5G is 124, CR LF 23, "A1 L+00005 " 542, C 67.
    for digits in (b"0756", b"0689"):
        assert replies.checked(b"5G", b"\r\nA1 L+00005 C" + digits + b"\r\n*") == "A1 L+00005"
    with pytest.raises(DamagedError, match="wrong checksum"):
        replies.checked(b"6G", b"\r\nA1 L+00005 C0756\r\n*")
    with pytest.raises(RefusedError):
        replies.checked(b"5G", b"\r\n*")


@pytest.mark.parametrize("end", ["L+00021", "A1 L+00021.", "+21"])
@pytest.mark.parametrize(
    "arrays",
    [
        "01+0115.  02+2002.  03+0007.  04+1456.  05+43.000 06-.99619 07+0.0000 08+0.0000\r\n09+0.0000 10+0.0000\r\n",
        "115,2002,7,1456,43,-.99619,0,0,0,0\r\n",
    ],
)
def test_text_dumps(arrays, end):
    fields = (115, 2002, 7, 1456, 43, -0.99619, 0, 0, 0, 0)
    assert replies.read_dump(f"{arrays * 2}\r\n{end}") == ([fields, fields], 21)
    assert replies.read_dump(end) == ([], 21)


@given(st.binary(max_size=200), st.text("0123456789RFLYDTAC+-.,: \r\n", max_size=80))
def test_nothing_crashes_a_parser(data, text):
    assert all(0 <= array.start < array.end <= len(data) // 2 for array in storage.decode(data))
    with suppress(DamagedError):
        replies.checked(b"A", data)
    for read in (replies.read_status, replies.read_pointer, replies.read_clock, replies.read_dump):
        with suppress(DamagedError):
            read(text.strip())
