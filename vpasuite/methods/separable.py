"""Separable VPA: F(year, age) = F(year) S(age) (Darby and Flatman 1994, section 8, Appendix 6)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from legacy_formats.errors import InputError, require
from legacy_formats.text import spans
from vpasuite.arguments import check_fields, checked
from vpasuite.arrays import Array, Ints, frozen, ratio
from vpasuite.methods.bridge import bridging
from vpasuite.methods.catch_equation import (
    catch_elasticity,
    f_from_numbers,
    mean_survival,
    numbers_from,
)
from vpasuite.methods.cohort import back_calculate
from vpasuite.methods.result import Assessment, listed_cells, require_assessable
from vpasuite.stock import Stock

MAX_ITERATIONS = 150
LOWEST_WEIGHT = 0.001
_TOLERANCE = 1e-8
_LONGEST_STEP = 0.5
_SSQ_TOLERANCE = 1e-4
_WORTH_SAYING = 0.005
Solver = Literal["original", "exact"]


@dataclass(frozen=True, kw_only=True)
class SeparableSettings:
    """The options of Separable VPA (guide section 8.2).

    reference_age, terminal_f: the age whose selection is 1, and its F (per year) in the last year.
    terminal_s: selection on the oldest true age.
    year_weights: one for each ratio between neighbouring years; by default 1 for the last five.
    age_weights: one for each ratio between neighbouring ages; by default from their fit.
    exact: the final VPA is exact, or else Pope's Cohort analysis.
    solver: "original" stops where the Lowestoft program did; "exact" goes on to the fixed point.
    """

    reference_age: int
    terminal_f: float
    terminal_s: float = 1.0
    year_weights: float | Sequence[float] | None = None
    age_weights: float | Sequence[float] | None = None
    exact: bool = True
    solver: Solver = "original"

    def __post_init__(self) -> None:
        check_fields(self)
        for name, value in (("F", self.terminal_f), ("S", self.terminal_s)):
            require(1e-6 <= value <= 20, f"terminal {name} must be above 0 and at most 20.")

    def moved_on(self, last_year: int, steps: int) -> tuple[SeparableSettings, list[str]]:
        notes, weights = (
            [f"The terminal F was given for {last_year}, and is kept. Check it."],
            self.year_weights,
        )
        if weights is not None and np.ndim(weights):
            notes.append(
                "The typed year weights move on, so that the last is for the newest ratio."
            )
            weights = np.pad(weights, (steps, 0), "edge").tolist()
        return replace(self, year_weights=weights), notes


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SeparableResult(Assessment):
    """`f` and `n` are the final VPA. Residuals are fitted minus observed log catch ratios."""

    settings: SeparableSettings
    year_f: Array = field(repr=False)
    selection: Array = field(repr=False)
    residuals: Array = field(repr=False)
    year_weights: Array = field(repr=False)
    age_weights: Array = field(repr=False)
    separable_n: Array = field(repr=False)
    initial_ssq: float
    last_age_weights: Array | None = field(default=None, repr=False)

    @property
    def separable_f(self) -> Array:
        return np.outer(self.year_f, self.selection)

    @property
    def f_residuals(self) -> Array:
        return self.f[:, : len(self.selection)] - self.separable_f

    @property
    def final_ssq(self) -> float:
        return float((self.residuals**2).sum())

    @property
    def catch_cv(self) -> float | None:
        """The coefficient of variation of the catches that the lack of fit implies (8.3)."""
        freedom = self.residuals.size - 2
        return float(np.sqrt(self.final_ssq / (2 * freedom))) if freedom > 0 else None

    @property
    def residual_totals(self) -> tuple[Array, Array]:
        """The weighted totals for each year ratio and each age ratio.

        The year totals use the age weights of the last update, as the original's do.
        """
        by_age = self.age_weights if self.last_age_weights is None else self.last_age_weights
        return self.residuals @ by_age, self.year_weights @ self.residuals


def default_year_weights(ratios: int) -> Array:
    return np.where(np.arange(ratios) >= ratios - 5, 1.0, LOWEST_WEIGHT)


@dataclass(frozen=True, eq=False)
class _Problem:
    """`effects` are ln F by year, then ln S by age. `age_weights` is None if they are automatic."""

    observed: Array
    m: Array
    start: Array
    reference: int
    year_weights: Array
    age_weights: Array | None

    def f(self, effects: Array) -> Array:
        years = len(self.m)
        return np.exp(effects[:years, None] + effects[years:])

    def residuals(self, effects: Array) -> Array:
        return _log_catch_ratios(self.f(effects), self.m) - self.observed

    def weigh_ages(self, residuals: Array | None) -> Array:
        """1 / s.d. of each age's residuals, scaled to a maximum of 1. They start at 1."""
        if self.age_weights is not None:
            return self.age_weights
        if residuals is None:
            return np.ones(self.observed.shape[1])
        spread = np.maximum(residuals.std(axis=0), 1e-6)
        return np.asarray(spread.min() / spread)


