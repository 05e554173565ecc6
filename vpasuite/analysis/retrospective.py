"""Retrospective analysis (Darby and Flatman 1994, section 12) and Mohn's rho."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from legacy_formats.document import Document, Table, row
from legacy_formats.errors import require
from legacy_formats.text import spans
from vpasuite.analysis.means import FMean
from vpasuite.analysis.reruns import (
    AnyRun,
    Fit,
    Progress,
    Trial,
    TunedSettings,
    assess,
    attempt,
    tuning_of,
)
from vpasuite.analysis.summary import summary
from vpasuite.arguments import checked
from vpasuite.arrays import Array, ArrayLike, ratio
from vpasuite.fleet import Fleet, check_names
from vpasuite.methods.result import Assessment
from vpasuite.overview import Shown, caution_lines, frame
from vpasuite.stock import Stock

FEWEST_YEARS = 5
# For SSB, in long-lived species (Hurtado-Ferro and others, 2015).
RHO_BAND = (-0.15, 0.20)
BAND = f"{RHO_BAND[0]:.2f} to {RHO_BAND[1]:.2f}"
QUANTITIES = ("Fbar", "SSB", "Recruits")


@dataclass(frozen=True)
class Rho:
    """The mean and s.d. of the relative errors of `runs` runs; NaN if there are none."""

    value: float
    spread: float
    runs: int

    @property
    def is_outside_band(self) -> bool:
        """Whether it is of concern, if it is the rho of SSB."""
        return self.runs > 0 and not RHO_BAND[0] <= self.value <= RHO_BAND[1]

    @property
    def excess(self) -> float:
        """How far outside that band it is."""
        return (
            max(RHO_BAND[0] - self.value, self.value - RHO_BAND[1]) if self.is_outside_band else 0.0
        )


def band_remarks(rho: Mapping[str, Rho]) -> list[str]:
    if not rho["SSB"].is_outside_band:
        return []
    return [f"Rho for SSB is outside {BAND}, so the retrospective pattern is of concern."]


@checked
def mohn_rho(full: ArrayLike, terminal: ArrayLike) -> Rho:
    """The mean of (terminal - full) / full.

    full: the full run's values, in the years where the other runs end.
    terminal: each of those runs' values in its own last year.
    """
    errors = ratio(np.subtract(terminal, full), full)
    errors = errors[np.isfinite(errors)]
    if not errors.size:
        return Rho(np.nan, np.nan, 0)
    return Rho(float(errors.mean()), float(errors.std()), errors.size)


@dataclass(frozen=True, eq=False, repr=False)
class Retrospective(Shown):
    """`runs` go back a year at a time from the full run, each named by its terminal year."""

    stock: Stock
    runs: Sequence[Trial]
    fbar: FMean
    window: int | None = None

    def overview(self) -> Document:
        title = f"Retrospective: runs ending in {spans(int(run.name) for run in self.runs)}"
        rows = [row(name, astuple(rho), [".3f", ".3f", "d"]) for name, rho in self.rho.items()]
        remarks = [*band_remarks(self.rho), *caution_lines(self.cautions)]
        return [Table(title, "Quantity", ["Mohn's rho", "S.D.", "Runs"], rows, remarks)]

    def on(self, fbar: FMean) -> Retrospective:
        """The same runs, with another mean F."""
        return (
            self if fbar == self.fbar else Retrospective(self.stock, self.runs, fbar, self.window)
        )

    def could_be_of(self, result: Assessment) -> bool:
        """Its full run is not quite the result if it has a window, lost a fleet, or was paused."""
        same = self.full and np.array_equal(
            self.full.stock.catch_numbers, result.stock.catch_numbers
        )
        return bool(
            same and (self.window or self.runs[0].notices or getattr(result.settings, "pauses", ()))
        )

    def to_frame(self) -> Any:
        """A pandas DataFrame, with one row for each terminal year and year."""
        places = [
            (end, year) for end in self.trends for year in range(self.stock.years[0], end + 1)
        ]
        values = {
            k.lower(): np.concatenate([x[k] for x in self.trends.values()]) for k in QUANTITIES
        }
        return frame(dict(zip(("terminal_year", "year"), np.array(places).T, strict=True)) | values)

    @cached_property
    def trends(self) -> dict[int, dict[str, Array]]:
        """Fbar, SSB and recruits for each run that gave a result, by terminal year."""
        results = [run.result for run in self.runs if run.result]
        return {r.stock.years[-1]: summary(r, self.fbar).trends for r in results}

    @property
    def steps(self) -> int:
        """The most years that were taken off."""
        return len(self.runs) - 1

    @property
    def full(self) -> Assessment | None:
        return self.runs[0].result

    @property
    def own_cautions(self) -> tuple[str, ...]:
        loose = [int(run.name) for run in self.runs[1:] if run.result and run.result.unsettled]
        doubt = f"Rho rests on runs that had not converged or settled: {spans(loose)}."
        return (doubt,) if loose else ()

    @property
    def cautions(self) -> tuple[str, ...]:
        """Those of the full run, and a word on the earlier runs that did not come to rest."""
        return *(self.full.cautions if self.full else ()), *self.own_cautions

    @cached_property
    def with_every_fleet(self) -> Retrospective:
        """The runs from which no fleet of the full run has dropped out."""
        usual = set(self.runs[0].notices)
        kept = [run for run in self.runs if set(run.notices) <= usual]
        return Retrospective(self.stock, kept, self.fbar, self.window)

    @cached_property
    def rho(self) -> dict[str, Rho]:
        full = self.trends.get(self.stock.years[-1])
        years = [year for year in self.trends if year < self.stock.years[-1]] if full else []
        return {
            name: mohn_rho(
                [full[name][self.stock.years.index(year)] for year in years if full],
                [self.trends[year][name][-1] for year in years],
            )
            for name in QUANTITIES
        }

    @cached_property
    def rho_at_age(self) -> list[Rho]:
        """Mohn's rho for F at each age."""
        full = self.runs[0].result
        earlier = [run.result for run in self.runs[1:] if run.result and full]
        return [
            mohn_rho(
                [full.f[len(each.f) - 1, age] for each in earlier if full],
                [each.f[-1, age] for each in earlier],
            )
            for age in range(len(self.stock.ages))
        ]


