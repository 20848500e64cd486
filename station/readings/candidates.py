"""Which column holds a channel, going by what the columns hold as well as by their names."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from station.core.arrays import DAY_S, HOUR_S, Bools, Floats, ratio
from station.core.records import Layout, Records
from station.core.series import Series
from station.readings import guessing, running_totals
from station.readings.channels import QUANTITIES
from station.readings.gathering import readings_in, spans
from station.readings.units import UNITS
from station.setup import Setup
from station.sun import daily, over_intervals

_USUAL_UNITS = ("W/m2", "kW/m2", "MJ/m2", "kJ/m2")
_NIGHT_W_M2 = 20  # a thermopile's offset stays within it; net radiation does not
_W_M2 = "W/m2"
_FACING = r"out|up"  # which way the light goes, or which way the sensor looks: only the data can tell
_SAMPLED = r"(?<![a-z])(smp|sample|inst\w*|ins|spot|amostra)(?![a-z])"
_AVERAGED = r"(?<![a-z])(avg|ave|average|mean|med|m[eé]dia)(?![a-z])"
_NO_DAYLIGHT = "the records show no daylight in it"
_NET = "it goes well below zero at night, as net radiation does"
_TOO_BRIGHT = "it is more than the sun brings above the atmosphere. Check its unit, and the latitude"


class _Kind(IntEnum):
    """The later serves better. A total may have been scaled for another interval, and a mean can't."""

    SAMPLE = 0
    RUNNING = 1
    TOTAL = 2
    MEAN = 3


@dataclass(frozen=True)
class Candidate:
    column: str
    unit: str | None
    running: bool = False
    fault: str = ""  # why it is passed over; empty for a good one
    remark: str = ""  # what the user should know, if it is taken
    vouched: bool = False  # its values were seen to follow the sun


@dataclass(frozen=True)
class _Seen:
    candidate: Candidate
    named: bool
    kind: _Kind
    unsaid: bool  # nothing says that it is a mean
    w_m2: Floats  # or as written, where `scale` is another
    scale: str  # empty where the header gives no unit
    brightness: float = np.nan  # its energy over the extraterrestrial; NaN where the records can't tell

    def share_of(self, other: "_Seen") -> float:
        return self.brightness / other.brightness if self.scale == other.scale and other.brightness > 0 else np.nan


def for_channel(layout: Layout, records: Records | None, channel: str, setup: Setup) -> list[Candidate]:
    """The best first. With no records, the names decide."""
    if channel == "global" and records and len(records) > 1:
        return global_candidates(records, setup)
    names = guessing.likely_columns(layout, channel)
    if channel == "sunshine" and layout.columns == ("value",):  # a grid with no title
        return [each for each in [_by_name(layout, records, 0, channel, setup)] if each.unit]
    return [_by_name(layout, records, layout.columns.index(name), channel, setup) for name in names]


def is_running(records: Records | None, index: int) -> bool:
    if not records or records.layout.stamps != "interval":
        return False
    return running_totals.looks_running(readings_in(records, index)[np.argsort(records.stamp_s, kind="stable")])


def _by_name(layout: Layout, records: Records | None, index: int, channel: str, setup: Setup) -> Candidate:
    unit, remark = guessing.stated_unit(layout, index, channel), ""
    if not unit and not layout.units[index] and records and (unit := _plain_unit(records, index, channel, setup)):
        remark = f"the header gives no unit, and its values fit {unit}"
    running = unit is not None and UNITS[QUANTITIES[channel]][unit].total and is_running(records, index)
    return Candidate(layout.columns[index], unit, running, remark=remark)


def _plain_unit(records: Records, index: int, channel: str, setup: Setup) -> str | None:
    """Hours for a day's sunshine and °C for a warm country's air, where no other unit could give such numbers."""
    values = readings_in(records, index)
    known = np.isfinite(values)
    if known.sum() < 3:
        return None
    if channel == "sunshine" and records.layout.stamps != "interval":
        days = setup.days_closed_by(spans(records, setup).end_s).astype("datetime64[D]")
        share = ratio(values, daily(setup.site, days)[1])[known]
        return "h" if 0.3 < np.quantile(np.nan_to_num(share), 0.95) <= 1.02 else None
    is_warm = QUANTITIES[channel] == "temperature" and abs(setup.site.latitude_deg) < 35
    return "C" if is_warm and 0 < np.median(values[known]) < 36 and np.quantile(values[known], 0.95) < 46 else None


