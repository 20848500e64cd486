"""The report's charts. Each is None where the station lacks the data for it."""

from typing import NamedTuple

import numpy as np
from markupsafe import Markup

from gateway.calibration.fitting import Study
from gateway.report import summaries
from gateway.report.charts import Axis, Chart
from gateway.report.equations import wavelengths
from gateway.system.language import Language
from station import calibration
from station.calibration import Fit
from station.models.spectral import SKY_CLASSES, sky_class

_MONTHS = np.arange(1, 13)
_A_YEAR = np.arange("2001-01-01", "2002-01-01", dtype="datetime64[D]")


class Figure(NamedTuple):
    svg: Markup
    legend: list[tuple[str, str]]  # style and name
    caption: str


def clearness_by_sunshine(words: Language, found: Study, line: Fit | None) -> Figure:
    sunshine, clearness = summaries.sunshine_and_clearness(found)
    chart = Chart(Axis.spanning(words, words("axis.sunshine"), [0, 1]), _clearness_axis(words))
    chart.cloud(sunshine, clearness)
    legend = [("dot", words("legend.days", n=len(sunshine)))] if len(sunshine) else []
    s = np.linspace(0, 1, 41) ** 2  # closer where the curve bends most
    chart.line(s, calibration.clearness(found.setup.angstrom, s[:, None], _A_YEAR).mean(axis=1), "second")
    if line:
        a, b = line.coefficients["a"], line.coefficients["b"]
        chart.line([0, 1], np.clip([a, a + b], 0, 1), "ink")
        legend.append(("line ink", words.formula(line.equation)))
    legend.append(("line second", words("legend.in_force")))
    caption = words("figure.sunshine" if len(sunshine) else "figure.sunshine_bare")
    return Figure(chart.svg(words("chart.sunshine")), legend, caption)


def estimated_by_measured(words: Language, found: Study) -> Figure | None:
    if not (best := found.ranking.best):
        return None
    measured = np.where(np.isnan(best.estimated_mj_m2), np.nan, found.observations.global_mj_m2)
    values = np.r_[0, measured, best.estimated_mj_m2]
    x, y = (Axis.spanning(words, words(f"axis.{name}"), values) for name in ("measured", "estimated"))
    chart = Chart(x, y)
    chart.cloud(measured, best.estimated_mj_m2)
    chart.line([0, x.high], [0, x.high], "ink")
    legend = [("dot", words("legend.days", n=best.scores.n)), ("line ink", "1:1")]
    caption = words("figure.agreement", model=best.fit.name, **vars(best.scores))
    return Figure(chart.svg(words("chart.agreement")), legend, caption)


def monthly_coefficients(words: Language, monthly: Fit | None) -> Figure | None:
    if not monthly:
        return None
    keys = {name: [f"{name}_{month:02}" for month in _MONTHS] for name in "ab"}
    limits = np.r_[0, np.ravel(list(monthly.intervals.values()))]
    chart = Chart(Axis.of_months(words), Axis.spanning(words, words("axis.coefficient"), limits), height=230)
    for name, style in (("a", "first"), ("b", "second")):
        values = [monthly.coefficients[key] for key in keys[name]]
        low, high = np.transpose([monthly.intervals[key] for key in keys[name]])
        chart.whiskers(_MONTHS, low, high, style)
        chart.line(_MONTHS, values, style)
        chart.markers(_MONTHS, values, style)
    legend = [("line first", "a"), ("line second", "b")]
    return Figure(chart.svg(words("chart.monthly")), legend, words("figure.monthly"))


def monthly_deviation(words: Language, found: Study) -> Figure | None:
    if not (best := found.ranking.best):
        return None
    deviation_pct = summaries.deviation_pct(found, best)
    reach = max(float(np.nanmax(np.abs(deviation_pct))), 2)
    chart = Chart(Axis.of_months(words), Axis.spanning(words, "D (%)", [-reach, reach]), height=230)
    chart.bars(_MONTHS, deviation_pct, 0.6, "first")
    chart.line([0.5, 12.5], [0, 0], "zero")
    legend = [("bar first", f"“{best.fit.name}”")]
    return Figure(chart.svg(words("chart.deviation")), legend, words("figure.deviation"))


def share_by_clearness(words: Language, found: Study, band: str, uv_sensor_nm: tuple[float, float]) -> Figure:
    fractions, bins = found.setup.spectral, found.spectral.bins if found.spectral else {}
    curves, points, legend = {}, {}, []
    for period, style in (("hour", "second"), ("day", "first")):
        cubics = getattr(fractions, period)
        lowest, highest = getattr(cubics, f"{band}_clearness", None) or cubics.valid_clearness
        clearness = np.linspace(lowest, highest, 40)
        curves[style] = clearness, 100 * fractions.shares(clearness, period)[summaries.BANDS.index(band)]
        legend.append((f"line {style}", words(f"period.{period}")))
        if measured := bins.get((period, band)):
            points[style] = measured[0], 100 * measured[1]
    shares = np.concatenate([share for _, share in (*curves.values(), *points.values())])
    name = words(f"band.{band}")
    chart = Chart(_clearness_axis(words), Axis.spanning(words, f"{name}/H (%)", shares), width=250, height=230)
    for style, (x, y) in points.items():
        chart.markers(x, y, style)
        legend.append((f"marker {style}", words("legend.measured_" + ("hours" if style == "second" else "days"))))
    for style, (x, y) in curves.items():
        chart.line(x, y, style)
    caption = words(
        "figure.share", band=words(f"quantity.{band}"), limits=wavelengths(words, getattr(fractions, f"{band}_nm"))
    )
    if points and band == "uv":
        caption += " " + words("figure.uv_sensor", limits=wavelengths(words, uv_sensor_nm))
    return Figure(chart.svg(caption), legend, caption)


def histogram(words: Language, skies: summaries.Skies, period: str) -> Figure | None:
    if not skies.n:
        return None
    counts = Axis.spanning(words, words(f"axis.{period}s"), np.r_[0, 5, skies.bins])
    chart = Chart(_clearness_axis(words), counts, height=220)
    middles = (summaries.CLEARNESS_EDGES[1:] + summaries.CLEARNESS_EDGES[:-1]) / 2
    for index, name in enumerate(SKY_CLASSES):
        of_class = (sky_class(middles) == index) & (skies.bins > 0)
        chart.bars(middles[of_class], skies.bins[of_class], 0.05, name)
    caption = words(f"figure.{period}s", n=skies.n)
    if skies.above_one:
        caption += " " + words("figure.above_one", n=skies.above_one)
    return Figure(chart.svg(caption), [], caption)


def _clearness_axis(words: Language) -> Axis:
    return Axis.spanning(words, words("axis.clearness"), [0, 1])
