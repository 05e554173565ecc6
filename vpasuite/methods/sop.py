"""The sum of products, and how the landings compare with it."""

from legacy_formats.kinds import Kind
from vpasuite.arrays import Array, ratio, weigh
from vpasuite.stock import Stock


def sum_of_products(stock: Stock) -> Array:
    total: Array = weigh(stock.catch_numbers, stock.data_or_nan(Kind.CATCH_WEIGHTS)).sum(axis=1)
    return total


def sop_factor(stock: Stock) -> Array:
    """SOPCOFAC: landings over the sum of catch numbers x catch weights."""
    return ratio(stock.data_or_nan(Kind.LANDINGS), sum_of_products(stock))
