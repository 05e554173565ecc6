"""Biomass, SSB and the other series that follow from F and N (Darby and Flatman 1994, 11)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from legacy_formats.document import Document
from legacy_formats.kinds import Kind
from vpasuite.analysis.means import FMean
from vpasuite.arguments import checked
from vpasuite.arrays import Array, weigh
from vpasuite.methods.result import Assessment
from vpasuite.methods.sop import sop_factor as sop_factor
from vpasuite.methods.sop import sum_of_products as sum_of_products
from vpasuite.overview import Shown, caution_lines, frame, last_years
from vpasuite.stock import Stock


@dataclass(frozen=True, eq=False, repr=False)
class Summary(Shown):
    """A result's series by year: Fbar, SSB, recruits, biomass and landings.

    Numbers are in thousands and weights in tonnes. A value is NaN where one of its inputs is
    missing. `reference_f` is the mean F that `fbar` gives.
    """

    result: Assessment
    reference_f: FMean

    def overview(self) -> Document:
        """Return a table of the last years of each series, with the cautions, for printing."""
        result = self.result
        titles = (
            self.reference_f.label,
            "SSB (t)",
            "Recruits (thousands)",
            "Biomass (t)",
            "Landings (t)",
        )
        columns = dict(zip(titles, self._series.values(), strict=True))
        remarks = caution_lines(self.cautions)
        return [
            last_years(
                f"Summary of {result.method}: {result.stock.title}", result.years, columns, remarks
            )
        ]

    @property
    def _series(self) -> dict[str, Array]:
        return {
            name: getattr(self, name) for name in ("fbar", "ssb", "recruits", "biomass", "landings")
        }

    def to_frame(self) -> Any:
        """Return a pandas DataFrame of the five series, with one row for each year."""
        return frame({"year": self.result.years, **self._series})

    @property
    def recruits(self) -> Array:
        return self.result.n[:, 0]

    @property
    def fbar(self) -> Array:
        return self.reference_f.of(self.result.stock, self.result.f)

    @property
    def landings(self) -> Array:
        return listed_landings(self.result.stock)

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
        """The three series by which runs are compared, as "Fbar", "SSB" and "Recruits"."""
        return {"Fbar": self.fbar, "SSB": self.ssb, "Recruits": self.recruits}


@checked
def summary(result: Assessment, fbar: FMean | None = None) -> Summary:
    """Return Fbar, SSB, biomass and landings (tonnes) and recruits (thousands), by year.

    result: the result of any method.
    fbar: the mean F; by default the stock's own.
    """
    return Summary(result, fbar or FMean.default(result.stock))


def landings_and_discards(stock: Stock) -> tuple[Array, Array | None]:
    """Return the landings and the discards, each in tonnes by year.

    They are the reported tonnes where the files have them, and otherwise sums of numbers x weights.
    The discards are None if the stock has none, and NaN (unknown) in a year in which every fish is
    listed as landed and no discarded tonnes are found.
    """
    total, landed_share = stock.landings, stock.landed_fraction
    if landed_share is None or (total is not None and not stock.has_discards):
        return (sum_of_products(stock) if total is None else total), None
    if stock.landed_tonnes is not None and total is not None:
        landed, discarded = stock.landed_tonnes, total - stock.landed_tonnes
    else:
        weights = stock.data_or_nan(Kind.CATCH_WEIGHTS)
        landings_weights = weights if stock.landings_weights is None else stock.landings_weights
        landed = weigh(landed_share * stock.catch_numbers, landings_weights).sum(axis=1)
        discarded = np.maximum(sum_of_products(stock) - landed, 0.0)
        if stock.discard_weights is not None:
            discarded = weigh((1 - landed_share) * stock.catch_numbers, stock.discard_weights).sum(
                axis=1
            )
    is_known = (landed_share < 1).any(axis=1) | (discarded > 0)
    return landed, np.where(is_known, discarded, np.nan) if stock.has_discards else None


def listed_landings(stock: Stock) -> Array:
    """Return the landings for the tables, in tonnes by year; all NaN with no file of landings.

    If the catch is split into landings and discards, they do not include the discards.
    """
    if stock.landings is None:
        return stock.data_or_nan(Kind.LANDINGS)
    return landings_and_discards(stock)[0]


def tonnage_basis(stock: Stock) -> str:
    """Say in a sentence whether the tonnes landed and discarded are reported or calculated."""
    ways = {True: "as reported", False: "sums of numbers x weights"}
    if not stock.has_discards:
        return f"Landings are {ways[stock.landings is not None]}."
    is_reported = stock.landings is not None and stock.landed_tonnes is not None
    if is_reported and stock.discarded_tonnes is None:
        return f"Landings are {ways[True]}, and discards are {ways[False]}."
    return f"Landings and discards are {ways[is_reported]}."
