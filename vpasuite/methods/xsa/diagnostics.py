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
    sum_by_group,
    weighted_moments,
)
from vpasuite.methods.xsa.problem import Layout, Members, Problem
from vpasuite.methods.xsa.settings import XsaSettings
from vpasuite.stock import Stock


@dataclass(frozen=True, eq=False)
class FleetDiagnostics:
    """The statistics of one fleet in the XSA report, over the fleet's own years and ages.

    NaN means that there is no value. The first four arrays are by [year, age], and the rest by age.

    residuals: the log catchability residuals.
    adjusted_cpue: the CPUE adjusted to 1 January.
    estimates, raw_weights: the survivors that each observation implies, and their weight.
    regressed: whether catchability depends on year-class strength, by a regression.
    log_q: the mean ln q that is used, which at older ages is the plateau's.
    log_q_se: the standard deviation of the yearly ln q about `log_q`, which the report calls its
        s.e. It is not the standard error of that mean.
    own_log_q: each age's own mean ln q.
    slope, intercept, r_square, points, regression_se: the regression of ln N on ln CPUE.
    t_value: the t statistic of the slope's difference from 1.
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
    """Each source's estimate of the last year's survivors, by [source, age in the last year].

    The sources are the fleets, then population shrinkage, F shrinkage and the overall mean. Where a
    source has no estimate, `count` and `scaled_weight` are zero, and the rest are NaN.

    internal_se, external_se: the log s.e. that the weights imply, and the one that the scatter of
        the estimates implies.
    count: the number of estimates that were averaged.
    scaled_weight: the source's share of all the weight at that age.
    f: the last-year F that these survivors imply.
    """

    survivors: Array
    internal_se: Array
    external_se: Array
    count: Array
    scaled_weight: Array
    f: Array

    @property
    def variance_ratio(self) -> Array:
        """External s.e. / internal s.e. As in the original's XSA report, it is not squared."""
        return ratio(self.external_se, self.internal_se)


# The rows of `SurvivorEstimates` that follow the fleets.
P_SHRINKAGE, F_SHRINKAGE, OVERALL = -3, -2, -1


