"""The bootstrap of any tuned result, and the intervals that it gives."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, cast, overload

import numpy as np

from legacy_formats.document import Document
from legacy_formats.errors import InputError
from vpasuite.analysis.default_retrospective import rho_cautions
from vpasuite.analysis.means import FMean
from vpasuite.analysis.registry import method_of
from vpasuite.analysis.retrospective import QUANTITIES
from vpasuite.analysis.summary import summary
from vpasuite.arguments import checked
from vpasuite.arrays import Array, ratio
from vpasuite.methods.adapt import AdaptResult, Bootstrap
from vpasuite.methods.resampling import BootstrapSettings, Replicates
from vpasuite.methods.result import Assessment, same_numbers
from vpasuite.overview import frame, last_years

LEVEL = BootstrapSettings.level


@dataclass(frozen=True, eq=False)
class Spread:
    """The limits of an interval, with the CV and the median of the refits."""

    low: Array
    high: Array
    cv: Array
    median: Array


class SavedReplicates(Replicates):
    """A bootstrap as it was stored. Its refits are drawn again when more than that is asked for.

    `stored` has each quantity's `Spread`, and Fbar there is the mean `fbar`.
    """

    fbar: FMean
    stored: Mapping[str, Spread]

    def __init__(
        self,
        fit: Assessment,
        chosen: BootstrapSettings | None,
        fbar: FMean,
        stored: Mapping[str, Spread],
        failed: int,
        own_cautions: Sequence[str],
    ) -> None:
        shows_bias = not method_of(fit.settings).has_covariance
        vars(self).update(fit=fit, fbar=fbar, stored=stored, shows_bias=shows_bias)
        vars(self).update(_chosen=chosen, _failed=failed, _cautions=tuple(own_cautions))

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(self.drawn, name)

    @property
    def chosen(self) -> BootstrapSettings | None:
        return cast(BootstrapSettings | None, self._chosen)

    @property
    def failed(self) -> int:
        return int(self._failed)

    @property
    def own_cautions(self) -> tuple[str, ...]:
        unsaved = () if self.chosen else rho_cautions(self.fit)
        return tuple(dict.fromkeys([*self._cautions, *unsaved]))

    def overview(self) -> Document:
        ssb = self.stored["SSB"]
        columns = {"Lower limit of SSB (t)": ssb.low, "Upper limit": ssb.high}
        return [last_years(f"Saved bootstrap of {self.fit.method}", self.fit.years, columns)]

    @cached_property
    def _again(self) -> Replicates | str:
        """The refits, or why there are none."""
        if self.chosen is None:
            return "the bootstrap was saved without its seed"
        try:
            again = drawn_as(self.fit, self.chosen)
        except InputError:
            return "the saved run cannot be repeated"
        found, stored = spreads(again, self.fbar)["Recruits"], self.stored["Recruits"]
        if np.allclose([found.low, found.high], [stored.low, stored.high], rtol=1e-3):
            return again
        return "drawing the bootstrap again does not give the stored intervals"

    @property
    def drawn(self) -> Replicates:
        if isinstance(self._again, str):
            raise InputError(f"{self._again}. Option 17 makes a new one.")
        return self._again


def drawn_as(
    fit: Assessment, settings: BootstrapSettings, progress: Callable[[int, int], None] | None = None
) -> Replicates:
    """The bootstrap with exactly these settings, whatever the fit's recipe would add to them."""
    found = _refits(fit.fitted.with_recipe(None), settings, None, progress)
    return replace(found, fit=fit.fitted, doubts=rho_cautions(fit))


