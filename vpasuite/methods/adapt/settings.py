"""ADAPT's settings: which cohorts are estimated, what the indices measure, and the penalties."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, Self

import numpy as np

from legacy_formats.errors import require
from vpasuite.arguments import check_fields
from vpasuite.arguments import require_one_of as require_one_of
from vpasuite.methods.fleet_settings import Cut, FleetSettings
from vpasuite.stock import Stock
from vpasuite.year_age import YearAge

# A (year, age).
Cell = tuple[int, int]
Mean = Literal["plain", "weighted", "full"]
Measure = Literal["numbers", "biomass", "ssb"]
Catchability = Literal["proportional", "power", "trend"]
Selectivity = Literal["uniform", "partial", "given"]
PlusMethod = Literal["ratio", "first", "fratio", "consistent"]
Errors = Literal["lognormal", "normal"]
Weighting = Literal["input", "variance", "likelihood"]


@dataclass(frozen=True)
class Link:
    """A rule that gives F on one age as a mean of ratio x F on other ages in the same year.

    ages: the other ages.
    ratios: one ratio for all of those ages, or one for each.
    mean: "plain", "weighted" by population numbers, or Mayo and Col's "full" recruitment F.
    """

    ages: Sequence[int]
    ratios: float | Sequence[float] = 1.0
    mean: Mean = "plain"

    def __post_init__(self) -> None:
        check_fields(self)
        require(
            len(self.ages),
            "F on one age cannot be linked to an empty list of ages. Give at least one age to "
            "take the F from.",
        )


@dataclass(frozen=True)
class OldestFBlock:
    """For these `years`, the `link` that gives F on the oldest true age."""

    years: Sequence[int]
    link: Link

    def __post_init__(self) -> None:
        check_fields(self)
        require(
            np.ndim(self.years) == 1 and isinstance(self.link, Link),
            "OldestFBlock needs a list of years as `years`, and a Link as `link`.",
        )


@dataclass(frozen=True)
class CommonN:
    """One estimate of N (thousands) for all these `ages` at the start of all these `years`."""

    years: Sequence[int]
    ages: Sequence[int]

    def __post_init__(self) -> None:
        """Raise InputError unless the years and the ages are each a list that is not empty."""
        check_fields(self)
        require(
            np.ndim(self.years) == np.ndim(self.ages) == 1,
            "CommonN needs a list of years as `years`, and a list of ages as `ages`.",
        )
        require(
            len(self.years) and len(self.ages),
            "a block of years and ages that share one estimate of N (a common N) needs at "
            "least one year and one age.",
        )


@dataclass(frozen=True, kw_only=True)
class MBlock:
    """One natural mortality for a block of years and ages, which is estimated or fixed.

    years, ages: the block. None means all the years, or all the ages.
    value: M, per year. An estimate starts from it, or else from the stock's mean M in the block.
    estimate: with False, M is fixed at `value`.
    """

    years: Sequence[int] | None = None
    ages: Sequence[int] | None = None
    value: float | None = None
    estimate: bool = True

    def __post_init__(self) -> None:
        """Turn a single year or age into a tuple, and raise InputError for a bad value."""
        for name in ("years", "ages"):
            if isinstance(one := getattr(self, name), int | np.integer) and one is not False:
                object.__setattr__(self, name, (one,))
        check_fields(self)
        require(
            self.estimate or self.value is not None,
            "an MBlock with estimate=False needs a value, which is its fixed M.",
        )
        require(
            self.value is None or 0 <= self.value <= 20,
            "the natural mortality (M) given for a block of years and ages must lie in 0-20.",
        )


@dataclass(frozen=True)
class RatioBlock:
    """The ratio of F on the plus group to F on the oldest true age, in a block of years.

    years: the years of the block.
    ratio: the fixed value of the ratio, or its starting value if it is estimated.
    estimate: whether ADAPT estimates the ratio.
    """

    years: Sequence[int]
    ratio: float = 1.0
    estimate: bool = False

    def __post_init__(self) -> None:
        check_fields(self)
        require(
            1e-3 <= self.ratio <= 1e3,
            "the F ratio of the plus group (its F divided by the F of the oldest true age) must be "
            "between 0.001 and 1000.",
        )


@dataclass(frozen=True, kw_only=True)
class IndexOptions:
    """What a fleet's values measure in ADAPT, and how they are weighted.

    measure: "numbers", "biomass" or "ssb"; by default numbers, or biomass for a fleet of age -1.
    summed, ages: whether its ages are summed into one index, and which are used.
    plus_group: whether the sum of its oldest ages is compared with the stock's plus group.
    catchability: "proportional", "power" or "trend".
    catchability_at: other such models for single ages, by age.
    selectivity: "uniform", "partial" or "given", for a summed index.
    given_selectivity: the table by year and age that "given" selectivity needs.
    fleet_catch: the fleet's catch at age, for "partial" selectivity; by default its tuning data.
    weights, maturity: tables that replace the stock's.
    weight: multiplies its squared residuals under input weighting. Zero leaves the fleet out.
    se: the standard error of its values, for variance weighting and the bootstrap of the data.
    """

    measure: Measure | None = None
    summed: bool = False
    ages: Sequence[int] | None = None
    plus_group: bool = False
    catchability: Catchability = "proportional"
    selectivity: Selectivity = "uniform"
    given_selectivity: YearAge | None = None
    fleet_catch: YearAge | None = None
    weights: YearAge | None = None
    maturity: YearAge | None = None
    weight: float = 1.0
    se: float | YearAge | None = None
    catchability_at: Mapping[int, Catchability] = field(default_factory=dict)

    def __post_init__(self) -> None:
        check_fields(self)
        require(0 <= self.weight <= 1e30, "an index's weight cannot be negative.")
        require(
            (self.selectivity == "given") == (self.given_selectivity is not None),
            "selectivity='given' needs a given_selectivity table, and that table needs "
            "selectivity='given'. Give both, or neither.",
        )


@dataclass(frozen=True, kw_only=True)
class StockRecruitPenalty:
    """A penalty that pulls recruitment towards a fitted Beverton-Holt curve: ICCAT form, 6.1.

    sd, rho: the log s.d. of the deviations, and their autocorrelation.
    years: the years of recruitment; by default all. A year counts only if the assessment has the
        SSB that spawned its recruits, and the SSB of the year before that.
    """

    sd: float = 0.5
    rho: float = 0.0
    years: Sequence[int] | None = None

    def __post_init__(self) -> None:
        check_fields(self)
        require(
            self.sd >= 1e-6,
            "the standard deviation of the stock-recruit penalty (sd) must be above zero.",
        )
        require(abs(self.rho) < 1, "the stock-recruit autocorrelation must lie between -1 and 1.")


@dataclass(frozen=True, kw_only=True)
class FTrendPenalty:
    """A penalty on a trend in F over the last years: ICCAT form, 6.3.

    It adds weight x the sum over the ages of age weight x (slope of ln F against year)^2.

    years: how many of the last years the slope is fitted to.
    weight, age_weights: the overall weight, and the weight of each age whose weight is not 1.
    """

    years: int = 5
    weight: float = 1.0
    age_weights: Mapping[int, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        check_fields(self)
        require(self.years >= 2, "the F-trend penalty needs at least two years.")
        require(
            min([self.weight, *self.age_weights.values()]) >= 0,
            "the F-trend penalty's weight and age_weights cannot be negative.",
        )


@dataclass(frozen=True, kw_only=True)
class AdaptSettings(FleetSettings):
    """The settings of an ADAPT fit. N is in thousands.

    The size of each cohort is estimated, assigned a fixed value, or derived from F on other ages.

    estimate_ages: ages at the start of the year after the last. By default they are all those, up
        to the oldest true age, that an index covers and that are not linked or assigned.
    estimate_oldest_years: years in which the oldest true age is estimated too.
    estimate, assign: a starting or a fixed N for a cohort, at the start of any (year, age) of it.
    common_n: blocks of cells that share one estimate.
    links: final-year F by age, from other ages.
    selectivity_years: an age that is not estimated, assigned or linked in the last year keeps its
        mean selectivity of this many years before.
    oldest_f_ages, oldest_f_ratios, oldest_f_mean: the link that gives F on the oldest true age; by
        default the plain mean of the three ages before it.
    oldest_f_blocks: other links for blocks of years.
    exact: the exact catch equation, or else Pope's approximation. A terminal cell whose F is
        derived from other ages uses the exact equation either way, unless the stock has seasons.
    plus_method: "ratio", "first", "fratio" or "consistent" (Alt-VPA).
    f_ratios: blocks of plus-group F over oldest-age F, which is otherwise 1.
    sigma_plus, sigma_f: the log s.d. of Alt-VPA's two penalties.
    m_blocks: blocks of M to assign or estimate.
    indices: each fleet's options, by its name.
    errors: "lognormal" or "normal".
    weighting: by "input" weights, by each value's "variance", or by maximum "likelihood".
    stock_recruit, f_trend: penalties.
    count_catchabilities: count them in the degrees of freedom, which NOAA's program does not.
    start_factor: scales the default starting values of N, and the start of every estimated M.
    starts: how many starting points to search from; by default more than one only where the
        objective can have kinks or several minima.
    max_iterations: the limit for each search.
    """

    estimate_ages: Sequence[int] | None = None
    estimate_oldest_years: Sequence[int] = ()
    estimate: Mapping[Cell, float] = field(default_factory=dict)
    assign: Mapping[Cell, float] = field(default_factory=dict)
    links: Mapping[int, Link] = field(default_factory=dict)
    selectivity_years: int = 3
    oldest_f_ages: Sequence[int] | None = None
    oldest_f_ratios: float | Sequence[float] = 1.0
    oldest_f_mean: Mean = "plain"
    exact: bool = True
    plus_method: PlusMethod = "ratio"
    f_ratios: Sequence[RatioBlock] = ()
    sigma_plus: float = 0.01
    sigma_f: float = 0.35
    m_blocks: Sequence[MBlock] = ()
    indices: Mapping[str, IndexOptions] = field(default_factory=dict)
    errors: Errors = "lognormal"
    weighting: Weighting = "input"
    stock_recruit: StockRecruitPenalty | None = None
    f_trend: FTrendPenalty | None = None
    count_catchabilities: bool = False
    start_factor: float = 1.0
    max_iterations: int = 500
    oldest_f_blocks: Sequence[OldestFBlock] = ()
    common_n: Sequence[CommonN] = ()
    starts: int | None = None

    def __post_init__(self) -> None:
        """Raise InputError for a value of the wrong kind, or one that is out of its range."""
        check_fields(self)
        require(
            min(self.sigma_plus, self.sigma_f) >= 1e-4,
            "sigma_plus and sigma_f, the log standard deviations of the plus group and of its F "
            "ratio, must each be at least 0.0001.",
        )
        require(
            self.selectivity_years >= 1,
            "selectivity_years, the number of years in the mean of recent selectivity, must be 1 "
            "or more.",
        )
        require(
            self.start_factor > 0,
            "start_factor, which multiplies ADAPT's default starting values, must be above zero.",
        )
        require(
            self.starts is None or 1 <= self.starts <= 1000,
            "starts, the number of starting points for ADAPT's search, must be in 1-1000, or None "
            "for the default.",
        )
        require(
            self.max_iterations >= 1, "max_iterations, the limit on iterations, must be 1 or more."
        )

    def weight_of(self, name: str) -> float:
        return self.indices[name].weight if name in self.indices else 1.0

    def for_fleets(self, names: Collection[str]) -> Self:
        return replace(self, indices={n: each for n, each in self.indices.items() if n in names})

    def weighted(self, weights: Mapping[str, float]) -> Self:
        changed = {
            name: replace(self.indices.get(name, IndexOptions()), weight=weight)
            for name, weight in weights.items()
            if weight != self.weight_of(name)
        }
        return replace(self, indices={**self.indices, **changed})

    def cut(self, stock: Stock, first_year: int, last_year: int, *, window: bool) -> Cut:
        """Return the settings and tuning years of a retrospective run that ends in `last_year`.

        The run keeps any survey of the year after `last_year`. `window` makes no difference.
        """
        earlier = self.stepped_back(stock.years[-1], stock.years[-1] - last_year)
        return Cut(earlier, first_year, last_year, ahead=True)

    def renamed(self, names: Mapping[str, str]) -> Self:
        return replace(self, indices={names.get(n, n): each for n, each in self.indices.items()})

    def moved_on(self, last_year: int, steps: int) -> tuple[Self, list[str]]:
        """Return these settings for an assessment that ends `steps` years after `last_year`.

        Estimated cells in or after `last_year` move on, including those of a common N. Other blocks
        of years that include that year are extended. An N that was assigned in or after that year
        is cleared, and the second value returned is a list with a note on each such N.
        """

        def extended(block: Any) -> Any:
            """Return the block with the new years added, if it includes the old last year."""
            if block is None or block.years is None or last_year not in block.years:
                return block
            return replace(
                block, years=[*block.years, *range(last_year + 1, last_year + steps + 1)]
            )

        def moved(years: Sequence[int]) -> list[int]:
            return [year + steps * (year >= last_year) for year in years]

        kept = {cell: n for cell, n in self.assign.items() if cell[0] < last_year}
        notes = [
            f"The N assigned at age {age} in {year} is cleared, because the assessment now ends "
            "in a later year. To fix an N again, set adapt.assign to a year, an age and N in "
            "option 12."
            for year, age in self.assign
            if year >= last_year
        ]
        oldest = list(self.estimate_oldest_years)
        # A series of years that reaches the last year is extended. A last year alone moves on.
        if {last_year - 1, last_year} <= set(oldest):
            oldest += range(last_year + 1, last_year + steps + 1)
        else:
            oldest = moved(oldest)
        return replace(
            self,
            assign=kept,
            estimate={(moved([y])[0], age): n for (y, age), n in self.estimate.items()},
            estimate_oldest_years=oldest,
            common_n=[CommonN(moved(block.years), block.ages) for block in self.common_n],
            oldest_f_blocks=list(map(extended, self.oldest_f_blocks)),
            f_ratios=list(map(extended, self.f_ratios)),
            m_blocks=list(map(extended, self.m_blocks)),
            stock_recruit=extended(self.stock_recruit),
        ), notes

    def stepped_back(self, last_year: int, steps: int) -> Self:
        """Return these settings for a run that ends `steps` years before `last_year`.

        Cells in or after `last_year` move back by `steps` years. Other cells are dropped if they
        lie in or after the new last year, and so are blocks that start after it.
        """
        end = last_year - steps

        def cells(given: Mapping[Cell, float]) -> dict[Cell, float]:
            earlier = {cell: n for cell, n in given.items() if cell[0] < end}
            return earlier | {(y - steps, a): n for (y, a), n in given.items() if y >= last_year}

        def years(block: CommonN) -> list[int]:
            return [y - steps * (y >= last_year) for y in block.years if not end <= y < last_year]

        return replace(
            self,
            common_n=[CommonN(years(b), b.ages) for b in self.common_n if years(b)],
            oldest_f_blocks=[block for block in self.oldest_f_blocks if min(block.years) <= end],
            estimate=cells(self.estimate),
            assign=cells(self.assign),
            estimate_oldest_years=[
                year - steps * (year == last_year)
                for year in self.estimate_oldest_years
                if year < end or year == last_year
            ],
            f_ratios=[block for block in self.f_ratios if min(block.years) <= end],
            m_blocks=[b for b in self.m_blocks if b.years is None or min(b.years) <= end],
        )
