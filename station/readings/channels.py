"""Which column of a table holds which channel, and in what unit."""

import difflib
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import compress

import numpy as np

from station.core.records import FLAGGED, MAYBE_CUT, ROW_JOINT, Layout, Records
from station.core.sensors import Sensor, Sensors, ShadowRing
from station.formats.text import inmet
from station.models.evapotranspiration import wind_at_2_m
from station.readings.estimates import describing_columns, not_measured
from station.readings.names import plain
from station.readings.units import UNITS, Quantity, Unit, find_unit

QUANTITIES: dict[str, Quantity] = {
    "global": "radiation",
    "global_backup": "radiation",
    "sunshine": "sunshine",
    "direct": "radiation",
    "diffuse": "radiation",
    "par": "par",
    "uv": "radiation",
    "air_temp": "temperature",
    "battery": "voltage",
    "tmin": "temperature",
    "tmax": "temperature",
    "humidity": "humidity",
    "humidity_min": "humidity",
    "humidity_max": "humidity",
    "wind": "wind",
    "rain": "rain",
    "pressure": "pressure",
}
WEATHER = ("humidity", "humidity_min", "humidity_max", "wind", "rain", "pressure")
_MAST_M = 10  # where INMET and KNMI measure the wind

# Columns that need no setting: name -> channel and unit.
_WELL_KNOWN = {
    "ghi_w_m2": ("global", "W/m2"),
    "global_w_m2": ("global", "W/m2"),
    "global_mj_m2": ("global", "MJ/m2"),
    "dni_w_m2": ("direct", "W/m2"),
    "dhi_w_m2": ("diffuse", "W/m2"),
    "sunshine_min": ("sunshine", "min"),
    "sunshine_h": ("sunshine", "h"),
    "par_w_m2": ("par", "W/m2"),
    "par_umol_m2_s": ("par", "umol/m2/s"),
    "uv_w_m2": ("uv", "W/m2"),
    "air_temp_c": ("air_temp", "C"),
    "tmin_c": ("tmin", "C"),
    "tmax_c": ("tmax", "C"),
    "humidity_pct": ("humidity", "%"),
    "humidity_min_pct": ("humidity_min", "%"),
    "humidity_max_pct": ("humidity_max", "%"),
    "wind_m_s": ("wind", "m/s"),
    "rain_mm": ("rain", "mm"),
    "pressure_hpa": ("pressure", "hPa"),
}
_OF_KNMI = {"Q": ("global", "J/cm2"), "SQ": ("sunshine", "0.1h")}
_OF_KNMI |= {"T": ("air_temp", "0.1C"), "TN": ("tmin", "0.1C"), "TX": ("tmax", "0.1C")}
_OF_KNMI |= {"U": ("humidity", "%"), "UG": ("humidity", "%"), "UN": ("humidity_min", "%"), "UX": ("humidity_max", "%")}
_OF_KNMI |= {"FG": ("wind", "0.1m/s"), "FH": ("wind", "0.1m/s"), "RH": ("rain", "0.1mm")}


@dataclass(frozen=True)
class Binding:
    """A column that feeds a channel on the days from_day <= day < until_day."""

    channel: str
    index: int
    unit: Unit  # with scale and sensitivity taken in
    from_day: float | None = None
    until_day: float | None = None
    shadow_ring: ShadowRing | None = None
    running: bool = False
    missing: tuple[float, ...] = ()
    stands_in: bool = False  # it counts only where the entry in force has no record


def sensor_unit(channel: str, sensor: Sensor, header_unit: str = "") -> Unit:
    """The whole conversion for a sensor. Raises ValueError, with the remedy, where it can't be known."""
    quantity = QUANTITIES.get(channel, "radiation")  # the others are planes
    if sensor.header_rules and find_unit(quantity, header_unit):
        sensor = replace(sensor, unit=header_unit)
    # An INMET name holds its unit, which may have lost its "²" or "°".
    spelling = sensor.unit or inmet.known_column(sensor.column)[1] or header_unit or _well_known(sensor.column)[1]
    name = find_unit(quantity, spelling)
    if name is None:
        cause = f"has the unknown unit '{spelling}'" if spelling else "has no unit"
        raise ValueError(f"column '{sensor.column}' {cause}: set `unit` to one of {', '.join(UNITS[quantity])}")
    unit, sensitivity = UNITS[quantity][name], sensor.sensitivity_uv_per_w_m2
    if unit.signal and not sensitivity:
        raise ValueError(f"column '{sensor.column}' is in {name}: add sensitivity_uv_per_w_m2, from the certificate")
    if sensitivity and not unit.signal:
        raise ValueError(f"column '{sensor.column}' is in {name}, but a sensitivity needs unit = \"mV\"")
    if sensor.running and not unit.total:
        raise ValueError(f"column '{sensor.column}' is in {name}, but running = true needs a total, such as MJ/m2")
    if channel == "wind":
        height_m = sensor.height_m or (_MAST_M if inmet.known_column(sensor.column)[0] else 2)
        unit = replace(unit, factor=unit.factor * wind_at_2_m(height_m))
    return replace(unit, factor=unit.factor * sensor.scale / (sensitivity or 1))


