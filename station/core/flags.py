"""Quality flags: why a reading is kept out of every total. docs/reference/values.md gives the rules."""

from collections import defaultdict
from collections.abc import Mapping
from enum import IntFlag, auto

import numpy as np

from station.core.arrays import Bools, Ints
from station.core.columns import Texts


class Flag(IntFlag):
    LOW = auto()
    IMPOSSIBLE = auto()
    RARE = auto()
    NIGHT = auto()
    STUCK = auto()
    DEAD = auto()
    ERRATIC = auto()
    MARKED = auto()  # the operator has declared it bad
    DIRECT = auto()  # sunshine that comes from flagged direct irradiance
    INCOMPLETE = auto()  # a daily total that has the gaps, or the flagged readings, of its own intervals
    CONTRADICTED = auto()  # the other instruments show that it is wrong


def in_words(flags: Mapping[str, Ints]) -> Texts:
    """The `flags` column, from each channel's flags: bare words for the pyranometer, `channel:word` for the rest."""
    any_flag = np.any(list(flags.values()), axis=0)
    matrix = np.column_stack([bits[any_flag] for bits in flags.values()])
    kinds, which = np.unique(matrix, axis=0, return_inverse=True)
    codes = np.zeros(len(any_flag), dtype=np.int64)
    codes[any_flag] = which.ravel() + 1
    prefixes = ["" if channel == "global" else f"{channel}:" for channel in flags]
    words = [
        "|".join(
            f"{prefix}{flag.name}".lower() for prefix, bits in zip(prefixes, kind, strict=True) for flag in Flag(bits)
        )
        for kind in kinds.tolist()
    ]
    return Texts(codes, ["", *words])


def flagged(where: Bools, flag: Flag) -> Ints:
    """The flag where it is true, and no flag elsewhere."""
    flags: Ints = where * np.int64(flag)
    return flags


def from_words(cell: str) -> dict[str, Flag]:
    """A cell of the `flags` column, by channel. A word that only a later release knows is passed over."""
    flags: dict[str, Flag] = defaultdict(lambda: Flag(0))
    for word in filter(None, cell.split("|")):
        channel, _, name = word.rpartition(":")
        flags[channel or "global"] |= Flag.__members__.get(name.upper(), 0)
    return dict(flags)
