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

_ONCE = ("name", "report")
_DATED = {PREFIX + name for name in YEARLY}


def run(session: Session) -> None:
    start = starting_recipe(session)
    source = session.ask.source
    recorded = source.recorded_fleets if isinstance(source, Keystrokes) else {}
    once = [
        option("name", "Name", TEXT, "A name for the new run, shown in option 14.", None),
        option(
            "report",
            "Report file",
            Values(session.files.destination, is_path=True),
            "The file for the new run's report, or - for the screen. None is written otherwise.",
            None,
        ),
    ]

    offered: dict[str, str] = {}

    def build(lines: dict[str, str], memo: Memo) -> Recipe:
        offered.clear()
        own = {name: lines.pop(name) for name in _ONCE if name in lines}
        used = _numbers_used(lines, len(recorded)) & recorded.keys()
        lines = {f"fleet.{k}.name": recorded[k] for k in used} | lines
        if not start.fleets and _is_tuned(lines.get("method")) and "tuning_file" not in lines:
            last = session.usual_tuning_file(start)
            if last and last != session.files.listed(session.index, Kind.TUNING):
                lines["tuning_file"] = offered["tuning_file"] = last
        turns_to_xsa = lines.get("method", "").lower() == "xsa" and start.method_name != "xsa"
        if session.xsa_path and turns_to_xsa:
            lines = {"xsa.path": session.xsa_path} | lines
        recipe: Recipe = apply(start.change(lines, memo, _ONCE), once, own, memo)
        return recipe

    def declared(recipe: Recipe) -> Sequence[Setting]:
        return [*recipe.declared(), *once]

    def rerun(recipe: Recipe) -> None:
        # The record names the file, so that a replay needs no memory of earlier screens.
        screen.lines |= offered
        session.display.notices(f"The tuning file is {x}, as before." for x in offered.values())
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
    return recipe.sources is session.work.recipe.sources


def _is_tuned(method: str | None) -> bool:
    name = (method or "").lower()
    return name in method_names() and method_named(name).uses_fleets


def _numbers_used(lines: Mapping[str, str], fleets: int) -> set[int]:
    used: set[int] = set()
    for name, text in lines.items():
        # A line that cannot be read is refused when it is applied, under its own name.
        with suppress(InputError):
            used.update(numbers_in(name, text, fleets))
    return used


def record_fleets(session: Session, names: Mapping[int, str], lines: Mapping[str, str]) -> None:
    session.ask.recorder.name_fleets(names, _numbers_used(lines, len(names)))


def starting_recipe(session: Session) -> Recipe:
    if session.history:
        return session.read_again(session.work.recipe.to_convergence())
    recipe = session.read_again(session.basis.recipe)
    try:
        return recipe.with_listed_fleets()
    except InputError as error:
        session.display.notices([str(error)])
        return recipe


def _show(session: Session, recipe: Recipe) -> None:
    display, method = session.display, recipe.method
    if session.history:
        display.say(f"Settings of run {session.label(session.work)}:")
    show_values(display, [line for line in recipe.lines() if not line.startswith("fleet.")])
    if recipe.fleets and (method is None or method.uses_fleets):
        values = recipe.values(every=True)
        rows = [
            Row(
                f"{k} {each.fleet.name}",
                [
                    shown(each.use),
                    values.get(f"fleet.{k}.ages", "biomass"),
                    *(values[f"fleet.{k}.{name}"] for name in ("years", "skip_years", "weight")),
                ],
            )
            for k, each in enumerate(recipe.fleets, 1)
        ]
        display.show(
            [Table("", "fleet.K.", ["use", "ages", "years", "skip_years", "weight"], rows)]
        )
    if not session.history or recipe.settings is session.work.recipe.settings:
        return
    result = session.work.result
    if not result.converged and not recipe.options.get("max_iterations"):
        display.say(
            f"That run stopped short, after {result.iterations} iterations. A rerun goes on to "
            "convergence, unless you give max_iterations."
        )
    if pauses := getattr(result.settings, "pauses", ()):
        display.say(
            "A rerun does not stop to ask 'Continue?', which can change XSA's result a little. To "
            f"iterate as that run did, give xsa.pauses = {shown(pauses)}."
        )


def _rerun(session: Session, recipe: Recipe, only_renames: bool) -> None:
    name, report = (recipe.options.get(key) for key in _ONCE)
    recipe = replace(recipe, options={k: v for k, v in recipe.options.items() if k not in _ONCE})
    basis, method, display = session.basis_of(recipe), recipe.method, session.display
    news = [notice for notice in recipe.stock.notices if notice not in session.stock.notices]
    if method is None:
        require(not (name or report), "a name or a report needs a run. Give a method too.")
        session.adopt(basis)
        display.notices(news)
        display.say("There is no method yet, so these choices hold for the next one that you run.")
        return
    require(method.report or not report, f"{method.name} has no report. Use option 9.")
    result = session.work.result if only_renames else recipe.run()
    more = method.follow_up(result, recipe) if method.follow_up and not only_renames else []
    if report and method.report:
        document = method.report(result.fitted, recipe) + more + recipe_block(result)
        original = method.printout and partial(method.printout, result.fitted, recipe)
        session.files.save(report, document, original)
    display.notices(news)
    if more:
        session.ask.show_whole([], more, [])
    means = session.work.means if only_renames else basis.means
    keep_and_show(session, Run(result, name=name or "", means=means))
    session.ask.leave_room_for_menu()


def keep_and_show(session: Session, work: Run) -> None:
    """Make a rerun current, and show what changed since the run before."""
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
    """What differs in the runs and their advice. Where a run stops counts only if it is short."""
    found = differences([work.recipe for work in works])
    if all(work.result.converged for work in works):
        for name in STOPPING:
            found.pop(name, None)
    advised = [advice_values(work) if work.advice else {} for work in works]
    for name in next(filter(None, advised), ()):
        row = [each[name] if each else "" for each in advised]
        is_dated = len({work.result.years[-1] for work in works}) > 1 and name in _DATED
        if len(set(row) - {""}) > 1 and not is_dated:
            found[name] = row
    return found
