"""Option 12: change any of the current run's settings, and run it again."""

from collections.abc import Sequence
from dataclasses import replace

from legacy_formats.document import Row, Table
from legacy_formats.errors import InputError, require
from legacy_formats.text import spans
from vpasuite.reports.brief import brief
from vpasuite.reports.parts import recipe_block
from vpasuite.reports.runs import Entry, change_summary
from vpasuite.runs.recipe import Recipe, differences
from vpasuite.runs.setting import TEXT, Memo, Setting, Values, apply, option, shown
from vpasuite.session.settings_screen import SettingsScreen, show_values
from vpasuite.session.state import Session, Work

_ONCE = ("name", "report")


def run(session: Session) -> None:
    start = starting_recipe(session)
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

    def build(lines: dict[str, str], memo: Memo) -> Recipe:
        own = {name: lines.pop(name) for name in _ONCE if name in lines}
        recipe: Recipe = apply(start.change(lines, memo, _ONCE), once, own, memo)
        return recipe

    def declared(recipe: Recipe) -> Sequence[Setting]:
        return [*recipe.declared(), *once]

    _show(session, start)
    SettingsScreen(session.ask, start, build, declared).run(lambda recipe: _rerun(session, recipe))


def starting_recipe(session: Session) -> Recipe:
    if session.history:
        return session.work.recipe.to_convergence()
    try:
        return session.basis.recipe.with_listed_fleets()
    except InputError as error:
        session.display.notices([str(error)])
        return session.basis.recipe


def _show(session: Session, recipe: Recipe) -> None:
    display, method = session.display, recipe.method
    if session.history:
        display.say(f"Settings of run {session.label(session.work)}:")
    show_values(display, [line for line in recipe.lines() if not line.startswith("fleet.")])
    if recipe.fleets and (method is None or method.uses_fleets):
        rows = [
            Row(
                f"{k} {each.fleet.name}",
                [
                    shown(each.use),
                    "biomass" if each.fleet.is_biomass else spans(each.ages or each.fleet.ages),
                    spans(each.years or each.fleet.years),
                    shown(each.skip_years and spans(each.skip_years)),
                    shown(each.weight),
                ],
            )
            for k, each in enumerate(recipe.fleets, 1)
        ]
        display.show(
            [Table("", "fleet.K.", ["use", "ages", "years", "skip_years", "weight"], rows)]
        )
    if session.history and not session.work.result.converged and recipe != session.work.recipe:
        display.say(
            f"That run stopped short, after {session.work.result.iterations} iterations. A rerun "
            "goes on to convergence, unless you give max_iterations."
        )


def _rerun(session: Session, recipe: Recipe) -> None:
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
    result = recipe.run()
    more = method.follow_up(result, recipe) if method.follow_up else []
    if report and method.report:
        session.files.save(report, method.report(result, recipe) + more + recipe_block(result))
    display.notices(news)
    if more:
        display.show(more)
    keep_and_show(session, Work(result, name=name or "", basis=basis))


def keep_and_show(session: Session, work: Work) -> None:
    """Make a rerun current, and show what changed since the run before."""
    before = session.work if session.history else None
    result, display = work.result, session.display
    session.keep(work)
    display.notices(note for note in result.notes if not before or note not in before.result.notes)
    if before is None:
        display.show(brief(result, session.means.reference))
    else:
        display.say("", f"Run {session.label(work)}: {result.status}")
        old, new = (
            Entry(session.label(each), each.summary, advice=session.advised_catch(each))
            for each in (before, work)
        )
        display.show(change_summary(old, new, differing([before, work])))
    display.cautions(result.cautions)


def differing(works: Sequence[Work]) -> dict[str, list[str]]:
    """The settings that differ. A limit on iterations counts only if a run stopped at it."""
    found = differences([work.recipe for work in works])
    if all(work.result.converged for work in works):
        found.pop("max_iterations", None)
    return found
