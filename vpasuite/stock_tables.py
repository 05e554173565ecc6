"""The names of the tables that a stock holds, and helpers for any table by [year, age]."""

from collections.abc import Iterable

import numpy as np

from legacy_formats.kinds import Kind
from legacy_formats.text import spans
from vpasuite.arrays import Array

# The field of a `Stock` that holds each kind of data file.
FIELDS = {
    Kind.LANDINGS: "landings",
    Kind.CATCH_NUMBERS: "catch_numbers",
    Kind.CATCH_WEIGHTS: "catch_weights",
    Kind.STOCK_WEIGHTS: "stock_weights",
    Kind.NATURAL_MORTALITY: "natural_mortality",
    Kind.MATURITY: "maturity",
    Kind.F_BEFORE_SPAWNING: "f_before_spawning",
    Kind.M_BEFORE_SPAWNING: "m_before_spawning",
}
SPAWNING_KINDS = (Kind.MATURITY, Kind.F_BEFORE_SPAWNING, Kind.M_BEFORE_SPAWNING)
WEIGHT_KINDS = (Kind.CATCH_WEIGHTS, Kind.STOCK_WEIGHTS)
# The tables that split the catch into landings and discards.
SPLIT_FIELDS = ("landed_fraction", "landings_weights", "discard_weights")
WEIGHT_FIELDS = ("catch_weights", "stock_weights", "landings_weights", "discard_weights")
# The tables that have one value a year. All others are by [year, age].
BY_YEAR = ("landings", "landed_tonnes", "discarded_tonnes")
TABLES = (*FIELDS.values(), *SPLIT_FIELDS, *BY_YEAR[1:])
# What a message calls each table.
LABELS = {name: name.replace("_", " ") for name in (*TABLES, "total_numbers")}
LABELS |= {name: kind.label for kind, name in FIELDS.items()}
# The tables that may go on for a year after the catches.
FORECAST_FIELDS = ("stock_weights", "catch_weights", "maturity")


def unsampled_as_missing(weights: Array) -> Array:
    """Return weights by [year, age], with NaN for each zero that means that no fish was weighed.

    Zeros are kept at an age that has no weight above zero in any year.
    """
    return np.where((weights == 0) & (weights > 0).any(axis=0), np.nan, weights)


def listed_cells(cells: Iterable[tuple[int, int]]) -> str:
    """Return (year, age) cells in words, such as "age 1-2 in 1990-1992; age 5 in 1991"."""
    by_age: dict[int, list[int]] = {}
    for year, age in cells:
        by_age.setdefault(age, []).append(year)
    by_years: dict[str, list[int]] = {}
    for age, years in sorted(by_age.items()):
        by_years.setdefault(spans(years), []).append(age)
    return "; ".join(f"age {spans(ages)} in {years}" for years, ages in by_years.items())
