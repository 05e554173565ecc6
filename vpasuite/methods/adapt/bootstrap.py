"""Refit ADAPT to resampled data."""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from legacy_formats.errors import require
from vpasuite.arrays import Array
from vpasuite.methods.adapt.fit import AdaptResult
from vpasuite.methods.adapt.model import Model
from vpasuite.methods.adapt.search import linearise, minimise
from vpasuite.methods.adapt.uncertainty import Statistic
from vpasuite.methods.resampling import MOST_REPLICATES as MOST_REPLICATES
from vpasuite.methods.resampling import BootstrapSettings as BootstrapSettings
from vpasuite.methods.resampling import Columns, Replicates, in_batches, outcomes
from vpasuite.methods.resampling import Resampling as Resampling

_BATCH_CELLS = 400_000


@dataclass(frozen=True, eq=False)
class Bootstrap(Replicates):
    """ADAPT's replicates. `theta` is on the fitted scale, in the order of the fit's `names`."""

    fit: AdaptResult = field(repr=False)

    @property
    def parameters(self) -> Statistic:
        natural = np.where(self.fit.logged, np.exp(self.theta), self.theta)
        return summarise(self.fit.parameters.value, natural)

    @property
    def survivor_statistics(self) -> Statistic:
        return summarise(self.fit.survivor_statistics.value, self.next_n)


def summarise(estimate: Array, replicates: Array) -> Statistic:
    return Statistic(estimate, replicates.std(axis=0, ddof=1), replicates.mean(axis=0) - estimate)


def bootstrap(
    fit: AdaptResult,
    settings: BootstrapSettings | None = None,
    executor: Executor | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Bootstrap:
    """Bootstrap a fit. `progress` is called with the replicates done and their total."""
    settings, model = settings or BootstrapSettings(), fit.model
    require(
        settings.resampling != "data" or not np.isnan(model.se).any(),
        "the bootstrap of the index data needs an s.e. for every index.",
    )
    require(model.stock.plus_group or not settings.vary_f_ratios, "F ratios need a plus group.")
    cells = (fit.f.size + len(model.year)) * (len(model.parameters) + 1)
    batch = int(np.clip(_BATCH_CELLS // cells, 1, 100))
    task = partial(_refit, model, fit.uncertainty.theta[: len(model.parameters)], settings)
    return Bootstrap(fit, settings, *in_batches(task, fit, settings, batch, executor, progress))


@np.errstate(all="ignore")
def _refit(
    model: Model, theta: Array, settings: BootstrapSettings, size: int, seed: np.random.SeedSequence
) -> Columns:
    random = np.random.default_rng(seed)
    observed, noise = _resample(model, theta, settings, size, random), None
    if settings.vary_f_ratios:
        default = np.where(np.array(model.stock.years) < 1975, 0.4, 0.25)[:, None]
        sd = default if settings.f_ratio_sd is None else settings.f_ratio_sd
        noise = np.exp(sd * random.standard_normal((len(default), size)))
    start = np.tile(theta, (size, 1))
    solution = minimise(model, start, linearise(model, start, observed, noise), observed, noise)
    found = model.evaluate(solution.theta.T, observed, noise)
    population, cohorts = found.population, found.population.cohorts
    good = (
        solution.converged & ~population.short.any(axis=0) & np.isfinite(found.errors.sum(axis=0))
    )
    m = np.broadcast_to(cohorts.m, cohorts.f.shape)
    columns = np.vstack([solution.theta.T, found.log_q]), population.next_n, cohorts.f, cohorts.n, m
    return outcomes(model.stock, *(np.moveaxis(column, -1, 0)[good] for column in columns))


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
    return data