@dataclass(frozen=True, eq=False)
class Diagnostics:
    """All the statistics of the XSA report.

    time_weights: the weight of each year of the stock.
    taper_mean_n, taper_mean_se: by true age, the time-weighted geometric mean N, and the standard
        deviation of ln N.
    """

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
    """Return the statistics of the XSA report, by making the run's last iteration again.

    `log_survivors` are the values by cohort with which that iteration started. `regression` says
    whether the recruit ages were using their regression by then.
    """
    now = cohort_analysis(problem.cells, log_survivors)
    estimates = estimate(problem, now, settings, np.array(settings.shrink_se**-2.0), regression)
    ages, cell = len(stock.true_ages), np.arange(len(now.f))
    by_age = Members(cell, cell % ages, layout.time_weights[cell // ages])
    mean, variance = weighted_moments(now.log_n, by_age)
    return Diagnostics(
        _by_fleet(stock, problem, layout, settings, now, estimates),
        _survivors(stock, problem, layout, settings, now, estimates),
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
    estimates: Estimates,
) -> list[FleetDiagnostics]:
    """Return each fleet's residuals, catchabilities and regression statistics.

    `now` is the last Cohort analysis, and `estimates` are what the last iteration made of it.
    """
    observed, ages = problem.observations, len(stock.true_ages)
    calibration = settings.regression == "calibration"
    # The report gives a regression for every age, even where catchability is taken as constant.
    fit = regress(
        now.log_n[observed.cell],
        estimates.log_cpue,
        Members(observed.cell, observed.series, observed.t),
        calibration,
    )
    se = np.where(problem.series.total > 2, np.sqrt(fit.variance), np.nan)
    # In the original, the t-value of a calibration regression also takes the sign of its slope.
    spread = np.sign(fit.slope) * np.sqrt(fit.sxx) if calibration else np.sqrt(fit.suu)
    # These are in the order of the last nine fields of `FleetDiagnostics`.
    statistics = np.full((9, len(layout.fleets), ages), np.nan)
    statistics[:, layout.series_fleet, layout.series_age] = [
        estimates.mean_log_q[problem.series.q_from],
        np.sqrt(estimates.q_variance),
        estimates.mean_log_q,
        fit.slope,
        (1 - fit.slope) * spread / se,
        fit.intercept,
        fit.sxu**2 / (fit.sxx * fit.suu),
        layout.series_points,
        se,
    ]
    regressed = np.zeros(statistics.shape[1:], dtype=bool)
    regressed[layout.series_fleet, layout.series_age] = layout.series_regressed
    residual = estimates.residual.copy()
    residual[problem.regressed.item[estimates.extreme]] = np.nan
    values = np.array(
        [residual, np.exp(now.log_survivors[observed.cohort] + residual), estimates.weight]
    )
    year, age = np.divmod(observed.cell, ages)
    # The observations are in order of fleet, so each fleet has one slice of them.
    bounds = np.searchsorted(
        layout.series_fleet[observed.series], np.arange(len(layout.fleets) + 1)
    )
    diagnostics = []
    for number, fleet in enumerate(layout.fleets):
        rows, columns = positions(fleet.years, stock.years), positions(fleet.ages, stock.ages)
        of_fleet = slice(bounds[number], bounds[number + 1])
        tables = np.full((3, *fleet.cpue.shape), np.nan)
        tables[:, year[of_fleet] - rows.start, age[of_fleet] - columns.start] = values[:, of_fleet]
        z = now.z.reshape(-1, ages)[rows, columns]
        alive_while_fishing = share_alive(z, fleet.alpha, fleet.beta - fleet.alpha)
        diagnostics.append(
            FleetDiagnostics(
                fleet,
                tables[0],
                fleet.cpue / alive_while_fishing,
                tables[1],
                tables[2],
                regressed[number, columns],
                *statistics[:, number, columns],
            )
        )
    return diagnostics


def _survivors(
    stock: Stock,
    problem: Problem,
    layout: Layout,
    settings: XsaSettings,
    now: Population,
    estimates: Estimates,
) -> SurvivorEstimates:
    """Return each source's mean of the last year's survivors, with its standard errors: A8.7.

    The two shrinkage means count as sources beside the fleets. `now` is the last Cohort analysis,
    and `estimates` are what the last iteration made of it.
    """
    observed, cells, shrunk = problem.observations, problem.cells, problem.f_shrinkage.cohort
    ages, sources = len(stock.true_ages), len(layout.fleets) + 2
    # ECF is exp of F summed from each cell to its cohort's end. It is ECZ / ECM (A8.2).
    ecf = np.exp(now.log_n - now.log_survivors[cells.cohort] - cells.m) / cells.ecm
    p_count, f_count = len(problem.p_cohorts), len(shrunk)
    # List every estimate: the observations, then population shrinkage, then F shrinkage.
    source = np.concatenate(
        [layout.series_fleet[observed.series], [sources - 2] * p_count, [sources - 1] * f_count]
    ).astype(np.intp)
    age = len(problem.seeds) - 1 - np.concatenate([observed.cohort, problem.p_cohorts, shrunk])
    fleet_values = now.log_survivors[observed.cohort] + estimates.residual
    log_value = np.concatenate(
        [fleet_values, estimates.p_shrinkage_target, estimates.f_shrinkage_target]
    )
    shrink_weight = np.full(f_count, settings.shrink_se**-2.0)
    weight = np.concatenate([estimates.weight, 1 / estimates.p_shrinkage_variance, shrink_weight])
    ecf_of_value = np.concatenate([ecf[observed.cell], np.ones(p_count + f_count)])
    # `age` is the cohort's age in the last year. Older cohorts ended before that year.
    keep = (age < ages) & (weight > 0)
    age, log_value, weight, ecf_of_value = (
        age[keep],
        log_value[keep],
        weight[keep],
        ecf_of_value[keep],
    )
    group: Ints = source[keep] * ages + age

    def sums(values: Array) -> Array:
        """Return the totals by [source, age], with a last row for all the sources together."""
        table = sum_by_group(group, values, sources * ages).reshape(sources, ages)
        return np.concatenate([table, table.sum(axis=0, keepdims=True)])

    weights, weighted, count = sums(weight), sums(weight * log_value), sums(np.ones(len(age)))
    mean = weighted / weights
    scatter = sums(weight * (log_value - mean.ravel()[group]) ** 2)
    # As in the original's output, the overall scatter is taken about the mean of the fleets alone.
    fleet_weight = weights[:P_SHRINKAGE].sum(axis=0)
    centre = np.where(fleet_weight > 0, weighted[:P_SHRINKAGE].sum(0) / fleet_weight, mean[OVERALL])
    scatter[OVERALL] = sum_by_group(age, weight * (log_value - centre[age]) ** 2, ages)
    # The last cohorts, in reverse, are the ages of the last year.
    mean[OVERALL] = estimates.log_survivors[: -ages - 1 : -1]
    survivors = np.exp(mean)
    return SurvivorEstimates(
        survivors=survivors,
        # A8.7 (23) for the internal s.e., and (22) for the external s.e.
        internal_se=np.sqrt(sums(weight / ecf_of_value)) / weights,
        external_se=np.sqrt(scatter / weights / np.maximum(count - 1, 1)),
        count=count,
        scaled_weight=ratio(weights, weights[OVERALL], 0.0),
        f=pope_f(stock.catch_numbers[-1, :ages], survivors, stock.natural_mortality[-1, :ages]),
    )
