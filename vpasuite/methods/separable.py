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
# Newton's method ends at a step this small in ln F and ln S, and takes no step above the longest.
_TOLERANCE = 1e-8
_LONGEST_STEP = 0.5
# The original's iteration ends when the sum of squares changes by less than this.
_SSQ_TOLERANCE = 1e-4
# There is a note if it ends with any F further than this share from the fixed point.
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
            require(1e-6 <= value <= 20, f"terminal {name} must be from 0.000001 to 20.")

    def moved_on(self, last_year: int, steps: int) -> tuple[SeparableSettings, list[str]]:
        """Return the settings for an update that adds `steps` years, and notes for the user.

        The terminal F is kept. Typed year weights shift to later years, and the first is repeated.
        """
        notes = [
            f"The terminal F was given for {last_year}, and is kept for the new last year. Check "
            "that it still applies. You can change it in option 12."
        ]
        weights = self.year_weights
        if weights is not None and np.ndim(weights):
            notes.append(
                "The year weights that you gave are shifted to later years, so that the last "
                "weight is for the catch ratio between the two newest years."
            )
            weights = np.pad(weights, (steps, 0), "edge").tolist()
        return replace(self, year_weights=weights), notes


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SeparableResult(Assessment):
    """The result of a Separable VPA. `f` and `n` are those of the final VPA.

    year_f, selection: the fitted F of each year at the reference age, and S at each true age.
    residuals: the fitted less the observed log catch ratios, by [year ratio, age ratio].
    year_weights, age_weights: the weights of those ratios.
    separable_n: the numbers that the separable model gives, by [year, true age].
    initial_ssq: the sum of squared residuals before the first iteration.
    last_age_weights: the age weights that the last update used.
    """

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
        """The model's F by [year, true age], which is each year's F x each age's selection."""
        return np.outer(self.year_f, self.selection)

    @property
    def f_residuals(self) -> Array:
        """The final VPA's F less the separable F, by [year, true age]."""
        return self.f[:, : len(self.selection)] - self.separable_f

    @property
    def final_ssq(self) -> float:
        return float((self.residuals**2).sum())

    @property
    def catch_cv(self) -> float | None:
        """The CV of the catches that the residuals imply (guide 8.3); None if they are too few."""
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
    """Return the original's weights for this many year ratios: 1 for the last five, else 0.001."""
    return np.where(np.arange(ratios) >= ratios - 5, 1.0, LOWEST_WEIGHT)


@dataclass(frozen=True, eq=False)
class _Problem:
    """The fixed inputs of a separable fit.

    The parameters are one vector of `effects`: ln F for each year, then ln S for each true age.

    observed: ln C(y+1, a+1) / C(y, a), by [year ratio, age ratio], as in A6.1 (2).
    start: the effects before the first iteration.
    reference: the position of the reference age among the effects.
    age_weights: the user's weights, or None if they are worked out from the residuals.
    """

    observed: Array
    m: Array
    start: Array
    reference: int
    year_weights: Array
    age_weights: Array | None

    def f(self, effects: Array) -> Array:
        """Return F by [year, age] from the effects: A6.1 (1)."""
        years = len(self.m)
        return np.exp(effects[:years, None] + effects[years:])

    def residuals(self, effects: Array) -> Array:
        """Return the fitted less the observed log catch ratios, the opposite sign to A6.2 (8)."""
        return _log_catch_ratios(self.f(effects), self.m) - self.observed

    def weigh_ages(self, residuals: Array | None) -> Array:
        """Return the weights of the age ratios: the user's, or else those of A6.4.

        Those are 1 / s.d. of each age's residuals, scaled to a maximum of 1. With no `residuals`
        yet, they are all 1.
        """
        if self.age_weights is not None:
            return self.age_weights
        if residuals is None:
            return np.ones(self.observed.shape[1])
        spread = np.maximum(residuals.std(axis=0), 1e-6)
        return np.asarray(spread.min() / spread)


@dataclass(frozen=True, eq=False)
class _Solution:
    """Where a solver ended: its effects (ln F by year, ln S by age) and its last age weights."""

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
        "oldest true age. Choose an age in that range.",
    )
    result = _fit(stock, settings)
    if settings.solver == "exact":
        return result
    return replace(result, notices=(*result.notes, *_shortfall(result)))


