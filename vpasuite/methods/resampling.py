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

# The array fields of `Replicates` in order, from `theta` to `recruits`.
Columns = tuple[Array, ...]
MOST_REPLICATES = 100_000
# The limit on replicates x years x ages, which bounds the memory that a bootstrap takes.
_MOST_CELLS = 200_000_000
# A refit has run away if its stock is so many times the estimate, with a mean F below this.
_RUNAWAY_SIZE, _RUNAWAY_F = 10, 0.05
_TOO_FEW_REPLICATES = (
    "all, or all but one, of the bootstrap replicates failed, so there are no intervals. Make the "
    "assessment more stable first, for example with stronger shrinkage or, in ADAPT, with fewer "
    "estimated parameters."
)


@dataclass(frozen=True, kw_only=True)
class BootstrapSettings:
    """The settings of a bootstrap: how many replicates are made, and how their errors are drawn.

    replicates: how many refits to make.
    seed: the same seed gives the same replicates.
    resampling: "residuals" resamples them: by whole years within each fleet after XSA and ad hoc
        tuning, and all together after ADAPT. "parametric" adds errors with each index's fitted s.e.
        to its fitted values (ICCAT form, 5.2.2); after XSA and ad hoc tuning, each age has its own
        s.e. "data", for ADAPT alone, adds errors with the input s.e. to the observations (5.2.1).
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
        """Raise an InputError if a setting is of the wrong kind or out of range."""
        check_fields(self)
        require(
            2 <= self.replicates <= MOST_REPLICATES,
            f"the number of replicates must be from 2 to {MOST_REPLICATES}.",
        )
        require(
            50 <= self.level < 100,
            "the level of the intervals must be at least 50% and below 100%.",
        )
        require(self.seed >= 0, "the seed of the random numbers cannot be negative.")
        require(
            0 <= (self.f_ratio_sd or 0) <= 5,
            "f_ratio_sd, the log standard deviation of the F ratios, must be from 0 to 5.",
        )
        require(
            0 <= self.catch_sd <= 1,
            "catch_sd, the log standard deviation of the catches, must be from 0 to 1.",
        )
        require(
            not (self.catch_sd and self.adjust_years),
            "the bootstrap's errors in the catches (catch_sd) cannot be combined with a "
            "retrospective adjustment (adjust_years). Use only one of the two.",
        )


def _nothing() -> Array:
    return np.empty(0)


@dataclass(frozen=True, eq=False, repr=False)
class Replicates(Shown):
    """The result of a bootstrap. Each array has one row for each replicate that succeeded.

    fit: the result that was bootstrapped.
    theta: the parameters that each replicate estimated: log survivors in XSA, log last-year F in
        ad hoc tuning, and the parameters on the scale of the fit in ADAPT.
    next_n: N at age in the year after the last, with zero for unknown recruits.
    final_f: F at age in the last year.
    f: F by [year, age].
    ssb, recruits: by year, in tonnes and thousands.
    ran_away: how many of the failed replicates drifted towards F = 0.
    doubts: cautions about what the replicates cannot show.
    """

    # Whether the replicates' bias is taken as the estimate's own. It is after XSA and ad hoc
    # tuning, where shrinkage moves the refits from the estimate as it moved that from the truth.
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
        """Return a short table of the CV of SSB and of recruits in the last years."""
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

    def implied_true_values(self, estimate: Array, samples: Array) -> Array:
        """Return the true value that each replicate's error would imply, by [replicate, ...].

        `estimate` is a quantity from the run itself, and `samples` are its values in the
        replicates. If the replicates show the estimate's bias, their errors are reversed: a
        replicate that is twice the estimate implies a truth of half. Otherwise the samples are
        scaled so that their median is the estimate.
        """
        if self.shows_bias:
            return estimate * ratio(estimate, samples, 1.0)
        return estimate * ratio(samples, np.median(samples, axis=0), 1.0)

    @property
    def failed(self) -> int:
        """The number of replicates that failed, did not converge or ran away."""
        return self.settings.replicates - len(self.theta)

    @property
    def drawn(self) -> Replicates:
        """These replicates with all their arrays. Replicates from a saved run are made again."""
        return self

    @property
    def chosen(self) -> BootstrapSettings | None:
        """The bootstrap's settings. They are None for a run that version 0.3.0 saved."""
        return self.settings

    def without_runaways(self) -> Self:
        """Return these replicates without those that drifted towards F = 0 and a huge stock.

        As F nears zero it hardly changes, so such a replicate passes the test of convergence. Raise
        an InputError if fewer than two replicates are left.
        """
        fit = self.fit
        if fit.ssb[-1] > 0:
            growth = self.ssb[:, -1] / fit.ssb[-1]
        else:
            growth = ratio(self.next_n[:, 1:].sum(axis=1), fit.next_n[1:].sum(), 1.0)
        fbar = self.final_f[:, positions(fit.stock.mean_f_ages, fit.ages)].mean(axis=1)
        ran_away = (growth > _RUNAWAY_SIZE) & (fbar < _RUNAWAY_F)
        require((~ran_away).sum() > 1, _TOO_FEW_REPLICATES)
        names = "theta", "next_n", "final_f", "f", "ssb", "recruits"
        kept: dict[str, Any] = {name: getattr(self, name)[~ran_away] for name in names}
        return replace(self, ran_away=int(ran_away.sum()), **kept) if ran_away.any() else self

    @property
    def own_cautions(self) -> tuple[str, ...]:
        """The cautions on the bootstrap itself, such as that many replicates failed."""
        cautions, count = [], self.settings.replicates
        if self.failed > 0.05 * count:
            cautions.append(
                f"{self.failed} of {count} replicates failed or did not converge in the bootstrap. "
                "The intervals leave out those cases, so they may be too narrow."
            )
        if self.ran_away > 0.01 * count:
            cautions.append(
                f"{self.ran_away} of {count} replicates of the bootstrap drifted towards F = 0 and "
                "a very large stock, and count as failed. The data say little about stock size, so "
                "it is less certain than the intervals show."
            )
        return *cautions, *self.doubts

    @property
    def cautions(self) -> tuple[str, ...]:
        return *self.fit.cautions, *self.own_cautions

    # The older name, which was released.
    possible = implied_true_values


