"""Takes the survey of each day from its intervals."""

import numpy as np
from numpy.typing import NDArray

from station.core.arrays import DAY_S, HOUR_S, Bools, Floats, Ints, ratio
from station.core.flags import Flag
from station.models.clear_sky import beam_share
from station.quality.instruments import Instruments
from station.quality.radiometers import is_night
from station.quality.screening import Checked
from station.quality.survey import COMPARED, FULL_SUN, NUMBERS, SLOT_S, SLOTS, TOTALLED, UNKNOWN, Survey
from station.sun import sine
from station.totals.energy import Hours

# Any other flag may come from the very fault that is looked for, as `night` does from an offset.
_NO_READING = Flag.MARKED | Flag.ERRATIC
_FIRST_LIGHT_W_M2 = 4
_RAMP_S = 1800


def survey(checked: Checked, hours: Hours) -> Survey:
    station, days = checked.instruments, checked.calendar.days
    by_day = _Days(station, days)
    readings = station.channels["global"]
    # A record of several hours says nothing of the shape of the day.
    w_m2 = np.where((readings.flags & _NO_READING == 0) & (station.duration_s <= HOUR_S), readings.value, np.nan)
    night_w_m2 = by_day.median(w_m2, is_night(station.timeline.sun))
    light_w_m2 = w_m2 - np.nan_to_num(by_day.of_each(night_w_m2))
    step_s = by_day.mean(station.duration_s.astype(float), (station.height > 0) & ~np.isnan(w_m2))
    brightness = ratio(np.where(readings.flags & ~Flag.RARE == 0, light_w_m2, np.nan), station.clear_w_m2)
    numbers = {
        "step_s": step_s,
        "night_w_m2": night_w_m2,
        "late_min": _late_min(station, by_day, light_w_m2),
        "lean_deg": _lean_deg(station, by_day, brightness),
        **{f"{channel} gainsaid": _gainsaid(checked, by_day, channel) for channel in COMPARED},
        **{f"{channel} total": _total_mj_m2(checked, hours, channel) for channel in TOTALLED},
    }
    cells = np.column_stack([numbers[name] for name in NUMBERS]).round(4).astype(np.float32)
    return Survey(station.setup.site, days, cells, _slots(station, brightness, checked.calendar.from_s, len(days)))


