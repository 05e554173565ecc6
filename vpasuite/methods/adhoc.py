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

# By default, last-year F starts here at each age. Without shrinkage, an untuned age keeps it.
DEFAULT_UNTUNED_F = 0.5
# Shrinkage is to the mean F of this many years before the last (A7.4).
SHRINK_YEARS = 5
# A tuned F is held within these limits, and one that reaches a limit has diverged.
F_RANGE = (1e-8, 20.0)


@dataclass(frozen=True, kw_only=True)
class AdHocSettings(TuningSettings):
    """The options of Laurec-Shepherd and Modified Hybrid tuning (guide section 9.2).

    trend_fleets: the names of fleets whose q has a trend. With any, the method is Modified Hybrid.
    year_weights: they replace the taper. The last is for the last catch year, and earlier years get
        0.
    oldest_f: F on the oldest true age: a `MeanOfYounger`, one value, or one for each year.
    untuned_f: final-year F by age (0.5 by default), for ages that no fleet tunes. With `shrink`,
        such an age takes its recent mean F instead.
    min_points: the fewest years that a fleet needs at an age.
    shrink: shrink to the mean F of the five years before.
    exact: the final VPA is exact, or else Pope's Cohort analysis.
    first_tuning_year, last_tuning_year: by default, all the years that the fleets have.
    taper_years, taper_power: the range and power (0-3) of the time weights. A range of None gives
        no taper.
    shrink_se: the log s.e. of the mean F. The smaller it is, the stronger the shrinkage.
    max_iterations, tolerance: the run stops at this limit, or when the summed change in last-year F
        is below the tolerance.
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
        least, condition = (3, " when a fleet has a trend") if self.trend_fleets else (2, "")
        require(
            self.min_points >= least,
            "min_points, the fewest years of data that a fleet needs at an age, must be at least "
            f"{least}{condition}.",
        )

    def for_fleets(self, names: Collection[str]) -> Self:
        trend = tuple(name for name in self.trend_fleets if name in names)
        return replace(super().for_fleets(names), trend_fleets=trend)

    def renamed(self, names: Mapping[str, str]) -> Self:
        trend = tuple(names.get(name, name) for name in self.trend_fleets)
        return replace(super().renamed(names), trend_fleets=trend)

    def moved_on(self, last_year: int, steps: int) -> tuple[Self, list[str]]:
        """Return the settings for an update that adds `steps` years, and notes for the user.

        Typed time weights shift to later years. F for untuned ages is kept as it was for
        `last_year`.
        """
        moved, notes = super().moved_on(last_year, steps)
        if self.untuned_f:
            notes.append(
                f"The F for untuned ages (adhoc.untuned_f) was given for {last_year}, and is kept "
                "for the new last year. Check that it still applies. You can change it in option "
                "12."
            )
        if self.year_weights is not None:
            notes.append(
                "The time weights that you gave to the tuning years are shifted to later years, "
                "so that the last weight is for the new last year."
            )
            moved = replace(moved, year_weights=(*[0.0] * steps, *self.year_weights))
        return moved, notes

    def time_weights(self, years: int) -> Array:
        """Return the time weights of a run with this many years: the typed ones, or the taper.

        The last typed weight is for the last year, and years before the first typed weight get 0.
        """
        if self.year_weights is None:
            return self.taper(years)
        given = frozen(self.year_weights, (len(self.year_weights),), "the year weights")
        require(((given >= 0) & (given <= 1)).all(), "the year weights must each be from 0 to 1.")
        return np.concatenate([np.zeros(years), given])[-years:]


@dataclass(frozen=True, eq=False)
class CatchabilityFit:
    """The catchability statistics of ad hoc tuning, by [fleet, age], with NaN for none.

    log_q, se: the predicted ln q in the last year, and its standard error.
    partial_f: the fleet's own F in the last year, q x effort.
    raised_f: the total F in the last year that the fleet implies.
    slope, slope_se: the trend in ln q per year, which is fitted even where it is not used.
    mean_log_q, mean_log_q_se: the time-weighted mean of ln q.
    residuals: observed less fitted ln q, by [fleet, year, age].
    """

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
    """The last-year F by age that the fleets and shrinkage give together.

    scaled_weights: each source's share of the weight, by [source, age]. The sources are the fleets,
        then shrinkage.
    internal_se, external_se: the log s.e. that the fleets' own standard errors imply, and the one
        that the scatter between the fleets implies.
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
    """The result of Laurec-Shepherd or Modified Hybrid tuning.

    tuned: the parts of the fleets that were tuned on.
    time_weights: the weight of each year of the stock.
    catchability, combined: each fleet's statistics, and the last-year F that they give together.
    """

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
    """The fleets' data as ad hoc tuning uses them, at the ages below the oldest true age.

    log_share: ln(fleet CPUE / total catch) by [fleet, year, age], which is ln q less ln F.
    weight: the time weights by [fleet, year, age], with zero where there is no value.
    final_effort: each fleet's effort in the last year, or NaN.
    enough: by [fleet, age], whether there are at least `min_points` years of data.
    contributes: by [fleet, age], whether the fleet gives an estimate of last-year F.
    trend: by fleet, whether its catchability has a trend.
    prior: the fleets' prior weights, with shape [fleet, 1].
    f_errors: what a bootstrap adds to the log of the mean F that each age is shrunk to.
    """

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
    """Lay out the fleets' data for ad hoc tuning, with notes on what cannot be used.

    Raise an InputError if no fleet gives a last-year F, or if all those that do have a trend.
    """
    check_names(fleets, [*settings.trend_fleets, *settings.fleet_weights])
    tuned, notices = tuned_fleets(stock, fleets, settings)
    # The oldest true age is not tuned, because its F comes from a rule.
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
        unused = [a for a in range(ages) if stock.ages[a] in fleet.ages and not used[a]]
        too_short = [stock.ages[a] for a in unused if count[a] < settings.min_points]
        no_last_value = [stock.ages[a] for a in unused if count[a] >= settings.min_points]
        if too_short:
            notices.append(
                f"{fleet.name} is not used at age {spans(too_short)}, because it has fewer than "
                f"{settings.min_points:g} usable years of data there."
            )
        if no_last_value:
            notices.append(
                f"{fleet.name} is not used at age {spans(no_last_value)}, because it has no usable "
                f"data there in {stock.years[-1]}, the last year."
            )
    prior = np.array([[settings.weight_of(fleet.name)] for fleet in tuned])
    contributes &= prior > 0
    notices += [
        f"{each.name} is not used, because it has a weight of zero."
        for each in tuned
        if not settings.weight_of(each.name)
    ]
    if not contributes.any():
        if not prior.any():
            raise no_usable_fleet(notices, NoFleet.NO_WEIGHT)
        if np.any(enough & (prior > 0)):
            raise no_usable_fleet(notices, NoFleet.ENDS_EARLY)
        only_oldest = "The fleets cover only the oldest true age, which ad hoc tuning does not use."
        raise no_usable_fleet(notices or [only_oldest])
    trend = np.array([fleet.name in settings.trend_fleets for fleet in tuned])
    require(
        contributes[~trend].any(),
        "Modified Hybrid tuning needs at least one usable fleet with no trend in catchability, as "
        "well as the fleets with a trend. It cannot run on a single fleet. Give fewer fleets a "
        "trend, or use Laurec-Shepherd tuning.",
    )
    effort = np.array(
        [each.effort[-1] if each.years[-1] == stock.years[-1] else np.nan for each in tuned]
    )
    return FleetData(tuned, log_share, weight, effort, enough, contributes, trend, prior, notices)


