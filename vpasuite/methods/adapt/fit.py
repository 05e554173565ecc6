"""Fit an ADAPT formulation, and flag what is wrong with the fit."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

import numpy as np

from legacy_formats.errors import InputError, blaming, require
from legacy_formats.limits import MAX_ADAPT_SIZE
from legacy_formats.text import spans
from vpasuite.arguments import checked
from vpasuite.arrays import Array
from vpasuite.fleet import Fleet
from vpasuite.methods.adapt.formulation import Formulation
from vpasuite.methods.adapt.indices import Series
from vpasuite.methods.adapt.minima import best_minimum
from vpasuite.methods.adapt.model import Evaluation, Model
from vpasuite.methods.adapt.population import Population, populate
from vpasuite.methods.adapt.rank import check_solution, check_start
from vpasuite.methods.adapt.search import linearise
from vpasuite.methods.adapt.settings import AdaptSettings
from vpasuite.methods.adapt.uncertainty import Statistic, Uncertainty
from vpasuite.methods.bridge import bridging
from vpasuite.methods.result import Assessment, require_assessable
from vpasuite.stock import Stock

HIGH_CORRELATION = 0.7


class BiasSource(Protocol):
    """What `AdaptResult.bias_adjusted` reads from a bootstrap. See `Bootstrap` for the meanings."""

    @property
    def parameters(self) -> Statistic: ...
    @property
    def bias_conflict(self) -> str: ...


@dataclass(frozen=True, eq=False)
class SeriesFit:
    """How the model fits one index series. Each array has one value for each observation.

    years: the time at which each observation starts, such as 1990.5.
    predicted: the index values that the model predicts.
    abundance: the numbers or biomass that the index measures, before catchability is applied.
    residuals: observed minus predicted, unweighted, and in logs if the errors are lognormal.
    log_q: ln catchability.
    """

    series: Series
    years: Array
    predicted: Array
    abundance: Array
    residuals: Array
    log_q: float

    @property
    def mean_square(self) -> float:
        return float((self.residuals**2).mean())


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AdaptResult(Assessment):
    """The result of `adapt`: an assessment, with the statistics of its fit.

    rss: the unweighted sum of the squared residuals of the indices.
    objective: the value that was minimised. `penalties` has each penalty's part of it, by name.
    indices: how each index series is fitted.
    model, uncertainty: the problem that was solved, and its analytical statistics.
    unadjusted: the plain fit, if this result was adjusted for bias or a retrospective pattern.

    `stock` carries any M that was assigned or estimated. Arrays of parameters follow `names`.
    """

    settings: AdaptSettings
    rss: float
    objective: float
    penalties: dict[str, float]
    indices: Sequence[SeriesFit] = field(repr=False)
    model: Model = field(repr=False)
    uncertainty: Uncertainty = field(repr=False)
    unadjusted: AdaptResult | None = field(default=None, repr=False)

    @property
    def names(self) -> list[str]:
        """The names of the parameters, followed by those of the catchabilities."""
        return _names(self.model)

    @property
    def logged(self) -> list[bool]:
        """For each of `names`, whether it is fitted as its logarithm."""
        return [each.logged for each in self.model.parameters] + [True] * len(self.indices)

    @property
    def parameters(self) -> Statistic:
        """The parameters on their natural scale, with delta-method s.e. and bias."""
        fitted = self.uncertainty
        value = np.where(self.logged, np.exp(fitted.theta), fitted.theta)
        # For x = exp(t), s.e.(x) = x s.e.(t), and bias(x) = x (bias(t) + s.e.(t)^2 / 2).
        slope = np.where(self.logged, value, 1.0)
        return Statistic(
            value, slope * fitted.se, slope * (fitted.bias + self.logged * fitted.se**2 / 2)
        )

    @property
    def survivor_statistics(self) -> Statistic:
        """N at age at the start of the year after the last, with its s.e. and bias."""
        return self.uncertainty.delta(lambda population: population.next_n)

    @blaming("adapt.result")
    def bias_adjusted(
        self, replicates: BiasSource | None = None, *, analytical: bool = False
    ) -> AdaptResult:
        """Return the result with its VPA calculated again from the parameters minus their bias.

        replicates: a bootstrap, whose bias is used in place of Box's analytical bias.
        analytical: use Box's bias even if a bootstrap is given. If the two biases conflict, the
            result has a caution either way.

        The statistics stay those of the plain fit. Raises InputError if an estimated N, M or F
        ratio minus its bias is not above zero, or if the adjusted VPA cannot yield the catches.
        """
        source = self if replicates is None or analytical else replicates
        uncertainty, size = self.uncertainty, len(self.model.parameters)
        theta, adjusted = uncertainty.theta[:size].copy(), source.parameters.adjusted
        for position in self.model.plan.positions:
            require(
                adjusted[position] > 0,
                f"the bias of {self.names[position]} is as large as its estimate, so the VPA "
                "cannot be adjusted for bias: the adjusted value would be zero or less. Keep the "
                "unadjusted result, or estimate fewer parameters.",
            )
            theta[position] = np.log(adjusted[position])
        result = self.reworked("ADAPT (bias adjusted)", theta=theta, adjustment="bias")
        kind = "analytical bias" if source is self else "bootstrap's bias"
        note = (
            f"N and F in this run are adjusted for bias, using the {kind}. The bias can be "
            "estimated in two ways. To choose the way, set adapt.bias to analytical or bootstrap "
            "in option 12."
        )
        conflict = filter(None, [replicates.bias_conflict if replicates else ""])
        return replace(result, notices=(*result.notes, note), doubts=(*result.doubts, *conflict))

    @np.errstate(all="ignore")
    def reworked(
        self,
        method: str,
        *,
        theta: Array | None = None,
        plan: Formulation | None = None,
        adjustment: str = "",
    ) -> AdaptResult:
        """Return a copy of the plain fit with N and F calculated again, and with no new search.

        method: the name of the method in reports, such as "ADAPT (bias adjusted)".
        theta: other parameter values, on the scale of the fit; by default the fitted ones.
        plan: another formulation for the VPA; by default the fit's own.
        adjustment: the kind of adjustment to record, "bias" or "retro".
        """
        fit, theta = self.unadjusted or self, self.uncertainty.theta if theta is None else theta
        fields = _population_fields(fit.model, populate(plan or fit.model.plan, theta[:, None]))
        return replace(
            fit, method=method, adjustment=adjustment, unadjusted=fit, notices=fit.notes, **fields
        )


def _names(model: Model) -> list[str]:
    """Return the names of the model's parameters, followed by those of its catchabilities."""
    return [each.name for each in model.parameters] + [f"q {each.name}" for each in model.series]


