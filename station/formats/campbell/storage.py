"""Binary Final Storage: a run of two-byte locations, in which each array lasts until the next one opens."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from station.formats.campbell import fp2

DUMMY = b"\x7f\x00"
LOW_LIMIT, HIGH_LIMIT = 6999, 99999


class Array(NamedTuple):
    fields: tuple[float, ...]  # the id, then each value as the very float that its printed form parses to
    start: int  # in locations, from the beginning of the data
    end: int  # where the next array starts
    sound: bool = True  # False if it holds a location that is no value, so that fields may be out of place


def decode(data: bytes) -> list[Array]:
    """What comes before the first array start is passed over. The last array runs to the end, and may be cut."""
    words = np.frombuffer(data, dtype=">u2", count=len(data) // 2).astype(np.int64)
    first = words >> 8
    opens, low = first & 0xFC == 0xFC, first & 0x1C != 0x1C
    following = np.append(words[1:], 0)
    high = (first & 0x3C == 0x1C) & (following >> 8 & 0xFC == 0x3C)
    decimals = (first & 3) * 2 + (first >> 7)
    size = ((following & 0x100) << 8 | (words & 0xFF) << 8 | following & 0xFF) / 10.0**decimals
    values = np.select([opens, low], [words & 0x3FF, fp2.decode(words)], np.where(first & 0x40, 0 - size, size))
    is_field = opens | low | high
    stray = ~(is_field | np.roll(high, 1) | (first == DUMMY[0])) | (high & (decimals > 5))
    starts: list[int] = np.flatnonzero(opens).tolist()
    return [
        Array(tuple(values[start:end][is_field[start:end]].tolist()), start, end, not stray[start:end].any())
        for start, end in zip(starts, [*starts[1:], len(words)], strict=False)
    ]


def cells(fields: Sequence[float]) -> list[str]:
    """As the cells of a comma-separated line."""
    return [f"{value:.5f}".rstrip("0").rstrip(".") for value in fields]


def encode(fields: Sequence[float]) -> bytes:
    """One array: low resolution where that holds a value exactly, else five digits. NaN is a failed reading."""
    return (0xFC00 | int(fields[0])).to_bytes(2) + b"".join(map(_locations, fields[1:]))


def resolved(size: float) -> tuple[int, int, bool]:
    """The digits that a logger keeps of a magnitude, how many are decimals, and whether that takes high resolution."""
    size = min(size, HIGH_LIMIT)
    for decimals in (3, 2, 1, 0):
        if (digits := round(size * 10**decimals)) <= LOW_LIMIT and round(size, decimals) == size:
            return digits, decimals, False
    decimals = next(count for count in range(5, -1, -1) if round(size * 10**count) <= HIGH_LIMIT)
    return round(size * 10**decimals), decimals, True


def _locations(value: float) -> bytes:
    value = -LOW_LIMIT if math.isnan(value) else float(value)
    digits, decimals, high = resolved(abs(value))
    if not high:
        return ((value < 0) << 15 | decimals << 13 | digits).to_bytes(2)
    head = 0x1C | (decimals & 1) << 7 | (value < 0) << 6 | decimals >> 1
    return bytes((head, digits >> 8 & 0xFF, 0x3C | digits >> 16, digits & 0xFF))
