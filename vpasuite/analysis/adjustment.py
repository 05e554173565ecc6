"""The retrospective adjustment of ADAPT, and its bootstrap (Geromont and Butterworth, 6.4)."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import pairwise
from typing import cast

import numpy as np

from legacy_formats.errors import InputError, blaming, require
from vpasuite.analysis.reruns import Progress
from vpasuite.analysis.retrospective import retrospective
from vpasuite.arguments import checked
from vpasuite.arrays import Array, Ints, Mask, ratio
from vpasuite.methods.adapt import AdaptResult, Bootstrap, BootstrapSettings, bootstrap
from vpasuite.methods.adapt.bootstrap import Refits, refit
from vpasuite.methods.adapt.formulation import Formulation
from vpasuite.methods.adapt.model import Model
from vpasuite.methods.adapt.population import Population, populate
from vpasuite.methods.result import Assessment


@dataclass(frozen=True, eq=False)
class Adjustment:
    """The retrospective adjustment of an ADAPT result.

    factors: the multiplier of N at each true age at the start of the last year. It is NaN at the
        oldest true age if an F ratio sets the plus group, because that age is then not adjusted.
    result: the whole VPA, calculated again from the adjusted numbers.
    earlier: the retrospective runs that gave the factors, the latest first.
    """

    factors: Array
    result: AdaptResult
    earlier: Sequence[AdaptResult] = field(default=(), repr=False)


@checked
@blaming("adapt.adjust_years", "adapt.result")
def retrospective_adjustment(
    fit: AdaptResult,
    years: int,
    first_recruit_year: int | None = None,
    progress: Progress | None = None,
) -> Adjustment:
    """Adjust the last year's N of an ADAPT result for its retrospective pattern.

    N at each true age above the first is multiplied by the geometric mean of the revisions that one
    more year of data made in the past: Geromont and Butterworth (1996), equations (29) and (30).
    The oldest true age is not adjusted if an F ratio sets the plus group.

    fit: an ADAPT result. Its whole VPA is worked again from the adjusted numbers.
    years: how many revisions are averaged.
    first_recruit_year: the last year's recruits become the geometric mean of the recruits from
        this year to three years before the last. None means the stock's first year.
    progress: is called with the runs done and their total.
    """
    fit = fit.unadjusted or fit
    stock, last = fit.model.stock, fit.stock.years[-1]
    series = retrospective(
        stock, fit.fleets, fit.settings, last_terminal_year=last - years, progress=progress
    )
    for run in series.runs:
        if run.result is None or not run.result.converged:
            outcome = "did not converge" if run.result else "failed"
            reason = f": {run.failure}" if run.failure else "."
            raise InputError(
                "the retrospective adjustment cannot be made, because the run that ends in "
                f"{run.name} {outcome}{reason}"
            )
    earlier = [cast(AdaptResult, run.result) for run in series.runs[1:]]
    first = stock.years[0] if first_recruit_year is None else first_recruit_year
    require(
        first in stock.years[:-3],
        "adapt.result = retro uses a mean of past recruitment, and the first year of that mean "
        f"must be in {stock.years[0]}-{last - 3}. Set adapt.first_recruit_year to one of those "
        "years.",
    )
    require(
        fit.n[stock.years.index(first) : -3, 0].all(),
        "adapt.result = retro needs the geometric mean recruitment, which is zero because one year "
        "has no recruits. Set adapt.first_recruit_year to a year after that one.",
    )
    factors = _adjustment_factors(fit.model, [run.n for run in (fit, *earlier)], first)
    adjusted = fit.n[-1, : len(factors)] * factors
    catch = stock.catch_numbers[-1, : len(factors)]
    if (below := (adjusted * 0.999 <= catch) & (catch > 0)).any():
        age = stock.ages[below.argmax()]
        raise InputError(
            "the retrospective adjustment cannot be made, because the adjusted number of fish at "
            f"age {age} in {last} is below the number that was caught."
        )
    plan = _with_last_year_fixed(fit.model.plan, adjusted)
    result = fit.reworked("ADAPT (retrospectively adjusted)", plan=plan, adjustment="retro")
    return Adjustment(factors, result, earlier)


def _adjustment_factors(model: Model, numbers: Sequence[Array], first_recruit_year: int) -> Array:
    """Return the adjustment factor for each true age, as [age, ...].

    `numbers` holds N as [year, age, ...], for the full run and then for each run with one year
    less. A factor is NaN at an age that is not adjusted.
    """
    # Equation (30). Each ratio is one year's N as estimated with one more year of data, over that N
    # in the run that ended in the year. The factor is the geometric mean of the ratios.
    revised = [ratio(new[-2], old[-1], 1.0) for new, old in pairwise(numbers)]
    factors = np.prod(revised, axis=0)[: model.plan.oldest + 1] ** (1 / len(revised))
    recruits = numbers[0][model.stock.years.index(first_recruit_year) :, 0]
    # The first age is not adjusted by (30), but is replaced by the geometric mean of past recruits.
    mean_recruits = np.exp(np.log(recruits[:-3]).mean(axis=0))
    factors[0] = ratio(mean_recruits, recruits[-1], 1.0)
    if model.plan.plus_method == "fratio":
        # With an F ratio, the oldest survivors also set the plus group, so they are not adjusted.
        factors[-1] = np.nan
    return np.asarray(factors)


def _with_last_year_fixed(plan: Formulation, adjusted: Array) -> Formulation:
    """Return the formulation with the last year's N fixed at `adjusted`, by true age."""
    # With an F ratio, the oldest true age is left out: see `_adjustment_factors`.
    ages = range(len(adjusted) - (plan.plus_method == "fratio"))
    assigned = {(plan.last, age): ((plan.last, age), adjusted[age]) for age in ages}
    links = {age: link for age, link in plan.links.items() if age not in ages}
    return replace(plan, assigned=plan.assigned | assigned, links=links, recent={})


