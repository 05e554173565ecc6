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

# Replicates are fitted together in batches of about this many array cells.
_BATCH_CELLS = 400_000


class Refits(NamedTuple):
    """The fits to a batch of bootstrap data sets. The last axis of each array is the replicate.

    theta: the fitted parameters, on the scale of the fit, without the catchabilities.
    found: the model's evaluation at `theta`.
    good: True for the fits that converged to a possible VPA.
    observed, noise: the data that were fitted, as `Model.evaluate` takes them.
    """

    theta: Array
    found: Evaluation
    good: Mask
    observed: Array
    noise: Array | None


# A function that adjusts refits. It returns the adjusted populations, and a mask of the usable
# ones.
Adjust = Callable[[Refits], tuple[Population, Mask]]


@dataclass(frozen=True, eq=False, repr=False)
class Bootstrap(Replicates):
    """The bootstrap replicates of an ADAPT fit, with the standard errors and bias that they give.

    `theta` is [replicate, parameter], on the scale of the fit and in the order of `fit.names`.
    """

    # ADAPT has its own corrections for bias, which the user chooses.
    shows_bias = False

    fit: AdaptResult = field(repr=False)

    @property
    def parameters(self) -> Statistic:
        """The fit's parameters on their natural scale, with the bootstrap's s.e. and bias."""
        natural = np.where(self.fit.logged, np.exp(self.theta), self.theta)
        return summarise(self.fit.parameters.value, natural)

    @property
    def survivor_statistics(self) -> Statistic:
        """N at age in the year after the last, with the bootstrap's s.e. and bias."""
        return summarise(np.nan_to_num(self._centre.next_n), self.next_n)

    @property
    def _centre(self) -> AdaptResult:
        """The result to compare the replicates with: an adjusted one only if they are adjusted."""
        return self.fit if self.settings.adjust_years else self.fit.unadjusted or self.fit

    @property
    def bias_conflict(self) -> str:
        """A caution if the bootstrap's bias disagrees with the analytical bias, or else "".

        They disagree if, for some parameter of the VPA, they differ by a tenth of the estimate or
        more, and by more than the bootstrap's own sampling error can explain.
        """
        resampled, analytical = self.parameters, self.fit.parameters
        gap = np.abs(resampled.bias - analytical.bias)
        # The bootstrap's bias is a mean, so its own s.e. is s.d. / sqrt(replicates).
        is_beyond_chance = gap > 3 * resampled.se / len(self.theta) ** 0.5
        gap = ratio(gap * is_beyond_chance, np.abs(resampled.value), 0.0)
        worst = max(self.fit.model.plan.positions, key=lambda position: gap[position], default=0)
        if gap[worst] < 0.1:
            return ""
        return (
            f"The bootstrap puts the bias of {self.fit.names[worst]} at "
            f"{resampled.bias[worst] / resampled.value[worst]:+.0%} of the estimate, but the "
            "analytical formula puts it at "
            f"{analytical.bias[worst] / resampled.value[worst]:+.0%}. The two disagree, so "
            "adjusting for bias is unsafe."
        )


def summarise(estimate: Array, replicates: Array) -> Statistic:
    """Return `estimate` with the s.e. and bias shown by `replicates`, as [replicate, ...]."""
    return Statistic(estimate, replicates.std(axis=0, ddof=1), replicates.mean(axis=0) - estimate)


