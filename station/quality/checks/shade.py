"""Shade: at the same time of day, the pyranometer never sees the sun, however fine the day is."""

from collections.abc import Iterator

import numpy as np

from station.core.arrays import Bools, Floats, Ints, ratio, true_runs
from station.core.doubts import NOTICEABLE, Diagnosis, Doubt, Doubted, Spell
from station.models.clear_sky import beam_share
from station.quality.check import Check
from station.quality.episodes import Episode, episodes, size_details
from station.quality.horizon import outline_deg
from station.quality.instruments import Instruments
from station.quality.survey import FULL_SUN, SLOT_S, SLOTS, UNKNOWN, Survey

_DARK_PCT, _SUNNY_PCT = 55, 72  # of a clear sky
# Evidence is a log likelihood ratio. One day gives at most so much, either way.
_ENOUGH, _MOST_A_DAY = 20, 4
_PAUSE_DAYS = 30  # shade that returns so soon is the same shade
_BATCH_DAYS = 100  # bounds memory
_AZIMUTH_STEP_DEG = 5
_MARGIN_DEG = 3  # for the half of a slot, and a little more


def _diagnose(survey: Survey) -> Iterator[Diagnosis]:
    shaded, proven, dark = _shaded_slots(survey)
    rows = np.flatnonzero(shaded.any(axis=1))
    lost = np.zeros(len(survey.days))
    for some in np.split(rows, range(_BATCH_DAYS, len(rows), _BATCH_DAYS)):
        lost[some] = _share_of_a_clear_day(survey, some, shaded[some])
    rows = np.flatnonzero(lost > NOTICEABLE / 2)
    for run in np.split(rows, np.flatnonzero(np.diff(rows) > _PAUSE_DAYS) + 1):
        if len(proof := run[proven[run].any(axis=1) & (lost[run] > NOTICEABLE)]):
            episode = Episode(int(run[0]), int(proof[0]), int(run[-1]), bool(run[-1] < len(survey.days) - 1))
            yield _described(survey, episode, shaded, dark, lost)


def _shaded_slots(survey: Survey) -> tuple[Bools, Bools, Bools]:
    """By day and slot: where there was shade, where that had been proven by then, and where it showed."""
    untimed = survey.under(Doubt.CLOCK)  # a wrong clock darkens one end of the day too

    def sky(slot: int) -> tuple[Bools, Bools, Bools]:
        """Known, sunny and dark. Slot by slot, since `run` does this every midnight and must stay small."""
        known, percent = (survey.slots[:, slot] != UNKNOWN) & ~untimed, survey.slots[:, slot] % FULL_SUN
        return known, known & (percent > _SUNNY_PCT), known & (percent < _DARK_PCT)

    counts = np.zeros((2, len(untimed)), dtype=np.uint8)
    for slot in range(SLOTS):
        counts += np.array(sky(slot)[:2])
    # The finer the rest of the day, the less likely it is that a cloud was to blame.
    fine = np.nan_to_num(ratio(counts[1], counts[0]))
    by_cloud = -np.log(1 - 0.9 * fine)
    shaded, proven, showed = np.zeros((3, *survey.slots.shape), dtype=bool)
    for slot in range(SLOTS):
        known, sunny, dark = sky(slot)
        dark &= fine > 0.15
        weight = np.where(survey.slots[:, slot] >= FULL_SUN, _MOST_A_DAY, by_cloud)
        evidence = np.select([dark, sunny | untimed], [weight, -2 * _MOST_A_DAY], 0)
        for each in episodes(evidence, -evidence, _ENOUGH):
            # It can have begun no earlier than the sun first stood there.
            rows = slice(each.onset + int(np.argmax((known & ~sunny)[each.onset :])), each.last + 1)
            shaded[rows, slot], showed[rows, slot], proven[each.found : rows.stop, slot] = True, dark[rows], True
    return shaded, proven, showed


