"""The VPA that a set of parameters implies, for many sets at once.

Arrays are [year, age, run], where a run is one set of parameter values. Years and ages count from
zero.
"""

from dataclasses import dataclass

import numpy as np

from vpasuite.arrays import Array, Mask, ratio
from vpasuite.methods.adapt.formulation import FLink, Formulation, carry_forward
from vpasuite.methods.adapt.settings import Cell
from vpasuite.methods.backward import Cohorts
from vpasuite.methods.catch_equation import TINY, catch_elasticity, numbers_from
from vpasuite.methods.result import one_year_older

# Derivatives are taken by differences, so inner iterations must go almost to rounding error.
_SETTLED = 1e-12
_MOST_PASSES = 300


@dataclass(frozen=True, eq=False)
class Population:
    """The numbers and F that ADAPT's VPA gives, for one or more runs.

    cohorts: N, F, M and the survivors, each as [year, age, run].
    next_n: N at the start of the year after the last, as [age, run]. Unknown recruits are zero.
    ratios: the fixed or estimated ratio of F on the plus group to F on the oldest true age, as
        [year, run]. Under "first" and "consistent", the VPA's own F need not have this ratio.
    short: True, by [year, run], where an N that was carried forward could not yield the catch.
    """

    cohorts: Cohorts
    next_n: Array
    ratios: Array
    short: Mask


def populate(
    plan: Formulation, theta: Array, ratio_noise: Array | None = None, method: str | None = None
) -> Population:
    """Run the VPA for each column of `theta`, which is [parameter, run] on the scale of the fit.

    ratio_noise: a bootstrap's factors, with one column for each run. The first rows, one for each
        year, multiply the fixed F ratios. Any further rows multiply the catches, by year and age.
    method: a plus-group method to use in place of the plan's own.
    """
    runs, last, oldest = theta.shape[1], plan.last, plan.oldest
    method = method or plan.plus_method
    # All the runs share one M, unless M is estimated.
    m = np.repeat(plan.m[:, :, None], runs if plan.m_blocks else 1, axis=2)
    for mask, position in plan.m_blocks:
        m[mask] = np.exp(theta[position])
    ratios = plan.ratios[:, None] * (
        np.ones(runs) if ratio_noise is None else ratio_noise[: last + 1]
    )
    for mask, position in plan.ratio_blocks:
        ratios[mask] = np.exp(theta[position])
    cohorts = plan.cohorts(m, runs)
    if ratio_noise is not None and len(ratio_noise) > last + 1:
        cohorts.scale_catches(ratio_noise[last + 1 :].reshape(last + 1, -1, runs))
    short = np.zeros((last + 1, runs), dtype=bool)
    # The survivors of each cohort that is estimated or assigned. A common or an assigned N is given
    # at an earlier cell, so it is first carried forward to the cohort's end.
    survivors = {cohort: np.exp(theta[position]) for cohort, position in plan.estimated.items()}
    for cohort, cell in plan.common.items():
        survivors[cohort] = carry_forward(cohorts, cell, cohort, survivors[cohort])
        short[max(cohort[0], 0)] |= survivors[cohort] == 0
    for cohort, (cell, n) in plan.assigned.items():
        survivors[cohort] = carry_forward(cohorts, cell, cohort, np.full(runs, n))
        short[max(cohort[0], 0)] |= survivors[cohort] == 0
    sweep = _Sweep(plan, cohorts, survivors, ratios, method)

    # The last year's F depends on the recent selectivity, which depends on the last year's F. So
    # the recent years are worked back again and again, until the selectivity stops changing.
    selectivity = {age: np.ones(runs) for age in plan.recent}
    recent_years = slice(last - plan.settings.selectivity_years, last)
    for _ in range(_MOST_PASSES if plan.recent else 0):
        sweep.back_to(recent_years.start, selectivity)
        previous, selectivity = selectivity, _recent_selectivity(plan, cohorts.f[recent_years])
        change = max(np.abs(selectivity[age] / previous[age] - 1).max() for age in previous)
        if not change > _SETTLED:  # Written so that NaN stops the loop too.
            break
    sweep.back_to(0, selectivity)

    if method in ("ratio", "first"):
        sweep.plus_from_ratio()
    if method == "first":
        short |= sweep.plus_forward()
    if method == "consistent":
        for year in range(last + 1):
            sweep.from_survivors(year, oldest + 1)
    next_recruits, has_plus_group = survivors.get((last, -1), 0.0), bool(method)
    next_n = one_year_older(cohorts.end[last].T, next_recruits, has_plus_group).T
    return Population(cohorts, next_n, ratios, short)


