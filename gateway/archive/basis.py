"""What each part of a calibration was fitted on, and whether those measurements have been mended since."""

from typing import Any

import numpy as np

from gateway.archive import calibrations, chunks, marks, progress
from gateway.archive.chunks import Stream
from gateway.archive.database import Archive
from station.core.arrays import DAY_S
from station.core.columns import Table, independent_sunshine_h, measured_mj_m2
from station.core.times import parse_day
from station.setup import Setup

_SAME = 0.01


def of(archive: Archive, setup: Setup, name: str, part: dict[str, Any]) -> list[float]:
    """The totals that the part rests on, over the days that it was fitted on."""
    days = range(parse_day(part["first_date"]) or 0, (parse_day(part["last_date"]) or 0) + 1)

    def rows(plane: str) -> Table:
        stored = chunks.between(archive, Stream("day", plane), *progress.time_range(setup, "day", days))
        return chunks.decode(archive, "day", stored)

    flat, (kind, _, plane) = rows(""), name.partition(" ")
    columns = [measured_mj_m2(flat), *([measured_mj_m2(rows(plane))] if plane else [])]
    if kind in ("angstrom", "fill", "plane"):
        columns.append(independent_sunshine_h(flat))
    if kind in ("spectral", "fill"):
        columns += [flat.numbers[f"{band}_measured_mj_m2"] for band in ("par", "uv")]
    if kind == "fill":
        columns += [flat.numbers[column] for column in ("backup_measured_mj_m2", "components_mj_m2")]
    return [round(float(np.nansum(each)), 2) for each in columns]


def outdated(archive: Archive, setup: Setup) -> list[str]:
    """The parts in force whose measurements have changed. The rows must be up to date."""
    current = calibrations.in_force(archive)
    return [
        name
        for name, part in (current.parts if current else {}).items()
        if (
            not np.allclose(of(archive, setup, name, part), part["basis"], rtol=_SAME, atol=0.01)
            if "basis" in part
            else _marked_since(archive, part)
        )
    ]


def warning(archive: Archive, setup: Setup) -> str | None:
    if not (names := outdated(archive, setup)):
        return None
    return (
        f"the calibration in force ({', '.join(names)}) was fitted on readings that have changed since."
        " Fit it anew with `heliogate calibrate --adopt`"
    )


def _marked_since(archive: Archive, part: dict[str, Any]) -> bool:
    """A part that was stored with no basis goes by the marks that rescale its days."""
    made_s = next(each.made_s for each in calibrations.listed(archive) if each.id == part["calibration"])
    first_s, last_s = ((parse_day(part[key]) or 0) * DAY_S for key in ("first_date", "last_date"))
    return any(mark.made_s >= made_s for mark in marks.standing(archive, "sensitivity", first_s, last_s + DAY_S))
