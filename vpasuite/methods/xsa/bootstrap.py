"""Refit XSA with new errors in the fleets and in shrinkage, many replicates at a time."""

from __future__ import annotations

from functools import partial

import numpy as np

from vpasuite.arrays import Array, ratio
from vpasuite.methods.catch_equation import survivors_from
from vpasuite.methods.errors import Errors, catch_factors, mean_f_before
from vpasuite.methods.outlook import FURTHER_ITERATIONS
from vpasuite.methods.resampling import (
    BootstrapSettings,
    Columns,
    tuned_bootstrap,
    tuned_outcomes,
)
from vpasuite.methods.xsa.convergence import Variants, final_survivors, iterate
from vpasuite.methods.xsa.fit import XsaResult
from vpasuite.methods.xsa.iteration import (
    adjusted_log_cpue,
    cohort_analysis,
    constant_catchability,
    population_shrinkage,
    regress,
    total,
)

# A batch of this many cells and observations stays in the processor's cache.
_BATCH_CELLS = 30_000


def _batch(fit: XsaResult) -> int:
    return _BATCH_CELLS // (len(fit.problem.cells.m) + len(fit.problem.observations.t))


def _residuals(fit: XsaResult) -> Array:
    """Observed less fitted ln CPUE, which at recruit ages is about the regression line."""
    problem, recruits = fit.problem, fit.problem.regressed
    now = cohort_analysis(problem.cells, fit.log_survivors)
    log_cpue = adjusted_log_cpue(problem.observations, now)
    log_n = now.log_n[problem.observations.cell]
    residuals = constant_catchability(problem, log_cpue - log_n)[1]
    if len(recruits.item) and fit.settings.has_regressed_by(fit.iterations):
        line = regress(log_n[recruits.item], log_cpue[recruits.item], recruits, calibration=True)
        residuals[recruits.item] = line.residual / line.slope[recruits.group]
    return residuals


def _cpue(fit: XsaResult, errors: Errors) -> Array:
    """Each replicate's ln CPUE."""
    observations, shape = fit.problem.observations, (len(fit.stock.years), fit.problem.ages)
    residuals, log_cpue = _residuals(fit), np.tile(observations.log_cpue, (errors.size, 1))
    fleet = fit.layout.series_fleet[observations.series]
    for number in np.unique(fleet):
        own, table = fleet == number, np.full(shape, np.nan)
        table.flat[observations.cell[own]] = residuals[own]
        changes = errors.of_series(table).reshape(errors.size, -1)
        log_cpue[:, own] += changes[:, observations.cell[own]]
    return log_cpue


def _f_errors(fit: XsaResult, errors: Errors) -> Array:
    """For each cohort that is shrunk to a mean F: those of the oldest age, then last year's.

    They are errors in log survivors, as XSA weighs them. A large one in F would empty a cohort.
    """
    problem, settings, ages = fit.problem, fit.settings, fit.problem.ages
    f, m = fit.f[:, :ages], fit.stock.natural_mortality[:, :ages]
    means = mean_f_before(f, settings.shrink_years)
    younger = f[:, max(ages - 1 - settings.shrink_ages, 0) : -1]
    means[:, -1] = ratio(younger.sum(axis=1), (younger > 0).sum(axis=1))
    at_mean, own = (survivors_from(np.ones(f.shape), x, m) for x in (means, f))
    history = np.where(f > 0, np.log(at_mean / own), np.nan)
    # Where no fleet competes with it, the s.e. of shrinkage has no effect, and so no meaning.
    tuned = total(problem.observations.cohort, problem.observations.prior, len(problem.seeds)) > 0
    oldest = errors.of_series(history[:, -1:])[..., 0]
    last = errors.of_last_year(history[:, :-1], np.where(tuned[:-ages:-1], settings.shrink_se, 0.0))
    return np.hstack([oldest, last[:, ::-1]])[:, problem.f_shrinkage.cohort]


def _n_errors(fit: XsaResult, errors: Errors) -> Array:
    """For each cohort that is shrunk to the mean N of the next age."""
    now = cohort_analysis(fit.problem.cells, fit.log_survivors)
    mean = population_shrinkage(fit.problem, now).log_survivors
    survivors = (now.log_n - now.z).reshape(-1, fit.problem.ages)[:, : len(mean)]
    return errors.of_last_year(mean - survivors)


@np.errstate(all="ignore")
def _replicates(
    fit: XsaResult, settings: BootstrapSettings, size: int, seed: np.random.SeedSequence
) -> Columns:
    random = np.random.default_rng(seed)
    errors = Errors(fit.layout.time_weights, settings.resampling, size, random)
    factors = catch_factors(settings.catch_sd, fit.f.shape, size, random)
    variants = Variants(
        np.full(size, fit.settings.shrink_se),
        _cpue(fit, errors),
        _f_errors(fit, errors),
        _n_errors(fit, errors),
        None if factors is None else factors[..., : fit.problem.ages],
    )
    found, f, log_n, updated = _refit(fit, variants)
    good = np.isfinite(found).all(axis=1)
    plus_factors = 1.0 if factors is None else factors[good, :, -1]
    ends = final_survivors(updated[good], fit.problem.ages, fit.settings)
    return tuned_outcomes(
        fit, found[good], f[good], np.exp(log_n[good]), f[good, :, -1], plus_factors, ends
    )


def _refit(fit: XsaResult, variants: Variants) -> tuple[Array, Array, Array, Array]:
    """Each variant's log survivors, F, ln N and last update, or NaN if it does not converge.

    Each starts afresh. If the fit stopped short of convergence, each stops where it did.
    """
    runs, limit = (
        len(variants.shrink_se),
        fit.iterations + (FURTHER_ITERATIONS if fit.converged else 0),
    )
    found, updated = np.full((2, runs, len(fit.log_survivors)), np.nan)
    f, log_n = np.full((2, runs, len(fit.stock.years), fit.problem.ages), np.nan)
    for stopped in iterate(fit.problem, variants, fit.settings.without_pauses(), limit):
        kept = stopped.converged | (not fit.converged)
        own = stopped.runs[kept]
        found[own], f[own] = stopped.log_survivors[kept], stopped.f[kept]
        log_n[own], updated[own] = stopped.log_n[kept], stopped.updated[kept]
    return found, f, log_n, updated


bootstrap = partial(tuned_bootstrap, _replicates, _batch)