def global_candidates(records: Records, setup: Setup, taken: Collection[int] = ()) -> list[Candidate]:
    """The columns that might be global radiation, the best first. Those with no fault are all good."""
    records = records.take(np.unique(records.stamp_s, return_index=True)[1])
    layout, times = records.layout, spans(records, setup)
    indexes = [index for index in range(len(layout.columns)) if index not in taken and _may_be_global(layout, index)]
    columns = [_column(records, index, times) for index in indexes]
    telling = [each.w_m2 for each in columns if each.named or each.candidate.unit]
    top_w_m2 = _top_w_m2(times, setup, telling) if columns else np.empty(0)
    seen = [found for each in columns if (found := _judged(each, times, top_w_m2))]
    if any(each.brightness > 0 for each in seen):
        seen = [
            each if each.brightness > 0 else replace(each, candidate=replace(each.candidate, fault=_NO_DAYLIGHT))
            for each in seen
        ]
    sound = [each for each in seen if not each.candidate.fault]
    sound = [_as_a_sample(each, sound) for each in sound]
    sound = sorted(sound, key=lambda each: _merit(each, sound), reverse=True)
    judged = [each.candidate if each is sound[0] else _beside(each, sound[0]) for each in sound]
    return sorted(
        [*judged, *(each.candidate for each in seen if each.candidate.fault and each.named)],
        key=lambda each: bool(each.fault),
    )


def _may_be_global(layout: Layout, index: int) -> bool:
    name, remark = layout.columns[index], "".join(layout.remarks[index : index + 1])
    if guessing.is_ruled_out(name, "global") or re.fullmatch(r"max|min|std|tm[xn]", remark, re.IGNORECASE):
        return False
    return not layout.units[index] or guessing.is_named_for(name, "global") or _in_energy(layout, index)


def _in_energy(layout: Layout, index: int) -> bool:
    unit = guessing.stated_unit(layout, index, "global")
    return unit is not None and not UNITS["radiation"][unit].signal


