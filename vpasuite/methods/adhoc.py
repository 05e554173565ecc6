"""Laurec-Shepherd and Modified Hybrid tuning (Darby and Flatman 1994, section 9, Appendix 7)."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np

from legacy_formats.errors import require
from legacy_formats.text import spans
from vpasuite.arguments import checked
from vpasuite.arrays import Array, Ints, Mask, frozen, positions, ratio
from vpasuite.fleet import Fleet, check_names
from vpasuite.methods.bridge import bridging
from vpasuite.methods.cohort import (
    BackCalculation,
    MeanOfYounger,
    TerminalF,
    back_calculate,
    oldest_f_rule,
    terminal_values,
)
from vpasuite.methods.outlook import IteratedResult
from vpasuite.methods.result import require_assessable
from vpasuite.methods.suggestions import Lines
from vpasuite.methods.tuning import (
    MOST_ITERATIONS,
    NoFleet,
    TunedFleet,
    TuningSettings,
    no_usable_fleet,
    tuned_fleets,
)
from vpasuite.stock import Stock

DEFAULT_UNTUNED_F = 0.5
SHRINK_YEARS = 5
F_RANGE = (1e-8, 20.0)


@dataclass(frozen=True, kw_only=True)
class AdHocSettings(TuningSettings):
    """The options of Laurec-Shepherd and Modified Hybrid tuning (guide section 9.2).

    trend_fleets: the names of fleets whose q has a trend. With any, the method is Modified Hybrid.
    year_weights: they replace the taper. The last is for the last catch year, and earlier years get
        0.
    oldest_f: F on the oldest true age: a `MeanOfYounger`, one value, or one for each year.
    untuned_f: final-year F by age, for ages with no tuning data in that year.
    min_points: the fewest years that a fleet needs at an age.
    shrink: shrink to the mean F of the five years before.
    exact: the final VPA is exact, or else Pope's Cohort analysis.
    first_tuning_year, last_tuning_year: by default, all the years that the fleets have.
    taper_years, taper_power: the range and power (0-3) of the time weights. None gives no taper.
    shrink_se: the log s.e. of the mean F. The smaller it is, the stronger the shrinkage.
    max_iterations, tolerance: it stops when the summed change in last-year F is below the
        tolerance.
    fleet_weights: prior weights from 0 to 1, by fleet name.
    """

    trend_fleets: Sequence[str] = ()
    year_weights: Sequence[float] | None = None
    oldest_f: TerminalF | MeanOfYounger = field(default_factory=MeanOfYounger)
    untuned_f: Mapping[int, float] = field(default_factory=dict)
    min_points: float = 5
    shrink: bool = True
    exact: bool = True

    def __post_init__(self) -> None:
        super().__post_init__()
        least = 3 if self.trend_fleets else 2
        require(self.min_points >= least, f"the minimum number of points must be at least {least}.")

    def for_fleets(self, names: Collection[str]) -> Self:
        trend = tuple(name for name in self.trend_fleets if name in names)
        return replace(super().for_fleets(names), trend_fleets=trend)

    def renamed(self, names: Mapping[str, str]) -> Self:
        trend = tuple(names.get(name, name) for name in self.trend_fleets)
        return replace(super().renamed(names), trend_fleets=trend)

    def moved_on(self, last_year: int, steps: int) -> tuple[Self, list[str]]:
        moved, notes = super().moved_on(last_year, steps)
        if self.untuned_f:
            notes.append(f"adhoc.untuned_f was given for {last_year}, and is kept. Check it.")
        if self.year_weights is not None:
            notes.append(
                "The typed time weights move on, so that the last is for the new last year."
            )
            moved = replace(moved, year_weights=(*[0.0] * steps, *self.year_weights))
        return moved, notes

    def time_weights(self, years: int) -> Array:
        if self.year_weights is None:
            return self.taper(years)
        given = frozen(self.year_weights, (len(self.year_weights),), "the year weights")
        require(((given >= 0) & (given <= 1)).all(), "the year weights must lie in 0-1.")
        return np.concatenate([np.zeros(years), given])[-years:]


@dataclass(frozen=True, eq=False)
class CatchabilityFit:
    """Statistics by [fleet, age], NaN where there are none. Residuals are [fleet, year, age]."""

    log_q: Array
    se: Array
    partial_f: Array
    raised_f: Array
    slope: Array
    slope_se: Array
    mean_log_q: Array
    mean_log_q_se: Array
    residuals: Array


@dataclass(frozen=True, eq=False)
class CombinedF:
    """The weighted mean final-year F by age, with its log standard errors.

    `scaled_weights` are by [source, age]: the fleets, then shrinkage.
    """

    f: Array
    scaled_weights: Array
    internal_se: Array
    external_se: Array

    @property
    def overall_se(self) -> Array:
        return np.maximum(self.internal_se, self.external_se)

    @property
    def variance_ratio(self) -> Array:
        return ratio(self.external_se, self.internal_se) ** 2


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AdHocResult(IteratedResult):
    settings: AdHocSettings
    tuned: Sequence[TunedFleet] = field(repr=False)
    time_weights: Array = field(repr=False)
    catchability: CatchabilityFit = field(repr=False)
    combined: CombinedF = field(repr=False)

    def _steadier_settings(self) -> Lines:
        if not self.settings.shrink:
            return {"adhoc.shrink": "Y"}
        return self._stronger_shrinkage("adhoc.shrink_se")

    def iterated_on(self, iterations: int, tolerance: float) -> AdHocResult:
        limit = min(iterations, MOST_ITERATIONS)
        settings = replace(self.settings, max_iterations=limit, tolerance=tolerance)
        return adhoc(self.stock, self.fleets, settings)


@dataclass(frozen=True, eq=False)
class FleetData:
    """`log_share` is ln(fleet CPUE / total catch) by [fleet, year, age]: ln q less ln F."""

    fleets: list[TunedFleet]
    log_share: Array
    weight: Array
    final_effort: Array
    enough: Mask
    contributes: Mask
    trend: Mask
    prior: Array
    notices: list[str]
    f_errors: Array | float = 0.0


def prepare(stock: Stock, fleets: Sequence[Fleet], settings: AdHocSettings) -> FleetData:
    check_names(fleets, [*settings.trend_fleets, *settings.fleet_weights])
    tuned, notices = tuned_fleets(stock, fleets, settings)
    ages = len(stock.true_ages) - 1
    cpue = np.full((len(tuned), len(stock.years), ages + 1), np.nan)
    for layer, fleet in zip(cpue, tuned, strict=True):
        layer[positions(fleet.years, stock.years), positions(fleet.ages, stock.ages)] = fleet.cpue
    log_share = np.log(ratio(cpue[:, :, :ages], stock.catch_numbers[:, :ages]))
    weight = np.isfinite(log_share) * settings.time_weights(len(stock.years))[:, None]
    points = (weight > 0).sum(axis=1)
    enough = points >= settings.min_points
    contributes = enough & np.isfinite(log_share[:, -1])
    for fleet, count, used in zip(tuned, points, contributes, strict=True):
        own = [a for a in range(ages) if stock.ages[a] in fleet.ages and not used[a]]
        few = [stock.ages[a] for a in own if count[a] < settings.min_points]
        late = [stock.ages[a] for a in own if count[a] >= settings.min_points]
        if few:
            notices.append(
                f"{fleet.name}: age {spans(few)} has under {settings.min_points:g} points."
            )
        if late:
            notices.append(f"{fleet.name}: age {spans(late)} has no data in {stock.years[-1]}.")
    prior = np.array([[settings.weight_of(fleet.name)] for fleet in tuned])
    contributes &= prior > 0
    notices += [f"{f.name} has a weight of zero." for f in tuned if not settings.weight_of(f.name)]
    if not contributes.any():
        if not prior.any():
            raise no_usable_fleet(notices, NoFleet.NO_WEIGHT)
        if np.any(enough & (prior > 0)):
            raise no_usable_fleet(notices, NoFleet.ENDS_EARLY)
        raise no_usable_fleet(notices or ["The oldest true age is not tuned."])
    trend = np.array([fleet.name in settings.trend_fleets for fleet in tuned])
    require(
        contributes[~trend].any(),
        "Modified Hybrid tuning needs a usable fleet with constant catchability beside those with "
        "a trend, so it cannot run on a single fleet. Use Laurec-Shepherd.",
    )
    effort = np.array([f.effort[-1] if f.years[-1] == stock.years[-1] else np.nan for f in tuned])
    return FleetData(tuned, log_share, weight, effort, enough, contributes, trend, prior, notices)


def untuned_ages(stock: Stock, fleets: Sequence[Fleet], settings: AdHocSettings) -> list[int]:
    """The ages, below the oldest, for which no fleet gives a final-year F (9.2.3)."""
    require_assessable(stock)
    return _untuned(stock, prepare(stock, fleets, settings))


def _untuned(stock: Stock, data: FleetData) -> list[int]:
    return [stock.ages[a] for a in np.flatnonzero(~data.contributes.any(axis=0))]


@checked
@bridging
@np.errstate(all="ignore")
def adhoc(
    stock: Stock, fleets: Sequence[Fleet], settings: AdHocSettings | None = None
) -> AdHocResult:
    """Tune the final-year F of an exact VPA to the fleets' catchabilities (guide, Appendix 7).

    stock: the catches and M, as from `read_stock`.
    fleets: the tuning fleets, as from `read_fleets`.
    settings: by default, Laurec-Shepherd as in the original.

    Each fleet's partial F is q x effort. Last-year F is the weighted mean of what the fleets imply.

    References
    ----------
    Darby and Flatman (1994). Virtual Population Analysis: version 3.1 user guide, section 9.

    Examples
    --------
    In the folder that `vpasuite example` makes:

    >>> import vpasuite as v
    >>> stock, fleets = v.read_stock("COD7AIND.DAT"), v.read_fleets("COD7ATUN.DAT")
    >>> fit = v.adhoc(stock, fleets, v.AdHocSettings(max_iterations=30))
    >>> fit.f[-1, :3].round(2).tolist()  # as in the guide's Appendix 12
    [0.22, 1.04, 1.22]
    """
    settings = settings or AdHocSettings()
    require_assessable(stock)
    data = prepare(stock, fleets, settings)
    oldest_f, notices = oldest_f_rule(stock, settings.oldest_f)
    ages = stock.true_ages[:-1]
    given = {age: settings.untuned_f.get(age, DEFAULT_UNTUNED_F) for age in ages}
    final_f = terminal_values(given, ages, "F for untuned ages", "age")
    for age in _untuned(stock, data):
        source = "the mean of recent years" if settings.shrink else f"fixed at {given[age]:g}"
        notices.append(f"Age {age} is not tuned: its final-year F is {source}.")

    (stopped,) = iterate(stock, data, settings, oldest_f, final_f[:, None], settings.max_iterations)
    final_f, change = stopped.final_f[:, 0], stopped.change[0]
    run = stopped.run.only(0)
    catchability = fit_catchability(data, run.f[:, :-1])
    combined = replace(combine(catchability, run.f[:, :-1], final_f, data, settings), f=final_f)
    last_two = np.array([stopped.previous_f[:, 0], run.f[-1]])
    if not settings.exact:
        run = back_calculate(stock, final_f, oldest_f, exact=False)
    f, n, remarks = run.completed(stock)
    pinned = [age for age, value in zip(ages, final_f, strict=True) if value in F_RANGE]
    diverged = f"The tuning diverged at age {spans(pinned)}: F is held at a limit."
    return AdHocResult(
        method="Modified Hybrid tuning" if data.trend.any() else "Laurec-Shepherd tuning",
        stock=stock,
        settings=settings,
        f=f,
        n=n,
        converged=bool(change < settings.tolerance) and not pinned,
        iterations=stopped.iteration,
        notices=(*data.notices, *notices, *remarks),
        doubts=(diverged,) if pinned else (),
        fleets=fleets,
        tuned=data.fleets,
        time_weights=settings.time_weights(len(stock.years)),
        catchability=catchability,
        combined=combined,
        last_two_f=last_two,
        change=float(change),
    )


class Variants(NamedTuple):
    """The errors of a bootstrap. The last axis of each is the run.

    `cpue_errors` are added to ln CPUE by [fleet, year, age], and `f_errors` to the mean ln F that
    each age is shrunk to. `catch_factors` multiply the catches, by [year, age].
    """

    cpue_errors: Array
    f_errors: Array
    catch_factors: Array | None = None

    def only(self, runs: Mask) -> Variants:
        factors = None if self.catch_factors is None else self.catch_factors[..., runs]
        return Variants(self.cpue_errors[..., runs], self.f_errors[..., runs], factors)

    def of(self, data: FleetData) -> FleetData:
        """Ages are tuned one by one, so each run's can stand beside the others as more ages."""
        ages, runs = self.f_errors.shape
        log_share = data.log_share[..., None] + self.cpue_errors
        if self.catch_factors is not None:
            log_share -= np.log(self.catch_factors[:, :ages])
        return replace(
            data,
            log_share=log_share.reshape(*data.weight.shape[:2], -1),
            weight=data.weight.repeat(runs, axis=-1),
            enough=data.enough.repeat(runs, axis=-1),
            contributes=data.contributes.repeat(runs, axis=-1),
            f_errors=self.f_errors.ravel(),
        )


