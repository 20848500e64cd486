"""The station against its references, over its whole history: for drift, for what was always wrong, and to learn."""

import zlib
from collections.abc import Sequence

import numpy as np

from gateway.archive import grids, progress
from gateway.archive.corrected import BLENDS
from gateway.archive.database import Archive
from station.core.arrays import Bools, Floats, Ints
from station.core.doubts import Diagnosis, Doubt, Spell
from station.core.references import Blends, HoursAndDays, distance_km
from station.drift import NEIGHBOURS, SATELLITE, Outside, standing
from station.drift.standing import AROUND_DAYS, BLOCK_DAYS
from station.fill import blending
from station.fill.clues import Evidence
from station.setup import Setup
from station.totals.hourly_sun import HourlySun
from station.totals.own_days import OwnDays

_PIECE_DAYS = 100  # bounds memory
_LEARNT_DAYS = 1100
_LEARNT_FROM = "blends learnt from"


def for_drift(archive: Archive, setup: Setup, days: range) -> Outside | None:
    if not setup.references:
        return None
    pieces = []
    for at in range(0, len(days), _PIECE_DAYS):
        sun, own, references = _clearness(archive, setup, days[at : at + _PIECE_DAYS])
        pieces.append([[each.days, sun.peak(each.hours)] for each in (own, *references)])
    whole, peaks = np.concatenate(pieces, axis=-1).transpose(1, 0, 2)
    place = setup.site.latitude_deg, setup.site.longitude_deg
    name = NEIGHBOURS if any(each.kind == "station" for each in setup.references) else SATELLITE
    distances_km = [distance_km(place, each.place) for each in setup.references]
    return Outside(name, distances_km, whole[0], whole[1:], peaks[0], peaks[1:])


def diagnoses(archive: Archive, setup: Setup, days: range, drifting: Sequence[Spell]) -> list[Diagnosis]:
    blocks, alarmed = [], []
    for first in range(days.start, days.stop, BLOCK_DAYS) if setup.references else ():
        sun, own, references = _clearness(archive, setup, range(first - AROUND_DAYS, first + BLOCK_DAYS + AROUND_DAYS))
        blocks.append(standing.judged(first, sun, own, dict(zip(setup.references, references, strict=True))))
        alarmed.append(
            any(
                each[:2] == (Doubt.DRIFT, "global") and each.holds(sun.days[AROUND_DAYS:-AROUND_DAYS]).any()
                for each in drifting
            )
        )
    return list(standing.diagnoses(blocks, days.stop - 1, np.array(alarmed, dtype=bool)))


def learn(archive: Archive, setup: Setup, days: range, spells: Sequence[Spell]) -> None:
    """From so many first days as the history alone decides, so that a live station and an import learn the same."""
    if not setup.references and not archive.recall(_LEARNT_FROM):
        return
    numbers, measured = np.arange(days.start, days.stop), _has_radiation(archive, grids.OWN, days)
    beside = np.any([_has_radiation(archive, each.name, days) for each in setup.references], axis=0)
    in_doubt = np.any([each.holds(numbers) for each in spells if each.doubt not in (Doubt.CLOCK, Doubt.SHADE)], axis=0)
    usable = numbers[measured & beside & np.logical_not(in_doubt)]
    evidence = evidence_of(archive, setup, usable[: _enough(len(usable))][-_LEARNT_DAYS:], spells)
    digest = zlib.crc32(repr((setup.site, setup.references)).encode())
    for cells in (
        [*evidence.own, *evidence[2:5], *(one for each in evidence.references.values() for one in each)]
        if evidence
        else []
    ):
        digest = zlib.crc32(np.nan_to_num(cells).tobytes(), digest)
    if digest != archive.recall(_LEARNT_FROM):
        blends: Blends = blending.learn(evidence) if evidence else {}
        archive.remember(_LEARNT_FROM, digest)
        if blends or archive.recall(BLENDS):
            archive.remember(BLENDS, blends)
            whole = np.isfinite(_by_pieces(archive, grids.OWN, days, slice(24, 25)))
            progress.mark_changed(archive, [*numbers[~whole].tolist(), days.stop])


def evidence_of(archive: Archive, setup: Setup, chosen: Ints, spells: Sequence[Spell] = ()) -> Evidence | None:
    """Of these days alone. Hours in shade are left out, and with them their day's total."""
    if len(chosen) < blending.FEWEST_DAYS:
        return None
    days = range(chosen[0], chosen[-1] + 1)

    def cells(name: str) -> Floats:
        pieces = (days[at : at + _PIECE_DAYS] for at in range(0, len(days), _PIECE_DAYS))
        return np.concatenate([grids.read(archive, name, piece)[np.isin(piece, chosen)] for piece in pieces])

    sun, own = HourlySun(setup.site, chosen), OwnDays.unpacked(cells(grids.OWN))
    for spell in (each for each in spells if each[:2] == (Doubt.SHADE, "global")):
        own.mj_m2.hours[spell.holds(chosen)[:, None] & np.isin(range(0, 96, 4), spell.slots)] = np.nan
        own.mj_m2.days[spell.holds(chosen)] = np.nan
    references = {each: HoursAndDays.unpacked(cells(each.name)) for each in setup.references}
    return blending.without_strays(Evidence(sun, sun.clearness(own.mj_m2), *own[1:], references))


def _enough(count: int) -> int:
    """It learns anew when the history has grown by a third, and every half year at least."""
    step = blending.FEWEST_DAYS
    while (following := step + min(step // 3, 180)) <= count:
        step = following
    return step


def _clearness(archive: Archive, setup: Setup, days: range) -> tuple[HourlySun, HoursAndDays, list[HoursAndDays]]:
    sun = HourlySun(setup.site, days, setup.horizon)
    return sun, sun.clearness(grids.own(archive, days).mj_m2), list(grids.references(archive, setup, days).values())


def _has_radiation(archive: Archive, name: str, days: range) -> Bools:
    return np.isfinite(_by_pieces(archive, name, days, slice(25)))


def _by_pieces(archive: Archive, name: str, days: range, columns: slice) -> Floats:
    """The largest of these columns, for each day."""
    pieces = (grids.read(archive, name, days[at : at + _PIECE_DAYS]) for at in range(0, len(days), _PIECE_DAYS))
    return np.concatenate([np.empty(0), *(np.fmax.reduce(each[:, columns], axis=1) for each in pieces)])