def _top_w_m2(times: Series, setup: Setup, columns: list[Floats]) -> Floats:
    """Above the atmosphere; shifted by whole hours if the stamps' zone is plainly another, which `import` reports."""
    if times.duration_s[0] == DAY_S:
        return daily(setup.site, setup.days_closed_by(times.end_s).astype("datetime64[D]"))[0] * 1e6 / DAY_S

    def shifted(hours: int, rows: slice) -> Floats:
        start_s, end_s = times.start_s[rows] - hours * HOUR_S, times.end_s[rows] - hours * HOUR_S
        return over_intervals(setup.site, start_s, end_s).extraterrestrial_mj_m2 * 1e6 / (end_s - start_s)

    def likeness(hours: int) -> float:
        some = slice(None, None, len(times) // 2000 * 2 + 1)
        top_w_m2 = shifted(hours, some)
        return max((_correlation(each[some], top_w_m2) for each in columns), default=0)

    best = max(range(-12, 12), key=likeness) if np.ptp(times.end_s) > 0.9 * DAY_S else 0
    return shifted(best if likeness(best) > likeness(0) + 0.03 else 0, slice(None))


def _correlation(values: Floats, top_w_m2: Floats) -> float:
    known = np.isfinite(values)
    if known.sum() < 3 or not np.ptp(values[known]) or not np.ptp(top_w_m2[known]):
        return 0
    return float(np.corrcoef(np.clip(values[known], -1e9, 1e9), top_w_m2[known])[0, 1])


def _column(records: Records, index: int, times: Series) -> _Seen:
    """What its header and its own values say."""
    layout, values = records.layout, readings_in(records, index)
    name, unit_name = layout.columns[index], guessing.stated_unit(layout, index, "global")
    unit = UNITS["radiation"][unit_name] if unit_name else None
    running = (unit is None or unit.total) and is_running(records, index)
    values = running_totals.increments(values, times) if running else values
    words = f"{name} {''.join(layout.remarks[index : index + 1])}".lower().replace("_", " ")
    kind = _Kind.MEAN
    if running or (unit and unit.total):
        kind = _Kind.RUNNING if running else _Kind.TOTAL
    elif re.search(_SAMPLED, words) and layout.stamps == "interval":
        kind = _Kind.SAMPLE
    rough = kind == _Kind.SAMPLE and bool(np.median(times.duration_s) > 600)
    return _Seen(
        Candidate(name, unit_name, running, remark="it holds spot samples, so each total is rough" * rough),
        named=guessing.is_named_for(name, "global"),
        kind=kind,
        unsaid=not re.search(_AVERAGED, words),
        w_m2=unit.convert(values, times.duration_s) if unit and not unit.signal else values,
        scale=_W_M2 if unit and not unit.signal else layout.units[index] or unit_name or "",
    )


def _judged(seen: _Seen, times: Series, top_w_m2: Floats) -> _Seen | None:
    """What the sun says. None if neither its name nor its values speak for it."""
    candidate, lit = seen.candidate, _lit(seen.w_m2, top_w_m2)
    if times.duration_s[lit].sum() < 2 * HOUR_S or not np.any(seen.w_m2[lit] > 0):
        fault = _NO_DAYLIGHT * bool(re.search(_FACING, candidate.column.lower()))
        return replace(seen, candidate=replace(candidate, fault=fault)) if seen.named else None
    unit = None if seen.scale else _unit_that_fits(seen.w_m2, times, top_w_m2, candidate.running)
    # With no name to go by, PAR or a panel's current would fit some unit too.
    if unit and (seen.named or (unit == _W_M2 and times.duration_s[0] < DAY_S)):
        candidate = replace(candidate, unit=unit, remark=f"the header gives no unit, and its values fit {unit}")
        seen = replace(seen, w_m2=UNITS["radiation"][unit].convert(seen.w_m2, times.duration_s), scale=_W_M2)
    fault = _fault(seen.w_m2, top_w_m2, times, in_w_m2=seen.scale == _W_M2, name=candidate.column)
    if not seen.named and (fault or seen.scale != _W_M2):
        return None
    candidate = replace(candidate, fault=fault, vouched=seen.scale == _W_M2)
    return replace(seen, candidate=candidate, brightness=float(seen.w_m2[lit].sum() / top_w_m2[lit].sum()))


def _lit(w_m2: Floats, top_w_m2: Floats) -> Bools:
    """Its readings with the sun well up."""
    lit: Bools = np.isfinite(w_m2) & (top_w_m2 > 0.25 * top_w_m2.max()) & (top_w_m2 > 50)
    return lit


def _peak_clearness(w_m2: Floats, top_w_m2: Floats) -> float:
    """Of the brightest moments, leaving out a few spikes."""
    lit = _lit(w_m2, top_w_m2)
    return float(np.quantile(w_m2[lit] / top_w_m2[lit], 0.95)) if lit.any() else np.nan


def _unit_that_fits(values: Floats, times: Series, top_w_m2: Floats, running: bool) -> str | None:
    """The one usual unit in which the brightest moments are those of a clear sky."""
    units = {name: UNITS["radiation"][name] for name in _USUAL_UNITS if UNITS["radiation"][name].total or not running}
    peaks = {name: _peak_clearness(unit.convert(values, times.duration_s), top_w_m2) for name, unit in units.items()}
    fitting = [name for name, peak in peaks.items() if 0.5 <= peak <= 1.0]
    return fitting[0] if len(fitting) == 1 and 0.6 <= peaks[fitting[0]] <= 0.95 else None


def _fault(w_m2: Floats, top_w_m2: Floats, times: Series, in_w_m2: bool, name: str) -> str:
    is_daily, peak = times.duration_s[0] == DAY_S, _peak_clearness(w_m2, top_w_m2)
    night = w_m2[(top_w_m2 == 0) & np.isfinite(w_m2)]
    limit = _NIGHT_W_M2 if in_w_m2 and 0.05 < peak < 1.3 else 0.04 * np.nanquantile(w_m2, 0.98)
    if len(night) >= 3 and np.median(night) < -limit:
        return _NET
    if len(night) >= 3 and np.median(night) > 1.5 * limit:
        return "it is not about zero at night"
    if not is_daily and np.ptp(times.end_s) > 0.9 * DAY_S and _correlation(w_m2, top_w_m2) < 0.3:
        return "it does not follow the sun"
    if in_w_m2 and peak > (0.92 if is_daily else 1.25):
        return _TOO_BRIGHT
    # Alone, a dim column may be a dull week; but not under a name that says it may face the ground.
    lasting = np.ptp(times.end_s) > (30 if is_daily else 2.5) * DAY_S
    if in_w_m2 and peak < (0.3 if re.search(_FACING, name.lower()) else 0.2 if lasting else 0.005):
        return "it is always dim, as reflected light is. Or its unit is another"
    return ""


def _as_a_sample(seen: _Seen, sound: list[_Seen]) -> _Seen:
    """Beside a total of the same energy, a mean agrees with it record by record, and a spot sample does not."""
    for total in (each for each in sound if each.kind == _Kind.TOTAL and seen.kind == _Kind.MEAN and seen.unsaid):
        both = np.isfinite(seen.w_m2 + total.w_m2)
        apart = ratio(np.abs(seen.w_m2 - total.w_m2)[both].sum(), total.w_m2[both].sum())
        if 0.8 < seen.share_of(total) < 1.25 and apart > 0.04:
            return replace(seen, kind=_Kind.SAMPLE)
    return seen


def _merit(seen: _Seen, all_sound: list[_Seen]) -> tuple[object, ...]:
    share = float(np.nanmin([1, *(seen.share_of(other) for other in all_sound)]))
    known = round(float(np.isfinite(seen.w_m2).mean()), 1)
    return share > 0.6, seen.scale == _W_M2, seen.named, seen.kind, share > 0.93, known


def _beside(seen: _Seen, best: _Seen) -> Candidate:
    name, share = best.candidate.column, seen.share_of(best)
    fault = ""
    if share < 0.75:
        fault = f"it is {100 * share:.0f} % of '{name}': reflected or diffuse light"
    elif best.scale == _W_M2 != seen.scale:
        fault = "it is not in a known unit of energy"
    elif seen.kind < best.kind:
        what = {_Kind.SAMPLE: "a spot sample", _Kind.RUNNING: "a running total", _Kind.TOTAL: "a total"}[seen.kind]
        fault = f"it is {what}, and '{name}' serves better"
    return replace(seen.candidate, fault=fault)
