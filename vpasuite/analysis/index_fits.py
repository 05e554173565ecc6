"""One view of how each fleet fits, whichever method made the result."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from legacy_formats.text import spans
from vpasuite.arrays import Array, overlap, positions
from vpasuite.methods.adapt import AdaptResult
from vpasuite.methods.adhoc import AdHocResult
from vpasuite.methods.catch_equation import mean_survival
from vpasuite.methods.result import Assessment
from vpasuite.methods.separable import SeparableResult
from vpasuite.methods.xsa import XsaResult


@dataclass(frozen=True, eq=False)
class IndexFit:
    """Tables by [year, age], NaN where there is no value. Separable VPA has residuals alone."""

    name: str
    years: Sequence[float]
    ages: Sequence[str]
    residuals: Array
    log_q: Array | None = None
    log_index: Array | None = None
    log_n: Array | None = None
    in_logs: bool = True


@np.errstate(all="ignore")
def index_fits(result: Assessment) -> list[IndexFit]:
    fits = []
    if isinstance(result, XsaResult):
        fits = _xsa(result)
    elif isinstance(result, AdHocResult):
        fits = _adhoc(result)
    elif isinstance(result, AdaptResult):
        fits = _adapt(result)
    elif isinstance(result, SeparableResult):
        ratios = [f"{age}/{age + 1}" for age in result.stock.true_ages[:-1]]
        fits = [IndexFit("Log catch ratios", result.stock.years[:-1], ratios, result.residuals)]
    return [fit for fit in fits if np.isfinite(fit.residuals).any()]


def _xsa(result: XsaResult) -> list[IndexFit]:
    fits, stock = [], result.stock
    for found in result.diagnostics.fleets:
        fleet = found.fleet
        n = result.n[positions(fleet.years, stock.years), positions(fleet.ages, stock.ages)]
        logs = np.log(found.adjusted_cpue), np.log(n)
        ages = [str(age) for age in fleet.ages]
        fits.append(
            IndexFit(fleet.name, fleet.years, ages, found.residuals, found.own_log_q, *logs)
        )
    return fits


def _adhoc(result: AdHocResult) -> list[IndexFit]:
    fits, stock, found = [], result.stock, result.catchability
    mean_n = result.n * mean_survival(result.z)
    for number, fleet in enumerate(result.tuned):
        ages = overlap(fleet.ages, stock.true_ages[:-1])
        cells = positions(fleet.years, stock.years), positions(ages, stock.ages)
        logs = np.log(fleet.cpue[:, : len(ages)]), np.log(mean_n[cells])
        residuals, log_q = found.residuals[number][cells], found.log_q[number, cells[1]]
        fits.append(
            IndexFit(fleet.name, fleet.years, list(map(str, ages)), residuals, log_q, *logs)
        )
    return fits


def _adapt(result: AdaptResult) -> list[IndexFit]:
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


def source_weights(result: Assessment) -> dict[str, Array]:
    """The share of each fleet and shrinkage in the final-year estimates, by age."""
    if isinstance(result, XsaResult):
        names = [found.fleet.name for found in result.diagnostics.fleets]
        shares = result.diagnostics.survivors.scaled_weight
        names += ["P shrinkage", "F shrinkage"]
    elif isinstance(result, AdHocResult):
        names, shares = (
            [f.name for f in result.tuned] + ["F shrinkage"],
            result.combined.scaled_weights,
        )
    else:
        return {}
    return {name: share for name, share in zip(names, shares, strict=False) if share.any()}
