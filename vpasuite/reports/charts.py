"""Line charts made of characters: Braille dots, or ASCII where those cannot be shown."""

import os
import sys
from collections.abc import Sequence
from itertools import groupby, pairwise
from math import isnan
from typing import NamedTuple

import numpy as np
from plotille import Canvas

from vpasuite.analysis.means import FMean
from vpasuite.analysis.retrospective import BAND, Retrospective
from vpasuite.analysis.summary import Summary
from vpasuite.arrays import Array
from vpasuite.reports.terminal import Line

MARGIN = 7
_LEAST_ROWS = 5
NOW, BEFORE = "dodger_blue2", "dark_orange"
# A Braille character is the blank one plus a bit for each of its 2 x 4 dots.
_BLANK = 0x2800
_TOP, _BOTTOM = 0b00011011, 0b11100100
Curve = tuple[Sequence[float], Array]


class Layer(NamedTuple):
    """Curves that a chart draws in one terminal `style`. Each curve is (x values, y values).

    If `dotted`, the values are not joined by lines, so the layer can be recognised without colour.
    A `mark` is a letter to draw in place of each dot.
    """

    curves: Sequence[Curve]
    style: str
    dotted: bool = False
    mark: str = ""


def can_draw_dots() -> bool:
    """Return whether the terminal can show Braille characters, and ASCII was not asked for."""
    if os.environ.get("VPASUITE_ASCII") or os.environ.get("TERM") == "linux":
        return False
    return "utf" in (getattr(sys.stdout, "encoding", None) or "").lower()


def compact(value: float) -> str:
    """Format a number in about six characters for an axis, with k, M or G for a large one."""
    for size, suffix in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if abs(value) >= 10 * size or (size > 1e3 and abs(value) >= size):
            return f"{value / size:.3g}{suffix}"
    return (
        f"{value:.0f}"
        if abs(value) >= 100
        else f"{value:.3g}"
        if abs(value) >= 1
        else f"{value:.2g}"
    )


def chart(
    layers: Sequence[Layer], width: int, height: int, *, from_zero: bool = True
) -> list[Line]:
    """Draw the layers as `height` lines of `width` characters, with the first layer on top.

    The left margin shows the lowest and highest value. With `from_zero`, the vertical axis starts
    at zero.
    """
    curves = [(np.asarray(x, float), y) for layer in layers for x, y in layer.curves]
    y = np.concatenate([[], *(y[np.isfinite(y)] for _, y in curves)])
    if not y.size:
        return [
            [("The data for this chart were not read".center(width), "dim")],
            *[[]] * (height - 1),
        ]
    low, high = (0.0 if from_zero else float(y.min())), float(y.max())
    left, right = min(x[0] for x, _ in curves), max(x[-1] for x, _ in curves)
    columns = max(width - MARGIN, 2)
    # Dots per unit of x and of y. Each character is 2 dots wide and 4 high.
    scale = (2 * columns - 1) / (right - left or 1), (4 * height - 1) / (high - low or 1)
    drawn = [_dots(layer, (left, low), scale, columns, height) for layer in layers]
    dots, lines = can_draw_dots(), []
    for row in range(height):
        label = compact(high) if row == 0 else compact(low) if row == height - 1 else ""
        cells = [
            _cell(layers, bits, dots) for bits in zip(*(each[row] for each in drawn), strict=True)
        ]
        runs = groupby(cells, key=lambda cell: cell[1])
        line = [("".join(text for text, _ in run), style) for style, run in runs]
        lines.append([(f"{label:>{MARGIN - 1}}|", "dim"), *line])
    return lines


