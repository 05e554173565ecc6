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
    """One quantity's confidence limits, with the CV and the median of its bootstrap refits."""

    low: Array
    high: Array
    cv: Array
    median: Array


class SavedReplicates(Replicates):
    """A bootstrap loaded from a saved run, which holds its intervals but not its refits.

    `stored` has each quantity's `Spread`, and its Fbar is the mean `fbar`. Any attribute that needs
    the refits makes the bootstrap run again from its seed.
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
        """Keep the stored figures. They go into `vars(self)` because the base class is frozen.

        `chosen` is the bootstrap's settings, or None if they were not saved. `failed` is the number
        of replicates that failed.
        """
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
        # Format 1 saved neither the settings nor the caution on rho.
        unsaved = () if self.chosen else rho_cautions(self.fit)
        return tuple(dict.fromkeys([*self._cautions, *unsaved]))

    def overview(self) -> Document:
        ssb = self.stored["SSB"]
        columns = {"Lower limit of SSB (t)": ssb.low, "Upper limit": ssb.high}
        return [last_years(f"Saved bootstrap of {self.fit.method}", self.fit.years, columns)]

    @cached_property
    def _again(self) -> Replicates | str:
        """The bootstrap run again from its seed, or the reason why that cannot be done.

        The new bootstrap is accepted only if it gives the stored intervals of the recruits.
        """
        if self.chosen is None:
            return "the bootstrap was saved without its random seed, so it cannot be repeated"
        try:
            again = bootstrap_exactly(self.fit, self.chosen)
        except InputError:
            return "the saved run cannot be repeated, so its bootstrap cannot be repeated either"
        redrawn, stored = spreads(again, self.fbar)["Recruits"], self.stored["Recruits"]
        if np.allclose([redrawn.low, redrawn.high], [stored.low, stored.high], rtol=1e-3):
            return again
        return "repeating the saved bootstrap does not give the stored intervals"

    @property
    def drawn(self) -> Replicates:
        """The bootstrap with its refits. Raises InputError if it cannot be repeated."""
        if isinstance(self._again, str):
            raise InputError(f"{self._again}. Option 17 makes a new bootstrap.")
        return self._again


def bootstrap_exactly(
    fit: Assessment, settings: BootstrapSettings, progress: Callable[[int, int], None] | None = None
) -> Replicates:
    """Bootstrap a fit with exactly these settings, so as to repeat an earlier bootstrap.

    Unlike `bootstrap`, this adds no retrospective adjustment that the fit's recipe asks for.
    """
    replicates = _refits(fit.fitted.with_recipe(None), settings, None, progress)
    return replace(replicates, fit=fit.fitted, doubts=rho_cautions(fit))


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
    replicates = _refits(fit, settings or BootstrapSettings(), executor, progress)
    return replace(replicates, doubts=rho_cautions(fit))


def attach_to_result(replicates: Replicates, result: Assessment) -> Replicates:
    """Return the replicates attached to `result`, which may be an adjustment of their own fit.

    The refits stay the same. The intervals are then centred on the numbers of `result`, and the
    caution on Mohn's rho is that of `result`.
    """
    if isinstance(replicates, SavedReplicates) and same_numbers(replicates.fit, result):
        return replicates
    drawn, doubts = replicates.drawn, rho_cautions(result)
    if same_numbers(drawn.fit, result) and drawn.doubts == doubts:
        return drawn
    return replace(drawn, fit=result.fitted, doubts=doubts)


def _refits(fit: Assessment, settings: BootstrapSettings, *arguments: Any) -> Replicates:
    """Run the bootstrap of the fit's method. Raise InputError if the method has none."""
    resample = method_of(fit.settings).bootstrap
    if resample is None:
        raise InputError(
            f"{fit.method} uses no fleets, so it has no residuals for a bootstrap to resample. Use "
            "XSA, ad hoc tuning or ADAPT."
        )
    return cast(Replicates, resample(fit.fitted, settings, *arguments))


def trends(replicates: Replicates, fbar: FMean | None = None) -> dict[str, Array]:
    """Return "Fbar", "SSB" and "Recruits" of the bootstrap refits, each as [replicate, year]."""
    stock = replicates.fit.stock
    mean_f = (fbar or FMean.default(stock)).of(stock, replicates.f)
    return {"Fbar": mean_f, "SSB": replicates.ssb, "Recruits": replicates.recruits}


