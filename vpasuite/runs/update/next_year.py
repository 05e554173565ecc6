"""Apply a saved run's choices to a later year's data."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from legacy_formats.errors import InputError
from legacy_formats.text import spans
from vpasuite.analysis.catch_advice import AdviceSettings
from vpasuite.analysis.reruns import Progress
from vpasuite.analysis.uncertainty import bootstrap_exactly
from vpasuite.fleet import Fleets
from vpasuite.runs.run import Run
from vpasuite.runs.sources import Sources
from vpasuite.runs.update.choices import moved_on

_FLXSA = (
    "The update keeps xsa.path = flxsa from the saved run, so XSA iterates as FLXSA does. All "
    "runs saved by version 0.4.0 or earlier have this setting. To iterate as the original program "
    "does, type xsa.path = original in option 12."
)


@dataclass(frozen=True)
class Update:
    """The outcome of updating a run with a later year's data.

    run: the new run, which has no advice yet.
    settings: last year's advice settings, moved on to this year; None if it had no advice.
    notes: sentences for the user on how last year's choices were carried over.
    """

    run: Run
    settings: AdviceSettings | None
    notes: list[str]


def updated(
    last: Run,
    sources: Sources,
    fleets: Mapping[str, str | None] | None = None,
    tuning: Fleets | None = None,
    changes: Mapping[str, Any] | None = None,
) -> Update:
    """Run the assessment `last` again, with the same choices, on a later year's `sources`.

    `fleets` gives the new name of each fleet that is gone, or None to go on without it. `tuning` is
    this year's tuning file, if the user named it. `changes` are further settings, as in option 12.

    Raises `FleetGone` or `NoTuningFile` if `fleets` or `tuning` is needed.
    """
    carried = moved_on(last.recipe, sources, fleets, tuning)
    recipe = carried.recipe
    recipe = recipe.to_convergence() if last.result.converged else recipe.without_pauses()
    result = (recipe.change(changes) if changes else recipe).run()
    old, new, notes = last.result.stock, result.stock, carried.notes
    if getattr(result.settings, "path", "") == "flxsa":
        notes = [*notes, _FLXSA]
    run = Run(result, means=last.means.moved_on(new, old), renamed=carried.renamed)
    run.follow(last)
    settings, remarks = last.advice_settings_for(new, silent=True)
    if last.advice is None or settings is None:
        return Update(run, None, notes)
    for name in ("recruits", "survivors") if new.years[-1] > old.years[-1] else ():
        years = getattr(settings, name)
        if isinstance(years, range) and years == getattr(last.advice.settings, name):
            remarks.append(
                f"advice.{name} stays the mean of {spans(years)}, although there are newer data. "
                f"For a mean that moves on each year, type advice.{name} = gm last {len(years)} "
                "in option 16 (advice)."
            )
    # If only the first age differs, typed year classes are cleared but not yet in `awaited`.
    awaited = dict.fromkeys([*(settings.awaited or ()), *last.advice.settings.dated(old, new)])
    simulated = settings.simulated or (last.msy.origin if last.msy else None)
    settings = replace(settings, awaited=tuple(awaited), simulated=simulated)
    run.cleared = list(settings.awaited or ())
    return Update(run, settings, [*notes, *remarks])


def with_bootstrap(run: Run, progress: Progress | None = None) -> Run:
    """Return a copy of an updated run, with a bootstrap under last year's settings if it had one.

    If the bootstrap cannot be repeated, the copy's `notes` say why.
    """
    if run.previous is None or (last := run.previous.replicates) is None:
        return run.revised()
    try:
        if last.chosen is None:
            raise InputError(
                "it was saved without its settings. Choose option 17 to make a new bootstrap."
            )
        return run.revised(replicates=bootstrap_exactly(run.result, last.chosen, progress))
    except InputError as error:
        return run.revised(notes=[f"Last year's bootstrap cannot be repeated: {error}"])
