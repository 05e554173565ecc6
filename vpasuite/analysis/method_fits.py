"""Each method's fit to its fleets, in the form that the figures and diagnostics share."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from legacy_formats.text import spans
from vpasuite.analysis.index_fits import IndexFit, SourceKind, WeightSource
from vpasuite.arrays import Array, overlap, positions
from vpasuite.methods.adapt import AdaptResult
from vpasuite.methods.adhoc import AdHocResult
from vpasuite.methods.catch_equation import mean_survival, survivors_from
from vpasuite.methods.separable import SeparableResult
from vpasuite.methods.xsa import XsaResult


def separable_fits(result: SeparableResult) -> list[IndexFit]:
    """Return the residuals of Separable VPA's log catch ratios, as a single `IndexFit`."""
    ratios = [f"{age}/{age + 1}" for age in result.stock.true_ages[:-1]]
    return [IndexFit("Log catch ratios", result.stock.years[:-1], ratios, result.residuals)]


def adhoc_fits(result: AdHocResult) -> list[IndexFit]:
    """Return an `IndexFit` for each fleet of ad hoc tuning. The oldest true age is not tuned."""
    fits, stock, catchability = [], result.stock, result.catchability
    mean_n = result.n * mean_survival(result.z)
    # The last year's catch and M at the tuned ages turn each fleet's raised F into survivors.
    catch, m = (
        table[-1, : catchability.se.shape[1]]
        for table in (stock.catch_numbers, stock.natural_mortality)
    )
    for k, fleet in enumerate(result.tuned):
        ages = overlap(fleet.ages, stock.true_ages[:-1])
        cells = positions(fleet.years, stock.years), positions(ages, stock.ages)
        logs = np.log(fleet.cpue[:, : len(ages)]), np.log(mean_n[cells])
        residuals, log_q = catchability.residuals[k][cells], catchability.log_q[k, cells[1]]
        fits.append(
            IndexFit(
                fleet.name,
                fleet.years,
                list(map(str, ages)),
                residuals,
                log_q,
                *logs,
                se=catchability.se[k, cells[1]],
                survivors=survivors_from(catch, catchability.raised_f[k], m),
            )
        )
    return fits


def _sources(
    fleet_names: Sequence[str], shrinkage: Sequence[SourceKind], shares: Array
) -> list[WeightSource]:
    """Name the rows of `shares`, which has the fleets first and then each kind of shrinkage."""
    named = [(name, SourceKind.FLEET) for name in fleet_names]
    named += [(kind.value, kind) for kind in shrinkage]
    return [WeightSource(*source, share) for source, share in zip(named, shares, strict=False)]


def adhoc_weights(result: AdHocResult) -> list[WeightSource]:
    """Return each fleet's and F shrinkage's share of the weight in the last year's F, by age."""
    names = [fleet.name for fleet in result.tuned]
    return _sources(names, [SourceKind.F_SHRINKAGE], result.combined.scaled_weights)


def xsa_fits(result: XsaResult) -> list[IndexFit]:
    """Return an `IndexFit` for each fleet of XSA. The index is CPUE at the start of the year."""
    fits, stock = [], result.stock
    plateau = result.settings.catchability_ages(stock)[1]
    survivors = result.diagnostics.survivors.survivors
    for tuned, fleet_survivors in zip(result.diagnostics.fleets, survivors, strict=False):
        fleet = tuned.fleet
        n = result.n[positions(fleet.years, stock.years), positions(fleet.ages, stock.ages)]
        log_index = np.log(tuned.adjusted_cpue)
        # A regressed age has its residuals in ln N. Dividing by the slope puts them in ln CPUE.
        log_fitted = log_index - tuned.residuals / np.where(tuned.regressed, tuned.slope, 1.0)
        fits.append(
            IndexFit(
                fleet.name,
                fleet.years,
                [str(age) for age in fleet.ages],
                tuned.residuals,
                log_q=tuned.log_q,
                log_index=log_index,
                log_n=np.log(n),
                own_log_q=tuned.own_log_q,
                survivors=fleet_survivors,
                log_fitted=log_fitted,
                se=np.where(tuned.regressed, tuned.regression_se, tuned.log_q_se),
                slope=np.where(tuned.regressed, np.nan, tuned.slope),
                t_value=np.where(tuned.regressed, np.nan, tuned.t_value),
                plateau=str(max(plateau, fleet.ages[0])) if fleet.ages[-1] >= plateau else None,
            )
        )
    return fits


def xsa_weights(result: XsaResult) -> list[WeightSource]:
    """Return each fleet's and each shrinkage's share of the weight in the survivors, by age."""
    names = [tuned.fleet.name for tuned in result.diagnostics.fleets]
    shrinkage = [SourceKind.POPULATION_SHRINKAGE, SourceKind.F_SHRINKAGE]
    return _sources(names, shrinkage, result.diagnostics.survivors.scaled_weight)


def adapt_fits(result: AdaptResult) -> list[IndexFit]:
    """Return an `IndexFit` for each fleet of ADAPT, with a column for each of its index series."""
    fits, in_logs = [], result.settings.errors == "lognormal"
    for name, group in groupby(result.indices, key=lambda index: index.series.fleet):
        series = list(group)
        times = np.unique(np.concatenate([index.years for index in series]))
        # The residuals, ln index and ln abundance, each as [time, series].
        tables = np.full((3, len(times), len(series)), np.nan)
        for column, index in enumerate(series):
            values = index.residuals, np.log(index.series.observed), np.log(index.abundance)
            tables[:, np.searchsorted(times, index.years), column] = values
        # Decimal times are kept only if the fleet has two observations in one year.
        years = np.floor(times) if len(set(np.floor(times))) == len(times) else times
        ages = [spans(index.series.ages) for index in series]
        log_q = np.array([index.log_q for index in series])
        fits.append(
            IndexFit(name, years.tolist(), ages, tables[0], log_q, tables[1], tables[2], in_logs)
        )
    return fits
