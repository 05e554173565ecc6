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
        "FBARS" is the level of F that best fits a given exploitation pattern.
    selection: the exploitation pattern of FBARS, with one value for each of the ages.
    """

    ages: range
    kind: FMeanKind = "FBAR"
    selection: float | Sequence[float] | None = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "ages", consecutive(self.ages, "ages of a mean F"))
        check_fields(self)
        require(
            self.kind != "FBARS" or self.selection is not None,
            "a mean F of kind FBARS needs a selection, with one value for each age.",
        )

    @classmethod
    def default(cls, stock: Stock) -> FMean:
        """Return the plain mean of F over the stock's ages of Fbar."""
        return cls(stock.mean_f_ages)

    @property
    def label(self) -> str:
        return f"{self.kind} {self.ages[0]}-{self.ages[-1]}"

    def of(self, stock: Stock, f: Array, m: Array | None = None) -> Array:
        """Return this mean over the ages of `f`, which is [..., age].

        Only FBARC and FBARP use `m`, the natural mortality. It defaults to the stock's table, which
        suits an `f` of [year, age]. Raises InputError if the stock lacks the ages of the mean.
        """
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
            # Least squares: Darby and Flatman (1994), Appendix 3, equation (4).
            return ratio(f[..., ages] @ selection, selection @ selection)
        z = f + (stock.natural_mortality if m is None else m)
        time_lived = mean_survival(z)
        if stock.plus_group:
            # A fish stays in the plus group until it dies, which takes 1 / Z years on average.
            time_lived[..., -1] = ratio(1.0, z[..., -1], 1.0)
        # The weight is the mean number per recruit (FBARP), or the catch per recruit (FBARC), under
        # this year's F and M: Darby and Flatman (1994), section 6.4.
        survival_to_age = np.exp(z - z.cumsum(axis=-1))
        weight = survival_to_age * time_lived * (f if self.kind == "FBARC" else 1)
        return ratio((weight * f)[..., ages].sum(axis=-1), weight[..., ages].sum(axis=-1), 0.0)


@dataclass(frozen=True)
class YearMean:
    """An arithmetic or geometric mean over a range of years, taken at each age."""

    years: range
    geometric: bool = False

    @property
    def span(self) -> str:
        """The years as the tables label them, such as "89-91"."""
        return f"{self.years[0] % 100:02d}-{self.years[-1] % 100:02d}"

    def of(self, stock: Stock, values: Array) -> Array:
        """Return the mean at each age of `values`, which is [year, age] over the stock's years."""
        block = values[positions(self.years, stock.years)]
        with np.errstate(divide="ignore"):
            mean: Array = (
                np.exp(np.log(block).mean(axis=0)) if self.geometric else block.mean(axis=0)
            )
        return mean


@dataclass(frozen=True)
class TableMeans:
    """The means that are printed on the tables of F and N.

    f_by_year: means of F over ages, for each year. The first is the reference F.
    f_by_age, n_by_age: means of F and of N over years, for each age.
    """

    f_by_year: Sequence[FMean]
    f_by_age: Sequence[YearMean]
    n_by_age: Sequence[YearMean]

    @classmethod
    def default(cls, stock: Stock) -> TableMeans:
        """Return Fbar, mean F over the last three years, and mean N over all but the last two."""
        settled = stock.settled_years if len(stock.years) > 2 else stock.years
        n_means = [YearMean(settled, geometric=True), YearMean(settled)]
        return cls([FMean.default(stock)], [YearMean(stock.years[-3:])], n_means)

    def ending(self, stock: Stock, full: Stock | None = None) -> TableMeans:
        """Return these means, adapted to a `stock` that ends earlier, as in a retrospective run.

        `full` is the stock for which the means were chosen. A default range of years becomes the
        default of `stock`. Any other range is kept if `stock` has its years, and otherwise moves
        back to end in its last year. A range that ends before `stock` begins becomes the default,
        and so does every range of years if `full` is not given.
        """
        new_defaults = self.default(stock)
        if full is None:
            return replace(new_defaults, f_by_year=self.f_by_year)
        full_defaults = self.default(full)

        def moved(mean: YearMean, default: YearMean, new_default: YearMean) -> YearMean:
            if mean.years == default.years or mean.years[-1] < stock.years[0]:
                return replace(mean, years=new_default.years)
            stop = min(mean.years.stop, stock.years.stop)
            return replace(mean, years=range(max(stop - len(mean.years), stock.years[0]), stop))

        return replace(
            self,
            f_by_age=[
                moved(each, full_defaults.f_by_age[0], new_defaults.f_by_age[0])
                for each in self.f_by_age
            ],
            n_by_age=[
                moved(each, full_defaults.n_by_age[0], new_defaults.n_by_age[0])
                for each in self.n_by_age
            ],
        )

    def moved_to(self, stock: Stock, old: Stock) -> TableMeans:
        """Return these means of the `old` stock, adapted to the years and ages of `stock`.

        The reference F takes the ages of Fbar of `stock`. Any other mean F is dropped if `stock`
        lacks one of its ages.
        """
        others = [
            mean for mean in self.f_by_year[1:] if overlap(mean.ages, stock.ages) == mean.ages
        ]
        reference = replace(self.reference, ages=stock.mean_f_ages)
        return replace(self.ending(stock, old), f_by_year=[reference, *others])

    def moved_on(self, stock: Stock, old: Stock) -> TableMeans:
        """Return these means of the `old` stock, adapted to a `stock` that has later years.

        A default range of years becomes the new default. A range that reached the old last year is
        extended to the new last year.
        """
        old_defaults, new_defaults = self.default(old), self.default(stock)

        def moved(means: Sequence[YearMean], default: range, new: range) -> list[YearMean]:
            ranges = (extended(mean.years, old.years, stock.years) for mean in means)
            return [
                replace(mean, years=new if mean.years == default or not years else years)
                for mean, years in zip(means, ranges, strict=True)
            ]

        return replace(
            self.moved_to(stock, old),
            f_by_age=moved(
                self.f_by_age, old_defaults.f_by_age[0].years, new_defaults.f_by_age[0].years
            ),
            n_by_age=moved(
                self.n_by_age, old_defaults.n_by_age[0].years, new_defaults.n_by_age[0].years
            ),
        )

    @property
    def reference(self) -> FMean:
        """The reference F, which is the first mean F and is the run's Fbar."""
        return self.f_by_year[0]
