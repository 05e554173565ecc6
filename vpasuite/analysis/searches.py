"""Searches along one variable. Importing SciPy's would take longer than a whole forecast."""

from collections.abc import Callable

import numpy as np

from vpasuite.arrays import Array


def least_root(gap: Callable[[Array], Array], top: float) -> float | None:
    """The least level up to `top` at which a function changes sign, by ever finer grids."""
    levels = top * np.linspace(0, 1, 65) ** 2
    for _ in range(5):
        values = gap(levels)
        if not values[0]:
            return float(levels[0])
        after = int((values * values[0] <= 0).argmax())
        if not after:
            return None
        low, high = levels[after - 1 : after + 1]
        share = values[after - 1] / (values[after - 1] - values[after])
        levels = np.linspace(low, high, 33)
    return float(low + share * (high - low))


def lowest(
    function: Callable[[float], float], grid: Array, values: Array | None = None
) -> float | None:
    """Where a function is least, refined between grid points; None if that is at either end.

    `values` are the function's on the grid, if they can be had at once.
    """
    values = np.array([function(x) for x in grid]) if values is None else values
    best = int(values.argmin())
    if best == 0 or values[-1] <= values[best] + 1e-12 * abs(values[best]):
        return None
    low, high = grid[best - 1], grid[best + 1]
    while (third := (high - low) / 3) > 1e-9:
        is_left = function(low + third) < function(high - third)
        low, high = (low, high - third) if is_left else (low + third, high)
    return float(low + high) / 2
