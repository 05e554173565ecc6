"""Penalties on the population, each as residuals whose squares add to the objective."""

from dataclasses import dataclass

import numpy as np

from legacy_formats.errors import blaming, require
from legacy_formats.kinds import Kind
from vpasuite.arrays import Array, Ints
from vpasuite.methods.adapt.formulation import Formulation
from vpasuite.methods.adapt.population import Population
from vpasuite.methods.adapt.settings import FTrendPenalty, StockRecruitPenalty


class Penalty:
    """A term of the objective, which adds its squared `residuals` and its `constant`.

    `name` labels the penalty in reports.
    """

    name: str
    constant = 0.0

    def residuals(self, population: Population, theta: Array) -> Array:
        """Return the penalty's residuals, as [residual, run], scaled so that their squares add up.

        `population` is the VPA that `theta`, which is [parameter, run], gives.
        """
        raise NotImplementedError


@dataclass(eq=False)
class PlusGroupBalance(Penalty):
    """Alt-VPA's penalty on a plus group that differs from the fish that survived into it.

    It adds ln(N / survivors)^2 / (2 sigma^2) for each year after the first: Butterworth and
    Rademeyer, equation (A14).
    """

    sigma: float
    name = "plus-group numbers"

    def residuals(self, population: Population, theta: Array) -> Array:
        cohorts = population.cohorts
        # The survivors are those of the oldest true age and the plus group in the year before.
        log_ratio: Array = np.log(cohorts.n[1:, -1] / cohorts.end[:-1, -2:].sum(axis=1))
        return np.asarray(log_ratio / (self.sigma * 2.0**0.5))


@dataclass(eq=False)
class PlusGroupF(Penalty):
    """Alt-VPA's penalty on a plus-group F that differs from the ratio x the oldest true age's F.

    It adds ln(F / (ratio x oldest F))^2 / (2 sigma^2) for each year: Butterworth and Rademeyer,
    equations (A15) and (A16).
    """

    sigma: float
    name = "plus-group F"

    def residuals(self, population: Population, theta: Array) -> Array:
        f = population.cohorts.f
        log_ratio: Array = np.log(f[:, -1] / (population.ratios * f[:, -2]))
        return np.asarray(log_ratio / (self.sigma * 2.0**0.5))


class StockRecruit(Penalty):
    """The penalty on recruitment that lies far from a fitted Beverton-Holt curve.

    The deviations from the curve may be autocorrelated. See the ICCAT form, equations (22)-(24).
    `alpha` and `beta` are the positions of the curve's two parameters in `theta`.
    """

    name = "stock-recruit"

    @blaming("adapt.stock_recruit", "stock_recruit.years")
    def __init__(self, plan: Formulation, options: StockRecruitPenalty, start: Population) -> None:
        """Choose the penalty's years, and add the curve's two parameters to `plan`.

        `start` is the VPA at the starting values, which gives the curve its own starting values.
        Raises InputError if weights or maturity are missing, or if too few years can be used.
        """
        stock, self.options, self.lag = plan.stock, options, plan.stock.ages[0]
        lacking = stock.lacking(Kind.STOCK_WEIGHTS, Kind.MATURITY)
        require(
            not lacking,
            f"the stock-recruit penalty needs {lacking} to calculate SSB. Add the missing data to "
            "the stock, or switch the penalty off.",
        )
        self.mature_weight = (stock.data(Kind.STOCK_WEIGHTS) * stock.data(Kind.MATURITY))[..., None]
        # A year needs the SSB that spawned its own recruits, and those of the year before.
        possible = stock.years[self.lag + 1 :]
        years = [y for y in possible if options.years is None or y in options.years]
        require(
            len(years) >= 3,
            "the stock-recruit penalty needs at least three years of recruits. A year counts "
            "only if the assessment has the SSB that produced its recruits, and the SSB of the "
            "year before that. Give more years, or switch the penalty off.",
        )
        self.years: Ints = np.array(years) - stock.years[0]
        years_read = np.union1d(self.years, self.years - 1)
        recruits, spawners = (
            start.cohorts.n[years_read, 0],
            self._spawners(start)[years_read - self.lag],
        )
        require(
            (recruits > 0).all() and (spawners > 0).all(),
            "the stock-recruit penalty needs recruits and SSB above zero in each of its years, "
            "but one of these values is zero. Choose other years, or switch the penalty off.",
        )
        median_recruits, median_ssb = float(np.median(recruits)), float(np.median(spawners))
        add = plan.parameters.add
        self.alpha = add(
            "stock-recruit alpha",
            1.5 * median_recruits,
            (median_recruits / 1e3, median_recruits * 1e3),
        )
        self.beta = add(
            "stock-recruit beta", 0.5 * median_ssb, (median_ssb / 1e3, median_ssb * 1e2)
        )
        # The first term of equation (24).
        self.constant = len(years) * float(np.log(options.sd))

    def _spawners(self, population: Population) -> Array:
        """Return SSB on 1 January, as [year, run]: equation (23)."""
        biomass: Array = (population.cohorts.n * self.mature_weight).sum(axis=1)
        return biomass

    def residuals(self, population: Population, theta: Array) -> Array:
        """Return the yearly terms whose squares are the sum in equation (24), as [year, run]."""
        spawners, rho = self._spawners(population), self.options.rho

        def deviation(years: Ints) -> Array:
            """Return ln(recruits / the curve's recruits) in these years."""
            parents = spawners[years - self.lag]
            # ln(alpha SSB / (beta + SSB)), equation (22). `theta` holds ln alpha and ln beta.
            expected = theta[self.alpha] + np.log(parents / (np.exp(theta[self.beta]) + parents))
            result: Array = np.log(population.cohorts.n[years, 0]) - expected
            return result

        # The part of each deviation that the deviation of the year before does not explain.
        innovation = deviation(self.years) - rho * deviation(self.years - 1)
        return innovation / float(self.options.sd * np.sqrt(2 * (1 - rho**2)))


