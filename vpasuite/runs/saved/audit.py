"""Repeat a saved run from its own data and settings, and list the figures that differ."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from legacy_formats.comparison import Difference
from legacy_formats.errors import InputError
from vpasuite.analysis.look_back import repeated
from vpasuite.analysis.msy.points import simulate_msy
from vpasuite.analysis.uncertainty import drawn_as
from vpasuite.runs.run import Run
from vpasuite.runs.saved.file import opened
from vpasuite.runs.saved.reading import SavedResult
from vpasuite.runs.saved.values import encoded
from vpasuite.runs.saved.versions import Versions
from vpasuite.runs.saved.writing import laid_out

# Another computer changes the last digits of a fit, and a search can magnify that.
_RELATIVE, _ABSOLUTE = 1e-5, 1e-8
_FIGURES = ("summary", "result", "bootstrap", "retrospective", "msy", "advice", "change")
# A later release may put the same fact in other words.
_WORDS = ("notes", "notices", "cautions", "remarks", "data", "settings", "iterations")
_NO_SEED = "The bootstrap was saved without its seed, so its intervals and risks are not checked."
_EDITED = Difference("checksum", "one", "another")


@dataclass
class Audit:
    """`repeated` names the parts that were made again, and `numbers` counts their figures."""

    run: Run
    repeated: list[str] = field(default_factory=list)
    numbers: int = 0
    differences: list[Difference] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)

    @property
    def versions(self) -> list[str]:
        """What made the run and what repeated it, if any figure differs."""
        result = self.run.result
        if not isinstance(result, SavedResult) or self.differences in ([], [_EDITED]):
            return []
        first, *later = result.made_with
        return [
            f"The run was made with {first}.",
            *(f"It was saved again with {each}." for each in later),
            f"It was repeated with {Versions.here()}.",
        ]


def audit(path: Path) -> Audit:
    run, stored, is_edited = opened(path)
    found, skipped = Audit(run, notices=list(run.notes)), set(_WORDS)
    if is_edited:
        found.differences.append(_EDITED)
    if run.replicates and run.replicates.chosen is None:
        skipped |= {"bootstrap", "risk"}
        found.notices.append(_NO_SEED)
    if run.change and not run.previous:
        skipped.add("change")
        found.notices.append("Last year's run is not in the file, so the change is not checked.")
    again = None
    try:
        for part, so_far in _parts(run):
            found.repeated.append(part)
            again = so_far
    except InputError as error:
        found.differences.append(Difference("the next part", "figures", f"an error ({error})"))
    if again:
        own = encoded(laid_out(again))
        for name in _FIGURES:
            if name not in skipped and stored[name] is not None:
                _compare(stored[name], own[name], name, skipped, found)
    found.differences.sort(key=lambda difference: -difference.excess)
    return found


def _parts(saved: Run) -> Iterator[tuple[str, Run]]:
    """Each part in turn, with the run as far as it has been made again."""
    run = Run(saved.recipe.run(), means=saved.means, renamed=saved.renamed, cleared=saved.cleared)
    yield "the run", run
    if saved.replicates and (drawn := saved.replicates.chosen):
        yield "the bootstrap", (run := run.revised(replicates=drawn_as(run.result, drawn)))
    if series := saved.retrospective:
        again = repeated(run.result, series.steps, series.window).on(series.fbar)
        yield "the retrospective", (run := run.revised(retrospective=again))
    if saved.msy:
        yield "the points", (run := run.revised(msy=simulate_msy(run.result, saved.msy.settings)))
    if saved.advice:
        yield "the advice", (run := run.revised(advice=saved.advice.settings.on(saved.advice.fbar)))
    if saved.previous:
        yield "the change since last year", replace(run, previous=saved.previous)


def _is_number(value: object) -> bool:
    return type(value) in (int, float)


def _compare(stored: Any, again: Any, place: str, skipped: set[str], found: Audit) -> None:
    if isinstance(stored, dict) and isinstance(again, dict):
        for key in (key for key in stored if key not in skipped):
            _compare(stored[key], again.get(key), f"{place}.{key}", skipped, found)
    elif isinstance(stored, list) and isinstance(again, list) and len(stored) == len(again):
        for number, pair in enumerate(zip(stored, again, strict=True), 1):
            _compare(pair[0], pair[1], f"{place}[{number}]", skipped, found)
    elif _is_number(stored) and _is_number(again):
        found.numbers += 1
        excess = abs(stored - again) / (_ABSOLUTE + _RELATIVE * max(abs(stored), abs(again)))
        # A step, or a change in per cent, is a difference of large figures, and so is less exact.
        is_small = place.startswith("change.steps") or place.endswith("_change")
        if excess > 1 and not (is_small and abs(stored - again) < 0.01):
            found.differences.append(Difference(place, f"{stored:.7g}", f"{again:.7g}", excess))
    elif stored != again and not (isinstance(stored, str) and isinstance(again, str)):
        found.differences.append(Difference(place, _brief(stored), _brief(again), math.inf))


def _brief(value: Any) -> str:
    if isinstance(value, list | dict):
        return f"{len(value)} entries"
    return "nothing" if value is None else str(value)[:40]
