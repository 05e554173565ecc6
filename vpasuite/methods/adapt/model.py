"""The objective function: predicted indices, their residuals and the penalties.

Arrays have one column a run. Catchability has a closed form given the other parameters, so the
search leaves it out; it joins the parameters only for the covariance.
"""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from legacy_formats.errors import blaming, require
from legacy_formats.text import spans
from vpasuite.arrays import Array, Ints, ratio
from vpasuite.fleet import Fleet
from vpasuite.methods.adapt.formulation import Formulation, add_abundance, formulate
from vpasuite.methods.adapt.indices import Series, build_series, with_enough_points
from vpasuite.methods.adapt.parameters import ParameterKind
from vpasuite.methods.adapt.penalties import penalties_for
from vpasuite.methods.adapt.population import Population, populate
from vpasuite.methods.adapt.settings import AdaptSettings
from vpasuite.stock import Stock

_LEAST_VARIANCE = 1e-12


@dataclass(frozen=True, eq=False)
class Evaluation:
    """`errors` are observed less predicted, in logs for lognormal errors."""

    population: Population
    abundance: Array
    log_q: Array
    predicted: Array
    errors: Array
    penalties: list[Array]


class Model:
    peaks: Ints | None = None

    def __init__(self, stock: Stock, fleets: Sequence[Fleet], settings: AdaptSettings) -> None:
        self.stock, self.settings = stock, settings
        series, self.notices = build_series(stock, fleets, settings)
        self.plan = formulate(stock, series, settings)
        start = _starting_population(self.plan)
        self.series = with_enough_points([self._seen(each, start) for each in series], self.notices)
        self.penalties = penalties_for(self.plan, start)
        self.notices += self.plan.notices
        self.parameters = self.plan.parameters
        kind = ParameterKind.CATCHABILITY
        self.shapes = {
            number: self.parameters.add(
                f"power {each.name}", 1.0, (-5.0, 10.0), logged=False, kind=kind
            )
            if each.options.catchability == "power"
            else self.parameters.add(f"q trend {each.name}", 1.0, (0.2, 5.0), kind=kind)
            for number, each in enumerate(self.series)
            if each.options.catchability != "proportional"
        }
        self._lay_out()

    def _seen(self, series: Series, start: Population) -> Series:
        """Drop the observations of fish that the VPA cannot count."""
        ages = np.subtract(series.ages, self.stock.ages[0])
        n = np.concatenate([start.cohorts.n, start.next_n[None]])[series.year][:, ages, 0]
        counted = series.coefficient * (1.0 if series.share is None else series.share) > 0
        keep = (counted * n).sum(axis=1) > 0
        if ages[0] == 0:
            keep &= ~((series.year == len(self.stock.years)) & counted[:, 0] & (n[:, 0] == 0))
        if not keep.all():
            years = spans(series.year[~keep] + self.stock.years[0])
            self.notices.append(
                f"{series.name}: {years} is not used, as that N is unknown or zero."
            )
        return series.only(keep)

    def _lay_out(self) -> None:
        """Flatten the series into observations, and these into terms, one for each age summed."""
        series = self.series
        self.counts = np.array([len(each.year) for each in series])
        self.firsts: Ints = self.counts.cumsum() - self.counts
        self.owner = np.repeat(np.arange(len(series)), self.counts)
        self.observed = np.concatenate([each.observed for each in series])[:, None]
        self.se = np.concatenate([each.se for each in series])[:, None]
        self.time = np.concatenate([each.year + each.start for each in series])[:, None]
        if self.settings.weighting == "variance":
            self.weight = 0.5 / self.se**2
        else:
            self.weight = np.array([[each.options.weight] for each in series])[self.owner]
        widths = np.repeat([len(each.ages) for each in series], self.counts)
        self.first_terms: Ints = widths.cumsum() - widths
        self.term_owner = np.repeat(np.arange(len(widths)), widths)
        self.year = np.concatenate([each.year for each in series])[self.term_owner]
        self.age = np.concatenate([each.ages * len(each.year) for each in series])
        self.age -= self.stock.ages[0]
        self.start = np.concatenate([each.start for each in series])[self.term_owner, None]
        self.duration = np.array([[each.duration] for each in series])[self.owner[self.term_owner]]
        self.coefficient = np.concatenate([each.coefficient.ravel() for each in series])[:, None]
        shares = [
            np.full(s.coefficient.shape, np.nan) if s.share is None else s.share for s in series
        ]
        self.share = np.concatenate([share.ravel() for share in shares])[:, None]

    def by_series(self, values: Array) -> Array:
        return np.add.reduceat(values, self.firsts)

    @cached_property
    def has_kinks(self) -> bool:
        """Partial selectivity divides by the largest F, which bends where two ages tie."""
        return not np.isnan(self.share).all()

    def on_one_side(self, population: Population) -> "Model":
        """With each largest F held to the age that has it here, for taking derivatives."""
        model = copy(self)
        if self.has_kinks:
            order = np.lexsort((-self._partial_f(population)[:, 0], self.term_owner))
            model.peaks = order[self.first_terms]
        return model

    def _partial_f(self, population: Population) -> Array:
        f = population.cohorts.f[np.minimum(self.year, self.plan.last), self.age]
        return np.where(np.isnan(self.share), 1.0, f * self.share)

    def _largest(self, partial_f: Array) -> Array:
        if self.peaks is None:
            return np.maximum.reduceat(partial_f, self.first_terms)
        return partial_f[self.peaks]

    def margins(self, population: Population) -> Array:
        """By what share each term's partial F lies below the largest of its observation."""
        partial_f = self._partial_f(population)
        return 1 - ratio(partial_f, self._largest(partial_f)[self.term_owner], 0.0)

    def _abundance(self, population: Population) -> Array:
        """What each observation indexes: numbers or biomass, selected, at its time of year."""
        cohorts = population.cohorts
        terms = np.concatenate([cohorts.n, population.next_n[None]])[self.year, self.age]
        terms *= self.coefficient
        year = np.minimum(self.year, self.plan.last)
        if self.start.any() or self.duration.any():
            terms *= cohorts.alive(year, self.age, self.start, self.duration)
        if self.has_kinks:
            partial_f = self._partial_f(population)
            terms *= ratio(partial_f, self._largest(partial_f)[self.term_owner], 0.0)
        return (
            terms if len(terms) == len(self.observed) else np.add.reduceat(terms, self.first_terms)
        )

    def evaluate(
        self, theta: Array, observed: Array | None = None, ratio_noise: Array | None = None
    ) -> Evaluation:
        """Rows of `theta` beyond the parameters, if any, are the series' log catchabilities.

        Rows of `observed` beyond the observations, if any, are added to the penalties' residuals.
        """
        given = self.observed if observed is None else observed
        observed, offsets = given[: len(self.observed)], given[len(self.observed) :]
        population = populate(self.plan, theta, ratio_noise)
        abundance = self._abundance(population)
        log_index = np.log(abundance)
        for number, position in self.shapes.items():
            rows = slice(self.firsts[number], self.firsts[number] + self.counts[number])
            if self.series[number].options.catchability == "power":
                log_index[rows] *= theta[position]
            else:
                log_index[rows] += theta[position] * (self.time[rows] - self.time[rows.start])
        log_q, w = theta[len(self.parameters) :], self.weight
        if self.settings.errors == "lognormal":
            gap = np.log(observed) - log_index
            if not len(log_q):
                log_q = self.by_series(w * gap) / self.by_series(w)
            errors = gap - log_q[self.owner]
            predicted = observed * np.exp(-errors)
        else:
            index = np.exp(log_index)
            if not len(log_q):
                log_q = np.log(self.by_series(w * observed * index) / self.by_series(w * index**2))
            predicted = np.exp(log_q)[self.owner] * index
            errors = observed - predicted
        penalties = [penalty.residuals(population, theta) for penalty in self.penalties]
        for rows_of_one in penalties if len(offsets) else ():
            rows_of_one += offsets[: len(rows_of_one)]
            offsets = offsets[len(rows_of_one) :]
        return Evaluation(population, abundance, log_q, predicted, errors, penalties)

    def mean_squares(self, errors: Array) -> Array:
        return np.asarray(self.by_series(errors**2) / self.counts[:, None])

    def root_weights(self, errors: Array) -> Array:
        """What multiplies each error so that the sum of squares has the objective's gradient."""
        if self.settings.weighting != "likelihood":
            return np.sqrt(self.weight)
        return np.sqrt(0.5 / np.maximum(self.mean_squares(errors), _LEAST_VARIANCE))[self.owner]

    def objective(self, errors: Array, penalties: list[Array]) -> Array:
        """ICCAT form (12), (7) or (15), by the weighting, plus the penalties."""
        if self.settings.weighting == "likelihood":
            variance = np.maximum(self.mean_squares(errors), _LEAST_VARIANCE)
            value: Array = self.counts @ (np.log(variance) + 1) / 2
        else:
            value = (self.weight * errors**2).sum(axis=0)
        if self.settings.weighting == "variance":
            value += np.log(self.se).sum()
        for penalty, residuals in zip(self.penalties, penalties, strict=True):
            value += (residuals**2).sum(axis=0) + penalty.constant
        return value


@blaming("adapt.oldest_f_ages", "adapt.links", "last_age")
def _starting_population(plan: Formulation) -> Population:
    """The VPA at the starting values. Alt-VPA starts where both its penalties are zero."""
    consistent = plan.plus_method == "consistent"
    theta = plan.parameters.fitted_scale("start")[:, None]
    start = populate(plan, theta, method="fratio" if consistent else None)
    unbounded = ~(start.cohorts.n[:, :, 0] < 1e40 * plan.stock.catch_numbers.max())
    year, age = np.argwhere(unbounded)[-1] if unbounded.any() else (0, 0)
    require(
        not unbounded.any(),
        f"F at age {plan.stock.ages[age]} in {plan.stock.years[year]} is derived from ages with no "
        "catch, so its cohort is infinite. Link it to other ages, or lower the last age.",
    )
    if consistent:
        for year in range(plan.last + 1):
            for cohort in ([(year, plan.oldest)] if year < plan.last else []) + [
                (year, plan.oldest + 1)
            ]:
                if cohort not in plan.estimated and cohort not in plan.assigned:
                    survivors = float(start.cohorts.end[cohort][0])
                    plan.estimated[cohort] = add_abundance(plan, cohort, survivors)
    return start
