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
    """`factors` multiply N at each true age at the start of the last year."""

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
    """Scale the last year's N by how one more year of data has revised it: equations (29)-(30).

    fit: an ADAPT result. Its whole VPA is worked again from the adjusted numbers.
    years: how many revisions are averaged.
    first_recruit_year: recruits become the geometric mean from it to three years before the last.
    progress: is called with the runs done and their total.
    """
    fit = fit.unadjusted or fit
    stock, last = fit.model.stock, fit.stock.years[-1]
    series = retrospective(
        stock, fit.fleets, fit.settings, last_terminal_year=last - years, progress=progress
    )
    for run in series.runs:
        if run.result is None or not run.result.converged:
            raise InputError(f"no adjustment: the run to {run.name} {run.status}. {run.failure}")
    earlier = [cast(AdaptResult, run.result) for run in series.runs[1:]]
    first = stock.years[0] if first_recruit_year is None else first_recruit_year
    require(
        first in stock.years[:-3], f"mean recruitment must start in {stock.years[0]}-{last - 3}."
    )
    require(
        fit.n[stock.years.index(first) : -3, 0].all(),
        "mean recruitment is zero, as a cohort is empty. Start it later.",
    )
    factors = _factors(fit.model, [each.n for each in (fit, *earlier)], first)
    adjusted = fit.n[-1, : len(factors)] * factors
    catch = stock.catch_numbers[-1, : len(factors)]
    if (below := (adjusted * 0.999 <= catch) & (catch > 0)).any():
        age = stock.ages[below.argmax()]
        raise InputError(f"the adjusted N at age {age} in {last} is below its catch.")
    plan = _assigned(fit.model.plan, adjusted)
    result = fit.reworked("ADAPT (retrospectively adjusted)", plan=plan, adjustment="retro")
    return Adjustment(factors, result, earlier)


def _factors(model: Model, numbers: Sequence[Array], first_recruit_year: int) -> Array:
    """By true age, from N [year, age, ...] of the full run and of each earlier one."""
    revised = [ratio(new[-2], old[-1], 1.0) for new, old in pairwise(numbers)]
    factors = np.prod(revised, axis=0)[: model.plan.oldest + 1] ** (1 / len(revised))
    recruits = numbers[0][model.stock.years.index(first_recruit_year) :, 0]
    factors[0] = ratio(np.exp(np.log(recruits[:-3]).mean(axis=0)), recruits[-1], 1.0)
    if model.plan.plus_method == "fratio":
        # There the oldest survivors stand for the plus group too, so they keep their own rule.
        factors[-1] = np.nan
    return np.asarray(factors)


def _assigned(plan: Formulation, adjusted: Array) -> Formulation:
    """The plan with last-year N fixed at these values by true age."""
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
    """Draw data about the plain fit, and repeat the fit and its whole adjustment on each set."""
    first = settings.first_recruit_year or fit.stock.years[0]
    found = retrospective_adjustment(fit, settings.adjust_years or 1, first)
    earlier = [(run.model, run.uncertainty.theta, _rows(fit, run)) for run in found.earlier]
    adjust = partial(_adjust_each, fit.model, earlier, first)
    return bootstrap(found.result, settings, executor, progress, adjust)


def _rows(full: AdaptResult, part: AdaptResult) -> Ints:
    """Where an earlier run's observations and penalty terms lie among the full run's."""

    def names(fit: AdaptResult) -> list[tuple[str, float]]:
        penalties = fit.model.evaluate(fit.uncertainty.theta[:, None]).penalties
        return [(each.series.name, time) for each in fit.indices for time in each.years] + [
            (penalty.name, row)
            for penalty, rows in zip(fit.model.penalties, penalties, strict=True)
            for row in range(len(rows))
        ]

    places = {name: row for row, name in enumerate(names(full))}
    rows = [places.get(name, -1) for name in names(part)]
    require(
        min(rows) >= 0, "an earlier run uses data that the full run does not, so none is drawn."
    )
    return np.array(rows)


def _adjust_each(
    model: Model, earlier: Sequence[tuple[Model, Array, Ints]], first: int, full: Refits
) -> tuple[Population, Mask]:
    runs = [full]
    for own, theta, rows in earlier:
        noise = None if full.noise is None else full.noise[: len(own.stock.years)]
        runs.append(refit(own, theta, full.observed[rows], noise))
    numbers = [run.found.population.cohorts.n for run in runs]
    factors = _factors(model, numbers, first)
    plan = _assigned(model.plan, numbers[0][-1, : len(factors)] * factors)
    population = populate(plan, full.theta, full.noise)
    good = np.all([run.good for run in runs], axis=0) & ~population.short.any(axis=0)
    return population, good & np.isfinite(population.next_n.sum(axis=0))


def usual_steps(years: range) -> int:
    """How many revisions an adjustment averages, unless it is told."""
    return min(3, len(years) - 1)


def asked_of(fit: Assessment, settings: BootstrapSettings) -> BootstrapSettings:
    """A recipe that adjusts its fit asks the same of each replicate, unless it says otherwise."""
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
