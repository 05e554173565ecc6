"""Functions that the program no longer calls, kept for programs written for earlier releases."""

from collections.abc import Sequence

import numpy as np

from vpasuite.analysis.catch_advice.biology import recent_biology
from vpasuite.analysis.catch_advice.contributions import Contribution
from vpasuite.analysis.catch_advice.scenarios import Advice
from vpasuite.analysis.catch_advice.settings import AdviceSettings
from vpasuite.analysis.fishing import Schedule
from vpasuite.arrays import Array
from vpasuite.methods import adhoc_bootstrap
from vpasuite.methods.adhoc import AdHocResult
from vpasuite.methods.adhoc import Variants as AdHocVariants
from vpasuite.methods.errors import Errors, Resampling
from vpasuite.methods.result import Assessment
from vpasuite.methods.xsa import bootstrap as xsa_bootstrap
from vpasuite.methods.xsa.convergence import Variants
from vpasuite.methods.xsa.fit import XsaResult
from vpasuite.methods.xsa.settings import REGRESSION_FROM
from vpasuite.reports.diagnosis import _entries
from vpasuite.runs.digest import Finding
from vpasuite.stock import Stock

FIRST_REGRESSION = REGRESSION_FROM["flxsa"]


def xsa_refit(fit: XsaResult, log_cpue: Array) -> Array:
    """Refit XSA to other observations, and return the log survivors of each refit.

    `log_cpue` has one row of observations for each refit, and the result has one row for each too.
    A refit that does not converge gives NaN, unless `fit` itself did not converge.
    """
    variants = Variants(np.full(len(log_cpue), fit.settings.shrink_se), log_cpue)
    return xsa_bootstrap._refit(fit, variants)[0]


def adhoc_refit(fit: AdHocResult, changes: Array) -> Array:
    """Refit ad hoc tuning to changed CPUE, and return the last year's F as [age, run].

    `changes` are added to ln CPUE, and are by [fleet, year, age, run]. A run that does not converge
    has NaN, and so does an age whose F reaches a limit.
    """
    return adhoc_bootstrap._refit(fit, AdHocVariants(changes, np.zeros(changes.shape[2:])))


def disturbances(
    residuals: Array, time_weights: Array, kind: Resampling, size: int, random: np.random.Generator
) -> Array:
    """Return random changes to a fleet's ln CPUE for a bootstrap, as [replicate, year, age].

    Adding them to ln CPUE replaces the fleet's `residuals`, by [year, age], with resampled ones.
    `time_weights` are the weights of the years, `kind` is the way of resampling, and `size` is the
    number of replicates.
    """
    return Errors(time_weights, kind, size, random).of_series(residuals)


def finding_lines(findings: Sequence[Finding], width: int = 80) -> list[str]:
    """Return the findings of a diagnosis as numbered entries of text, wrapped to `width`."""
    return list(_entries(findings, width)) or ["No fault was found in the fleets' fit."]


def mean_schedules(
    result: Assessment, settings: AdviceSettings, notices: list[str]
) -> tuple[Schedule, Schedule]:
    """Return the selection, M, weights and maturity at age that are assumed for the advice year.

    The first schedule has the weights of the whole catch. In the second, the catch weights are the
    kg landed per fish caught. Any assumptions are added to `notices`.
    """
    return recent_biology(result, settings, notices).schedules()


def contributions(advice: Advice) -> list[Contribution]:
    """Return each year class's share of the leading scenario's catch and SSB, youngest first."""
    return advice.contributions


def with_plus_group(stock: Stock, age: int) -> Stock:
    """Return the stock with all ages from `age` up summed into one plus group."""
    return stock._with_plus_group(age)
