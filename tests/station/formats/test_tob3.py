import struct
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from station.core.records import FormatError
from station.formats.text import lines
from tests.station.formats.reading import at, read

HEADER = (
    b'"TOB3","Site","CR1000","1","CR1000.Std.32","CPU:solar.CR1","1","2024-06-01 00:00:00"\r\n'
    b'"Min5","5 MIN","32","100","4660","Sec100Usec","0","0","0"\r\n"SlrW_Avg"\r\n"W/m^2"\r\n"Avg"\r\n"IEEE4B"  \r\n'
)
NOON_S = int(at("2024-06-13 12:00") - at("1990-01-01"))


def frame(first, validation=0x1234):
    values = struct.pack(">4f", *range(first, first + 4))
    return struct.pack("<III", NOON_S + 300 * first, 0, first) + values + struct.pack("<HH", 0, validation)


@pytest.mark.parametrize(("name", "count"), [("cr1000x_5min", 288), ("cr1000_30min", 456), ("all_types", 199)])
def test_each_card_file_equals_its_twin(field_data, monkeypatch, name, count):
    monkeypatch.setattr(lines, "BLOCK_BYTES", 20_000)  # so that frames straddle the pieces
    card, twin = (
        read(next((field_data / "cards").glob(f"{form}*_{name}.dat")).read_bytes()) for form in ("tob3", "toa5")
    )
    assert (card.layout, card.numbers, card.skipped, len(card.stamps)) == (twin.layout, twin.numbers, [], count)
    assert card.stamps == pytest.approx(twin.stamps, abs=1e-4, rel=0)
    for ours, theirs in zip(card.cells, twin.cells, strict=True):
        assert ours == [pytest.approx(cell, rel=6e-6) if isinstance(cell, float) else cell for cell in theirs]


def test_unwritten_frames_give_nothing_and_a_gap_among_written_ones_is_named():
    old = np.random.default_rng(1).bytes(32 * 50)
    assert read(HEADER + frame(0) + frame(4, 0x1234 ^ 0xFFFF) + old).numbers == list(range(8))
    result = read(HEADER + frame(0) + frame(4, 7) + frame(8) + frame(12)[:20])
    assert result.cells == [[value] for value in (0, 1, 2, 3, 8, 9, 10, 11)]
    assert [(line.line, line.reason[:14]) for line in result.skipped] == [(2, "1 frames that "), (4, "a frame cut sh")]


def test_old_bytes_that_have_the_stamp_by_chance_are_no_records():
    old = np.random.default_rng(2).bytes(32 * 5)
    assert read(HEADER + frame(0) + old + struct.pack("<II", 12345, 0) + frame(4)[8:] + old).numbers == [0, 1, 2, 3]


@settings(max_examples=300)
@given(st.integers(7, len(HEADER) + 96), st.integers(0, 9), st.binary(max_size=9))
def test_damage_crashes_nothing(start, length, noise):
    data = HEADER + frame(0) + frame(4) + frame(8)
    with suppress(FormatError):
        assert len(read(data[:start] + noise + data[start + length :]).stamps) <= 24
