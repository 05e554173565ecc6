"""Option 15: what to look at in a run or in its data. It advises, and changes nothing."""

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
    choices: dict[Callable[[Session], None], str] = {
        _digest: "Digest: how far to trust the run, and what each remedy does",
        _retrospective: "Retrospective of the current run",
        _report: "Read the report",
        _screen_data: "Screen the data",
    }
    hint = "Choices 1-3 need a run. Choice 4 can be used at any time."
    session.ask.choice("diagnose", "Diagnose", choices, help=hint)(session)


def _findings(session: Session, rows: int = 1000, *, whole: bool = False) -> list[str]:
    work, display = session.work, session.display
    if not work.method.uses_fleets or not work.fits:
        return [f"{work.result.method} shows no fit to fleets, so there is nothing to digest."]
    settings = work.advice.settings if work.advice else None
    settings = settings or session.advised_run(work).settings_for(work.result.stock)[0]
    progress, fits = display.progress("Trying the remedies"), count(1)
    # How many fits it takes is not known in advance, so the bar slows down as it fills.
    found = Diagnosis(work, settings, lambda: progress(done := next(fits), done + 20))
    lines = digest_lines(found, WIDTH, rows, whole=whole)
    display.end_progress()
    return lines


def _digest(session: Session) -> None:
    work, display = session.work, session.display
    cautions = caution_lines(work.result.cautions)
    lines = _findings(session, _ROWS + 1 - len(wrap(cautions, WIDTH)))
    display.heading(
        f"Run {session.label(work)}, {work.result.method}. The settings are option 12's."
    )
    display.say(*cautions, style="bold yellow")
    for line in lines:
        display.say(line, style="bold yellow" if line.startswith("!") else "")
    session.ask.pause()


def _retrospective(session: Session) -> None:
    work, display = session.work, session.display
    require(work.method.uses_fleets, "a retrospective needs ad hoc tuning, XSA or ADAPT.")
    stock, result = session.stock, work.result
    most = most_steps_back(stock, result.fleets)
    require(most, "a retrospective needs over five years of tuning data.")
    hint = "The run is repeated with this many years taken off, one at a time."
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
    work = session.work
    if work.method.report is None:
        raise InputError(f"{work.result.method} has no report. Option 9 shows its tables.")
    findings = text("Digest:", *_findings(session, whole=True))
    session.ask.page([findings, *work.method.report(work.result.fitted, work.recipe)], always=True)


def _screen_data(session: Session) -> None:
    recipe = session.work.recipe if session.history else session.basis.recipe
    default = session.usual_tuning_file(recipe) or NONE
    parse = optional(
        (session.sources if session.sources.saved_in else session.files).reading(load_fleets)
    )
    hint = "The fleets to screen, or none for the catches alone."
    fleets = session.ask("tuning_file", "Tuning file", parse, default, help=hint, is_path=True)
    session.ask.page(screening_report(session.stock, fleets or ()))
