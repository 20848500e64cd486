"""Putting the report together."""

from datetime import date
from functools import partial
from importlib.metadata import version
from itertools import count
from typing import Any, NamedTuple

import jinja2
import numpy as np

from gateway.archive.database import Archive
from gateway.calibration import fitting
from gateway.calibration.fitting import Period, Study
from gateway.report import bands, equations, figures, quality, summaries
from gateway.report.charts import Axis, Figure
from gateway.system.errors import Failure
from gateway.system.language import Language
from station.calibration import Entry, Ranking
from station.calibration.lines import Line, Lines
from station.setup import Setup
from station.statistics import performance


class Request(NamedTuple):
    language: str = "en"
    period: Period = (None, None)
    until: date | None = None
    model: str | None = None  # to feature, in place of the best
    uv_band_nm: tuple[float, float] = (280, 400)


class Page(NamedTuple):
    html: str
    figures: list[Figure]  # in the order of their numbers
    words: Language


def render(archive: Archive, settings: Setup, name: str, request: Request) -> Page:
    """From the derived rows, which must be up to date."""
    words = Language(request.language, "gateway.report")
    found = fitting.study(archive, settings, request.until, request.uv_band_nm, period=request.period)
    with archive.transaction(write=False):
        hours = fitting.measured_hours(archive, found.setup, found.days)
        trust = quality.of_station(archive, settings, found, words)
    hours, dates = hours[hours.numbers["final"] == 1], found.observations.dates
    skies = {"day": summaries.skies(found.days), "hour": summaries.skies(hours)}
    daily, shares = list(summaries.yearly(found.days, dates, "day")), bands.measured(found, hours)
    shown: list[Figure] = []
    html = (
        _templates(words, shown)
        .get_template("report.html")
        .render(
            name=name,
            found=found,
            until=request.until,
            period=(dates[0].item(), dates[-1].item()) if len(dates) else None,
            made=date.today(),
            version=version("heliogate"),
            overall={each.origin: each.overall for each in daily if each.quantity == "global"},
            sunshine_days=int(np.isfinite(found.observations.sunshine_h).sum()),
            lack=_lack(found),
            **_of_the_lines(words, found, request.model),
            **_of_the_validation(words, found, request.model),
            horizontal=equations.horizontal(found),
            planes=[
                (plane, equations.of_plane(found, plane), equations.of_transposition(found, plane))
                for plane in found.setup.planes
            ],
            shares=list(equations.shares(words, found.setup.spectral, settings.spectral)),
            share_figures=[
                bands.share_by_clearness(words, found, each, request.uv_band_nm) for each in summaries.BANDS
            ],
            measured_shares=shares,
            measured_share_figures=bands.figures(words, shares),
            sky_figures=[figures.histogram(words, each, period) for period, each in skies.items() if each.n],
            skies={period: each for period, each in skies.items() if each.n},
            yearly=[*daily, *summaries.yearly(hours, fitting.dates_of(hours, found.setup, -1), "hour")],
            quality=trust,
        )
    )
    return Page(html, shown, words)


def _featured(found: Study, model: str | None) -> Entry | None:
    if model is None:
        return found.ranking.best
    if model in found.ranking.skipped:
        raise Failure(f"the model {model} can't be shown. {found.ranking.skipped[model]}")
    return next(entry for entry in found.ranking.entries if entry.fit.name == model)


