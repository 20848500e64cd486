"""An instrument that the others gainsay day after day. It fills no gap until they agree again."""

from collections.abc import Iterator

from station.core.doubts import Diagnosis, Doubt, Spell
from station.quality.check import Check
from station.quality.episodes import beyond, size_details, size_of
from station.quality.survey import COMPARED, Survey

_LIMIT = 0.15  # of a day
_FEWEST_DAYS = 4
_REMEDIES = {
    "global": ("the pyranometer", "Clean it, and check its level, its cable and its sensitivity"),
    "global_backup": ("the backup pyranometer", "Clean it, and check its level, its cable and its sensitivity"),
    "direct": ("the pyrheliometer", "Clean its window, and check that the tracker points at the sun"),
    "diffuse": ("the diffuse sensor", "Check that its ball or ring shades the whole dome, all day"),
    "par": ("the PAR sensor", "Clean it, and check its level and its unit in [channels]"),
}


def _diagnose(survey: Survey) -> Iterator[Diagnosis]:
    for channel in COMPARED:
        share, (name, remedy) = survey[f"{channel} gainsaid"], _REMEDIES[channel]
        for episode in beyond(survey, share, _LIMIT, _FEWEST_DAYS, of_the_sensor=False):
            size, error = size_of(100 * share[episode.described], 1)
            found, onset, last = episode.days(survey)
            message = (
                f"{name} disagrees with the other instruments {episode.period(survey)}, for {size:.0f} % of a fine day."
                f" {remedy}"
            )
            # Each of the pyranometer's readings is judged by itself. The others must be judged while it is away.
            spells = [] if channel == "global" else [Spell(Doubt.DISAGREEMENT, channel, onset, last)]
            yield Diagnosis(
                Doubt.DISAGREEMENT, channel, found, onset, last, message, spells, size_details("pct", size, error)
            )


CHECK = Check(diagnose=_diagnose)
