"""Where records look like something that the settings don't say."""

import numpy as np

from station.core.arrays import DAY_S, HOUR_S, distinct
from station.core.records import Records
from station.readings import running_totals
from station.readings.candidates import global_candidates
from station.readings.channels import bind
from station.readings.gathering import readings_in
from station.readings.spacing import LONGEST_S, whole_seconds
from station.setup import Setup


def can_be_judged(records: Records) -> bool:
    return len(records) > 3 and (float(np.ptp(records.stamp_s)) > DAY_S / 2 or len(records) > 1000)


def of_the_step(records: Records) -> list[str]:
    steps_s = np.diff(distinct(whole_seconds(records.stamp_s)))
    if records.layout.stamps != "interval" or len(steps_s) < 3:
        return []
    if np.median(steps_s) > LONGEST_S:
        cause = f"and an interval is at most {LONGEST_S // HOUR_S} hours"
    elif np.mean((HOUR_S % steps_s == 0) | (steps_s == np.roll(steps_s, 1))) <= 0.2:
        cause = "but at no steady step"
    elif np.median(np.diff(np.unique(records.stamp_s))) < 0.9:
        return ["the records are less than a second apart: only the first of each second is used"]
    else:
        return []
    return [
        f"the records are mostly {np.median(steps_s) / 60:g} minutes apart, {cause}: "
        "each counts as a lone record, with a gap before it"
    ]


def of_running_totals(records: Records, setup: Setup) -> list[str]:
    order = np.argsort(records.stamp_s, kind="stable")
    return [
        f"'{records.layout.columns[binding.index]}' looks like a running total, which grows all day. "
        f"If so, add running = true to [channels] {binding.channel}"
        for binding in bind(records.layout, setup.sensors)[0]
        if binding.unit.total
        and not (binding.running or binding.stands_in)
        and records.layout.stamps == "interval"
        and running_totals.looks_running(readings_in(records, binding.index)[order])
    ]


def of_an_unused_global(records: Records, setup: Setup) -> list[str]:
    bindings = bind(records.layout, setup.sensors)[0]
    if "global" in setup.sensors or any(binding.channel == "global" for binding in bindings):
        return []
    likely = [each for each in global_candidates(records, setup, {each.index for each in bindings}) if not each.fault]
    return [
        f"this station has no `global`, and '{each.column}' looks like global radiation. To use it, add to [channels]: "
        f'global = {{ column = "{each.column}", unit = "{each.unit or "..."}"{", running = true" * each.running} }}'
        for each in likely[:1]
    ]