class _Days:
    """Sums over the intervals of each day."""

    def __init__(self, station: Instruments, days: Ints) -> None:
        self.count, self._duration_s = len(days), station.duration_s
        self.inside = (station.day >= days[0]) & (station.day <= days[-1])
        self.index = np.clip(station.day - days[0], 0, len(days) - 1)

    def of_each(self, daily: Floats) -> Floats:
        values: Floats = daily[self.index]
        return values

    def total(self, values: Floats | int, where: Bools) -> Floats:
        """Of the values times their seconds."""
        rows = np.flatnonzero(where & self.inside)
        weights = self._duration_s[rows] * (values if isinstance(values, int) else values[rows])
        return np.bincount(self.index[rows], weights, self.count).astype(float)

    def mean(self, values: Floats, where: Bools) -> Floats:
        return ratio(self.total(values, where), self.total(1, where))

    def median(self, values: Floats, where: Bools) -> Floats:
        """NaN with under two hours of them."""
        where = where & self.inside & ~np.isnan(values)
        index, chosen = self.index[where], values[where]
        ordered, counts = (
            np.append(chosen[np.lexsort((chosen, index))], np.nan),
            np.bincount(index, minlength=self.count),
        )
        return np.where(self.total(1, where) >= 2 * HOUR_S, ordered[np.cumsum(counts) - (counts + 1) // 2], np.nan)

    def first_and_last(self, where: Bools) -> tuple[Ints, Ints]:
        """The rows, or -1."""
        rows, ends = np.flatnonzero(where & self.inside), np.full((2, self.count), -1)
        ends[0, self.index[rows[::-1]]], ends[1, self.index[rows]] = rows[::-1], rows
        return ends[0], ends[1]


def _late_min(station: Instruments, by_day: _Days, light_w_m2: Floats) -> Floats:
    """Cloud and hills hardly move first and last light. An error of hours shows in the middle of the day's energy."""
    timeline, known = station.timeline, ~np.isnan(light_w_m2)
    lit, angle = light_w_m2 > _FIRST_LIGHT_W_M2, timeline.sun.hour_angle_rad
    first, last = by_day.first_and_last(lit)
    dawn_s, dusk_s = (_edge_s(station, light_w_m2, *each) for each in ((first, 1), (last, -1)))
    noon_s = (timeline.start_s + timeline.end_s)[first] / 2 - angle[first] * (DAY_S / (2 * np.pi))
    late_min = ((dawn_s + dusk_s) / 2 - noon_s) / 60
    centre_rad = np.arctan2(*(by_day.total(light_w_m2 * part(angle), lit) for part in (np.sin, np.cos)))
    centre_min, daylight_s = centre_rad * (720 / np.pi), by_day.total(1, station.height > 0)
    lit_s, whole = by_day.total(1, lit), by_day.total(1, known) >= DAY_S - HOUR_S
    far_off = whole & (np.abs(centre_min) > 150) & (lit_s > daylight_s / 2)
    # A day that is lit far longer or shorter than the sun is up has some other fault.
    fits = np.abs(dusk_s - dawn_s - daylight_s) < 2.5 * HOUR_S
    sun_sets = (daylight_s > 4 * HOUR_S) & (daylight_s < 21 * HOUR_S)
    return np.select([~sun_sets, far_off, fits], [np.nan, centre_min, late_min], np.nan)


def _edge_s(station: Instruments, light_w_m2: Floats, row: Ints, inwards: int) -> Floats:
    """When light began or ended, for each day: where the ramp through the two spans beside it meets zero."""
    timeline, length_s = station.timeline, station.duration_s[row]
    records = -(-_RAMP_S // length_s)  # in each span
    offsets = np.arange(-1, 2 * records.max(initial=1))
    rows = np.clip(row[:, None] + inwards * offsets, 0, len(light_w_m2) - 1)
    energy = np.maximum(light_w_m2[rows], 0) * station.duration_s[rows]
    outer, inner = (
        np.where(each, energy, 0) for each in (offsets < records[:, None], offsets // records[:, None] == 1)
    )
    # Many networks leave the dark blank; but a blank beside a bright reading may hide where the light began.
    outer[:, 0] = np.where(np.isnan(outer[:, 0]) & (light_w_m2[row] < 10 + length_s / 30), 0, outer[:, 0])
    share, span_s = ratio(outer.sum(axis=1), inner.sum(axis=1)), records * length_s
    between_s = (timeline.start_s if inwards > 0 else timeline.end_s)[row] + inwards * span_s
    edge_s = between_s - inwards * span_s * (share + np.sqrt(share**2 + share))
    return np.where((row >= 0) & (share < 1), edge_s, np.nan)


def _lean_deg(station: Instruments, by_day: _Days, brightness: Floats) -> Floats:
    """On a clear day, log brightness = level + haze × air mass + tilt × the beam's slope, by least squares."""
    high = (station.height > sine(15)) & station.open_sky
    rows = np.flatnonzero(high & (brightness > 0.65) & (brightness < 1.3) & by_day.inside)
    index, height, weight_s = by_day.index[rows], station.height[rows], station.duration_s[rows]
    terms = [
        np.ones(len(rows)),
        1 / height,
        beam_share(1, height) * station.east[rows] / height,
        np.log(brightness[rows]),
    ]
    sums = np.array([[np.bincount(index, one * other * weight_s, by_day.count) for other in terms] for one in terms]).T
    seen_s = sums[:, 0, 0]
    clear = (seen_s >= 4 * HOUR_S) & (seen_s >= 0.85 * by_day.total(1, high))
    fitted = np.linalg.solve(sums[clear, :3, :3] + 1e-3 * np.eye(3), sums[clear, :3, 3:])[..., 0]
    scatter = np.sqrt(np.maximum(sums[clear, 3, 3] - (fitted * sums[clear, :3, 3]).sum(axis=1), 0) / seen_s[clear])
    lean_deg = np.full(by_day.count, np.nan)
    lean_deg[clear] = np.where(scatter < 0.05, np.degrees(fitted[:, 2]), np.nan)
    return lean_deg


def _gainsaid(checked: Checked, by_day: _Days, channel: str) -> Floats:
    station = checked.instruments
    if not (station.has(channel) and len(station.channels.keys() - {"sunshine"}) > 1):
        return np.full(by_day.count, np.nan)
    against = (checked.channels[channel].flags & Flag.CONTRADICTED != 0) | checked.disputed.get(channel, False)
    compared = ~np.isnan(station.good(channel) + station.global_w_m2)
    share = ratio(by_day.total(station.top_w_m2, against), by_day.total(station.top_w_m2, by_day.inside))
    sunny_s = by_day.total(1, compared & (station.brightness > 0.8) & (station.height > sine(8)))
    return np.where((share > 0.1) | (sunny_s >= 2 * HOUR_S), share, np.nan)


def _total_mj_m2(checked: Checked, hours: Hours, channel: str) -> Floats:
    """Drift must see a sensor's worst days too, or it would never be found out."""
    station, parts = checked.instruments, ("direct", "diffuse") if channel == "components" else (channel,)
    flags = [checked.channels[part].flags & Flag.CONTRADICTED for part in parts if part in checked.channels]
    if not np.any(flags):
        return np.full(len(checked.calendar.days), np.nan)
    w_m2 = station.good(channel)
    if channel == "components":
        w_m2 = np.maximum(station.good("direct"), 0) * station.height + station.good("diffuse")
    touched = hours.flags(np.bitwise_or.reduce(flags)).reshape(-1, 24).any(axis=1)
    return np.where(touched, hours.totals_mj_m2(w_m2)[1].whole, np.nan)


def _slots(station: Instruments, brightness: Floats, from_s: int, days: int) -> NDArray[np.uint8]:
    """A longer record gives its value to each of its slots."""
    timeline, seen = station.timeline, (station.height > sine(8)) & station.open_sky & ~np.isnan(brightness)
    edges_s = from_s + SLOT_S * np.arange(days * SLOTS + 1)

    def mean(values: Ints | Bools) -> Floats:
        # Whole numbers add up exactly, so a slot does not depend on which other days are derived with it.
        running = np.append(0, np.cumsum(values * station.duration_s))
        row = np.minimum(np.searchsorted(timeline.end_s, edges_s), len(timeline.end_s) - 1)
        into_s = np.clip(edges_s - timeline.start_s[row], 0, station.duration_s[row])
        means: Floats = np.diff(running[row] + values[row] * into_s) / SLOT_S
        return means

    percent = np.rint(np.clip(np.where(seen, brightness, 0), 0, 1.26) * 100).astype(np.int64)
    slots = np.rint(mean(percent)) + FULL_SUN * (mean(station.good("sunshine") >= 0.95) == 1)
    return np.where(mean(seen) == 1, slots, UNKNOWN).astype(np.uint8).reshape(days, SLOTS)