@overload
def bootstrap(
    fit: AdaptResult,
    settings: BootstrapSettings | None = None,
    executor: Executor | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Bootstrap: ...
@overload
def bootstrap(
    fit: Assessment,
    settings: BootstrapSettings | None = None,
    executor: Executor | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Replicates: ...
@checked
def bootstrap(
    fit: Assessment,
    settings: BootstrapSettings | None = None,
    executor: Executor | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Any:
    """Resample a fit's residuals and refit. Returns `Replicates`, or for ADAPT its `Bootstrap`.

    fit: the result of XSA, ad hoc tuning or ADAPT.
    settings: how many replicates, and how they are drawn.
    executor: runs the batches, for instance in other processes. The result is the same.
    progress: is called with the replicates done and their total.
    """
    found = _refits(fit, settings or BootstrapSettings(), executor, progress)
    return replace(found, doubts=rho_cautions(fit))


def of_run(replicates: Replicates, result: Assessment) -> Replicates:
    """Replicates of a result's fit, around its own numbers and with its doubts."""
    if isinstance(replicates, SavedReplicates) and same_numbers(replicates.fit, result):
        return replicates
    found, doubts = replicates.drawn, rho_cautions(result)
    if same_numbers(found.fit, result) and found.doubts == doubts:
        return found
    return replace(found, fit=result.fitted, doubts=doubts)


def _refits(fit: Assessment, settings: BootstrapSettings, *more: Any) -> Replicates:
    resample = method_of(fit.settings).bootstrap
    if resample is None:
        raise InputError(f"{fit.method} fits no fleets, so it has no residuals to resample.")
    return cast(Replicates, resample(fit.fitted, settings, *more))


def trends(replicates: Replicates, fbar: FMean | None = None) -> dict[str, Array]:
    """Fbar, SSB and recruits by [replicate, year]."""
    stock = replicates.fit.stock
    mean_f = (fbar or FMean.default(stock)).of(stock, replicates.f)
    return {"Fbar": mean_f, "SSB": replicates.ssb, "Recruits": replicates.recruits}


def level_of(replicates: Replicates | None) -> float:
    return replicates.chosen.level if replicates and replicates.chosen else LEVEL


def limits(
    estimate: Array, samples: Array, replicates: Replicates | None = None, level: float = LEVEL
) -> Array:
    """The interval's two limits. It always reaches the estimate.

    `replicates`, which gave the samples, say what true value each of them implies. Without them,
    the samples are scaled so that their median is the estimate.
    """
    if replicates is None:
        possible = estimate * ratio(samples, np.median(samples, axis=0), 1.0)
    else:
        possible = replicates.possible(estimate, samples)
    low, high = np.percentile(possible, [50 - level / 2, 50 + level / 2], axis=0)
    return np.array([np.minimum(low, estimate), np.maximum(high, estimate)])


def spreads(replicates: Replicates, fbar: FMean) -> dict[str, Spread]:
    """The `QUANTITIES` by year, and by age "F" in the last year and "N" in the next.

    Saved replicates that cannot be drawn again give only what they have stored for this Fbar.
    """
    if isinstance(replicates, SavedReplicates):
        if fbar == replicates.fbar:
            return dict(replicates.stored)
        if why_not_drawn(replicates):
            return {name: own for name, own in replicates.stored.items() if name != "Fbar"}
    found, fit = replicates.drawn, replicates.fit
    estimates = summary(fit, fbar).trends | {"F": fit.f[-1], "N": fit.next_n}
    refits = trends(found, fbar) | {"F": found.final_f, "N": found.next_n}

    def spread(estimate: Array, samples: Array) -> Spread:
        low, high = limits(estimate, samples, found, level_of(found))
        median = np.where(np.isnan(estimate), np.nan, np.median(samples, axis=0))
        return Spread(low, high, ratio(samples.std(axis=0), samples.mean(axis=0)), median)

    return {name: spread(estimates[name], samples) for name, samples in refits.items()}


def why_not_drawn(replicates: Replicates) -> str:
    """The end of a sentence, or nothing if the refits are at hand."""
    try:
        _ = replicates.drawn
    except InputError as error:
        return str(error)
    return ""


def lacking_limits(replicates: Replicates | None, fbar: FMean) -> list[str]:
    """A note, if a bootstrap has no limits for this Fbar."""
    if not isinstance(replicates, SavedReplicates) or "Fbar" in spreads(replicates, fbar):
        return []
    return [f"There are no limits for {fbar.label}, because {why_not_drawn(replicates)}"]


class Intervals(dict[str, Array]):
    """The limits of "Fbar", "SSB" and "Recruits", each by [low or high, year]."""

    years: Sequence[int] = ()
    estimates: Mapping[str, Array] = {}

    def to_frame(self) -> Any:
        """Return a pandas DataFrame with a row for each year: each estimate and its two limits."""
        columns: dict[str, Any] = {"year": self.years}
        for name, (low, high) in self.items():
            key = name.lower()
            columns |= {key: self.estimates[name], f"{key}_low": low, f"{key}_high": high}
        return frame(columns)


@checked
def intervals(replicates: Replicates, fbar: FMean | None = None) -> Intervals:
    """Intervals for "Fbar", "SSB" (tonnes) and "Recruits" (thousands), as [low or high, year].

    replicates: what `bootstrap` returned. Its settings have the level of the intervals.
    fbar: the mean F; by default the stock's own.

    Returns a dict. Its `to_frame()` gives a pandas table, with the estimates too.
    """
    fit = replicates.fit
    fbar = fbar or FMean.default(fit.stock)
    found = Intervals(
        (name, np.array([spread.low, spread.high]))
        for name, spread in spreads(replicates, fbar).items()
        if name in QUANTITIES
    )
    found.years, found.estimates = fit.years, summary(fit, fbar).trends
    return found
