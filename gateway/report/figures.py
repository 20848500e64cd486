"""The charts of radiation and sunshine. Dots are always observations."""

from collections.abc import Mapping

import numpy as np

from gateway.calibration.fitting import Study
from gateway.report import summaries
from gateway.report.charts import Axis, Chart, Figure
from gateway.system.language import Language
from station import calibration
from station.calibration import Entry, Fit
from station.calibration.lines import Line
from station.core.columns import Table
from station.core.dates import Dates
from station.models.spectral import SKY_CLASSES, sky_class

SMALL = 250, 225  # three to a row
_MONTHS = np.arange(1, 13)
_A_YEAR = np.arange("2001-01-01", "2002-01-01", dtype="datetime64[D]")


def clearness_axis(words: Language) -> Axis:
    return Axis.spanning(words, words("axis.clearness"), [0, 1])


def clearness_by_sunshine(words: Language, found: Study, line: Line, chosen: Fit | None = None) -> Figure:
    """With the curve of the chosen model, or else of the one in force."""
    chart, legend = _scatter(words, line)
    s = np.linspace(0, 1, 41) ** 2  # closer where the curve bends most
    caption = words("figure.sunshine" if line.n else "figure.sunshine_bare")
    if not chosen or chosen.name != "linear":
        caption += f" {words('figure.curve')}" * bool(line.n)
        model = chosen.model if chosen else found.setup.angstrom
        chart.line(s, calibration.clearness(model, s[:, None], _A_YEAR).mean(axis=1), "second")
        legend.append(("line second", f"“{chosen.name}”" if chosen else words("legend.in_force")))
    return chart.figure("sunshine", caption, legend)


def of_a_group(words: Language, name: str, title: str, line: Line, size: tuple[int, ...] = ()) -> Figure:
    chart, legend = _scatter(words, line, size)
    return chart.figure(f"sunshine-{name}", words("figure.group", group=title), legend)


def _scatter(words: Language, line: Line, size: tuple[int, ...] = ()) -> tuple[Chart, list[tuple[str, str]]]:
    chart = Chart(Axis.spanning(words, words("axis.sunshine"), [0, 1]), clearness_axis(words), *size)
    chart.cloud(line.sunshine, line.clearness)
    if not line.is_fitted:
        return chart, [("cloud shade3", words("legend.days", n=line.n))] * bool(line.n)
    chart.line(*_within(line.a, line.b, 1), "ink")
    days = words("legend.fit", n=line.n, r2=line.r2)
    return chart, [("cloud shade3", days), ("line ink", _written(words, "Kt", line.a, line.b, "s", ".4f"))]


def estimated_by_measured(words: Language, found: Study, entry: Entry, *, small: bool = False) -> Figure:
    both = np.isfinite(entry.estimated_mj_m2)
    measured, estimated = found.observations.global_mj_m2[both], entry.estimated_mj_m2[both]
    every = np.concatenate([[0], measured, *(each.estimated_mj_m2 for each in found.ranking.entries)])
    x, y = (Axis.spanning(words, words(f"axis.{name}"), every) for name in ("measured", "estimated"))
    chart = Chart(x, y, *(SMALL if small else ()))
    chart.cloud(measured, estimated)
    chart.line([0, x.high], [0, x.high], "thin")
    legend = [("cloud shade3", words("legend.days", n=entry.scores.n)), ("line thin", "1:1")]
    if np.ptp(measured) > 0:
        slope, intercept = np.polyfit(measured, estimated, 1)
        chart.line(*_within(intercept, slope, x.high), "second")
        legend.append(("line second", _written(words, "y", intercept, slope, "x", ".3f")))
    caption = words("figure.model" if small else "figure.agreement", model=entry.fit.name, **vars(entry.scores))
    return chart.figure(f"validation-{entry.fit.name}" if small else "validation", caption, legend)


def coefficients(words: Language, name: str, x: Axis, lines: Mapping[int, Line]) -> Figure | None:
    """Of each month or year."""
    fitted = {at: line for at, line in lines.items() if line.is_fitted}
    if len(fitted) < 2:
        return None
    limits = [0, *(end for line in fitted.values() for end in (*line.a_limits, *line.b_limits))]
    chart = Chart(x, Axis.spanning(words, words("axis.coefficient"), limits), height=230)
    for letter, style, aside in (("a", "first", -0.08), ("b", "second", 0.08)):  # so that no interval hides the other
        places = np.array(list(fitted)) + aside
        values = [getattr(line, letter) for line in fitted.values()]
        low, high = np.transpose([getattr(line, f"{letter}_limits") for line in fitted.values()])
        chart.whiskers(places, low, high, style)
        chart.line(places, values, style)
        chart.markers(places, values, style)
    return chart.figure(f"lines-{name}", words(f"figure.{name}"), [("line first", "a"), ("line second", "b")])