def axis(labels: Sequence[object], width: int) -> Line:
    """Return the line of evenly spaced labels that goes below a chart of this `width`.

    If they do not all fit, every 2nd, 5th, 10th... label is shown, counted back from the last.
    """
    room, size = width - MARGIN, max(len(str(label)) for label in labels)
    every = next(
        k
        for k in (1, 2, 5, 10, 20, 50, 100, 1000)
        if k * (room - 1) >= 2 * (size + 1) * (len(labels) - 1) or k == 1000
    )
    text = [" "] * room
    for i in range(len(labels) - 1, -1, -every):
        word = str(labels[i])
        centre = round(i * (room - 1) / max(len(labels) - 1, 1))
        start = max(min(centre - len(word) // 2, room - len(word)), 0)
        text[start : start + len(word)] = word
    return [(" " * MARGIN + "".join(text), "dim")]


def _dots(
    layer: Layer, origin: tuple[float, float], scale: tuple[float, float], width: int, height: int
) -> list[list[int]]:
    """Draw one layer, and return the bits of each character's Braille dots as [row][column].

    `origin` is the (x, y) of the lower left corner, and `scale` is the dots per unit of x and of y.
    `width` and `height` are in characters.
    """
    canvas = Canvas(width, height, 0, 0, 2 * width, 4 * height)
    for x, y in layer.curves:
        across, up = (
            (np.subtract(x, origin[0]) * scale[0]).tolist(),
            ((y - origin[1]) * scale[1]).tolist(),
        )
        points = list(zip(across, up, strict=True))
        for point in points:
            if not isnan(point[1]):
                canvas.point(*point)
        for start, end in () if layer.dotted else pairwise(points):
            if not isnan(start[1] + end[1]):
                canvas.line(*start, *end)
    return [[ord(cell) - _BLANK for cell in row] for row in canvas.plot(linesep="\n").split("\n")]


def _cell(layers: Sequence[Layer], bits: Sequence[int], dots: bool) -> tuple[str, str]:
    """Return the character and style at one position of a chart, from each layer's dots there.

    `bits` has the Braille bits of each layer. The first layer with any dot sets the style. If
    `dots` is false, an ASCII character stands for the Braille one.
    """
    top = next((i for i, pattern in enumerate(bits) if pattern), None)
    if top is None:
        return " ", ""
    layer, pattern = layers[top], bits[top]
    if layer.mark:
        return layer.mark, layer.style
    if dots:
        for other in bits[top + 1 :]:
            pattern |= other
        return chr(_BLANK + pattern), layer.style
    if layer.dotted:
        return ".", layer.style
    return (
        "*" if pattern & _TOP and pattern & _BOTTOM else "-" if pattern & _TOP else "_"
    ), layer.style


def stacked(
    charts: Sequence[tuple[str, Sequence[Layer]]],
    years: range,
    width: int,
    height: int,
    first: int | None = None,
) -> list[Line]:
    """Draw charts, each given as (title, layers), one above another over one axis of years.

    If `first` is None, all are drawn. Otherwise only as many are drawn as can be read at this
    `height`, starting with the chart at position `first`.
    """
    if first is not None:
        count = min(max((height - 1) // (_LEAST_ROWS + 1), 1), len(charts))
        charts = [charts[(first + k) % len(charts)] for k in range(count)]
    chart_height = max((height - 1) // len(charts) - 1, 1)
    lines: list[Line] = []
    for title, layers in charts:
        lines += [[(" " * MARGIN + title, "bold")], *chart(layers, width, chart_height)]
    return [*lines, axis(years, width)]


def trend_titles(fbar: FMean) -> dict[str, str]:
    """Return the chart titles of "SSB", "Fbar" and "Recruits", by those names."""
    return {"SSB": "SSB (t)", "Fbar": fbar.label, "Recruits": "Recruits (thousands)"}


def trend_charts(summary: Summary, width: int, height: int = 22) -> list[Line]:
    """Draw SSB, Fbar and recruits by year as three charts made of characters."""
    years, titles = summary.result.years, trend_titles(summary.reference_f)
    charts = [(titles[name], [Layer([(years, summary.trends[name])], NOW)]) for name in titles]
    return stacked(charts, years, width, height)


def retrospective_charts(
    series: Retrospective, width: int, height: int, first: int | None = None
) -> list[Line]:
    """Draw the recent SSB, Fbar and recruits of each retrospective run, with rho in the titles.

    The run with all the years is drawn on top. `first` chooses the first chart, as in `stacked`.
    """
    last = series.stock.years[-1]
    years = series.stock.years[-len(series.runs) - max(width // 8, 5) :]
    charts = []
    for name, title in trend_titles(series.fbar).items():
        curves = {
            end: (range(years[0], end + 1), trends[name][years[0] - end - 1 :])
            for end, trends in series.trends.items()
        }
        full = [curves.pop(last)] if last in curves else []
        rho = series.rho[name]
        title += f"   rho {rho.value:+.2f}" if rho.runs else ""
        title += f", outside {BAND}" if name == "SSB" and rho.is_outside_band else ""
        charts.append((title, [Layer(full, NOW), Layer(list(curves.values()), BEFORE)]))
    return stacked(charts, years, width, height, first)