def _share_of_a_clear_day(survey: Survey, rows: Ints, shaded: Bools) -> Floats:
    height = np.maximum(np.sin(np.radians(survey.sun_deg(rows[:, None], np.arange(SLOTS))[1])), 0)
    return ratio((height * beam_share(1, height) * shaded).sum(axis=1), height.sum(axis=1))


def _described(survey: Survey, episode: Episode, shaded: Bools, dark: Bools, lost: Floats) -> Diagnosis:
    told = episode.described
    rows, slots = np.nonzero(dark[told])
    horizon = _outline(survey, *survey.sun_deg(rows + told.start, slots))
    loss_pct, (found, onset, last) = 100 * float(lost[told].mean()), episode.days(survey)
    message = (
        f"something shades the pyranometer {episode.period(survey)}, {_times(shaded[told].mean(axis=0) > 0)}, and takes"
        f" about {loss_pct:.0f} % of a clear day. Cut it back, or move the sensor. If it is a hill, and so a part of"
        f" the site, set [station] horizon = {horizon}"
    )
    # The shadow's edge lies somewhere in the next slot.
    wider = shaded[episode.onset : episode.last + 1]
    wider = wider | np.roll(wider, 1, axis=1) | np.roll(wider, -1, axis=1)
    starts = np.flatnonzero(np.append(True, (wider[1:] != wider[:-1]).any(axis=1))).tolist()
    lasts = [*(onset + start - 1 for start in starts[1:]), last]
    spells = [
        Spell(Doubt.SHADE, "global", onset + start, last_day, slots=tuple(np.flatnonzero(wider[start]).tolist()))
        for start, last_day in zip(starts, lasts, strict=True)
    ]
    details = size_details("pct", -loss_pct, loss_pct / 3) | {"horizon": str(horizon)}
    return Diagnosis(Doubt.SHADE, "global", found, onset, last, message, spells, details)


def _times(slots: Bools) -> str:
    edges_min = true_runs(slots) * SLOT_S // 60
    return " and ".join(
        "between {:02d}:{:02d} and {:02d}:{:02d}".format(*divmod(a, 60), *divmod(b, 60)) for a, b in edges_min
    )


def _outline(survey: Survey, azimuth_deg: Floats, height_deg: Floats) -> list[list[int]]:
    """The horizon of the settings, raised to hide the sun in these places."""
    grid_deg = np.arange(0, 360, _AZIMUTH_STEP_DEG)
    top_deg = outline_deg(survey.horizon, grid_deg.astype(float))
    for side in (np.floor, np.ceil):
        np.maximum.at(
            top_deg, side(azimuth_deg / _AZIMUTH_STEP_DEG).astype(int) % len(grid_deg), height_deg + _MARGIN_DEG
        )
    top_deg = np.minimum(np.ceil(top_deg), 89)
    corner = (top_deg != np.roll(top_deg, 1)) | (top_deg != np.roll(top_deg, -1))
    outline: list[list[int]] = np.column_stack([grid_deg, top_deg])[corner].astype(int).tolist()
    return outline


def _doubt(station: Instruments, channel: str, w_m2: Floats) -> Iterator[Doubted]:
    for under, _, _ in station.under(Doubt.SHADE, channel):
        # The sky behind the shade is taken to be like that of the rest of the day, or as the heliograph says.
        seen = ~under & ~np.isnan(w_m2) & (station.height > 0)
        of_day = np.nan_to_num(
            ratio(*(station.total_that_day(np.where(seen, each, 0)) for each in (w_m2, station.clear_w_m2)))
        )
        sunny = np.nan_to_num(station.good("sunshine"))
        brightness = np.minimum(np.where(sunny > 0, 0.35 + 0.6 * sunny, of_day), 1)
        beam_w_m2 = under * station.clear_w_m2 * brightness * beam_share(brightness, station.height)
        change_w_m2 = np.clip(brightness * station.clear_w_m2 - w_m2, 0, beam_w_m2)
        yield Doubted(Doubt.SHADE, change_w_m2, np.where(sunny > 0, 0.3, 0.8) * change_w_m2)


CHECK = Check(diagnose=_diagnose, doubt=_doubt)
