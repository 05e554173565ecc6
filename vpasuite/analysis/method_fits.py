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
    ratios = [f"{age}/{age + 1}" for age in result.stock.true_ages[:-1]]
    return [IndexFit("Log catch ratios", result.stock.years[:-1], ratios, result.residuals)]


def adhoc_fits(result: AdHocResult) -> list[IndexFit]:
    fits, stock, found = [], result.stock, result.catchability
    mean_n = result.n * mean_survival(result.z)
    catch, m = (x[-1, : found.se.shape[1]] for x in (stock.catch_numbers, stock.natural_mortality))
    for k, fleet in enumerate(result.tuned):
        ages = overlap(fleet.ages, stock.true_ages[:-1])
        cells = positions(fleet.years, stock.years), positions(ages, stock.ages)
        logs = np.log(fleet.cpue[:, : len(ages)]), np.log(mean_n[cells])
        residuals, log_q = found.residuals[k][cells], found.log_q[k, cells[1]]
        fits.append(
            IndexFit(
                fleet.name,
                fleet.years,
                list(map(str, ages)),
                residuals,
                log_q,
                *logs,
                se=found.se[k, cells[1]],
                survivors=survivors_from(catch, found.raised_f[k], m),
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
    names = [fleet.name for fleet in result.tuned]
    return _sources(names, [SourceKind.F_SHRINKAGE], result.combined.scaled_weights)


def xsa_fits(result: XsaResult) -> list[IndexFit]:
    fits, stock = [], result.stock
    plateau = result.settings.catchability_ages(stock)[1]
    survivors = result.diagnostics.survivors.survivors
    for found, own in zip(result.diagnostics.fleets, survivors, strict=False):
        fleet = found.fleet
        n = result.n[positions(fleet.years, stock.years), positions(fleet.ages, stock.ages)]
        log_index = np.log(found.adjusted_cpue)
        fits.append(
            IndexFit(
                fleet.name,
                fleet.years,
                [str(age) for age in fleet.ages],
                found.residuals,
                log_q=found.log_q,
                log_index=log_index,
                log_n=np.log(n),
                own_log_q=found.own_log_q,
                survivors=own,
                log_fitted=log_index
                - found.residuals / np.where(found.regressed, found.slope, 1.0),
                se=np.where(found.regressed, found.regression_se, found.log_q_se),
                slope=np.where(found.regressed, np.nan, found.slope),
                t_value=np.where(found.regressed, np.nan, found.t_value),
                plateau=str(max(plateau, fleet.ages[0])) if fleet.ages[-1] >= plateau else None,
            )
        )
    return fits


def xsa_weights(result: XsaResult) -> list[WeightSource]:
    names = [found.fleet.name for found in result.diagnostics.fleets]
    shrinkage = [SourceKind.POPULATION_SHRINKAGE, SourceKind.F_SHRINKAGE]
    return _sources(names, shrinkage, result.diagnostics.survivors.scaled_weight)


def adapt_fits(result: AdaptResult) -> list[IndexFit]:
    fits, in_logs = [], result.settings.errors == "lognormal"
    for name, group in groupby(result.indices, key=lambda each: each.series.fleet):
        series = list(group)
        times = np.unique(np.concatenate([each.years for each in series]))
        tables = np.full((3, len(times), len(series)), np.nan)
        for column, each in enumerate(series):
            values = each.residuals, np.log(each.series.observed), np.log(each.abundance)
            tables[:, np.searchsorted(times, each.years), column] = values
        years = np.floor(times) if len(set(np.floor(times))) == len(times) else times
        ages = [spans(each.series.ages) for each in series]
        log_q = np.array([each.log_q for each in series])
        fits.append(
            IndexFit(name, years.tolist(), ages, tables[0], log_q, tables[1], tables[2], in_logs)
        )
    return fits
