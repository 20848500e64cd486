"""A reference's records to its clearness, through the checks that a station's own readings pass."""

import re
from collections.abc import Sequence
from dataclasses import replace

from station.core.records import FormatError, Layout, Ranked
from station.core.references import HoursAndDays, Reference
from station.core.sensors import Sensor
from station.derive.pipeline import measurements_of
from station.readings import channels, guessing
from station.setup import Setup
from station.totals.own_days import own_days

_NO_REFERENCE = {
    r"clear.?sky|clrsky": "a clear-sky model, which knows no weather",
    r"tilt|incl|poa|\(i\)": "for a tilted plane, not the horizontal",
}


def setup_of(reference: Reference, station: Setup) -> Setup:
    """At the reference's place, with the station's days."""
    site = replace(station.site, latitude_deg=reference.place[0], longitude_deg=reference.place[1])
    return Setup(site, "", station.angstrom, station.spectral, reference.offset_h)


def sensor_in(layout: Layout, reference: Reference) -> Sensor:
    """Its column of global radiation. Raises FormatError, with the remedy, if that is not plain."""
    bound = [each for each in channels.bind(layout, {})[0] if each.channel == "global"]
    if reference.column and channels.index_of(layout, reference.column) is not None:
        sensor = Sensor(reference.column, reference.unit)
    elif bound:
        return Sensor(layout.columns[bound[0].index], channels.usual_meaning(layout, bound[0].index)[1])
    elif len(likely := guessing.likely_columns(layout, "global")) == 1 and not reference.column:
        sensor = Sensor(
            likely[0], reference.unit or guessing.stated_unit(layout, layout.columns.index(likely[0]), "global")
        )
    else:
        listed = ", ".join(layout.columns[:30])
        raise FormatError(
            f"give its global radiation as `column` and `unit` in [[references]]. The columns are: {listed}"
        )
    for pattern, what in _NO_REFERENCE.items():
        if re.search(pattern, sensor.column, re.IGNORECASE):
            raise FormatError(f"'{sensor.column}' is {what}, so it is no reference")
    if faults := channels.bind(layout, {"global": (sensor,)})[1]:
        raise FormatError(faults[0].replace("[channels] global", "[[references]]"))
    return sensor


def measured_mj_m2(tables: Sequence[Ranked], setup: Setup, days: range) -> HoursAndDays:
    """`setup` is the reference's own."""
    return own_days(measurements_of(tables, setup, days, setup.midnight_s(days.stop))).mj_m2
