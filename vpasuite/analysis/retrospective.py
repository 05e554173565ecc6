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
# The acceptable band of Mohn's rho for SSB, in long-lived species (Hurtado-Ferro and others, 2015).
RHO_BAND = (-0.15, 0.20)
BAND = f"{RHO_BAND[0]:.2f} to {RHO_BAND[1]:.2f}"
QUANTITIES = ("Fbar", "SSB", "Recruits")


@dataclass(frozen=True)
class Rho:
    """Mohn's rho of one quantity, from a number of retrospective `runs`.

    `value` is the mean of the runs' relative errors, and `spread` is their standard deviation. Both
    are NaN if there are no runs.
    """

    value: float
    spread: float
    runs: int

    @property
    def is_outside_band(self) -> bool:
        """Whether rho is outside `RHO_BAND`. That band applies only to the rho of SSB."""
        return self.runs > 0 and not RHO_BAND[0] <= self.value <= RHO_BAND[1]

    @property
    def excess(self) -> float:
        """How far rho is outside `RHO_BAND`; zero if it is within the band."""
        return (
            max(RHO_BAND[0] - self.value, self.value - RHO_BAND[1]) if self.is_outside_band else 0.0
        )


def band_remarks(rho: Mapping[str, Rho]) -> list[str]:
    """Return a remark for a table if the rho of SSB is outside its acceptable band."""
    if not rho["SSB"].is_outside_band:
        return []
    return [f"Rho for SSB is outside {BAND}, so the retrospective pattern is of concern."]


@checked
def mohn_rho(full: ArrayLike, terminal: ArrayLike) -> Rho:
    """Return Mohn's rho, the mean of (terminal - full) / full, with its s.d. and number of runs.

    full: the full run's values, in the years where the other runs end.
    terminal: each of those runs' values in its own last year.
    """
    errors = ratio(np.asarray(terminal, dtype=float) - np.asarray(full, dtype=float), full)
    errors = errors[np.isfinite(errors)]
    if not errors.size:
        return Rho(np.nan, np.nan, 0)
    return Rho(float(errors.mean()), float(errors.std()), errors.size)


@dataclass(frozen=True, eq=False, repr=False)
class Retrospective(Shown):
    """A series of runs that each end one year earlier, and their Mohn's rho.

    stock: the stock with all its years.
    runs: the full run first, and then the earlier ones. Each is named by its terminal year.
    fbar: the mean F that the trends and rho use.
    window: the length in years of a moving window of tuning data; None if all years are used.
    """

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
        """Return a retrospective of the same runs whose trends and rho use another mean F."""
        return (
            self if fbar == self.fbar else Retrospective(self.stock, self.runs, fbar, self.window)
        )

    def could_be_of(self, result: Assessment) -> bool:
        """Return whether this may be the retrospective of `result`, although their figures differ.

        The catches must be the same, and there must be a reason for the full run to differ: a
        moving window, a fleet that dropped out, or pauses in the iteration of `result`.
        """
        has_same_catches = self.full and np.array_equal(
            self.full.stock.catch_numbers, result.stock.catch_numbers
        )
        return bool(
            has_same_catches
            and (self.window or self.runs[0].notices or getattr(result.settings, "pauses", ()))
        )

    def to_frame(self) -> Any:
        """Return a pandas DataFrame of Fbar, SSB and recruits, by terminal year and year."""
        rows = [(end, year) for end in self.trends for year in range(self.stock.years[0], end + 1)]
        values = {
            name.lower(): np.concatenate([trends[name] for trends in self.trends.values()])
            for name in QUANTITIES
        }
        return frame(dict(zip(("terminal_year", "year"), np.array(rows).T, strict=True)) | values)

    @cached_property
    def trends(self) -> dict[int, dict[str, Array]]:
        """Fbar, SSB and recruits for each run that gave a result, by terminal year."""
        results = [run.result for run in self.runs if run.result]
        return {result.stock.years[-1]: summary(result, self.fbar).trends for result in results}

    @property
    def steps(self) -> int:
        """The most years that were taken off."""
        return len(self.runs) - 1

    @property
    def full(self) -> Assessment | None:
        """The result of the run with all the years; None if that run failed."""
        return self.runs[0].result

    @property
    def own_cautions(self) -> tuple[str, ...]:
        """A caution that names the earlier runs that had not converged or settled, if any."""
        unsettled_years = [
            int(run.name) for run in self.runs[1:] if run.result and run.result.unsettled
        ]
        caution = (
            "Mohn's rho may be unreliable, because it includes retrospective runs that had not "
            "converged or were still changing. Those runs end in "
            f"{spans(unsettled_years)}."
        )
        return (caution,) if unsettled_years else ()

    @property
    def cautions(self) -> tuple[str, ...]:
        """The cautions of the full run, followed by `own_cautions`."""
        return *(self.full.cautions if self.full else ()), *self.own_cautions

    @cached_property
    def with_every_fleet(self) -> Retrospective:
        """The retrospective of only those runs that still have every fleet of the full run."""
        dropped_from_full_run = set(self.runs[0].notices)
        kept = [run for run in self.runs if set(run.notices) <= dropped_from_full_run]
        return Retrospective(self.stock, kept, self.fbar, self.window)

    @cached_property
    def rho(self) -> dict[str, Rho]:
        """Mohn's rho for "Fbar", "SSB" and "Recruits". Runs that failed are left out."""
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
                [full.f[len(result.f) - 1, age] for result in earlier if full],
                [result.f[-1, age] for result in earlier],
            )
            for age in range(len(self.stock.ages))
        ]


