"""The report's section on data quality: the findings, the days that each fit left out, and the two pictures."""

from collections import Counter
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from gateway.archive import basis, events, surveys
from gateway.archive.database import Archive
from gateway.calibration.fitting import Study, plane_days
from gateway.derivation.findings import days_in_doubt, with_ends
from gateway.report.charts import Axis, Chart, Figure
from gateway.system.language import Language
from station.core.arrays import Bools, ratio
from station.core.columns import independent_sunshine_h, measured_mj_m2
from station.core.doubts import QUALITIES
from station.core.times import day_text
from station.quality import pictures
from station.quality.survey import UNKNOWN, Survey
from station.setup import Setup

LEFT_OUT = ("incomplete", "no_partner", "impossible")
_EDGES_PCT = (30, 50, 70, 85, 105)
_MOST_COLUMNS = 150
_UNITS = {"size_w_m2": "W m⁻²", "size_min": "min", "size_deg": "°", "size_pct": "%"}


class FitDays(NamedTuple):
    name: str
    used: int
    left_out: dict[str, int]  # by the first reason that holds
    in_doubt: int  # of those used: `run`'s own fit leaves them out


class Quality(NamedTuple):
    years: dict[int, Counter[str]]  # days by quality
    totals: dict[int, tuple[float, float]]  # by year: global and corrected, in MJ/m²
    reasons: Counter[str]
    findings: list[dict[str, Any]]
    fits: list[FitDays]
    outdated: list[str]
    figures: list[Figure]


def of_station(archive: Archive, settings: Setup, found: Study, words: Language) -> Quality:
    days, numbers = found.observations.dates.astype(np.int64), found.days.numbers
    years = found.observations.dates.astype("datetime64[Y]").astype(int) + 1970
    quality, doubts = found.days.texts["quality"], found.days.texts["doubts"]
    of_year = {int(year): years == year for year in np.unique(years)}
    survey = surveys.load(archive, settings.site, range(days[0], days[-1] + 1) if len(days) else range(0))
    pictured = survey.days[(survey.slots != UNKNOWN).any(axis=1)]  # years of cards would squeeze the picture
    survey = surveys.load(archive, settings.site, range(pictured[0], pictured[-1] + 1) if len(pictured) else range(0))
    return Quality(
        years={
            year: Counter({each: int(quality[rows].equals(each).sum()) for each in QUALITIES})
            for year, rows in of_year.items()
        },
        totals={
            year: (float(np.nansum(numbers["global_mj_m2"][rows])), float(np.nansum(numbers["corrected_mj_m2"][rows])))
            for year, rows in of_year.items()
        },
        reasons=Counter(
            each for code in doubts.codes[quality.equals("doubtful")] for each in doubts.words[code].split("|")
        ),
        findings=[
            _sized(each)
            for each in with_ends(events.listed(archive, settings.offset_s))
            if len(days)
            and each["onset"] <= day_text(int(days[-1]))
            and (each.get("end") or "9") >= day_text(int(days[0]))
        ],
        fits=_fits(archive, found, np.isin(days, days_in_doubt(archive, settings))),
        outdated=basis.outdated(archive, settings),
        figures=_figures(words, survey) if len(pictured) else [],
    )


def _sized(event: dict[str, Any]) -> dict[str, Any]:
    key = next(each for each in _UNITS if each in event)
    low, high = (event.get(key.replace("size", f"size_{end}")) for end in ("low", "high"))
    return event | {"size": event[key], "unit": _UNITS[key], "limits": None if low is None else (low, high)}


def _fits(archive: Archive, found: Study, in_doubt: Bools) -> list[FitDays]:
    numbers, flat_mj_m2 = found.days.numbers, measured_mj_m2(found.days)
    clearness = ratio(flat_mj_m2, numbers["extraterrestrial_mj_m2"])
    sunshine = ratio(independent_sunshine_h(found.days), numbers["daylength_h"])
    possible = (clearness > 0) & (clearness <= 1)
    pairs = {"angstrom": (flat_mj_m2, sunshine, possible & (sunshine <= 1.05))}
    pairs |= {band: (flat_mj_m2, numbers[f"{band}_measured_mj_m2"], possible) for band in ("par", "uv")}
    for plane in (each for each in found.setup.planes if each.name in found.planes):
        tilted_mj_m2 = measured_mj_m2(plane_days(archive, found.setup, plane, found.days))
        pairs[plane.channel] = tilted_mj_m2, sunshine, (tilted_mj_m2 > 0) & (sunshine <= 1.05)
    pairs["fill"] = flat_mj_m2, flat_mj_m2, possible
    fits = []
    for name, (measured, partner, sound) in pairs.items():
        reason = np.select([np.isnan(measured), np.isnan(partner), ~sound], range(len(LEFT_OUT)), -1)
        if (used := reason < 0).any():
            left_out = {each: int(np.sum(reason == place)) for place, each in enumerate(LEFT_OUT)}
            fits.append(FitDays(name, int(used.sum()), left_out, int(np.sum(used & in_doubt))))
    return fits


def _figures(words: Language, survey: Survey) -> list[Figure]:
    step_days = -(-len(survey.days) // _MOST_COLUMNS)
    percent = pictures.by_day_and_hour(survey, step_days)
    column, slot = np.nonzero(percent >= 0)
    first, stop = int(survey.days[0]), int(survey.days[0]) + step_days * len(percent)
    by_hour = Chart(
        Axis.of_dates(words, first, stop),
        Axis.spanning(words, words("axis.hour"), [slot / 4, (slot + 1) / 4]),
    )
    by_hour.cells(
        first + column * step_days, slot / 4, (step_days, 0.25), np.digitize(percent[column, slot], _EDGES_PCT)
    )

    azimuth_deg, height_deg, value = pictures.by_position(survey).T
    size = pictures.AZIMUTH_STEP_DEG, pictures.HEIGHT_STEP_DEG
    by_position = Chart(
        Axis.spanning(words, words("axis.azimuth"), [azimuth_deg, azimuth_deg + size[0]]),
        Axis.spanning(words, words("axis.height"), np.append(height_deg + size[1], 0)),
    )
    by_position.cells(azimuth_deg, height_deg, size, np.digitize(value, _EDGES_PCT))

    names = [f"< {_EDGES_PCT[0]}", *(f"{low}–{high}" for low, high in pairwise(_EDGES_PCT)), f"≥ {_EDGES_PCT[-1]} %"]
    legend = [(f"bar light{step}", name) for step, name in enumerate(names)]
    return [
        by_hour.figure("clearness-by-hour", words("figure.by_hour", n=step_days), legend),
        by_position.figure("clearness-by-position", words("figure.by_position"), legend),
    ]
