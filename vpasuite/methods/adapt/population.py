"""The VPA that a set of parameters implies, for many sets at once. Arrays are [year, age, run]."""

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
    """`next_n` is [age, run], with zero for unknown recruits. `short` marks, by [year, run], where
    a number given in advance could not yield the catch."""

    cohorts: Cohorts
    next_n: Array
    ratios: Array
    short: Mask


def populate(
    plan: Formulation, theta: Array, ratio_noise: Array | None = None, method: str | None = None
) -> Population:
    """Run the VPA for each column of `theta`.

    `ratio_noise` multiplies each year's fixed F ratio. Any further rows multiply the catches.
    """
    runs, last, oldest = theta.shape[1], plan.last, plan.oldest
    method = method or plan.plus_method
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
    given = {cohort: np.exp(theta[position]) for cohort, position in plan.estimated.items()}
    for cohort, cell in plan.common.items():
        given[cohort] = carry_forward(cohorts, cell, cohort, given[cohort])
        short[max(cohort[0], 0)] |= given[cohort] == 0
    for cohort, (cell, n) in plan.assigned.items():
        given[cohort] = carry_forward(cohorts, cell, cohort, np.full(runs, n))
        short[max(cohort[0], 0)] |= given[cohort] == 0
    sweep = _Sweep(plan, cohorts, given, ratios, method)

    selectivity = {age: np.ones(runs) for age in plan.recent}
    recent = slice(last - plan.settings.selectivity_years, last)
    for _ in range(_MOST_PASSES if plan.recent else 0):
        sweep.back_to(recent.start, selectivity)
        old, selectivity = selectivity, _recent_selectivity(plan, cohorts.f[recent])
        if not max(np.abs(selectivity[age] / old[age] - 1).max() for age in old) > _SETTLED:
            break
    sweep.back_to(0, selectivity)

    if method in ("ratio", "first"):
        sweep.plus_from_ratio()
    if method == "first":
        short |= sweep.plus_forward()
    if method == "consistent":
        for year in range(last + 1):
            sweep.from_survivors(year, oldest + 1)
    next_n = one_year_older(cohorts.end[last].T, given.get((last, -1), 0.0), bool(method)).T
    return Population(cohorts, next_n, ratios, short)


def _recent_selectivity(plan: Formulation, f: Array) -> dict[int, Array]:
    """The mean of F over the reference age's F, in years when both were caught: ICCAT form (26)."""
    result = {}
    for age, reference in plan.recent.items():
        relative = ratio(f[:, age], f[:, reference], 0.0)
        result[age] = ratio(relative.sum(axis=0), (relative > 0).sum(axis=0), 1.0)
    return result


@dataclass(frozen=True, eq=False)
class _Sweep:
    plan: Formulation
    cohorts: Cohorts
    given: dict[Cell, Array]
    ratios: Array
    method: str | None

    def from_survivors(self, year: int, age: int) -> None:
        self.cohorts.end[year, age] = self.given[year, age]
        self.cohorts.solve(year, age)

    def linked_f(self, year: int, link: FLink) -> Array:
        """ADAPT 2.1, Annex 1; for the fully recruited F, Butterworth and Rademeyer (A5)."""
        c, ages = self.cohorts, link.ages
        if link.mean == "plain":
            f: Array = link.ratios[:, 0] @ c.f[year, ages] / len(ages)
        elif link.mean == "weighted":
            n = c.n[year, ages]
            f = (link.ratios * n * c.f[year, ages]).sum(axis=0) / np.maximum(n.sum(axis=0), TINY)
        else:
            unfished = (c.n[year, ages] * np.exp(-c.m[year, ages])).sum(axis=0)
            f = link.ratios.mean() * np.log(ratio(unfished, c.end[year, ages].sum(axis=0), 1.0))
        return f

    def back_to(self, first: int, selectivity: dict[int, Array]) -> None:
        plan, cohorts, oldest = self.plan, self.cohorts, self.plan.oldest
        self._final_year(selectivity)
        for year in reversed(range(first, plan.last)):
            cohorts.step_back(year, oldest)
            if self.method == "fratio":
                self._share_out(year, cohorts.n[year + 1, -1])
            elif (year, oldest) in self.given:
                self.from_survivors(year, oldest)
            else:
                cohorts.start(year, oldest, self.linked_f(year, plan.oldest_link_in(year)))

    def _final_year(self, selectivity: dict[int, Array]) -> None:
        plan, cohorts, year, oldest = self.plan, self.cohorts, self.plan.last, self.plan.oldest
        known = np.array([age for age in range(oldest + 1) if (year, age) in self.given])
        cohorts.end[year, known] = [self.given[year, age] for age in known]
        cohorts.solve(year, known)
        shared = self.method == "fratio" and oldest in known
        if shared:
            self._share_out(year, self.given[year, oldest])
        for age, reference in plan.recent.items():
            cohorts.start(year, age, selectivity[age] * cohorts.f[year, reference])
        f = cohorts.f[year, oldest]
        for age, link in plan.links.items():
            linked = self.linked_f(year, link)
            cohorts.start(year, age, linked)
            f = linked if age == oldest else f
        if self.method == "fratio" and not shared:
            cohorts.start(year, oldest + 1, self.ratios[year] * f, cohort=False)

    def _share_out(self, year: int, survivors: Array) -> None:
        """Find the F at which the oldest true age and the plus group together leave `survivors`.

        Newton's method on equations (4) and (5) of the ICCAT form.
        """
        c, oldest, r = self.cohorts, self.plan.oldest, self.ratios[year]
        f = np.log1p((c.catch[year, oldest] + c.catch[year, -1] / r) / survivors)
        for _ in range(_MOST_PASSES):
            c.start(year, oldest, f)
            c.start(year, oldest + 1, r * f, cohort=False)
            true, plus = c.end[year, oldest], c.end[year, -1]
            slope = true * catch_elasticity(f, c.m[year, oldest])
            slope += plus * catch_elasticity(r * f, c.m[year, -1])
            step = np.log((true + plus) / survivors) * (true + plus) / slope
            if not np.abs(step).max() > _SETTLED:
                break
            f = f * np.exp(np.clip(step, -1, 1))

    def plus_from_ratio(self) -> None:
        """F from the oldest true age, or the oldest caught, and N from the catch equation."""
        c = self.cohorts
        caught = c.catch[:, :-1, 0] > 0
        source = caught.shape[1] - 1 - caught[:, ::-1].argmax(axis=1)
        f = self.ratios * c.f[np.arange(len(source)), source]
        if self.plan.stock.seasons:
            for year in range(len(source)):
                c.start(year, self.plan.oldest + 1, f[year], cohort=False)
            return
        c.f[:, -1], c.n[:, -1] = f, numbers_from(c.catch[:, -1], f, c.m[:, -1])
        c.end[:, -1] = c.n[:, -1] * np.exp(-f - c.m[:, -1])

    def plus_forward(self) -> Mask:
        """The FIRST method: carry the first year's plus group on, adding the oldest true age."""
        c, plus = self.cohorts, self.plan.oldest + 1
        n = self.given.get(self.plan.first_plus, c.n[0, plus].copy())
        short = np.zeros(self.ratios.shape, dtype=bool)
        for year in range(len(short)):
            end = c.forward(year, plus, n)
            short[year] = (end == 0) & (c.catch[year, plus] > 0)
            c.end[year, plus] = np.where(short[year], 1e-3 * c.catch[year, plus], end)
            c.solve(year, plus)
            n = c.end[year, plus] + c.end[year, plus - 1]
        return short
