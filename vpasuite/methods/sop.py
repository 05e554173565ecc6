"""The sum of products (SOP) of catch numbers x catch weights, and how the landings compare."""

import numpy as np

from legacy_formats.kinds import Kind
from vpasuite.arrays import Array, ratio, weigh
from vpasuite.stock import Stock


def sum_of_products(stock: Stock) -> Array:
    """Return catch numbers x catch weights, summed over ages, in tonnes for each year."""
    total: Array = weigh(stock.catch_numbers, stock.data_or_nan(Kind.CATCH_WEIGHTS)).sum(axis=1)
    return total


def sop_factor(stock: Stock) -> Array:
    """Return each year's landings / sum of products (the original's SOPCOFAC); NaN if unknown."""
    return ratio(stock.data_or_nan(Kind.LANDINGS), sum_of_products(stock))


def median_sop_factor(stock: Stock) -> float:
    """Return the middle SOP factor of the years that have one, or NaN if no year has one."""
    factors = sop_factor(stock)
    known = np.sort(factors[factors > 0])
    return float(known[known.size // 2]) if known.size else np.nan


def usual_catch(stock: Stock) -> float:
    """Return the least non-zero catch of the last ten years, in tonnes, or 0 if none is known.

    It gives the scale against which an amount typed by the user is checked.
    """
    recent = sum_of_products(stock)[-10:]
    return float(min(recent[recent > 0], default=0.0))
