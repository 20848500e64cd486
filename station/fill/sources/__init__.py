"""The fill sources, in the order that `[fill] last_source` cuts. `station.fill.source` says what one is."""

from station.fill.source import FillSource
from station.fill.sources import backup, bands, climatology, components, interpolation, sunshine, temperature, tilted

FILL_SOURCES = (
    interpolation.SOURCE,
    backup.SOURCE,
    components.SOURCE,
    bands.PAR,
    bands.UV,
    tilted.SOURCE,
    sunshine.SOURCE,
    FillSource("neighbour"),  # these two come by `station.fill.blending`
    FillSource("satellite"),
    temperature.SOURCE,
    climatology.SOURCE,
)