class FTrend(Penalty):
    """The penalty on a trend in ln F over the last years, which can reduce retrospective patterns.

    It adds weight x (slope of ln F against year)^2 for each age: ICCAT form, equations (27)-(28).
    """

    name = "F trend"

    @blaming("f_trend.years")
    def __init__(self, plan: Formulation, options: FTrendPenalty) -> None:
        """Choose the ages to penalise, and add a notice to `plan` for each that has a zero catch.

        Raises InputError if the penalty asks for more years than the stock has.
        """
        stock, self.years = plan.stock, options.years
        require(
            options.years <= len(stock.years),
            f"the F-trend penalty has too many years: it asks for {options.years}, but the stock "
            f"has only {len(stock.years)}.",
        )
        weight = options.weight * np.array([options.age_weights.get(a, 1.0) for a in stock.ages])
        caught = stock.catch_numbers[-options.years :].all(axis=0)
        for age in np.array(stock.ages)[~caught & (weight > 0)]:
            plan.notices.append(
                f"Age {age} has a zero catch in at least one of the last {options.years} years, "
                "so the F-trend penalty leaves that age out."
            )
        self.ages = np.flatnonzero(caught & (weight > 0))
        self.root_weight = np.sqrt(weight[self.ages])[:, None]

    def residuals(self, population: Population, theta: Array) -> Array:
        """Return the slope of ln F times the square root of its weight, as [age, run]."""
        time = np.arange(self.years) - (self.years - 1) / 2
        log_f = np.log(population.cohorts.f[-self.years :, self.ages])
        # With time centred on zero, the regression's slope is sum(time x ln F) / sum(time^2).
        result: Array = self.root_weight * np.tensordot(time / (time @ time), log_f, 1)
        return result


def penalties_for(plan: Formulation, start: Population) -> list[Penalty]:
    """Return the penalties that the plan's settings ask for, which may be none.

    `start` is the VPA at the starting values. A penalty may add parameters and notices to `plan`.
    """
    settings = plan.settings
    penalties: list[Penalty] = []
    if plan.plus_method == "consistent":
        penalties += [PlusGroupBalance(settings.sigma_plus), PlusGroupF(settings.sigma_f)]
    if settings.stock_recruit:
        penalties.append(StockRecruit(plan, settings.stock_recruit, start))
    if settings.f_trend:
        penalties.append(FTrend(plan, settings.f_trend))
    return penalties
