"""Refit ADAPT to resampled data."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

from legacy_formats.errors import require
from vpasuite.arrays import Array, Mask, ratio
from vpasuite.methods.adapt.fit import AdaptResult
from vpasuite.methods.adapt.model import Evaluation, Model
from vpasuite.methods.adapt.population import Population
from vpasuite.methods.adapt.search import linearise, minimise
from vpasuite.methods.adapt.uncertainty import Statistic
from vpasuite.methods.errors import catch_factors
from vpasuite.methods.resampling import MOST_REPLICATES as MOST_REPLICATES
from vpasuite.methods.resampling import BootstrapSettings as BootstrapSettings
from vpasuite.methods.resampling import Columns, Replicates, in_batches, outcomes
from vpasuite.methods.resampling import Resampling as Resampling

_BATCH_CELLS = 400_000


class Refits(NamedTuple):
    """Fits to `observed`, one a column; `good` marks those that converged."""

    theta: Array
    found: Evaluation
    good: Mask
    observed: Array
    noise: Array | None


# Gives the populations to keep in place of the refits' own, and which of them are good.
Adjust = Callable[[Refits], tuple[Population, Mask]]


@dataclass(frozen=True, eq=False, repr=False)
class Bootstrap(Replicates):
    """ADAPT's replicates. `theta` is on the fitted scale, in the order of the fit's `names`."""

    # ADAPT has its own corrections for bias, which the user chooses.
    shows_bias = False

    fit: AdaptResult = field(repr=False)

    @property
    def parameters(self) -> Statistic:
        natural = np.where(self.fit.logged, np.exp(self.theta), self.theta)
        return summarise(self.fit.parameters.value, natural)

    @property
    def survivor_statistics(self) -> Statistic:
        return summarise(np.nan_to_num(self._centre.next_n), self.next_n)

    @property
    def _centre(self) -> AdaptResult:
        """What the replicates are replicates of."""
        return self.fit if self.settings.adjust_years else self.fit.unadjusted or self.fit

    @property
    def bias_conflict(self) -> str:
        """Where this bias is over a tenth of an estimate from the analytical one, beyond chance."""
        own, analytical = self.parameters, self.fit.parameters
        gap = np.abs(own.bias - analytical.bias)
        gap = ratio(gap * (gap > 3 * own.se / len(self.theta) ** 0.5), np.abs(own.value), 0.0)
        worst = max(self.fit.model.plan.positions, key=lambda position: gap[position], default=0)
        if gap[worst] < 0.1:
            return ""
        return (
            f"The bootstrap's bias of {self.fit.names[worst]} is "
            f"{own.bias[worst] / own.value[worst]:+.0%} and the analytical one "
            f"{analytical.bias[worst] / own.value[worst]:+.0%}, so adjusting for bias is unsafe."
        )


def summarise(estimate: Array, replicates: Array) -> Statistic:
    return Statistic(estimate, replicates.std(axis=0, ddof=1), replicates.mean(axis=0) - estimate)


def bootstrap(
    fit: AdaptResult,
    settings: BootstrapSettings | None = None,
    executor: Executor | None = None,
    progress: Callable[[int, int], None] | None = None,
    adjust: Adjust | None = None,
) -> Bootstrap:
    """Bootstrap a fit. `progress` is called with the replicates done and their total."""
    settings, model = settings or BootstrapSettings(), fit.model
    require(
        settings.resampling != "data" or not np.isnan(model.se).any(),
        "the bootstrap of the index data needs an s.e. for every index.",
    )
    require(model.stock.plus_group or not settings.vary_f_ratios, "F ratios need a plus group.")
    require(adjust or not settings.adjust_years, "to adjust replicates, use vpasuite.bootstrap.")
    cells = (fit.f.size + len(model.year)) * (len(model.parameters) + 1)
    batch = int(np.clip(_BATCH_CELLS // cells, 1, 100))
    task = partial(
        _replicates, model, fit.uncertainty.theta[: len(model.parameters)], settings, adjust
    )
    columns = in_batches(task, fit, settings, batch, executor, progress)
    return Bootstrap(fit, settings, *columns).without_runaways()


@np.errstate(all="ignore")
def _replicates(
    model: Model,
    theta: Array,
    settings: BootstrapSettings,
    adjust: Adjust | None,
    size: int,
    seed: np.random.SeedSequence,
) -> Columns:
    random = np.random.default_rng(seed)
    observed, noise = _resample(model, theta, settings, size, random), None
    if settings.vary_f_ratios:
        default = np.where(np.array(model.stock.years) < 1975, 0.4, 0.25)[:, None]
        sd = default if settings.f_ratio_sd is None else settings.f_ratio_sd
        noise = np.exp(sd * random.standard_normal((len(default), size)))
    factors = catch_factors(settings.catch_sd, model.stock.catch_numbers.shape, size, random)
    if factors is not None:
        ratios = np.ones((len(model.stock.years), size)) if noise is None else noise
        noise = np.vstack([ratios, factors.reshape(size, -1).T])
    refits = refit(model, theta, observed, noise)
    population, good = adjust(refits) if adjust else (refits.found.population, refits.good)
    cohorts, theta = population.cohorts, np.vstack([refits.theta, refits.found.log_q])
    m = np.broadcast_to(cohorts.m, cohorts.f.shape)
    columns = theta, population.next_n, cohorts.f, cohorts.n, m
    return outcomes(model.stock, *(np.moveaxis(column, -1, 0)[good] for column in columns))


def refit(model: Model, theta: Array, observed: Array, noise: Array | None) -> Refits:
    """Fit each column of data, starting from `theta`."""
    start = np.tile(theta[: len(model.parameters)], (observed.shape[1], 1))
    solution = minimise(model, start, linearise(model, start, observed, noise), observed, noise)
    found = model.evaluate(solution.theta.T, observed, noise)
    sound = ~found.population.short.any(axis=0) & np.isfinite(found.errors.sum(axis=0))
    return Refits(solution.theta.T, found, solution.converged & sound, observed, noise)


def _resample(
    model: Model, theta: Array, settings: BootstrapSettings, size: int, random: np.random.Generator
) -> Array:
    fitted = model.evaluate(theta[:, None])
    shape, centre = (len(model.observed), size), fitted.predicted
    if settings.resampling == "residuals":
        # Weighted residuals are the ones that are alike, and so can change places.
        scale = model.root_weights(fitted.errors)
        errors = random.choice((scale * fitted.errors)[:, 0], shape) / scale
    elif settings.resampling == "data":
        centre, errors = model.observed, model.se * random.standard_normal(shape)
    else:
        sd = np.sqrt(model.mean_squares(fitted.errors))[model.owner]
        errors = sd * random.standard_normal(shape)
    data: Array = (
        centre * np.exp(errors) if model.settings.errors == "lognormal" else centre + errors
    )
    return np.vstack([data, *(_offsets(x, settings, size, random) for x in fitted.penalties)])


def _offsets(
    residuals: Array, settings: BootstrapSettings, size: int, random: np.random.Generator
) -> Array:
    """A penalty counts as data, so it gets new errors too.

    Left as it is, it would pull each replicate a second time, which would show as bias.
    """
    shape = len(residuals), size
    if settings.resampling == "residuals" and residuals.size:
        errors = random.choice(np.append(residuals, -residuals), shape)
    else:
        errors = np.sqrt((residuals**2).sum() / max(len(residuals), 1)) * random.standard_normal(
            shape
        )
    return np.asarray(errors - residuals * (settings.resampling != "data"))