class Stopped(NamedTuple):
    """The runs that stopped at one iteration. The last axis of each array is the run."""

    iteration: int
    runs: Ints
    change: Array
    final_f: Array
    previous_f: Array
    run: BackCalculation


def iterate(
    stock: Stock,
    data: FleetData,
    settings: AdHocSettings,
    oldest_f: Array | MeanOfYounger,
    final_f: Array,
    limit: int,
    variants: Variants | None = None,
) -> Iterator[Stopped]:
    """Tune from F by [age, run]. A run stops when F hardly changes, or at the limit."""

    def vpa(f: Array) -> BackCalculation:
        factors = variants.catch_factors if variants else None
        return back_calculate(stock, f, oldest_f, exact=True, catch_factors=factors)

    live, run = np.arange(final_f.shape[1]), vpa(final_f)
    own = variants.of(data) if variants else data
    for iteration in range(1, limit + 1):
        f = run.f[:, :-1].reshape(len(run.f), -1)
        tuned = combine(fit_catchability(own, f), f, final_f.ravel(), own, settings).f
        tuned, previous = tuned.reshape(final_f.shape), run.f[-1]
        run = vpa(tuned)
        change = np.maximum(
            *(np.abs(x).sum(axis=0) for x in (run.f[-1] - previous, tuned - final_f))
        )
        stops, final_f = ~(change >= settings.tolerance) | (iteration == limit), tuned
        if stops.any():
            state = change[stops], final_f[:, stops], previous[:, stops], run.only(stops)
            yield Stopped(iteration, live[stops], *state)
            if variants is None or stops.all():
                return
            live, final_f, run = live[~stops], final_f[:, ~stops], run.only(~stops)
            variants = variants.only(~stops)
            own = variants.of(data)


