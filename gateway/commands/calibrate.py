"""The `calibrate` command."""

import json
import textwrap
from collections.abc import Collection, Iterator
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from gateway.commands.common import FROM, JSON, TO, UNTIL, Station, bring_up_to_date, known_model, open_station, say
from station.core.times import day_text, iso_time

if TYPE_CHECKING:
    from gateway.calibration.fitting import Study

_SPOKEN = {"angstrom": "angstrom (the sunshine model)", "fill": "fill (local rules for filling gaps)"}
_SCORES = (
    ("n", "d"),
    ("rmse", ".3f"),
    ("mbe", "+.3f"),
    ("mae", ".3f"),
    ("r2", ".3f"),
    ("d", ".3f"),
    ("c", ".3f"),
    ("mape", ".1f"),
    ("sape", ".1f"),
)


@click.command()
@FROM
@TO
@UNTIL
@click.option("--model", metavar="NAME", callback=known_model, help="Show this model; --adopt then takes it anyway.")
@click.option("--adopt", is_flag=True, help="Put the best in force, if it beats the present one in validation.")
@click.option("--list", "listing", is_flag=True, help="Show the adopted calibrations.")
@click.option("--undo", is_flag=True, help="Go back to the calibration before the one in force.")
@click.option("--automatic", is_flag=True, help="Leave out the days in doubt, as `run` does.")
@JSON
@click.pass_obj
def calibrate(
    config: Path | None,
    first: int | None,
    last: int | None,
    until: date | None,
    model: str | None,
    adopt: bool,
    listing: bool,
    undo: bool,
    automatic: bool,
    as_json: bool,
) -> None:
    """Fit the local equations, and rank the sunshine models.

    Scores come from days that the fit did not see. Adopting derives history again and publishes what changed.
    """
    from gateway.archive import basis
    from gateway.calibration import filling, fitting
    from gateway.derivation.findings import days_in_doubt
    from gateway.system.memory import give_back, keep_small

    if listing + undo + (adopt or {first, last, until, model} != {None}) > 1:
        raise click.UsageError("--list and --undo go with no other option but --json")
    if automatic:
        keep_small()
    with open_station(config) as station:
        bring_up_to_date(station, frugal=automatic)
        if listing:
            _list(station, as_json)
        elif undo:
            message = fitting.undo(station.archive, station.setup)
            click.echo(json.dumps({"message": message}) if as_json else message)
        else:
            in_doubt = days_in_doubt(station.archive, station.setup)
            band_nm = station.settings.document.models.uv_band_nm
            if outdated := basis.outdated(station.archive, station.setup):
                say(f"note: the readings behind {', '.join(outdated)} have changed: the fits start from the presets")
            found = fitting.study(
                station.archive, station.setup, until, band_nm, in_doubt if automatic else (), outdated, (first, last)
            )
            _tell_of_doubt(found, in_doubt)
            parts = fitting.winners(found, model if adopt else None)
            parts |= filling.winner(station.archive, found, parts)
            label = fitting.adopt(station.archive, found, parts) if adopt and (parts or outdated) else None
            click.echo(json.dumps(_facts(found, label), indent=2) if as_json else "\n".join(_text(found, model)))
            if label:
                say(f"Now in force: {label}. The figures above compare with what was in force before.")
            else:
                say(
                    "`heliogate calibrate --adopt` would put in force: "
                    + ", ".join(_SPOKEN.get(at, at) for at in parts)
                    if parts
                    else f"`heliogate calibrate --adopt` would drop: {', '.join(outdated)}"
                    if outdated
                    else f"Nothing is adopted: {found.setup.calibration} stays in force."
                )
        if (undo or (model and adopt)) and station.settings.document.models.auto_calibrate:
            say("note: `run` may later adopt a model that beats it. To pin it, set [models] auto_calibrate = false")
        give_back()
        bring_up_to_date(station, frugal=automatic)


def _tell_of_doubt(found: "Study", in_doubt: Collection[int]) -> None:
    import numpy as np

    dates = found.observations.dates
    if used := sorted(set(in_doubt) & set(dates[dates <= np.datetime64(found.until or date.max)].astype(int).tolist())):
        say(
            f"note: this fit uses {len(used)} days under a drift alarm or another doubt, from {day_text(used[0])} to "
            f"{day_text(used[-1])}. It doesn't move the drift reference; --automatic keeps them out"
        )


