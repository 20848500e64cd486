"""Fitting every model to the archive's measurements, and adopting those that win."""

import math
from collections.abc import Collection
from dataclasses import asdict, dataclass
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gateway.archive import basis, calibrations, events, progress
from gateway.archive.calibrations import Calibration, Parts
from gateway.archive.chunks import Stream
from gateway.archive.database import Archive
from gateway.exports import rows
from gateway.system.errors import Failure
from gateway.system.memory import give_back
from station import calibration, planes, sun
from station.calibration import Entry, Fit, Observations, PlaneDays, Ranking, Screened
from station.calibration import planes as plane_fits
from station.calibration import spectral as spectral_fits
from station.calibration import transposition as transposition_fits
from station.calibration.lines import Lines
from station.core.arrays import HOUR_S, Floats
from station.core.columns import COLUMNS, Table, independent_sunshine_h, measured_mj_m2
from station.quality import horizon
from station.setup import PlaneSetup, Setup
from station.statistics import Scores, score

_OF_HOURS = (
    "final",
    "global_mj_m2",
    "global_source",
    "clearness",
    "extraterrestrial_mj_m2",
    "par_measured_mj_m2",
    "uv_measured_mj_m2",
)


Period = tuple[int | None, int | None]  # the first and the last day


@dataclass(frozen=True)
class Study:
    setup: Setup  # with the calibration in force
    current: Calibration | None
    days: Table  # the finished ones
    observations: Observations
    ranking: Ranking
    spectral: spectral_fits.SpectralResult | None  # None with no PAR or UV sensor
    planes: dict[str, plane_fits.PlaneRanking]  # of those with a sensor
    corrections: dict[str, transposition_fits.CorrectionResult]
    until: date | None
    outdated: Collection[str]  # the parts in force that count for nothing, and are not in `setup` or `current`

    @property
    def lines(self) -> Lines:
        return Lines.of(self.observations, self.until)


def study(
    archive: Archive,
    settings: Setup,
    until: date | None,
    uv_band_nm: tuple[float, float],
    left_out: Collection[int] = (),
    outdated: Collection[str] = (),
    period: Period = (None, None),
) -> Study:
    """From the derived rows, which must be up to date. Only whole, unflagged measurements enter."""
    with archive.transaction(write=False):
        setup, current = calibrations.applied(archive, settings, outdated), calibrations.in_force(archive)
        current = current and current.without(outdated)
        within = rows.days_within(progress.span(archive), setup, *period)
        if not within and period != (None, None):
            raise Failure("the station has no records in that period: `heliogate status` shows what it has")
        days = rows.table(archive, setup, Stream("day"), within)
        hours = measured_hours(archive, setup, days, _OF_HOURS)
        days, hours = days[days.numbers["final"] == 1], hours[hours.numbers["final"] == 1]
        if len(left_out):
            days = days[~np.isin(dates_of(days, setup).astype(int), list(left_out))]
            hours = hours[np.isin(dates_of(hours, setup, -1), dates_of(days, setup))]  # nor the running day's
        tilted = {
            plane: plane_days(archive, setup, plane, days) for plane in setup.planes if plane.channel in setup.sensors
        }
    parts, site = current.parts if current else {}, setup.site
    dates, sunshine_h = dates_of(days, setup), independent_sunshine_h(days)
    facing = tuple(
        PlaneDays(plane.plane.tilt_deg, measured_mj_m2(of_plane), *planes.daily(site, plane.plane, dates))
        for plane, of_plane in tilted.items()
        if planes.faces_equator(site, plane.plane)
    )
    temperatures = days.numbers["tmin_c"], days.numbers["tmax_c"]
    observations = Screened(
        site, dates, measured_mj_m2(days), sunshine_h, *temperatures, _noon_clearness(hours, days, setup), facing
    )

    def periods(part: dict[str, Any]) -> dict[str, Any]:
        return {"in_force_fitted_until": part.get("last_date"), "until": until}

    spectral = None
    if any(np.isfinite(hours.numbers[f"{band}_measured_mj_m2"]).any() for band in ("par", "uv")):
        spectral = spectral_fits.calibrate(
            *band_samples(hours, days, setup), setup.spectral, uv_nm=uv_band_nm, **periods(parts.get("spectral", {}))
        )
    del hours
    give_back()
    plane_rankings = {
        plane.name: plane_fits.calibrate(
            *(site, plane.plane, dates, measured_mj_m2(of_plane), sunshine_h),
            plane.model or plane_fits.default(site, plane.plane, calibration.hourly(setup.angstrom)),
            **periods(calibrations.plane_part("plane", plane, parts)),
        )
        for plane, of_plane in tilted.items()
    }
    corrections = {
        plane.name: transposition_fits.calibrate(
            *(
                site,
                plane.plane,
                dates,
                measured_mj_m2(of_plane),
                of_plane.numbers["transposed_mj_m2"],
                measured_mj_m2(days),
            ),
            plane.correction,
            **periods(calibrations.plane_part("transposition", plane, parts)),
        )
        for plane, of_plane in tilted.items()
    }
    ranking = calibration.rank(observations, setup.angstrom, **periods(parts.get("angstrom", {})))
    return Study(setup, current, days, observations, ranking, spectral, plane_rankings, corrections, until, outdated)