def level_of(replicates: Replicates | None) -> float:
    """Return the confidence level of a bootstrap's intervals in per cent, or else the default."""
    return replicates.chosen.level if replicates and replicates.chosen else LEVEL


def limits(
    estimate: Array, samples: Array, replicates: Replicates | None = None, level: float = LEVEL
) -> Array:
    """Return the lower and upper confidence limits of `estimate`, as [low or high, ...].

    `samples` are its bootstrap values, as [replicate, ...], and `level` is in per cent.
    `replicates` is the bootstrap that gave them, and says what true value each sample implies.
    Without it, the samples are scaled so that their median is the estimate. The interval is widened
    if necessary to include the estimate.
    """
    if replicates is None:
        possible = estimate * ratio(samples, np.median(samples, axis=0), 1.0)
    else:
        possible = replicates.implied_true_values(estimate, samples)
    low, high = np.percentile(possible, [50 - level / 2, 50 + level / 2], axis=0)
    return np.array([np.minimum(low, estimate), np.maximum(high, estimate)])


def spreads(replicates: Replicates, fbar: FMean) -> dict[str, Spread]:
    """Return the confidence limits, CV and median of each quantity in a bootstrap.

    "Fbar", "SSB" and "Recruits" are by year. "F" is by age in the last year, and "N" is by age in
    the year after. "Fbar" is absent if a saved bootstrap stored another mean F than `fbar` and
    cannot be repeated. One that was saved in format 1 has only limits, and may lack quantities.
    """
    if isinstance(replicates, SavedReplicates):
        if fbar == replicates.fbar:
            return dict(replicates.stored)
        if why_not_drawn(replicates):
            return {name: stored for name, stored in replicates.stored.items() if name != "Fbar"}
    drawn, fit = replicates.drawn, replicates.fit
    estimates = summary(fit, fbar).trends | {"F": fit.f[-1], "N": fit.next_n}
    refits = trends(drawn, fbar) | {"F": drawn.final_f, "N": drawn.next_n}

    def spread(estimate: Array, samples: Array) -> Spread:
        low, high = limits(estimate, samples, drawn, level_of(drawn))
        median = np.where(np.isnan(estimate), np.nan, np.median(samples, axis=0))
        return Spread(low, high, ratio(samples.std(axis=0), samples.mean(axis=0)), median)

    return {name: spread(estimates[name], samples) for name, samples in refits.items()}


def why_not_drawn(replicates: Replicates) -> str:
    """Return why a saved bootstrap cannot be repeated, or "" if its refits are available.

    The reason starts in lower case, so that it can follow "because".
    """
    try:
        _ = replicates.drawn
    except InputError as error:
        return str(error)
    return ""


def lacking_limits(replicates: Replicates | None, fbar: FMean) -> list[str]:
    """Return a note if a saved bootstrap cannot give limits for this mean F, or else no notes."""
    if not isinstance(replicates, SavedReplicates) or "Fbar" in spreads(replicates, fbar):
        return []
    return [f"There are no confidence limits for {fbar.label}, because {why_not_drawn(replicates)}"]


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
    """Return the bootstrap's confidence intervals for Fbar, SSB and recruits in each year.

    replicates: what `bootstrap` returned. Its settings have the level of the intervals.
    fbar: the mean F; by default the stock's own.

    Returns a dict with the keys "Fbar", "SSB" (tonnes) and "Recruits" (thousands). Each value is
    [low or high, year]. The dict's `to_frame()` gives a pandas table, with the estimates too.
    "Fbar" is absent if a saved bootstrap has no limits for this mean F and cannot be repeated.
    """
    fit = replicates.fit
    fbar = fbar or FMean.default(fit.stock)
    by_quantity = Intervals(
        (name, np.array([spread.low, spread.high]))
        for name, spread in spreads(replicates, fbar).items()
        if name in QUANTITIES
    )
    by_quantity.years, by_quantity.estimates = fit.years, summary(fit, fbar).trends
    return by_quantity