@dataclass(frozen=True, eq=False)
class _Solution:
    effects: Array
    last_age_weights: Array
    iterations: int
    converged: bool


@checked
@bridging
@np.errstate(all="ignore")
def separable(stock: Stock, settings: SeparableSettings) -> SeparableResult:
    """Fit year and age effects to the log catch ratios, then run a VPA from their survivors.

    stock: the catches and M, as from `read_stock`.
    settings: the terminal F and selection, and the weights.

    The model is F(year, age) = Fo(year) S(age), with S = 1 at the reference age.

    References
    ----------
    Darby and Flatman (1994). Virtual Population Analysis: version 3.1 user guide, section 8.

    Examples
    --------
    In the folder that `vpasuite example` makes:

    >>> import vpasuite as v
    >>> stock = v.read_stock("COD7AIND.DAT").select(first_year=1982)
    >>> fit = v.separable(stock, v.SeparableSettings(reference_age=3, terminal_f=1.2))
    >>> round(fit.final_ssq, 3)  # as in the guide's Appendix 11
    1.961
    """
    require_assessable(stock, years=3, true_ages=3)
    require(
        settings.reference_age in stock.true_ages[:-1],
        f"the reference age must lie within {spans(stock.true_ages[:-1])}, below the "
        "oldest true age.",
    )
    result = _fit(stock, settings)
    if settings.solver == "exact":
        return result
    return replace(result, notices=(*result.notes, *_shortfall(result)))


def _fit(stock: Stock, settings: SeparableSettings) -> SeparableResult:
    years, ages = len(stock.years), len(stock.true_ages)
    catch, notices = _without_zeros(stock)
    given = settings.age_weights
    problem = _Problem(
        observed=np.log(catch[1:, 1:] / catch[:-1, :-1]),
        m=stock.natural_mortality[:, :ages],
        start=np.log([settings.terminal_f] * years + [1.0] * (ages - 1) + [settings.terminal_s]),
        reference=years + stock.ages.index(settings.reference_age),
        year_weights=_weights(settings.year_weights, default_year_weights(years - 1), "year"),
        age_weights=None if given is None else _weights(given, np.ones(ages - 1), "age"),
    )
    solution = (_fixed_point if settings.solver == "exact" else _original)(problem)
    f, residuals = problem.f(solution.effects), problem.residuals(solution.effects)
    age_weights = problem.weigh_ages(residuals)
    if given is None and np.sort(age_weights)[-2] < 0.01:
        notices.append("The automatic age weights fell on one age ratio alone. Give them by hand.")

    by_cell = _cell_weights(problem.year_weights), _cell_weights(age_weights)
    n = _populations(catch, f, problem.m, *by_cell)
    terminal_f = _terminal_f(stock.catch_numbers[:, :ages], n, f, problem.m)
    run = back_calculate(stock, terminal_f[-1], terminal_f[:, -1], exact=settings.exact)
    final_f, final_n, remarks = run.completed(stock)
    return SeparableResult(
        method="Separable VPA",
        stock=stock,
        settings=settings,
        f=final_f,
        n=final_n,
        converged=solution.converged,
        iterations=solution.iterations,
        notices=(*notices, *remarks),
        year_f=np.exp(solution.effects[:years]),
        selection=np.exp(solution.effects[years:]),
        residuals=residuals,
        year_weights=problem.year_weights,
        age_weights=age_weights,
        last_age_weights=solution.last_age_weights,
        separable_n=n,
        initial_ssq=float((problem.residuals(problem.start) ** 2).sum()),
    )


def _original(problem: _Problem) -> _Solution:
    """The iteration of A6.2, until the unweighted sum of squares settles."""
    years, ages = problem.m.shape
    effects, weights = problem.start.copy(), problem.weigh_ages(None)
    residuals = problem.residuals(effects)
    # The original reports two iterations more than it makes updates.
    iterations, converged = 2, False
    while not converged and iterations < MAX_ITERATIONS:
        iterations += 1
        effects[: years - 1] += residuals @ weights / (2 * ages)
        effects[years:-1] += problem.year_weights @ residuals / (2 * years)
        effects[years:-1] -= effects[problem.reference]
        effects = np.clip(effects, -25.0, 3.0)
        used, weights = weights, problem.weigh_ages(residuals)
        before, residuals = (residuals**2).sum(), problem.residuals(effects)
        converged = bool(abs((residuals**2).sum() - before) < _SSQ_TOLERANCE)
    return _Solution(effects, used, iterations, converged)


