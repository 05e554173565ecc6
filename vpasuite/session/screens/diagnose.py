"""Option 15: checks of the current run and of its data. It changes nothing."""

from collections.abc import Callable
from itertools import count

from legacy_formats.document import text
from legacy_formats.errors import InputError, require
from legacy_formats.render import wrap
from vpasuite.analysis.retrospective import most_steps_back
from vpasuite.parsers import NONE, optional
from vpasuite.reading import load_fleets
from vpasuite.reports.charts import retrospective_charts
from vpasuite.reports.diagnosis import digest_lines, rho_at_age, screening_report
from vpasuite.reports.parts import caution_lines
from vpasuite.reports.series import retrospective_report, run_notices
from vpasuite.runs.digest import Diagnosis
from vpasuite.session.display import WIDTH
from vpasuite.session.state import Session

_ROWS = 20


def run(session: Session) -> None:
    """Option 15: ask which check to show, and show it."""
    choices: dict[Callable[[Session], None], str] = {
        _digest: "Digest: how far to trust the run, and what each remedy does",
        _retrospective: "Retrospective of the current run",
        _report: "Read the report",
        _screen_data: "Screen the data",
    }
    hint = (
        "Type the number of what you want to see, such as 1. Choice 1 checks the current run, "
        "and tries changes of settings that might improve it. Choice 2 repeats the run with the "
        "last years of data left out. Choice 3 shows the run's full report. Choice 4 looks for "
        "errors in the data, and is the only one that needs no run."
    )
    session.ask.choice("diagnose", "Diagnose", choices, help=hint)(session)


def _findings(session: Session, rows: int = 1000, *, whole: bool = False) -> list[str]:
    """Diagnose the current run, and return the lines of its digest for an 80-column screen.

    The digest gives the checks, the faults found, and the effect of each remedy, so many reruns may
    be made. `rows` limits its height. With `whole`, the minor findings are listed too.
    """
    work, display = session.work, session.display
    if not work.method.uses_fleets or not work.fits:
        return [
            f"{work.result.method} is not fitted to any fleet here, so there are no residuals to "
            "diagnose. For these checks, run ad hoc tuning, XSA or ADAPT (options 3-5)."
        ]
    settings = work.advice.settings if work.advice else None
    settings = settings or session.advised_run(work).advice_settings_for(work.result.stock)[0]
    progress, fits = display.progress("Trying the remedies"), count(1)
    # How many fits it takes is not known in advance, so the bar slows down as it fills.
    diagnosis = Diagnosis(work, settings, lambda: progress(done := next(fits), done + 20))
    lines = digest_lines(diagnosis, WIDTH, rows, whole=whole)
    display.end_progress()
    return lines


def _digest(session: Session) -> None:
    """Show the current run's cautions, checks and suggested remedies on one screen."""
    work, display = session.work, session.display
    cautions = caution_lines(work.result.cautions)
    lines = _findings(session, _ROWS + 1 - len(wrap(cautions, WIDTH)))
    display.heading(
        f"Run {session.label(work)}, {work.result.method}. Try any suggested setting in option 12."
    )
    display.say(*cautions, style="bold yellow")
    for line in lines:
        display.say(line, style="bold yellow" if line.startswith("!") else "")
    session.ask.pause()


def _retrospective(session: Session) -> None:
    """Ask how many years to take off, and show the current run's retrospective and Mohn's rho."""
    work, display = session.work, session.display
    require(
        work.method.uses_fleets,
        "a retrospective needs ad hoc tuning, XSA or ADAPT. Run one of them first, with option "
        "3, 4 or 5.",
    )
    stock, result = session.stock, work.result
    most = most_steps_back(stock, result.fleets)
    require(
        most,
        "a retrospective needs over five years of tuning data, and this run's fleets cover too "
        "few years.",
    )
    hint = (
        "Type how many years to go back, such as 5. The run is repeated without its last year of "
        "data, then without its last two years, and so on up to this number."
    )
    steps = session.ask.whole(
        "diagnose.years", "Years", range(1, most + 1), min(5, most), help=hint
    )
    series = session.retrospective(steps)
    display.spans(retrospective_charts(series, WIDTH, _ROWS + 2))
    session.ask.pause("Press Return for the figures ")
    display.notices(run_notices(series.runs))
    outcomes, *rhos = retrospective_report(series)
    display.show([outcomes, *rhos, rho_at_age(series)])
    session.ask.pause()


def _report(session: Session) -> None:
    """Show the digest and then the method's report of the current run, in the pager."""
    work = session.work
    if work.method.report is None:
        raise InputError(
            f"{work.result.method} has no report. Use option 9 to see the tables of its results."
        )
    findings = text("Digest:", *_findings(session, whole=True))
    session.ask.page([findings, *work.method.report(work.result.fitted, work.recipe)], always=True)


def _screen_data(session: Session) -> None:
    """Ask for a tuning file, and show the checks of the catch and fleet data for likely errors."""
    recipe = session.work.recipe if session.history else session.basis.recipe
    default = session.usual_tuning_file(recipe) or NONE
    parse = optional(
        (session.sources if session.sources.saved_in else session.files).reading(load_fleets)
    )
    hint = (
        "Type the name of the tuning file whose fleets are to be checked with the catches, such "
        "as COD7ATUN.DAT. Type none to check the catches alone."
    )
    fleets = session.ask("tuning_file", "Tuning file", parse, default, help=hint, is_path=True)
    session.ask.page(screening_report(session.stock, fleets or ()))
