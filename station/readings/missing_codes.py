"""Numbers such as 999.9, which stand for "no reading" in some files and are a fair noon in others."""

from collections.abc import Collection

import numpy as np

from station.core.arrays import Bools, Floats
from station.core.records import Records

# No channel can read any of these.
NEVER_READINGS = (-99.0, -99.9, -99.99, -999.0, -999.9, -999.99, -9999.0, -9999.9, -9999.99, -99999.0, -99999.9)
# Each with the step in which readings near it would be written.
_MAYBE_CODES = {99.9: 0.1, 99.99: 0.01, 999.0: 1, 999.9: 0.1, 999.99: 0.01, 9999.0: 1, 9999.9: 0.1, 9999.99: 0.01}
_MAYBE_CODES |= {99999.0: 1, 99999.9: 0.1, 999999.0: 1}


def codes_in(records: Records, columns: Collection[int]) -> tuple[float, ...]:
    """The codes that these columns hold, as the records themselves show."""
    own = records.values[:, list(columns)]
    present = (_MAYBE_CODES.keys() & own[own >= min(_MAYBE_CODES)].tolist()) - set(records.layout.missing)
    return tuple(code for code in sorted(present) if _is_code(records.values, columns, code))


def _is_code(values: Floats, columns: Collection[int], code: float) -> bool:
    cells = values == code
    holding = np.flatnonzero(cells.any(axis=0)).tolist()
    elsewhere = any(_is_apart(values[:, column], cells[:, column], code) for column in holding)
    for column in set(holding).intersection(columns):
        rows, by_chance = cells[:, column], _by_chance(values[:, column], code)
        count, shared = int(rows.sum()), np.mean(cells[rows].sum(axis=1) > 1)
        if _is_apart(values[:, column], rows, code) or count >= max(3, 20 * by_chance):
            return True
        if (elsewhere and by_chance < 0.1 * count) or (shared > 0.5 and (elsewhere or count > 5 * by_chance)):
            return True
    return False


def _is_apart(column: Floats, holds: Bools, code: float) -> bool:
    """Far above all else in its column, as 999.9 is among temperatures."""
    others = np.abs(column[~holds & np.isfinite(column) & (column > -99)])
    return len(others) >= 3 and bool(code > 3 * others.max() > 0)


def _by_chance(column: Floats, code: float) -> float:
    """How many true readings would have just this value, going by how many lie around it."""
    step, away = _MAYBE_CODES[code], np.abs(column[column != code] - code)
    reach = 0.03 * code
    # Under a clear sky readings crowd together, so the very nearest count too.
    return max(float(np.sum(away <= reach) + 0.5) * step / (2 * reach), float(np.sum(away <= 3.001 * step)) / 6)
