"""Small charts as inline SVG. Their colours and dashes are the style sheet's, by class."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from markupsafe import Markup
from numpy.typing import ArrayLike

from gateway.system.language import Language
from station.core.arrays import Floats, Ints

_LEFT, _RIGHT, _TOP, _BOTTOM = 54, 10, 8, 38
_CELL = 2  # points that share a cell are drawn once, so that a chart's size has a bound
_SHADES_FROM = (1, 2, 4, 8)  # points in a cell
_MARKERS = {"first": "m-2.2 0a2.2 2.2 0 1 0 4.4 0a2.2 2.2 0 1 0 -4.4 0", "second": "m0 -2.8l2.6 4.6h-5.2z"}


@dataclass(frozen=True)
class Axis:
    title: str
    low: float
    high: float
    ticks: Sequence[tuple[float, str]]

    @staticmethod
    def spanning(words: Language, title: str, values: ArrayLike) -> "Axis":
        """With round limits that hold every finite value."""
        finite = np.asarray(values, dtype=float)
        finite = finite[np.isfinite(finite)]
        low, high = float(finite.min()), float(finite.max())
        high = high if high - low > 1e-6 else low + 1
        power = 10.0 ** math.floor(math.log10((high - low) / 7))
        step = next(power * each for each in (1, 2, 5, 10) if power * each * 7 >= high - low)
        form = f".{max(0, -math.floor(math.log10(step) + 1e-9))}f"
        ticks = [step * each for each in range(math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9) + 1)]
        return Axis(title, ticks[0], ticks[-1], [(tick, words.number(tick, form)) for tick in ticks])

    @staticmethod
    def of_months(words: Language) -> "Axis":
        return Axis(words("axis.month"), 0.5, 12.5, [(month, words.month(month)) for month in range(1, 13)])

    def share(self, values: ArrayLike) -> Floats:
        shares: Floats = (np.asarray(values, dtype=float) - self.low) / (self.high - self.low)
        return shares


class Chart:
    """What is drawn later lies on top. Values that are NaN are left out."""

    def __init__(self, x: Axis, y: Axis, width: int = 360, height: int = 280) -> None:
        self._x, self._y, self._width, self._height = x, y, width, height
        self._shapes: list[Markup] = []

    def cloud(self, x: ArrayLike, y: ArrayLike) -> None:
        """Any number of points, darker where they pile up."""
        cells, counts = np.unique(np.round(self._places(x, y) / _CELL).astype(int) * _CELL, axis=0, return_counts=True)
        shades = np.searchsorted(_SHADES_FROM, counts, "right")
        for shade in np.unique(shades):
            steps = np.diff(cells[shades == shade], axis=0, prepend=0)
            self._path(f"cloud shade{shade}", "".join(f"m{across} {down}h0" for across, down in steps))

    def line(self, x: ArrayLike, y: ArrayLike, style: str) -> None:
        self._path(f"line {style}", "M" + " ".join(f"{across:.1f} {down:.1f}" for across, down in self._places(x, y)))

    def markers(self, x: ArrayLike, y: ArrayLike, style: str) -> None:
        places = self._places(x, y)
        self._path(f"marker {style}", "".join(f"M{across:.1f} {down:.1f}{_MARKERS[style]}" for across, down in places))

    def whiskers(self, x: ArrayLike, low: ArrayLike, high: ArrayLike, style: str) -> None:
        ends = zip(self._places(x, low), self._places(x, high), strict=True)
        self._path(f"whisker {style}", "".join(f"M{at:.1f} {one:.1f}V{other:.1f}" for (at, one), (_, other) in ends))

    def bars(self, x: ArrayLike, y: ArrayLike, width: float, style: str) -> None:
        zero = self._places([self._x.low], [0])[0, 1]
        across = width / (self._x.high - self._x.low) * (self._width - _LEFT - _RIGHT)
        bars = (
            f"M{at - across / 2:.1f} {zero:.1f}V{top:.1f}h{across:.1f}V{zero:.1f}z" for at, top in self._places(x, y)
        )
        self._path(f"bar {style}", "".join(bars))

    def cells(self, x: Ints, y: Floats | Ints, size: tuple[float, float], step: Ints) -> None:
        """A picture: cells by their lower left corners, in order of x and then y, each in the colour of its step."""
        joins = (np.diff(x) == 0) & (np.diff(step) == 0) & np.isclose(np.diff(y), size[1])
        first, last = np.flatnonzero(np.append(True, ~joins)), np.flatnonzero(np.append(~joins, True))
        corners = np.hstack([self._places(x[first], y[first]), self._places(x[last] + size[0], y[last] + size[1])])
        for each in np.unique(step):
            boxes = corners[step[first] == each]
            self._path(
                f"cells light{each}", "".join(f"M{a:.1f} {b:.0f}H{c:.1f}V{d:.0f}H{a:.1f}" for a, b, c, d in boxes)
            )

    def svg(self, description: str) -> Markup:
        right, bottom = self._width - _RIGHT, self._height - _BOTTOM
        grid, ticks, labels = "", "", []
        for value, label in self._y.ticks:
            down = self._places([self._x.low], [value])[0, 1]
            grid += f"M{_LEFT} {down:.1f}H{right}"
            labels.append(_text("end", _LEFT - 5, down + 3.5, label))
        for value, label in self._x.ticks:
            across = self._places([value], [self._y.low])[0, 0]
            ticks += f"M{across:.1f} {bottom}v4"
            labels.append(_text("tick", across, bottom + 15, label))
        labels.append(_text("title", (_LEFT + right) / 2, self._height - 6, self._x.title))
        upright = _text("title", -(_TOP + bottom) / 2, 11, self._y.title)
        return Markup(
            '<svg viewBox="0 0 {} {}" role="img" aria-label="{}"><path class="grid" d="{}"/>{}'
            '<path class="axis" d="{}"/>{}<g transform="rotate(-90)">{}</g></svg>'
        ).format(
            *(self._width, self._height, description, grid, Markup().join(self._shapes)),
            *(f"M{_LEFT} {_TOP}V{bottom}H{right}{ticks}", Markup().join(labels), upright),
        )

    def _places(self, x: ArrayLike, y: ArrayLike) -> Floats:
        across = _LEFT + self._x.share(x) * (self._width - _LEFT - _RIGHT)
        down = _TOP + (1 - self._y.share(y)) * (self._height - _TOP - _BOTTOM)
        places: Floats = np.column_stack([across, down])[np.isfinite(across + down)]
        return places

    def _path(self, style: str, path: str) -> None:
        self._shapes.append(Markup('<path class="{}" d="{}"/>').format(style, path))


def _text(style: str, x: float, y: float, text: str) -> Markup:
    return Markup('<text class="{}" x="{:.1f}" y="{:.1f}">{}</text>').format(style, x, y, text)
