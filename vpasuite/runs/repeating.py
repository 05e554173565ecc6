"""The shortest answer file that repeats a run, with its bootstrap, its points and its advice."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from legacy_formats.errors import InputError
from legacy_formats.kinds import STOCK_KINDS
from vpasuite.analysis.catch_advice import AdviceSettings
from vpasuite.analysis.means import FMean
from vpasuite.analysis.msy.settings import MsySettings
from vpasuite.analysis.run import Run
from vpasuite.methods.resampling import BootstrapSettings
from vpasuite.parsers import ANSWERS_HEADER, setting_line
from vpasuite.runs import advice, msy
from vpasuite.runs.numbering import NAME, numbers_in
from vpasuite.runs.recipe import Recipe
from vpasuite.runs.setting import Memo, Setting, shown

Lines = Iterator[tuple[str, str]]


def _needed(recipe: Recipe) -> dict[str, str]:
    """Option 12's lines, less each one whose value would come about anyway."""
    wanted, memo = recipe.values(), Memo()
    start, lines = Recipe(replace(recipe.sources, opener=None)), dict(wanted)

    def suffice(fewer: dict[str, str]) -> bool:
        try:
            return start.change(fewer, memo).values() == wanted
        except InputError:
            return False

    names = {name: lines.pop(name) for name in wanted if NAME.fullmatch(name)}
    for name in [*lines][::-1]:
        if suffice(fewer := {key: text for key, text in lines.items() if key != name}):
            lines = fewer
    # A fleet's name keeps its settings with it, if the tuning file's order should change.
    used = {k for name, text in lines.items() for k in numbers_in(name, text, len(names))}
    return lines | {x: text for x, text in names.items() if int(re.sub(r"\D", "", x)) in used}


def _opening(recipe: Recipe) -> Lines:
    sources = recipe.sources
    yield "index", str(sources.saved_in or (sources.index.path if sources.index else "(needed)"))
    if sources.named:
        yield "read", "3"
        for kind in (kind for kind in STOCK_KINDS if kind in sources.named):
            yield f"file.{kind:d}", str(sources.named[kind] or "****")


def _changed(declared: Sequence[Setting], settings: Any, usual: Any) -> Lines:
    for each in declared:
        if (text := each.show(settings)) != each.show(usual):
            yield each.name, text


def _bootstrap(settings: BootstrapSettings) -> Lines:
    usual = BootstrapSettings()
    for name in ("replicates", "seed"):
        if getattr(settings, name) != getattr(usual, name):
            yield f"bootstrap.{name}", shown(getattr(settings, name))
    if settings.catch_sd:
        yield "bootstrap.resampling", "catches"
        yield "bootstrap.catch_sd", shown(settings.catch_sd)
    elif settings.resampling != usual.resampling:
        yield "bootstrap.resampling", settings.resampling


def _answers(run: Run) -> Lines:
    recipe, result = run.recipe, run.result
    yield from _opening(recipe)
    yield "menu", "12"
    # A session on a saved run starts from that run's settings, so none can be taken for granted.
    yield from (recipe.values() if recipe.sources.saved_in else _needed(recipe)).items()
    if run.name:
        yield "name", run.name
    own_fbar = FMean(recipe.stock.mean_f_ages)
    if run.replicates:
        yield from (("menu", "17"), ("report", "bootstrap.txt"))
        yield from _bootstrap(run.replicates.settings)
    if run.msy:
        yield from (("menu", "19"), ("report", "msy.txt"))
        yield from _changed(msy.declare(result), run.msy.settings, MsySettings(fbar=own_fbar))
    if run.advice:
        yield from (("menu", "16"), ("report", "advice.txt"))
        settings = run.advice.settings.on(run.advice.fbar)
        yield from _changed(advice.declare(result, own_fbar), settings, AdviceSettings())
    yield "menu", "0"


def shortest_answers(run: Run) -> str:
    """Comments at its top say what it cannot repeat."""
    doubts = [x for x in (*run.recipe.lines(), *advice.advice_lines(run)) if x.startswith("#")]
    lines = [setting_line(name, value) for name, value in _answers(run)]
    return "\n".join([ANSWERS_HEADER, *doubts, *lines, ""])
