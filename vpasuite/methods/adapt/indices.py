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
    """One index with its own catchability: a fleet at one age, or summed over `ages`.

    year: each observation's year, counted from the stock's first. It may be the year after the
        last.
    start, duration: when each observation starts, and how long it lasts, as fractions of a year.
    observed, se: the index values, and their given standard errors (NaN if none were given).
    coefficient: what multiplies N (weight, maturity, given selectivity), as [observation, age].
    share: the fleet's share of the catch, as [observation, age]; None unless selectivity is
        partial.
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
        """Return the series with only the observations at which the mask `keep` is True."""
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
    """Return the index series that ADAPT fits, and notices of what was left out or assumed.

    A fleet gives one series for each age, or one in all if its ages are summed. Raises InputError
    if a fleet's options cannot be met, or if no usable series is left.
    """
    check_names(fleets, settings.indices)
    series: list[Series] = []
    notices: list[str] = []
    for fleet in fleets:
        options = settings.indices.get(fleet.name, _DEFAULTS)
        if options.weight == 0:
            notices.append(
                f"{fleet.name} is left out of the ADAPT fit, because its weight is zero."
            )
        elif fleet.is_biomass and options is _DEFAULTS and stock.stock_weights is None:
            notices.append(
                f"{fleet.name} is left out, because an index of biomass needs "
                f"{stock.lacking(Kind.STOCK_WEIGHTS)}, which the stock does not have."
            )
        else:
            if fleet.is_biomass and options.measure is None:
                notices.append(
                    f"{fleet.name} has no ages, and is taken as an index of biomass. If it "
                    "measures numbers or SSB, change index.measure.K in option 12, with the "
                    "fleet's number in place of K."
                )
                options = replace(options, measure="biomass")
            if settings.weighting != "input" and options.weight != 1:
                notices.append(
                    f"The weight given to {fleet.name} has no effect, because it counts only "
                    "under input weighting. To use it, type adapt.weighting = input in option 12."
                )
            if settings.weighting == "variance":
                with blaming("adapt.weighting", "index.se.K"):
                    require(
                        options.se is not None,
                        f"variance weighting needs a standard error for {fleet.name}, but none is "
                        "given. Give one, or choose another weighting.",
                    )
            with blaming("index.measure.K", "index.selectivity.K", "index.catchability.K"):
                series += _series_of_fleet(stock, fleet, options, notices)
    return with_enough_points(series, notices), notices


@blaming("tuning_file", "fleet.K.use")
def with_enough_points(series: list[Series], notices: list[str]) -> list[Series]:
    """Return the series that have more observations than they have parameters of catchability.

    Any other series would be fitted exactly, so it is left out, with a notice added to `notices`.
    Raises InputError if no series is left.
    """
    kept = []
    for index in series:
        # Every series has its q. A power or a trend is a second parameter.
        if len(index.year) > 1 + (index.options.catchability != "proportional"):
            kept.append(index)
        else:
            notices.append(
                f"{index.name} is left out, because it has too few usable years to give "
                "information on the stock."
            )
    if not kept:
        raise InputError(" ".join(["no usable index is left for ADAPT.", *notices[:8]]))
    return kept


def _series_of_fleet(
    stock: Stock, fleet: Fleet, options: IndexOptions, notices: list[str]
) -> Iterator[Series]:
    """Yield a fleet's series: one for each age, or one for the sum of its ages.

    Values that are zero or missing, or that lie outside the assessment's years, are left out.
    Notices of what was dropped or assumed are added to `notices`.
    """
    year = fleet.row_years - stock.years[0]
    inside = (year >= 0) & (year <= len(stock.years))
    if not inside.all():
        notices.append(
            f"{fleet.name}: the data for {spans(fleet.row_years[~inside])} are not used, because "
            "they are outside the assessment's years."
        )
    # A fleet has either one period in every year (alpha to beta), or a time for each value.
    start = np.full(len(year), fleet.alpha) if fleet.times is None else fleet.times % 1
    duration = fleet.beta - fleet.alpha if fleet.times is None else 0.0
    needs_next_years_z = (year == len(stock.years)) & (start + duration > 0)
    cpue = np.where(fleet.catch == 0, 0.0, fleet.cpue)
    groups = _age_groups(stock, fleet, options, notices)
    unmatched_ages = set(options.catchability_at) - {
        ages[0] for ages, _ in groups if len(ages) == 1
    }
    require(
        not unmatched_ages,
        f"a catchability model is given for age {spans(unmatched_ages)} of {fleet.name}, but that "
        "fleet has no separate index of that age. Remove that age from index.catchability_at.K (K "
        "is the fleet's number), or give the whole fleet one model in index.catchability.K.",
    )
    if any((cpue[needs_next_years_z][:, columns].sum(axis=1) > 0).any() for _, columns in groups):
        notices.append(
            f"{fleet.name} has values from within {stock.years.stop}, for which there is no "
            f"catch. To predict them, {stock.years.stop} is given the mortality of the year "
            "before."
        )
    for ages, columns in groups:
        catchability = options.catchability_at.get(ages[0])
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
            replace(options, catchability=catchability) if catchability else options,
            year[keep],
            start[keep],
            duration,
            observed[keep],
            se,
            coefficient,
            share,
        )


@blaming("index.ages.K")
def _age_groups(
    stock: Stock, fleet: Fleet, options: IndexOptions, notices: list[str]
) -> list[tuple[tuple[int, ...], list[int]]]:
    """Return, for each series of a fleet, the ages that it covers and the columns that it sums.

    The ages are the stock's real ages, and the columns are those of the fleet's table. Ages of the
    fleet that cannot be used get a notice in `notices`. Raises InputError if `options` ask for ages
    that the stock does not have.
    """
    wanted = stock.ages if options.ages is None else options.ages
    require(
        len(wanted) and all(age in stock.ages for age in wanted),
        f"the ages chosen for the index {fleet.name} must lie within {spans(stock.ages)}, which "
        "are the stock's ages.",
    )
    if fleet.is_biomass:
        return [(tuple(wanted), [0])]
    groups = {age: [fleet.ages.index(age)] for age in fleet.true_ages if age in stock.true_ages}
    older = [fleet.ages.index(age) for age in fleet.ages if age >= stock.ages[-1]]
    if options.plus_group and stock.plus_group and older:
        groups[stock.ages[-1]] = older
    used = {column for columns in groups.values() for column in columns}
    if unused := [age for column, age in enumerate(fleet.ages) if column not in used]:
        notices.append(
            f"{fleet.name}: age {spans(unused)} is not used, because it is a plus group or lies "
            f"outside the stock's true ages, {spans(stock.true_ages)}."
        )
    groups = {age: columns for age, columns in groups.items() if age in wanted}
    if options.summed and groups:
        return [(tuple(groups), [column for columns in groups.values() for column in columns])]
    return [((age,), columns) for age, columns in groups.items()]


def _coefficients(
    stock: Stock, name: str, options: IndexOptions, years: list[int], ages: tuple[int, ...]
) -> Array:
    """Return what multiplies N to give the index of the fleet `name`, as [year, age].

    That is 1 for numbers, the weight for biomass, or weight x maturity for SSB, times any given
    selectivity. The year after the last takes the stock's values of the last year.
    """
    coefficient = np.ones((len(years), len(ages)))
    factors = [(options.weights, Kind.STOCK_WEIGHTS), (options.maturity, Kind.MATURITY)]
    factor_count = {"numbers": 0, "biomass": 1, "ssb": 2}[options.measure or "numbers"]
    for table, kind in factors[:factor_count]:
        what = f"{kind.label} for {name}"
        if table is None:
            require(
                not stock.lacking(kind),
                f"{name} needs {stock.lacking(kind)}, because it is an index of biomass or SSB. "
                "Add the missing data to the stock, or change what the index measures.",
            )
            stock_table = YearAge(stock.years, stock.ages, stock.data(kind))
            coefficient *= stock_table.at(
                [min(year, stock.years[-1]) for year in years], ages, what
            )
        else:
            coefficient *= table.at(years, ages, what)
    if options.given_selectivity is not None:
        coefficient *= options.given_selectivity.at(years, ages, f"the selectivity of {name}")
    return coefficient


@blaming("index.catch_file.K", "index.selectivity.K")
def _catch_share(
    stock: Stock, fleet: Fleet, options: IndexOptions, years: list[int], ages: tuple[int, ...]
) -> Array:
    """Return the fleet's catch over the total catch, as [year, age], for partial selectivity.

    See the ICCAT form, equation (6). The year after the last takes the last year's share. Raises
    InputError if the fleet's catch at age is not known.
    """
    table = options.fleet_catch
    if table is None:
        require(
            not fleet.is_biomass and fleet.times is None,
            "the selectivity 'partial' is calculated from a fleet's share of the catch at age, "
            f"but {fleet.name} has no catch at age. Name a file of that fleet's catch at age, or "
            "choose another selectivity.",
        )
        table = YearAge(fleet.years, fleet.ages, fleet.catch)
    years = [min(year, stock.years[-1]) for year in years]
    total = YearAge(stock.years, stock.ages, stock.catch_numbers).at(years, ages, "the catch")
    return ratio(table.at(years, ages, f"the catch of {fleet.name}"), total, 0.0)


@blaming("index.se.K")
def _standard_errors(
    fleet: Fleet, options: IndexOptions, years: list[int], ages: tuple[int, ...]
) -> Array:
    """Return the given standard error of a series in each of `years`, or NaN if none is given.

    A summed or a biomass index reads the first column of a table of standard errors. Raises
    InputError unless every one is above zero.
    """
    if options.se is None:
        return np.full(len(years), np.nan)
    if isinstance(options.se, YearAge):
        column = options.se.ages[0] if fleet.is_biomass or options.summed else ages[0]
        se = options.se.at(years, [column], f"the s.e. of {fleet.name}")[:, 0]
    else:
        se = np.full(len(years), options.se)
    require((se > 0).all(), f"every standard error of {fleet.name} must be above zero.")
    return se