def fit_catchability(data: FleetData, f: Array) -> CatchabilityFit:
    """Regress ln q on time for each fleet and age, and predict the final year: A7.1-A7.3."""
    t = data.weight
    observed = data.log_share + np.log(f)
    log_q = np.where(t > 0, observed, 0.0)
    total, points = np.where(data.enough, t.sum(axis=1), np.nan), (t > 0).sum(axis=1)
    year = np.arange(t.shape[1])[None, :, None]
    time = year - ((t * year).sum(axis=1) / total)[:, None]
    mean = (t * log_q).sum(axis=1) / total
    spread = (t * time**2).sum(axis=1)
    slope = (t * time * log_q).sum(axis=1) / spread
    line = mean[:, None] + slope[:, None] * time
    about_mean = (t * (log_q - mean[:, None]) ** 2).sum(axis=1) / (points - 1)
    about_line = ratio((t * (log_q - line) ** 2).sum(axis=1), points - 2)
    trend = data.trend[:, None]
    predicted = np.where(trend, line[:, -1], mean)
    variance = np.where(
        trend,
        about_line * (1 + 1 / total + time[:, -1] ** 2 / spread),
        about_mean * (1 + 1 / total),
    )
    return CatchabilityFit(
        log_q=predicted,
        se=np.sqrt(variance),
        partial_f=np.exp(predicted) * data.final_effort[:, None],
        raised_f=np.where(data.contributes, np.exp(predicted - data.log_share[:, -1]), np.nan),
        slope=slope,
        slope_se=np.sqrt(about_line / spread),
        mean_log_q=mean,
        mean_log_q_se=np.sqrt(about_mean / total),
        residuals=observed - np.where(trend[:, None], line, mean[:, None]),
    )


