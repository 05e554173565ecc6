"""The statistics of the XSA report (Darby and Flatman 1994, 10.3-10.4 and A8.7)."""

from dataclasses import dataclass

import numpy as np

from vpasuite.arrays import Array, Ints, Mask, positions, ratio
from vpasuite.methods.catch_equation import pope_f, share_alive
from vpasuite.methods.tuning import TunedFleet
from vpasuite.methods.xsa.iteration import (
    Estimates,
    Population,
    cohort_analysis,
    estimate,
    regress,
    total,
    weighted_moments,
)
from vpasuite.methods.xsa.problem import Layout, Members, Problem
from vpasuite.methods.xsa.settings import XsaSettings
from vpasuite.stock import Stock


@dataclass(frozen=True, eq=False)
class FleetDiagnostics:
    """Tables by [year, age] and statistics by age, over the fleet's own ranges; NaN for none.

    `log_q` is the value used, which is the plateau's at older ages; `own_log_q` is each age's mean.
    `estimates` and `raw_weights` are each observation's survivors and their weight.
    """

    fleet: TunedFleet
    residuals: Array
    adjusted_cpue: Array
    estimates: Array
    raw_weights: Array
    regressed: Mask
    log_q: Array
    log_q_se: Array
    own_log_q: Array
    slope: Array
    t_value: Array
    intercept: Array
    r_square: Array
    points: Array
    regression_se: Array


@dataclass(frozen=True, eq=False)
class SurvivorEstimates:
    """Arrays by [source, age in the final year], NaN where a source has nothing to say.

    The sources are the fleets, then P shrinkage, F shrinkage and the overall mean.
    """

    survivors: Array
    internal_se: Array
    external_se: Array
    count: Array
    scaled_weight: Array
    f: Array

    @property
    def variance_ratio(self) -> Array:
        return ratio(self.external_se, self.internal_se)


P_SHRINKAGE, F_SHRINKAGE, OVERALL = -3, -2, -1


@dataclass(frozen=True, eq=False)
class Diagnostics:
    """The statistics of the report."""

    fleets: list[FleetDiagnostics]
    survivors: SurvivorEstimates
    time_weights: Array
    taper_mean_n: Array
    taper_mean_se: Array


