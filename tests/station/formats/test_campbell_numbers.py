"""The signature and the two-byte decimal, against the values in Campbell's manuals and in real records."""

import numpy as np
import pytest

from station.formats.campbell import fp2
from station.loggers.signature import signature


@pytest.mark.parametrize(("data", "expected"), [(b"", 0xAAAA), (b"123456789", 0xE0C1), (b"\xfc\x65\x07\xd4", 0x0EF6)])
def test_signature(data, expected):
    assert signature(data) == signature(data[2:], signature(data[:2])) == expected


@pytest.mark.parametrize(
    ("word", "value"),
    [
        (0x4551, 13.61),
        (0x1390, 5008),
        (0xA7E0, -201.6),
        (0x60E9, 0.233),
        (0x1FFF, np.inf),
        (0x9FFF, -np.inf),
        (0x9FFE, np.nan),
    ],
)
def test_fp2(word, value):
    np.testing.assert_equal(fp2.decode(word), value)
    assert fp2.encode(value) == word


def test_every_fp2_is_the_float_of_its_printed_form():
    for decimals in range(4):
        printed = [float(f"{magnitude}e-{decimals}") for magnitude in range(8000)]
        assert fp2.decode(np.arange(8000) | decimals << 13).tolist() == printed
        assert fp2.decode(fp2.encode(printed)).tolist() == printed
