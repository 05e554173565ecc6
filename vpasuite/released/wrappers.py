"""Functions that the program no longer calls."""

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
    """The log survivors for each row of observations, or NaN if they do not converge."""
    variants = Variants(np.full(len(log_cpue), fit.settings.shrink_se), log_cpue)
    return xsa_bootstrap._refit(fit, variants)[0]


def adhoc_refit(fit: AdHocResult, changes: Array) -> Array:
    """Final-year F by [age, run] for changes in ln CPUE by [fleet, year, age, run]."""
    return adhoc_bootstrap._refit(fit, AdHocVariants(changes, np.zeros(changes.shape[2:])))


def disturbances(
    residuals: Array, time_weights: Array, kind: Resampling, size: int, random: np.random.Generator
) -> Array:
    """What to add to a fleet's ln CPUE, by [replicate, year, age], to give it other residuals."""
    return Errors(time_weights, kind, size, random).of_series(residuals)


def finding_lines(findings: Sequence[Finding], width: int = 80) -> list[str]:
    return list(_entries(findings, width)) or ["No fault was found in the fleets' fit."]


def mean_schedules(
    result: Assessment, settings: AdviceSettings, notices: list[str]
) -> tuple[Schedule, Schedule]:
    """The two schedules of the advice year."""
    return recent_biology(result, settings, notices).schedules()


def contributions(advice: Advice) -> list[Contribution]:
    """Return each year class's share of the advised catch and of SSB, youngest first."""
    return advice.contributions


def with_plus_group(stock: Stock, age: int) -> Stock:
    """Return the stock with all ages from `age` up summed into one plus group."""
    return stock._with_plus_group(age)