def by_tilt(words: Language, lines: list[tuple[float, Line]], fit: Fit | None) -> Figure:
    tilts_deg = np.array([tilt for tilt, _ in lines])
    a, b = (np.array([getattr(line, letter) for _, line in lines]) for letter in "ab")
    x = Axis.spanning(words, words("axis.tilt"), np.r_[tilts_deg, 10])
    chart, legend = Chart(x, Axis.spanning(words, words("axis.coefficient"), np.r_[0, 1, a, a + b]), height=230), []
    ends_deg = np.array([0, tilts_deg.max()])
    for name, letters, values, style in (("a", "a", a, "first"), ("a + b", "ab", a + b, "second")):
        legend.append((f"marker {style}", name))
        if fit:
            level, slope = (sum(fit.coefficients[f"{letter}{power}"] for letter in letters) for power in "01")
            chart.line(ends_deg, level + slope * ends_deg, style)
            legend.append((f"line {style}", _written(words, name, level, slope, "β", ".5f")))
        chart.markers(tilts_deg, values, style)
    return chart.figure("lines-tilt", words("figure.tilt"), legend)


def monthly_deviation(words: Language, found: Study, entry: Entry) -> Figure:
    deviation_pct = summaries.deviation_pct(found, entry)
    reach = max(float(np.nanmax(np.abs(deviation_pct))), 2)
    chart = Chart(Axis.of_months(words), Axis.spanning(words, "D (%)", [-reach, reach]))
    chart.bars(_MONTHS, deviation_pct, 0.6, "first")
    chart.line([0.5, 12.5], [0, 0], "thin")
    return chart.figure("deviation", words("figure.deviation"), [("bar first", f"“{entry.fit.name}”")])


def daily_series(words: Language, days: Table, dates: Dates) -> Figure:
    mj_m2, number = days.numbers["global_mj_m2"], dates.astype(np.int64)
    x = Axis.of_dates(words, int(number[0]), int(number[-1]) + 1)
    y = Axis.spanning(words, "H (MJ m⁻²)", np.r_[0, mj_m2, days.numbers["extraterrestrial_mj_m2"]])
    chart, legend = Chart(x, y, 720, 260), [("line thin", "H0")]
    chart.line(number, days.numbers["extraterrestrial_mj_m2"], "thin")
    for quality, style in (("estimated", "marker first"), ("good", "cloud shade3"), ("doubtful", "marker second")):
        if (own := days.texts["quality"].equals(quality)).any():
            if quality == "good":
                chart.cloud(number[own], mj_m2[own])
            else:
                chart.markers(number[own], mj_m2[own], style.split()[1])
            legend.append((style, words(f"quality.{quality}")))
    return chart.figure("days", words("quantity.global"), legend)


def histogram(words: Language, skies: summaries.Skies, period: str) -> Figure:
    counts = Axis.spanning(words, words(f"axis.{period}s"), np.r_[0, 5, skies.bins])
    chart = Chart(clearness_axis(words), counts, height=220)
    middles = (summaries.CLEARNESS_EDGES[1:] + summaries.CLEARNESS_EDGES[:-1]) / 2
    for index, name in enumerate(SKY_CLASSES):
        of_class = (sky_class(middles) == index) & (skies.bins > 0)
        chart.bars(middles[of_class], skies.bins[of_class], 0.05, name)
    caption = words(f"figure.{period}s", n=skies.n)
    if skies.above_one:
        caption += " " + words("figure.above_one", n=skies.above_one)
    return chart.figure(
        f"clearness-{period}s", caption, [(f"bar {name}", words(f"sky.{name}")) for name in SKY_CLASSES]
    )


def _within(intercept: float, slope: float, high: float) -> tuple[list[float], list[float]]:
    """The part of a line that lies in the square from 0 to `high`."""
    x = np.linspace(0, high, 201)
    x = x[(intercept + slope * x >= 0) & (intercept + slope * x <= high)]
    ends = [*x[:1].tolist(), *x[-1:].tolist()]
    return ends, [intercept + slope * each for each in ends]


def _written(words: Language, y: str, intercept: float, slope: float, x: str, form: str) -> str:
    return f"{y} = {words.number(intercept, form)} {'+−'[int(slope < 0)]} {words.number(abs(slope), form)}·{x}"
