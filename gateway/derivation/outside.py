"""The station against its references, over its whole history: for drift, and for what was always wrong."""

from collections.abc import Sequence

import numpy as np

from gateway.archive import grids
from gateway.archive.database import Archive
from station.core.doubts import Diagnosis, Doubt, Spell
from station.core.references import HoursAndDays, distance_km
from station.drift import NEIGHBOURS, SATELLITE, Outside, standing
from station.drift.standing import AROUND_DAYS, BLOCK_DAYS
from station.setup import Setup
from station.totals.hourly_sun import HourlySun


def for_drift(archive: Archive, setup: Setup, days: range) -> Outside | None:
    if not setup.references:
        return None
    pieces = []
    for piece in grids.pieces(days):
        sun, own, references = _clearness(archive, setup, piece)
        pieces.append(np.array([[each.days, sun.peak(each.hours)] for each in (own, *references)]))  # no views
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


def _clearness(archive: Archive, setup: Setup, days: range) -> tuple[HourlySun, HoursAndDays, list[HoursAndDays]]:
    sun = HourlySun(setup.site, days, setup.horizon)
    return sun, sun.clearness(grids.own(archive, days).mj_m2), list(grids.references(archive, setup, days).values())
