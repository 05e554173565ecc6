"""What has changed between last year's run and this one, and what that did to the advice."""

from __future__ import annotations

from dataclasses import replace
from math import isclose
from typing import TYPE_CHECKING

from vpasuite.analysis.catch_advice.change import Change, explain, hindsight
from vpasuite.runs.sources import EDITED

if TYPE_CHECKING:
    from vpasuite.runs.run import Run

_OTHER_ADVICE = (
    "The steps from last year's advice are left out, because they were saved for other advice, and "
    "without last year's run. Make the update again to have them."
)
_EDITED_LAST_YEAR = (
    "Last year's saved run had been edited or damaged, so the choices and the advice that were "
    "taken from it may be wrong."
)


def change_since(previous: Run, run: Run) -> Change:
    last = previous.advice
    steps, year_class = explain(last, run.advice) if last and run.advice else ({}, None)
    return Change(
        previous.result.years[-1],
        run.recipe.changes_since(previous.recipe, run.renamed),
        previous.advised_catch,
        steps,
        year_class,
        hindsight(last, run.result) if last else None,
        cautions=[_EDITED_LAST_YEAR] if EDITED in previous.result.cautions else [],
    )


def without_steps(change: Change, advised: float | None) -> Change:
    """A change that cannot be made again keeps its steps only if they lead to this advice."""
    end = (change.catch or 0.0) + sum(change.steps.values())
    if not change.steps or (advised is not None and isclose(end, advised, rel_tol=1e-9)):
        return change
    return replace(change, steps={}, year_class=None, remarks=[_OTHER_ADVICE])
