"""The means shown on the F and N tables (Darby and Flatman 1994, 6.4 and Appendices 2-3)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from legacy_formats.errors import require
from legacy_formats.text import spans
from vpasuite.arguments import check_fields
from vpasuite.arrays import Array, extended, frozen, overlap, positions, ratio
from vpasuite.methods.catch_equation import mean_survival
from vpasuite.stock import Stock, consecutive

FMeanKind = Literal["FBARC", "FBARP", "FBAR", "FBARS"]


@dataclass(frozen=True)
class FMean:
    """A mean of F over ages.

    ages: a range, so range(3, 8) for ages 3-7.
    kind: "FBAR" is plain. "FBARC" and "FBARP" are weighted by catch or population per recruit, and
        "FBARS" is the level that best fits a pattern.
    selection: that pattern, with one value for each of the ages.
    """

    ages: range
    kind: FMeanKind = "FBAR"
    selection: float | Sequence[float] | None = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "ages", consecutive(self.ages, "ages of a mean F"))
        check_fields(self)
        require(self.kind != "FBARS" or self.selection is not None, "FBARS needs a selection.")

    @classmethod
    def default(cls, stock: Stock) -> FMean:
        return cls(stock.mean_f_ages)

    @property
    def label(self) -> str:
        return f"{self.kind} {self.ages[0]}-{self.ages[-1]}"

    def of(self, stock: Stock, f: Array, m: Array | None = None) -> Array:
        """The mean of F [..., age]. M defaults to the stock's, for F by year."""
        require(
            self.ages and self.ages[0] in stock.ages and self.ages[-1] in stock.ages,
            f"the ages of a mean F must lie within {spans(stock.ages)}.",
        )
        ages = positions(self.ages, stock.ages)
        if self.kind == "FBAR":
            mean: Array = f[..., ages].sum(axis=-1) / len(self.ages)
            return mean
        if self.kind == "FBARS":
            selection = frozen(np.array(self.selection), (len(self.ages),), "the pattern of FBARS")
            return ratio(f[..., ages] @ selection, selection @ selection)
        z = f + (stock.natural_mortality if m is None else m)
        time_lived = mean_survival(z)
        if stock.plus_group:
            time_lived[..., -1] = ratio(1.0, z[..., -1], 1.0)
        weight = np.exp(z - z.cumsum(axis=-1)) * time_lived * (f if self.kind == "FBARC" else 1)
        return ratio((weight * f)[..., ages].sum(axis=-1), weight[..., ages].sum(axis=-1), 0.0)


@dataclass(frozen=True)
class YearMean:
    """A mean of each age over years."""

    years: range
    geometric: bool = False

    @property
    def span(self) -> str:
        return f"{self.years[0] % 100:02d}-{self.years[-1] % 100:02d}"

    def of(self, stock: Stock, values: Array) -> Array:
        block = values[positions(self.years, stock.years)]
        with np.errstate(divide="ignore"):
            mean: Array = (
                np.exp(np.log(block).mean(axis=0)) if self.geometric else block.mean(axis=0)
            )
        return mean


@dataclass(frozen=True)
class TableMeans:
    """The first of `f_by_year` is the reference F."""

    f_by_year: Sequence[FMean]
    f_by_age: Sequence[YearMean]
    n_by_age: Sequence[YearMean]

    @classmethod
    def default(cls, stock: Stock) -> TableMeans:
        settled = stock.settled_years if len(stock.years) > 2 else stock.years
        n_means = [YearMean(settled, geometric=True), YearMean(settled)]
        return cls([FMean.default(stock)], [YearMean(stock.years[-3:])], n_means)

    def ending(self, stock: Stock, full: Stock | None = None) -> TableMeans:
        """These means for a run on `stock`, which ends before the `full` stock that they suit.

        A default range becomes that run's default. Any other is kept if the run has its years, and
        otherwise moves back to end with the run. Without `full`, every range is the default.
        """
        own = self.default(stock)
        if full is None:
            return replace(own, f_by_year=self.f_by_year)
        usual = self.default(full)

        def moved(mean: YearMean, default: YearMean, own_default: YearMean) -> YearMean:
            if mean.years == default.years or mean.years[-1] < stock.years[0]:
                return replace(mean, years=own_default.years)
            stop = min(mean.years.stop, stock.years.stop)
            return replace(mean, years=range(max(stop - len(mean.years), stock.years[0]), stop))

        return replace(
            self,
            f_by_age=[moved(each, usual.f_by_age[0], own.f_by_age[0]) for each in self.f_by_age],
            n_by_age=[moved(each, usual.n_by_age[0], own.n_by_age[0]) for each in self.n_by_age],
        )

    def moved_to(self, stock: Stock, old: Stock) -> TableMeans:
        """These means, chosen for the `old` stock, on another range and its ages of Fbar."""
        others = [
            mean for mean in self.f_by_year[1:] if overlap(mean.ages, stock.ages) == mean.ages
        ]
        reference = replace(self.reference, ages=stock.mean_f_ages)
        return replace(self.ending(stock, old), f_by_year=[reference, *others])

    def moved_on(self, stock: Stock, old: Stock) -> TableMeans:
        """These means on later data. A default stays one, and a range up to the last year grows."""
        usual, own = self.default(old), self.default(stock)

        def moved(means: Sequence[YearMean], default: range, new: range) -> list[YearMean]:
            ranges = (extended(mean.years, old.years, stock.years) for mean in means)
            return [
                replace(mean, years=new if mean.years == default or not years else years)
                for mean, years in zip(means, ranges, strict=True)
            ]

        return replace(
            self.moved_to(stock, old),
            f_by_age=moved(self.f_by_age, usual.f_by_age[0].years, own.f_by_age[0].years),
            n_by_age=moved(self.n_by_age, usual.n_by_age[0].years, own.n_by_age[0].years),
        )

    @property
    def reference(self) -> FMean:
        return self.f_by_year[0]