def _fit(stock: Stock, settings: SeparableSettings) -> SeparableResult:
    """Fit the separable model with the chosen solver, and run the final VPA from its survivors."""
    years, ages = len(stock.years), len(stock.true_ages)
    catch, notices = _without_zeros(stock)
    typed_age_weights = settings.age_weights
    problem = _Problem(
        observed=np.log(catch[1:, 1:] / catch[:-1, :-1]),
        m=stock.natural_mortality[:, :ages],
        start=np.log([settings.terminal_f] * years + [1.0] * (ages - 1) + [settings.terminal_s]),
        reference=years + stock.ages.index(settings.reference_age),
        year_weights=_weights(settings.year_weights, default_year_weights(years - 1), "year"),
        age_weights=None
        if typed_age_weights is None
        else _weights(typed_age_weights, np.ones(ages - 1), "age"),
    )
    solution = (_fixed_point if settings.solver == "exact" else _original)(problem)
    f, residuals = problem.f(solution.effects), problem.residuals(solution.effects)
    age_weights = problem.weigh_ages(residuals)
    if typed_age_weights is None and np.sort(age_weights)[-2] < 0.01:
        notices.append(
            "The automatic age weights put nearly all the weight on one pair of ages, so the "
            "other ages hardly affect the fit. To avoid that, run the separable VPA (option 2) "
            "again, and answer Y to 'Type the age ratio weights?'."
        )

    cell_weights = _cell_weights(problem.year_weights), _cell_weights(age_weights)
    n = _populations(catch, f, problem.m, *cell_weights)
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
    """Solve by the original's iteration (A6.2), until the unweighted sum of squares settles.

    That rule can stop the iteration short of its fixed point.
    """
    years, ages = problem.m.shape
    effects, weights = problem.start.copy(), problem.weigh_ages(None)
    residuals = problem.residuals(effects)
    # The original reports two iterations more than it makes updates.
    iterations, converged = 2, False
    while not converged and iterations < MAX_ITERATIONS:
        iterations += 1
        # Move each ln F and ln S by its weighted residual total, over 2a or 2y to damp the step.
        # The last of each is the user's, and stays. Then make S = 1 at the reference age.
        effects[: years - 1] += residuals @ weights / (2 * ages)
        effects[years:-1] += problem.year_weights @ residuals / (2 * years)
        effects[years:-1] -= effects[problem.reference]
        effects = np.clip(effects, -25.0, 3.0)
        # As in the original, the new age weights come from the residuals before this update.
        weights_used, weights = weights, problem.weigh_ages(residuals)
        previous_ssq, residuals = (residuals**2).sum(), problem.residuals(effects)
        converged = bool(abs((residuals**2).sum() - previous_ssq) < _SSQ_TOLERANCE)
    return _Solution(effects, weights_used, iterations, converged)


def _fixed_point(problem: _Problem) -> _Solution:
    """Solve by Newton's method for the fixed point of the original's iteration.

    There, the weighted total of the residuals is zero for every year and every age (A6.4).
    """
    years, ages = problem.m.shape
    # The last year's F, and S at the reference age and at the oldest age, are fixed by the user.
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
    """Return a note on how far the original's rule stopped from the fixed point, if that matters.

    The model is fitted again with the exact solver to find out. The list is empty if no separable F
    differs by over 0.5%. If that solver fails, the note says that no check was possible.
    """
    try:
        exact = _fit(result.stock, replace(result.settings, solver="exact"))
    except InputError:
        exact = None
    if exact is None or not exact.converged:
        return [
            "The separable fit ended by the stopping rule of the original Lowestoft program, so F "
            "may not be fully converged. This could not be checked, because the exact solver "
            "found no solution."
        ]
    gap = np.abs(result.separable_f / exact.separable_f - 1).max()
    final_gap = np.abs(ratio(result.f, exact.f, 1.0) - 1).max()
    message = (
        "The original program's stopping rule ended the separable fit early. The separable F is up "
        f"to {gap:.1%} from the fully converged solution, and the final F up to {final_gap:.1%}. "
        "To reach that solution, type separable.solver = exact in option 12."
    )
    return [message] if gap > _WORTH_SAYING else []


def _without_zeros(stock: Stock) -> tuple[Array, list[str]]:
    """Return the catches on the true ages with each zero replaced, and a note if there was any.

    A zero has no log, so it is replaced by a tenth of the smallest other catch.
    """
    catch = stock.catch_numbers[:, : len(stock.true_ages)]
    if catch.all():
        return catch, []
    small = 0.1 * catch[catch > 0].min()
    cells = listed_cells((stock.years[y], stock.ages[a]) for y, a in np.argwhere(catch == 0))
    notice = (
        f"The separable fit takes logs, so zero catches are replaced by {small:.4g} at {cells}. "
        "The final VPA uses the real catches."
    )
    return np.where(catch > 0, catch, small), [notice]


