"""Labels drawn from remembered outlines.

A report has thousands, mostly repeated, and matplotlib would lay each out and render it afresh.
"""

from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.backend_bases import RendererBase
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.textpath import TextPath
from matplotlib.transforms import Affine2D, Transform

from vpasuite.reports.figures.sheet import Sheet

_SHARES = {"left": 0.0, "center": 0.5, "right": 1.0}


@lru_cache(2000)
def _outline(words: str, size: float) -> tuple[Path, float]:
    """The letters, and their width, in points."""
    path = TextPath((0, 0), words, size)
    vertices = np.asarray(path.vertices)
    return Path(vertices, path.codes), float(vertices[:, 0].max(initial=0))


class Label(Text):
    """Its position is on the baseline of its first line, and it may be turned."""

    def draw(self, renderer: RendererBase) -> None:
        context, size = renderer.new_gc(), float(self.get_fontsize())
        context.set_linewidth(0)
        context.set_snap(False)
        x, y = np.round(self.get_transform().transform(self.get_position()))
        for row, line in enumerate(self.get_text().split("\n")):
            if line.strip():
                path, width = _outline(line, size)
                down = 1.25 * row + 0.35 * (self.get_verticalalignment() == "center")
                shift = -width * _SHARES[self.get_horizontalalignment()], -size * down
                place = Affine2D().translate(*shift).rotate_deg(self.get_rotation())
                place.scale(renderer.points_to_pixels(1.0)).translate(x, y)  # type: ignore[arg-type]
                renderer.draw_path(context, path, place, to_rgba(self.get_color()))
        context.restore()


def write(figure: Figure, x: float, y: float, words: str, size: float = 9, **options: Any) -> None:
    """Add a label at a position in inches from the lower left corner."""
    options.setdefault("transform", inches(figure))
    label = Label(x, y, words, fontsize=size, **options)
    label.set_figure(figure)
    figure.texts.append(label)


def inches(figure: Figure) -> Transform:
    """Inches at the size that the figure was laid out for, which stretch with it."""
    if not isinstance(figure, Sheet):
        return figure.dpi_scale_trans
    return figure.inches
