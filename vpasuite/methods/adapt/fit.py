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
    """What a fit needs of its bootstrap."""

    @property
    def parameters(self) -> Statistic: ...
    @property
    def bias_conflict(self) -> str: ...


@dataclass(frozen=True, eq=False)
class SeriesFit:
    """One index against the model. `abundance` is what it indexes, before catchability."""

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
    """`rss` is the unweighted sum of squared index residuals; `objective` is what was minimised.

    `stock` carries any M that was assigned or estimated. Parameter arrays follow `names`.
    An adjusted result keeps the plain fit as `unadjusted`.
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
        return _names(self.model)

    @property
    def logged(self) -> list[bool]:
        return [each.logged for each in self.model.parameters] + [True] * len(self.indices)

    @property
    def parameters(self) -> Statistic:
        """The parameters on their natural scale, with delta-method s.e. and bias."""
        u = self.uncertainty
        value = np.where(self.logged, np.exp(u.theta), u.theta)
        slope = np.where(self.logged, value, 1.0)
        return Statistic(value, slope * u.se, slope * (u.bias + self.logged * u.se**2 / 2))

    @property
    def survivor_statistics(self) -> Statistic:
        """`next_n`, by age, with its s.e. and bias."""
        return self.uncertainty.delta(lambda population: population.next_n)

    @blaming("adapt.result")
    def bias_adjusted(
        self, replicates: BiasSource | None = None, *, analytical: bool = False
    ) -> AdaptResult:
        """The VPA from the parameters less their bias. The statistics stay those of the fit.

        replicates: a bootstrap, whose bias is used in place of Box's analytical one.
        analytical: use Box's even so. If the two conflict, the result has a caution either way.
        """
        source = self if replicates is None or analytical else replicates
        u, size = self.uncertainty, len(self.model.parameters)
        theta, adjusted = u.theta[:size].copy(), source.parameters.adjusted
        for position in self.model.plan.positions:
            require(
                adjusted[position] > 0,
                f"the bias of {self.names[position]} is as large as its estimate, so the VPA "
                "cannot be adjusted. Keep the fit as it is, or simplify the formulation.",
            )
            theta[position] = np.log(adjusted[position])
        result = self.reworked("ADAPT (bias adjusted)", theta=theta, adjustment="bias")
        kind = "analytical bias" if source is self else "bootstrap's bias"
        note = f"The numbers kept are adjusted by the {kind}. In option 12, adapt.bias chooses."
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
        """This fit with its VPA worked again from other parameters, or under another plan."""
        fit, theta = self.unadjusted or self, self.uncertainty.theta if theta is None else theta
        fields = _population_fields(fit.model, populate(plan or fit.model.plan, theta[:, None]))
        return replace(
            fit, method=method, adjustment=adjustment, unadjusted=fit, notices=fit.notes, **fields
        )


def _names(model: Model) -> list[str]:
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
    settings: the formulation. By default every cohort that an index covers is estimated.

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
    work = (stock.catch_numbers.size + len(model.year)) * len(model.parameters)
    require(
        work <= MAX_ADAPT_SIZE,
        f"{len(model.parameters)} parameters x {work // len(model.parameters):,} cells and index "
        f"values is over ADAPT's limit of {MAX_ADAPT_SIZE:,}. Raise first_year, or lower last_age.",
    )
    start = model.parameters.fitted_scale("start")[None]
    first = linearise(model, start)
    require(
        np.isfinite(first.objective[0]),
        "the starting values give no usable VPA. Give others in adapt.estimate, or lower last_age.",
    )
    check_start(model, first)
    solution = best_minimum(model, start, first)
    theta = solution.theta
    check_solution(model, theta)
    found = model.evaluate(theta[:, None])
    uncertainty = Uncertainty(
        model.on_one_side(found.population), np.concatenate([theta, found.log_q[:, 0]]), found
    )
    errors = found.errors[:, 0]
    columns = (found.predicted[:, 0], found.abundance[:, 0], errors)
    parts = [np.split(x, model.firsts[1:]) for x in (model.time[:, 0] + stock.years[0], *columns)]
    return AdaptResult(
        method="ADAPT",
        settings=settings,
        converged=solution.converged,
        iterations=solution.iterations,
        notices=(*model.notices, *_correlations(model, uncertainty)),
        doubts=(*solution.doubts, *_doubts(model, uncertainty, found)),
        fleets=fleets,
        rss=float(errors @ errors),
        objective=float(model.objective(found.errors, found.penalties)[0]),
        penalties={
            penalty.name: float((rows**2).sum()) + penalty.constant
            for penalty, rows in zip(model.penalties, found.penalties, strict=True)
        },
        indices=list(map(SeriesFit, model.series, *parts, found.log_q[:, 0].tolist())),
        model=model,
        uncertainty=uncertainty,
        **_population_fields(model, found.population),
    )


@blaming("adapt.estimate_ages")
def _require_enough_points(model: Model) -> None:
    require(model.parameters, "nothing is estimated. Estimate a cohort, or use a user-defined VPA.")
    size, points = len(model.parameters) + len(model.series), len(model.observed)
    free = size - (2 * len(model.stock.years) - 1) * (model.plan.plus_method == "consistent")
    require(
        free < points,
        f"there are {free} parameters ({', '.join(_names(model)[:3])} ...) but only {points} index "
        "values. Estimate fewer cohorts, or add indices.",
    )


@blaming("adapt.assign", "adapt.plus_method")
def _population_fields(model: Model, population: Population) -> dict[str, Any]:
    stock = model.stock
    if population.short.any():
        years = spans(np.array(stock.years)[population.short[:, 0]])
        raise InputError(
            f"the plus group or an assigned cohort is below its catch in {years}. Assign a larger "
            "number, or choose another plus-group method."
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


def _doubts(model: Model, uncertainty: Uncertainty, found: Evaluation) -> Iterator[str]:
    names, size = _names(model), len(model.parameters)
    at_bounds = model.parameters.at_bounds(uncertainty.theta[:size])
    for side, near in zip(("lower", "upper"), at_bounds, strict=True):
        for position in np.flatnonzero(near).tolist():
            bound = getattr(model.parameters[position], side)
            yield (
                f"{names[position]} is at its {side} bound ({bound:.4g}). It has no s.e., "
                "and the others take it as known, so they may be too small."
            )
    if model.settings.weighting == "likelihood":
        squares = model.mean_squares(found.errors)[:, 0]
        for number in np.flatnonzero(squares < 1e-6 * np.median(squares)):
            yield f"{model.series[number].name} is fitted exactly and has taken all the weight."


def _correlations(model: Model, uncertainty: Uncertainty) -> Iterator[str]:
    names, size = _names(model), len(model.parameters)
    high = uncertainty.correlations_above(HIGH_CORRELATION)
    for series, position in model.shapes.items():
        # A slope and its own intercept are always correlated, which says nothing about the data.
        high.pop((position, size + series), None)
    if high:
        i, j = max(high, key=lambda pair: abs(high[pair]))
        yield (
            f"Correlations above {HIGH_CORRELATION}: {len(high)}, the largest {high[i, j]:.2f} "
            f"between {names[i]} and {names[j]}. The formulation may have too many parameters."
        )
