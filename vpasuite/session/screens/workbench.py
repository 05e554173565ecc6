"""Option 13: the workbench. What it keeps is recorded as option 12's lines."""

from legacy_formats.errors import require
from vpasuite.session.answers import MENU
from vpasuite.session.screens.rerun import keep_and_show
from vpasuite.session.state import Session, Work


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

    # Whatever happens on the screen, a replay must never meet this option.
    recorder.rewind(len(recorder.answers) - 1)
    workbench = Workbench(work.summary, session.label(work))
    workbench.bench.advice = session.advice
    keep, bench = workbench.app.run(), workbench.bench
    if not keep or (not bench.lines and work.result.converged):
        session.display.say(f"Nothing was kept. Run {session.label(work)} is still current.")
        return
    recorder.add(MENU, "12")
    recorder.add_settings(bench.lines)
    keep_and_show(session, Work(bench.fitter.outcome.result, basis=session.basis_of(bench.recipe)))
