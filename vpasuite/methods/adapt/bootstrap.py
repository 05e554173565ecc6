"""Refit ADAPT to resampled data."""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import partial
from typing import Literal

import numpy as np

from legacy_formats.errors import require
from vpasuite.arrays import Array
from vpasuite.methods.adapt.fit import AdaptResult
from vpasuite.methods.adapt.model import Model
from vpasuite.methods.adapt.search import linearise, minimise
from vpasuite.methods.adapt.settings import one_of
from vpasuite.methods.adapt.uncertainty import Statistic

Resampling = Literal["residuals", "data", "parametric"]
MOST_REPLICATES = 100_000
_BATCH_CELLS = 400_000


@dataclass(frozen=True, kw_only=True)
class BootstrapSettings:
    """How the replicates are drawn.

    "residuals" resamples them all (ADAPT 2.1). "data" adds errors with the input s.e. to the
    observations, and "parametric" adds errors with each index's fitted s.d. to the predictions
    (ICCAT form, 5.2.1-5.2.2). `vary_f_ratios` also disturbs the fixed plus-group F ratios (5.2.3),
    with log s.d. `f_ratio_sd`: by default 0.4 before 1975 and 0.25 since.
    """

    replicates: int = 1000
    seed: int = 1
    resampling: Resampling = "residuals"
    vary_f_ratios: bool = False
    f_ratio_sd: float | None = None

    def __post_init__(self) -> None:
        one_of(self.resampling, Resampling, "the resampling")
        require(2 <= self.replicates <= MOST_REPLICATES, f"use 2-{MOST_REPLICATES} replicates.")
        require(self.seed >= 0, "the seed cannot be negative.")
        require(0 <= (self.f_ratio_sd or 0) <= 5, "the s.d. of the F ratios must lie in 0-5.")


@dataclass(frozen=True, eq=False)
class Bootstrap:
    """The replicates that converged, one a row. `theta` is on the fitted scale."""

    fit: AdaptResult = field(repr=False)
    settings: BootstrapSettings
    theta: Array = field(repr=False)
    next_n: Array = field(repr=False)
    final_f: Array = field(repr=False)

    @property
    def failed(self) -> int:
        return self.settings.replicates - len(self.theta)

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
    """Bootstrap a fit. `progress` is called with the replicates done and their total.

    Batches depend on the problem alone and each has its own seed, so any executor, with any number
    of workers, gives the same result.
    """
    settings, model = settings or BootstrapSettings(), fit.model
    require(
        settings.resampling != "data" or not np.isnan(model.se).any(),
        "the bootstrap of the index data needs an s.e. for every index.",
    )
    require(model.stock.plus_group or not settings.vary_f_ratios, "F ratios need a plus group.")
    cells = (fit.f.size + len(model.year)) * (len(model.parameters) + 1)
    batch = int(np.clip(_BATCH_CELLS // cells, 1, 100))
    sizes = [min(batch, settings.replicates - i) for i in range(0, settings.replicates, batch)]
    task = partial(_refit, model, fit.uncertainty.theta[: len(model.parameters)], settings)
    seeds = np.random.SeedSequence(settings.seed).spawn(len(sizes))
    batches = []
    for found in executor.map(task, sizes, seeds) if executor else map(task, sizes, seeds):
        batches.append(found)
        if progress:
            progress(sum(sizes[: len(batches)]), settings.replicates)
    result = Bootstrap(fit, settings, *map(np.concatenate, zip(*batches, strict=True)))
    require(len(result.theta) > 1, "the bootstrap replicates failed. Simplify the formulation.")
    return result


@np.errstate(all="ignore")
def _refit(
    model: Model, theta: Array, settings: BootstrapSettings, size: int, seed: np.random.SeedSequence
) -> tuple[Array, ...]:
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
    columns = np.vstack([solution.theta.T, found.log_q]), population.next_n, cohorts.f[-1]
    return tuple(column.T[good] for column in columns)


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
