"""A clock that is a quarter of an hour or more out. It moves energy between the hours, and leaves the day's total."""

from collections.abc import Iterator

import numpy as np

from station.core.arrays import DAY_S, HOUR_S, Bools, Floats, Ints, ratio
from station.core.doubts import Diagnosis, Doubt, Doubted
from station.core.times import day_text
from station.quality.check import Check
from station.quality.episodes import beyond, size_details, size_of, sized_spells
from station.quality.instruments import Instruments
from station.quality.survey import Survey

_LIMIT_MIN, _HOURLY_LIMIT_MIN = 11, 15  # hourly records show first and last light less sharply
_FEWEST_DAYS = 8
_STEP_MIN = 2


def _diagnose(survey: Survey) -> Iterator[Diagnosis]:
    hourly = survey["step_s"] >= HOUR_S
    late_min, limit_min = _late_min(survey, hourly), np.where(hourly, _HOURLY_LIMIT_MIN, _LIMIT_MIN)
    for sign, way in ((1, "ahead"), (-1, "behind")):
        for episode in beyond(survey, late_min, sign * limit_min, _FEWEST_DAYS, of_the_sensor=False):
            size, error = size_of(late_min[episode.described], _STEP_MIN)
            found, onset, last = episode.days(survey)
            until, minutes = f" --to {day_text(last)}" * episode.ended, 5 * round(abs(size) / 5)
            message = (
                f"the logger's clock is about {minutes} minutes {way} {episode.period(survey)}, by first and last"
                f" light. Set the clock, and mend the past: heliogate mark clock --from {day_text(onset)}{until}"
                f" --{way} {minutes}m. If the clock is right, check the longitude, the UTC offsets and [logger] stamps"
            )
            spells = sized_spells(survey, episode, Doubt.CLOCK, late_min, _STEP_MIN)
            yield Diagnosis(
                Doubt.CLOCK, "global", found, onset, last, message, spells, size_details("min", size, error)
            )


def _late_min(survey: Survey, hourly: Bools) -> Floats:
    """A clear day's curve is sharper than hourly first light. It counts once that has shown the clock to be off."""
    by_curve_min, usual_min = survey["lean_deg"] / survey.lean_deg_a_min, survey.usual_late_min()
    usable = (
        hourly
        & (np.abs(usual_min) > _HOURLY_LIMIT_MIN / 2)
        & (np.abs(by_curve_min - usual_min) < 2.5 * np.abs(usual_min))
    )
    return np.where(usable, by_curve_min, survey["late_min"])


def _doubt(station: Instruments, channel: str, w_m2: Floats) -> Iterator[Doubted]:
    """Every channel goes by the one clock."""
    for under, late_min, error_min in station.under(Doubt.CLOCK, "global"):
        change_w_m2 = _read_later(station, w_m2, 60 * late_min) - w_m2
        # Within a record the light is not even, so a part of the change is uncertain too.
        yield Doubted(
            Doubt.CLOCK, under * change_w_m2, under * change_w_m2 * (0.3 + error_min / np.maximum(abs(late_min), 1))
        )


def _read_later(station: Instruments, w_m2: Floats, by_s: Floats) -> Floats:
    """Each interval's mean, taken so much later. The day wraps round, so it keeps its energy."""
    timeline, midnight_s = station.timeline, station.day * DAY_S - station.setup.offset_s
    # Whole numbers add up exactly, so a day does not depend on which others are derived with it.
    milliwatts = np.rint(np.nan_to_num(w_m2) * 1000).astype(np.int64)
    running = np.append(0, np.cumsum(milliwatts * station.duration_s))

    def until(time_s: Ints) -> Ints:
        row = np.minimum(np.searchsorted(timeline.end_s, time_s), len(w_m2) - 1)
        energy: Ints = running[row] + milliwatts[row] * np.clip(
            time_s - timeline.start_s[row], 0, station.duration_s[row]
        )
        return energy

    def wrapped(time_s: Ints) -> Ints:
        turns, within_s = np.divmod(time_s + by_s.astype(np.int64) - midnight_s, DAY_S)
        energy: Ints = until(midnight_s + within_s) + turns * (until(midnight_s + DAY_S) - until(midnight_s))
        return energy

    return ratio(wrapped(timeline.end_s) - wrapped(timeline.start_s), 1000 * station.duration_s)


CHECK = Check(diagnose=_diagnose, doubt=_doubt)