def untuned_ages(stock: Stock, fleets: Sequence[Fleet], settings: AdHocSettings) -> list[int]:
    """Return the ages below the oldest true age that no fleet tunes (guide section 9.2.3)."""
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

    Each fleet's partial F is q x effort. Last-year F is the weighted geometric mean of what the
    fleets imply and, with shrinkage, of the recent mean F.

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
        source = (
            "the mean F of that age in recent years"
            if settings.shrink
            else f"fixed at {given[age]:g}"
        )
        notices.append(
            f"Age {age} is not tuned, because no fleet can be used at that age. Its final-year F "
            f"is {source}."
        )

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
    diverged = (
        f"The tuning diverged at age {spans(pinned)}: final-year F went to almost zero or to "
        f"{F_RANGE[1]:g}, and is held at that limit. Do not rely on these results. Check the "
        "tuning data at that age, or try stronger shrinkage."
    )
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
    """The errors that a bootstrap gives to several runs of ad hoc tuning.

    cpue_errors: added to ln CPUE, by [fleet, year, age, run].
    f_errors: added to the log of the mean F that each age is shrunk to, by [age, run].
    catch_factors: multipliers of the catches by [year, age, run], or None for none.
    """

    cpue_errors: Array
    f_errors: Array
    catch_factors: Array | None = None

    def only(self, runs: Mask) -> Variants:
        """Return the errors of the runs that the mask marks."""
        factors = None if self.catch_factors is None else self.catch_factors[..., runs]
        return Variants(self.cpue_errors[..., runs], self.f_errors[..., runs], factors)

    def of(self, data: FleetData) -> FleetData:
        """Return the fleets' data for all the runs at once, each run with its own errors.

        Each age is tuned apart from the others, so the runs can stand side by side as if they were
        more ages. The age axis then has length ages x runs.
        """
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
    """The runs of ad hoc tuning that stopped at one iteration. Each array's last axis is the run.

    runs: their numbers among the variants, from zero.
    change: the summed absolute change in last-year F in that iteration. It is that of the VPA's F
        or of the tuned F, whichever is larger.
    final_f: the tuned last-year F at the ages below the oldest true age.
    previous_f: last-year F at all the true ages in the iteration before.
    run: the exact VPA from `final_f`.
    """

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
    """Iterate ad hoc tuning for one run or several together, and yield the runs as they stop.

    Each iteration fits the catchabilities to an exact VPA, and takes a new last-year F from them. A
    run stops when that F changes by less than the tolerance, when it is NaN, or at iteration
    `limit`.

    oldest_f: F on the oldest true age by year, or the rule that gives it.
    final_f: the starting last-year F, by [age, run].
    variants: the errors of each run in a bootstrap, or None for a single ordinary run.
    """

    def vpa(f: Array) -> BackCalculation:
        factors = variants.catch_factors if variants else None
        return back_calculate(stock, f, oldest_f, exact=True, catch_factors=factors)

    live, run = np.arange(final_f.shape[1]), vpa(final_f)
    run_data = variants.of(data) if variants else data
    for iteration in range(1, limit + 1):
        # The runs stand side by side as more ages, as in `Variants.of`.
        f = run.f[:, :-1].reshape(len(run.f), -1)
        tuned = combine(fit_catchability(run_data, f), f, final_f.ravel(), run_data, settings).f
        tuned, previous_f = tuned.reshape(final_f.shape), run.f[-1]
        run = vpa(tuned)
        # A cell with no catch has F = 0 in the VPA, so the tuned F must have settled as well.
        vpa_change = np.abs(run.f[-1] - previous_f).sum(axis=0)
        change = np.maximum(vpa_change, np.abs(tuned - final_f).sum(axis=0))
        # The negated comparison also stops a run whose change is NaN.
        stops, final_f = ~(change >= settings.tolerance) | (iteration == limit), tuned
        if stops.any():
            state = change[stops], final_f[:, stops], previous_f[:, stops], run.only(stops)
            yield Stopped(iteration, live[stops], *state)
            if variants is None or stops.all():
                return
            live, final_f, run = live[~stops], final_f[:, ~stops], run.only(~stops)
            variants = variants.only(~stops)
            run_data = variants.of(data)


