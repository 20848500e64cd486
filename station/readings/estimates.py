"""Files that say which of their values are no measurements, as our own exports do."""

import numpy as np

from station.core.arrays import Bools
from station.core.records import Layout, Records
from station.readings.names import plain

_WHOLE = ("final", ("true", "verdadeiro"))  # a spreadsheet may have translated it
# By the column of values: the columns that describe it, and their words for a whole measurement.
_DESCRIBED = {
    "global_mj_m2": (("global_source", ("measured",)), _WHOLE),
    "global_w_m2": (("global_source", ("measured",)),),
    "sunshine_h": (("sunshine_source", ("measured", "card", "direct")), _WHOLE),
}


def describes_its_values(layout: Layout) -> bool:
    return not {plain("global_source"), plain("sunshine_source")}.isdisjoint(map(plain, layout.columns))


def describing_columns(layout: Layout) -> list[int]:
    names = {plain(column) for all_of in _DESCRIBED.values() for column, _ in all_of}
    return [index for index, name in enumerate(layout.columns) if plain(name) in names]


def not_measured(records: Records, index: int) -> Bools:
    """The records in which this column holds an estimate, or a sum that was still running."""
    found = np.zeros(len(records), dtype=bool)
    if records.texts and describes_its_values(records.layout):
        names = [plain(name) for name in records.layout.columns]
        for column, words in (
            each for name, all_of in _DESCRIBED.items() if plain(name) == names[index] for each in all_of
        ):
            if plain(column) in names and (cells := records.texts.get(names.index(plain(column)))):
                found |= [cell.casefold() not in ("", *words) for cell in cells]
    return found