def winners(found: Study, forced: str | None = None) -> Parts:
    """The parts that beat those in force; and the Angström model `forced`, whether it does or not."""
    ranking, geometry, parts = found.ranking, found.setup.site.geometry, {}
    if entry := _entry(found, forced) if forced else ranking.best if ranking.better else None:
        model = calibration.to_dict(entry.fit.model)
        parts["angstrom"] = describe(entry) | {"model": model, "geometry": geometry, "scored_by": ranking.method}
    if (spectral := found.spectral) and spectral.better and spectral.fractions:
        parts["spectral"] = {
            "name": spectral.fractions.name,
            "model": spectral.fractions.to_dict(),
            "equation": spectral.fractions.equations(),
            "scores": {f"{period} {band}": plain(new) for (period, band), (new, _) in spectral.scores.items()},
            **_period(spectral),
            "geometry": geometry,
        }
    for plane in found.setup.planes:
        if (of_plane := found.planes.get(plane.name)) and of_plane.better:
            best = of_plane.entries[0]
            parts[plane.channel] = describe_plane(best) | {"model": best.model.to_dict(), "geometry": geometry}
            parts[plane.channel] |= {"orientation": calibrations.orientation(plane)}
        if (result := found.corrections.get(plane.name)) and result.better and result.correction:
            parts[f"transposition {plane.name}"] = {
                "name": "local",
                "model": result.correction.to_dict(),
                "equation": result.correction.equation(),
                **plain(result.scores),
                **_period(result),
                "geometry": geometry,
                "orientation": calibrations.orientation(plane),
            }
    return parts


def adopt(archive: Archive, found: Study, parts: Parts) -> str:
    """Returns the new calibration's label."""
    with archive.transaction():
        current = calibrations.in_force(archive)
        if (current and current.without(found.outdated)) != found.current:
            raise Failure("another calibration came into force meanwhile: run `heliogate calibrate` again")
        parts = {name: part | {"basis": basis.of(archive, found.setup, name, part)} for name, part in parts.items()}
        made = calibrations.add(archive, parts, found.outdated)
        label = made.label(found.setup.calibration.partition("#")[0])
        fitted = [
            f"{name} {part['name']}, fitted on {part['first_date']} to {part['last_date']}"
            for name, part in parts.items()
        ]
        what = "; ".join(
            [*fitted, *(f"{name} dropped: its readings changed" for name in found.outdated if name not in parts)]
        )
        _announce(archive, "calibration", f"calibration {label} is in force: {what}", label)
    return label


def undo(archive: Archive, settings: Setup) -> str:
    with archive.transaction():
        current = calibrations.in_force(archive)
        if current is None:
            raise Failure("no calibration is in force: the presets of the settings are")
        calibrations.undo(archive, current.id)
        label = calibrations.applied(archive, settings).calibration
        message = f"calibration {current.label(settings.calibration)} is undone, and {label} is in force again"
        _announce(archive, "calibration_undone", message, label)
    return message


def describe(entry: Entry) -> dict[str, Any]:
    fit = entry.fit
    found = {"name": fit.name, "coefficients": fit.coefficients, **plain(entry.scores), "intervals": fit.intervals}
    return found | {"equation": fit.equation, "fitted_days": fit.n, **_period(fit)}