def _of_the_lines(words: Language, found: Study, model: str | None) -> dict[str, Any]:
    lines, fits = found.lines, {entry.fit.name: entry.fit for entry in found.ranking.entries}
    line, years, months = lines.pooled(), lines.by_year(), lines.by_month()
    tilts = [(tilt_deg, each) for tilt_deg, each in lines.by_tilt() if each.is_fitted]
    tilts = tilts if len(tilts) > 1 else []
    return {
        **{"line": line, "by_year": years, "by_month": months, "by_season": lines.by_season(), "by_tilt": tilts},
        "yearly_mean": fits.get("yearly-mean") if len(years) > 1 else None,
        "far_days": _far_days(found, lines, line),
        "transmittances": {key: summaries.spread(each) for key, each in lines.transmittances().items()},
        "line_figures": [
            figures.clearness_by_sunshine(words, found, line, fits.get(model or "")),
            figures.coefficients(words, "months", Axis.of_months(words), months),
            years and figures.coefficients(words, "years", Axis.of_years(words, min(years), max(years)), years),
        ],
        "month_figures": [
            figures.of_a_group(words, f"month-{month:02}", words.month(month), each, figures.SMALL)
            for month, each in months.items()
            if each.is_fitted
        ],
        "tilt_figure": tilts and figures.by_tilt(words, tilts, fits.get("tilt")),
        "plane_figures": [
            figures.of_a_group(words, f"plane-{at}", f"β = {words.number(tilt_deg, '.5g')}°", each)
            for at, (tilt_deg, each) in enumerate(tilts[1:], 1)
        ],
    }


def _far_days(found: Study, lines: Lines, line: Line) -> list[tuple[date, float, float, float, float]]:
    """The date, sunshine, H, Kt and the line's Kt."""
    if not line.is_fitted:
        return []
    far = lines.far_from(line)
    cells = found.observations.sunshine_h[far.place], far.global_mj_m2, far.clearness, line.a + line.b * far.sunshine
    return list(zip(far.dates.tolist(), *(each.tolist() for each in cells), strict=True))


def _of_the_validation(words: Language, found: Study, model: str | None) -> dict[str, Any]:
    entry, entries = _featured(found, model), {entry.fit.name: entry for entry in found.ranking.entries}
    compared = [entry.fit.name, "monthly", "linear", "fao56"] if entry else []
    return {
        "featured": entry,
        "verdict": _verdict(words, found.ranking),
        "skipped": _skipped(found.ranking),
        "deviations": {each: summaries.deviation_pct(found, entries[each]) for each in compared if each in entries},
        "monthly_means": entry and summaries.monthly_means(found, entry),
        "validation_figures": entry
        and [figures.estimated_by_measured(words, found, entry), figures.monthly_deviation(words, found, entry)],
        "model_figures": [figures.estimated_by_measured(words, found, each, small=True) for each in entries.values()],
    }


def _templates(words: Language, shown: list[Figure]) -> jinja2.Environment:
    def number_of(figure: Figure) -> int:
        shown.append(figure)
        return len(shown)

    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("gateway.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        lstrip_blocks=True,
    )
    templates.filters |= {
        "number": words.number,
        "date": words.date,
        "month": words.month,
        "formula": words.formula,
        "lines": partial(equations.lines, words),
        "coefficient": partial(equations.coefficient, words),
        "performance": lambda c: words(f"performance.{performance(np.nan if c is None else c) or 'none'}"),
    }
    templates.globals |= {"t": words, "number_of": number_of, "next_table": count(1).__next__}
    return templates


def _lack(found: Study) -> str:
    """Why no model is ranked, or ""."""
    has_global, has_sunshine = (
        np.isfinite(each).any() for each in (found.observations.global_mj_m2, found.observations.sunshine_h)
    )
    if has_global and has_sunshine:
        return "" if found.ranking.entries else "pairs"
    return "sunshine" if has_global else "global" if has_sunshine else "records"


def _verdict(words: Language, ranking: Ranking) -> str:
    new, old = ranking.best_scores, ranking.in_force_scores
    if not new.n:
        return words("verdict.seen")
    outcome = "better" if ranking.better else "unsure" if new.rmse < old.rmse else "no_better"
    return f"{words('verdict.figures', n=new.n, new=new.rmse, old=old.rmse)} {words(f'verdict.{outcome}')}"


def _skipped(ranking: Ranking) -> dict[str, list[str]]:
    """The models that lack data, by the code of what they lack."""
    names: dict[str, list[str]] = {}
    for name, lack in ranking.skipped.items():
        names.setdefault(lack.code, []).append(name)
    return names
