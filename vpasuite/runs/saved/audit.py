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
from vpasuite.analysis.uncertainty import drawn_as
from vpasuite.runs.recipe import Recipe
from vpasuite.runs.run import Run
from vpasuite.runs.saved.corrections import EMPTY_COHORT_CORRECTION, before_correction
from vpasuite.runs.saved.file import opened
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
_FIGURES = ("summary", "result", "bootstrap", "retrospective", "msy", "advice", "change")
# A later release may put the same fact in other words.
_WORDS = ("notes", "notices", "cautions", "remarks", "data", "settings", "iterations")
_NO_SEED = "The bootstrap was saved without its seed, so its intervals and risks are not checked."
_EDITED = (
    Difference("The file was edited after it was saved: its checksum no longer fits it.", "", ""),
    Difference("This run was made from a saved run that had been edited.", "", ""),
)


@dataclass
class Audit:
    """`repeated` names the parts that were made again, and `numbers` counts their figures.

    A difference that is no figure has its whole sentence as its place, and no values.
    """

    run: Run
    repeated: list[str] = field(default_factory=list)
    numbers: int = 0
    differences: list[Difference] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)

    @property
    def versions(self) -> list[str]:
        """What made the run and what repeated it, if any figure differs."""
        result = self.run.result
        if not isinstance(result, SavedResult) or not set(self.differences) - set(_EDITED):
            return []
        first, *later = result.made_with
        return [
            f"The run was made with {first}.",
            *(f"It was saved again with {each}." for each in later),
            f"It was repeated with {Versions.here()}.",
        ]


def audit(path: Path) -> Audit:
    """Repeat a saved run. A difference that a later correction explains is a note, not a fault."""
    run, stored, is_edited = opened(path)
    found = _audit_with(run.recipe, run, stored, is_edited)
    made_with = run.result.made_with if isinstance(run.result, SavedResult) else ()
    figures = [each for each in found.differences if each not in _EDITED]
    if figures and (old := before_correction(run.recipe, made_with)):
        as_then = _audit_with(old, run, stored, is_edited)
        if len(as_then.differences) < len(found.differences):
            moved = next(each for each in figures if each not in as_then.differences)
            example = f" For example, {moved.where} would go from {moved.first} to {moved.second}."
            as_then.notices.append(EMPTY_COHORT_CORRECTION + (example if moved.first else ""))
            return as_then
    return found


def _audit_with(recipe: Recipe, run: Run, stored: Any, is_edited: bool) -> Audit:
    """Make each part of the run again from this recipe, and compare it with the stored one."""
    found, skipped = Audit(run, notices=list(run.notes)), set(_WORDS)
    if is_edited or EDITED in run.result.cautions:
        found.differences.append(_EDITED[not is_edited])
    if run.replicates and run.replicates.chosen is None:
        skipped |= {"bootstrap", "risk"}
        found.notices.append(_NO_SEED)
    if run.change and not run.previous:
        skipped.add("change")
        found.notices.append("Last year's run is not in the file, so the change is not checked.")
    again: Run | None = None
    for name, key, make in _parts(run, recipe):
        try:
            again = make(again or run)
        except InputError as error:
            cause = f"{name.capitalize()} cannot be repeated, so it is not checked: {error}"
            found.differences.append(Difference(cause, "", ""))
            skipped.add(key)
            if again is None:
                break
        else:
            found.repeated.append(name)
    if again:
        own = encoded(laid_out(again))
        for key in _FIGURES:
            if key not in skipped and stored[key] is not None:
                _compare(stored[key], own[key], (key,), skipped, found)
    found.differences.sort(key=lambda difference: -difference.excess)
    return found


def _parts(saved: Run, recipe: Recipe) -> Iterator[tuple[str, str, Callable[[Run], Run]]]:
    """Each part's name and key, and how to add it to the run as far as that has been made again."""
    own: dict[str, Any] = {"means": saved.means, "renamed": saved.renamed, "cleared": saved.cleared}
    yield "the run", "result", lambda _: Run(recipe.run(), **own)
    if saved.replicates and (drawn := saved.replicates.chosen):
        yield (
            "the bootstrap",
            "bootstrap",
            lambda x: x.revised(replicates=drawn_as(x.result, drawn)),
        )
    if series := saved.retrospective:

        def with_retrospective(run: Run) -> Run:
            again = run_retrospective(run.result, series.steps, series.window)
            return run.revised(retrospective=again.on(series.fbar))

        yield "the retrospective", "retrospective", with_retrospective
    if points := saved.msy:
        yield (
            "the simulation of the points",
            "msy",
            lambda x: x.revised(msy=simulate_msy(x.result, points.settings)),
        )
    if advice := saved.advice:
        yield "the advice", "advice", lambda x: x.revised(advice=advice.settings.on(advice.fbar))
    if saved.previous:
        yield "the change since last year", "change", lambda x: replace(x, previous=saved.previous)


def _is_number(value: object) -> bool:
    return type(value) in (int, float)


def _tolerance(size: float, keys: Keys, run: Run) -> float:
    """Return how far a figure of this size may move when another computer repeats the run."""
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


def _compare(stored: Any, again: Any, keys: Keys, skipped: set[str], found: Audit) -> None:
    excess = 0.0
    if isinstance(stored, dict) and isinstance(again, dict):
        for key in (key for key in stored if key not in skipped):
            _compare(stored[key], again.get(key), (*keys, key), skipped, found)
    elif isinstance(stored, list) and isinstance(again, list) and len(stored) == len(again):
        for position, pair in enumerate(zip(stored, again, strict=True)):
            _compare(pair[0], pair[1], (*keys, position), skipped, found)
    elif _is_number(stored) and _is_number(again):
        found.numbers += 1
        # A step, or a change in per cent, is a difference of large figures, and so is less exact.
        is_small = keys[:2] == ("change", "steps") or str(keys[-1]).endswith("_change")
        if not (is_small and abs(stored - again) < 0.01):
            size = max(abs(stored), abs(again))
            excess = abs(stored - again) / _tolerance(size, keys, found.run)
    elif stored != again and not (isinstance(stored, str) and isinstance(again, str)):
        excess = math.inf
    if excess > 1:
        where = place_in_words(keys, found.run)
        found.differences.append(Difference(where, in_words(stored), in_words(again), excess))