def first_tuning_year(stock: Stock, fleets: Sequence[Fleet]) -> int:
    """Return the first year of the stock in which any fleet's series has begun."""
    return max(stock.years[0], min(fleet.years[0] for fleet in fleets))


def most_steps_back(stock: Stock, fleets: Sequence[Fleet]) -> int:
    """Return the most years that can be taken off while `FEWEST_YEARS` of tuning data remain."""
    return max(stock.years[-1] - first_tuning_year(stock, fleets) - FEWEST_YEARS + 1, 0)


def terminal_years(stock: Stock, fleets: Sequence[Fleet], earliest: int | None) -> range:
    """Return the last year of each retrospective run, from the stock's last back to `earliest`.

    None means five years back, or as far as the tuning data allow. Raises InputError if a run would
    have fewer than `FEWEST_YEARS` of tuning data.
    """
    require(fleets, "a retrospective analysis needs a fleet.")
    last, lowest = stock.years[-1], first_tuning_year(stock, fleets) + FEWEST_YEARS - 1
    require(
        lowest < last,
        f"a retrospective analysis needs more than {FEWEST_YEARS} years of tuning data.",
    )
    earliest = max(last - 5, lowest) if earliest is None else earliest
    require(
        lowest <= earliest < last,
        f"the earliest terminal year must lie in {lowest}-{last - 1}, because each "
        f"retrospective run needs at least {FEWEST_YEARS} years of tuning data.",
    )
    return range(last, earliest - 1, -1)


def cut_at(
    stock: Stock, fleets: Sequence[Fleet], settings: TunedSettings, year: int, window: int | None
) -> tuple[Stock, list[Fleet], TunedSettings, list[str]]:
    """Cut the data and settings down to those of the retrospective run that ends in `year`.

    `window` is the length in years of a moving window of tuning data; None keeps all earlier years.
    Returns the stock, the fleets, the settings, and a notice for each fleet that drops out because
    it has too few years.
    """
    require(
        window is None or window >= FEWEST_YEARS,
        f"each retrospective run needs {FEWEST_YEARS} years or more of tuning data, so the moving "
        "window must be at least that long.",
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
            notices.append(
                f"{fleet.name} drops out, because it has fewer than {FEWEST_YEARS} years of data "
                "in this run."
            )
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
    last_terminal_year: the earliest year to step back to; by default five years back, or as far as
        the tuning data allow.
    window: the length in years of a moving window of tuning data. None uses the full range.
    fbar: the mean F; by default the run's, or else the stock's own.
    progress: is called with the years done and their total.
    method: a function of stock, fleets and settings to call for each run; by default the method
        that the settings belong to.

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
    stock, fleets, settings, default_fbar, fit = tuning_of(stock, fleets, settings)
    stock.require_catches()
    years = terminal_years(stock, fleets, last_terminal_year)
    runs = []
    for year in years:
        cut_stock, cut_fleets, cut_settings, notices = cut_at(stock, fleets, settings, year, window)
        is_full_run = year == years[0] and window is None and cut_fleets == list(fleets)
        # The fit itself serves as the full run, if it has the same data and was not adjusted.
        if fit and is_full_run and not fit.adjustment and method is assess:
            runs.append(Trial.of(str(year), fit, notices))
        else:
            runs.append(
                Trial.of(str(year), attempt(method, cut_stock, cut_fleets, cut_settings), notices)
            )
        if progress:
            progress(len(runs), len(years))
    return Retrospective(stock, runs, fbar or default_fbar, window)


def every_fleet_from(fleets: Sequence[Fleet]) -> int | None:
    """Return the earliest terminal year at which no fleet drops out; None if one always does."""
    years = [fleet.years_with_data(fleet.ages)[FEWEST_YEARS - 1 :] for fleet in fleets]
    return max(fleet_years[0] for fleet_years in years) if all(years) else None
