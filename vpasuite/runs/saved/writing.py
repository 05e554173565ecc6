"""Lay a run out as format 2."""

from dataclasses import replace
from typing import Any, TypeVar

from vpasuite.analysis.default_retrospective import ssb_rho
from vpasuite.analysis.uncertainty import SavedReplicates, spreads
from vpasuite.runs.advice_lines import advice_values
from vpasuite.runs.recipe import Recipe
from vpasuite.runs.run import Run
from vpasuite.runs.saved import layout
from vpasuite.runs.saved.reading import SavedResult
from vpasuite.runs.saved.values import saved_values
from vpasuite.runs.saved.versions import Versions
from vpasuite.runs.settings import msy
from vpasuite.runs.settings.bootstrap import replicates_answer
from vpasuite.runs.settings.setting import shown

T = TypeVar("T")


def copied(kind: type[T], source: object, **given: Any) -> T:
    """A record with the source's attributes of the same names, apart from those given."""
    return kind(**saved_values(source, kind, *given), **given)


def _part(kind: type[T], part: Any) -> T | None:
    """A part keeps only its own cautions. Those of its inputs stay with them."""
    return None if part is None else copied(kind, part, cautions=part.own_cautions)


def laid_out(run: Run) -> layout.SavedRun:
    shown_run = run.shown
    # Rho is known, and is shown, only where something is built on the result.
    rho = ssb_rho(run.result) if run.result.fleets and (run.advice or run.replicates) else None
    # A loaded result keeps its figures, and so the versions that made them.
    before = run.result.made_with if isinstance(run.result, SavedResult) else ()
    return layout.SavedRun(
        made_with=list(dict.fromkeys([*before, Versions.here()])),
        name=run.name,
        settings=_settings(run),
        summary=copied(
            layout.Trends,
            shown_run,
            year=list(run.result.years),
            fbar_label=shown_run.reference_f.label,
        ),
        choices=_choices(run),
        data=_data(run.recipe),
        result=copied(layout.Result, run.result, rho=rho),
        bootstrap=_bootstrap(run),
        retrospective=_part(layout.Retrospective, run.retrospective),
        msy=_part(layout.Points, run.msy),
        advice=_part(layout.Advice, run.advice),
        change=run.change,
        renamed=run.renamed,
        cleared=run.cleared,
        earlier=run.earlier,
        sender=run.sender,
        previous=_last_year(run.previous) if run.previous else None,
    )


def _last_year(run: Run) -> layout.SavedRun:
    """Only what the explanation of a change needs."""
    bare = Run(run.result, name=run.name, means=run.means, advice=run.advice, cleared=run.cleared)
    return replace(laid_out(bare), made_with=(), settings=None, summary=None)


def _settings(run: Run) -> dict[str, str]:
    found = run.recipe.values()
    if run.replicates and (drawn := run.replicates.chosen):
        found["bootstrap.replicates"] = replicates_answer(drawn)
        names = "seed", "resampling", "catch_sd"
        found |= {f"bootstrap.{name}": shown(getattr(drawn, name)) for name in names}
    if run.msy:
        found |= {each.name: each.show(run.msy.settings) for each in msy.declare(run.result)}
    if run.advice:
        found |= advice_values(run)
    return found


def _choices(run: Run) -> layout.Choices:
    recipe = run.recipe
    # A program's own subclass of the settings is saved as the method's.
    own = saved_values(recipe.settings, run.method.settings)
    return layout.Choices(
        method=run.method.name,
        method_settings=own,
        options=recipe.options,
        data=recipe.data,
        fleets=[copied(layout.FleetUse, each) for each in recipe.fleets],
        means=run.means,
        not_in_settings=recipe.unsaid,
    )


def _data(recipe: Recipe) -> layout.Data:
    sources, stocks = recipe.sources, recipe.sources.catches()
    return layout.Data(
        stock=stocks.get("listed"),
        with_discards=stocks.get("total"),
        fleets=[each.fleet for each in recipe.fleets],
        tuning_title=recipe.tuning_title,
        tuning_files=[
            layout.TuningFile(path=path, fleets=[x.name for x in sources.tuning.get(path, ())])
            for path in recipe.tuning_files
        ],
        fingerprints=sources.inputs(),
        listed=sources.listed_names,
        stock_files=sources.stock_files,
        named={kind.value: name for kind, name in sources.stand_ins.items()},
    )


def _bootstrap(run: Run) -> layout.Bootstrap | None:
    if (found := run.replicates) is None:
        return None
    fbar = run.shown.reference_f
    if isinstance(found, SavedReplicates) and "Fbar" not in spreads(found, fbar):
        fbar = found.fbar
    return layout.Bootstrap(
        settings=found.chosen,
        fbar=fbar,
        intervals=spreads(found, fbar),
        failed=found.failed,
        cautions=found.own_cautions,
    )
