"""Option 12: change any of the current run's settings, and run it again."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from legacy_formats.document import Row, Table
from legacy_formats.errors import InputError, require
from legacy_formats.kinds import Kind
from vpasuite.analysis.catch_advice.settings import YEARLY
from vpasuite.analysis.registry import method_named, method_names
from vpasuite.reports.brief import brief
from vpasuite.reports.parts import recipe_block
from vpasuite.reports.runs import change_summary
from vpasuite.runs.advice_lines import advice_values
from vpasuite.runs.fleet_numbers import numbers_in
from vpasuite.runs.recipe import STOPPING, Differences, Recipe, differences
from vpasuite.runs.run import Run
from vpasuite.runs.settings.advice import PREFIX
from vpasuite.runs.settings.setting import (
    TEXT,
    Memo,
    Setting,
    Values,
    apply,
    option,
    shown,
    without_effect,
)
from vpasuite.session.answers import Keystrokes
from vpasuite.session.settings_screen import SettingsScreen, show_values
from vpasuite.session.state import Session

# These settings apply to one rerun only, and are not kept in its recipe.
_ONCE = ("name", "report")
# The advice settings that belong to one year, such as the TAC.
_DATED = {PREFIX + name for name in YEARLY}


def run(session: Session) -> None:
    """Option 12: show the current run's settings, take changes as lines, and run it again.

    The rerun becomes the current run. If there is no run yet and no method is given, the choices of
    data and fleets are kept for the next run.
    """
    start = starting_recipe(session)
    source = session.ask.source
    recorded = source.recorded_fleets if isinstance(source, Keystrokes) else {}
    once = [
        option(
            "name",
            "Name",
            TEXT,
            "Give the new run a name, by which to know it in option 14, the comparison of runs. "
            "For example, type name = no shrinkage.",
            None,
        ),
        option(
            "report",
            "Report file",
            Values(session.files.destination, is_path=True),
            "Name a file for the new run's report, such as report = run2.txt. Type report = - to "
            "see the report on the screen. Without this line, no report is written.",
            None,
        ),
    ]

    offered: dict[str, str] = {}

    def build(lines: dict[str, str], memo: Memo) -> Recipe:
        """Return the starting recipe with the typed `name = value` lines applied.

        Lines that the user left unsaid are added: the recorded names of numbered fleets, the tuning
        file last used, and the session's path of XSA. `memo` caches the files that are read.
        """
        offered.clear()
        once_lines = {name: lines.pop(name) for name in _ONCE if name in lines}
        used = _numbers_used(lines, len(recorded)) & recorded.keys()
        lines = {f"fleet.{k}.name": recorded[k] for k in used} | lines
        if not start.fleets and _is_tuned(lines.get("method")) and "tuning_file" not in lines:
            last = session.usual_tuning_file(start)
            if last and last != session.files.listed(session.index, Kind.TUNING):
                lines["tuning_file"] = offered["tuning_file"] = last
        turns_to_xsa = lines.get("method", "").lower() == "xsa" and start.method_name != "xsa"
        if session.xsa_path and turns_to_xsa:
            lines = {"xsa.path": session.xsa_path} | lines
        recipe: Recipe = apply(start.change(lines, memo, _ONCE), once, once_lines, memo)
        return recipe

    def declared(recipe: Recipe) -> Sequence[Setting]:
        return [*recipe.declared(), *once]

    def rerun(recipe: Recipe) -> None:
        """Show notes on the changes, run the recipe, and record the fleets that were named."""
        # The record names the file, so that a replay needs no memory of earlier screens.
        screen.lines |= offered
        session.display.notices(
            f"The tuning file is {x}, as before in this session. To use another file, type "
            "tuning_file = and the file's name in option 12."
            for x in offered.values()
        )
        session.display.notices(recipe.fleet_news(start))
        session.display.notices(without_effect(recipe.declared(), screen.lines))
        # At a keyboard, a file may have been corrected while the lines were typed.
        now = session.read_again(recipe) if session.ask.at_keyboard else recipe
        is_renamed = "name" in screen.lines and screen.lines.keys() <= set(_ONCE)
        _rerun(session, now, is_renamed and bool(session.history) and _has_same_files(session, now))
        record_fleets(session, dict(enumerate(recipe.fleet_names, 1)) | recorded, screen.lines)

    _show(session, start)
    screen = SettingsScreen(session.ask, start, build, declared)
    screen.run(rerun)


def _has_same_files(session: Session, recipe: Recipe) -> bool:
    """Say whether the recipe uses the very data that the current run read."""
    return recipe.sources is session.work.recipe.sources


def _is_tuned(method: str | None) -> bool:
    """Say whether `method` is the name of a method that uses fleets."""
    name = (method or "").lower()
    return name in method_names() and method_named(name).uses_fleets


def _numbers_used(lines: Mapping[str, str], fleets: int) -> set[int]:
    """Return the fleet numbers that the settings in `lines` refer to, out of so many `fleets`."""
    used: set[int] = set()
    for name, text in lines.items():
        # A line that cannot be read is refused when it is applied, under its own name.
        with suppress(InputError):
            used.update(numbers_in(name, text, fleets))
    return used


def record_fleets(session: Session, names: Mapping[int, str], lines: Mapping[str, str]) -> None:
    """Record the names of the fleets that `lines` refer to by number, for a later replay.

    `names` holds every fleet's name by its number.
    """
    session.ask.recorder.name_fleets(names, _numbers_used(lines, len(names)))


def starting_recipe(session: Session) -> Recipe:
    """Return the recipe that option 12 starts from, with any changed files read again.

    It is the current run's, set to iterate until it converges. With no run yet, it is the session's
    data with the fleets that the index lists.
    """
    if session.history:
        return session.read_again(session.work.recipe.to_convergence())
    recipe = session.read_again(session.basis.recipe)
    try:
        return recipe.with_listed_fleets()
    except InputError as error:
        session.display.notices([str(error)])
        return recipe


def _show(session: Session, recipe: Recipe) -> None:
    """Show a recipe's settings and a table of its fleets.

    It also says if a rerun will iterate differently from the current run.
    """
    display, method = session.display, recipe.method
    if session.history:
        display.say(f"Settings of run {session.label(session.work)}:")
    show_values(display, [line for line in recipe.lines() if not line.startswith("fleet.")])
    if recipe.fleets and (method is None or method.uses_fleets):
        values = recipe.values(every=True)
        rows = [
            Row(
                f"{k} {choice.fleet.name}",
                [
                    shown(choice.use),
                    values.get(f"fleet.{k}.ages", "biomass"),
                    *(values[f"fleet.{k}.{name}"] for name in ("years", "skip_years", "weight")),
                ],
            )
            for k, choice in enumerate(recipe.fleets, 1)
        ]
        display.show(
            [Table("", "fleet.K.", ["use", "ages", "years", "skip_years", "weight"], rows)]
        )
    if not session.history or recipe.settings is session.work.recipe.settings:
        return
    result = session.work.result
    if not result.converged and not recipe.options.get("max_iterations"):
        display.say(
            f"The current run stopped after {result.iterations} iterations, before it converged. A "
            "rerun goes on to convergence, unless you type a limit, such as max_iterations = "
            f"{result.iterations}."
        )
    if pauses := getattr(result.settings, "pauses", ()):
        display.say(
            "The current run paused to ask 'Continue?', but a rerun does not pause. This can "
            "change XSA's result a little. To iterate exactly as the current run did, type "
            f"xsa.pauses = {shown(pauses)}."
        )


def _rerun(session: Session, recipe: Recipe, only_renames: bool) -> None:
    """Run the recipe, write any report that it names, and make the result the current run.

    With `only_renames`, the current result is reused under the new name. A recipe with no method
    runs nothing, and only sets the data and fleet choices for later runs.
    """
    name, report = (recipe.options.get(key) for key in _ONCE)
    recipe = replace(recipe, options={k: v for k, v in recipe.options.items() if k not in _ONCE})
    basis, method, display = session.basis_of(recipe), recipe.method, session.display
    new_notices = [notice for notice in recipe.stock.notices if notice not in session.stock.notices]
    if method is None:
        require(
            not (name or report),
            "no method has been chosen, so there is no run to name or to report on. Give a method "
            "too, such as method = xsa.",
        )
        session.adopt(basis)
        display.notices(new_notices)
        display.say(
            "No assessment method has been chosen yet, so nothing was run. Your choices of data "
            "and fleets will be used by the next method that you run."
        )
        return
    require(
        method.report or not report,
        f"{method.name} has no report. Remove the report line, and use option 9 for the tables of "
        "results.",
    )
    result = session.work.result if only_renames else recipe.run()
    follow_up = method.follow_up(result, recipe) if method.follow_up and not only_renames else []
    if report and method.report:
        document = method.report(result.fitted, recipe) + follow_up + recipe_block(result)
        original = method.printout and partial(method.printout, result.fitted, recipe)
        session.files.save(report, document, original)
    display.notices(new_notices)
    if follow_up:
        session.ask.show_whole([], follow_up, [])
    means = session.work.means if only_renames else basis.means
    keep_and_show(session, Run(result, name=name or "", means=means))
    session.ask.leave_room_for_menu()


def keep_and_show(session: Session, work: Run) -> None:
    """Make a rerun the current run, and show what has changed since the run before."""
    before = session.work if session.history else None
    result, display = work.result, session.display
    work = session.keep(work)
    display.notices(note for note in result.notes if not before or note not in before.result.notes)
    if before is None:
        shown = brief(result, session.means.reference)
    else:
        display.say("", f"Run {session.label(work)}: {result.status}")
        before, work = session.advised(before), session.advised(work)
        shown = change_summary(before, work, differing([before, work]))
    session.ask.show_whole([], shown, result.cautions)


def differing(works: Sequence[Run]) -> Differences:
    """Return the settings that differ between runs: each run's value, by the setting's name.

    Advice settings are included, except yearly ones if the runs end in different years. Settings on
    when to stop iterating are left out if every run converged.
    """
    by_name = differences([work.recipe for work in works])
    if all(work.result.converged for work in works):
        for name in STOPPING:
            by_name.pop(name, None)
    advised = [advice_values(work) if work.advice else {} for work in works]
    for name in next(filter(None, advised), ()):
        row = [values[name] if values else "" for values in advised]
        is_dated = len({work.result.years[-1] for work in works}) > 1 and name in _DATED
        if len(set(row) - {""}) > 1 and not is_dated:
            by_name[name] = row
    return by_name
