"""The published columns, and the table that carries them. docs/reference/values.md says what each means."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from station.core.arrays import Bools, Floats, Ints

# Raise it whenever the same records and settings would give other rows: archives then derive their history again.
METHOD = 7

# No rule looks further from a day than this. So a record changes its own day and those beside it, and no others.
REACH_DAYS = 1

ENERGY_DECIMALS = 4

# A column holds text, true or false, or a number with so many decimals. New columns go at the end:
# the archive keeps a row's cells in this order.
Kind = Literal["text", "bool"] | int

_TRUST: dict[str, Kind] = {"quality": "text", "doubts": "text"}
_SUMS: dict[str, Kind] = {
    "global_mj_m2": ENERGY_DECIMALS,
    "global_source": "text",
    "global_low_mj_m2": ENERGY_DECIMALS,
    "global_high_mj_m2": ENERGY_DECIMALS,
    "measured_mj_m2": ENERGY_DECIMALS,
    "coverage": 4,
    "extraterrestrial_mj_m2": ENERGY_DECIMALS,
    "clearness": 4,
    "sky": "text",
    "sunshine_h": 4,
    "daylength_h": 4,
    "angstrom_mj_m2": ENERGY_DECIMALS,
    "uv_mj_m2": ENERGY_DECIMALS,
    "par_mj_m2": ENERGY_DECIMALS,
    "ir_mj_m2": ENERGY_DECIMALS,
    "sunshine_source": "text",
    "calibration": "text",
    "final": "bool",
    "par_measured_mj_m2": ENERGY_DECIMALS,
    "uv_measured_mj_m2": ENERGY_DECIMALS,
    "flags": "text",
    "tmin_c": 2,
    "tmax_c": 2,
    "transposed_mj_m2": ENERGY_DECIMALS,
    "backup_measured_mj_m2": ENERGY_DECIMALS,
    "components_mj_m2": ENERGY_DECIMALS,
    "battery_v": 2,
    **_TRUST,
    "corrected_mj_m2": ENERGY_DECIMALS,
}
_FOR_THE_FIELD: dict[str, Kind] = {
    "eto_mm": 3,
    "net_mj_m2": 3,
    "rain_mm": 2,
    "diffuse_mj_m2": ENERGY_DECIMALS,
    "direct_mj_m2": ENERGY_DECIMALS,
    "par_mol_m2": 3,
}
_OF_MANY_DAYS: dict[str, Kind] = {
    **dict.fromkeys(("global_mj_m2", "global_low_mj_m2", "global_high_mj_m2", "global_mean_mj_m2"), ENERGY_DECIMALS),
    **_TRUST,
    "corrected_mj_m2": ENERGY_DECIMALS,
    **{"complete": "bool", "final": "bool"},
    **dict.fromkeys(("days", "good_days", "doubtful_days", "estimated_days", "missing_days"), 0),
    **dict.fromkeys(("measured_mj_m2", "coverage", "extraterrestrial_mj_m2", "clearness"), 4),
    **dict.fromkeys(("uv_mj_m2", "par_mj_m2", "ir_mj_m2"), ENERGY_DECIMALS),
    **_FOR_THE_FIELD,
    **{"eto_mean_mm": 3, "eto_days": 0, "sunshine_h": 2, "sunshine_mean_h": 2, "sunshine_days": 0},
    **{"tmin_mean_c": 2, "tmax_mean_c": 2},
}
COLUMNS: dict[str, dict[str, Kind]] = {
    "interval": {
        **{"global_w_m2": 3, "global_source": "text", "measured_w_m2": 3, "flags": "text", "sunshine_min": 3},
        **_TRUST,
    },
    "hour": _SUMS,
    "day": {
        **_SUMS,
        **_FOR_THE_FIELD,
        **{"eto_substitutes": "text", "par_measured_mol_m2": 3, "vapour_kpa": 3, "wind_m_s": 2},
    },
    "drift": {
        **{"n": 0, "mbe": 4, "rmse": 4, "d": 4, "mbe_pct": 2, "rmse_pct": 2},
        **{"gain": 4, "gain_low": 4, "gain_high": 4, "state": "text", "reference": "text"},
    },
    "month": _OF_MANY_DAYS,
    "year": _OF_MANY_DAYS,
}
# Their time is the midnight that starts them; the others' is their end. With their first column, and numpy's unit.
BY_DATE: dict[str, tuple[str, Literal["D", "M", "Y"]]] = {
    "day": ("date", "D"),
    "drift": ("date", "D"),
    "month": ("month", "M"),
    "year": ("year", "Y"),
}


@dataclass(frozen=True)
class Texts:
    """A text column: each cell is an index into `words`, or -1 for none."""

    codes: Ints
    words: Sequence[str]

    def __getitem__(self, rows: Ints | Bools) -> "Texts":
        return Texts(self.codes[rows], self.words)

    def equals(self, word: str) -> Bools:
        return np.isin(self.codes, [code for code, each in enumerate(self.words) if each == word])


@dataclass(frozen=True)
class Table:
    """Rows in order of time. NaN is an empty cell, and so is every cell of a column that is left out."""

    time_s: Ints
    numbers: Mapping[str, Floats]  # true and false are 1 and 0
    texts: Mapping[str, Texts]

    def __len__(self) -> int:
        return len(self.time_s)

    def __getitem__(self, rows: Ints | Bools) -> "Table":
        return Table(
            self.time_s[rows],
            {name: cells[rows] for name, cells in self.numbers.items()},
            {name: cells[rows] for name, cells in self.texts.items()},
        )


NO_ROWS = Table(np.empty(0, dtype=np.int64), {}, {})


def measured_mj_m2(table: Table) -> Floats:
    """NaN unless the whole period was measured."""
    return np.where(table.texts["global_source"].equals("measured"), table.numbers["global_mj_m2"], np.nan)


def independent_sunshine_h(table: Table) -> Floats:
    """Without what was inferred from the pyranometer."""
    return np.where(table.texts["sunshine_source"].equals("inferred"), np.nan, table.numbers["sunshine_h"])
