"""A pyranometer that leans east or west: on clear days it reads high in one half of the day, and low in the other.

A lean to the north or south looks like haze or a wrong sensitivity, so one pyranometer can't show it.
"""

from collections.abc import Iterator

import numpy as np

from station.core.arrays import HOUR_S, Floats, ratio
from station.core.doubts import Diagnosis, Doubt, Doubted
from station.models.clear_sky import beam_share
from station.quality.check import Check
from station.quality.episodes import beyond, size_details, size_of, sized_spells
from station.quality.instruments import Instruments
from station.quality.survey import Survey

_LIMIT_DEG, _HOURLY_LIMIT_DEG = 2, 3.5
_FEWEST_DAYS = 5  # clear ones
_STEP_DEG = 0.5
_UNSEEN = 0.5  # of the lean that is seen: how far the sensor may also lean north or south


def _diagnose(survey: Survey) -> Iterator[Diagnosis]:
    lean_deg = np.where(survey.under(Doubt.CLOCK), 0, survey["lean_deg"])  # a wrong clock hides it
    limit_deg = np.where(survey["step_s"] >= HOUR_S, _HOURLY_LIMIT_DEG, _LIMIT_DEG)
    # A small error of the clock may explain a part of the lean.
    clocks_deg = np.nan_to_num(survey.usual_late_min()) * survey.lean_deg_a_min
    lean_deg -= np.clip(clocks_deg, np.minimum(lean_deg, 0), np.maximum(lean_deg, 0))
    for sign, side, other in ((1, "east", "mornings"), (-1, "west", "afternoons")):
        for episode in beyond(survey, lean_deg, sign * limit_deg, _FEWEST_DAYS, of_the_sensor=True):
            size, error = size_of(lean_deg[episode.described], _STEP_DEG)
            message = (
                f"the pyranometer leans about {abs(size):.0f}° to the {side} {episode.period(survey)}: it reads high on"
                f" clear {other}. Level it by its bubble, and check that its mount is firm"
            )
            spells = sized_spells(survey, episode, Doubt.TILT, lean_deg, _STEP_DEG)
            yield Diagnosis(
                Doubt.TILT, "global", *episode.days(survey), message, spells, size_details("deg", size, error)
            )


def _doubt(station: Instruments, channel: str, w_m2: Floats) -> Iterator[Doubted]:
    for under, lean_deg, error_deg in station.under(Doubt.TILT, channel):
        height, east = np.maximum(station.height, 0.1), station.east
        beam = under * beam_share(np.nan_to_num(ratio(w_m2, station.clear_w_m2)), station.height)
        gain = 1 + beam * np.maximum(np.radians(lean_deg) * east / height, -1)
        change_w_m2 = w_m2 / gain - w_m2
        yield Doubted(Doubt.TILT, change_w_m2, change_w_m2 * (0.25 + error_deg / np.maximum(abs(lean_deg), 1)))
        north = np.sqrt(np.maximum(1 - east**2 - height**2, 0))
        yield Doubted(Doubt.TILT, 0 * w_m2, w_m2 * beam * np.radians(_UNSEEN * lean_deg) * north / height)


CHECK = Check(diagnose=_diagnose, doubt=_doubt)
