"""The fill sources, in the order that `[fill] last_source` cuts. `station.fill.source` says what one is."""

from station.fill.sources import backup, bands, climatology, components, interpolation, sunshine, temperature, tilted

FILL_SOURCES = (
    interpolation.SOURCE,
    backup.SOURCE,
    components.SOURCE,
    bands.PAR,
    bands.UV,
    tilted.SOURCE,
    sunshine.SOURCE,
    temperature.SOURCE,
    climatology.SOURCE,
)
