"""Equations and their coefficients, written for the reader."""

import re
from collections.abc import Iterator
from itertools import product
from typing import Any, NamedTuple

from gateway.archive import calibrations
from gateway.calibration.fitting import Study
from gateway.exports.equations import lines_by_month
from gateway.report.summaries import BANDS
from gateway.system.language import Language
from station import calibration
from station.calibration import planes as plane_fits
from station.models.curve import LEGEND
from station.models.spectral import Fractions
from station.setup import PlaneSetup


class InForce(NamedTuple):
    name: str
    equation: str
    part: dict[str, Any]  # of the adopted calibration; empty for a preset


class Share(NamedTuple):
    period: str
    band: str
    limits: str
    equation: str
    validity: str
    origin: str  # the preset's name; "" for a local fit


def horizontal(found: Study) -> InForce:
    model = found.setup.angstrom
    if part := _parts(found).get("angstrom"):
        return InForce(model.name, part["equation"], part)
    return InForce(model.name, lines_by_month(calibration.hourly(model).polynomials), {})


def of_plane(found: Study, plane: PlaneSetup) -> InForce:
    setup = found.setup
    model = plane.model or plane_fits.default(setup.site, plane.plane, calibration.hourly(setup.angstrom))
    equation = model.equation() if plane.model else "Hβ = transposed[Kt H0]"
    return InForce(model.name, equation, calibrations.plane_part("plane", plane, _parts(found)))


def of_transposition(found: Study, plane: PlaneSetup) -> InForce | None:
    part = calibrations.plane_part("transposition", plane, _parts(found))
    return InForce(part["name"], part["equation"], part) if part else None


def shares(words: Language, fractions: Fractions, preset: Fractions) -> Iterator[Share]:
    written = fractions.equations().splitlines()
    for (period, band), line in zip(product(("hour", "day"), BANDS), written, strict=True):
        equation, _, validity = line.partition(": ")[2].partition(", ")
        equation = re.sub(r"\b(UV|PAR|IR)\b", lambda name: words(f"band.{name[0].lower()}"), equation)
        cubic, published = (getattr(getattr(each, period), band) for each in (fractions, preset))
        limits = wavelengths(words, getattr(fractions, f"{band}_nm"))
        yield Share(period, band, limits, equation, validity, preset.name if cubic == published else "")


def wavelengths(words: Language, limits_nm: tuple[float, float]) -> str:
    return words.formula("{:g}–{:g}\u00a0nm".format(*limits_nm))


def lines(words: Language, equation: str) -> list[str]:
    """Without the legend, which the report gives in words. A line may break only before a sign."""

    def named(months: re.Match[str]) -> str:
        return "(" + ", ".join(words.month(int(month)) for month in re.findall(r"\d+", months[1])) + ")"

    local = (words.formula(line.replace("transposed[", "T[")) for line in equation.splitlines() if line != LEGEND)
    return [re.sub(r"(?<=[+−≤]) | (?=[^ +−(])", "\u00a0", re.sub(r"\(m = (.*)\)", named, line)) for line in local]


def coefficient(words: Language, key: str) -> str:
    """Such as "a (Jan)" for "a_01"."""
    name, _, group = key.partition("_")
    if not group:
        return words.formula(name)
    return f"{name} ({words.month(int(group)) if group.isdigit() else words(f'season.{group}')})"


def _parts(found: Study) -> calibrations.Parts:
    return found.current.parts if found.current else {}
