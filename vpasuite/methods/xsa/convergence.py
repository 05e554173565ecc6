"""Iterate several variants of one XSA problem side by side, each until it stops."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vpasuite.arrays import Array, Ints, Mask
from vpasuite.methods.xsa.iteration import cohort_analysis, estimate
from vpasuite.methods.xsa.problem import Problem
from vpasuite.methods.xsa.settings import REGRESSION_FROM, XsaPath, XsaSettings

# Laying the problem out again costs about an iteration, so it waits until this share is left.
_SHARE_LEFT = 0.6


def first_stop(problem: Problem, path: XsaPath = "flxsa") -> int:
    """The first iteration that may count as converged: any regression must have had its say."""
    return REGRESSION_FROM[path] + 1 if len(problem.regressed.item) else 2


def final_survivors(updated: Array, ages: int, settings: XsaSettings) -> Array | None:
    """The last year's survivors by [..., true age], on the path that takes the last update's."""
    return np.exp(updated[..., : -ages - 1 : -1]) if settings.path == "original" else None


class Variants(NamedTuple):
    """What differs between the runs, with one row for each. None leaves the problem as it is.

    `f_errors` and `n_errors` are added to the log survivors that shrinkage to a mean F, or to a
    mean N, gives. `catch_factors` multiply the catches, by [run, year, age].
    """

    shrink_se: Array
    log_cpue: Array | None = None
    f_errors: Array | None = None
    n_errors: Array | None = None
    catch_factors: Array | None = None

    def only(self, runs: Mask) -> "Variants":
        return Variants(self.shrink_se[runs], *(x if x is None else x[runs] for x in self[1:]))

    def of(self, single: Problem) -> Problem:
        problem = single.repeated(len(self.shrink_se))
        if self.log_cpue is not None:
            observations = problem.observations._replace(log_cpue=self.log_cpue.ravel())
            problem = replace(problem, observations=observations)
        if self.f_errors is not None and self.n_errors is not None:
            problem = replace(
                problem, f_errors=self.f_errors.ravel(), n_errors=self.n_errors.ravel()
            )
        if self.catch_factors is not None:
            problem = problem.with_catches_times(self.catch_factors)
        return problem


class Start(NamedTuple):
    """Where an earlier run stopped."""

    iteration: int
    log_survivors: Array
    previous_f: Array


class Stopped(NamedTuple):
    """The runs that stopped at one iteration. Each array has one row for each of them.

    `updated` are the log survivors after the last update, which F and N do not include.
    """

    iteration: int
    runs: Ints
    converged: Mask
    change: Array
    previous_f: Array
    log_survivors: Array
    f: Array
    log_n: Array
    extreme: Mask
    updated: Array = np.empty(0)


def iterate(
    single: Problem,
    variants: Variants,
    settings: XsaSettings,
    limit: int,
    start: Start | None = None,
) -> Iterator[Stopped]:
    """A run stops when last-year F hardly changes (A8.7), when it diverges, or at the limit."""
    live, ages = np.arange(len(variants.shrink_se)), single.ages
    problem, waiting = variants.of(single), np.ones(len(live), dtype=bool)
    first, log_survivors, previous = start or (
        1,
        np.log(problem.seeds),
        np.zeros((len(live), ages)),
    )
    earliest_stop, shrunk = first_stop(single, settings.path), len(single.f_shrinkage.cohort)
    shrinkage = np.repeat(variants.shrink_se**-2.0, shrunk)
    for iteration in range(first, limit + 1):
        now = cohort_analysis(problem.cells, log_survivors)
        found = estimate(problem, now, settings, shrinkage, settings.regresses_at(iteration))
        f = now.f.reshape(len(live), -1, ages)
        change = np.abs(f[:, -1] - previous).sum(axis=1)
        settled = change < (settings.tolerance if iteration >= earliest_stop else 0)
        stops = waiting if iteration == limit else waiting & (settled | np.isnan(change))
        if stops.any():
            last = found
            if settings.has_regressed_by(iteration) and not settings.regresses_at(iteration):
                # F rests on the regression, so a stop just after a pause reports it too.
                last = estimate(problem, now, settings, shrinkage, True)
            by_run = log_survivors, last.extreme, last.log_survivors
            survivors, extreme, updated = (each.reshape(len(live), -1) for each in by_run)
            log_n = now.log_n.reshape(f.shape)
            state = live, settled, change, previous, survivors, f, log_n, extreme, updated
            yield Stopped(iteration, *(each[stops] for each in state))  # type: ignore[arg-type]
            waiting = waiting & ~stops
            if not waiting.any():
                return
        previous, log_survivors = f[:, -1], found.log_survivors
        if np.count_nonzero(waiting) < _SHARE_LEFT * len(live):
            log_survivors = log_survivors.reshape(len(live), -1)[waiting].ravel()
            live, previous, variants = live[waiting], previous[waiting], variants.only(waiting)
            problem, waiting = variants.of(single), waiting[waiting]
            shrinkage = np.repeat(variants.shrink_se**-2.0, shrunk)