def in_batches(
    refit: Callable[[int, np.random.SeedSequence], Columns],
    fit: Assessment,
    settings: BootstrapSettings,
    batch: int,
    executor: Executor | None,
    progress: Callable[[int, int], None] | None,
) -> Columns:
    """Make all the replicates in batches, and return the batches' columns joined together.

    Each batch has its own seed, so any executor, with any workers, gives the same result.

    refit: takes a number of replicates and a seed, and returns the columns of one batch.
    batch: the most replicates in one batch.
    executor: runs the batches in parallel. With None, they run here, one by one.
    progress: called after each batch with the number of replicates done and the total.

    Raise an InputError if too many replicates are asked for, or if fewer than two succeed.
    """
    most = _MOST_CELLS // fit.f.size
    require(
        settings.replicates <= most,
        f"with this many years and ages, the bootstrap has room for {most} replicates in memory. "
        "Choose that number or fewer.",
    )
    sizes = [min(batch, settings.replicates - i) for i in range(0, settings.replicates, batch)]
    seeds = np.random.SeedSequence(settings.seed).spawn(len(sizes))
    batches = []
    for batch_columns in (
        executor.map(refit, sizes, seeds) if executor else map(refit, sizes, seeds)
    ):
        batches.append(batch_columns)
        if progress:
            progress(sum(sizes[: len(batches)]), settings.replicates)
    columns = tuple(map(np.concatenate, zip(*batches, strict=True)))
    require(len(columns[0]) > 1, _TOO_FEW_REPLICATES)
    return columns


def outcomes(stock: Stock, theta: Array, next_n: Array, f: Array, n: Array, m: Array) -> Columns:
    """Return the array fields of `Replicates`: theta, next_n, final_f, f, ssb and recruits.

    `f`, `n` and `m` are by [replicate, year, age], and include any plus group. `m` may lack the
    first axis. `theta` and `next_n` are passed on unchanged.
    """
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
    """Return the array fields of `Replicates` for XSA or ad hoc tuning, adding any plus group.

    Replicates whose F or N is out of range are dropped. The first axis of each array is the
    replicate.

    theta: the estimated parameters, in logs.
    f, n: by [replicate, year, true age].
    oldest_f: F on the oldest true age by year, which the plus group takes. Where it is zero, the
        plus group keeps its F in `fit`.
    plus_factors: multipliers of the plus group's catch, by year.
    last_update: the revised survivors at each true age, as in an `Assessment`.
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
    """Bootstrap a result of XSA or ad hoc tuning, and return its replicates.

    replicates: the method's function that makes one batch, from (fit, settings, count, seed).
    batch: the method's function that gives the best number of replicates in a batch for `fit`.
    executor, progress: as for `in_batches`.

    Raise an InputError if the settings ask for something that only ADAPT has.
    """
    require(
        settings.resampling != "data" and not (settings.vary_f_ratios or settings.adjust_years),
        "only ADAPT's bootstrap can use resampling 'data', vary the F ratios or make a "
        "retrospective adjustment. For XSA and ad hoc tuning, use resampling 'residuals' or "
        "'parametric', and do not set vary_f_ratios or adjust_years.",
    )
    # A recipe may hold a session's file readers, which cannot be sent to another process.
    task = partial(replicates, fit.with_recipe(None), settings)
    columns = in_batches(task, fit, settings, max(batch(fit), 1), executor, progress)
    return Replicates(fit, settings, *columns).without_runaways()