def combine(
    fit: CatchabilityFit, f: Array, current: Array, data: FleetData, settings: AdHocSettings
) -> CombinedF:
    """The inverse-variance mean of the raised F, shrunk to the recent mean: A7.3-A7.5."""
    used = np.isfinite(fit.raised_f)
    weight = np.where(used, data.prior / np.maximum(fit.se, 1e-8) ** 2, 0.0)
    log_f = np.where(used, np.log(fit.raised_f), 0.0)
    recent = f[-1 - SHRINK_YEARS : -1].mean(axis=0) * np.exp(data.f_errors)
    shrinkage = settings.shrink * (recent > 0) / settings.shrink_se**2
    fleet_weight, fleet_sum = weight.sum(axis=0), (weight * log_f).sum(axis=0)
    total = fleet_weight + shrinkage
    mean = (fleet_sum + shrinkage * np.log(np.where(recent > 0, recent, 1.0))) / total
    scatter = (weight * (log_f - fleet_sum / fleet_weight) ** 2).sum(axis=0) / total
    return CombinedF(
        f=np.where(total > 0, np.clip(np.exp(mean), *F_RANGE), current),
        scaled_weights=ratio(np.vstack([weight, shrinkage]), total, 0.0),
        internal_se=np.sqrt(ratio(1.0, fleet_weight)),
        external_se=np.sqrt(scatter / np.maximum(used.sum(axis=0) - 1, 1)),
    )
