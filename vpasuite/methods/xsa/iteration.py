"""One XSA iteration: a Cohort analysis, then new estimates of each cohort's survivors.

`problem.py` explains cells, series, observations and cohorts. Equations are cited from Darby and
Flatman (1994), Appendix 8.
"""

from typing import NamedTuple

import numpy as np

from vpasuite.arrays import Array, Ints, Mask
from vpasuite.methods.catch_equation import mean_survival, survivors_from
from vpasuite.methods.xsa.problem import Cells, Members, Observations, Problem
from vpasuite.methods.xsa.settings import XsaSettings

# The standard error that takes the weight away from a regression with extreme estimates.
EXTREME_SE = 99.99
# A regression estimate a million times off the VPA counts as extreme. Section 10.2.5 of the guide
# describes the rule, but gives no threshold.
_EXTREME_LOG_ERROR = float(np.log(1e6))
# This floor keeps the weight of a perfect fit finite.
_LEAST_VARIANCE = 1e-16


class Population(NamedTuple):
    """The result of a Cohort analysis: log survivors by cohort, and F, Z and ln N by cell."""

    log_survivors: Array
    f: Array
    z: Array
    log_n: Array


class Regression(NamedTuple):
    """The weighted lines ln N = intercept + slope x ln CPUE, one for each series.

    variance: the variance of ln N about the line.
    sxx, suu, sxu: weighted sums of squares and products about the means, with x for ln N and u for
        ln CPUE.
    residual: by observation, the line's ln N less the Cohort analysis's.
    leverage: by observation, the factor that turns `variance` into that of a prediction.
    """

    slope: Array
    intercept: Array
    variance: Array
    sxx: Array
    suu: Array
    sxu: Array
    residual: Array
    leverage: Array


class Estimates(NamedTuple):
    """What one iteration estimates from a Cohort analysis, ending in the new survivors.

    log_cpue: by observation, ln CPUE adjusted to 1 January.
    mean_log_q, q_variance: by series, its own mean ln q, and the variance about the q that it uses.
    residual: by observation, the ln N that the CPUE implies less the Cohort analysis's.
    weight: by observation, its weight in the mean of its cohort's survivors.
    extreme: by observation in a recruit regression, whether that regression gave extreme estimates.
    f_shrinkage_target, p_shrinkage_target: by shrunk cohort, the log survivors that the mean F and
        the population mean give.
    p_shrinkage_variance: the variance that goes with each population mean.
    log_survivors: by cohort, the weighted mean of all these estimates.
    """

    log_cpue: Array
    mean_log_q: Array
    q_variance: Array
    residual: Array
    weight: Array
    extreme: Mask
    f_shrinkage_target: Array
    p_shrinkage_target: Array
    p_shrinkage_variance: Array
    log_survivors: Array


def sum_by_group(group: Ints, values: Array, size: int = 0) -> Array:
    """Return the sum of the `values` in each group, for at least `size` groups."""
    return np.asarray(np.bincount(group, values, size), dtype=float)


def cohort_analysis(cells: Cells, log_survivors: Array) -> Population:
    """Return F, Z and ln N in every cell at once, from each cohort's log survivors.

    This is Pope's approximation, in the form of Darby and Flatman (1994), A8.2 (5).
    """
    end_n = cells.ecm * np.exp(log_survivors)[cells.cohort] + cells.later_catch
    # By A5.1 (1)-(3), exp(F) = 1 + catch x exp(-M/2) / end N, and `cells.catch` has that factor.
    f = np.log1p(cells.catch / end_n)
    z = f + cells.m
    return Population(log_survivors, f, z, np.log(end_n) + z)


