"""The objective function: predicted indices, their residuals and the penalties.

Arrays have one column for each run, that is, for each set of parameter values. Catchability has a
closed form given the other parameters, so the search leaves it out. It joins the parameters only
for the covariance. Equation numbers are those of the ICCAT form (Geromont and Butterworth, 1996).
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

# This floor keeps the likelihood finite when a series is fitted exactly.
_LEAST_VARIANCE = 1e-12


@dataclass(frozen=True, eq=False)
class Evaluation:
    """What the model predicts from some parameter values, with one column for each run.

    population: the VPA's numbers and F.
    abundance: the numbers or biomass that each observation measures, as [observation, run].
    log_q: ln catchability, as [series, run].
    predicted: the predicted index values, as [observation, run].
    errors: observed minus predicted, unweighted, and in logs if the errors are lognormal.
    penalties: for each penalty, its residuals as [residual, run].
    """

    population: Population
    abundance: Array
    log_q: Array
    predicted: Array
    errors: Array
    penalties: list[Array]


class Model:
    """An ADAPT problem, which gives the residuals and the objective for any parameter values.

    A "series" is an index with its own catchability, an "observation" is one value of a series, and
    a "term" is one of the ages that are summed in an observation. Building a model raises
    InputError if the settings do not suit the stock or the fleets.

    plan: the `Formulation`, which says how the size of each cohort is found.
    shapes: for each series with a power or a trend in catchability, the position of that parameter.
    peaks: the term that counts as having the largest F in each observation, if `on_one_side` has
        fixed it.
    notices: what was left out or assumed.
    """

    peaks: Ints | None = None

    def __init__(self, stock: Stock, fleets: Sequence[Fleet], settings: AdaptSettings) -> None:
        """Build the series, the formulation and the penalties, and list the parameters."""
        self.stock, self.settings = stock, settings
        series, self.notices = build_series(stock, fleets, settings)
        self.plan = formulate(stock, series, settings)
        start = _starting_population(self.plan)
        self.series = with_enough_points(
            [self._without_unknown_n(index, start) for index in series], self.notices
        )
        self.penalties = penalties_for(self.plan, start)
        self.notices += self.plan.notices
        self.parameters = self.plan.parameters
        kind = ParameterKind.CATCHABILITY
        self.shapes = {
            number: self.parameters.add(
                f"power {index.name}", 1.0, (-5.0, 10.0), logged=False, kind=kind
            )
            if index.options.catchability == "power"
            else self.parameters.add(f"q trend {index.name}", 1.0, (0.2, 5.0), kind=kind)
            for number, index in enumerate(self.series)
            if index.options.catchability != "proportional"
        }
        self._flatten_series()

    def _without_unknown_n(self, series: Series, start: Population) -> Series:
        """Return the series without the observations for which the VPA's N is unknown or zero.

        `start` is the VPA at the starting values. A notice lists the years that are dropped.
        """
        ages = np.subtract(series.ages, self.stock.ages[0])
        n_with_next_year = np.concatenate([start.cohorts.n, start.next_n[None]])
        n = n_with_next_year[series.year][:, ages, 0]
        # By [observation, age]: whether that age adds anything to the index.
        counted = series.coefficient * (1.0 if series.share is None else series.share) > 0
        keep = (counted * n).sum(axis=1) > 0
        if ages[0] == 0:
            # In the year after the last, the recruits are unknown unless estimated or assigned.
            is_next_year = series.year == len(self.stock.years)
            keep &= ~(is_next_year & counted[:, 0] & (n[:, 0] == 0))
        if not keep.all():
            years = spans(series.year[~keep] + self.stock.years[0])
            self.notices.append(
                f"{series.name}: the index value of {years} is not used, because the VPA's number "
                "of fish (N) for that age and year is unknown or zero."
            )
        return series.only(keep)

    def _flatten_series(self) -> None:
        """Store the series as flat arrays, so that all of them can be evaluated with no loop.

        The observations of all the series are laid end to end, and so are the terms of all the
        observations. An observation has one term for each age that it sums.
        """
        series = self.series
        # By series: the number of observations, and the position of the first.
        self.counts = np.array([len(index.year) for index in series])
        self.firsts: Ints = self.counts.cumsum() - self.counts
        # By observation: its series, value, s.e., time in years from the first year, and weight.
        self.owner = np.repeat(np.arange(len(series)), self.counts)
        self.observed = np.concatenate([index.observed for index in series])[:, None]
        self.se = np.concatenate([index.se for index in series])[:, None]
        self.time = np.concatenate([index.year + index.start for index in series])[:, None]
        if self.settings.weighting == "variance":
            # Equation (7) divides each squared error by twice its variance.
            self.weight = 0.5 / self.se**2
        else:
            self.weight = np.array([[index.options.weight] for index in series])[self.owner]
        terms_per_observation = np.repeat([len(index.ages) for index in series], self.counts)
        self.first_terms: Ints = terms_per_observation.cumsum() - terms_per_observation
        # By term: its observation, year and age, its start and duration within the year, what
        # multiplies its N, and the fleet's share of its catch (NaN if selectivity is not partial).
        self.term_owner = np.repeat(np.arange(len(terms_per_observation)), terms_per_observation)
        self.year = np.concatenate([index.year for index in series])[self.term_owner]
        self.age = np.concatenate([index.ages * len(index.year) for index in series])
        self.age -= self.stock.ages[0]
        self.start = np.concatenate([index.start for index in series])[self.term_owner, None]
        self.duration = np.array([[index.duration] for index in series])[
            self.owner[self.term_owner]
        ]
        self.coefficient = np.concatenate([index.coefficient.ravel() for index in series])[:, None]
        shares = [
            np.full(s.coefficient.shape, np.nan) if s.share is None else s.share for s in series
        ]
        self.share = np.concatenate([share.ravel() for share in shares])[:, None]

    def by_series(self, values: Array) -> Array:
        """Sum an array of [observation, ...] within each series, to give [series, ...]."""
        return np.add.reduceat(values, self.firsts)

    @cached_property
    def has_kinks(self) -> bool:
        """Whether the objective has kinks, which is so if any index has partial selectivity.

        Partial selectivity divides by the largest F among the ages, so the slope of the objective
        jumps wherever two ages tie for the largest.
        """
        return not np.isnan(self.share).all()

    def on_one_side(self, population: Population) -> "Model":
        """Return a copy of the model that has no kinks, and that agrees with it near `population`.

        In each observation, the age that has the largest partial F in the first run of `population`
        always counts as the largest. Derivatives can then be taken safely beside a kink.
        """
        model = copy(self)
        if self.has_kinks:
            # Sort the terms by observation, and within each by falling partial F.
            order = np.lexsort((-self._partial_f(population)[:, 0], self.term_owner))
            model.peaks = order[self.first_terms]
        return model

    def _partial_f(self, population: Population) -> Array:
        """Return F x the fleet's share of the catch, as [term, run]: equation (6).

        It is 1 for the terms of an index that does not have partial selectivity.
        """
        f = population.cohorts.f[np.minimum(self.year, self.plan.last), self.age]
        partial_f: Array = np.where(np.isnan(self.share), 1.0, f * self.share)
        return partial_f

    def _largest_partial_f(self, partial_f: Array) -> Array:
        """Return each observation's largest partial F, or that of its term in `peaks` if set."""
        if self.peaks is None:
            return np.maximum.reduceat(partial_f, self.first_terms)
        return partial_f[self.peaks]

    def margins(self, population: Population) -> Array:
        """Return how far each term's partial F lies below the largest in its observation.

        The result is [term, run], as a share of that largest F. It is zero for the largest itself,
        and near zero for another age when the fit is near a kink.
        """
        partial_f = self._partial_f(population)
        return 1 - ratio(partial_f, self._largest_partial_f(partial_f)[self.term_owner], 0.0)

    def _abundance(self, population: Population) -> Array:
        """Return the numbers or biomass that each observation measures, as [observation, run].

        This is N x weight x selectivity, at the index's time of year, summed over the index's ages.
        """
        cohorts = population.cohorts
        terms = np.concatenate([cohorts.n, population.next_n[None]])[self.year, self.age]
        terms *= self.coefficient
        # The year after the last takes the last year's mortality.
        year = np.minimum(self.year, self.plan.last)
        if self.start.any() or self.duration.any():
            terms *= cohorts.alive(year, self.age, self.start, self.duration)
        if self.has_kinks:
            partial_f = self._partial_f(population)
            terms *= ratio(partial_f, self._largest_partial_f(partial_f)[self.term_owner], 0.0)
        has_no_sums = len(terms) == len(self.observed)
        return terms if has_no_sums else np.add.reduceat(terms, self.first_terms)

    def evaluate(
        self, theta: Array, observed: Array | None = None, ratio_noise: Array | None = None
    ) -> Evaluation:
        """Run the VPA for each column of `theta`, and return the predicted indices and errors.

        theta: [parameter, run], on the scale of the fit. Any further rows are the series' log
            catchabilities. Without such rows, each catchability takes its best value.
        observed: [observation, run], in place of the real index values, for a bootstrap. Any
            further rows are added to the penalties' residuals.
        ratio_noise: a bootstrap's factors on the F ratios and the catches, as `populate` takes
            them.
        """
        given = self.observed if observed is None else observed
        observed, offsets = given[: len(self.observed)], given[len(self.observed) :]
        population = populate(self.plan, theta, ratio_noise)
        abundance = self._abundance(population)
        log_index = np.log(abundance)
        # The index is q P^b (power) or q b^(years since its first value) P (trend), where P is
        # abundance: Rivard and Gavaris, Annex 1. A trend's b is fitted as ln b.
        for series_number, position in self.shapes.items():
            rows = slice(
                self.firsts[series_number], self.firsts[series_number] + self.counts[series_number]
            )
            if self.series[series_number].options.catchability == "power":
                log_index[rows] *= theta[position]
            else:
                log_index[rows] += theta[position] * (self.time[rows] - self.time[rows.start])
        log_q, weight = theta[len(self.parameters) :], self.weight
        if self.settings.errors == "lognormal":
            log_ratio = np.log(observed) - log_index
            if not len(log_q):
                # The best ln q is the weighted mean of ln(observed / abundance): (11) and (14).
                log_q = self.by_series(weight * log_ratio) / self.by_series(weight)
            errors = log_ratio - log_q[self.owner]
            predicted = observed * np.exp(-errors)
        else:
            index = np.exp(log_index)
            if not len(log_q):
                # The best q is the slope of a weighted regression through zero: (10) and (13).
                log_q = np.log(
                    self.by_series(weight * observed * index) / self.by_series(weight * index**2)
                )
            predicted = np.exp(log_q)[self.owner] * index
            errors = observed - predicted
        penalties = [penalty.residuals(population, theta) for penalty in self.penalties]
        # Each penalty in turn takes as many rows of the offsets as it has residuals.
        for residuals in penalties if len(offsets) else ():
            residuals += offsets[: len(residuals)]
            offsets = offsets[len(residuals) :]
        return Evaluation(population, abundance, log_q, predicted, errors, penalties)

    def mean_squares(self, errors: Array) -> Array:
        """Return each series' mean squared error, as [series, run]: equation (16), squared."""
        return np.asarray(self.by_series(errors**2) / self.counts[:, None])

    def root_weights(self, errors: Array) -> Array:
        """Return the factor that turns each observation's error into a weighted residual.

        The sum of the squared weighted residuals has the same gradient as the indices' part of the
        objective, so a least-squares search can minimise any of the three weightings.
        """
        if self.settings.weighting != "likelihood":
            return np.sqrt(self.weight)
        # The gradient of (n / 2) ln(variance) is that of the sum of squares over 2 x variance.
        return np.sqrt(0.5 / np.maximum(self.mean_squares(errors), _LEAST_VARIANCE))[self.owner]

    def objective(self, errors: Array, penalties: list[Array]) -> Array:
        """Return the value to be minimised, for each run, from the arrays of an `Evaluation`.

        It is the ICCAT form's equation (12) for input weighting, (7) for variance weighting or (15)
        for maximum likelihood, plus the penalties.
        """
        if self.settings.weighting == "likelihood":
            variance = np.maximum(self.mean_squares(errors), _LEAST_VARIANCE)
            # The sum over the series of n ln(s.d.) + n / 2.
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
    """Return the VPA at the starting values, and raise InputError if a cohort in it is infinite.

    Under Alt-VPA (the "consistent" plus group), this also adds parameters to `plan` for the
    survivors of the two oldest groups. They start from the "fratio" solution, where both of
    Alt-VPA's penalties are zero.
    """
    consistent = plan.plus_method == "consistent"
    theta = plan.parameters.fitted_scale("start")[:, None]
    start = populate(plan, theta, method="fratio" if consistent else None)
    # An F of almost zero gives a huge N. The negated test catches NaN too.
    unbounded = ~(start.cohorts.n[:, :, 0] < 1e40 * plan.stock.catch_numbers.max())
    # The VPA works backwards, so the last such cell is where the fault starts.
    year, age = np.argwhere(unbounded)[-1] if unbounded.any() else (0, 0)
    require(
        not unbounded.any(),
        f"F at age {plan.stock.ages[age]} in {plan.stock.years[year]} is derived from ages with "
        "no catch. That F is therefore zero, and the cohort's N is infinite. Take that F from "
        "other ages, or lower the last age.",
    )
    if consistent:
        for year in range(plan.last + 1):
            # In the last year, the oldest true age is already estimated, assigned or linked.
            oldest_true_age = [(year, plan.oldest)] if year < plan.last else []
            for cohort in [*oldest_true_age, (year, plan.oldest + 1)]:
                if cohort not in plan.estimated and cohort not in plan.assigned:
                    survivors = float(start.cohorts.end[cohort][0])
                    plan.estimated[cohort] = add_abundance(plan, cohort, survivors)
    return start
