"""Bootstrap ad hoc tuning: rerun it with new errors in the CPUE and in shrinkage."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from vpasuite.arrays import Array, ratio
from vpasuite.methods.adhoc import (
    F_RANGE,
    SHRINK_YEARS,
    AdHocResult,
    Variants,
    iterate,
    prepare,
)
from vpasuite.methods.cohort import MeanOfYounger, back_calculate, oldest_f_rule
from vpasuite.methods.errors import Errors, catch_factors, mean_f_before
from vpasuite.methods.outlook import FURTHER_ITERATIONS
from vpasuite.methods.resampling import (
    BootstrapSettings,
    Columns,
    tuned_bootstrap,
    tuned_outcomes,
)

# A batch holds about this many fleets x years x ages x replicates.
_BATCH_CELLS = 300_000


def _batch(fit: AdHocResult) -> int:
    """Return how many replicates of this run to iterate together."""
    return _BATCH_CELLS // fit.catchability.residuals.size


def _f_errors(fit: AdHocResult, errors: Errors) -> Array:
    """Draw what to add to the log of the mean F that each age is shrunk to, by [replicate, age].

    The errors come from how far such a mean was from the estimated F in each year of the run.
    """
    f = fit.f[:, : len(fit.combined.f)]
    history = np.log(ratio(mean_f_before(f, SHRINK_YEARS), f))
    # Where no fleet competes with it, the s.e. of shrinkage has no effect, and so no meaning.
    tuned = fit.combined.scaled_weights[:-1].any(axis=0)
    return errors.of_last_year(history, np.where(tuned, fit.settings.shrink_se, 0.0))


@np.errstate(all="ignore")
def _replicates(
    fit: AdHocResult, settings: BootstrapSettings, size: int, seed: np.random.SeedSequence
) -> Columns:
    """Make one batch of `size` replicates of ad hoc tuning, and return its `Replicates` columns.

    Replicates that fail are left out, so the columns may have fewer than `size` rows.
    """
    random, stock = np.random.default_rng(seed), fit.stock
    errors = Errors(fit.time_weights, settings.resampling, size, random)
    cpue_errors = np.array([errors.of_series(each) for each in fit.catchability.residuals])
    factors = catch_factors(settings.catch_sd, fit.f.shape, size, random)
    # The errors are drawn with the replicate as the first axis, but tuning has it as the last.
    factors_by_run = None if factors is None else np.moveaxis(factors, 0, -1)
    final_f = _refit(
        fit, Variants(np.moveaxis(cpue_errors, 1, -1), _f_errors(fit, errors).T, factors_by_run)
    )
    oldest_f = oldest_f_rule(stock, fit.settings.oldest_f)[0]
    good = np.isfinite(final_f).all(axis=0)
    # A failed run takes the fit's F, so that the VPA can be made for all. It is dropped after that.
    final_f[:, ~good] = fit.combined.f[:, None]
    run = back_calculate(
        stock, final_f, oldest_f, exact=fit.settings.exact, catch_factors=factors_by_run
    )
    theta, f, n, oldest = (
        np.moveaxis(column, -1, 0)[good] for column in (np.log(final_f), run.f, run.n, run.oldest_f)
    )
    return tuned_outcomes(
        fit, theta, f, n, oldest, 1.0 if factors is None else factors[good, :, -1]
    )


def _refit(fit: AdHocResult, variants: Variants) -> Array:
    """Tune again for each variant, and return the last-year F by [age, run].

    Each run starts from the F of `fit`. A run that does not converge has NaN, and so does an age
    whose F reaches a limit.
    """
    settings, data = fit.settings, prepare(fit.stock, fit.fleets, fit.settings)
    # Years before both the tuning and the shrinkage cannot affect last-year F, so they are cut off
    # for speed. With any zero catch all are kept, because the zero-catch rule looks further back.
    first = min(int(data.weight.any(axis=(0, 2)).argmax()), len(fit.stock.years) - SHRINK_YEARS - 1)
    first = max(first, 0) if fit.stock.catch_numbers.all() else 0
    stock = fit.stock.select(first_year=fit.stock.years[first])
    data = replace(data, log_share=data.log_share[:, first:], weight=data.weight[:, first:])
    cpue_errors, f_errors, factors = variants
    variants = Variants(
        cpue_errors[:, first:], f_errors, None if factors is None else factors[first:]
    )
    oldest_f = oldest_f_rule(fit.stock, settings.oldest_f)[0]
    oldest_f = oldest_f if isinstance(oldest_f, MeanOfYounger) else oldest_f[first:]
    start = np.tile(fit.combined.f[:, None], f_errors.shape[1])
    final_f = np.full(start.shape, np.nan)
    for stopped in iterate(stock, data, settings, oldest_f, start, FURTHER_ITERATIONS, variants):
        final_f[:, stopped.runs] = np.where(
            stopped.change < settings.tolerance, stopped.final_f, np.nan
        )
    return np.where(np.isin(final_f, F_RANGE), np.nan, final_f)


bootstrap = partial(tuned_bootstrap, _replicates, _batch)