def bootstrap(
    fit: AdaptResult,
    settings: BootstrapSettings | None = None,
    executor: Executor | None = None,
    progress: Callable[[int, int], None] | None = None,
    adjust: Adjust | None = None,
) -> Bootstrap:
    """Fit ADAPT again to many resampled data sets, and return the replicates.

    settings: how many replicates to make, and how to resample.
    executor: runs the batches of replicates, for instance in other processes.
    progress: is called with the number of replicates done, and their total.
    adjust: adjusts each batch of refits. It is needed if `settings.adjust_years` is given.

    Replicates that fail or run away are left out. Raises InputError if the settings do not suit the
    fit.
    """
    settings, model = settings or BootstrapSettings(), fit.model
    require(
        settings.resampling != "data" or not np.isnan(model.se).any(),
        "the bootstrap of the index data needs a standard error for every index. In option 12, "
        "give one for each fleet, as in index.se.1 = 0.3 for fleet 1. Or choose another kind of "
        "resampling.",
    )
    require(
        model.stock.plus_group or not settings.vary_f_ratios,
        "the bootstrap cannot vary the F ratios, because F ratios need a plus group and this "
        "stock has none. Run the bootstrap without varying them.",
    )
    require(
        adjust or not settings.adjust_years,
        "settings.adjust_years is given, but this function has no `adjust` argument to apply it. "
        "To adjust each replicate, use vpasuite.bootstrap.",
    )
    # One replicate evaluates every cell and term once, and once more for each parameter.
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
    """Draw one batch of `size` data sets, fit each, and return the results of the good fits.

    `theta` is the original solution, from which each search starts. The arrays returned are the
    fields of `Replicates`, each as [replicate, ...].
    """
    random = np.random.default_rng(seed)
    observed, noise = _resample(model, theta, settings, size, random), None
    if settings.vary_f_ratios:
        # Lognormal errors in the fixed F ratios: ICCAT form, equation (21).
        default_sd = np.where(np.array(model.stock.years) < 1975, 0.4, 0.25)[:, None]
        sd = default_sd if settings.f_ratio_sd is None else settings.f_ratio_sd
        noise = np.exp(sd * random.standard_normal((len(default_sd), size)))
    factors = catch_factors(settings.catch_sd, model.stock.catch_numbers.shape, size, random)
    if factors is not None:
        # `populate` takes the factors on the catches as further rows, below those on the ratios.
        ratios = np.ones((len(model.stock.years), size)) if noise is None else noise
        noise = np.vstack([ratios, factors.reshape(size, -1).T])
    refits = refit(model, theta, observed, noise)
    population, good = adjust(refits) if adjust else (refits.found.population, refits.good)
    cohorts, theta = population.cohorts, np.vstack([refits.theta, refits.found.log_q])
    m = np.broadcast_to(cohorts.m, cohorts.f.shape)
    columns = theta, population.next_n, cohorts.f, cohorts.n, m
    return outcomes(model.stock, *(np.moveaxis(column, -1, 0)[good] for column in columns))


def refit(model: Model, theta: Array, observed: Array, noise: Array | None) -> Refits:
    """Fit the model to each column of `observed`, with every search starting from `theta`.

    `observed` and `noise` are a bootstrap's index values and factors, as `Model.evaluate` takes
    them. Any log catchabilities at the end of `theta` are ignored.
    """
    start = np.tile(theta[: len(model.parameters)], (observed.shape[1], 1))
    solution = minimise(model, start, linearise(model, start, observed, noise), observed, noise)
    evaluation = model.evaluate(solution.theta.T, observed, noise)
    sound = ~evaluation.population.short.any(axis=0) & np.isfinite(evaluation.errors.sum(axis=0))
    return Refits(solution.theta.T, evaluation, solution.converged & sound, observed, noise)


def _resample(
    model: Model, theta: Array, settings: BootstrapSettings, size: int, random: np.random.Generator
) -> Array:
    """Return `size` new sets of index values about the solution `theta`, as [row, replicate].

    The first rows are the observations. The rest are offsets to the penalties' residuals, as
    `Model.evaluate` takes them. `settings.resampling` chooses how the errors are drawn.
    """
    fitted = model.evaluate(theta[:, None])
    shape, centre = (len(model.observed), size), fitted.predicted
    if settings.resampling == "residuals":
        # Only weighted residuals share one variance, so they are what can change places. Each is
        # then returned to the scale of the observation that receives it.
        scale = model.root_weights(fitted.errors)
        errors = random.choice((scale * fitted.errors)[:, 0], shape) / scale
    elif settings.resampling == "data":
        # Errors with the given s.e., about the observations: ICCAT form, equations (17)-(18).
        centre, errors = model.observed, model.se * random.standard_normal(shape)
    else:
        # Errors with each series' fitted s.d., about the predictions: equations (19)-(20).
        sd = np.sqrt(model.mean_squares(fitted.errors))[model.owner]
        errors = sd * random.standard_normal(shape)
    data: Array = (
        centre * np.exp(errors) if model.settings.errors == "lognormal" else centre + errors
    )
    return np.vstack(
        [data, *(_penalty_offsets(x, settings, size, random) for x in fitted.penalties)]
    )


def _penalty_offsets(
    residuals: Array, settings: BootstrapSettings, size: int, random: np.random.Generator
) -> Array:
    """Return what to add to a penalty's `residuals` in each replicate, as [residual, replicate].

    A penalty counts as data, so it gets new errors too. Left as it is, it would pull each replicate
    a second time, which would show as bias.
    """
    shape = len(residuals), size
    if settings.resampling == "residuals" and residuals.size:
        # A penalty's residuals need not average zero, so each is drawn with either sign.
        errors = random.choice(np.append(residuals, -residuals), shape)
    else:
        sd = np.sqrt((residuals**2).sum() / max(len(residuals), 1))
        errors = sd * random.standard_normal(shape)
    # The new errors replace the fitted residuals. Under "data" they are added to them.
    return np.asarray(errors - residuals * (settings.resampling != "data"))
