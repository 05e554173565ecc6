"""Apply a saved run's choices to a later year's data."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from legacy_formats.errors import InputError
from legacy_formats.text import spans
from vpasuite.analysis.catch_advice import AdviceSettings
from vpasuite.analysis.reruns import Progress
from vpasuite.analysis.uncertainty import drawn_as
from vpasuite.fleet import Fleets
from vpasuite.runs.run import Run
from vpasuite.runs.sources import Sources
from vpasuite.runs.update.choices import moved_on

_FLXSA = (
    "The update keeps xsa.path = flxsa, as the saved run has it. Every run that version 0.4.0 or "
    "earlier saved has that path. To iterate as the original does, give xsa.path = original in "
    "option 12."
)


@dataclass(frozen=True)
class Update:
    """The new run, which has no advice yet, and last year's settings for that if there were any."""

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
    """`changes` are further lines of option 12."""
    carried = moved_on(last.recipe, sources, fleets, tuning)
    recipe = carried.recipe
    recipe = recipe.to_convergence() if last.result.converged else recipe.without_pauses()
    result = (recipe.change(changes) if changes else recipe).run()
    old, new, notes = last.result.stock, result.stock, carried.notes
    if getattr(result.settings, "path", "") == "flxsa":
        notes = [*notes, _FLXSA]
    run = Run(result, means=last.means.moved_on(new, old), renamed=carried.renamed)
    run.follow(last)
    settings, remarks = last.settings_for(new, silent=True)
    if last.advice is None or settings is None:
        return Update(run, None, notes)
    for name in ("recruits", "survivors") if new.years[-1] > old.years[-1] else ():
        years = getattr(settings, name)
        if isinstance(years, range) and years == getattr(last.advice.settings, name):
            remarks.append(
                f"advice.{name} stays the mean of {spans(years)}. For a mean that moves on each "
                f"year, give gm last {len(years)}."
            )
    # Typed recruits are cleared for another first age too.
    awaited = dict.fromkeys([*(settings.awaited or ()), *last.advice.settings.dated(old, new)])
    simulated = settings.simulated or (last.msy.origin if last.msy else None)
    settings = replace(settings, awaited=tuple(awaited), simulated=simulated)
    run.cleared = list(settings.awaited or ())
    return Update(run, settings, [*notes, *remarks])


def with_bootstrap(run: Run, progress: Progress | None = None) -> Run:
    """The update with last year's bootstrap made again, if it had one. See its `notes`."""
    if run.previous is None or (last := run.previous.replicates) is None:
        return run.revised()
    try:
        if last.chosen is None:
            raise InputError("it was saved without its settings. Option 17 makes a new one.")
        return run.revised(replicates=drawn_as(run.result, last.chosen, progress))
    except InputError as error:
        return run.revised(notes=[f"Last year's bootstrap cannot be repeated: {error}"])
