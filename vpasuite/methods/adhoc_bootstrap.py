"""Repeat ad hoc tuning on resampled CPUE, many replicates at a time."""

from dataclasses import replace
from functools import partial

import numpy as np

from vpasuite.arrays import Array
from vpasuite.methods.adhoc import (
    F_RANGE,
    SHRINK_YEARS,
    AdHocResult,
    FleetData,
    combine,
    fit_catchability,
    prepare,
)
from vpasuite.methods.cohort import MeanOfYounger, back_calculate, oldest_f_rule
from vpasuite.methods.outlook import FURTHER_ITERATIONS
from vpasuite.methods.resampling import (
    BootstrapSettings,
    Columns,
    disturbances,
    tuned_bootstrap,
    tuned_outcomes,
)

_BATCH_CELLS = 300_000


def _batch(fit: AdHocResult) -> int:
    return _BATCH_CELLS // fit.catchability.residuals.size


@np.errstate(all="ignore")
def _replicates(
    fit: AdHocResult, settings: BootstrapSettings, size: int, seed: np.random.SeedSequence
) -> Columns:
    random, stock = np.random.default_rng(seed), fit.stock
    changes = [
        disturbances(residuals, fit.time_weights, settings.resampling, size, random)
        for residuals in fit.catchability.residuals
    ]
    final_f = refit(fit, np.moveaxis(np.array(changes), 1, -1))
    oldest_f = oldest_f_rule(stock, fit.settings.oldest_f)[0]
    good = np.isfinite(final_f).all(axis=0)
    final_f[:, ~good] = fit.combined.f[:, None]
    run = back_calculate(stock, final_f, oldest_f, exact=fit.settings.exact)
    columns = np.log(final_f), run.f, run.n, run.oldest_f
    return tuned_outcomes(fit, *(np.moveaxis(column, -1, 0)[good] for column in columns))


def _side_by_side(data: FleetData, changes: Array, first: int) -> FleetData:
    """Ages are tuned one by one, so each replicate's can stand beside the others as more ages."""
    runs, weight = changes.shape[-1], data.weight[:, first:]
    log_share = (data.log_share[..., None] + changes)[:, first:]
    return replace(
        data,
        log_share=log_share.reshape(*weight.shape[:2], -1),
        weight=weight.repeat(runs, axis=-1),
        enough=data.enough.repeat(runs, axis=-1),
        contributes=data.contributes.repeat(runs, axis=-1),
    )


def refit(fit: AdHocResult, changes: Array) -> Array:
    """Final-year F by [age, run] for changes in ln CPUE by [fleet, year, age, run].

    Each run starts from the fit, and is NaN if it does not converge.
    """
    settings, data = fit.settings, prepare(fit.stock, fit.fleets, fit.settings)
    # The years before both the tuning and the shrinkage have no say.
    first = min(int(data.weight.any(axis=(0, 2)).argmax()), len(fit.stock.years) - SHRINK_YEARS - 1)
    first = max(first, 0) * bool(fit.stock.catch_numbers.all())
    stock = fit.stock.select(first_year=fit.stock.years[first])
    oldest_f = oldest_f_rule(fit.stock, settings.oldest_f)[0]
    oldest_f = oldest_f if isinstance(oldest_f, MeanOfYounger) else oldest_f[first:]
    live = np.arange(changes.shape[-1])
    final_f = np.tile(fit.combined.f[:, None], len(live))
    found, own = np.full(final_f.shape, np.nan), _side_by_side(data, changes, first)
    for _ in range(FURTHER_ITERATIONS):
        f = back_calculate(stock, final_f, oldest_f, exact=True).f[:, :-1]
        f = f.reshape(len(f), -1)
        tuned = combine(fit_catchability(own, f), f, final_f.ravel(), own, settings).f
        tuned = tuned.reshape(final_f.shape)
        done = ~(np.abs(tuned - final_f).sum(axis=0) >= settings.tolerance)
        found[:, live[done]], live, final_f = tuned[:, done], live[~done], tuned[:, ~done]
        if not len(live):
            break
        if done.any():
            own = _side_by_side(data, changes[..., live], first)
    return np.where(np.isin(found, F_RANGE), np.nan, found)


bootstrap = partial(tuned_bootstrap, _replicates, _batch)
