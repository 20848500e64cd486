"""The report's section on the shares of UV, PAR and IR."""

from typing import NamedTuple

import numpy as np

from gateway.calibration.fitting import Study, band_samples
from gateway.report.charts import Axis, Chart, Figure
from gateway.report.equations import wavelengths
from gateway.report.figures import SMALL, clearness_axis
from gateway.report.summaries import BANDS, Spread, spread
from gateway.system.language import Language
from station.calibration.spectral import measured_shares
from station.core.arrays import Bools, Floats, ratio
from station.core.columns import Table
from station.core.dates import Dates, months
from station.models.spectral import SKY_CLASSES, sky_class

_BINS = 24
_BEYOND_PCT = 0.5  # at each end, so that a few faults don't squeeze a chart


class Measured(NamedTuple):
    """One band's share in the hours, or the days, that measured it."""

    band: str
    period: str
    dates: Dates
    clearness: Floats
    share_pct: Floats

    def by_sky(self) -> dict[str, Spread]:
        classes = sky_class(self.clearness)
        own = {name: spread(self.share_pct[classes == at]) for at, name in enumerate(SKY_CLASSES)}
        return own | {"all": spread(self.share_pct)}


def measured(found: Study, hours: Table) -> list[Measured]:
    series = []
    for period, samples in zip(("hour", "day"), band_samples(hours, found.days, found.setup), strict=True):
        dates, clearness, shares = measured_shares(samples, period)
        for band, share in shares.items():
            if (known := np.isfinite(share)).any():
                series.append(Measured(band, period, dates[known], clearness[known], 100 * share[known]))
    return sorted(series, key=lambda each: BANDS.index(each.band))


def share_by_clearness(words: Language, found: Study, band: str, uv_sensor_nm: tuple[float, float]) -> Figure:
    fractions, bins = found.setup.spectral, found.spectral.bins if found.spectral else {}
    curves, points, legend = {}, {}, []
    for period, style in (("hour", "second"), ("day", "first")):
        cubics = getattr(fractions, period)
        lowest, highest = getattr(cubics, f"{band}_clearness", None) or cubics.valid_clearness
        clearness = np.linspace(lowest, highest, 40)
        curves[style] = clearness, 100 * fractions.shares(clearness, period)[BANDS.index(band)]
        legend.append((f"line {style}", words(f"period.{period}")))
        if binned := bins.get((period, band)):
            points[style] = binned[0], 100 * binned[1]
    shares = np.concatenate([share for _, share in (*curves.values(), *points.values())])
    chart = Chart(clearness_axis(words), _share_axis(words, band, shares), *SMALL)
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
    return chart.figure(f"share-{band}", caption, legend)


def figures(words: Language, series: list[Measured]) -> list[Figure]:
    """For each band: a histogram of its hours, one of its days, and its days through the year."""
    found = []
    for each in series:
        axis = _share_axis(words, each.band, np.percentile(each.share_pct, [_BEYOND_PCT, 100 - _BEYOND_PCT]))
        inside = (each.share_pct >= axis.low) & (each.share_pct <= axis.high)
        beyond = "" if inside.all() else " " + words("figure.beyond", n=int(np.sum(~inside)))
        found.append(_histogram(words, each, axis, beyond))
        if each.period == "day":
            found.append(_course(words, each, axis, inside, beyond))
    return found


def _histogram(words: Language, series: Measured, axis: Axis, beyond: str) -> Figure:
    counts, edges = np.histogram(series.share_pct, _BINS, (axis.low, axis.high))
    chart = Chart(axis, Axis.spanning(words, words(f"axis.{series.period}s"), np.r_[0, 5, counts]), *SMALL)
    chart.bars((edges[1:] + edges[:-1])[counts > 0] / 2, counts[counts > 0], edges[1] - edges[0], "first")
    caption = words(f"figure.share_{series.period}s", band=words(f"band.{series.band}"), n=len(series.dates))
    return chart.figure(f"share-{series.band}-{series.period}s", caption + beyond)


def _course(words: Language, series: Measured, axis: Axis, inside: Bools, beyond: str) -> Figure:
    month, share_pct = months(series.dates), series.share_pct
    into_month = (series.dates - series.dates.astype("datetime64[M]")).astype(float) / 31
    initials = [(number, words.month(number)[0].upper()) for number in range(1, 13)]
    chart = Chart(Axis(words("axis.month"), 0.5, 12.5, initials), axis, *SMALL)
    chart.cloud(month - 0.5 + into_month, np.where(inside, share_pct, np.nan))
    means = np.clip(
        ratio(np.bincount(month - 1, share_pct, 12), np.bincount(month - 1, minlength=12)), axis.low, axis.high
    )
    chart.line(np.arange(1, 13), means, "ink")
    chart.markers(np.arange(1, 13), means, "second")
    legend = [("cloud shade3", words("legend.measured_days")), ("marker second", words("legend.monthly_mean"))]
    caption = words("figure.course", band=words(f"band.{series.band}")) + beyond
    return chart.figure(f"share-{series.band}-year", caption, legend)


def _share_axis(words: Language, band: str, shares_pct: Floats) -> Axis:
    return Axis.spanning(words, f"{words(f'band.{band}')}/H (%)", shares_pct)
