"""The sum of products, and how the landings compare with it."""

import numpy as np

from legacy_formats.kinds import Kind
from vpasuite.arrays import Array, ratio, weigh
from vpasuite.stock import Stock


def sum_of_products(stock: Stock) -> Array:
    total: Array = weigh(stock.catch_numbers, stock.data_or_nan(Kind.CATCH_WEIGHTS)).sum(axis=1)
    return total


def sop_factor(stock: Stock) -> Array:
    """SOPCOFAC: landings over the sum of catch numbers x catch weights."""
    return ratio(stock.data_or_nan(Kind.LANDINGS), sum_of_products(stock))


def median_sop_factor(stock: Stock) -> float:
    """Return the middle SOP factor of the years that have one, or NaN if no year has one."""
    factors = sop_factor(stock)
    known = np.sort(factors[factors > 0])
    return float(known[known.size // 2]) if known.size else np.nan


def usual_catch(stock: Stock) -> float:
    """The least of the last ten catches in tonnes, as a scale for those that are typed; or 0."""
    recent = sum_of_products(stock)[-10:]
    return float(min(recent[recent > 0], default=0.0))
