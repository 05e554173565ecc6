"""A run as one JSON file. Loading runs no code, and opens no file but that one."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from hashlib import sha256
from pathlib import Path
from typing import Any

import numpy as np

from legacy_formats.errors import InputError, require
from legacy_formats.limits import MAX_AGES, MAX_BYTES, MAX_FLEETS
from legacy_formats.text import reason
from vpasuite.analysis.catch_advice import Advice, AdviceSettings, CatchScenario
from vpasuite.analysis.catch_advice.change import Change
from vpasuite.analysis.means import TableMeans
from vpasuite.analysis.msy.points import MsyPoints
from vpasuite.analysis.run import Earlier, Run
from vpasuite.arguments import check_arguments, checked
from vpasuite.arrays import Array, frozen
from vpasuite.fleet import Fleets, check_names
from vpasuite.methods.result import Assessment, same_fit
from vpasuite.runs.encoding import as_text, decoded, encoded
from vpasuite.runs.ingredients import DataChoices, FleetChoice
from vpasuite.runs.recipe import Recipe
from vpasuite.runs.sources import Opener, Sources
from vpasuite.stock import Stock
from vpasuite.version import VERSION

FORMAT = 1
_KIND = "vpasuite saved run"
_RESULT = (
    *("method", "stock", "f", "n", "converged", "iterations", "next_recruits", "adjustment"),
    *("notes", "cautions", "unsettled"),
)
_ADVICE = (
    *("agreed", "advised", "reason", "advised_range", "intermediate", "leading"),
    *("scenarios", "sheet", "notices", "cautions"),
)
_CHOICE = ("use", "ages", "years", "skip_years", "weight")
EDITED = (
    "The saved run has been edited or damaged since it was written, so its figures may be wrong. "
    "Use another copy of it, or rerun it in option 12."
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SavedResult(Assessment):
    """A result as it was stored, with the words that it had then."""

    said: Mapping[str, Any] = field(default_factory=dict)

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(self.said["notes"])

    def _cautions(self) -> Iterator[str]:
        yield from self.said["cautions"]

    @property
    def unsettled(self) -> str:
        return str(self.said["unsettled"])

    @cached_property
    def fitted(self) -> Assessment:
        again: Assessment = self.recipe.run()
        require(
            same_fit(again, self),
            "this needs the fit behind the saved run, but running it again does not give the "
            "stored figures. Rerun it in option 12, and use that run.",
        )
        return again


def _checksum(content: Mapping[str, Any]) -> str:
    return sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:16]


def _figures(subject: object, names: Sequence[str]) -> dict[str, Any]:
    return {name: getattr(subject, name) for name in names}


def saved_text(run: Run) -> str:
    recipe: Recipe = run.recipe
    sources, advice = recipe.sources, run.advice
    require(recipe.method, "only a result of one of the methods can be saved.")
    parts = {
        "name": run.name,
        "recipe": {
            **_figures(recipe, ("data", "settings", "options", "tuning_files", "tuning_title")),
            "fleets": [_figures(each, ("fleet", *_CHOICE)) for each in recipe.fleets],
        },
        "data": {
            "stocks": sources.catches(),
            "fingerprints": sources.inputs(),
            "listed": sources.listed_names,
        },
        "result": _figures(run.result, _RESULT),
        "means": run.means,
        "intervals": run.intervals(run.shown),
        "advice": advice and {"settings": advice.settings, **_figures(advice, _ADVICE)},
        "msy": run.msy,
        "change": run.change,
        "earlier": run.earlier,
    }
    body = {name: encoded(part) for name, part in parts.items()}
    top = {"format": FORMAT, "kind": _KIND, "version": VERSION, "checksum": _checksum(body)}
    text = as_text({**top, "lines": recipe.lines(), **body})
    require(len(text) <= MAX_BYTES, f"this run is too large to save: over {MAX_BYTES >> 20} MB.")
    return text


def read_run(path: Path, opener: Opener | None = None) -> Run:
    content = _content(path)
    try:
        names = [
            name
            for name in content
            if name not in ("format", "kind", "version", "checksum", "lines")
        ]
        body = {name: content[name] for name in names}
        edited = [] if content["checksum"] == _checksum(body) else [EDITED]
        with np.errstate(all="ignore"):
            parts = {name: decoded(part) for name, part in body.items()}
            sources = replace(_sources(path, **parts.pop("data")), opener=opener)
            return _run(sources, edited, **parts)
    except (
        TypeError,
        ValueError,
        LookupError,
        AttributeError,
        ArithmeticError,
        RecursionError,
    ) as error:
        detail = f"it lacks {error}" if isinstance(error, KeyError) else str(error).rstrip(".")
        raise InputError(
            f"is a damaged saved run ({detail[:200]}). Use another copy.", path
        ) from None


def _content(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as stream:
            raw = stream.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read ({reason(error)}). Check the name.", path) from None
    if len(raw) > MAX_BYTES:
        raise InputError(f"is over the limit of {MAX_BYTES >> 20} MB a file. Check the name.", path)
    try:
        content = json.loads(raw)
    except (ValueError, RecursionError) as error:
        cause = (
            "is damaged, or is not a saved run: it is not complete JSON. Check the name, or use "
            "another copy."
        )
        raise InputError(cause, path, getattr(error, "lineno", None)) from None
    number = content.get("format") if isinstance(content, dict) else None
    if isinstance(number, int) and number > FORMAT:
        cause = (
            f"has format {number}, which is newer than this release's ({FORMAT}). Install a later "
            "vpasuite."
        )
        raise InputError(cause, path)
    if number != FORMAT or content.get("kind") != _KIND:
        raise InputError("is not a saved run. Name a file that option 18 wrote.", path)
    return dict(content)


@checked
def _run(
    sources: Sources,
    edited: Sequence[str],
    name: str,
    recipe: Mapping[str, Any],
    result: Mapping[str, Any],
    means: TableMeans,
    intervals: Mapping[str, Array],
    advice: Mapping[str, Any] | None,
    msy: MsyPoints | None,
    change: Change | None,
    earlier: Sequence[Earlier],
) -> Run:
    fit = _result(_recipe(sources, **recipe), edited, **result)
    msy = replace(msy, result=fit) if msy else None
    run = Run(fit, written=True, is_saved=True, name=name, means=means, msy=msy, earlier=earlier)
    run.stored_change, shape = change, (2, len(fit.years))
    run.stored_intervals = {key: frozen(x, shape, "the intervals") for key, x in intervals.items()}
    if advice is not None:
        figures = {key: advice[key] for key in _ADVICE}
        figures["cautions"] = (*edited, *figures["cautions"])
        _advice_figures(advice["settings"], **figures)
        run.advice = Advice.stored(fit, advice["settings"], figures)
        run.advice.run = run
    for each in earlier:
        for key in run.shown.trends:
            frozen(each.trends[key], (len(each.years),), "an earlier run's trends")
    # Whatever cannot even be shown is found now, and not in the middle of a meeting.
    (
        repr(run),
        repr(fit.recipe),
        repr(msy),
        [mean.of(fit.stock, fit.f) for mean in (*means.f_by_age, *means.n_by_age)],
    )
    return run


@checked
def _advice_figures(
    settings: AdviceSettings,
    agreed: Mapping[str, float],
    advised: CatchScenario | None,
    reason: str,
    advised_range: Sequence[CatchScenario] | None,
    intermediate: CatchScenario,
    leading: CatchScenario,
    scenarios: Mapping[str, CatchScenario],
    sheet: Mapping[str, CatchScenario],
    notices: Sequence[str],
    cautions: Sequence[str],
) -> None:
    require("Zero" in scenarios and len(advised_range or "ab") == 2, "a scenario is missing.")


@checked
def _sources(
    path: Path, stocks: Mapping[str, Stock], fingerprints: Mapping[str, str], listed: Sequence[str]
) -> Sources:
    first = next(iter(stocks.values()), None)
    require(first and len(first.ages) <= MAX_AGES, "it has no stock, or one with too many ages.")
    absent = InputError("the saved run does not have that kind of catch. Update it with its files.")
    return Sources(
        stocks.get("listed") or stocks["total"],
        _stocks={"listed": stocks.get("listed", absent), "total": stocks.get("total", absent)},
        fingerprints={Path(name): own for name, own in fingerprints.items()},
        saved_in=path,
        listed_names=tuple(listed),
    )


@checked
def _recipe(
    sources: Sources,
    data: DataChoices,
    settings: Any,
    options: Mapping[str, Any],
    tuning_files: Sequence[Path],
    tuning_title: str,
    fleets: Sequence[Mapping[str, Any]],
) -> Recipe:
    require(len(fleets) <= MAX_FLEETS, "it has too many fleets.")
    chosen = tuple(FleetChoice(**check_arguments(FleetChoice, **each)) for each in fleets)
    file = Fleets(each.fleet for each in chosen)
    check_names(file, ())
    for path in tuning_files[:1]:
        file.path, file.title = path, tuning_title
        sources.tuning[path] = file
    recipe = Recipe(
        sources, data, tuple(tuning_files), chosen, settings, options, tuning_title=tuning_title
    )
    require(recipe.method, "it has no method.")
    return recipe


@checked
def _result(
    recipe: Recipe,
    edited: Sequence[str],
    stock: Stock,
    f: Array,
    n: Array,
    notes: Sequence[str],
    cautions: Sequence[str],
    unsettled: str,
    **plain: Any,
) -> SavedResult:
    require(f.shape == n.shape == stock.shape == recipe.stock.shape, "F and N do not fit the data.")
    require(plain.keys() == {*_RESULT[:1], *_RESULT[4:8]}, "its result is incomplete.")
    tuned = recipe.method and recipe.method.uses_fleets
    return SavedResult(
        stock=stock,
        f=f,
        n=n,
        settings=recipe.run_settings,
        fleets=recipe.used_fleets if tuned else (),
        recipe=recipe,
        said={"notes": notes, "cautions": (*edited, *cautions), "unsettled": unsettled},
        **check_arguments(SavedResult, **plain),
    )
