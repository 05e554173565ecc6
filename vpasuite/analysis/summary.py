"""Biomass, spawning stock and the other series that follow from F and N (guide section 11)."""

from dataclasses import dataclass

import numpy as np

from legacy_formats.kinds import Kind
from vpasuite.analysis.means import FMean
from vpasuite.arrays import Array, ratio
from vpasuite.methods.result import Assessment
from vpasuite.stock import Stock


def _weigh(numbers: Array, weights: Array) -> Array:
    """Where there are no fish, a missing weight does not matter."""
    return np.where(numbers == 0, 0.0, numbers * weights)


def sum_of_products(stock: Stock) -> Array:
    total: Array = _weigh(stock.catch_numbers, stock.data_or_nan(Kind.CATCH_WEIGHTS)).sum(axis=1)
    return total


def sop_factor(stock: Stock) -> Array:
    """SOPCOFAC: landings over the sum of catch numbers x catch weights."""
    return ratio(stock.data_or_nan(Kind.LANDINGS), sum_of_products(stock))


@dataclass(frozen=True, eq=False)
class Summary:
    """Numbers in thousands and weights in tonnes; NaN where an input is missing."""

    result: Assessment
    reference_f: FMean

    @property
    def recruits(self) -> Array:
        return self.result.n[:, 0]

    @property
    def fbar(self) -> Array:
        return self.reference_f.of(self.result.stock, self.result.f)

    @property
    def landings(self) -> Array:
        return self.result.stock.data_or_nan(Kind.LANDINGS)

    @property
    def spawners_at_age(self) -> Array:
        """Mature numbers at spawning time."""
        stock = self.result.stock
        died = stock.data_or_nan(Kind.F_BEFORE_SPAWNING) * self.result.f
        died += stock.data_or_nan(Kind.M_BEFORE_SPAWNING) * stock.natural_mortality
        return self.result.n * np.exp(-died) * stock.data_or_nan(Kind.MATURITY)

    @property
    def biomass_at_age(self) -> Array:
        return _weigh(self.result.n, self.result.stock.data_or_nan(Kind.STOCK_WEIGHTS))

    @property
    def ssb_at_age(self) -> Array:
        return _weigh(self.spawners_at_age, self.result.stock.data_or_nan(Kind.STOCK_WEIGHTS))

    @property
    def biomass(self) -> Array:
        total: Array = self.biomass_at_age.sum(axis=1)
        return total

    @property
    def ssb(self) -> Array:
        total: Array = self.ssb_at_age.sum(axis=1)
        return total

    @property
    def trends(self) -> dict[str, Array]:
        """The three series by which runs are compared."""
        return {"Fbar": self.fbar, "SSB": self.ssb, "Recruits": self.recruits}


def summary(result: Assessment, fbar: FMean | None = None) -> Summary:
    return Summary(result, fbar or FMean.default(result.stock))
