"""Choose the shrinkage s.e. by its retrospective pattern (Darby and Flatman 1994, 12.2)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from legacy_formats.errors import InputError, require
from vpasuite.analysis.means import FMean
from vpasuite.analysis.reruns import Progress, Run, TunedResult, assess, attempt
from vpasuite.analysis.retrospective import Retrospective, cut_at, terminal_years
from vpasuite.fleet import Fleet
from vpasuite.methods.adhoc import AdHocSettings
from vpasuite.methods.xsa import XsaSettings, xsa_for_each_shrinkage
from vpasuite.stock import Stock


@dataclass(frozen=True, eq=False)
class ScanEntry:
    """`score` is the root mean square relative error in Fbar and SSB: bias and spread together."""

    shrink_se: float
    retrospective: Retrospective
    score: float


def shrinkage_scan(
    stock: Stock,
    fleets: Sequence[Fleet],
    settings: AdHocSettings | XsaSettings,
    shrink_ses: Sequence[float],
    *,
    last_terminal_year: int | None = None,
    window: int | None = None,
    fbar: FMean | None = None,
    progress: Progress | None = None,
) -> list[ScanEntry]:
    """A retrospective analysis for each F shrinkage s.e., best score first."""
    require(len(shrink_ses) and min(shrink_ses) > 0, "give shrinkage s.e. values above zero.")
    stock.require_catches()
    if isinstance(settings, XsaSettings):
        settings = replace(settings, shrink_to_f=True)
    else:
        settings = replace(settings, shrink=True)
    years = terminal_years(stock, fleets, last_terminal_year)
    by_year = []
    for year in years:
        cut, kept, own, notices = cut_at(stock, fleets, settings, year, window)
        assert isinstance(own, AdHocSettings | XsaSettings)
        by_year.append([Run.of(str(year), x, notices) for x in _runs(cut, kept, own, shrink_ses)])
        if progress:
            progress(len(by_year), len(years))
    entries = []
    for shrink_se, runs in zip(shrink_ses, zip(*by_year, strict=True), strict=True):
        series = Retrospective(stock, runs, fbar or FMean.default(stock), window)
        rhos = [series.rho[name] for name in ("Fbar", "SSB")]
        squares = [rho.value**2 + rho.spread**2 for rho in rhos if rho.runs]
        score = (sum(squares) / len(squares)) ** 0.5 if squares else np.inf
        entries.append(ScanEntry(float(shrink_se), series, score))
    return sorted(entries, key=lambda entry: entry.score)


def _runs(
    stock: Stock,
    fleets: Sequence[Fleet],
    settings: AdHocSettings | XsaSettings,
    shrink_ses: Sequence[float],
) -> "Sequence[TunedResult | InputError]":
    if isinstance(settings, AdHocSettings):
        return [
            attempt(assess, stock, fleets, replace(settings, shrink_se=se)) for se in shrink_ses
        ]
    try:
        own = settings.for_fleets([fleet.name for fleet in fleets])
        return xsa_for_each_shrinkage(stock, fleets, own, shrink_ses)
    except InputError as error:
        return [error] * len(shrink_ses)
