"""A grid of small panels, drawn directly on a figure because many matplotlib Axes are slow."""

from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from vpasuite.arrays import Array, Ints
from vpasuite.reports.figures.canvas import BLUE, ORANGE, WIDTH, blank, plain
from vpasuite.reports.figures.lettering import inches, write

# In inches: two margins, the gap between panels, a panel's title and height, and a letter's width.
_LEFT, _BELOW, _GAP, _HEAD, _HEIGHT = 0.7, 0.5, 0.14, 0.24, 1.3
_LETTER = 0.075


def _limits(values: Array) -> tuple[float, float]:
    """Return the two ends of an axis that covers the finite values, with a small margin."""
    known = values[np.isfinite(values)]
    margin = 0.07 * float(np.ptp(known)) or 0.5
    return float(known.min()) - margin, float(known.max()) + margin


class Mosaic:
    """A figure with a grid of small panels that all have the same x and y scales.

    Its drawing methods take arrays by [point, panel], in the units of the data. An array with one
    column is used for every panel. The attributes for the layout are in inches.
    """

    def __init__(
        self, title: str, names: Sequence[str], x: Array, y: Array, labels: tuple[str, str]
    ) -> None:
        """Lay out an empty panel for each of `names`, at most six in a row.

        `x` and `y` hold all the values that the scales must cover. `labels` are the titles of the x
        and y axes.
        """
        rows = -(-len(names) // 6)
        columns, height = -(-len(names) // rows), _BELOW + rows * (_HEIGHT + _HEAD)
        pitch = (WIDTH - _LEFT) / max(columns, 2)
        self.figure = blank(title, height)
        row, column = np.divmod(np.arange(len(names)), columns)
        self.left = _LEFT + column * pitch + (columns == 1) * pitch / 2
        self.bottom = _BELOW + (rows - 1 - row) * (_HEIGHT + _HEAD)
        self.width, self.x_limits, self.y_limits = pitch - _GAP, _limits(x), _limits(y)
        for name, left, bottom in zip(names, self.left, self.bottom, strict=True):
            write(
                self.figure,
                left + self.width / 2,
                bottom + _HEIGHT + 0.04,
                plain(name),
                ha="center",
            )
        self._draw_scales(np.flatnonzero(column == 0), np.flatnonzero(row == rows - 1))
        write(self.figure, (WIDTH + _LEFT) / 2, 0.08, labels[0], 10, ha="center")
        write(
            self.figure,
            0.22,
            (height + _BELOW - _HEAD) / 2,
            labels[1],
            10,
            ha="center",
            rotation=90,
        )

    def _draw_scales(self, leftmost: Ints, lowest: Ints) -> None:
        """Draw each panel's frame, and tick labels on the `leftmost` and `lowest` panels."""
        (x0, x1), (y0, y1) = self.x_limits, self.y_limits
        for tick in MaxNLocator(3, steps=[1, 2, 5, 10]).tick_values(x0, x1):
            across = self._placed(np.array([[tick]]), np.array([[y0]]))[0]
            # A label must end within its panel, or it could meet the next panel's first.
            half = (x1 - x0) * max(_LETTER * len(f"{tick:zg}") - _GAP / 2, 0) / self.width / 2
            for x, y in across[lowest] if x0 + half < tick < x1 - half else ():
                write(self.figure, x, y - 0.15, f"{tick:zg}", 8, ha="center")
        for tick in MaxNLocator(4, steps=[1, 2, 5, 10]).tick_values(y0, y1):
            up = self._placed(np.array([[x0]]), np.array([[tick]]))[0]
            for x, y in up[leftmost] if y0 < tick < y1 else ():
                write(self.figure, x - 0.05, y - 0.04, f"{tick:zg}", 8, ha="right")
        frame = np.array([[x0, x0, x1, x1, x0], [y0, y1, y1, y0, y0]])[..., None]
        self.lines(frame[0], frame[1], "0.75", 0.8)

    def _placed(self, x: Array, y: Array) -> Array:
        """Convert data by [point, panel] to inches on the figure, by [point, panel, x or y]."""
        (x0, x1), (y0, y1) = self.x_limits, self.y_limits
        across = self.left + self.width * (x - x0) / (x1 - x0)
        up = self.bottom + _HEIGHT * (y - y0) / (y1 - y0)
        return np.stack(np.broadcast_arrays(across, up), axis=-1)

    def lines(self, x: Array, y: Array, colour: str, width: float = 1.2) -> None:
        """Draw a line through each panel's finite points. `x` and `y` are by [point, panel]."""
        paths = [path[np.isfinite(path).all(axis=1)] for path in self._placed(x, y).swapaxes(0, 1)]
        lines = LineCollection(paths, colors=colour, linewidths=width)
        self._add(lines)

    def _add(self, artist: Artist) -> None:
        artist.set_transform(inches(self.figure))
        self.figure.add_artist(artist)

    def slopes(self, slope: Array | float) -> None:
        """Draw a line through the origin of each panel, with one slope for all or one for each."""
        x = np.linspace(*self.x_limits, 60)[:, None]
        y = x * slope
        inside = (y > self.y_limits[0]) & (y < self.y_limits[1])
        self.lines(x, np.where(inside, y, np.nan), "0.5", 0.9)

    def points(self, x: Array, y: Array, *, mark_last: bool = False) -> None:
        """Draw points, given by [point, panel]. `mark_last` makes each panel's last a diamond."""
        placed = self._placed(x, y)
        self._draw_markers(placed.reshape(-1, 2), "o", BLUE, 4)
        if mark_last:
            # The position of the last finite point in each panel.
            last = len(placed) - 1 - np.isfinite(placed.sum(axis=-1))[::-1].argmax(axis=0)
            self._draw_markers(placed[last, range(len(last))], "D", ORANGE, 6)

    def _draw_markers(self, placed: Array, marker: str, colour: str, size: float) -> None:
        x, y = placed.T
        self._add(
            Line2D(
                x, y, linewidth=0, marker=marker, color=colour, markersize=size, markeredgewidth=0
            )
        )
