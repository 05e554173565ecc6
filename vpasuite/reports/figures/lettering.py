"""Fast text labels, drawn from cached outlines of their letters.

A report has thousands of labels, mostly repeated, and matplotlib would lay out and render each one
separately.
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
    """Return the outline of a line of text at this font size, and its width, both in points."""
    path = TextPath((0, 0), words, size)
    vertices = np.asarray(path.vertices)
    return Path(vertices, path.codes), float(vertices[:, 0].max(initial=0))


class Label(Text):
    """A matplotlib `Text` that draws faster, because it reuses the outlines of repeated words.

    Its position is on the baseline of its first line, or halfway up that line with va="center". It
    may be rotated.
    """

    def draw(self, renderer: RendererBase) -> None:
        """Draw each line of text as a filled outline, with the label's alignment and rotation."""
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
    """Add a label at (x, y): in inches from the lower left, unless a `transform` is given."""
    options.setdefault("transform", inches(figure))
    label = Label(x, y, words, fontsize=size, **options)
    label.set_figure(figure)
    figure.texts.append(label)


def inches(figure: Figure) -> Transform:
    """Return the transform for positions in inches from the figure's lower left corner.

    On a `Sheet`, these are inches at its designed size, so positions stretch when it is resized.
    """
    if not isinstance(figure, Sheet):
        return figure.dpi_scale_trans
    return figure.inches