def _recent_selectivity(plan: Formulation, f: Array) -> dict[int, Array]:
    """Return, for each age in `plan.recent`, the mean ratio of its F to its reference age's F.

    `f` is [recent year, age, run], and each mean is [run]. Only years in which both ages were
    caught count, and with no such year the ratio is 1. See the ICCAT form, equations (25) and (26).
    """
    result = {}
    for age, reference in plan.recent.items():
        relative = ratio(f[:, age], f[:, reference], 0.0)
        result[age] = ratio(relative.sum(axis=0), (relative > 0).sum(axis=0), 1.0)
    return result


@dataclass(frozen=True, eq=False)
class _Sweep:
    """The steps of one back-calculation of the VPA. Each step fills in part of `cohorts`.

    given: the survivors, by [run], of each estimated or assigned cohort, by the cell where it ends.
    ratios: the plus group's fixed or estimated F ratios, as in `Population`.
    method: the plus-group method, or None if the stock has no plus group.
    """

    plan: Formulation
    cohorts: Cohorts
    given: dict[Cell, Array]
    ratios: Array
    method: str | None

    def from_survivors(self, year: int, age: int) -> None:
        """Fill in N and F at a cell whose survivors are given."""
        self.cohorts.end[year, age] = self.given[year, age]
        self.cohorts.solve(year, age)

    def linked_f(self, year: int, link: FLink) -> Array:
        """Return the F, by [run], that `link` derives from the F on other ages in this year.

        For the plain and the weighted mean, see Rivard and Gavaris, Annex 1. For the fully
        recruited F, see Butterworth and Rademeyer, equation (A5).
        """
        cohorts, ages = self.cohorts, link.ages
        if link.mean == "plain":
            # sum(ratio x F) / the number of ages
            f: Array = link.ratios[:, 0] @ cohorts.f[year, ages] / len(ages)
        elif link.mean == "weighted":
            # sum(ratio x N x F) / sum(N)
            n = cohorts.n[year, ages]
            f = (link.ratios * n * cohorts.f[year, ages]).sum(axis=0) / np.maximum(
                n.sum(axis=0), TINY
            )
        else:
            # ratio x ln(the survivors if there had been no fishing / the real survivors)
            unfished = (cohorts.n[year, ages] * np.exp(-cohorts.m[year, ages])).sum(axis=0)
            f = link.ratios.mean() * np.log(
                ratio(unfished, cohorts.end[year, ages].sum(axis=0), 1.0)
            )
        return f

    def back_to(self, first: int, selectivity: dict[int, Array]) -> None:
        """Work the VPA back from the last year to the year `first`, for all the true ages.

        `selectivity` has, for each age in `plan.recent`, its last-year F over its reference age's.
        """
        plan, cohorts, oldest = self.plan, self.cohorts, self.plan.oldest
        self._solve_last_year(selectivity)
        for year in reversed(range(first, plan.last)):
            cohorts.step_back(year, oldest)
            if self.method == "fratio":
                self._solve_oldest_and_plus(year, cohorts.n[year + 1, -1])
            elif (year, oldest) in self.given:
                self.from_survivors(year, oldest)
            else:
                cohorts.set_terminal_f(year, oldest, self.linked_f(year, plan.oldest_link_in(year)))

    def _solve_last_year(self, selectivity: dict[int, Array]) -> None:
        """Fill in the last year's N and F at every true age, and for an "fratio" plus group.

        The ages with given survivors come first, then those that keep their recent `selectivity`,
        and then those whose F is linked to other ages.
        """
        plan, cohorts, year, oldest = self.plan, self.cohorts, self.plan.last, self.plan.oldest
        known = np.array([age for age in range(oldest + 1) if (year, age) in self.given])
        cohorts.end[year, known] = [self.given[year, age] for age in known.tolist()]
        cohorts.solve(year, known)
        # Under "fratio", the survivors given for the oldest true age are the whole of next year's
        # plus group.
        includes_plus_group = self.method == "fratio" and oldest in known
        if includes_plus_group:
            self._solve_oldest_and_plus(year, self.given[year, oldest])
        for age, reference in plan.recent.items():
            cohorts.set_terminal_f(year, age, selectivity[age] * cohorts.f[year, reference])
        oldest_f = cohorts.f[year, oldest]
        for age, link in plan.links.items():
            linked = self.linked_f(year, link)
            cohorts.set_terminal_f(year, age, linked)
            oldest_f = linked if age == oldest else oldest_f
        if self.method == "fratio" and not includes_plus_group:
            cohorts.set_terminal_f(year, oldest + 1, self.ratios[year] * oldest_f, cohort=False)

    def _solve_oldest_and_plus(self, year: int, survivors: Array) -> None:
        """Fill in the oldest true age and the plus group, so that together they leave `survivors`.

        `survivors` is next year's plus group, by [run]. F on the plus group is the year's ratio
        times F on the oldest true age. That F is found by Newton's method in ln F, from equations
        (4) and (5) of the ICCAT form.
        """
        cohorts, oldest, f_ratio = self.cohorts, self.plan.oldest, self.ratios[year]
        # This first guess is exact if M is zero and the ratio is 1.
        f = np.log1p((cohorts.catch[year, oldest] + cohorts.catch[year, -1] / f_ratio) / survivors)
        for _ in range(_MOST_PASSES):
            cohorts.set_terminal_f(year, oldest, f)
            cohorts.set_terminal_f(year, oldest + 1, f_ratio * f, cohort=False)
            from_oldest, from_plus = cohorts.end[year, oldest], cohorts.end[year, -1]
            # -d(survivors) / d(ln F): with the catch fixed, a higher F leaves fewer survivors.
            slope = from_oldest * catch_elasticity(f, cohorts.m[year, oldest])
            slope += from_plus * catch_elasticity(f_ratio * f, cohorts.m[year, -1])
            # Newton's step in ln F that would make ln(calculated / wanted survivors) zero.
            step = np.log((from_oldest + from_plus) / survivors) * (from_oldest + from_plus) / slope
            if not np.abs(step).max() > _SETTLED:
                break
            f = f * np.exp(np.clip(step, -1, 1))

    def plus_from_ratio(self) -> None:
        """Fill in the plus group of every year from its own catch and the F ratio.

        Its F is the ratio times F on the oldest true age that has a catch, and its N then follows
        from the catch equation: Butterworth and Rademeyer, equations (A6) and (A4).
        """
        cohorts = self.cohorts
        caught = cohorts.catch[:, :-1, 0] > 0
        # The last True in each year's row is the first True in the reversed row.
        oldest_caught = caught.shape[1] - 1 - caught[:, ::-1].argmax(axis=1)
        f = self.ratios * cohorts.f[np.arange(len(oldest_caught)), oldest_caught]
        if self.plan.stock.seasons:
            for year in range(len(oldest_caught)):
                cohorts.set_terminal_f(year, self.plan.oldest + 1, f[year], cohort=False)
            return
        cohorts.f[:, -1], cohorts.n[:, -1] = (
            f,
            numbers_from(cohorts.catch[:, -1], f, cohorts.m[:, -1]),
        )
        cohorts.end[:, -1] = cohorts.n[:, -1] * np.exp(-f - cohorts.m[:, -1])

    def plus_forward(self) -> Mask:
        """Fill in the plus group by carrying it forward from the first year: the FIRST method.

        Each year's plus group is the survivors of the plus group and of the oldest true age (Rivard
        and Gavaris, Annex 1). Returns a mask, by [year, run], of where the plus group was too small
        to yield its catch.
        """
        cohorts, plus = self.cohorts, self.plan.oldest + 1
        n = self.given.get(self.plan.first_plus, cohorts.n[0, plus].copy())
        short = np.zeros(self.ratios.shape, dtype=bool)
        for year in range(len(short)):
            end = cohorts.forward(year, plus, n)
            short[year] = (end == 0) & (cohorts.catch[year, plus] > 0)
            # A few survivors keep F finite, so that the search can move away from such values.
            cohorts.end[year, plus] = np.where(short[year], 1e-3 * cohorts.catch[year, plus], end)
            cohorts.solve(year, plus)
            n = cohorts.end[year, plus] + cohorts.end[year, plus - 1]
        return short
