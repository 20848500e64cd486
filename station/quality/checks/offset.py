"""A zero offset: the pyranometer does not read zero in the dark, and is off by as much all day."""

from collections.abc import Iterator

import numpy as np

from station.core.arrays import Floats
from station.core.doubts import Diagnosis, Doubt, Doubted
from station.quality.check import Check
from station.quality.episodes import beyond, size_details, size_of, sized_spells
from station.quality.instruments import Instruments
from station.quality.survey import Survey

_LIMITS_W_M2 = (3, -10)  # a sound thermopile cools under the night sky, and so reads a little under zero
_FEWEST_NIGHTS = 4
_STEP_W_M2 = 0.5
_BY_DAY = 0.15  # of the offset: it may be so much larger or smaller in the day's warmth


def _diagnose(survey: Survey) -> Iterator[Diagnosis]:
    night_w_m2 = survey["night_w_m2"]
    for limit_w_m2 in _LIMITS_W_M2:
        for episode in beyond(survey, night_w_m2, limit_w_m2, _FEWEST_NIGHTS, of_the_sensor=True):
            size, error = size_of(night_w_m2[episode.described], _STEP_W_M2)
            message = (
                f"the pyranometer has a zero offset of {size:+.0f} W/m² {episode.period(survey)}: it reads that in the"
                " dark. Check its amplifier, the cable's shield and earth, the offset in the logger's program, and any"
                " lamp nearby"
            )
            spells = sized_spells(survey, episode, Doubt.OFFSET, night_w_m2, _STEP_W_M2)
            yield Diagnosis(
                Doubt.OFFSET, "global", *episode.days(survey), message, spells, size_details("w_m2", size, error)
            )


def _doubt(station: Instruments, channel: str, w_m2: Floats) -> Iterator[Doubted]:
    for under, offset_w_m2, error_w_m2 in station.under(Doubt.OFFSET, channel):
        # A reading under zero counts as zero, so what was read is needed too.
        read_w_m2 = np.where(station.good(channel) < 0, station.good(channel), w_m2)
        lit = station.height > 0
        change_w_m2 = np.where(lit, np.maximum(read_w_m2 - offset_w_m2, 0), 0) - w_m2
        yield Doubted(Doubt.OFFSET, under * change_w_m2, np.hypot(error_w_m2, _BY_DAY * offset_w_m2) * lit)


CHECK = Check(diagnose=_diagnose, doubt=_doubt)
