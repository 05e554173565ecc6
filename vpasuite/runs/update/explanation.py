"""Explain what has changed between last year's run and this one, and its effect on the advice."""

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
    "The steps from last year's advice to this year's are left out. These steps explain the "
    "change in the advised catch. They were saved for different advice, and cannot be worked out "
    "again without last year's run. To get them, update last year's saved run again, in option 18 "
    "of the central menu."
)
_FROM_PROVISIONAL = (
    "The change in the advice is measured from last year's advice, which was saved as provisional "
    "because some of its settings for that year had not been given."
)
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
    """Return how `run` differs from last year's run, `previous`, in data, settings and advice.

    If both have advice, the change in the advised catch is split into steps. The effect of the new
    data is measured under last year's settings. Any change of settings is then one last step.
    """
    last, new = previous.advice, run.advice
    recipe, changed = _last_years_recipe(previous, run)
    steps: dict[str, float] = {}
    year_class = None
    if last and new:
        settings = _last_years_advice_settings(previous, run)
        changed += _advice_changes(settings.on(last.fbar), new)
        on_old_settings = _try_advice(recipe, settings.on(last.fbar), run) if changed else new
        steps, year_class = (
            explain(last, on_old_settings) if on_old_settings else explain(last, new, _MIXED)
        )
        if steps and changed and on_old_settings and on_old_settings.advised:
            steps = (
                steps | {SETTINGS: new.advised.catch - on_old_settings.advised.catch}
                if new.advised
                else {}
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
    """Return last year's recipe on this year's data, and a sentence for each changed setting.

    The recipe is None if last year's choices do not suit the new data. If no setting has changed,
    it is `run.recipe` itself, which need not be run again.
    """
    try:
        recipe = on_data_of(previous.recipe, run.recipe, run.renamed)
        recipe = recipe.to_convergence() if previous.result.converged else recipe.without_pauses()
        compared = recipe
        differing = differences([recipe, run.recipe])
    except InputError:
        recipe, compared = None, previous.recipe
        differing = differences([compared, run.recipe])
    ignored = {DATA, "tuning_file", MORE_FILES, "last_year"}
    if previous.result.converged and run.result.converged:
        ignored |= STOPPING
    fleets = list(dict.fromkeys([*compared.fleet_names, *run.recipe.fleet_names]))
    lines = []
    for name, (then, now) in differing.items():
        numbers = (
            numbers_in(name, "1", len(fleets)) if name.startswith(("fleet.", "index.")) else []
        )
        if name not in ignored:
            lines.append(
                _change_sentence(
                    f"{name} ({fleets[numbers[0] - 1]})" if numbers else name, then, now
                )
            )
    return (run.recipe if recipe and not lines else recipe), lines


def _change_sentence(name: str, then: str, now: str) -> str:
    return f"{name} was {then}, and is now {now}."


def _last_years_advice_settings(previous: AdvisedRun, run: AdvisedRun) -> AdviceSettings:
    """Return last year's advice settings, but with this year's TAC and other yearly values."""
    assert previous.advice_settings and run.advice
    old, stock, now = previous.result.stock, run.result.stock, run.advice.settings
    from_this_year = {*YEARLY, *previous.advice_settings.dated(old, stock)}
    if previous.advice_settings.intermediate_year != now.intermediate_year:
        from_this_year -= {*INTERMEDIATE, "recruits"}
    elif old.ages[0] == stock.ages[0]:
        from_this_year |= {
            name for name in ("recruits", "survivors") if is_typed(getattr(now, name))
        }
    settings = previous.advice_settings.carried(old, stock)[0]
    return replace(settings, **{name: getattr(now, name) for name in from_this_year})


def _advice_changes(then: AdviceSettings, advice: Advice) -> list[str]:
    """Return a sentence for each setting in which the advice differs from the settings `then`."""
    now = advice.settings.on(advice.fbar)
    pairs = ((x.name, x.show(then), x.show(now)) for x in declare(advice.source, advice.fbar))
    return [_change_sentence(*pair) for pair in pairs if pair[1] != pair[2]]


def _try_advice(recipe: Recipe | None, settings: AdviceSettings, run: AdvisedRun) -> Advice | None:
    """Return the advice that a recipe gives under these settings, or None if either fails.

    The result of `run` is reused if the recipe is its own.
    """
    if recipe is None:
        return None
    try:
        return advise(run.result if recipe is run.recipe else recipe.run(), settings)
    except InputError:
        return None


def drop_stale_steps(change: Change, advised: float | None) -> Change:
    """Return a saved change, with its steps removed if they do not add up to the `advised` catch.

    This is for a loaded run, whose steps cannot be worked out again without last year's run.
    """
    end = (change.catch or 0.0) + sum(change.steps.values())
    if not change.steps or (advised is not None and isclose(end, advised, rel_tol=1e-9)):
        return change
    return replace(change, steps={}, year_class=None, remarks=[_OTHER_ADVICE])