def bind(layout: Layout, sensors: Sensors) -> tuple[list[Binding], list[str]]:
    """The columns of `layout` that feed channels, and what is wrong with those that should but can't."""
    bindings: list[Binding] = []
    faults, claimed = [], set()
    for channel, entries in sensors.items():
        # By the day that they begin. Entries that begin together are names for one column.
        found: dict[float | None, tuple[Sensor, int] | None] = {}
        for sensor in entries:
            index = None if layout.logger in sensor.not_of else index_of(layout, sensor.column)
            found[sensor.from_day] = found.get(sensor.from_day) or (None if index is None else (sensor, index))
        for place, entry in enumerate(found.values()):
            if entry:
                claimed |= {channel, entry[1]}
                try:
                    unit = sensor_unit(channel, entry[0], layout.units[entry[1]])
                except ValueError as error:
                    faults.append(f"[channels] {channel}: {error}")
                else:
                    sensor, index = entry
                    own = Binding(
                        channel, index, unit, sensor.from_day, None, sensor.shadow_ring, sensor.running, sensor.missing
                    )
                    bindings += _over_its_days(own, list(found.items()), place)
    for index in range(len(layout.columns)):
        channel, unit_name = usual_meaning(layout, index)
        if channel and not claimed & {channel, index} and not (layout.logger and channel in sensors):
            claimed.add(channel)
            usual = Sensor(layout.columns[index], unit_name, height_m=_MAST_M if _is_knmis(layout) else None)
            bindings.append(Binding(channel, index, sensor_unit(channel, usual)))
    return bindings, faults


def usual_meaning(layout: Layout, index: int) -> tuple[str, str]:
    """The channel and unit of a column that needs no setting, or two empty strings."""
    name = layout.columns[index]
    return _OF_KNMI.get(name.upper(), ("", "")) if _is_knmis(layout) else _well_known(name)


def _is_knmis(layout: Layout) -> bool:
    return layout.own_table.startswith("KNMI")


def _over_its_days(own: Binding, entries: Sequence[tuple[float | None, object]], place: int) -> Iterator[Binding]:
    """`entries` has each one's first day, and whether the table has its column.

    A program that renames a column is sent at any hour, so on the day of the change either name will do.
    """
    until_day, successor = entries[place + 1] if place + 1 < len(entries) else (None, None)
    yield replace(own, until_day=until_day)
    if until_day is not None and not successor:
        yield replace(own, from_day=until_day, until_day=until_day + 1, stands_in=True)
    if place and own.from_day is not None and not entries[place - 1][1]:
        yield replace(own, from_day=own.from_day - 1, until_day=own.from_day, stands_in=True)


def columns_in_use(layout: Layout, sensors: Sensors) -> list[int]:
    """A table of these alone gives the same readings."""
    named = (index_of(layout, sensor.column) for entries in sensors.values() for sensor in entries)
    bound = (binding.index for binding in bind(layout, sensors)[0])
    return sorted({*bound, *(index for index in named if index is not None), *describing_columns(layout)})


def complaints(layout: Layout, sensors: Sensors, beside: Sequence[Layout] = ()) -> list[str]:
    """What the operator should know about how `layout` meets the settings. The tables `beside` it may have the rest."""
    bindings, faults = bind(layout, sensors)
    names = {name for each in (layout, *beside) for name in _indexes(each)}
    bound = {binding.channel: binding.index for binding in bindings}
    for channel, entries in sensors.items():
        if entries and not any(plain(sensor.column) in names for sensor in entries):
            wanted = entries[-1].column
            close = difflib.get_close_matches(wanted, layout.columns, n=1, cutoff=0.75)
            hint = f": did you mean '{close[0]}'?" if close else ""
            if channel in bound:
                hint = f", so '{layout.columns[bound[channel]]}' is used"
            if hint or layout.stamps == "interval":
                faults.append(f"[channels] {channel}: these records have no column '{wanted}'{hint}")
    fed = {*bound, *(binding.channel for each in beside for binding in bind(each, sensors)[0])}
    if not faults and all(
        QUANTITIES.get(channel, "radiation") not in ("radiation", "par", "sunshine") for channel in fed
    ):
        listed = ", ".join(layout.columns[:40]) + (", ..." if len(layout.columns) > 40 else "")
        faults.append(f"no column is known to hold radiation or sunshine: name one in [channels]. There are: {listed}")
    return faults


def with_header_units(sensors: Sensors, layouts: Iterable[Layout]) -> Sensors:
    """Where one header has a setting's unit and another has not, the logger's program has changed.

    A unit that no header has is the user's correction of a wrong header, and stays.
    """
    layouts = list(layouts)

    def judged(channel: str, sensor: Sensor) -> Sensor:
        stated = {_header_unit(channel, sensor, layout) for layout in layouts} - {None}
        changed = len(stated) > 1 and _set_unit(channel, sensor) in stated
        return replace(sensor, header_rules=True) if changed else sensor

    return {channel: tuple(judged(channel, each) for each in entries) for channel, entries in sensors.items()}


