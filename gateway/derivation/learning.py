"""Learning how to blend a station's references. The review only says when that is due: it takes seconds, and memory."""

import zlib
from collections.abc import Iterator, Sequence

import numpy as np

from gateway.archive import grids, progress, spells
from gateway.archive.corrected import BLENDS
from gateway.archive.database import Archive
from station.core.arrays import Bools, Floats, Ints
from station.core.doubts import Doubt, Spell
from station.core.references import Blends, HoursAndDays
from station.fill import blending
from station.fill.clues import Evidence
from station.setup import Setup
from station.totals.hourly_sun import HourlySun
from station.totals.own_days import MEASURED_WIDTH, OwnDays

_MOST_DAYS = 3660
_LEARNT_FROM, _TO_LEARN_FROM = "blends learnt from", "blends to learn from"  # each a checksum of the evidence


def review(archive: Archive, setup: Setup) -> None:
    if setup.references or archive.recall(_LEARNT_FROM):
        chosen, digest = _teaching_days(archive, setup), zlib.crc32(repr((setup.site, setup.references)).encode())
        for name in (grids.OWN, *(each.name for each in setup.references)) if len(chosen) else ():
            for cells in _cells(archive, name, chosen):
                digest = zlib.crc32(np.nan_to_num(cells).tobytes(), digest)
        shaded = [(each.holds(chosen).tobytes(), each.slots) for each in _shade(spells.standing(archive))]
        archive.remember(_TO_LEARN_FROM, zlib.crc32(repr([each for each in shaded if any(each[0])]).encode(), digest))


def is_due(archive: Archive) -> bool:
    return archive.recall(_TO_LEARN_FROM) not in (None, archive.recall(_LEARNT_FROM))


def learn(archive: Archive, setup: Setup) -> bool:
    """Whether it was due. Others may write meanwhile: the next review tells if their records matter."""
    with archive.transaction(write=False):
        if not is_due(archive):
            return False
        digest, chosen = archive.recall(_TO_LEARN_FROM), _teaching_days(archive, setup)
        evidence = evidence_of(archive, setup, chosen, spells.standing(archive))
    blends: Blends = blending.learn(evidence) if evidence else {}
    with archive.transaction():
        archive.remember(_LEARNT_FROM, digest)
        if (blends or archive.recall(BLENDS)) and (span := progress.span(archive)):
            archive.remember(BLENDS, blends)
            days = np.array(span.days(setup))
            whole = _has(archive, grids.OWN, days, slice(MEASURED_WIDTH - 1, MEASURED_WIDTH))
            progress.mark_changed(archive, [*days[~whole].tolist(), int(days[-1])])
    return True


def evidence_of(archive: Archive, setup: Setup, chosen: Ints, standing: Sequence[Spell] = ()) -> Evidence | None:
    """Of these days alone. Hours in shade are left out, and with them their day's total."""
    if len(chosen) < blending.FEWEST_DAYS:
        return None

    def cells(name: str) -> Floats:
        return np.concatenate(list(_cells(archive, name, chosen)))

    sun, own = HourlySun(setup.site, chosen), OwnDays.unpacked(cells(grids.OWN))
    for spell in _shade(standing):
        own.mj_m2.hours[spell.holds(chosen)[:, None] & np.isin(range(0, 96, 4), spell.slots)] = np.nan
        own.mj_m2.days[spell.holds(chosen)] = np.nan
    references = {each: HoursAndDays.unpacked(cells(each.name)) for each in setup.references}
    return blending.without_strays(Evidence(sun, sun.clearness(own.mj_m2), *own[1:], references))


def _teaching_days(archive: Archive, setup: Setup) -> Ints:
    """So many first days as the history alone decides, so that a live station and an import learn the same."""
    span = progress.span(archive)
    days = np.arange(span.first_day, setup.day_closed_by(span.until_s + 1)) if span else np.arange(0)
    if not len(days):
        return days
    measured, *beside = (
        _has(archive, name, days, slice(MEASURED_WIDTH))
        for name in (grids.OWN, *(each.name for each in setup.references))
    )
    doubted = [each.holds(days) for each in spells.standing(archive) if each.doubt not in (Doubt.CLOCK, Doubt.SHADE)]
    usable: Ints = days[measured & np.any(beside, axis=0) & np.logical_not(np.any(doubted, axis=0))]
    return usable[: _enough(len(usable))][-_MOST_DAYS:]


def _enough(count: int) -> int:
    """It learns anew when the history has grown by a third, and every half year at least."""
    step = blending.FEWEST_DAYS
    while (following := step + min(step // 3, 180)) <= count:
        step = following
    return step


def _shade(standing: Sequence[Spell]) -> list[Spell]:
    return [each for each in standing if each[:2] == (Doubt.SHADE, "global")]


def _cells(archive: Archive, name: str, chosen: Ints) -> Iterator[Floats]:
    for piece in grids.pieces(range(chosen[0], chosen[-1] + 1)):
        yield grids.read(archive, name, piece)[np.isin(piece, chosen)]


def _has(archive: Archive, name: str, days: Ints, columns: slice) -> Bools:
    return np.concatenate([np.isfinite(each[:, columns]).any(axis=1) for each in _cells(archive, name, days)])
