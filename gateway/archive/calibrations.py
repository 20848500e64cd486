"""Adopted calibrations. Each is whole: what it did not improve, it carries over from the one before."""

import json
import time
from collections.abc import Collection
from dataclasses import replace
from typing import Any, NamedTuple

from gateway.archive.database import Archive
from station import calibration
from station.calibration.planes import PlaneModel
from station.calibration.transposition import Correction
from station.core.fill_model import FillModel
from station.core.references import blends_from
from station.models.spectral import Fractions
from station.setup import PlaneSetup, Setup

# By part ("angstrom", "spectral", "fill", "plane NAME", "transposition NAME"): its model, and what is known of its fit.
Parts = dict[str, dict[str, Any]]


class Calibration(NamedTuple):
    id: int
    made_s: int
    undone: bool
    parts: Parts

    def without(self, names: Collection[str]) -> "Calibration":
        return self._replace(parts={name: part for name, part in self.parts.items() if name not in names})

    def label(self, preset: str) -> str:
        """As in the `calibration` column. `preset` serves while no Angström model has been adopted."""
        return f"{self.parts.get('angstrom', {}).get('name', preset)}#{self.id}"


def label_of(current: Calibration | None, settings: Setup) -> str:
    return current.label(settings.calibration) if current else settings.calibration


def listed(archive: Archive) -> list[Calibration]:
    return _select(archive, "ORDER BY id")


def in_force(archive: Archive) -> Calibration | None:
    return next(iter(_select(archive, "WHERE NOT undone ORDER BY id DESC LIMIT 1")), None)


def add(archive: Archive, parts: Parts, without: Collection[str] = ()) -> Calibration:
    """`without` are the parts that are not carried over."""
    before = in_force(archive)
    kept = before.without(without).parts if before else {}
    number = archive.one("SELECT coalesce(max(id), 0) + 1 FROM calibration")
    whole = kept | {name: part | {"calibration": number} for name, part in parts.items()}
    made = Calibration(number, int(time.time()), False, whole)
    archive.sql.execute("INSERT INTO calibration VALUES (?, ?, ?, ?, NULL)", (*made[:3], json.dumps(whole)))
    return made


def undo(archive: Archive, number: int) -> None:
    archive.sql.execute("UPDATE calibration SET undone = 1 WHERE id = ?", (number,))


def applied(archive: Archive, setup: Setup, without: Collection[str] = ()) -> Setup:
    """The settings, with the calibration in force in place of their presets."""
    if (current := in_force(archive)) is None:
        return setup
    current = current.without(without)
    return with_parts(replace(setup, calibration=label_of(current, setup)), current.parts)


def with_parts(setup: Setup, parts: Parts) -> Setup:
    setup = replace(setup, planes=tuple(_plane(plane, parts) for plane in setup.planes))
    if part := parts.get("fill"):
        setup = replace(setup, fill=FillModel.from_dict(part["model"]), blends=blends_from(part.get("blends", {})))
    if part := parts.get("angstrom"):
        setup = replace(setup, angstrom=calibration.from_dict(part["model"]), angstrom_geometry=part["geometry"])
    if part := parts.get("spectral"):
        setup = replace(setup, spectral=Fractions.from_dict(part["model"]))
    return setup


def plane_part(kind: str, plane: PlaneSetup, parts: Parts) -> dict[str, Any]:
    """Empty if there is none, or if the plane has been turned since."""
    part = parts.get(f"{kind} {plane.name}", {})
    return part if part.get("orientation") == orientation(plane) else {}


def orientation(plane: PlaneSetup) -> dict[str, float]:
    return {"tilt": plane.plane.tilt_deg, "azimuth": plane.plane.azimuth_deg, "albedo": plane.albedo}


def _plane(plane: PlaneSetup, parts: Parts) -> PlaneSetup:
    if part := plane_part("plane", plane, parts):
        plane = replace(plane, model=PlaneModel.from_dict(part["model"]), geometry=part["geometry"])
    if part := plane_part("transposition", plane, parts):
        plane = replace(plane, correction=Correction.from_dict(part["model"]))
    return plane


def _select(archive: Archive, clause: str) -> list[Calibration]:
    found = archive.verified("calibration", clause)
    return [Calibration(number, made_s, bool(undone), json.loads(parts)) for number, made_s, undone, parts in found]
