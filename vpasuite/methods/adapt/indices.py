"""Turn fleets into series of observations, each a weighted sum of cells of the population."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from legacy_formats.errors import InputError, blaming, require
from legacy_formats.kinds import Kind
from legacy_formats.text import spans
from vpasuite.arrays import Array, Ints, Mask, ratio
from vpasuite.fleet import Fleet, check_names
from vpasuite.methods.adapt.settings import AdaptSettings, IndexOptions
from vpasuite.stock import Stock
from vpasuite.year_age import YearAge

_DEFAULTS = IndexOptions()


@dataclass(frozen=True, eq=False)
class Series:
    """One index with its own catchability: a fleet at one age, or summed over ages.

    `year` counts from the stock's first, and may reach the year after its last. `coefficient` and
    `share` (the fleet's part of the catch, for partial selectivity) are [observation, age].
    """

    fleet: str
    ages: tuple[int, ...]
    options: IndexOptions
    year: Ints
    start: Array
    duration: float
    observed: Array
    se: Array
    coefficient: Array
    share: Array | None

    @property
    def name(self) -> str:
        return f"{self.fleet}, age {spans(self.ages)}"

    def only(self, keep: Mask) -> "Series":
        if keep.all():
            return self
        return replace(
            self,
            year=self.year[keep],
            start=self.start[keep],
            observed=self.observed[keep],
            se=self.se[keep],
            coefficient=self.coefficient[keep],
            share=None if self.share is None else self.share[keep],
        )


def build_series(
    stock: Stock, fleets: Sequence[Fleet], settings: AdaptSettings
) -> tuple[list[Series], list[str]]:
    check_names(fleets, settings.indices)
    series: list[Series] = []
    notices: list[str] = []
    for fleet in fleets:
        options = settings.indices.get(fleet.name, _DEFAULTS)
        if options.weight == 0:
            notices.append(f"{fleet.name} is left out: its weight is zero.")
        elif fleet.is_biomass and options is _DEFAULTS and stock.stock_weights is None:
            notices.append(
                f"{fleet.name} is left out: it needs {stock.lacking(Kind.STOCK_WEIGHTS)}."
            )
        else:
            if fleet.is_biomass and options.measure is None:
                notices.append(f"{fleet.name} has no ages, and is taken as an index of biomass.")
                options = replace(options, measure="biomass")
            if settings.weighting != "input" and options.weight != 1:
                notices.append(f"The weight of {fleet.name} counts only under input weighting.")
            if settings.weighting == "variance":
                with blaming("adapt.weighting", "index.se.K"):
                    require(
                        options.se is not None,
                        f"variance weighting needs an s.e. for {fleet.name}.",
                    )
            with blaming("index.measure.K", "index.selectivity.K", "index.catchability.K"):
                series += _of_fleet(stock, fleet, options, notices)
    return with_enough_points(series, notices), notices


@blaming("tuning_file", "fleet.K.use")
def with_enough_points(series: list[Series], notices: list[str]) -> list[Series]:
    """A series must have more points than catchability parameters to say anything."""
    kept = []
    for each in series:
        if len(each.year) > 1 + (each.options.catchability != "proportional"):
            kept.append(each)
        else:
            notices.append(f"{each.name} is left out: it has too few usable years.")
    if not kept:
        raise InputError(" ".join(["no usable index is left for ADAPT.", *notices[:8]]))
    return kept


def _of_fleet(
    stock: Stock, fleet: Fleet, options: IndexOptions, notices: list[str]
) -> Iterator[Series]:
    year = fleet.row_years - stock.years[0]
    inside = (year >= 0) & (year <= len(stock.years))
    if not inside.all():
        notices.append(
            f"{fleet.name}: {spans(fleet.row_years[~inside])} is outside the assessment."
        )
    start = np.full(len(year), fleet.alpha) if fleet.times is None else fleet.times % 1
    duration = fleet.beta - fleet.alpha if fleet.times is None else 0.0
    late = (year == len(stock.years)) & (start + duration > 0)
    cpue = np.where(fleet.catch == 0, 0.0, fleet.cpue)
    groups = _groups(stock, fleet, options, notices)
    strays = set(options.catchability_at) - {ages[0] for ages, _ in groups if len(ages) == 1}
    require(not strays, f"{fleet.name} has no index of age {spans(strays)} alone to give a model.")
    if any((cpue[late][:, columns].sum(axis=1) > 0).any() for _, columns in groups):
        notices.append(
            f"{fleet.name}: {stock.years.stop} is given the mortality of the year before."
        )
    for ages, columns in groups:
        model = options.catchability_at.get(ages[0])
        observed = cpue[:, columns].sum(axis=1)
        keep = inside & (observed > 0)
        years = fleet.row_years[keep].tolist()
        coefficient = _coefficients(stock, fleet.name, options, years, ages)
        share = None
        if options.selectivity == "partial":
            share = _catch_share(stock, fleet, options, years, ages)
        se = _standard_errors(fleet, options, years, ages)
        yield Series(
            fleet.name,
            ages,
            replace(options, catchability=model) if model else options,
            year[keep],
            start[keep],
            duration,
            observed[keep],
            se,
            coefficient,
            share,
        )


@blaming("index.ages.K")
def _groups(
    stock: Stock, fleet: Fleet, options: IndexOptions, notices: list[str]
) -> list[tuple[tuple[int, ...], list[int]]]:
    """For each series, the stock's ages and the fleet's columns."""
    wanted = stock.ages if options.ages is None else options.ages
    require(
        len(wanted) and all(age in stock.ages for age in wanted),
        f"the ages of {fleet.name} must lie within {spans(stock.ages)}.",
    )
    if fleet.is_biomass:
        return [(tuple(wanted), [0])]
    groups = {age: [fleet.ages.index(age)] for age in fleet.true_ages if age in stock.true_ages}
    older = [fleet.ages.index(age) for age in fleet.ages if age >= stock.ages[-1]]
    if options.plus_group and stock.plus_group and older:
        groups[stock.ages[-1]] = older
    used = {column for columns in groups.values() for column in columns}
    if unused := [age for column, age in enumerate(fleet.ages) if column not in used]:
        notices.append(f"{fleet.name}: age {spans(unused)} is not a true age, and is not used.")
    groups = {age: columns for age, columns in groups.items() if age in wanted}
    if options.summed and groups:
        return [(tuple(groups), [column for columns in groups.values() for column in columns])]
    return [((age,), columns) for age, columns in groups.items()]


def _coefficients(
    stock: Stock, name: str, options: IndexOptions, years: list[int], ages: tuple[int, ...]
) -> Array:
    coefficient = np.ones((len(years), len(ages)))
    factors = [(options.weights, Kind.STOCK_WEIGHTS), (options.maturity, Kind.MATURITY)]
    for table, kind in factors[: ("numbers", "biomass", "ssb").index(options.measure or "numbers")]:
        what = f"{kind.label} for {name}"
        if table is None:
            require(not stock.lacking(kind), f"{name} needs {stock.lacking(kind)}.")
            own = YearAge(stock.years, stock.ages, stock.data(kind))
            coefficient *= own.at([min(year, stock.years[-1]) for year in years], ages, what)
        else:
            coefficient *= table.at(years, ages, what)
    if options.given_selectivity is not None:
        coefficient *= options.given_selectivity.at(years, ages, f"the selectivity of {name}")
    return coefficient


@blaming("index.catch_file.K", "index.selectivity.K")
def _catch_share(
    stock: Stock, fleet: Fleet, options: IndexOptions, years: list[int], ages: tuple[int, ...]
) -> Array:
    """The fleet's catch over the total: ICCAT form, (6). The next year repeats the last."""
    table = options.fleet_catch
    if table is None:
        require(
            not fleet.is_biomass and fleet.times is None,
            f"partial selectivity for {fleet.name} needs a file of that fleet's catch at age.",
        )
        table = YearAge(fleet.years, fleet.ages, fleet.catch)
    years = [min(year, stock.years[-1]) for year in years]
    total = YearAge(stock.years, stock.ages, stock.catch_numbers).at(years, ages, "the catch")
    return ratio(table.at(years, ages, f"the catch of {fleet.name}"), total, 0.0)


@blaming("index.se.K")
def _standard_errors(
    fleet: Fleet, options: IndexOptions, years: list[int], ages: tuple[int, ...]
) -> Array:
    if options.se is None:
        return np.full(len(years), np.nan)
    if isinstance(options.se, YearAge):
        column = options.se.ages[0] if fleet.is_biomass or options.summed else ages[0]
        se = options.se.at(years, [column], f"the s.e. of {fleet.name}")[:, 0]
    else:
        se = np.full(len(years), options.se)
    require((se > 0).all(), f"every s.e. of {fleet.name} must be above zero.")
    return se
