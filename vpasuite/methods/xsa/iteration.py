"""One XSA iteration: a Cohort analysis, then new estimates of each cohort's survivors."""

from typing import NamedTuple

import numpy as np

from vpasuite.arrays import Array, Ints, Mask
from vpasuite.methods.catch_equation import mean_survival, survivors_from
from vpasuite.methods.xsa.problem import Cells, Members, Observations, Problem
from vpasuite.methods.xsa.settings import XsaSettings

EXTREME_SE = 99.99
# A regression estimate a million times off the VPA counts as extreme (guide 10.2.5).
_EXTREME_LOG_ERROR = float(np.log(1e6))
_LEAST_VARIANCE = 1e-16


class Population(NamedTuple):
    log_survivors: Array
    f: Array
    z: Array
    log_n: Array


class Regression(NamedTuple):
    """ln N on ln CPUE. `residual` and `leverage` are by observation, the rest by series."""

    slope: Array
    intercept: Array
    variance: Array
    sxx: Array
    suu: Array
    sxu: Array
    residual: Array
    leverage: Array


class Estimates(NamedTuple):
    """Each source's weight and its departure, in logs, from the current survivors."""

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


def total(group: Ints, values: Array, size: int = 0) -> Array:
    return np.asarray(np.bincount(group, values, size), dtype=float)


def cohort_analysis(cells: Cells, log_survivors: Array) -> Population:
    """Pope's approximation for every cell at once: Darby and Flatman (1994), A8.2."""
    end = cells.ecm * np.exp(log_survivors)[cells.cohort] + cells.later_catch
    f = np.log1p(cells.catch / end)
    z = f + cells.m
    return Population(log_survivors, f, z, np.log(end) + z)


def regress(log_n: Array, log_cpue: Array, members: Members, calibration: bool) -> Regression:
    """A weighted calibration or predictive regression for each series: A8.3 (8)-(10)."""
    _, series, t = members
    weight = total(series, t)
    mean_x, mean_u = total(series, t * log_n) / weight, total(series, t * log_cpue) / weight
    x, u = log_n - mean_x[series], log_cpue - mean_u[series]
    tx, uu = t * x, u * u
    sxx, sxu, suu = total(series, tx * x), total(series, tx * u), total(series, t * uu)
    slope = sxx / sxu if calibration else sxu / suu
    residual = slope[series] * u - x
    variance = total(series, t * residual * residual) / (weight - 2)
    leverage = (1 + 1 / weight)[series] + uu / suu[series]
    return Regression(slope, mean_x - slope * mean_u, variance, sxx, suu, sxu, residual, leverage)


def weighted_moments(values: Array, members: Members) -> tuple[Array, Array]:
    """Each group's weighted mean, and its variance with divisor (sum of weights - 1)."""
    item, group, t = members
    weight, x = total(group, t), values[item]
    mean = total(group, t * x) / weight
    return mean, total(group, t * (x - mean[group]) ** 2) / (weight - 1)


class Pull(NamedTuple):
    """Estimates of the log survivors of some cohorts, with their weights."""

    cohort: Ints
    log_survivors: Array
    weight: Array


def adjusted_log_cpue(o: Observations, now: Population) -> Array:
    """ln CPUE as if taken on 1 January: A8.1 (2)."""
    z = now.z[o.cell]
    return o.log_cpue + o.alpha * z - np.log(mean_survival(o.duration * z))


def constant_catchability(problem: Problem, log_q: Array) -> tuple[Array, Array, Array]:
    """Each series' mean ln q, each residual from the q that it uses, and their variance: A8.3."""
    o, series = problem.observations, problem.series
    mean = total(o.series, o.t * log_q) / series.total
    residual = log_q - mean[series.q_from][o.series]
    return mean, residual, total(o.series, o.t * residual * residual) / (series.total - 1)


def recruit_regression(
    members: Members, log_n: Array, log_cpue: Array, calibration: bool
) -> tuple[Array, Array, Mask]:
    """Residuals and prediction variances at recruit ages, and which are extreme: A8.3, 10.2.5."""
    fit = regress(log_n[members.item], log_cpue[members.item], members, calibration)
    wild = ~(np.abs(fit.residual) < _EXTREME_LOG_ERROR)
    variance = fit.variance[members.group] * fit.leverage
    if not wild.any():
        return fit.residual, variance, wild
    extreme = total(members.group, wild.astype(float))[members.group] > 0
    return np.where(extreme, 0.0, fit.residual), np.where(extreme, EXTREME_SE**2, variance), extreme


def fleet_estimates(o: Observations, now: Population, residual: Array, variance: Array) -> Pull:
    """Each observation carried to its cohort's end, with weight t phi / (s.e.^2 ECF): A8.5."""
    current = now.log_survivors[o.cohort]
    weight = o.prior * np.exp(current - now.log_n[o.cell]) / variance
    return Pull(o.cohort, current + residual, weight)


def f_shrinkage(problem: Problem, now: Population, weight: Array) -> Pull:
    """The survivors that the terminal catch implies at the mean F: A8.6 (18)."""
    (item, group, share), cohort, catch, m = problem.f_shrinkage
    mean_f = total(group, share * now.f[item])
    return Pull(cohort, np.log(survivors_from(catch, mean_f, m)) + problem.f_errors, weight)


def population_shrinkage(problem: Problem, now: Population) -> Pull:
    """The time-weighted mean ln N of the next age, weighted by 1 / its variance: A8.6."""
    if not len(problem.p_cohorts):
        return Pull(problem.p_cohorts, np.empty(0), np.empty(0))
    mean, variance = weighted_moments(now.log_n, problem.p_cells)
    return Pull(
        problem.p_cohorts, mean + problem.n_errors, 1 / np.maximum(variance, _LEAST_VARIANCE)
    )


def weighted_mean(current: Array, fleets: Pull, *shrinkages: Pull) -> Array:
    """The new log survivors, A8.5 (13)-(14). A cohort with no estimate keeps its value."""
    weights = total(fleets.cohort, fleets.weight, len(current))
    sums = total(fleets.cohort, fleets.weight * fleets.log_survivors, len(current))
    for each in shrinkages:
        weights[each.cohort] += each.weight
        sums[each.cohort] += each.weight * each.log_survivors
    return np.where(weights == 0, current, sums / weights)


def estimate(
    problem: Problem, now: Population, settings: XsaSettings, shrinkage: Array, regression: bool
) -> Estimates:
    """The steps of Appendix 8. `shrinkage` is the weight of F shrinkage for each cohort with it."""
    o, recruits = problem.observations, problem.regressed
    log_cpue, log_n = adjusted_log_cpue(o, now), now.log_n[o.cell]
    mean_log_q, residual, q_variance = constant_catchability(problem, log_cpue - log_n)
    variance = (q_variance * (1 + 1 / problem.series.total))[o.series]
    extreme = np.zeros(len(recruits.item), dtype=bool)
    if regression and len(recruits.item):
        residual[recruits.item], variance[recruits.item], extreme = recruit_regression(
            recruits, log_n, log_cpue, settings.regression == "calibration"
        )
    variance = np.maximum(variance, max(settings.min_se**2, _LEAST_VARIANCE))
    fleets = fleet_estimates(o, now, residual, variance)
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
