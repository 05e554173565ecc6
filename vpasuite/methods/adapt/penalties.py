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
    name: str
    constant = 0.0

    def residuals(self, population: Population, theta: Array) -> Array:
        raise NotImplementedError


@dataclass(eq=False)
class PlusGroupBalance(Penalty):
    """The plus group equals last year's survivors into it: Butterworth and Rademeyer (A14)."""

    sigma: float
    name = "plus-group numbers"

    def residuals(self, population: Population, theta: Array) -> Array:
        c = population.cohorts
        gap: Array = np.log(c.n[1:, -1] / c.end[:-1, -2:].sum(axis=1))
        return np.asarray(gap / (self.sigma * 2.0**0.5))


@dataclass(eq=False)
class PlusGroupF(Penalty):
    """Its F is the ratio times that of the oldest true age: Butterworth and Rademeyer (A15)."""

    sigma: float
    name = "plus-group F"

    def residuals(self, population: Population, theta: Array) -> Array:
        f = population.cohorts.f
        gap: Array = np.log(f[:, -1] / (population.ratios * f[:, -2]))
        return np.asarray(gap / (self.sigma * 2.0**0.5))


class StockRecruit(Penalty):
    """ICCAT form (22)-(24). Each year's deviation is set against that of the year before."""

    name = "stock-recruit"

    @blaming("adapt.stock_recruit", "stock_recruit.years")
    def __init__(self, plan: Formulation, options: StockRecruitPenalty, start: Population) -> None:
        stock, self.options, self.lag = plan.stock, options, plan.stock.ages[0]
        lacking = stock.lacking(Kind.STOCK_WEIGHTS, Kind.MATURITY)
        require(not lacking, f"the stock-recruit penalty needs {lacking}.")
        self.mature_weight = (stock.data(Kind.STOCK_WEIGHTS) * stock.data(Kind.MATURITY))[..., None]
        possible = stock.years[self.lag + 1 :]
        years = [y for y in possible if options.years is None or y in options.years]
        require(len(years) >= 3, "the stock-recruit penalty needs three years with known parents.")
        self.years: Ints = np.array(years) - stock.years[0]
        both = np.union1d(self.years, self.years - 1)
        recruits, spawners = start.cohorts.n[both, 0], self._spawners(start)[both - self.lag]
        require(
            (recruits > 0).all() and (spawners > 0).all(),
            "the stock-recruit penalty needs recruits and spawning biomass in each of its years.",
        )
        typical, middle = float(np.median(recruits)), float(np.median(spawners))
        add = plan.parameters.add
        self.alpha = add("stock-recruit alpha", 1.5 * typical, (typical / 1e3, typical * 1e3))
        self.beta = add("stock-recruit beta", 0.5 * middle, (middle / 1e3, middle * 1e2))
        self.constant = len(years) * float(np.log(options.sd))

    def _spawners(self, population: Population) -> Array:
        biomass: Array = (population.cohorts.n * self.mature_weight).sum(axis=1)
        return biomass

    def residuals(self, population: Population, theta: Array) -> Array:
        spawners, rho = self._spawners(population), self.options.rho

        def deviation(years: Ints) -> Array:
            parents = spawners[years - self.lag]
            expected = theta[self.alpha] + np.log(parents / (np.exp(theta[self.beta]) + parents))
            result: Array = np.log(population.cohorts.n[years, 0]) - expected
            return result

        innovation = deviation(self.years) - rho * deviation(self.years - 1)
        return innovation / float(self.options.sd * np.sqrt(2 * (1 - rho**2)))


class FTrend(Penalty):
    """ICCAT form (27)-(28)."""

    name = "F trend"

    @blaming("f_trend.years")
    def __init__(self, plan: Formulation, options: FTrendPenalty) -> None:
        stock, self.years = plan.stock, options.years
        require(options.years <= len(stock.years), "the F-trend penalty has too many years.")
        weight = options.weight * np.array([options.age_weights.get(a, 1.0) for a in stock.ages])
        caught = stock.catch_numbers[-options.years :].all(axis=0)
        for age in np.array(stock.ages)[~caught & (weight > 0)]:
            plan.notices.append(
                f"Age {age} has a zero catch, so the F-trend penalty leaves it out."
            )
        self.ages = np.flatnonzero(caught & (weight > 0))
        self.root_weight = np.sqrt(weight[self.ages])[:, None]

    def residuals(self, population: Population, theta: Array) -> Array:
        time = np.arange(self.years) - (self.years - 1) / 2
        log_f = np.log(population.cohorts.f[-self.years :, self.ages])
        result: Array = self.root_weight * np.tensordot(time / (time @ time), log_f, 1)
        return result


def penalties_for(plan: Formulation, start: Population) -> list[Penalty]:
    settings = plan.settings
    penalties: list[Penalty] = []
    if plan.plus_method == "consistent":
        penalties += [PlusGroupBalance(settings.sigma_plus), PlusGroupF(settings.sigma_f)]
    if settings.stock_recruit:
        penalties.append(StockRecruit(plan, settings.stock_recruit, start))
    if settings.f_trend:
        penalties.append(FTrend(plan, settings.f_trend))
    return penalties
