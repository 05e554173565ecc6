"""Find a root or a minimum in one variable, without the slow import of SciPy."""

from collections.abc import Callable

import numpy as np

from vpasuite.arrays import Array


def least_root(gap: Callable[[Array], Array], top: float) -> float | None:
    """Return the smallest x from 0 to `top` at which `gap(x)` is zero, or None if there is none.

    `gap` takes and returns an array. The root is found where it changes sign, on ever finer grids.
    """
    # The first grid is finest near zero. Each later grid spans the step where the sign changed.
    levels = top * np.linspace(0, 1, 65) ** 2
    for _ in range(5):
        values = gap(levels)
        if not values[0]:
            return float(levels[0])
        after = int((values * values[0] <= 0).argmax())
        if not after:
            return None
        low, high = levels[after - 1 : after + 1]
        # Linear interpolation puts the root this share of the way from `low` to `high`.
        share = values[after - 1] / (values[after - 1] - values[after])
        levels = np.linspace(low, high, 33)
    return float(low + share * (high - low))


def lowest(
    function: Callable[[float], float], grid: Array, values: Array | None = None
) -> float | None:
    """Return the x at which `function` is least, refined between the points of `grid`.

    Returns None if the least value is at either end of the grid. `values` may give the function's
    values on the grid, if the caller can calculate them all at once.
    """
    values = np.array([function(x) for x in grid]) if values is None else values
    best = int(values.argmin())
    if best == 0 or values[-1] <= values[best] + 1e-12 * abs(values[best]):
        return None
    low, high = grid[best - 1], grid[best + 1]
    # Ternary search: drop the outer third on the side where the function is higher.
    while (third := (high - low) / 3) > 1e-9:
        is_left = function(low + third) < function(high - third)
        low, high = (low, high - third) if is_left else (low + third, high)
    return float(low + high) / 2