@np.errstate(all="ignore")
def diagnose(
    stock: Stock,
    problem: Problem,
    layout: Layout,
    settings: XsaSettings,
    log_survivors: Array,
    regression: bool,
) -> Diagnostics:
    now = cohort_analysis(problem.cells, log_survivors)
    found = estimate(problem, now, settings, np.array(settings.shrink_se**-2.0), regression)
    ages, cell = len(stock.true_ages), np.arange(len(now.f))
    by_age = Members(cell, cell % ages, layout.time_weights[cell // ages])
    mean, variance = weighted_moments(now.log_n, by_age)
    return Diagnostics(
        _by_fleet(stock, problem, layout, settings, now, found),
        _survivors(stock, problem, layout, settings, now, found),
        layout.time_weights,
        np.exp(mean),
        np.sqrt(variance),
    )


def _by_fleet(
    stock: Stock,
    problem: Problem,
    layout: Layout,
    settings: XsaSettings,
    now: Population,
    found: Estimates,
) -> list[FleetDiagnostics]:
    o, ages = problem.observations, len(stock.true_ages)
    calibration = settings.regression == "calibration"
    fit = regress(now.log_n[o.cell], found.log_cpue, Members(o.cell, o.series, o.t), calibration)
    se = np.where(problem.series.total > 2, np.sqrt(fit.variance), np.nan)
    # In the original, the t-value of a calibration regression also takes the sign of its slope.
    spread = np.sign(fit.slope) * np.sqrt(fit.sxx) if calibration else np.sqrt(fit.suu)
    statistics = np.full((9, len(layout.fleets), ages), np.nan)
    statistics[:, layout.series_fleet, layout.series_age] = [
        found.mean_log_q[problem.series.q_from],
        np.sqrt(found.q_variance),
        found.mean_log_q,
        fit.slope,
        (1 - fit.slope) * spread / se,
        fit.intercept,
        fit.sxu**2 / (fit.sxx * fit.suu),
        layout.series_points,
        se,
    ]
    regressed = np.zeros(statistics.shape[1:], dtype=bool)
    regressed[layout.series_fleet, layout.series_age] = layout.series_regressed
    residual = found.residual.copy()
    residual[problem.regressed.item[found.extreme]] = np.nan
    values = np.array([residual, np.exp(now.log_survivors[o.cohort] + residual), found.weight])
    year, age = np.divmod(o.cell, ages)
    bounds = np.searchsorted(layout.series_fleet[o.series], np.arange(len(layout.fleets) + 1))
    result = []
    for number, fleet in enumerate(layout.fleets):
        rows, columns = positions(fleet.years, stock.years), positions(fleet.ages, stock.ages)
        own = slice(bounds[number], bounds[number + 1])
        tables = np.full((3, *fleet.cpue.shape), np.nan)
        tables[:, year[own] - rows.start, age[own] - columns.start] = values[:, own]
        z = now.z.reshape(-1, ages)[rows, columns]
        present = share_alive(z, fleet.alpha, fleet.beta - fleet.alpha)
        result.append(
            FleetDiagnostics(
                fleet,
                tables[0],
                fleet.cpue / present,
                tables[1],
                tables[2],
                regressed[number, columns],
                *statistics[:, number, columns],
            )
        )
    return result


def _survivors(
    stock: Stock,
    problem: Problem,
    layout: Layout,
    settings: XsaSettings,
    now: Population,
    found: Estimates,
) -> SurvivorEstimates:
    """Pool every estimate, with the two shrinkage means as estimates of their own: A8.7."""
    o, cells, shrunk = problem.observations, problem.cells, problem.f_shrinkage.cohort
    ages, sources = len(stock.true_ages), len(layout.fleets) + 2
    ecf = np.exp(now.log_n - now.log_survivors[cells.cohort] - cells.m) / cells.ecm
    p_count, f_count = len(problem.p_cohorts), len(shrunk)
    source = np.concatenate(
        [layout.series_fleet[o.series], [sources - 2] * p_count, [sources - 1] * f_count]
    ).astype(np.intp)
    age = len(problem.seeds) - 1 - np.concatenate([o.cohort, problem.p_cohorts, shrunk])
    estimates = now.log_survivors[o.cohort] + found.residual
    value = np.concatenate([estimates, found.p_shrinkage_target, found.f_shrinkage_target])
    shrink_weight = np.full(f_count, settings.shrink_se**-2.0)
    weight = np.concatenate([found.weight, 1 / found.p_shrinkage_variance, shrink_weight])
    discount = np.concatenate([ecf[o.cell], np.ones(p_count + f_count)])
    keep = (age < ages) & (weight > 0)
    age, value, weight, discount = age[keep], value[keep], weight[keep], discount[keep]
    group: Ints = source[keep] * ages + age

    def sums(values: Array) -> Array:
        """Totals by source and age, then the overall row."""
        table = total(group, values, sources * ages).reshape(sources, ages)
        return np.concatenate([table, table.sum(axis=0, keepdims=True)])

    weights, weighted, count = sums(weight), sums(weight * value), sums(np.ones(len(age)))
    mean = weighted / weights
    scatter = sums(weight * (value - mean.ravel()[group]) ** 2)
    fleet_weight = weights[:P_SHRINKAGE].sum(axis=0)
    centre = np.where(fleet_weight > 0, weighted[:P_SHRINKAGE].sum(0) / fleet_weight, mean[OVERALL])
    scatter[OVERALL] = total(age, weight * (value - centre[age]) ** 2, ages)
    mean[OVERALL] = found.log_survivors[: -ages - 1 : -1]
    survivors = np.exp(mean)
    return SurvivorEstimates(
        survivors=survivors,
        internal_se=np.sqrt(sums(weight / discount)) / weights,
        external_se=np.sqrt(scatter / weights / np.maximum(count - 1, 1)),
        count=count,
        scaled_weight=ratio(weights, weights[OVERALL], 0.0),
        f=pope_f(stock.catch_numbers[-1, :ages], survivors, stock.natural_mortality[-1, :ages]),
    )