@checked
@bridging
@np.errstate(all="ignore")
def adapt(
    stock: Stock, fleets: Sequence[Fleet], settings: AdaptSettings | None = None
) -> AdaptResult:
    """Estimate survivors by least squares on the indices: Rivard and Gavaris, Annex 1.

    stock: the catches and M, as from `read_stock`.
    fleets: the tuning fleets, as from `read_fleets`.
    settings: the formulation. By default a cohort is estimated if an index covers it, and it is
        below the oldest true age in the last year.

    By default it minimises the sum of (ln index - ln q N)^2, with N, in thousands, from a VPA.

    References
    ----------
    Rivard and Gavaris. Tutorial on estimation with ADAPT 2.1, Annex 1.

    Examples
    --------
    In the folder that `vpasuite example` makes:

    >>> import vpasuite as v
    >>> stock, fleets = v.read_stock("COD7AIND.DAT"), v.read_fleets("COD7ATUN.DAT")
    >>> fit = v.adapt(stock, fleets, v.AdaptSettings(estimate_ages=range(2, 7)))
    >>> fit.converged, fit.names[0]
    (True, 'N age 2 in 1992')
    """
    settings = settings or AdaptSettings()
    require_assessable(stock)
    model = Model(stock, fleets, settings)
    _require_enough_points(model)
    problem_size = (stock.catch_numbers.size + len(model.year)) * len(model.parameters)
    require(
        problem_size <= MAX_ADAPT_SIZE,
        f"this assessment is too large for ADAPT: {len(model.parameters)} parameters x "
        f"{problem_size // len(model.parameters):,} catch and index values is over ADAPT's limit "
        f"of {MAX_ADAPT_SIZE:,}. Use fewer years (raise first_year) or fewer ages (lower "
        "last_age).",
    )
    start = model.parameters.fitted_scale("start")[None]
    first = linearise(model, start)
    require(
        np.isfinite(first.objective[0]),
        "the starting values give no usable VPA, so ADAPT cannot start its search. Give other "
        "starting numbers in adapt.estimate, or lower last_age.",
    )
    check_start(model, first)
    solution = best_minimum(model, start, first)
    theta = solution.theta
    check_solution(model, theta)
    evaluation = model.evaluate(theta[:, None])
    uncertainty = Uncertainty(
        model.on_one_side(evaluation.population),
        np.concatenate([theta, evaluation.log_q[:, 0]]),
        evaluation,
    )
    errors = evaluation.errors[:, 0]
    columns = (evaluation.predicted[:, 0], evaluation.abundance[:, 0], errors)
    # Split each column of observations into its series, in the order of SeriesFit's fields.
    by_series = [
        np.split(column, model.firsts[1:])
        for column in (model.time[:, 0] + stock.years[0], *columns)
    ]
    return AdaptResult(
        method="ADAPT",
        settings=settings,
        converged=solution.converged,
        iterations=solution.iterations,
        notices=(*model.notices, *_correlation_notice(model, uncertainty)),
        doubts=(*solution.doubts, *_fit_cautions(model, uncertainty, evaluation)),
        fleets=fleets,
        rss=float(errors @ errors),
        objective=float(model.objective(evaluation.errors, evaluation.penalties)[0]),
        penalties={
            penalty.name: float((rows**2).sum()) + penalty.constant
            for penalty, rows in zip(model.penalties, evaluation.penalties, strict=True)
        },
        indices=list(map(SeriesFit, model.series, *by_series, evaluation.log_q[:, 0].tolist())),
        model=model,
        uncertainty=uncertainty,
        **_population_fields(model, evaluation.population),
    )


