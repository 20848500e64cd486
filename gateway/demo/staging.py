"""Two faults that the demo stages on real records, and how the station then did."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

import numpy as np

from gateway.exports.rows import Row
from station.core.arrays import Bools, Ints
from station.core.records import Records
from station.core.times import day_number, day_text
from station.setup import Setup

_COLUMN = "ghi_w_m2"
_LOSS = 0.2
_DIRTY = ("2017-08-20", "2017-09-14")
_DEAD = ("2017-09-15", "2017-09-24")
NOTICE = (
    f"STAGED, not in the real data: a dirty dome that loses {_LOSS:.0%} from {_DIRTY[0]}, "
    f"then a dead pyranometer from {_DEAD[0]} to {_DEAD[1]}."
)


def staged(records: Records, setup: Setup) -> Records:
    day, values = _days(records, setup), records.values.copy()
    values[_within(day, _DIRTY), records.layout.columns.index(_COLUMN)] *= 1 - _LOSS
    values[_within(day, _DEAD), records.layout.columns.index(_COLUMN)] = 0
    return replace(records, values=values.round(1))


def verdict(real: list[Records], setup: Setup, days: list[Row], found: list[Row]) -> Iterator[str]:
    """`days` and `found` are the station's day rows and events."""
    yield f"\n{NOTICE}\nThe station, told nothing, raised these events:"
    yield from (f"  {event['time'][:10]}  {event['kind']}: {event['message']}" for event in found)
    day = np.concatenate([_days(records, setup) for records in real])
    w_m2 = np.concatenate([records.values[:, records.layout.columns.index(_COLUMN)] for records in real])
    truth = {
        day_text(each): np.maximum(w_m2[day == each], 0).sum() * 300e-6
        for each in set(day[_within(day, _DEAD)].tolist())
    }
    filled = [row for row in days if row["date"] in truth and row["global_mj_m2"] is not None]
    yield "\nIt filled the dead days, in MJ/m2:\n  date        filled  90 % bounds     source  really"
    form = "  {date}  {global_mj_m2:6.2f}  {global_low_mj_m2:5.2f}-{global_high_mj_m2:5.2f}  {global_source:>9}  "
    yield from (form.format_map(row) + f"{truth[row['date']]:6.2f}" for row in filled)
    errors = np.array([row["global_mj_m2"] - truth[row["date"]] for row in filled])
    held = sum(row["global_low_mj_m2"] <= truth[row["date"]] <= row["global_high_mj_m2"] for row in filled)
    yield f"  RMSE {np.sqrt(np.mean(errors**2)):.2f} MJ/m2; the bounds held {held} of {len(truth)} days."


def _days(records: Records, setup: Setup) -> Ints:
    return setup.days_closed_by(records.stamp_s.astype(np.int64))


def _within(day: Ints, period: tuple[str, str]) -> Bools:
    first, last = (day_number(date.fromisoformat(text)) for text in period)
    return (day >= first) & (day <= last)
