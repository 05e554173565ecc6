"""Refit XSA to resampled CPUE, many replicates at a time."""

from dataclasses import replace
from functools import partial

import numpy as np

from vpasuite.arrays import Array
from vpasuite.methods.outlook import FURTHER_ITERATIONS
from vpasuite.methods.resampling import (
    BootstrapSettings,
    Columns,
    disturbances,
    tuned_bootstrap,
    tuned_outcomes,
)
from vpasuite.methods.xsa.fit import FIRST_REGRESSION, XsaResult, first_stop
from vpasuite.methods.xsa.iteration import (
    adjusted_log_cpue,
    cohort_analysis,
    constant_catchability,
    estimate,
    regress,
)
from vpasuite.methods.xsa.problem import Problem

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
    if len(recruits.item) and fit.iterations >= FIRST_REGRESSION:
        line = regress(log_n[recruits.item], log_cpue[recruits.item], recruits, calibration=True)
        residuals[recruits.item] = line.residual / line.slope[recruits.group]
    return residuals


@np.errstate(all="ignore")
def _replicates(
    fit: XsaResult, settings: BootstrapSettings, size: int, seed: np.random.SeedSequence
) -> Columns:
    random, observations = np.random.default_rng(seed), fit.problem.observations
    shape = len(fit.stock.years), len(fit.stock.true_ages)
    residuals, log_cpue = _residuals(fit), np.tile(observations.log_cpue, (size, 1))
    fleet = fit.layout.series_fleet[observations.series]
    for number in np.unique(fleet):
        own, table = fleet == number, np.full(shape, np.nan)
        table.flat[observations.cell[own]] = residuals[own]
        changes = disturbances(table, fit.layout.time_weights, settings.resampling, size, random)
        log_cpue[:, own] += changes.reshape(size, -1)[:, observations.cell[own]]
    found = refit(fit, log_cpue)
    found = found[np.isfinite(found).all(axis=1)]
    now = cohort_analysis(fit.problem.repeated(len(found)).cells, found.ravel())
    f, n = now.f.reshape(-1, *shape), np.exp(now.log_n).reshape(-1, *shape)
    return tuned_outcomes(fit, found, f, n, f[..., -1])


def _with_data(single: Problem, log_cpue: Array) -> Problem:
    problem = single.repeated(len(log_cpue))
    return replace(problem, observations=problem.observations._replace(log_cpue=log_cpue.ravel()))


def refit(fit: XsaResult, log_cpue: Array) -> Array:
    """The log survivors for each row of observations, or NaN if they do not converge.

    Each starts afresh. If the fit stopped short of convergence, each stops where it did.
    """
    settings, single, ages = fit.settings, fit.problem, len(fit.stock.true_ages)
    limit = fit.iterations + FURTHER_ITERATIONS * fit.converged
    earliest_stop = first_stop(single)
    found = np.full((len(log_cpue), len(single.seeds)), np.nan)
    live, previous = np.arange(len(found)), np.zeros((len(found), ages))
    problem, waiting = _with_data(single, log_cpue), np.ones(len(found), dtype=bool)
    log_survivors = np.log(problem.seeds).reshape(len(live), -1)
    for iteration in range(1, limit + 1):
        now = cohort_analysis(problem.cells, log_survivors.ravel())
        final_f = now.f.reshape(len(live), -1)[:, -ages:]
        change = np.abs(final_f - previous).sum(axis=1)
        done = (change < settings.tolerance) & (iteration >= earliest_stop) | np.isnan(change)
        done = waiting & (done | (iteration == limit and not fit.converged))
        found[live[done]], waiting = log_survivors[done], waiting & ~done
        if not waiting.any():
            break
        shrinkage = np.full(len(problem.f_shrinkage.cohort), settings.shrink_se**-2.0)
        update = estimate(problem, now, settings, shrinkage, iteration >= FIRST_REGRESSION)
        previous, log_survivors = final_f, update.log_survivors.reshape(len(live), -1)
        if waiting.mean() < 0.6:
            live, previous, log_survivors = live[waiting], previous[waiting], log_survivors[waiting]
            problem, waiting = _with_data(single, log_cpue[live]), waiting[waiting]
    return found


bootstrap = partial(tuned_bootstrap, _replicates, _batch)
