"""The checks, in the order in which they run. `station.quality.check` says what one is."""

from station.quality.checks import (
    common_fault,
    daily_totals,
    dead,
    erratic,
    hemisphere,
    night,
    physical_limits,
    scale,
    solar_noon,
    stuck,
    sunshine_failure,
    sunshine_limits,
    time_zone,
)

CHECKS = (
    physical_limits.CHECK,
    night.CHECK,
    stuck.CHECK,
    dead.CHECK,
    erratic.CHECK,
    common_fault.CHECK,
    sunshine_limits.CHECK,
    sunshine_failure.CHECK,
    daily_totals.CHECK,
    time_zone.CHECK,
    hemisphere.CHECK,
    scale.CHECK,
    solar_noon.CHECK,
)