def first_tuning_year(stock: Stock, fleets: Sequence[Fleet]) -> int:
    return max(stock.years[0], min(fleet.years[0] for fleet in fleets))


def most_steps_back(stock: Stock, fleets: Sequence[Fleet]) -> int:
    return max(stock.years[-1] - first_tuning_year(stock, fleets) - FEWEST_YEARS + 1, 0)


def terminal_years(stock: Stock, fleets: Sequence[Fleet], earliest: int | None) -> range:
    """From the last year back to `earliest`: by default five steps, if the fleets reach so far."""
    require(fleets, "a retrospective analysis needs a fleet.")
    last, lowest = stock.years[-1], first_tuning_year(stock, fleets) + FEWEST_YEARS - 1
    require(
        lowest < last, f"a retrospective analysis needs over {FEWEST_YEARS} years of tuning data."
    )
    earliest = max(last - 5, lowest) if earliest is None else earliest
    require(
        lowest <= earliest < last,
        f"the earliest terminal year must lie in {lowest}-{last - 1}, which leaves {FEWEST_YEARS} "
        "years of tuning data.",
    )
    return range(last, earliest - 1, -1)


def cut_at(
    stock: Stock, fleets: Sequence[Fleet], settings: TunedSettings, year: int, window: int | None
) -> tuple[Stock, list[Fleet], TunedSettings, list[str]]:
    """The data and settings of the run that ends in `year`, and which fleets dropped out."""
    require(
        window is None or window >= FEWEST_YEARS, f"the window needs {FEWEST_YEARS} years or more."
    )
    check_names(fleets, ())
    first = stock.years[0] if window is None else max(stock.years[0], year - window + 1)
    settings = settings.without_pauses()
    settings, first, last, ahead = settings.cut(stock, first, year, window=window is not None)
    kept, notices = [], []
    for fleet in fleets:
        # ADAPT keeps the year after the last catch for a survey that has it in the full run.
        part = fleet.between(first, last + (ahead and stock.years.stop in fleet.years))
        usable = set(part.row_years[(part.cpue > 0).any(axis=1)].tolist()) if part else set()
        if part and len(usable) >= FEWEST_YEARS:
            kept.append(part)
        else:
            notices.append(f"{fleet.name} drops out: it has fewer than {FEWEST_YEARS} years.")
    return stock.select(last_year=year), kept, settings, notices


@checked
def retrospective(
    stock: Stock | Assessment | AnyRun,
    fleets: Sequence[Fleet] | None = None,
    settings: TunedSettings | None = None,
    *,
    last_terminal_year: int | None = None,
    window: int | None = None,
    fbar: FMean | None = None,
    progress: Progress | None = None,
    method: Fit = assess,
) -> Retrospective:
    """Repeat ad hoc tuning, XSA or ADAPT with the terminal year stepped back.

    stock, fleets, settings: as for `xsa`, `adhoc` or `adapt`; the settings choose the method.
        A fit or a run may be given alone in their place.
    last_terminal_year: the earliest year to step back to; by default five years back.
    window: the length in years of a moving window of tuning data. None uses the full range.
    fbar: the mean F; by default the run's, or else the stock's own.
    progress: is called with the years done and their total.
    method: runs each in place of the settings' own method.

    Mohn's rho is the mean of (a run's last-year estimate / the full run's for that year) - 1.

    References
    ----------
    Darby and Flatman (1994). Virtual Population Analysis: version 3.1 user guide, section 12.

    Examples
    --------
    In the folder that `vpasuite example` makes:

    >>> import vpasuite as v
    >>> stock, fleets = v.read_stock("COD7AIND.DAT"), v.read_fleets("COD7ATUN.DAT")
    >>> series = v.retrospective(stock, fleets, v.XsaSettings(), last_terminal_year=1989)
    >>> [run.name for run in series.runs], series.rho["SSB"].runs
    (['1991', '1990', '1989'], 2)
    """
    stock, fleets, settings, usual_fbar, fit = tuning_of(stock, fleets, settings)
    stock.require_catches()
    years = terminal_years(stock, fleets, last_terminal_year)
    runs = []
    for year in years:
        cut, kept, own, notices = cut_at(stock, fleets, settings, year, window)
        is_full_run = year == years[0] and window is None and kept == list(fleets)
        # The earlier runs are compared with the fit itself, unless its numbers were adjusted.
        if fit and is_full_run and not fit.adjustment and method is assess:
            runs.append(Trial.of(str(year), fit, notices))
        else:
            runs.append(Trial.of(str(year), attempt(method, cut, kept, own), notices))
        if progress:
            progress(len(runs), len(years))
    return Retrospective(stock, runs, fbar or usual_fbar, window)


def every_fleet_from(fleets: Sequence[Fleet]) -> int | None:
    """The first terminal year in which each fleet has enough years; None if one never has."""
    years = [fleet.years_with_data(fleet.ages)[FEWEST_YEARS - 1 :] for fleet in fleets]
    return max(each[0] for each in years) if all(years) else None
