"""The look that all figures share."""

import io
import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from legacy_formats.render import wrap
from legacy_formats.text import printable
from vpasuite.arrays import Array
from vpasuite.reports.parts import caution_lines

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#D55E00", "#56B4E9", "#CC79A7", "#F0E442")
BLUE, ORANGE = COLOURS[:2]
MARKERS = "os^Dv<>PX*"


@dataclass(frozen=True, eq=False)
class Plot:
    """A figure, with the stem of its file name and a caption."""

    name: str
    caption: str
    figure: Figure

    def with_cautions(self, cautions: Sequence[str]) -> "Plot":
        if cautions:
            lines = wrap(caution_lines(cautions), 125)
            title = "\n".join([self.figure.get_suptitle(), *(plain(line, 200) for line in lines)])
            self.figure.suptitle(title, fontsize=10)
            self.figure.set_figheight(self.figure.get_figheight() + 0.17 * len(lines))
        return self

    def png(self) -> bytes:
        stream = io.BytesIO()
        with warnings.catch_warnings():
            # A character that the font lacks is drawn as a box, which says as much as the warning.
            warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
            self.figure.savefig(stream, format="png", dpi=100, metadata={"Software": None})
        return stream.getvalue()


def plain(text: str, longest: int = 90) -> str:
    """Users' text, kept from being read as mathematics or as a hidden legend entry."""
    text = printable(text)
    text = text if len(text) <= longest else text[: longest - 3] + "..."
    return " " * text.startswith("_") + text.replace("$", r"\$")


def panels(
    title: str, count: int = 1, columns: int = 1, height: float = 3.2
) -> tuple[Figure, list[Axes]]:
    columns = min(columns, count)
    rows = -(-count // columns)
    figure = Figure(figsize=(10, 0.6 + height * rows), layout="constrained")
    figure.suptitle(plain(title))
    axes = [figure.add_subplot(rows, columns, i + 1) for i in range(count)]
    for each in axes:
        each.spines[["top", "right"]].set_visible(False)
        each.grid(color="0.92")
        each.set_axisbelow(True)
    return figure, axes


def by_year(axes: Axes, label: str) -> None:
    axes.set(xlabel="Year", ylabel=label)
    axes.xaxis.set_major_locator(MaxNLocator(7, integer=True, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:.0f}"))


def from_zero(axes: Axes) -> None:
    """Start the vertical axis at zero, and write its values in full."""
    axes.set_ylim(0, 1.06 * axes.dataLim.ymax if 0 < axes.dataLim.ymax < np.inf else 1)
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))


def series_or_note(axes: Axes, values: Array) -> bool:
    """Say in the panel when a series cannot be drawn."""
    if np.isfinite(values).any():
        return True
    axes.text(0.5, 0.5, "Not available from the files read", ha="center", transform=axes.transAxes)
    axes.tick_params(labelleft=False, labelbottom=False)
    return False


def bubbles(
    axes: Axes, years: Sequence[float], ages: Sequence[str], values: Array, unit: str
) -> None:
    """Area shows size; filled blue is positive and open orange negative."""
    x, y = np.meshgrid(years, range(len(ages)), indexing="ij")
    largest = float(np.abs(values[np.isfinite(values)]).max(initial=0)) or 1.0
    area = float(np.clip(620 / (np.ptp(years) + 2), 9, 26)) ** 2 / largest
    up, down = values > 0, values < 0
    axes.scatter(x[up], y[up], area * values[up], color=BLUE, alpha=0.7, linewidths=0)
    axes.scatter(
        x[down], y[down], -area * values[down], facecolors="none", edgecolors=ORANGE, lw=1.4
    )
    top = float(f"{largest:.1g}")
    for size in (top, top / 4):
        axes.scatter(
            [], [], area * size, color=BLUE, alpha=0.7, linewidths=0, label=f"{size:,.10g}"
        )
    if down.any():
        axes.scatter(
            [], [], area * top / 4, facecolors="none", edgecolors=ORANGE, label=f"{-top / 4:,.10g}"
        )
    axes.legend(
        title=unit, loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, labelspacing=1.5
    )
    by_year(axes, "Age (years)")
    axes.set_yticks(range(len(ages)), ages)
    axes.set_ylim(-0.7, len(ages) - 0.3)
