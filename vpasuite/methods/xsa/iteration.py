"""One XSA iteration: a Cohort analysis, then new estimates of each cohort's survivors."""

from typing import NamedTuple

import numpy as np

from vpasuite.arrays import Array, Ints, Mask
from vpasuite.methods.catch_equation import mean_survival, survivors_from
from vpasuite.methods.xsa.problem import Cells, Members, Problem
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


def estimate(
    problem: Problem, now: Population, settings: XsaSettings, shrinkage: Array, regression: bool
) -> Estimates:
    """The weighted mean of every estimate of survivors, A8.5 (13)-(14).

    `shrinkage` is the weight of F shrinkage for each cohort that has it.
    """
    o, series, cohorts = problem.observations, problem.series, len(now.log_survivors)
    z, log_n = now.z[o.cell], now.log_n[o.cell]
    log_cpue = o.log_cpue + o.alpha * z - np.log(mean_survival(o.duration * z))
    log_q = log_cpue - log_n
    mean_log_q = total(o.series, o.t * log_q) / series.total
    residual = log_q - mean_log_q[series.q_from][o.series]
    q_variance = total(o.series, o.t * residual * residual) / (series.total - 1)
    variance = (q_variance * (1 + 1 / series.total))[o.series]

    chosen, group, _ = problem.regressed
    extreme = np.zeros(len(chosen), dtype=bool)
    if regression and len(chosen):
        calibration = settings.regression == "calibration"
        fit = regress(log_n[chosen], log_cpue[chosen], problem.regressed, calibration)
        residual[chosen], variance[chosen] = fit.residual, fit.variance[group] * fit.leverage
        if not np.abs(fit.residual).max() < _EXTREME_LOG_ERROR:
            extreme = (
                total(group, np.where(np.abs(fit.residual) < _EXTREME_LOG_ERROR, 0.0, 1.0))[group]
                > 0
            )
            residual[chosen[extreme]], variance[chosen[extreme]] = 0.0, EXTREME_SE**2
    variance = np.maximum(variance, max(settings.min_se**2, _LEAST_VARIANCE))
    weight = o.prior * np.exp(now.log_survivors[o.cohort] - log_n) / variance
    weights, pulls = total(o.cohort, weight, cohorts), total(o.cohort, weight * residual, cohorts)

    (item, group, share), shrunk, catch, m = problem.f_shrinkage
    f_target = np.log(survivors_from(catch, total(group, share * now.f[item]), m))
    weights[shrunk] += shrinkage
    pulls[shrunk] += shrinkage * (f_target - now.log_survivors[shrunk])

    p_target = p_variance = np.empty(0)
    if len(shrunk := problem.p_cohorts):
        p_target, p_variance = weighted_moments(now.log_n, problem.p_cells)
        p_variance = np.maximum(p_variance, _LEAST_VARIANCE)
        weights[shrunk] += 1 / p_variance
        pulls[shrunk] += (p_target - now.log_survivors[shrunk]) / p_variance

    updated = now.log_survivors + pulls / np.maximum(weights, 1e-300)
    return Estimates(
        log_cpue,
        mean_log_q,
        q_variance,
        residual,
        weight,
        extreme,
        f_target,
        p_target,
        p_variance,
        updated,
    )