@blaming("adapt.estimate_ages")
def _require_enough_points(model: Model) -> None:
    """Raise InputError unless there is a parameter, and more index values than parameters.

    The catchabilities count as parameters in the second test.
    """
    require(
        model.parameters,
        "nothing is estimated, so ADAPT has nothing to fit. Estimate at least one cohort, or use "
        "option 1, the user-defined VPA.",
    )
    size, points = len(model.parameters) + len(model.series), len(model.observed)
    # Alt-VPA adds 2 x years - 1 parameters, and as many penalty residuals to determine them.
    free = size - (2 * len(model.stock.years) - 1) * (model.plan.plus_method == "consistent")
    require(
        free < points,
        f"there are {free} parameters ({', '.join(_names(model)[:3])} ...) but only {points} "
        "index values. ADAPT needs more index values than parameters. Estimate fewer cohorts, or "
        "add indices.",
    )


@blaming("adapt.assign", "adapt.plus_method")
def _population_fields(model: Model, population: Population) -> dict[str, Any]:
    """Return the fields of an `AdaptResult` that come from the VPA, from a population of one run.

    They are `stock`, `f`, `n` and `next_recruits`. Raises InputError if the plus group or an
    assigned cohort is too small to yield its catch.
    """
    stock = model.stock
    if population.short.any():
        years = spans(np.array(stock.years)[population.short[:, 0]])
        raise InputError(
            "the plus group or an assigned cohort has too few fish to yield its catch in "
            f"{years}. Assign a larger number, or choose another plus-group method."
        )
    cohorts = population.cohorts
    if model.settings.m_blocks:
        stock = replace(stock, natural_mortality=cohorts.m[:, :, 0])
    return {
        "stock": stock,
        "f": cohorts.f[:, :, 0].copy(),
        "n": cohorts.n[:, :, 0].copy(),
        "next_recruits": float(population.next_n[0, 0]) or None,
    }


def _fit_cautions(model: Model, uncertainty: Uncertainty, evaluation: Evaluation) -> Iterator[str]:
    """Yield a caution for each parameter at a bound, and each index that has all the weight.

    `evaluation` is the model's evaluation at the solution.
    """
    names, size = _names(model), len(model.parameters)
    at_bounds = model.parameters.at_bounds(uncertainty.theta[:size])
    for side, is_at_bound in zip(("lower", "upper"), at_bounds, strict=True):
        for position in np.flatnonzero(is_at_bound).tolist():
            bound = getattr(model.parameters[position], side)
            yield (
                f"{names[position]} is at its {side} bound ({bound:.4g}), so it has no standard "
                "error. This parameter is treated as fixed, so the standard errors of the other "
                "parameters may be too small."
            )
    if model.settings.weighting == "likelihood":
        squares = model.mean_squares(evaluation.errors)[:, 0]
        for number in np.flatnonzero(squares < 1e-6 * np.median(squares)):
            yield (
                f"{model.series[number].name} is fitted exactly and has taken all the weight, so "
                "the other indices have almost no effect. Maximum-likelihood weighting allows "
                "this. To prevent it, type adapt.weighting = input in option 12."
            )


def _correlation_notice(model: Model, uncertainty: Uncertainty) -> Iterator[str]:
    """Yield one notice if any pair of parameters is highly correlated, naming the worst pair."""
    names, size = _names(model), len(model.parameters)
    high = uncertainty.correlations_above(HIGH_CORRELATION)
    for series, position in model.shapes.items():
        # A slope and its own intercept are always correlated, which says nothing about the data.
        high.pop((position, size + series), None)
    if high:
        i, j = max(high, key=lambda pair: abs(high[pair]))
        yield (
            f"Pairs of parameters with a correlation above {HIGH_CORRELATION}: {len(high)}. The "
            f"largest is {high[i, j]:.2f}, between {names[i]} and {names[j]}. The data cannot "
            "separate such parameters well, so the run may have too many parameters."
        )
