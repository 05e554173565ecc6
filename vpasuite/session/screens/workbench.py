"""Option 13: open the workbench. The runs that it keeps are recorded as visits to option 12."""

from legacy_formats.errors import require
from vpasuite.runs.run import Run
from vpasuite.session.answers import MENU
from vpasuite.session.screens.rerun import keep_and_show, record_fleets
from vpasuite.session.state import Session


def run(session: Session) -> None:
    """Option 13: open the workbench on the current run, and add the runs that the user keeps.

    Each kept run is recorded as the lines of option 12 that would make it, so that a replay needs
    no full screen. Raises InputError without a suitable terminal, or if the run uses no fleets.
    """
    require(
        session.ask.full_screen,
        "the workbench needs a keyboard and a terminal that can show a full screen. Use option "
        "12 instead, where you type the same changes as name = value lines.",
    )
    work, recorder = session.work, session.ask.recorder
    require(
        work.method.uses_fleets,
        "the workbench (option 13) needs a tuned run: ad hoc tuning, XSA or ADAPT. Run option 3, "
        "4 or 5 first, or use option 12 to change the settings of the current run.",
    )

    from vpasuite.session.workbench.app import Workbench
    from vpasuite.session.workbench.bench import Kept

    # Whatever happens on the screen, a replay must never meet this option.
    recorder.rewind(len(recorder.answers) - 1)
    recipe = session.read_again(work.recipe)
    if recipe is not work.recipe:
        session.ask.pause("Press Return for the workbench ")
    workbench = Workbench(work.summary, session.label(work), recipe)
    workbench.bench.advice_for = lambda stock: session.advised_run(work).advice_settings_for(stock)[
        0
    ]
    keep, bench = workbench.app.run(), workbench.bench
    # Even with no change, the run is new if it went on to converge or the files were read again.
    is_new = not bench.kept and not (work.result.converged and recipe is work.recipe)
    if keep and (bench.lines or is_new):
        bench.kept.append(Kept(bench.lines, bench.recipe, bench.fitter.outcome.result))
    if not bench.kept:
        session.display.say(
            f"Nothing was kept from the workbench. Run {session.label(work)} is still current."
        )
    for kept in bench.kept:
        recorder.add(MENU, "12")
        recorder.add_settings(kept.lines)
        record_fleets(session, dict(enumerate(recipe.fleet_names, 1)), kept.lines)
        keep_and_show(session, Run(kept.result, means=session.basis_of(kept.recipe).means))