def with_one_logger_each(sensors: Sensors, layouts: Sequence[Layout]) -> Sensors:
    """Loggers with one program have the same columns. A name means that of the first in `layouts` that has it."""
    usual: dict[str, list[tuple[str, Sensor]]] = {}
    for layout in layouts:
        for column in layout.columns:
            if (known := _well_known(column))[0] and known[0] not in sensors:
                usual.setdefault(known[0], []).append((layout.logger, Sensor(column, known[1])))
    contested = {channel: (found[0][1],) for channel, found in usual.items() if len({name for name, _ in found}) > 1}
    given = [sensor.column for entries in sensors.values() for sensor in entries]

    def is_named_apart(layout: Layout, index: int, column: str) -> bool:
        """Another entry names that very column with its logger."""
        start = plain(f"{layout.logger}:")
        with_logger = [each for each in given if layout.logger and plain(each).startswith(start)]
        return column not in with_logger and any(index_of(layout, each) == index for each in with_logger)

    def settled(sensor: Sensor) -> Sensor:
        having = [(each, index) for each in layouts if (index := index_of(each, sensor.column)) is not None]
        first = next((each.logger for each, index in having if not is_named_apart(each, index, sensor.column)), "")
        return replace(sensor, not_of=tuple(sorted({each.logger for each, _ in having} - {"", first})))

    return {channel: tuple(map(settled, entries)) for channel, entries in {**sensors, **contested}.items()}


def contradicted_units(layout: Layout, sensors: Sensors) -> Iterator[str]:
    """A warning for each column whose header has a unit that none of its settings has."""
    for channel, entries in sensors.items():
        found = [(sensor, stated) for sensor in entries if (stated := _header_unit(channel, sensor, layout))]
        if found and all(_set_unit(channel, sensor) not in (None, stated) for sensor, stated in found):
            sensor, stated = found[-1]
            outcome = (
                f"Other records of it have {sensor.unit}, so each is read by its own header"
                if sensor.header_rules
                else f"They are read as {sensor.unit}. If the header is right, mend `unit`, or remove it"
            )
            fact = f"the header gives '{sensor.column}' in {stated}, but [channels] {channel} says {sensor.unit}"
            yield f"{fact}. {outcome}"


def estimated_cells(records: Records, sensors: Sensors) -> Counter[str]:
    """By column, the values that their own file calls estimates."""
    bound = {binding.index for binding in bind(records.layout, sensors)[0]} if records.texts else set()
    estimated = {index: not_measured(records, index) & ~np.isnan(records.values[:, index]) for index in bound}
    return +Counter({records.layout.columns[index]: int(cells.sum()) for index, cells in estimated.items()})


def flagged_cells(records: Records, sensors: Sensors) -> Counter[str]:
    """By column, the values that their own file flags as unsound."""
    bound = {binding.index for binding in bind(records.layout, sensors)[0]}.intersection(records.texts)
    return +Counter(
        {records.layout.columns[at]: sum(cell.endswith(FLAGGED) for cell in records.texts[at]) for at in bound}
    )


def unread_cells(records: Records, sensors: Sensors) -> Counter[str]:
    """By column, the cells that hold text where a number belongs: in a channel's column, or among numbers."""
    bound = {binding.index for binding in bind(records.layout, sensors)[0]} if records.texts else set()
    return +Counter(
        {
            records.layout.columns[index]: sum(
                bool(cell) and not cell.endswith((MAYBE_CUT, FLAGGED))
                for cell in compress(cells, np.isnan(records.values[:, index]))
            )
            for index, cells in records.texts.items()
            if index in bound or not np.isnan(records.values[:, index]).all()
        }
    )


def index_of(layout: Layout, column: str) -> int | None:
    indexes = _indexes(layout)
    return indexes.get(column, indexes.get(plain(column)))


def _set_unit(channel: str, sensor: Sensor) -> str | None:
    return find_unit(QUANTITIES.get(channel, "radiation"), sensor.unit or "")


def _header_unit(channel: str, sensor: Sensor, layout: Layout) -> str | None:
    index = _indexes(layout).get(plain(sensor.column))
    return None if index is None else find_unit(QUANTITIES.get(channel, "radiation"), layout.units[index])


@lru_cache(maxsize=64)
def _indexes(layout: Layout) -> dict[str, int]:
    """The names that a setting may give each column: its own, or with its table's before it, as in `30:field6`.

    A further logger's name may stand before either. Of a name in several rows, the last row will do.
    """
    starts = ["", f"{layout.own_table}:"]
    starts += [f"{layout.logger}:{start}" for start in starts if layout.logger]
    names = [(index, start + own) for index, own in enumerate(layout.columns) for start in starts]
    names += [(index, own.rpartition(ROW_JOINT)[2]) for index, own in enumerate(layout.columns) if ROW_JOINT in own]
    return {plain(name): index for index, name in reversed(names)} | {name: index for index, name in reversed(names)}


@lru_cache(maxsize=4096)
def _well_known(column: str) -> tuple[str, str]:
    column = column.rpartition(ROW_JOINT)[2]
    known = (meaning for name, meaning in _WELL_KNOWN.items() if plain(name) == plain(column))
    return next(known, None) or inmet.known_column(column)
