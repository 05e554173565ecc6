"""Repeat a saved run from its own data and settings, and list the figures that differ."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from legacy_formats.comparison import Difference
from legacy_formats.errors import InputError
from vpasuite.analysis.default_retrospective import run_retrospective
from vpasuite.analysis.msy.points import simulate_msy
from vpasuite.analysis.uncertainty import bootstrap_exactly
from vpasuite.runs.recipe import Recipe
from vpasuite.runs.run import Run
from vpasuite.runs.saved.corrections import EMPTY_COHORT_CORRECTION, before_correction
from vpasuite.runs.saved.file import open_saved_run
from vpasuite.runs.saved.reading import SavedResult
from vpasuite.runs.saved.values import encoded
from vpasuite.runs.saved.versions import Versions
from vpasuite.runs.saved.wording import Keys, in_words, place_in_words
from vpasuite.runs.saved.writing import laid_out
from vpasuite.runs.sources import EDITED

# Another computer changes the last digits of a fit, and a search can magnify that.
_RELATIVE, _ABSOLUTE = 1e-5, 1e-8
# Each replicate of an ADAPT bootstrap is a search of its own, which may stop at another step.
_RELATIVE_OF_SEARCHES = 1e-3
_KEYS_WITH_FIGURES = ("summary", "result", "bootstrap", "retrospective", "msy", "advice", "change")
# These keys are not compared. They hold settings, the number of iterations, or text that a later
# release may word differently.
_TEXT_KEYS = ("notes", "notices", "cautions", "remarks", "data", "settings", "iterations")
_NO_SEED = (
    "The bootstrap was saved without its random seed, so it cannot be repeated. Its intervals and "
    "risks are not checked."
)
_EDITED = (
    Difference(
        "The file was edited after it was saved: its contents do not match its checksum.", "", ""
    ),
    Difference(
        "This run was made from a saved run whose file had been edited, so its data may differ "
        "from the original data.",
        "",
        "",
    ),
)


@dataclass
class Audit:
    """The outcome of repeating a saved run and comparing its figures with the stored ones.

    run: the run as it was loaded.
    repeated: the names of the parts that were made again, such as "the bootstrap".
    numbers: how many figures were compared.
    differences: the worst first. One that is not about a figure has a whole sentence as its
        `where`, and no values.
    """

    run: Run
    repeated: list[str] = field(default_factory=list)
    numbers: int = 0
    differences: list[Difference] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)

    @property
    def versions(self) -> list[str]:
        """Sentences on the software that made the run and that repeated it.

        There are none unless the audit found a difference other than that the file was edited.
        """
        result = self.run.result
        if not isinstance(result, SavedResult) or not set(self.differences) - set(_EDITED):
            return []
        first, *later = result.made_with
        return [
            f"The run was made with {first}.",
            *(f"The run was saved again with {versions}." for versions in later),
            f"This check repeated the run with {Versions.here()}.",
        ]


def audit(path: Path) -> Audit:
    """Load the saved run at `path`, repeat it from its own data, and compare the figures.

    If a rule was corrected after the run was saved, and the old rule explains differences, the
    figures are checked under the old rule and a notice says so.
    """
    run, stored, is_edited = open_saved_run(path)
    outcome = _audit_with(run.recipe, run, stored, is_edited)
    made_with = run.result.made_with if isinstance(run.result, SavedResult) else ()
    figures = [difference for difference in outcome.differences if difference not in _EDITED]
    if figures and (old_recipe := before_correction(run.recipe, made_with)):
        under_old_rule = _audit_with(old_recipe, run, stored, is_edited)
        if len(under_old_rule.differences) < len(outcome.differences):
            moved = next(
                difference for difference in figures if difference not in under_old_rule.differences
            )
            example = f" For example, {moved.where} would go from {moved.first} to {moved.second}."
            under_old_rule.notices.append(
                EMPTY_COHORT_CORRECTION + (example if moved.first else "")
            )
            return under_old_rule
    return outcome


def _audit_with(recipe: Recipe, run: Run, stored: Any, is_edited: bool) -> Audit:
    """Make each part of a loaded run again from `recipe`, and compare it with the stored part.

    `stored` is the JSON content of the file. `is_edited` says that its checksum did not match.
    """
    outcome, skipped = Audit(run, notices=list(run.notes)), set(_TEXT_KEYS)
    if is_edited or EDITED in run.result.cautions:
        outcome.differences.append(_EDITED[not is_edited])
    if run.replicates and run.replicates.chosen is None:
        skipped |= {"bootstrap", "risk"}
        outcome.notices.append(_NO_SEED)
    if run.change and not run.previous:
        skipped.add("change")
        outcome.notices.append(
            "Last year's run is not in the saved file, so the change in the advice since last "
            "year is not checked."
        )
    again: Run | None = None
    for name, key, make in _steps_to_repeat(run, recipe):
        try:
            again = make(again or run)
        except InputError as error:
            cause = f"{name.capitalize()} cannot be repeated, so it is not checked: {error}"
            outcome.differences.append(Difference(cause, "", ""))
            skipped.add(key)
            if again is None:
                break
        else:
            outcome.repeated.append(name)
    if again:
        repeated = encoded(laid_out(again))
        for key in _KEYS_WITH_FIGURES:
            if key not in skipped and stored[key] is not None:
                _compare(stored[key], repeated[key], (key,), skipped, outcome)
    outcome.differences.sort(key=lambda difference: -difference.excess)
    return outcome


def _steps_to_repeat(saved: Run, recipe: Recipe) -> Iterator[tuple[str, str, Callable[[Run], Run]]]:
    """Yield a step for each part that a saved run has, in the order in which to repeat them.

    A step is the part's name in messages, its key in the file, and a function. The function takes
    the run as far as it has been repeated, and returns that run with this part made again.
    """
    unchanged: dict[str, Any] = {
        "means": saved.means,
        "renamed": saved.renamed,
        "cleared": saved.cleared,
    }
    yield "the run", "result", lambda _: Run(recipe.run(), **unchanged)
    if saved.replicates and (drawn := saved.replicates.chosen):
        yield (
            "the bootstrap",
            "bootstrap",
            lambda so_far: so_far.revised(replicates=bootstrap_exactly(so_far.result, drawn)),
        )
    if series := saved.retrospective:

        def with_retrospective(run: Run) -> Run:
            again = run_retrospective(run.result, series.steps, series.window)
            return run.revised(retrospective=again.on(series.fbar))

        yield "the retrospective", "retrospective", with_retrospective
    if msy := saved.msy:
        yield (
            "the simulation of the reference points",
            "msy",
            lambda so_far: so_far.revised(msy=simulate_msy(so_far.result, msy.settings)),
        )
    if advice := saved.advice:
        yield (
            "the advice",
            "advice",
            lambda so_far: so_far.revised(advice=advice.settings.on(advice.fbar)),
        )
    if saved.previous:
        yield (
            "the change since last year",
            "change",
            lambda so_far: replace(so_far, previous=saved.previous),
        )


def _is_number(value: object) -> bool:
    return type(value) in (int, float)


def _tolerance(size: float, keys: Keys, run: Run) -> float:
    """Return how far a figure of this size may move when another computer repeats the run.

    `keys` lead to the figure in the file. Figures that come from many searches may move further.
    """
    if "checks" in keys:
        # A run that has lost a fleet may be only weakly determined.
        return _ABSOLUTE + _RELATIVE_OF_SEARCHES * size
    if run.method.name != "adapt" or not run.replicates:
        return _ABSOLUTE + _RELATIVE * size
    if "risk" in keys and (drawn := run.replicates.chosen):
        # One replicate that lies at a limit may fall on its other side.
        return max(1.5 / drawn.replicates, _RELATIVE_OF_SEARCHES * size)
    is_drawn = keys[0] == "bootstrap" or run.result.adjustment == "bias"
    return _ABSOLUTE + (_RELATIVE_OF_SEARCHES if is_drawn else _RELATIVE) * size


def _compare(stored: Any, again: Any, keys: Keys, skipped: set[str], outcome: Audit) -> None:
    """Compare a stored JSON value with its repeated value, recursively, and add to `outcome`.

    `keys` lead to the value in the file. Keys in `skipped` are passed over, and so is any
    difference between two texts.
    """
    excess = 0.0
    if isinstance(stored, dict) and isinstance(again, dict):
        for key in (key for key in stored if key not in skipped):
            _compare(stored[key], again.get(key), (*keys, key), skipped, outcome)
    elif isinstance(stored, list) and isinstance(again, list) and len(stored) == len(again):
        for position, pair in enumerate(zip(stored, again, strict=True)):
            _compare(pair[0], pair[1], (*keys, position), skipped, outcome)
    elif _is_number(stored) and _is_number(again):
        outcome.numbers += 1
        # A step, or a change in per cent, is a difference of large figures, and so is less exact.
        is_small = keys[:2] == ("change", "steps") or str(keys[-1]).endswith("_change")
        if not (is_small and abs(stored - again) < 0.01):
            size = max(abs(stored), abs(again))
            excess = abs(stored - again) / _tolerance(size, keys, outcome.run)
    elif stored != again and not (isinstance(stored, str) and isinstance(again, str)):
        excess = math.inf
    if excess > 1:
        where = place_in_words(keys, outcome.run)
        outcome.differences.append(Difference(where, in_words(stored), in_words(again), excess))
