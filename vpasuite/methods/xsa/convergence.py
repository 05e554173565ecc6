"""Iterate several variants of one XSA problem side by side, each until it stops."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vpasuite.arrays import Array, Ints, Mask
from vpasuite.methods.xsa.iteration import cohort_analysis, estimate
from vpasuite.methods.xsa.problem import Problem
from vpasuite.methods.xsa.settings import REGRESSION_FROM, XsaPath, XsaSettings

# Runs that have stopped stay in the arrays until less than this share of the runs is still going,
# because laying the problem out again costs about as much as an iteration.
_SHARE_LEFT = 0.6


def first_stop(problem: Problem, path: XsaPath = "flxsa") -> int:
    """Return the first iteration at which a run may count as converged.

    That is 2, or later if there is a recruit regression, which must first have affected F.
    """
    return REGRESSION_FROM[path] + 1 if len(problem.regressed.item) else 2


def final_survivors(updated: Array, ages: int, settings: XsaSettings) -> Array | None:
    """Return the last year's survivors by [..., true age], from the last update of a run.

    `updated` are log survivors by [..., cohort], and `ages` is the number of true ages. Return None
    on the "flxsa" path, which takes its survivors from the last Cohort analysis instead.
    """
    # The last cohort is the youngest, so the last cohorts in reverse are in order of age.
    return np.exp(updated[..., : -ages - 1 : -1]) if settings.path == "original" else None


class Variants(NamedTuple):
    """What differs between XSA runs that iterate together, with one row for each run.

    A field that is None leaves that part of the problem as it is.

    shrink_se: the s.e. of shrinkage to the mean F.
    log_cpue: the values that replace the observed ln CPUE, by [run, observation].
    f_errors, n_errors: added to the log survivors that shrinkage to a mean F, or to a mean N,
        gives. They are used only if both are given.
    catch_factors: multipliers of the catches, by [run, year, age].
    """

    shrink_se: Array
    log_cpue: Array | None = None
    f_errors: Array | None = None
    n_errors: Array | None = None
    catch_factors: Array | None = None

    def only(self, runs: Mask) -> "Variants":
        """Return the variants of the runs that the mask marks."""
        return Variants(self.shrink_se[runs], *(x if x is None else x[runs] for x in self[1:]))

    def of(self, single: Problem) -> Problem:
        """Return one problem with a copy of `single` for each run, with that run's changes."""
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
    """The state from which to go on with a run that stopped.

    iteration: the iteration at which it stopped, which is made again.
    log_survivors: the log survivors by cohort with which that iteration started.
    previous_f: last-year F by [run, age] in the iteration before.
    """

    iteration: int
    log_survivors: Array
    previous_f: Array


class Stopped(NamedTuple):
    """The XSA runs that stopped at one iteration. Each array has one row for each of them.

    runs: their numbers among the variants, from zero.
    change: the summed absolute change in last-year F since `previous_f`, the iteration before.
    log_survivors: by cohort, the values that `f` and `log_n`, by [year, age], were worked out from.
    extreme: by observation in a recruit regression, whether that regression gave extreme estimates.
    updated: the log survivors after the last update, which F and N do not include.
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
    """Iterate XSA for all the variants together, and yield the runs as they stop.

    A run converges when the summed absolute change in its last-year F is below the tolerance, but
    not before `first_stop`. It also stops when it diverges to NaN, or at iteration `limit`.
    `single` is the problem of one run. With no `start`, each run begins at iteration 1 from the
    problem's seeds.
    """
    # `live` numbers the runs that are in the arrays, of which some may already have stopped.
    live, ages = np.arange(len(variants.shrink_se)), single.ages
    problem = variants.of(single)
    is_running: Mask = np.ones(len(live), dtype=bool)
    first, log_survivors, previous_f = start or (
        1,
        np.log(problem.seeds),
        np.zeros((len(live), ages)),
    )
    earliest_stop, shrunk_count = first_stop(single, settings.path), len(single.f_shrinkage.cohort)
    shrinkage = np.repeat(variants.shrink_se**-2.0, shrunk_count)
    for iteration in range(first, limit + 1):
        now = cohort_analysis(problem.cells, log_survivors)
        estimates = estimate(problem, now, settings, shrinkage, settings.regresses_at(iteration))
        f = now.f.reshape(len(live), -1, ages)
        change = np.abs(f[:, -1] - previous_f).sum(axis=1)
        settled = change < (settings.tolerance if iteration >= earliest_stop else 0)
        stops: Mask = (
            is_running if iteration == limit else is_running & (settled | np.isnan(change))
        )
        if stops.any():
            reported = estimates
            if settings.has_regressed_by(iteration) and not settings.regresses_at(iteration):
                # F rests on the regression, so a stop just after a pause reports it too.
                reported = estimate(problem, now, settings, shrinkage, True)
            by_run = log_survivors, reported.extreme, reported.log_survivors
            survivors, extreme, updated = (array.reshape(len(live), -1) for array in by_run)
            log_n = now.log_n.reshape(f.shape)
            state = live, settled, change, previous_f, survivors, f, log_n, extreme, updated
            yield Stopped(iteration, *(array[stops] for array in state))  # type: ignore[arg-type]
            is_running = is_running & ~stops
            if not is_running.any():
                return
        previous_f, log_survivors = f[:, -1], estimates.log_survivors
        # Drop the stopped runs from the arrays, once there are enough of them.
        if np.count_nonzero(is_running) < _SHARE_LEFT * len(live):
            log_survivors = log_survivors.reshape(len(live), -1)[is_running].ravel()
            live, previous_f, variants = (
                live[is_running],
                previous_f[is_running],
                variants.only(is_running),
            )
            problem, is_running = variants.of(single), is_running[is_running]
            shrinkage = np.repeat(variants.shrink_se**-2.0, shrunk_count)