def adjusted_bootstrap(
    fit: AdaptResult,
    settings: BootstrapSettings,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Bootstrap:
    """Bootstrap an ADAPT fit, and repeat the retrospective adjustment in every replicate.

    The data are drawn around the fit before its adjustment, as in Geromont and Butterworth (1996),
    section 6.4. `progress` is called with the replicates done and their total.
    """
    first_recruit_year = settings.first_recruit_year or fit.stock.years[0]
    adjustment = retrospective_adjustment(fit, settings.adjust_years or 1, first_recruit_year)
    earlier = [
        (run.model, run.uncertainty.theta, _rows_in_full_run(fit, run))
        for run in adjustment.earlier
    ]
    adjust = partial(_adjust_replicates, fit.model, earlier, first_recruit_year)
    return bootstrap(adjustment.result, settings, executor, progress, adjust)


def _rows_in_full_run(full: AdaptResult, earlier: AdaptResult) -> Ints:
    """Return the row in the full run of each observation and penalty term of an earlier run.

    The bootstrap uses these rows to give both runs the same resampled data. Raises InputError if
    the earlier run has a row that the full run lacks.
    """

    def row_keys(fit: AdaptResult) -> list[tuple[str, float]]:
        penalties = fit.model.evaluate(fit.uncertainty.theta[:, None]).penalties
        return [(index.series.name, time) for index in fit.indices for time in index.years] + [
            (penalty.name, row)
            for penalty, rows in zip(fit.model.penalties, penalties, strict=True)
            for row in range(len(rows))
        ]

    row_in_full = {name: row for row, name in enumerate(row_keys(full))}
    rows = [row_in_full.get(name, -1) for name in row_keys(earlier)]
    require(
        min(rows) >= 0,
        "the bootstrap cannot repeat the retrospective adjustment, because a run with fewer years "
        "uses data that the full run does not use. In option 12, type adapt.adjust_replicates = N.",
    )
    return np.array(rows)


def _adjust_replicates(
    model: Model,
    earlier: Sequence[tuple[Model, Array, Ints]],
    first_recruit_year: int,
    full: Refits,
) -> tuple[Population, Mask]:
    """Apply the retrospective adjustment to a batch of bootstrap refits of the full run.

    `earlier` holds, for each retrospective run, its model, its fitted parameters, and the rows of
    the full run's data that it uses. Each of these runs is refitted to the same resampled data.

    Returns the adjusted populations, and a mask of the replicates that can be used.
    """
    runs = [full]
    for earlier_model, theta, rows in earlier:
        noise = None if full.noise is None else full.noise[: len(earlier_model.stock.years)]
        runs.append(refit(earlier_model, theta, full.observed[rows], noise))
    numbers = [run.found.population.cohorts.n for run in runs]
    factors = _adjustment_factors(model, numbers, first_recruit_year)
    plan = _with_last_year_fixed(model.plan, numbers[0][-1, : len(factors)] * factors)
    population = populate(plan, full.theta, full.noise)
    good = np.all([run.good for run in runs], axis=0) & ~population.short.any(axis=0)
    return population, good & np.isfinite(population.next_n.sum(axis=0))


def usual_steps(years: range) -> int:
    """Return the default number of retrospective revisions that an adjustment averages."""
    return min(3, len(years) - 1)


def with_adjustment_of_fit(fit: Assessment, settings: BootstrapSettings) -> BootstrapSettings:
    """Return the bootstrap settings, with the fit's retrospective adjustment added if it has one.

    Every replicate is then adjusted as the fit was. The settings are returned unchanged if they
    already ask for an adjustment, if the fit has no recipe, or if its recipe turns
    `adapt.adjust_replicates` off.
    """
    if fit.adjustment != "retro" or not fit.recipe or settings.adjust_years:
        return settings
    options = fit.recipe.options
    if not options.get("adapt.adjust_replicates", True):
        return settings
    return replace(
        settings,
        adjust_years=options.get("adapt.adjust_years", usual_steps(fit.years)),
        first_recruit_year=options.get("adapt.first_recruit_year", fit.years[0]),
    )
