"""The catch equation C = N F/Z (1 - exp(-Z)), Pope's approximation, and their inverses.

N is the number at the start of the year, and the survivors are the number at its end. Every
function works cell by cell on arrays. Equations are cited from Darby and Flatman (1994).
"""

import numpy as np

from vpasuite.arrays import Array

# A floor that keeps a zero out of a divisor or a log.
TINY = 1e-300
# Newton's method squares its error, so after a step this small the root is exact to rounding.
_LAST_STEP = 1e-7


def mean_survival(z: Array) -> Array:
    """Return (1 - exp(-Z)) / Z, the mean share of the fish that is alive during a period.

    `z` is the total mortality over that period. The share is 1 where Z is zero.
    """
    minus_z = np.minimum(-z, -TINY)
    return np.expm1(minus_z) / minus_z


def share_alive(z: Array, start: Array | float, duration: Array | float) -> Array:
    """Return the mean share of the 1 January numbers that is alive during part of the year.

    `start` and `duration` are shares of the year. This is Darby and Flatman (1994), A8.1 (2).
    """
    return np.asarray(np.exp(-start * z) * mean_survival(duration * z))


def numbers_from(catch: Array, f: Array, m: Array) -> Array:
    """Return the number at the start of the year that yields this catch at this F: A5.2 (4)."""
    return catch / (np.maximum(f, TINY) * mean_survival(f + m))


def survivors_from(catch: Array, f: Array, m: Array) -> Array:
    """Return the number at the end of the year that this catch implies at F > 0: A8.6 (18)."""
    z = f + m
    survivors: Array = catch * z / (f * np.expm1(z))
    return survivors


def catch_elasticity(f: Array, m: Array) -> Array:
    """Return d ln(catch / survivors) / d ln F, the slope of A5.2 (6) on log scales.

    Newton's method uses it. Subtract F to get the slope of ln(catch / N at the start of the year).
    """
    z = np.maximum(f + m, TINY)
    slope: Array = 1 + f + f / z * (z / np.expm1(z) - 1)
    return slope


def pope_f(catch: Array, survivors: Array, m: Array) -> Array:
    """Return F from the catch and the end-of-year survivors, by Pope's approximation.

    This is A5.1 (1)-(3), rearranged so that F is exactly zero where there is no catch.
    """
    f: Array = np.log1p(catch * np.exp(-m / 2) / np.maximum(survivors, TINY))
    return f


def exact_f(catch: Array, survivors: Array, m: Array) -> Array:
    """Return the F that solves the exact catch equation, given the end-of-year survivors.

    The equation is catch / survivors = F (exp(Z) - 1) / Z, which is A5.2 (6). On log scales it is
    convex in ln F, so Newton's method always finds the root. F is zero where there is no catch.
    """
    catch_per_survivor = np.maximum(catch / np.maximum(survivors, TINY), TINY)
    f = np.log1p(catch_per_survivor * np.exp(-m / 2))  # Start from Pope's approximation.
    for iteration in range(50):
        z = f + m
        mean_n_per_survivor = np.expm1(z) / z
        log_error = np.log(f * mean_n_per_survivor / catch_per_survivor)
        slope = 1 + f + f / z * (1 / mean_n_per_survivor - 1)  # as in `catch_elasticity`
        step = log_error / slope
        f = f * np.exp(-step)
        if iteration and not np.abs(step).max(initial=0) > _LAST_STEP:
            break
    return np.asarray(f * (catch > 0))


def f_from_numbers(catch: Array, n: Array, m: Array) -> Array:
    """Return the F that takes this catch from `n` fish at the start of the year: A5.2 (4).

    It is found by Newton's method. The catch must be less than `n`.
    """
    share_caught = catch / np.maximum(n, TINY)
    f = share_caught
    for _ in range(200):
        # At this F, the share caught is F x mean_survival(Z). `slope` is its derivative by F.
        slope = mean_survival(f + m) * (catch_elasticity(f, m) - f)
        step = (share_caught - f * mean_survival(f + m)) / slope
        f = f + step
        if not (np.abs(step) > _LAST_STEP * f).any():
            break
    return f
