"""The catch equation C = N F/Z (1 - exp(-Z)), Pope's approximation, and their inverses."""

import numpy as np

from vpasuite.arrays import Array

TINY = 1e-300
# Newton's method squares its error, so after a step this small the root is exact to rounding.
_LAST_STEP = 1e-7


def mean_survival(z: Array) -> Array:
    """(1 - exp(-Z)) / Z: the mean number alive in a period, for each one at its start."""
    z = np.minimum(-z, -TINY)
    return np.expm1(z) / z


def share_alive(z: Array, start: Array | float, duration: Array | float) -> Array:
    """The share of N alive, on average, in part of the year: Darby and Flatman, A8.1 (2)."""
    return np.asarray(np.exp(-start * z) * mean_survival(duration * z))


def numbers_from(catch: Array, f: Array, m: Array) -> Array:
    """The number at the start of the year that yields this catch at this F."""
    return catch / (np.maximum(f, TINY) * mean_survival(f + m))


def survivors_from(catch: Array, f: Array, m: Array) -> Array:
    """The number at the end of the year, for a positive F: A8.6 (18)."""
    z = f + m
    return catch * z / (f * np.expm1(z))


def catch_elasticity(f: Array, m: Array) -> Array:
    """d ln(C / survivors) / d ln F."""
    z = np.maximum(f + m, TINY)
    return 1 + f + f / z * (z / np.expm1(z) - 1)


def pope_f(catch: Array, survivors: Array, m: Array) -> Array:
    """F from A5.1 (1)-(3), in a form that is exactly zero for no catch."""
    return np.log1p(catch * np.exp(-m / 2) / np.maximum(survivors, TINY))


def exact_f(catch: Array, survivors: Array, m: Array) -> Array:
    """Solve A5.2 (6) for F by Newton's method in ln F, where it is convex and cannot miss."""
    caught = np.maximum(catch / np.maximum(survivors, TINY), TINY)
    f = np.log1p(caught * np.exp(-m / 2))
    for iteration in range(50):
        z = f + m
        growth = np.expm1(z) / z
        step = np.log(f * growth / caught) / (1 + f + f / z * (1 / growth - 1))
        f = f * np.exp(-step)
        if iteration and not np.abs(step).max(initial=0) > _LAST_STEP:
            break
    return np.asarray(f * (catch > 0))


def f_from_numbers(catch: Array, n: Array, m: Array) -> Array:
    """Solve the catch equation for F, given the number at the start. The catch must be below it."""
    share = catch / np.maximum(n, TINY)
    f = share
    for _ in range(200):
        slope = mean_survival(f + m) * (catch_elasticity(f, m) - f)
        step = (share - f * mean_survival(f + m)) / slope
        f = f + step
        if not (np.abs(step) > _LAST_STEP * f).any():
            break
    return f
