"""Copy a `Run` into the records of `layout`, ready to be saved as format 2."""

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
    """Make the dataclass `kind`, copying from `source` each field that is not `given`."""
    return kind(**saved_values(source, kind, *given), **given)


def _part(kind: type[T], part: Any) -> T | None:
    """Copy a part of a run, such as its advice, into the record `kind`; None if there is no part.

    Only the part's own cautions are saved with it. Those of its inputs are saved with the inputs.
    """
    return None if part is None else copied(kind, part, cautions=part.own_cautions)


def laid_out(run: Run) -> layout.SavedRun:
    """Return a run and all its parts as the `SavedRun` record that is written to its file."""
    shown_run = run.shown
    # Rho takes a retrospective, so it is saved only with the advice or bootstrap that needs it.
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
    """Return last year's run for saving, with only what explains the change in the advice."""
    bare = Run(run.result, name=run.name, means=run.means, advice=run.advice, cleared=run.cleared)
    return replace(laid_out(bare), made_with=(), settings=None, summary=None)


def _settings(run: Run) -> dict[str, str]:
    """Return the settings of a run and of its parts by name, each as the user would type it."""
    values = run.recipe.values()
    if run.replicates and (drawn := run.replicates.chosen):
        values["bootstrap.replicates"] = replicates_answer(drawn)
        names = "seed", "resampling", "catch_sd"
        values |= {f"bootstrap.{name}": shown(getattr(drawn, name)) for name in names}
    if run.msy:
        values |= {
            setting.name: setting.show(run.msy.settings) for setting in msy.declare(run.result)
        }
    if run.advice:
        values |= advice_values(run)
    return values


def _choices(run: Run) -> layout.Choices:
    """Return the `choices` of a saved run: its method, settings, fleet choices and table means."""
    recipe = run.recipe
    # A program's own subclass of the settings is saved as the method's.
    method_settings = saved_values(recipe.settings, run.method.settings)
    return layout.Choices(
        method=run.method.name,
        method_settings=method_settings,
        options=recipe.options,
        data=recipe.data,
        fleets=[copied(layout.FleetUse, fleet_choice) for fleet_choice in recipe.fleets],
        means=run.means,
        not_in_settings=recipe.unsaid,
    )


def _data(recipe: Recipe) -> layout.Data:
    """Return the `data` of a saved run: the stock and fleets as they were read, and their files."""
    sources, stocks = recipe.sources, recipe.sources.catches()
    return layout.Data(
        stock=stocks.get("listed"),
        with_discards=stocks.get("total"),
        fleets=[each.fleet for each in recipe.fleets],
        tuning_title=recipe.tuning_title,
        tuning_files=[
            layout.TuningFile(
                path=path, fleets=[fleet.name for fleet in sources.tuning.get(path, ())]
            )
            for path in recipe.tuning_files
        ],
        fingerprints=sources.inputs(),
        listed=sources.listed_names,
        stock_files=sources.stock_files,
        named={kind.value: name for kind, name in sources.stand_ins.items()},
    )


def _bootstrap(run: Run) -> layout.Bootstrap | None:
    """Return the run's bootstrap intervals and settings for saving; None if it has no bootstrap.

    The intervals are for the Fbar that the run shows. A loaded bootstrap that cannot give those
    keeps the Fbar that it was saved with.
    """
    if (replicates := run.replicates) is None:
        return None
    fbar = run.shown.reference_f
    if isinstance(replicates, SavedReplicates) and "Fbar" not in spreads(replicates, fbar):
        fbar = replicates.fbar
    return layout.Bootstrap(
        settings=replicates.chosen,
        fbar=fbar,
        intervals=spreads(replicates, fbar),
        failed=replicates.failed,
        cautions=replicates.own_cautions,
    )