def _facts(found: "Study", label: str | None) -> dict[str, Any]:
    from gateway.calibration.fitting import describe, describe_plane, plain

    ranking, spectral, line = found.ranking, found.spectral, found.lines.pooled()
    return {
        "best": ranking.best.fit.name if ranking.best else None,
        "models": [describe(entry) for entry in ranking.entries],
        "skipped": [{"name": name, "reason": lack.reason} for name, lack in ranking.skipped.items()],
        "line": line.facts() if line.is_fitted and line.r2 >= 0 else None,
        "scored_by": ranking.method,
        "geometry": found.setup.site.geometry,
        "in_force": {"name": found.setup.calibration, **plain(ranking.in_force_scores)},
        "better": ranking.better,
        "verdict": ranking.verdict,
        "adopted": label,
        "spectral": spectral
        and {
            "fractions": spectral.fractions and spectral.fractions.to_dict(),
            "scores": [
                {"period": period, "band": band, "local": plain(new), "in_force": plain(old)}
                for (period, band), (new, old) in spectral.scores.items()
            ],
            "better": spectral.better,
            "verdict": spectral.verdict,
        },
        "planes": {
            name: {
                "models": list(map(describe_plane, each.entries)),
                "better": each.better,
                "verdict": each.verdict,
                "transposition": plain(found.corrections[name].scores) | {"better": found.corrections[name].better},
            }
            for name, each in found.planes.items()
        },
    }


def _text(found: "Study", shown: str | None) -> Iterator[str]:
    from gateway.calibration.fitting import describe, describe_plane

    ranking, geometry = found.ranking, f"{found.setup.site.geometry} geometry"
    if (line := found.lines.pooled()).is_fitted:
        yield f"The local line: a = {line.a:.4f}, b = {line.b:.4f}. Its fit has R2 = {line.r2:.3f}, on {line.n} days.\n"
    if ranking.entries:
        yield f"Validation of global radiation from sunshine, by {ranking.method} (MJ/m2; MAPE and SAPE in %)\n"
        yield from _table(list(map(describe, ranking.entries)))
        yield from (f"{name:<24}not fitted. {lack.reason}" for name, lack in ranking.skipped.items())
    for fit in (entry.fit for entry in ranking.entries if entry.fit.name == (shown or ranking.entries[0].fit.name)):
        yield f"\n{fit.name}, fitted on {fit.n} days from {fit.first_date} to {fit.last_date} ({geometry}):"
        yield textwrap.indent(fit.equation, "  ")
        limits = ", ".join(f"{name} {low:.3f} to {high:.3f}" for name, (low, high) in fit.intervals.items())
        yield from textwrap.wrap(
            limits and f"95 % intervals: {limits}", 110, initial_indent="  ", subsequent_indent="  "
        )
    yield f"\n{ranking.verdict}"
    if found.spectral:
        yield "\nSpectral fractions"
        if found.spectral.fractions:
            yield textwrap.indent(found.spectral.fractions.equations(), "  ")
        yield found.spectral.verdict
    for name, of_plane in found.planes.items():
        yield f"\nPlane {name}, from sunshine alone\n"
        yield from _table(list(map(describe_plane, of_plane.entries)))
        yield of_plane.verdict
        yield f"From the horizontal pyranometer: {found.corrections[name].verdict}"


def _table(models: list[dict[str, Any]]) -> Iterator[str]:
    if models:
        yield f"{'model':<24}" + "".join(f"{name:>8}" for name, _ in _SCORES)
    for model in models:
        cells = ("-" if model[name] is None else format(model[name], form) for name, form in _SCORES)
        yield f"{model['name']:<24}" + "".join(f"{cell:>8}" for cell in cells)


def _list(station: Station, as_json: bool) -> None:
    from gateway.archive import calibrations

    current = calibrations.in_force(station.archive)
    found: list[dict[str, Any]] = [
        {
            "calibration": each.label(station.setup.calibration),
            "state": "in force" if each == current else "undone" if each.undone else "superseded",
            "adopted": iso_time(each.made_s, station.setup.offset_s),
            "parts": each.parts,
        }
        for each in calibrations.listed(station.archive)
    ]
    if as_json:
        click.echo(json.dumps(found, indent=2))
        return
    for each in found:
        click.echo("{calibration}: {state}, adopted {adopted:.10}".format_map(each))
        for name, part in each["parts"].items():
            score = f", RMSE {part['rmse']:.2f} MJ/m2" if part.get("rmse") else ""
            click.echo(
                f"  {name}: " + "{name}, {first_date} to {last_date}, {geometry} geometry".format_map(part) + score
            )
            click.echo(textwrap.indent(part["equation"], "    "))
    if not current:
        click.echo(f"The preset {station.setup.calibration} is in force.")


COMMANDS = (calibrate,)
