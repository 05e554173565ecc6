"""Bootstrap XSA: rerun it with new errors in the CPUE and in shrinkage, many runs at a time."""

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
    sum_by_group,
)

# A batch of this many cells and observations stays in the processor's cache.
_BATCH_CELLS = 30_000


def _batch(fit: XsaResult) -> int:
    """Return how many replicates of this run to iterate together."""
    return _BATCH_CELLS // (len(fit.problem.cells.m) + len(fit.problem.observations.t))


def _residuals(fit: XsaResult) -> Array:
    """Return the observed less the fitted ln CPUE, for each observation.

    At recruit ages, the fitted value lies on the regression line of ln CPUE on ln N.
    """
    problem, recruits = fit.problem, fit.problem.regressed
    now = cohort_analysis(problem.cells, fit.log_survivors)
    log_cpue = adjusted_log_cpue(problem.observations, now)
    log_n = now.log_n[problem.observations.cell]
    residuals = constant_catchability(problem, log_cpue - log_n)[1]
    if len(recruits.item) and fit.settings.has_regressed_by(fit.iterations):
        line = regress(log_n[recruits.item], log_cpue[recruits.item], recruits, calibration=True)
        # The line's residuals are in ln N, so they are divided by its slope to give ln CPUE.
        residuals[recruits.item] = line.residual / line.slope[recruits.group]
    return residuals


def _cpue(fit: XsaResult, errors: Errors) -> Array:
    """Return ln CPUE by [replicate, observation], with each fleet's residuals drawn anew."""
    observations, shape = fit.problem.observations, (len(fit.stock.years), fit.problem.ages)
    residuals, log_cpue = _residuals(fit), np.tile(observations.log_cpue, (errors.size, 1))
    fleet = fit.layout.series_fleet[observations.series]
    for number in np.unique(fleet):
        of_fleet, residual_table = fleet == number, np.full(shape, np.nan)
        residual_table.flat[observations.cell[of_fleet]] = residuals[of_fleet]
        changes = errors.of_series(residual_table).reshape(errors.size, -1)
        log_cpue[:, of_fleet] += changes[:, observations.cell[of_fleet]]
    return log_cpue


def _f_errors(fit: XsaResult, errors: Errors) -> Array:
    """Draw the errors of shrinkage to the mean F, by [replicate, cohort that is shrunk].

    They come from how far such a mean was from the estimated F in each year of the run. They are
    errors in log survivors, which is what XSA averages. They are not added to F itself, because a
    large error there would leave a cohort with almost no survivors.
    """
    problem, settings, ages = fit.problem, fit.settings, fit.problem.ages
    f, m = fit.f[:, :ages], fit.stock.natural_mortality[:, :ages]
    means = mean_f_before(f, settings.shrink_years)
    # The oldest true age is shrunk to the mean of younger ages, and not of earlier years.
    younger = f[:, max(ages - 1 - settings.shrink_ages, 0) : -1]
    means[:, -1] = ratio(younger.sum(axis=1), (younger > 0).sum(axis=1))
    # Survivors are proportional to the catch, so a catch of 1 serves for their ratio.
    at_mean_f, at_estimated_f = (survivors_from(np.ones(f.shape), x, m) for x in (means, f))
    history = np.where(f > 0, np.log(at_mean_f / at_estimated_f), np.nan)
    # Where no fleet competes with it, the s.e. of shrinkage has no effect, and so no meaning.
    tuned = (
        sum_by_group(problem.observations.cohort, problem.observations.prior, len(problem.seeds))
        > 0
    )
    oldest = errors.of_series(history[:, -1:])[..., 0]
    last = errors.of_last_year(history[:, :-1], np.where(tuned[:-ages:-1], settings.shrink_se, 0.0))
    # In cohort order: the oldest age year by year, then the last year from old ages to young.
    return np.hstack([oldest, last[:, ::-1]])[:, problem.f_shrinkage.cohort]


def _n_errors(fit: XsaResult, errors: Errors) -> Array:
    """Draw the errors of shrinkage to the population mean, by [replicate, recruit age].

    They come from how far that mean was from each year's log survivors at the same age.
    """
    now = cohort_analysis(fit.problem.cells, fit.log_survivors)
    mean = population_shrinkage(fit.problem, now).log_survivors
    log_survivors = (now.log_n - now.z).reshape(-1, fit.problem.ages)[:, : len(mean)]
    return errors.of_last_year(mean - log_survivors)


@np.errstate(all="ignore")
def _replicates(
    fit: XsaResult, settings: BootstrapSettings, size: int, seed: np.random.SeedSequence
) -> Columns:
    """Make one batch of `size` XSA replicates, and return the columns of `Replicates` for it.

    Replicates that fail are left out, so the columns may have fewer than `size` rows.
    """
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
    log_survivors, f, log_n, updated = _refit(fit, variants)
    good = np.isfinite(log_survivors).all(axis=1)
    plus_factors = 1.0 if factors is None else factors[good, :, -1]
    ends = final_survivors(updated[good], fit.problem.ages, fit.settings)
    return tuned_outcomes(
        fit, log_survivors[good], f[good], np.exp(log_n[good]), f[good, :, -1], plus_factors, ends
    )


def _refit(fit: XsaResult, variants: Variants) -> tuple[Array, Array, Array, Array]:
    """Rerun XSA for each variant, and return (log survivors, F, ln N, last update).

    The first axis of each is the run, and a run that does not converge has NaN. Each run starts
    from the seeds. If `fit` itself stopped short of convergence, the runs go no further than its
    last iteration, and are kept whether or not they converged.
    """
    runs = len(variants.shrink_se)
    limit = fit.iterations + (FURTHER_ITERATIONS if fit.converged else 0)
    log_survivors, updated = np.full((2, runs, len(fit.log_survivors)), np.nan)
    f, log_n = np.full((2, runs, len(fit.stock.years), fit.problem.ages), np.nan)
    for stopped in iterate(fit.problem, variants, fit.settings.without_pauses(), limit):
        kept = stopped.converged | (not fit.converged)
        kept_runs = stopped.runs[kept]
        log_survivors[kept_runs], f[kept_runs] = stopped.log_survivors[kept], stopped.f[kept]
        log_n[kept_runs], updated[kept_runs] = stopped.log_n[kept], stopped.updated[kept]
    return log_survivors, f, log_n, updated


bootstrap = partial(tuned_bootstrap, _replicates, _batch)
