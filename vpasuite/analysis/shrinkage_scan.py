"""Choose the shrinkage s.e. by its retrospective pattern (Darby and Flatman 1994, 12.2)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from legacy_formats.errors import InputError, require
from vpasuite.analysis.means import FMean
from vpasuite.analysis.registry import method_of
from vpasuite.analysis.reruns import AnyRun, Progress, Trial, TunedSettings, tuning_of
from vpasuite.analysis.retrospective import Retrospective, cut_at, terminal_years
from vpasuite.arguments import checked
from vpasuite.fleet import Fleet
from vpasuite.methods.result import Assessment
from vpasuite.stock import Stock

USUAL_SHRINK_SES = (0.1, 0.3, 0.5, 0.7, 1.0, 1.5, 2.0)


@dataclass(frozen=True, eq=False)
class ScanEntry:
    """The retrospective for one shrinkage s.e., and its score. A lower score is better.

    `score` is the root mean square relative error in Fbar and SSB, so it counts bias and spread.
    """

    shrink_se: float
    retrospective: Retrospective
    score: float


@checked
def shrinkage_scan(
    stock: Stock | Assessment | AnyRun,
    fleets: Sequence[Fleet] | None = None,
    settings: TunedSettings | None = None,
    shrink_ses: Sequence[float] = USUAL_SHRINK_SES,
    *,
    last_terminal_year: int | None = None,
    window: int | None = None,
    fbar: FMean | None = None,
    progress: Progress | None = None,
) -> list[ScanEntry]:
    """Make a retrospective of XSA or ad hoc tuning for each shrinkage s.e., best score first.

    stock, fleets, settings: as for `xsa` or `adhoc`; the settings choose the method.
        A fit or a run may be given alone in their place.
    shrink_ses: the log s.e. values to try; by default those of option 10.
    last_terminal_year: the earliest year to step back to; by default five years back, or as far as
        the tuning data allow.
    window: the length in years of a moving window of tuning data. None uses the full range.
    fbar: the mean F; by default the run's, or else the stock's own.
    progress: is called with the years done and their total.
    """
    stock, fleets, settings, default_fbar, _ = tuning_of(stock, fleets, settings)
    require(
        len(shrink_ses) and min(shrink_ses) > 0,
        "give one or more standard errors of shrinkage to try. Each must be above zero.",
    )
    stock.require_catches()
    scan = method_of(settings).scan
    if scan is None:
        raise InputError(
            "the shrinkage scan needs a method that has shrinkage. Use ad hoc tuning or XSA."
        )
    years = terminal_years(stock, fleets, last_terminal_year)
    by_year = []
    for year in years:
        cut_stock, cut_fleets, cut_settings, notices = cut_at(stock, fleets, settings, year, window)
        outcomes = scan(
            cut_stock,
            cut_fleets,
            cut_settings.for_fleets([fleet.name for fleet in cut_fleets]),
            shrink_ses,
        )
        by_year.append([Trial.of(str(year), outcome, notices) for outcome in outcomes])
        if progress:
            progress(len(by_year), len(years))
    entries = []
    for shrink_se, runs in zip(shrink_ses, zip(*by_year, strict=True), strict=True):
        series = Retrospective(stock, runs, fbar or default_fbar, window)
        rhos = [series.rho[name] for name in ("Fbar", "SSB")]
        # The mean square of the relative errors is their squared mean plus their variance.
        squares = [rho.value**2 + rho.spread**2 for rho in rhos if rho.runs]
        score = (sum(squares) / len(squares)) ** 0.5 if squares else np.inf
        entries.append(ScanEntry(float(shrink_se), series, score))
    return sorted(entries, key=lambda entry: entry.score)
