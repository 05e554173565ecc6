"""The retrospective adjustment of an ADAPT fit (Geromont and Butterworth, 6.4)."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from legacy_formats.errors import InputError, require
from vpasuite.analysis.reruns import Progress
from vpasuite.analysis.retrospective import retrospective
from vpasuite.arrays import Array, ratio
from vpasuite.methods.adapt import AdaptResult


@dataclass(frozen=True, eq=False)
class Adjustment:
    """`factors` multiply N at each true age at the start of the last year."""

    factors: Array
    result: AdaptResult


def retrospective_adjustment(
    fit: AdaptResult,
    years: int,
    first_recruit_year: int | None = None,
    progress: Progress | None = None,
) -> Adjustment:
    """Scale the last year's N by how one more year of data has revised it, on average.

    Equations (29)-(30). The recruits become the geometric mean from `first_recruit_year` to three
    years before the last. The whole VPA is then worked again from the adjusted numbers.
    """
    stock, last = fit.model.stock, fit.stock.years[-1]
    ages = len(stock.true_ages)
    series = retrospective(
        stock, fit.fleets, fit.settings, last_terminal_year=last - years, progress=progress
    )
    numbers = []
    for run in series.runs:
        if run.result is None or not run.result.converged:
            raise InputError(f"no adjustment: the run to {run.name} {run.status}. {run.failure}")
        numbers.append(run.result.n[:, :ages])
    revised = [ratio(new[-2], old[-1], 1.0) for new, old in pairwise(numbers)]
    factors = np.prod(revised, axis=0) ** (1 / years)
    first = stock.years[0] if first_recruit_year is None else first_recruit_year
    require(
        first in stock.years[:-3], f"mean recruitment must start in {stock.years[0]}-{last - 3}."
    )
    recruits = fit.n[stock.years.index(first) : -3, 0]
    require(recruits.all(), "mean recruitment is zero, as a cohort is empty. Start it later.")
    factors[0] = ratio(np.exp(np.log(recruits).mean()), fit.n[-1, 0], 1.0)
    adjusted = fit.n[-1, :ages] * factors
    catch = stock.catch_numbers[-1]
    below = (adjusted * 0.999 <= catch[:ages]) & (catch[:ages] > 0)
    if below.any():
        age = stock.ages[below.argmax()]
        raise InputError(f"the adjusted N at age {age} in {last} is below its catch.")
    plan = fit.model.plan
    cells = [(plan.last, age) for age in range(ages)]
    assigned = {cell: (cell, float(n)) for cell, n in zip(cells, adjusted, strict=True)}
    if plan.plus_method == "fratio":
        # There the oldest survivors stand for the plus group too, so they keep their own rule.
        del assigned[cells[-1]]
        factors[-1] = np.nan
    links = {age: link for age, link in plan.links.items() if (plan.last, age) not in assigned}
    fixed = replace(plan, assigned=plan.assigned | assigned, links=links, recent={})
    return Adjustment(
        factors, fit.reworked("ADAPT (retrospectively adjusted)", plan=fixed, adjustment="retro")
    )
