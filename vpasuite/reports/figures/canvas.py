"""The colours, panels, axes and bubble plots that all figures share.

Margins are fixed, in inches, because matplotlib's layout engines measure every label twice and take
longer than the drawing itself.
"""

import io
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, StrMethodFormatter
from PIL import Image

from legacy_formats.render import wrap
from legacy_formats.text import printable
from vpasuite.arrays import Array, ArrayLike
from vpasuite.reports.figures.lettering import Label, inches, write
from vpasuite.reports.figures.sheet import Sheet
from vpasuite.reports.parts import caution_lines

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#D55E00", "#56B4E9", "#CC79A7", "#F0E442")
BLUE, ORANGE = COLOURS[:2]
MARKERS = "os^Dv<>PX*"
LINES = ("-", "--", ":", "-.")
WIDTH, TITLE = 10.0, 0.4
_LARGER_UNITS = {
    "(thousands)": "(millions)",
    "(millions)": "(billions)",
    "(tonnes)": "(thousand tonnes)",
    "(thousand tonnes)": "(million tonnes)",
}
_LEFT, _BELOW, _ABOVE = 1.0, 0.55, 0.15


@dataclass(frozen=True, eq=False)
class Plot:
    """A drawn figure, with the text that goes with it.

    `name` is the stem of its file name, `caption` is its title, and `reading` is a few sentences on
    how to read it.
    """

    name: str
    caption: str
    figure: Figure
    reading: str = ""

    def with_cautions(self, cautions: Sequence[str]) -> "Plot":
        """Write the cautions above the title, making the figure taller, and return this plot."""
        if cautions and isinstance(figure := self.figure, Sheet):
            lines = wrap(caution_lines(cautions), 135)
            figure.heighten(0.16 * len(lines) + 0.1)
            words = "\n".join(plain(line, 200) for line in lines)
            write(figure, 0.1, figure.get_figheight() - 0.18, words, color="#9c3d00")
        return self

    def image(self) -> Image.Image:
        """Render the figure as an RGB image."""
        canvas = FigureCanvasAgg(self.figure)
        with warnings.catch_warnings():
            # A character that the font lacks is drawn as a box, which says as much as the warning.
            warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
            pixels, size = canvas.print_to_buffer()  # type: ignore[no-untyped-call]
        return Image.frombytes("RGB", size, pixels, "raw", "RGBX")

    def png(self) -> bytes:
        return encoded(self.image())


def encoded(image: Image.Image) -> bytes:
    """Return the image as the bytes of a PNG file."""
    stream = io.BytesIO()
    image.save(stream, "png", compress_level=5)
    return stream.getvalue()


def plain(text: str, longest: int = 90) -> str:
    """Return a user's text made safe for a matplotlib label, and cut to `longest` characters.

    Otherwise "$" would start mathematics, and a leading "_" would hide an entry of a legend.
    """
    text = printable(text)
    text = text if len(text) <= longest else text[: longest - 3] + "..."
    return (" " if text.startswith("_") else "") + text.replace("$", r"\$")


def blank(title: str, height: float) -> Figure:
    """Return a figure with only a title, and `height` inches of empty room below the title."""
    figure = Sheet(WIDTH, TITLE + height)
    figure.suptitle(plain(title), y=1 - 0.1 / (TITLE + height))
    return figure


