"""Small charts as SVG that needs no style sheet, so that it can leave the page."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from markupsafe import Markup
from numpy.typing import ArrayLike

from gateway.system.language import Language
from station.core.arrays import Floats, Ints
from station.core.times import day_text

_LEFT, _RIGHT, _TOP, _BOTTOM = 50, 12, 8, 38
_FEW_POINTS = 1500
_CELL = 2  # of more, the points that share a cell are drawn once, so that a chart's size has a bound
_SHADES_FROM = (1, 2, 4, 8)  # points in a cell
_MARKERS = {"first": "m-2.2 0a2.2 2.2 0 1 0 4.4 0a2.2 2.2 0 1 0 -4.4 0", "second": "m0 -2.8l2.6 4.6h-5.2z"}
_FONT = "Source Sans Pro, Liberation Sans, Arial, Helvetica, sans-serif"
_LETTER, _KEY, _LEGEND_ROW = 6.0, 22, 14  # room for one letter, for a legend's key, and for a row of them
# Series differ by dash or shape as well as by colour (Okabe and Ito's); classes, by lightness.
_COLOURS = {
    **{"ink": "#1c2630", "thin": "#55616d", "first": "#0072b2", "second": "#d55e00"},
    **{"cloudy": "#1f3560", "partly-cloudy": "#6680a6", "partly-clear": "#b9bfb2", "clear": "#ffe27a"},
    **{"shade1": "#74afd7", "shade2": "#4a96c8", "shade3": "#267fb9", "shade4": "#0a64a0"},
    **{"light0": "#2b1a5e", "light1": "#3b528b", "light2": "#21918c", "light3": "#7fcf5a"},
    **{"light4": "#f6e43a", "light5": "#f08a24"},
}
_LOOKS = {
    "cloud": 'stroke="{}" stroke-width="2.6" stroke-linecap="round"',
    "line": 'stroke="{}" stroke-width="1.6" stroke-linejoin="round"',
    "line second": 'stroke="{}" stroke-width="2" stroke-dasharray="6 3"',
    "line thin": 'stroke="{}" stroke-width=".9"',
    "whisker": 'stroke="{}" stroke-width=".9"',
    "marker": 'stroke="{}" stroke-width=".9" fill="#fff"',
    "bar": 'fill="{}" stroke="#1c2630" stroke-width=".5"',
    "cells": 'fill="{}" shape-rendering="crispEdges"',
}

Legend = Sequence[tuple[str, str]]  # a shape with its style, such as "line first", and its name


class Figure(NamedTuple):
    name: str  # of its files
    svg: Markup
    caption: str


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

    @staticmethod
    def of_dates(words: Language, first: int, stop: int) -> "Axis":
        """In days from 1970."""
        days = np.unique(np.linspace(first, stop, 7)[1::2].astype(int)).tolist()
        return Axis(words("axis.date"), first, stop, [(day, words.date(day_text(day))) for day in days])

    @staticmethod
    def of_years(words: Language, first: int, last: int) -> "Axis":
        years = range(first, last + 1, (last - first) // 8 + 1)
        return Axis(words("column.year"), first - 0.5, last + 0.5, [(year, str(year)) for year in years])

    def share(self, values: ArrayLike) -> Floats:
        shares: Floats = (np.asarray(values, dtype=float) - self.low) / (self.high - self.low)
        return shares


class Chart:
    """What is drawn later lies on top. Values that are NaN are left out."""

    def __init__(self, x: Axis, y: Axis, width: int = 360, height: int = 280) -> None:
        self._x, self._y, self._width, self._height = x, y, width, height
        self._shapes: list[Markup] = []

    def cloud(self, x: ArrayLike, y: ArrayLike) -> None:
        """Any number of points. Many are darker where they pile up."""
        places = self._places(x, y)
        if len(places) <= _FEW_POINTS:
            self._path("cloud shade3", "".join(f"M{across:.1f} {down:.1f}h0" for across, down in places))
            return
        cells, counts = np.unique(np.round(places / _CELL).astype(int) * _CELL, axis=0, return_counts=True)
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

    def figure(self, name: str, caption: str, legend: Legend = ()) -> Figure:
        keys, rows = self._legend(legend)
        svg = Markup(
            '<svg viewBox="0 0 {} {}" role="img" aria-label="{}" fill="none" font-family="{}" font-size="11">{}</svg>'
        ).format(
            self._width, self._height + rows * _LEGEND_ROW, caption, _FONT, Markup().join([*self._framed(), *keys])
        )
        return Figure(name, svg, caption)

    def _framed(self) -> list[Markup]:
        right, bottom = self._width - _RIGHT, self._height - _BOTTOM
        grid, ticks, labels = "", "", []
        for value, label in self._y.ticks:
            down = self._places([self._x.low], [value])[0, 1]
            grid += f"M{_LEFT} {down:.1f}H{right}"
            labels.append(_text("end", _LEFT - 5, down + 3.5, label))
        crowded = _LETTER * sum(len(label) + 1 for _, label in self._x.ticks[1:]) > right - _LEFT
        for at, (value, label) in enumerate(self._x.ticks):
            across = self._places([value], [self._y.low])[0, 0]
            ticks += f"M{across:.1f} {bottom}v4"
            labels += [] if crowded and at % 2 else [_text("middle", across, bottom + 15, label)]
        return [
            Markup('<path stroke="#e4e8ec" stroke-width=".7" d="{}"/>').format(grid),
            *self._shapes,
            _path("line thin", f"M{_LEFT} {_TOP}V{bottom}H{right}{ticks}"),
            *labels,
            _text("middle", (_LEFT + right) / 2, self._height - 7, self._x.title),
            Markup('<g transform="rotate(-90)">{}</g>').format(
                _text("middle", -(_TOP + bottom) / 2, 13, self._y.title)
            ),
        ]

    def _legend(self, legend: Legend) -> tuple[list[Markup], int]:
        """Its shapes, in centred rows under the chart, and the number of rows."""
        rows: list[list[tuple[str, str, float]]] = []
        for style, name in legend:
            room = _KEY + _LETTER * len(name) + 8
            if not rows or sum(each[2] for each in rows[-1]) + room > self._width:
                rows.append([])
            rows[-1].append((style, name, room))
        shapes = []
        for at, row in enumerate(rows):
            x, y = max(self._width - sum(each[2] for each in row), 0) / 2 + 4, self._height + at * _LEGEND_ROW + 6
            for style, name, room in row:
                shape, _, colour = style.partition(" ")
                sign = {"line": "m-9 0h18", "cloud": "h0", "marker": _MARKERS.get(colour)}.get(shape, "m-4 -4h9v9h-9z")
                shapes += [_path(style, f"M{x + 10:.1f} {y}{sign}"), _text("start", x + _KEY, y + 3.5, name)]
                x += room
        return shapes, len(rows)

    def _places(self, x: ArrayLike, y: ArrayLike) -> Floats:
        across = _LEFT + self._x.share(x) * (self._width - _LEFT - _RIGHT)
        down = _TOP + (1 - self._y.share(y)) * (self._height - _TOP - _BOTTOM)
        places: Floats = np.column_stack([across, down])[np.isfinite(across + down)]
        return places

    def _path(self, style: str, path: str) -> None:
        if path.strip("M"):
            self._shapes.append(_path(style, path))


def _path(style: str, path: str) -> Markup:
    shape, _, colour = style.partition(" ")
    look = Markup(_LOOKS.get(style, _LOOKS[shape])).format(_COLOURS[colour])
    return Markup('<path {} class="{}" d="{}"/>').format(look, style, path)


def _text(anchor: str, x: float, y: float, text: str) -> Markup:
    # Few fonts have a raised minus.
    raised = Markup('<tspan dy="-4" font-size="8">−2</tspan><tspan dy="4">{}</tspan>')
    before, power, after = text.partition("⁻²")
    return Markup('<text x="{:.1f}" y="{:.1f}" text-anchor="{}" fill="{}">{}{}</text>').format(
        x, y, anchor, _COLOURS["ink"], before, raised.format(after) if power else ""
    )
