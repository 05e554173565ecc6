"""What has changed between last year's run and this one, and what that did to the advice."""

from collections.abc import Mapping
from dataclasses import replace
from math import isclose
from typing import Protocol

from legacy_formats.errors import InputError
from vpasuite.analysis.catch_advice import Advice, AdviceSettings, advise
from vpasuite.analysis.catch_advice.change import SETTINGS, Change, explain, hindsight
from vpasuite.analysis.catch_advice.settings import INTERMEDIATE, YEARLY, is_typed
from vpasuite.methods.result import Assessment
from vpasuite.runs.fleet_numbers import numbers_in
from vpasuite.runs.recipe import DATA, STOPPING, Recipe, differences
from vpasuite.runs.settings.advice import declare
from vpasuite.runs.settings.data import MORE_FILES
from vpasuite.runs.sources import EDITED
from vpasuite.runs.update.choices import on_data_of
from vpasuite.runs.update.data_changes import files_used

_OTHER_ADVICE = (
    "The steps from last year's advice are left out, because they were saved for other advice, and "
    "without last year's run. Make the update again to have them."
)
_FROM_PROVISIONAL = "The steps start from last year's advice, which was saved as provisional."
_MIXED = "all other changes, since last year's settings fail on these data"
_EDITED_LAST_YEAR = (
    "Last year's saved run had been edited or damaged, so the choices and the advice that were "
    "taken from it may be wrong."
)


class AdvisedRun(Protocol):
    """The parts of a `Run` that the explanation reads.

    `Run.change` calls this module, so this module names what it needs and does not import `Run`.
    """

    result: Assessment
    advice: Advice | None
    renamed: Mapping[str, str]

    @property
    def recipe(self) -> Recipe: ...

    @property
    def advice_settings(self) -> AdviceSettings | None: ...

    @property
    def advised_catch(self) -> float | None: ...


def change_since(previous: AdvisedRun, run: AdvisedRun) -> Change:
    """The news in the data is measured under last year's settings, and their change by itself."""
    last, new = previous.advice, run.advice
    recipe, changed = _last_years_recipe(previous, run)
    steps: dict[str, float] = {}
    year_class = None
    if last and new:
        settings = _last_years_advice(previous, run)
        changed += _advice_changes(settings.on(last.fbar), new)
        same = _advised(recipe, settings.on(last.fbar), run) if changed else new
        steps, year_class = explain(last, same) if same else explain(last, new, _MIXED)
        if steps and changed and same and same.advised:
            steps = (
                steps | {SETTINGS: new.advised.catch - same.advised.catch} if new.advised else {}
            )
    return Change(
        previous.result.years[-1],
        run.recipe.changes_since(previous.recipe, run.renamed),
        previous.advised_catch,
        steps,
        year_class if steps else None,
        hindsight(last, run.result) if last else None,
        remarks=[_FROM_PROVISIONAL] if last and last.provisional else [],
        cautions=[_EDITED_LAST_YEAR] if EDITED in previous.result.cautions else [],
        settings=changed,
        files=files_used(run.recipe),
        advice_year=last.year if last else None,
    )


def _last_years_recipe(previous: AdvisedRun, run: AdvisedRun) -> tuple[Recipe | None, list[str]]:
    """Last year's choices on this year's data, if they fit, and how this year's differ."""
    try:
        recipe = on_data_of(previous.recipe, run.recipe, run.renamed)
        recipe = recipe.to_convergence() if previous.result.converged else recipe.without_pauses()
        compared = recipe
        found = differences([recipe, run.recipe])
    except InputError:
        recipe, compared = None, previous.recipe
        found = differences([compared, run.recipe])
    ignored = {DATA, "tuning_file", MORE_FILES, "last_year"}
    if previous.result.converged and run.result.converged:
        ignored |= STOPPING
    fleets = list(dict.fromkeys([*compared.fleet_names, *run.recipe.fleet_names]))
    lines = []
    for name, (then, now) in found.items():
        numbers = (
            numbers_in(name, "1", len(fleets)) if name.startswith(("fleet.", "index.")) else []
        )
        if name not in ignored:
            lines.append(
                _line(f"{name} ({fleets[numbers[0] - 1]})" if numbers else name, then, now)
            )
    return (run.recipe if recipe and not lines else recipe), lines


def _line(name: str, then: str, now: str) -> str:
    return f"{name} was {then}, and is now {now}."


def _last_years_advice(previous: AdvisedRun, run: AdvisedRun) -> AdviceSettings:
    """Last year's settings, with the items that this year's advice has for its own year."""
    assert previous.advice_settings and run.advice
    old, stock, now = previous.result.stock, run.result.stock, run.advice.settings
    own = {*YEARLY, *previous.advice_settings.dated(old, stock)}
    if previous.advice_settings.intermediate_year != now.intermediate_year:
        own -= {*INTERMEDIATE, "recruits"}
    elif old.ages[0] == stock.ages[0]:
        own |= {name for name in ("recruits", "survivors") if is_typed(getattr(now, name))}
    settings = previous.advice_settings.carried(old, stock)[0]
    return replace(settings, **{name: getattr(now, name) for name in own})


def _advice_changes(then: AdviceSettings, advice: Advice) -> list[str]:
    now = advice.settings.on(advice.fbar)
    pairs = ((x.name, x.show(then), x.show(now)) for x in declare(advice.source, advice.fbar))
    return [_line(*pair) for pair in pairs if pair[1] != pair[2]]


def _advised(recipe: Recipe | None, settings: AdviceSettings, run: AdvisedRun) -> Advice | None:
    if recipe is None:
        return None
    try:
        return advise(run.result if recipe is run.recipe else recipe.run(), settings)
    except InputError:
        return None


def without_steps(change: Change, advised: float | None) -> Change:
    """A change that cannot be made again keeps its steps only if they lead to this advice."""
    end = (change.catch or 0.0) + sum(change.steps.values())
    if not change.steps or (advised is not None and isclose(end, advised, rel_tol=1e-9)):
        return change
    return replace(change, steps={}, year_class=None, remarks=[_OTHER_ADVICE])
