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
REPAIRED = "2017-09-25"
_SHOWN = {
    "healthy": ("2017-06-21", "2017-07-24"),
    "dirty": ("2017-08-22", "2017-09-05"),
    "dead": ("2017-09-15", "2017-09-21"),
    "repaired": ("2017-09-26", "2017-09-29"),
}


def staged(records: Records, setup: Setup) -> Records:
    day, values = _days(records, setup), records.values.copy()
    values[_within(day, _DIRTY), records.layout.columns.index(_COLUMN)] *= 1 - _LOSS
    values[_within(day, _DEAD), records.layout.columns.index(_COLUMN)] = 0
    return replace(records, values=values.round(1))


def story(real: list[Records], setup: Setup, days: list[Row], found: list[Row]) -> Iterator[str]:
    """`days` and `found` are the station's day rows and events, once nothing more will change them."""
    day = np.concatenate([_days(records, setup) for records in real])
    w_m2 = np.concatenate([records.values[:, records.layout.columns.index(_COLUMN)] for records in real])
    truth = {day_text(each): np.maximum(w_m2[day == each], 0).sum() * 300e-6 for each in set(day.tolist())}
    rows = {row["date"]: row for row in days}

    def raised(kind: str) -> str:
        return next((f"on {each['time'][:10]}" for each in found if each["kind"] == kind), "never")

    dead = [row for date, row in rows.items() if _DEAD[0] <= date <= _DEAD[1]]
    rmse = np.sqrt(np.mean([(row["global_mj_m2"] - truth[row["date"]]) ** 2 for row in dead]))
    held = sum(row["global_low_mj_m2"] <= truth[row["date"]] <= row["global_high_mj_m2"] for row in dead)
    headings = {
        "healthy": "Healthy. Each reading is checked, and added up to the day's energy.",
        "dirty": f"Dirty. STAGED: the dome loses {_LOSS:.0%} from {_DIRTY[0]}. The drift alarm came {raised('drift')}.",
        "dead": f"Dead. STAGED: no signal from {_DEAD[0]} to {_DEAD[1]}. The alarm came {raised('sensor_dead')}.",
        "repaired": f"Repaired. The technician enters `heliogate mark cleaned global {REPAIRED}`.",
    }
    yield f"\n  {'day':<10}  {'MJ/m2':>5}  {'source':<8}  {'quality':<9}  {'90 % bounds':<14}  corrected  really"
    for stage, heading in headings.items():
        yield heading
        yield from (_line(rows[date], truth[date]) for date in _SHOWN[stage])
        if stage == "dead":
            yield f"  The {len(dead)} filled days have an RMSE of {rmse:.2f} MJ/m2, and {held} lie within bounds."
    yield ""


def _line(row: Row, truth_mj_m2: float) -> str:
    bounds = "{global_low_mj_m2:5.2f} to {global_high_mj_m2:5.2f}".format_map(row) * (row["quality"] != "good")
    corrected = f"{row['corrected_mj_m2']:.2f}" * (row["quality"] == "doubtful")
    start = "  {date}  {global_mj_m2:5.2f}  {global_source:<8}  {quality:<9}".format_map(row)
    return f"{start}  {bounds:<14}  {corrected:>9}  {truth_mj_m2:6.2f}"


def _days(records: Records, setup: Setup) -> Ints:
    return setup.days_closed_by(records.stamp_s.astype(np.int64))


def _within(day: Ints, period: tuple[str, str]) -> Bools:
    first, last = (day_number(date.fromisoformat(text)) for text in period)
    return (day >= first) & (day <= last)