def fit_catchability(data: FleetData, f: Array) -> CatchabilityFit:
    """Fit each fleet's ln q at each age over the years, and predict it for the last year.

    `f` is the VPA's F by [year, age]. A fleet's ln q is constant, or follows a line if the fleet
    has a trend. See Darby and Flatman (1994), A7.1-A7.3.
    """
    t = data.weight
    # q = F x fleet catch / (total catch x effort): A7.1 (1)-(2). Axis 1 below is the year.
    observed = data.log_share + np.log(f)
    log_q = np.where(t > 0, observed, 0.0)
    total_weight, points = np.where(data.enough, t.sum(axis=1), np.nan), (t > 0).sum(axis=1)
    year = np.arange(t.shape[1])[None, :, None]
    centred_year = year - ((t * year).sum(axis=1) / total_weight)[:, None]
    mean = (t * log_q).sum(axis=1) / total_weight
    year_ssq = (t * centred_year**2).sum(axis=1)
    slope = (t * centred_year * log_q).sum(axis=1) / year_ssq
    line = mean[:, None] + slope[:, None] * centred_year
    # A7.2 (3) divides by n - 2 in both cases, but the original's output has n - 1 for a constant q.
    variance_about_mean = (t * (log_q - mean[:, None]) ** 2).sum(axis=1) / (points - 1)
    variance_about_line = ratio((t * (log_q - line) ** 2).sum(axis=1), points - 2)
    has_trend = data.trend[:, None]
    predicted = np.where(has_trend, line[:, -1], mean)
    # The variance of the last year's prediction: A7.2 (3).
    variance = np.where(
        has_trend,
        variance_about_line * (1 + 1 / total_weight + centred_year[:, -1] ** 2 / year_ssq),
        variance_about_mean * (1 + 1 / total_weight),
    )
    return CatchabilityFit(
        log_q=predicted,
        se=np.sqrt(variance),
        # A7.3 (4) and (5).
        partial_f=np.exp(predicted) * data.final_effort[:, None],
        raised_f=np.where(data.contributes, np.exp(predicted - data.log_share[:, -1]), np.nan),
        slope=slope,
        slope_se=np.sqrt(variance_about_line / year_ssq),
        mean_log_q=mean,
        mean_log_q_se=np.sqrt(variance_about_mean / total_weight),
        residuals=observed - np.where(has_trend[:, None], line, mean[:, None]),
    )