def describe_plane(entry: plane_fits.PlaneEntry) -> dict[str, Any]:
    return {
        "name": entry.name,
        "coefficients": entry.coefficients,
        **plain(entry.scores),
        "equation": entry.equation,
        **_period(entry),
    }


def plain(scores: Scores) -> dict[str, float | None]:
    """JSON has no NaN."""
    return {name: value if math.isfinite(value) else None for name, value in asdict(scores).items()}


def measured_hours(archive: Archive, setup: Setup, days: Table, names: Collection[str] = COLUMNS["hour"]) -> Table:
    """From the first measurement to the last. Decades of hours spread from sunshine cards would only take memory."""
    read = dates_of(days, setup).astype(int)[~np.isnan(days.numbers["measured_mj_m2"])]
    return rows.narrow_table(
        archive, setup, Stream("hour"), range(read[0], read[-1] + 1) if len(read) else range(0), names
    )


def dates_of(table: Table, setup: Setup, shift_s: int = 0) -> NDArray[np.datetime64]:
    return (table.time_s + setup.offset_s + shift_s).astype("datetime64[s]").astype("datetime64[D]")


def _entry(found: Study, name: str) -> Entry:
    for entry in found.ranking.entries:
        if entry.fit.name == name:
            return entry
    seen, lack = found.observations, found.ranking.skipped[name]
    if lack.code != "validation":
        raise Failure(f"{name} can't be adopted. {lack}")
    # The operator's choice needs no score.
    learnt = np.where(seen.dates <= np.datetime64(found.until or date.max), seen.global_mj_m2, np.nan)
    rest = seen.sunshine_h, seen.tmin_c, seen.tmax_c, seen.noon_clearness, seen.planes
    return Entry(calibration.fit(name, Screened(seen.site, seen.dates, learnt, *rest)), score([], []), learnt * np.nan)


def _period(
    fitted: Fit | plane_fits.PlaneEntry | spectral_fits.SpectralResult | transposition_fits.CorrectionResult,
) -> dict[str, str]:
    return {"first_date": str(fitted.first_date), "last_date": str(fitted.last_date)}


def _announce(archive: Archive, kind: str, message: str, label: str) -> None:
    span = progress.span(archive)
    events.add_another(archive, span.until_s if span else 0, kind, "global", message, calibration=label)
    progress.mark_all_changed(archive)


def plane_days(archive: Archive, setup: Setup, plane: PlaneSetup, days: Table) -> Table:
    of_plane = rows.table(archive, setup, Stream("day", plane.name))
    return of_plane[np.isin(of_plane.time_s, days.time_s)]


def _noon_clearness(hours: Table, days: Table, setup: Setup) -> Floats:
    hours = hours[~np.isnan(measured_mj_m2(hours)) & (hours.numbers["extraterrestrial_mj_m2"] > 0)]
    sunlight = sun.over_intervals(setup.site, hours.time_s - HOUR_S, hours.time_s)
    noons = hours[np.abs(sunlight.hour_angle_rad) <= np.pi / 24]
    day = np.searchsorted(days.time_s, noons.time_s) - 1
    finished = noons.time_s <= (days.time_s[-1] + 24 * HOUR_S if len(days) else 0)
    clearness = np.full(len(days), np.nan)
    clearness[day[finished]] = noons.numbers["clearness"][finished]
    return clearness


def band_samples(hours: Table, days: Table, setup: Setup) -> tuple[spectral_fits.Samples, spectral_fits.Samples]:
    return _samples(_in_the_open(hours, setup), setup, -1), _samples(days, setup, 0)


def _in_the_open(hours: Table, setup: Setup) -> Table:
    if not setup.horizon:
        return hours
    sunlight = sun.over_intervals(setup.site, hours.time_s - HOUR_S, hours.time_s)
    return hours[horizon.open_sky(setup.site, setup.horizon, hours.time_s, sunlight)]


def _samples(table: Table, setup: Setup, shift_s: int) -> spectral_fits.Samples:
    bands = (table.numbers[f"{band}_measured_mj_m2"] for band in ("par", "uv"))
    return spectral_fits.Samples(
        dates_of(table, setup, shift_s), measured_mj_m2(table), table.numbers["extraterrestrial_mj_m2"], *bands
    )
