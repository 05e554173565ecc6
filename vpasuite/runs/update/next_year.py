"""Apply a saved run's choices to a later year's data."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from vpasuite.analysis.catch_advice import AdviceSettings
from vpasuite.fleet import Fleets
from vpasuite.runs.run import Run
from vpasuite.runs.sources import Sources
from vpasuite.runs.update.choices import moved_on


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
    recipe = carried.recipe.to_convergence() if last.result.converged else carried.recipe
    result = (recipe.change(changes) if changes else recipe).run()
    old, new, notes = last.result.stock, result.stock, carried.notes
    run = Run(result, means=last.means.moved_on(new, old), renamed=carried.renamed)
    run.follow(last)
    if last.advice is None or last.advice_settings is None:
        return Update(run, None, notes)
    settings, remarks = last.advice_settings.carried(old, new, silent=True)
    run.cleared = last.advice.settings.dated(old, new)
    if last.advice.advised and last.advice.year == new.years.stop:
        settings = replace(settings, previous_advice=last.advice.advised.catch)
        run.cleared = [name for name in run.cleared if name != "previous_advice"]
    return Update(run, settings, [*notes, *remarks])