def combine(
    fit: CatchabilityFit, f: Array, current: Array, data: FleetData, settings: AdHocSettings
) -> CombinedF:
    """Combine the fleets' estimates of last-year F at each age, with shrinkage: A7.3-A7.5.

    The result is the geometric mean of the raised F and of the recent mean F, each weighted by 1 /
    its variance, and a fleet also by its prior weight. It is held within `F_RANGE`. `f` is the
    VPA's F by [year, age]. An age with no fleet and no shrinkage keeps its `current` F.
    """
    used = np.isfinite(fit.raised_f)
    weight = np.where(used, data.prior / np.maximum(fit.se, 1e-8) ** 2, 0.0)
    log_f = np.where(used, np.log(fit.raised_f), 0.0)
    recent_f = f[-1 - SHRINK_YEARS : -1].mean(axis=0) * np.exp(data.f_errors)
    shrink_weight = settings.shrink * (recent_f > 0) / settings.shrink_se**2
    fleet_weight, fleet_sum = weight.sum(axis=0), (weight * log_f).sum(axis=0)
    total_weight = fleet_weight + shrink_weight
    # A7.4 (7). Where the recent F is zero its weight is zero, and 1 stands in to keep the log
    # finite.
    mean_log_f = (
        fleet_sum + shrink_weight * np.log(np.where(recent_f > 0, recent_f, 1.0))
    ) / total_weight
    # The standard errors follow the original's output, not A7.5 (8)-(9): the scatter is about the
    # mean of the fleets alone, and the internal s.e. leaves shrinkage out.
    scatter = (weight * (log_f - fleet_sum / fleet_weight) ** 2).sum(axis=0) / total_weight
    return CombinedF(
        f=np.where(total_weight > 0, np.clip(np.exp(mean_log_f), *F_RANGE), current),
        scaled_weights=ratio(np.vstack([weight, shrink_weight]), total_weight, 0.0),
        internal_se=np.sqrt(ratio(1.0, fleet_weight)),
        external_se=np.sqrt(scatter / np.maximum(used.sum(axis=0) - 1, 1)),
    )
