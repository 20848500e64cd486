"""A record of several hours measures their sum. Each hour's part of it is an estimate."""

import numpy as np

from station.core.arrays import HOUR_S
from station.core.columns import Table, Texts
from station.core.sources import MEASURED, SOURCES
from station.totals.measurements import Measurements
from station.totals.periods import SUNSHINE_SOURCES

_MARGIN = 0.19  # of the hour's extraterrestrial radiation; see docs/reference/values.md
_OF_THE_HOUR_ALONE = (
    *("measured_mj_m2", "par_measured_mj_m2", "uv_measured_mj_m2", "backup_measured_mj_m2", "components_mj_m2"),
    *("transposed_mj_m2", "sunshine_h", "angstrom_mj_m2"),
)


def shared_out(measurements: Measurements, hourly: Table) -> Table:
    timeline, numbers, texts = measurements.timeline, dict(hourly.numbers), dict(hourly.texts)
    is_long = timeline.end_s - timeline.start_s > HOUR_S
    if not is_long.any():
        return hourly
    part = measurements.hours.covered_mj_m2(is_long) > 0
    numbers |= {name: np.where(part, np.nan, numbers[name]) for name in _OF_THE_HOUR_ALONE if name in numbers}
    numbers["coverage"] = np.where(part, 0, numbers["coverage"])
    value, margin = numbers["global_mj_m2"], part * _MARGIN * numbers["extraterrestrial_mj_m2"]
    numbers["global_low_mj_m2"] = np.minimum(numbers["global_low_mj_m2"], np.maximum(value - margin, 0))
    numbers["global_high_mj_m2"] = np.maximum(numbers["global_high_mj_m2"], value + margin)
    source, of_sunshine = texts["global_source"].codes, texts["sunshine_source"].codes
    texts["global_source"] = Texts(
        np.where(part & (source == MEASURED), SOURCES.index("interpolated"), source), SOURCES
    )
    texts["sunshine_source"] = Texts(np.where(part, SUNSHINE_SOURCES.index("missing"), of_sunshine), SUNSHINE_SOURCES)
    return Table(hourly.time_s, numbers, texts)
