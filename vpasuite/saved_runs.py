"""Save a run, load it, and update it with a later year's data: for programs and notebooks."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import fields, replace
from os import fspath
from typing import Any

from legacy_formats.errors import require
from legacy_formats.paths import output_path, user_path
from vpasuite.analysis.catch_advice import Advice, AdviceSettings
from vpasuite.analysis.catch_advice.settings import INTERMEDIATE
from vpasuite.arguments import checked
from vpasuite.methods.result import Assessment
from vpasuite.methods.screen import screen
from vpasuite.reading import Name, load_fleets, log_notices
from vpasuite.reports.update import cleared_note
from vpasuite.runs.input_files import results_in, write_outputs
from vpasuite.runs.recipe import Recipe
from vpasuite.runs.run import Run
from vpasuite.runs.saved.file import read_run, saved_text
from vpasuite.runs.subjects import Subject, combine_into_run
from vpasuite.runs.update.next_year import updated, with_bootstrap


def save(subject: Subject, path: Name, *more: Subject, name: str | None = None) -> None:
    """Write a run to one JSON file, which every later release will open.

    subject: a method's result, its advice, or a run from `load` or `update`.
    path: the file. One of the run's data files is refused, but a saved run may be replaced.
    more: its bootstrap, its retrospective, or its simulated reference points.
    name: a name for the run.
    """
    run = combine_into_run([subject, *more])
    run = run if name is None else run.revised(name=str(name))
    contents = {output_path(fspath(path)): saved_text(run)}
    write_outputs(contents, results_in(run), may_replace_saved=True)


@checked
def load(path: Name) -> Run:
    """Read a saved run and return it, with its `.result`, `.recipe` and `.advice` as stored.

    path: a file from `save` or from option 18. No other file is read.
    """
    run = read_run(user_path(fspath(path)))
    log_notices(run.notes)
    return run


@checked
def update(
    last: Run | Advice | Assessment | Name,
    index: Name | Recipe,
    *,
    fleets: Mapping[str, str | None] | None = None,
    tuning_file: Name | None = None,
    changes: Mapping[str, Any] | None = None,
    **advice: Any,
) -> Run:
    """Run an earlier run's settings on later data, and return the new run.

    The new run has the `.result` and `.advice`. Its `.data_changes` and `.steps` explain how they
    differ from the earlier run's.

    last: the earlier run, or its file.
    index: this year's index file or SAM folder, or a `Recipe.read` of it. The files are taken to be
        in last year's units, unless that recipe or `changes` gives weights_in or numbers_in.
    fleets: for each fleet that is gone from the tuning file, its new name, or None to leave it out.
    tuning_file: this year's tuning file, if it is neither in the index nor beside the index under
        last year's name.
    changes: settings to change, by their names in option 12, such as {"last_age": 8}.
    advice: fields of `AdviceSettings`. Fields that applied only to last year, such as the TAC, are
        cleared. Until each is given, here or later, the advice is provisional and `.cleared` names
        the field. Give None for a field that does not apply this year.
    """
    known = [each.name for each in fields(AdviceSettings)]
    for name in advice:
        require(
            name in known,
            f"update: {name} is not a field of AdviceSettings, nor an argument of update. Check "
            "the spelling. To change a setting of the assessment, use changes=.",
        )
    before = combine_into_run([last]) if isinstance(last, Run | Advice | Assessment) else load(last)
    this_year = index if isinstance(index, Recipe) else Recipe.read(index)
    sources, changes = this_year.sources, this_year.given_units | dict(changes or {})
    tuning = sources.reading(load_fleets)(fspath(tuning_file)) if tuning_file else None
    outcome = updated(before, sources, fleets, tuning, changes)
    run = with_bootstrap(outcome.run)
    log_notices(
        [*outcome.notes, *run.notes, *map(str, screen(run.result.stock, run.result.fleets))]
    )
    if set(INTERMEDIATE) & advice.keys():
        advice = dict.fromkeys(INTERMEDIATE) | advice
    if outcome.settings or advice:
        if "recruits" in advice:
            advice["recruits"] = "gm" if advice["recruits"] is None else advice["recruits"]
        settings = replace(outcome.settings or AdviceSettings(), **advice)
        run = run.revised(advice=settings.settled(advice))
    log_notices(cleared_note(run))
    return run
