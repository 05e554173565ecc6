"""What the methods' bootstraps share: their settings, their batches and their replicates."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np

from legacy_formats.document import Document
from legacy_formats.errors import require
from legacy_formats.kinds import Kind
from vpasuite.arguments import check_fields
from vpasuite.arrays import Array, positions, ratio, weigh
from vpasuite.methods.catch_equation import numbers_from
from vpasuite.methods.errors import Resampling as Resampling
from vpasuite.methods.result import (
    LARGEST_F,
    LARGEST_N,
    Assessment,
    MeanOfF,
    one_year_older,
    spawners,
    year_end,
)
from vpasuite.overview import Shown, frame, last_years
from vpasuite.stock import Stock

Columns = tuple[Array, ...]
MOST_REPLICATES = 100_000
_MOST_CELLS = 200_000_000
# A refit has run away if its stock is so many times the estimate, with a mean F below this.
_RUNAWAY_SIZE, _RUNAWAY_F = 10, 0.05


@dataclass(frozen=True, kw_only=True)
class BootstrapSettings:
    """How the replicates are drawn.

    replicates: how many refits to make.
    seed: the same seed gives the same replicates.
    resampling: "residuals" resamples them: by whole years within each fleet after XSA and ad hoc
        tuning, and all together after ADAPT. "parametric" adds errors with each index's fitted s.e.
        to its fitted values. "data", for ADAPT alone, adds errors with the input s.e. to the
        observations (ICCAT form, 5.2.1-5.2.2).
    catch_sd: each catch at age also gets an independent error with this log s.d.
    vary_f_ratios: ADAPT also disturbs the fixed plus-group F ratios (5.2.3).
    f_ratio_sd: their log s.d.; by default 0.4 before 1975 and 0.25 since.
    adjust_years, first_recruit_year: ADAPT gives each replicate its own retrospective adjustment,
        with these arguments of `retrospective_adjustment` (6.4).
    level: the percentage of the replicates that an interval holds. ICES prints 95.
    """

    replicates: int = 1000
    seed: int = 1
    resampling: Resampling = "residuals"
    vary_f_ratios: bool = False
    f_ratio_sd: float | None = None
    adjust_years: int | None = None
    first_recruit_year: int | None = None
    catch_sd: float = 0.0
    level: float = 90.0

    def __post_init__(self) -> None:
        check_fields(self)
        require(2 <= self.replicates <= MOST_REPLICATES, f"use 2-{MOST_REPLICATES} replicates.")
        require(50 <= self.level < 100, "the level of the intervals must be from 50 to under 100%.")
        require(self.seed >= 0, "the seed cannot be negative.")
        require(0 <= (self.f_ratio_sd or 0) <= 5, "the s.d. of the F ratios must lie in 0-5.")
        require(0 <= self.catch_sd <= 1, "the log s.d. of the catches must lie in 0-1.")
        require(
            not (self.catch_sd and self.adjust_years),
            "errors in the catches cannot be combined with a retrospective adjustment.",
        )


def _nothing() -> Array:
    return np.empty(0)


@dataclass(frozen=True, eq=False, repr=False)
class Replicates(Shown):
    """The refits that converged, one a row.

    `theta` is what each estimated, in logs. `next_n` is N at age in the year after the last, with
    zero for unknown recruits, and `final_f` is last-year F at age. `f` is by [year, age], and `ssb`
    and `recruits` by year. `ran_away` counts those of the failed that went towards F = 0. `doubts`
    are cautions about what the refits cannot show.
    """

    # Shrinkage moves the refits away from the estimate as it moved the estimate from the truth.
    shows_bias: ClassVar[bool] = True

    fit: Assessment = field(repr=False)
    settings: BootstrapSettings
    theta: Array = field(repr=False)
    next_n: Array = field(repr=False)
    final_f: Array = field(repr=False)
    f: Array = field(default_factory=_nothing, repr=False)
    ssb: Array = field(default_factory=_nothing, repr=False)
    recruits: Array = field(default_factory=_nothing, repr=False)
    ran_away: int = field(default=0, kw_only=True)
    doubts: tuple[str, ...] = field(default=(), kw_only=True)

    def overview(self) -> Document:
        title = f"Bootstrap of {self.fit.method}: {len(self.theta)} good, {self.failed} failed"
        columns = {
            f"CV of {name}": ratio(values.std(axis=0), values.mean(axis=0))
            for name, values in (("SSB", self.ssb), ("recruits", self.recruits))
        }
        return [last_years(title, self.fit.years, columns)]

    def to_frame(self, fbar: MeanOfF | None = None) -> Any:
        """Return a pandas DataFrame of SSB, recruits and Fbar, by replicate and year.

        `fbar` is the mean F; by default the stock's own.
        """
        stock, f = self.fit.stock, self.f.astype(float)
        usual_ages = positions(stock.mean_f_ages, stock.ages)
        mean_f = fbar.of(stock, f) if fbar else f[..., usual_ages].mean(axis=-1)
        places = {"replicate": np.arange(len(self.ssb))[:, None], "year": np.array(self.fit.years)}
        return frame({**places, "ssb": self.ssb, "recruits": self.recruits, "fbar": mean_f})

    def possible(self, estimate: Array, samples: Array) -> Array:
        """The true value that each replicate's error would imply, by [replicate, ...]."""
        if self.shows_bias:
            return estimate * ratio(estimate, samples, 1.0)
        return estimate * ratio(samples, np.median(samples, axis=0), 1.0)

    @property
    def failed(self) -> int:
        return self.settings.replicates - len(self.theta)

    @property
    def drawn(self) -> Replicates:
        """These replicates with their refits, which saved ones must draw again."""
        return self

    @property
    def chosen(self) -> BootstrapSettings | None:
        """The settings. A run that version 0.3.0 saved does not have them."""
        return self.settings

    def without_runaways(self) -> Self:
        """As F nears zero it hardly changes, so such a refit passes the test of convergence."""
        fit = self.fit
        if fit.ssb[-1] > 0:
            growth = self.ssb[:, -1] / fit.ssb[-1]
        else:
            growth = ratio(self.next_n[:, 1:].sum(axis=1), fit.next_n[1:].sum(), 1.0)
        fbar = self.final_f[:, positions(fit.stock.mean_f_ages, fit.ages)].mean(axis=1)
        lost = (growth > _RUNAWAY_SIZE) & (fbar < _RUNAWAY_F)
        require((~lost).sum() > 1, "the bootstrap replicates failed. Simplify the formulation.")
        names = "theta", "next_n", "final_f", "f", "ssb", "recruits"
        kept: dict[str, Any] = {name: getattr(self, name)[~lost] for name in names}
        return replace(self, ran_away=int(lost.sum()), **kept) if lost.any() else self

    @property
    def own_cautions(self) -> tuple[str, ...]:
        found, count = [], self.settings.replicates
        if self.failed > 0.05 * count:
            found.append(
                f"{self.failed} of {count} replicates failed or did not converge, so the intervals "
                "leave out the worst cases."
            )
        if self.ran_away > 0.01 * count:
            found.append(
                f"{self.ran_away} of {count} replicates ran away towards F = 0, and count as "
                "failed. The data hold stock size only weakly, so it is less certain than the "
                "intervals show."
            )
        return *found, *self.doubts

    @property
    def cautions(self) -> tuple[str, ...]:
        return *self.fit.cautions, *self.own_cautions


