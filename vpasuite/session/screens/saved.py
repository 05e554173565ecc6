"""Option 18: save the current run, load a saved one, or update one with this year's data."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from legacy_formats.errors import InputError
from vpasuite.fleet import Fleets
from vpasuite.methods.later_data import no_last_year
from vpasuite.methods.screen import screen
from vpasuite.parsers import NONE
from vpasuite.reading import load_fleets
from vpasuite.reports.brief import brief
from vpasuite.reports.catch_advice import verdict
from vpasuite.reports.update import (
    data_report,
    hindsight_tables,
    settings_report,
    steps_table,
)
from vpasuite.runs.input_files import data_files
from vpasuite.runs.run import Run
from vpasuite.runs.saved.file import read_run, saved_text
from vpasuite.runs.sources import Sources
from vpasuite.runs.update.choices import FleetGone, NoTuningFile
from vpasuite.runs.update.next_year import Update, updated, with_bootstrap
from vpasuite.session.answers import MENU
from vpasuite.session.files import SCREEN, Files
from vpasuite.session.screens.advice import ask_items
from vpasuite.session.state import RunState, Session


def run(session: Session) -> None:
    """Option 18: ask whether to save, load or update a run, and do that."""
    choices: dict[Callable[[Session], None], str] = {
        _save: "Save the current run",
        _load: "Load a saved run",
        _update: "Update a saved run with this stock's data",
    }
    hint = (
        "A saved run is one file that holds a run's data, settings, results and advice. Type 1 "
        "to save the current run, or 2 to load a saved run as it was. Type 3 to repeat last "
        "year's saved run on this year's data files, with the same settings."
    )
    session.ask.choice("saved", "Saved run", choices, help=hint)(session)


def _save(session: Session) -> None:
    """Ask for a file name, and save the current run in that file, with any catch advice."""
    work = session.advised(session.work)
    if work.advice is None:
        session.display.notices(
            [
                "This run has no advice, so none is saved with it. To include catch advice, use "
                "option 16 and then save the run again."
            ]
        )

    def write(name: str) -> None:
        path = session.files.output(name)
        session.files.write(path, saved_text(work))
        session.display.say(f"Saved run {work.label} in {path}")

    hint = (
        "Type a name for the file that will hold the run, such as cod-2026.json. Every later "
        "release of vpasuite will be able to open it."
    )
    session.ask("output", "File to save in", write, help=hint, is_path=True)
    session.mark(written=True)


def read_saved(files: Files, name: str) -> Run:
    """Read the saved run in the named file, show its notes, and return it.

    The run's file and its data files are protected from being replaced by outputs.
    """
    run = files.reading(partial(read_run, opener=files.reading))(name)
    files.protected += data_files(run.result)
    files.ask.display.notices(run.notes)
    run.notes = ()
    return run


def _ask_run(session: Session) -> Run:
    """Ask for the file of a saved run, and return the run."""
    parse = partial(read_saved, session.files)
    hint = "Type the name of a file in which option 18 saved a run, such as cod-2026.json."
    return session.ask("saved.file", "File of the saved run", parse, help=hint, is_path=True)


def _load(session: Session) -> None:
    take_loaded(session, _ask_run(session))


def _named(run: Run) -> Run:
    """Return a loaded run, named after its file if it has no name of its own."""
    path = run.recipe.sources.saved_in
    return run if run.name or path is None else run.revised(name=path.stem)


def take_loaded(session: Session, run: Run) -> None:
    """Make a loaded run the current run, and show its summary, advice and cautions."""
    display, stock = session.display, run.result.stock
    run = session.keep(_named(run), RunState(written=True))
    display.say(f"Run {run.label} is now current, as it was saved: {stock.title}")
    display.show(brief(run.result, run.means.reference))
    if run.advice:
        display.say(verdict(run.advice, others=False)[0], style="bold")
    display.cautions(run.cautions)


def _update(session: Session) -> None:
    """Ask for last year's saved run, and repeat it on the session's data files.

    Both runs join the history, and the update becomes current. The screen shows what changed in the
    data, the new results and the advice. At a keyboard it also asks for any yearly advice settings
    that the update has cleared, and records the answers as a visit to option 16.
    """
    if session.on_files is None:
        raise InputError(
            "updating last year's run needs this year's data files, but this session was started "
            "from a saved run. Start vpasuite again with this year's index file or data folder, "
            "and then choose option 18."
        )
    last, sources, display = _ask_run(session), session.on_files.recipe.sources, session.display
    if changed := sources.changed():
        sources = sources.read_again()
        display.notices(
            [f"All the data files were read again, because {changed[0].name} has changed."]
        )
    update = _update_with_questions(session, last, sources)
    last = session.list_run(_named(last), RunState(written=True))
    new = session.keep(update.run)
    assert new.change is not None
    session.ask.make_room(data_report(new.change), 6, "Press Return for the changes ")
    display.say(f"The saved run is listed as '{last.label}', and its update as '{new.label}'.")
    display.show(data_report(new.change))
    screened = screen(new.result.stock, new.result.fleets)
    notes = [each.sentence for each in screened if not each.is_caution]
    display.notices([*update.notes, *new.result.notes, *notes])
    fit = brief(new.result, new.means.reference)
    fit += hindsight_tables(new.change.hindsight, by_age=False)
    # The first question about this year's items follows the fit.
    session.ask.make_room(fit, 4, "Press Return for the new fit ", for_all=True)
    display.show(fit)
    display.cautions(new.cautions)
    settings, lines = update.settings, dict[str, str]()
    if settings and new.cleared and session.ask.at_keyboard:
        settings, lines = ask_items(session, settings)
    new = session.put(with_bootstrap(new, display.progress("Bootstrap")))
    try:
        new = session.revise(advice=settings)
    except InputError as error:
        display.notices([f"Run {new.label} has no advice, because the calculation failed: {error}"])
    if lines:
        session.ask.recorder.add(MENU, "16")
        session.ask.recorder.add("report", str(SCREEN))
        session.ask.recorder.add_settings(lines)
    if new.advice:
        if not lines:
            session.ask.pause("Press Return for the advice ")
        display.show([*settings_report(new), *steps_table(new)])
        display.say(*verdict(new.advice, others=False), style="bold")
        already_shown = [*new.result.cautions, *new.advice.provisional]
        display.cautions(each for each in new.advice.cautions if each not in already_shown)
    session.ask.pause()


def _update_with_questions(session: Session, last: Run, sources: Sources) -> Update:
    """Update the saved run `last` with the data in `sources`, and return the update.

    The user is asked for the tuning file if none is found or it lacks the new year, and about each
    fleet that is no longer in that file.
    """
    fleets: dict[str, str | None] = {}
    tuning: Fleets | None = None
    units = session.on_files.recipe.given_units if session.on_files else {}
    while True:
        try:
            update = updated(last, sources, fleets, tuning, units)
        except NoTuningFile as error:
            session.display.say(f"No tuning file was found: {error}")
            tuning = _ask_tuning_file(session, sources, None)
        except FleetGone as gone:
            fleets[gone.name] = _ask_fleet(session, gone)
        else:
            recipe = update.run.recipe
            stale = recipe.fleets and no_last_year(recipe.stock, [x.fleet for x in recipe.fleets])
            if tuning or not (stale and session.ask.has_answer_for("tuning_file")):
                return update
            session.display.say(
                f"In {recipe.tuning_file}, no fleet has data for {recipe.stock.years[-1]}."
            )
            tuning = _ask_tuning_file(session, sources, recipe.tuning_file)
            fleets = fleets if tuning.path == recipe.tuning_file else {}


def _ask_tuning_file(session: Session, sources: Sources, default: Path | None) -> Fleets:
    parse, hint = (
        sources.reading(load_fleets),
        "Type the name of the tuning file that has the fleets' data up to the new last year, "
        "such as COD7ATUN.DAT.",
    )
    return session.ask("tuning_file", "Tuning file", parse, default, help=hint, is_path=True)


def _ask_fleet(session: Session, gone: FleetGone) -> str | None:
    """Ask what became of a fleet that is missing from the new tuning file.

    Returns the name of the fleet that replaces it, or None to go on without it.
    """
    names, question = [*gone.added, *gone.taken], f"New name of {gone.name}, or {NONE}"
    session.display.notices([gone.cause[0].upper() + gone.cause[1:]])
    if not gone.added:
        merged = " or ".join(gone.taken)
        question = f"Type {NONE} to go on without {gone.name}"
        question += f", or {merged} if it was merged into that fleet" if merged else ""

    def parse(answer: str) -> str | None:
        if answer.lower() == NONE or answer in names:
            return None if answer.lower() == NONE else answer
        others = f", or the name of a new fleet: {', '.join(names)}" if names else ""
        raise InputError(f"type {NONE} to go on without this fleet{others}.")

    hint = (
        "A fleet that the saved run used is not in the new tuning file. If it was renamed or "
        "merged into another fleet, type the name that it has now, exactly as shown above. Type "
        f"{NONE} to run the update without the missing fleet."
    )
    return session.ask("saved.fleet", question, parse, help=hint)