def panels(
    title: str,
    count: int = 1,
    columns: int = 1,
    height: float = 3.2,
    *,
    key: float = 0.0,
    left: float = _LEFT,
) -> tuple[Figure, list[Axes]]:
    """Return a titled figure and its `count` empty axes, in a grid with this many `columns`.

    Sizes are in inches: `height` is that of each row, `key` is the room on the right for a legend,
    and `left` is the margin to the left of each panel.
    """
    columns = min(columns, count)
    rows, width = -(-count // columns), (WIDTH - 0.25 - key) / columns
    figure = blank(title, height * rows)
    size = np.tile(figure.get_size_inches(), 2)
    for row, column in (divmod(i, columns) for i in range(count)):
        corner = column * width + left, (rows - 1 - row) * height + _BELOW
        inner = width - left, height - _BELOW - _ABOVE
        axes = figure.add_axes(tuple(np.array([*corner, *inner]) / size))
        axes.spines[["top", "right"]].set_visible(False)
        axes.tick_params(labelsize=9)
        axes.grid(color="0.92")
        axes.set_axisbelow(True)
        axes.set_title("", y=1.0)
        axes.xaxis.set_label_coords(0.5, -0.3 / inner[1])
        axes.yaxis.set_label_coords((0.22 - left) / inner[0], 0.5)
    return figure, figure.axes


def key_beside(axes: Axes, title: str | None = None, **options: Any) -> None:
    """Add a legend to the right of the axes. `options` go to matplotlib's `legend`."""
    options |= {"loc": "upper left", "bbox_to_anchor": (1.01, 1), "fontsize": 9, "frameon": False}
    axes.legend(title=title, **options)


def by_year(axes: Axes, label: str) -> None:
    """Set up the horizontal axis for whole years, and give the vertical axis this `label`."""
    axes.set(xlabel="Year", ylabel=label)
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:.0f}"))


def by_age(axes: Axes, ages: Sequence[str], most: int = 15) -> None:
    """Label the horizontal positions 0, 1, ... with these ages, showing at most `most` of them."""
    step = -(-len(ages) // most)
    axes.set_xticks(range(0, len(ages), step), ages[::step])
    axes.set_xlabel("Age (years)")


def label_years(axes: Axes, years: Sequence[int], x: Array, y: Array) -> None:
    """Write each year beside its point (x, y), unless that would hide another point or label.

    The latest years are placed first. Call this after the limits of the axes are set.
    """
    box, placed = axes.get_position(), list[tuple[float, float]]()
    assert isinstance(axes.figure, Figure)
    size = axes.figure.get_size_inches() * (box.width, box.height)
    # Inches per unit of x and of y. The distances below are in inches too.
    across, up = size / (np.ptp(axes.get_xlim()), np.ptp(axes.get_ylim()))
    for year, a, b in list(zip(years, x, y, strict=True))[::-1]:
        near = (abs(a - c) * across < 0.42 and abs(b - d) * up < 0.16 for c, d in placed)
        right, above = (x - a) * across, (y - b) * up
        covers = (right > 0.02) & (right < 0.4) & (above > 0) & (above < 0.14)
        if np.isfinite(a + b) and not any(near) and (not placed or not covers.any()):
            placed.append((a, b))
            place = a + 0.04 / across, b + 0.03 / up
            axes.add_artist(Label(*place, str(year), fontsize=7.5, color="0.15", zorder=4))


def amounts_across(axes: Axes, label: str, largest: float) -> None:
    """Label the horizontal axis, and make it run from zero to a little beyond `largest`."""
    axes.set(xlabel=label, xlim=(0, 1.1 * largest if largest > 0 else 1))
    in_full(axes)


def in_full(axes: Axes) -> None:
    """Write the amounts on the horizontal axis in full, with no power of ten."""
    axes.xaxis.set_major_locator(MaxNLocator(4))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))


def from_zero(axes: Axes) -> None:
    """Start the vertical axis at zero, and write its values in full, in a unit that suits them."""
    axes.set_ylim(0, 1.06 * axes.dataLim.ymax if 0 < axes.dataLim.ymax < np.inf else 1)
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
    label, unit = axes.get_ylabel(), 1
    for small, large in _LARGER_UNITS.items():
        if small in label and axes.get_ylim()[1] >= 1e7 * unit:
            label, unit = label.replace(small, large), 1000 * unit
    axes.set_ylabel(label)
    axes.yaxis.set_major_formatter(FuncFormatter(lambda x, _: f"{x / unit:,.12g}"))


