"""A figure that keeps its look at any size and under any matplotlib style."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
import numpy as np
from matplotlib.backend_bases import RendererBase
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.text import Text
from matplotlib.transforms import Bbox, BboxTransformFrom

# The groups of matplotlib's settings that change how a figure looks.
_LOOK = (
    *("axes.", "font.", "grid.", "hatch.", "legend.", "lines.", "markers.", "mathtext."),
    *("patch.", "path.", "scatter.", "text.", "xaxis.", "xtick.", "yaxis.", "ytick."),
    *("figure.title", "figure.label", "figure.frameon", "figure.edgecolor"),
)


@contextmanager
def own_style() -> Iterator[None]:
    """Use matplotlib's default style within this context, whatever style the user has set.

    The colours and margins of the figures were chosen for the default style.
    """
    now, usual = matplotlib.rcParams, matplotlib.rcParamsDefault
    changed: Any = {k: usual[k] for k in usual if k.startswith(_LOOK) and now[k] != usual[k]}
    # Fitting letters to the pixels would take a quarter of the time of drawing.
    with matplotlib.rc_context(changed | {"text.hinting": "no_hinting"}):
        yield


class Sheet(Figure):
    """A matplotlib figure whose layout stretches, and whose text shrinks, when it is resized.

    `design` is the box, in inches, that it was laid out for. `inches` is the transform for
    positions within that box.
    """

    def __init__(self, width: float, height: float) -> None:
        super().__init__(figsize=(width, height), dpi=100, facecolor="white")
        self.set_layout_engine("none")
        self.design, self._scale = Bbox.from_bounds(0, 0, width, height), 1.0
        self.inches = BboxTransformFrom(self.design) + self.transFigure
        # Saving under a dark style replaces the figure's own colour, but not this.
        self.add_artist(Rectangle((0, 0), 1, 1, color="white", linewidth=0, zorder=-10))

    def heighten(self, more: float) -> None:
        """Add `more` inches of empty room at the top, leaving everything else in its place."""
        width, old = self.design.size
        new = old + more
        self.design.set_points(np.array([[0, 0], [width, new]]))
        self.set_figheight(new)
        for axes in self.axes:
            x, y, across, up = axes.get_position().bounds
            axes.set_position((x, y * old / new, across, up * old / new))
        for each in self.texts:
            if each.get_transform() is self.transFigure:
                each.set_y(each.get_position()[1] * old / new)

    def draw(self, renderer: RendererBase) -> None:
        with own_style():
            self._shrink(min(1.0, *(self.get_size_inches() / self.design.size)))
            super().draw(renderer)

    def _shrink(self, scale: float) -> None:
        """Set the size of all text, markers and ticks to `scale` times their designed size."""
        if (factor := scale / self._scale) == 1:
            return
        self._scale = scale
        for each in dict.fromkeys(self.findobj(Text)):
            each.set_fontsize(factor * float(each.get_fontsize()))
        for marks in self.findobj(PathCollection):
            marks.set_sizes(factor**2 * marks.get_sizes())
        for axes in self.axes:
            axes.tick_params(length=3.5 * scale, pad=3.5 * scale)
