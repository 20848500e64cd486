"""Putting the report together."""

from datetime import date
from functools import partial
from importlib.metadata import version
from itertools import count

import jinja2
import numpy as np

from gateway.archive.database import Archive
from gateway.calibration import fitting
from gateway.calibration.fitting import Study
from gateway.report import equations, figures, quality, summaries
from gateway.system.language import Language
from station import calibration
from station.calibration import Fit, NotEnoughData, Observations, Ranking
from station.setup import Setup
from station.statistics import performance


def render(
    archive: Archive, settings: Setup, name: str, until: date | None, uv_band_nm: tuple[float, float], language: str
) -> str:
    """The whole page, from the derived rows, which must be up to date."""
    words = Language(language, "gateway.report")
    found = fitting.study(archive, settings, until, uv_band_nm)
    with archive.transaction(write=False):
        hours = fitting.measured_hours(archive, found.setup, found.days)
        trust = quality.of_station(archive, settings, found, words)
    skies = {"day": summaries.skies(found.days), "hour": summaries.skies(hours[hours.numbers["final"] == 1])}
    entries = {entry.fit.name: entry for entry in found.ranking.entries}
    line, monthly = (_fit(found, each, until) for each in ("linear", "monthly"))
    compared = [*list(entries)[:1], "monthly", "linear", "fao56"]
    dates, yearly = found.observations.dates, list(summaries.yearly(found))
    page = _templates(words).get_template("report.html")
    return page.render(
        name=name,
        found=found,
        until=until,
        period=(dates[0].item(), dates[-1].item()) if len(dates) else None,
        made=date.today(),
        version=version("heliogate"),
        overall={each.origin: each.overall for each in yearly if each.quantity == "global"},
        sunshine_days=int(np.isfinite(found.observations.sunshine_h).sum()),
        lack=_lack(found),
        verdict=_verdict(words, found.ranking),
        skipped=_skipped(found.ranking),
        horizontal=equations.horizontal(found),
        planes=[
            (plane, equations.of_plane(found, plane), equations.of_transposition(found, plane))
            for plane in found.setup.planes
        ],
        shares=list(equations.shares(words, found.setup.spectral, settings.spectral)),
        line=line,
        monthly=monthly,
        deviations={each: summaries.deviation_pct(found, entries[each]) for each in compared if each in entries},
        sunshine_figures=[
            figures.clearness_by_sunshine(words, found, line),
            figures.estimated_by_measured(words, found),
            figures.monthly_coefficients(words, monthly),
            figures.monthly_deviation(words, found),
        ],
        share_figures=[figures.share_by_clearness(words, found, band, uv_band_nm) for band in summaries.BANDS],
        sky_figures=[figures.histogram(words, each, period) for period, each in skies.items()],
        skies={period: each for period, each in skies.items() if each.n},
        yearly=yearly,
        quality=trust,
    )


def _templates(words: Language) -> jinja2.Environment:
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
    templates.globals |= {"t": words, "next_figure": count(1).__next__, "next_table": count(1).__next__}
    return templates


def _fit(found: Study, name: str, until: date | None) -> Fit | None:
    """Also where too few days remain to rank it, as with one year's monthly lines."""
    days = found.observations
    seen = days.dates <= np.datetime64(until or date.max)
    try:
        return calibration.fit(
            name, Observations(days.site, days.dates[seen], days.global_mj_m2[seen], days.sunshine_h[seen])
        )
    except NotEnoughData:
        return None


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