def line_style(number: int) -> dict[str, Any]:
    """Return matplotlib's colour and line style for the series at position `number`."""
    return {"color": COLOURS[number % 6], "linestyle": LINES[number // 6 % len(LINES)]}


def series_or_note(axes: Axes, values: Array) -> bool:
    """Return whether any of `values` is finite. If none is, write a note in the empty panel."""
    if np.isfinite(values).any():
        return True
    axes.text(
        0.5, 0.5, "The data for this chart were not read", ha="center", transform=axes.transAxes
    )
    axes.tick_params(labelleft=False, labelbottom=False)
    return False


def bubbles(
    axes: Axes,
    years: Sequence[float],
    ages: Sequence[str],
    values: Array,
    unit: str,
    scale_of: tuple[float, float] | None = None,
) -> None:
    """Draw `values`, by [year, age], as circles whose area shows their size, with a legend.

    Filled blue is positive and open orange is negative. `unit` is the title of the legend.
    `scale_of` is (the value of a full-sized circle, a span of years), which lets several figures
    share a scale. By default both come from these data.
    """
    x, y = np.meshgrid(years, range(len(ages)), indexing="ij")
    largest = float(np.abs(values[np.isfinite(values)]).max(initial=0)) or 1.0
    largest, span = scale_of or (largest, float(np.ptp(years)))
    # Area in square points per unit of value: the largest circle is about as wide as one year.
    area = float(np.clip(560 / (span + 2), 3, 24)) ** 2 / largest
    # The legend has a large and a small circle of round sizes, and a negative one if needed.
    known, top = np.isfinite(values) & (values != 0), float(f"{largest:.1g}")
    small = float(f"{top / 4:.1g}")
    scale = np.array([top, small, -small][: 3 if (values < 0).any() else 2])

    def circles(x: ArrayLike, y: ArrayLike, sizes: Array, **options: Any) -> None:
        """Draw a circle at each (x, y): filled for a positive size, and open for a negative one."""
        up = (sizes > 0)[:, None]
        faces = np.where(up, to_rgba(BLUE, 0.7), 0.0)
        edges = np.where(up, 0.0, to_rgba(ORANGE))
        options |= {"facecolors": faces, "edgecolors": edges}
        axes.scatter(x, y, area * np.abs(sizes), **options)

    circles(x[known], y[known], values[known])
    by_year(axes, "Age (years)")
    axes.set(xlim=(min(years) - 1, max(years) + 1), ylim=(-0.7, len(ages) - 0.3))
    # The legend and ticks are drawn directly, as matplotlib's would take longer than all the rest.
    figure = axes.figure
    assert isinstance(figure, Figure)
    (left, bottom), (right, upper) = axes.get_position().get_points() * figure.get_size_inches()
    heights = upper - 0.42 - 0.36 * np.arange(len(scale))
    circles([right + 0.3] * len(scale), heights, scale, transform=inches(figure), clip_on=False)
    write(figure, right + 0.12, upper - 0.12, unit)
    for size, height in zip(scale, heights, strict=True):
        write(figure, right + 0.55, height - 0.05, f"{size:,.10g}")
    ticks = [
        year for year in axes.xaxis.get_major_locator()() if min(years) - 1 < year <= max(years)
    ]
    rows = range(0, len(ages), -(-len(ages) // 25))
    axes.set(xticks=[], yticks=[])
    axes.vlines(ticks, *axes.get_ylim(), color="0.92", linewidth=0.8, zorder=0)
    axes.hlines(rows, *axes.get_xlim(), color="0.92", linewidth=0.8, zorder=0)
    below, beside = axes.get_xaxis_transform(), axes.get_yaxis_transform()
    for year in ticks:
        write(figure, year, -0.17 / (upper - bottom), f"{year:.0f}", ha="center", transform=below)
    for row in rows:
        place = -0.07 / (right - left), row
        write(figure, *place, ages[row], ha="right", va="center", transform=beside)


def bubble_panels(title: str, ages: int, count: int = 1) -> tuple[Figure, list[Axes]]:
    """Return a figure and `count` axes for `bubbles`, tall enough for this number of `ages`."""
    return panels(title, count, height=float(np.clip(1 + 0.3 * ages, 2.1, 9)), key=1.1, left=0.7)