def regress(log_n: Array, log_cpue: Array, members: Members, calibration: bool) -> Regression:
    """Fit a weighted line of ln N against ln CPUE for each series: A8.3 (8)-(10).

    `log_n` and `log_cpue` have one value for each entry of `members`, which gives its series and
    time weight. With `calibration`, the errors are taken to lie in the CPUE. Otherwise the
    regression is predictive, and they lie in N.
    """
    _, series, t = members
    weight = sum_by_group(series, t)
    mean_x, mean_u = (
        sum_by_group(series, t * log_n) / weight,
        sum_by_group(series, t * log_cpue) / weight,
    )
    # x is ln N and u is ln CPUE, each about the weighted mean of its series.
    x, u = log_n - mean_x[series], log_cpue - mean_u[series]
    tx, uu = t * x, u * u
    sxx, sxu, suu = (
        sum_by_group(series, tx * x),
        sum_by_group(series, tx * u),
        sum_by_group(series, t * uu),
    )
    slope = sxx / sxu if calibration else sxu / suu
    residual = slope[series] * u - x
    # The divisor is the summed weights less 2, as in the original's output. A8.3 (10) has n - 2.
    variance = sum_by_group(series, t * residual * residual) / (weight - 2)
    leverage = (1 + 1 / weight)[series] + uu / suu[series]
    return Regression(slope, mean_x - slope * mean_u, variance, sxx, suu, sxu, residual, leverage)


def weighted_moments(values: Array, members: Members) -> tuple[Array, Array]:
    """Return each group's weighted mean of `values`, and its weighted variance.

    The variance divides by the sum of the weights less 1.
    """
    item, group, t = members
    weight, x = sum_by_group(group, t), values[item]
    mean = sum_by_group(group, t * x) / weight
    return mean, sum_by_group(group, t * (x - mean[group]) ** 2) / (weight - 1)


class Pull(NamedTuple):
    """Estimates of the log survivors of some cohorts, with their weights."""

    cohort: Ints
    log_survivors: Array
    weight: Array


def adjusted_log_cpue(o: Observations, now: Population) -> Array:
    """Return each observation's ln CPUE as if it were taken on 1 January: A8.1 (2)-(3)."""
    z = now.z[o.cell]
    # Undo the deaths before the fleet starts to fish, and the mean deaths while it fishes.
    return o.log_cpue + o.alpha * z - np.log(mean_survival(o.duration * z))


def constant_catchability(problem: Problem, log_q: Array) -> tuple[Array, Array, Array]:
    """Estimate a constant catchability for each series: A8.3 (11).

    `log_q` is ln(adjusted CPUE / N) by observation. Return each series' time-weighted mean ln q,
    each observation's residual, and each series' variance of the residuals. Above the plateau age,
    the residuals are about the mean of the plateau age.
    """
    observed, series = problem.observations, problem.series
    mean = sum_by_group(observed.series, observed.t * log_q) / series.total
    residual = log_q - mean[series.q_from][observed.series]
    return (
        mean,
        residual,
        sum_by_group(observed.series, observed.t * residual * residual) / (series.total - 1),
    )


def recruit_regression(
    members: Members, log_n: Array, log_cpue: Array, calibration: bool
) -> tuple[Array, Array, Mask]:
    """Fit the regressions of the recruit ages, where q depends on year-class strength: A8.3.

    `log_n` and `log_cpue` cover all observations, and `members` picks those to regress. For each
    one picked, return its residual in ln N, the variance of its prediction, and whether its series
    is extreme. A series with any extreme estimate gets residuals of zero and an s.e. of 99.99,
    which takes away its weight (guide section 10.2.5).
    """
    fit = regress(log_n[members.item], log_cpue[members.item], members, calibration)
    # The negated comparison also catches NaN.
    is_wild = ~(np.abs(fit.residual) < _EXTREME_LOG_ERROR)
    variance = fit.variance[members.group] * fit.leverage
    if not is_wild.any():
        return fit.residual, variance, is_wild
    extreme = sum_by_group(members.group, is_wild.astype(float))[members.group] > 0
    return np.where(extreme, 0.0, fit.residual), np.where(extreme, EXTREME_SE**2, variance), extreme


