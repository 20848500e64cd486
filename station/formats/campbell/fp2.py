"""Campbell's two-byte decimal: a sign bit, two bits for the number of decimals, and thirteen of magnitude."""

import numpy as np
from numpy.typing import ArrayLike

from station.core.arrays import Floats, Ints

_SPECIAL = {0x1FFF: np.inf, 0x9FFF: -np.inf, 0x9FFE: np.nan}


def decode(words: ArrayLike) -> Floats:
    """Each value is the very float that its printed form parses to."""
    bits = np.asarray(words, dtype=np.int64)
    magnitude = (bits & 0x1FFF) / 10.0 ** (bits >> 13 & 3)
    values = np.where(bits & 0x8000, 0 - magnitude, magnitude)
    return np.select([bits == word for word in _SPECIAL], list(_SPECIAL.values()), values)


def encode(values: ArrayLike, largest: int = 7999) -> Ints:
    """With as many decimals as fit. `largest` is 7999 on a CR1000, and 6999 on a CR23X, which has no NAN or INF."""
    numbers = np.asarray(values, dtype=float)
    size = np.minimum(np.nan_to_num(np.abs(numbers)), largest)
    decimals = np.sum([np.rint(size * 10**count) <= largest for count in (1, 2, 3)], axis=0)
    words = (numbers < 0) * 0x8000 | decimals << 13 | np.rint(size * 10.0**decimals).astype(np.int64)
    return np.select([numbers == np.inf, numbers == -np.inf, np.isnan(numbers)], list(_SPECIAL), words)
