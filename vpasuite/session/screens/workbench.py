"""Option 13: the workbench. What it keeps is recorded as option 12's lines."""

from legacy_formats.errors import require
from vpasuite.runs.run import Run
from vpasuite.session.answers import MENU
from vpasuite.session.screens.rerun import keep_and_show, record_fleets
from vpasuite.session.state import Session


def run(session: Session) -> None:
    require(
        session.ask.full_screen,
        "the workbench needs a keyboard and a terminal that it can draw on. Use option 12, which "
        "takes the same changes as lines.",
    )
    work, recorder = session.work, session.ask.recorder
    require(
        work.method.uses_fleets, "the workbench needs a tuned run. For this one, use option 12."
    )

    from vpasuite.session.workbench.app import Workbench
    from vpasuite.session.workbench.bench import Kept

    # Whatever happens on the screen, a replay must never meet this option.
    recorder.rewind(len(recorder.answers) - 1)
    recipe = session.read_again(work.recipe)
    if recipe is not work.recipe:
        session.ask.pause("Press Return for the workbench ")
    workbench = Workbench(work.summary, session.label(work), recipe)
    workbench.bench.advice_for = lambda stock: session.advised_run(work).settings_for(stock)[0]
    keep, bench = workbench.app.run(), workbench.bench
    is_new = not bench.kept and not (work.result.converged and recipe is work.recipe)
    if keep and (bench.lines or is_new):
        bench.kept.append(Kept(bench.lines, bench.recipe, bench.fitter.outcome.result))
    if not bench.kept:
        session.display.say(f"Nothing was kept. Run {session.label(work)} is still current.")
    for each in bench.kept:
        recorder.add(MENU, "12")
        recorder.add_settings(each.lines)
        record_fleets(session, dict(enumerate(recipe.fleet_names, 1)), each.lines)
        keep_and_show(session, Run(each.result, means=session.basis_of(each.recipe).means))
