"""Option 14: set the session's runs side by side, and choose which is current."""

from vpasuite.parsers import optional, wholes
from vpasuite.reports.brief import brief
from vpasuite.reports.parts import heading, program, recipe_block
from vpasuite.reports.runs import comparison
from vpasuite.session.files import SCREEN
from vpasuite.session.screens.rerun import differing
from vpasuite.session.state import Session


def run(session: Session) -> None:
    """Option 14: compare the runs that the user picks, and ask which run is to be current."""
    ask, history, now = session.ask, session.history, session.work
    numbers = range(1, len(history) + 1)
    for work in history:
        mark = " (current)" if work is now else ""
        session.display.say(f"  {session.label(work)}: {work.result.status}{mark}")
    hint = (
        "Type the numbers of the runs to compare, from the list above, such as 1 3-4. Or type "
        "all. Changes are measured from the first run that you give."
    )
    chosen = ask("runs", "Runs to compare", optional(wholes(numbers), "all"), "all", help=hint)
    report = session.files.ask_report(SCREEN)
    works = [session.advised(history[number - 1]) for number in chosen or numbers]
    for work in works:
        work.default_retrospective()
    document = comparison(works, differing(works))
    if report is SCREEN:
        session.display.show(document)
    else:
        top = heading(
            now.result.stock, "Comparison of runs. The settings listed below are the first run's."
        )
        session.files.save_report(
            report, [program(), top, *document, *recipe_block(works[0].result)]
        )
    hint = (
        "Type the number of the run that you want to go on with, such as 2. Tables, figures, "
        "advice and reruns will use that run."
    )
    number = ask.whole("runs.current", "Current run", numbers, history.index(now) + 1, help=hint)
    session.make_current(number - 1)
    session.compared = [each - 1 for each in chosen or ()]
    if session.work.label != now.label:
        session.display.show(brief(session.work.result, session.means.reference))
        session.display.cautions(session.work.result.cautions)
