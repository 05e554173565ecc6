"""Biomass, spawning stock and the other series that follow from F and N (guide section 11)."""

from dataclasses import dataclass

from legacy_formats.kinds import Kind
from vpasuite.analysis.means import FMean
from vpasuite.arrays import Array, ratio, weigh
from vpasuite.methods.result import Assessment
from vpasuite.stock import Stock


def sum_of_products(stock: Stock) -> Array:
    total: Array = weigh(stock.catch_numbers, stock.data_or_nan(Kind.CATCH_WEIGHTS)).sum(axis=1)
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
        return self.result.spawners_at_age

    @property
    def cautions(self) -> tuple[str, ...]:
        return self.result.cautions

    @property
    def biomass_at_age(self) -> Array:
        return weigh(self.result.n, self.result.stock.data_or_nan(Kind.STOCK_WEIGHTS))

    @property
    def ssb_at_age(self) -> Array:
        return weigh(self.spawners_at_age, self.result.stock.data_or_nan(Kind.STOCK_WEIGHTS))

    @property
    def biomass(self) -> Array:
        total: Array = self.biomass_at_age.sum(axis=1)
        return total

    @property
    def ssb(self) -> Array:
        return self.result.ssb

    @property
    def trends(self) -> dict[str, Array]:
        """The three series by which runs are compared."""
        return {"Fbar": self.fbar, "SSB": self.ssb, "Recruits": self.recruits}


def summary(result: Assessment, fbar: FMean | None = None) -> Summary:
    return Summary(result, fbar or FMean.default(result.stock))