def _fixed_point(problem: _Problem) -> _Solution:
    """Where that iteration would end, found by Newton's method."""
    years, ages = problem.m.shape
    free = np.setdiff1d(np.arange(years + ages), [years - 1, problem.reference, years + ages - 1])
    effects, weights = problem.start.copy(), problem.weigh_ages(None)
    residuals = problem.residuals(effects)
    iterations, converged = 0, False
    while not converged and iterations < MAX_ITERATIONS:
        iterations += 1
        f = problem.f(effects)
        step = _newton_step(f, problem.m, residuals, problem.year_weights, weights, free)
        effects[free] += step * min(1.0, _LONGEST_STEP / max(np.abs(step).max(), _TOLERANCE))
        effects = np.clip(effects, -25.0, 3.0)
        residuals = problem.residuals(effects)
        weights = problem.weigh_ages(residuals)
        converged = bool(np.abs(step).max() < _TOLERANCE) and iterations > 1
    return _Solution(effects, weights, iterations, converged)


def _shortfall(result: SeparableResult) -> list[str]:
    """Say how far from the fixed point the original's rule stopped, if that matters."""
    try:
        exact = _fit(result.stock, replace(result.settings, solver="exact"))
    except InputError:
        exact = None
    if exact is None or not exact.converged:
        return ["The iteration's fixed point was not found, so F may have stopped short of it."]
    gap = np.abs(result.separable_f / exact.separable_f - 1).max()
    message = (
        f"The original's stopping rule leaves the separable F up to {gap:.1%} from the fixed "
        f"point, and the final F up to {np.abs(ratio(result.f, exact.f, 1.0) - 1).max():.1%}. "
        "To reach it, set separable.solver = exact in option 12."
    )
    return [message] if gap > _WORTH_SAYING else []


def _without_zeros(stock: Stock) -> tuple[Array, list[str]]:
    catch = stock.catch_numbers[:, : len(stock.true_ages)]
    if catch.all():
        return catch, []
    small = 0.1 * catch[catch > 0].min()
    cells = listed_cells((stock.years[y], stock.ages[a]) for y, a in np.argwhere(catch == 0))
    notice = f"For the separable fit, zero catches are replaced by {small:.4g} at {cells}."
    return np.where(catch > 0, catch, small), [notice]


def _weights(given: float | Sequence[float] | None, default: Array, what: str) -> Array:
    if given is None:
        return default
    weights = frozen(given, default.shape, f"the {what} ratio weights")
    require(
        ((weights >= LOWEST_WEIGHT) & (weights <= 1)).all(),
        f"the {what} ratio weights must lie in {LOWEST_WEIGHT}-1.",
    )
    return weights


def _log_catch_ratios(f: Array, m: Array) -> Array:
    """Darby and Flatman (1994), A6.1 (3)."""
    caught = np.log(f * mean_survival(f + m))
    return np.asarray(caught[1:, 1:] - caught[:-1, :-1] - (f + m)[:-1, :-1])


def _newton_step(
    f: Array, m: Array, residuals: Array, year_weights: Array, age_weights: Array, free: Ints
) -> Array:
    """The change in log effects that zeroes the weighted totals of A6.4, to first order."""
    years, ages = f.shape
    slope = catch_elasticity(f, m)
    y, a = np.indices(residuals.shape)
    jacobian = np.zeros((years + ages - 2, years + ages))
    for shift, change in ((0, -slope[:-1, :-1]), (1, (slope - f)[1:, 1:])):
        for effect in (y + shift, years + a + shift):
            np.add.at(jacobian, (y, effect), change * age_weights)
            np.add.at(jacobian, (years - 1 + a, effect), change * year_weights[:, None])
    totals = np.concatenate([residuals @ age_weights, year_weights @ residuals])
    step: Array = np.linalg.lstsq(jacobian[:, free], -totals, rcond=None)[0]
    return step


def _cell_weights(ratio_weights: Array) -> Array:
    padded = np.pad(ratio_weights, 1, mode="edge")
    return (padded[1:] + padded[:-1]) / 2


def _populations(catch: Array, f: Array, m: Array, by_year: Array, by_age: Array) -> Array:
    """Each cohort's size is the weighted mean of what its catches imply (A6.3-A6.4)."""
    died = np.zeros_like(f)
    for age in range(1, f.shape[1]):
        died[1:, age] = (died + f + m)[:-1, age - 1]
    implied = np.log(numbers_from(catch, f, m)) + died
    year, age_of = np.indices(f.shape)
    cohort = (year - age_of + f.shape[1] - 1).ravel()
    weights = np.outer(by_year, by_age).ravel()
    size = np.bincount(cohort, weights * implied.ravel()) / np.bincount(cohort, weights)
    n: Array = np.exp(size[cohort].reshape(f.shape) - died)
    return n


def _terminal_f(catch: Array, n: Array, f: Array, m: Array) -> Array:
    """The F that takes the observed catch from Pope's number; the separable F if there is none."""
    start = n * np.exp(-f) + catch * np.exp(m / 2)
    return np.where(catch > 0, f_from_numbers(np.minimum(catch, start * (1 - 1e-9)), start, m), f)