def in_batches(
    refit: Callable[[int, np.random.SeedSequence], Columns],
    fit: Assessment,
    settings: BootstrapSettings,
    batch: int,
    executor: Executor | None,
    progress: Callable[[int, int], None] | None,
) -> Columns:
    """Each batch has its own seed, so any executor, with any workers, gives the same result."""
    most = _MOST_CELLS // fit.f.size
    require(settings.replicates <= most, f"a stock of this size has room for {most} replicates.")
    sizes = [min(batch, settings.replicates - i) for i in range(0, settings.replicates, batch)]
    seeds = np.random.SeedSequence(settings.seed).spawn(len(sizes))
    batches = []
    for found in executor.map(refit, sizes, seeds) if executor else map(refit, sizes, seeds):
        batches.append(found)
        if progress:
            progress(sum(sizes[: len(batches)]), settings.replicates)
    columns = tuple(map(np.concatenate, zip(*batches, strict=True)))
    require(len(columns[0]) > 1, "the bootstrap replicates failed. Simplify the formulation.")
    return columns


def outcomes(stock: Stock, theta: Array, next_n: Array, f: Array, n: Array, m: Array) -> Columns:
    """The fields of `Replicates`, from F, N and M by [replicate, year, age]."""
    ssb = weigh(spawners(stock, n, f, m), stock.data_or_nan(Kind.STOCK_WEIGHTS)).sum(axis=-1)
    return theta, next_n, f[:, -1].copy(), f.astype(np.float32), ssb, n[..., 0].copy()


def tuned_outcomes(
    fit: Assessment,
    theta: Array,
    f: Array,
    n: Array,
    oldest_f: Array,
    plus_factors: Array | float = 1.0,
    last_update: Array | None = None,
) -> Columns:
    """`outcomes` from the true ages alone. Replicates that ran out of range are dropped.

    `plus_factors` multiply the plus group's catch. `last_update` is as in an `Assessment`.
    """
    stock, m = fit.stock, fit.stock.natural_mortality
    if stock.plus_group:
        plus_f = np.where(oldest_f > 0, oldest_f, fit.f[:, -1])
        plus_n = numbers_from(stock.catch_numbers[:, -1], plus_f, m[:, -1]) * plus_factors
        f, n = np.dstack([f, plus_f]), np.dstack([n, plus_n])
    good = (f.max(axis=(1, 2), initial=0) < LARGEST_F) & (n.max(axis=(1, 2), initial=0) < LARGEST_N)
    ends = year_end(n[:, -1], f[:, -1] + m[-1], last_update)
    next_n = one_year_older(ends, 0.0, stock.plus_group)
    return outcomes(stock, theta[good], next_n[good], f[good], n[good], m)


def tuned_bootstrap(
    replicates: Callable[..., Columns],
    batch: Callable[[Any], int],
    fit: Assessment,
    settings: BootstrapSettings,
    executor: Executor | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Replicates:
    """`replicates` takes a fit, settings, a count and a seed. `batch` gives a fit's best count."""
    require(
        settings.resampling != "data" and not (settings.vary_f_ratios or settings.adjust_years),
        "only ADAPT has an input s.e., F ratios or an adjustment. Use 'residuals' or 'parametric'.",
    )
    # A recipe may hold a session's file readers, which cannot be sent to another process.
    task = partial(replicates, fit.with_recipe(None), settings)
    columns = in_batches(task, fit, settings, max(batch(fit), 1), executor, progress)
    return Replicates(fit, settings, *columns).without_runaways()