def _weights(given: float | Sequence[float] | None, default: Array, what: str) -> Array:
    """Return the `given` ratio weights as an array like `default`, or `default` if none is given.

    Raise an InputError if they are out of range. `what` is "year" or "age", for that message.
    """
    if given is None:
        return default
    weights = frozen(given, default.shape, f"the {what} ratio weights")
    require(
        ((weights >= LOWEST_WEIGHT) & (weights <= 1)).all(),
        f"the {what} ratio weights must each be from {LOWEST_WEIGHT} to 1.",
    )
    return weights


def _log_catch_ratios(f: Array, m: Array) -> Array:
    """Return the ln C(y+1, a+1) / C(y, a) that F and M imply: Darby and Flatman (1994), A6.1 (3).

    `f` and `m` are by [year, age]. The result has one year and one age fewer.
    """
    log_share_caught = np.log(f * mean_survival(f + m))
    return np.asarray(log_share_caught[1:, 1:] - log_share_caught[:-1, :-1] - (f + m)[:-1, :-1])


def _newton_step(
    f: Array, m: Array, residuals: Array, year_weights: Array, age_weights: Array, free: Ints
) -> Array:
    """Return the Newton step in the `free` effects towards zero weighted residual totals (A6.4).

    The effects are ln F by year and then ln S by age, and `free` lists the positions that may
    change. `f` and `m` are by [year, age], and `residuals` by [year ratio, age ratio].
    """
    years, ages = f.shape
    elasticity = catch_elasticity(f, m)
    # The residual (y, a) depends on ln F in two cells: (y, a) and (y + 1, a + 1).
    by_first_cell, by_second_cell = -elasticity[:-1, :-1], (elasticity - f)[1:, 1:]
    y, a = np.indices(residuals.shape)
    # There is a row for each year ratio's total and each age ratio's, and a column for each effect.
    jacobian = np.zeros((years + ages - 2, years + ages))
    for shift, derivative in ((0, by_first_cell), (1, by_second_cell)):
        # A cell's ln F is the sum of its year's effect and its age's.
        for effect in (y + shift, years + a + shift):
            np.add.at(jacobian, (y, effect), derivative * age_weights)
            np.add.at(jacobian, (years - 1 + a, effect), derivative * year_weights[:, None])
    totals = np.concatenate([residuals @ age_weights, year_weights @ residuals])
    # Both sets of totals add up to one weighted sum, so there is one equation more than is needed.
    step: Array = np.linalg.lstsq(jacobian[:, free], -totals, rcond=None)[0]
    return step


def _cell_weights(ratio_weights: Array) -> Array:
    """Return a weight for each year or age: the mean of the weights of the ratios beside it."""
    padded = np.pad(ratio_weights, 1, mode="edge")
    return (padded[1:] + padded[:-1]) / 2


def _populations(catch: Array, f: Array, m: Array, by_year: Array, by_age: Array) -> Array:
    """Return the separable model's N by [year, age]: A6.3, with the weights of A6.4.

    Each catch implies a log size for its cohort at the cohort's first cell. The cohort takes the
    weighted mean of these. A cell's weight is its year's in `by_year` times its age's in `by_age`.
    """
    # Z summed over the cohort's cells before this one.
    earlier_z = np.zeros_like(f)
    for age in range(1, f.shape[1]):
        earlier_z[1:, age] = (earlier_z + f + m)[:-1, age - 1]
    implied_log_size = np.log(numbers_from(catch, f, m)) + earlier_z
    year, age_of = np.indices(f.shape)
    cohort = (year - age_of + f.shape[1] - 1).ravel()
    weights = np.outer(by_year, by_age).ravel()
    log_size = np.bincount(cohort, weights * implied_log_size.ravel()) / np.bincount(
        cohort, weights
    )
    n: Array = np.exp(log_size[cohort].reshape(f.shape) - earlier_z)
    return n


def _terminal_f(catch: Array, n: Array, f: Array, m: Array) -> Array:
    """Return the F by [year, age] from which the final VPA may start a cohort.

    Pope's formula gives N from the separable survivors and the observed catch, and the F is the one
    that takes that catch from that N. A cell with no catch keeps its separable F. `n` and `f` are
    the separable model's.
    """
    # This is A5.1 (1), in which the survivors x exp(M) are N exp(-F).
    pope_n = n * np.exp(-f) + catch * np.exp(m / 2)
    return np.where(catch > 0, f_from_numbers(np.minimum(catch, pope_n * (1 - 1e-9)), pope_n, m), f)