def fleet_estimates(o: Observations, now: Population, residual: Array, variance: Array) -> Pull:
    """Return the log survivors that each observation implies, with its weight: A8.5 (13).

    `residual` is the implied ln N less the current one, and `variance` is its variance. The weight
    is time weight x fleet weight / (variance x ECF), where ECF is exp of F summed to the cohort's
    end.
    """
    current = now.log_survivors[o.cohort]
    # Survivors / N is 1 / ECZ. The prior holds ECM, so their product leaves 1 / ECF.
    weight = o.prior * np.exp(current - now.log_n[o.cell]) / variance
    return Pull(o.cohort, current + residual, weight)


def f_shrinkage(problem: Problem, now: Population, weight: Array) -> Pull:
    """Return the log survivors that each terminal catch implies at the mean F: A8.6 (17)-(20).

    `weight` is 1 / (shrinkage s.e.)^2, for each cohort that is shrunk or for all alike.
    """
    (item, group, share), cohort, catch, m = problem.f_shrinkage
    mean_f = sum_by_group(group, share * now.f[item])
    return Pull(cohort, np.log(survivors_from(catch, mean_f, m)) + problem.f_errors, weight)


def population_shrinkage(problem: Problem, now: Population) -> Pull:
    """Return the log survivors that the population mean gives to each recruit age: A8.6.

    That is the time-weighted mean ln N of the next age, and its weight is 1 / the variance of ln N.
    """
    if not len(problem.p_cohorts):
        return Pull(problem.p_cohorts, np.empty(0), np.empty(0))
    mean, variance = weighted_moments(now.log_n, problem.p_cells)
    return Pull(
        problem.p_cohorts, mean + problem.n_errors, 1 / np.maximum(variance, _LEAST_VARIANCE)
    )


def weighted_mean(current: Array, fleets: Pull, *shrinkages: Pull) -> Array:
    """Return each cohort's new log survivors, the weighted mean of its estimates: A8.6 (14).

    A cohort with no estimate keeps its `current` value.
    """
    weights = sum_by_group(fleets.cohort, fleets.weight, len(current))
    sums = sum_by_group(fleets.cohort, fleets.weight * fleets.log_survivors, len(current))
    for shrinkage in shrinkages:
        weights[shrinkage.cohort] += shrinkage.weight
        sums[shrinkage.cohort] += shrinkage.weight * shrinkage.log_survivors
    return np.where(weights == 0, current, sums / weights)


def estimate(
    problem: Problem, now: Population, settings: XsaSettings, shrinkage: Array, regression: bool
) -> Estimates:
    """Estimate the catchabilities, and then new survivors, from the Cohort analysis `now`.

    These are the steps of Darby and Flatman (1994), A8.1 and A8.3-A8.6.

    shrinkage: the weight of F shrinkage, 1 / s.e.^2, for each cohort that is shrunk or for all.
    regression: whether recruit ages use their regression. If not, their catchability is constant.
    """
    observed, recruits = problem.observations, problem.regressed
    log_cpue, log_n = adjusted_log_cpue(observed, now), now.log_n[observed.cell]
    mean_log_q, residual, q_variance = constant_catchability(problem, log_cpue - log_n)
    # The variance of an estimate of ln N also includes that of the mean q.
    variance = (q_variance * (1 + 1 / problem.series.total))[observed.series]
    extreme = np.zeros(len(recruits.item), dtype=bool)
    if regression and len(recruits.item):
        residual[recruits.item], variance[recruits.item], extreme = recruit_regression(
            recruits, log_n, log_cpue, settings.regression == "calibration"
        )
    variance = np.maximum(variance, max(settings.min_se**2, _LEAST_VARIANCE))
    fleets = fleet_estimates(observed, now, residual, variance)
    to_f, to_population = f_shrinkage(problem, now, shrinkage), population_shrinkage(problem, now)
    return Estimates(
        log_cpue=log_cpue,
        mean_log_q=mean_log_q,
        q_variance=q_variance,
        residual=residual,
        weight=fleets.weight,
        extreme=extreme,
        f_shrinkage_target=to_f.log_survivors,
        p_shrinkage_target=to_population.log_survivors,
        p_shrinkage_variance=1 / to_population.weight,
        log_survivors=weighted_mean(now.log_survivors, fleets, to_f, to_population),
    )
