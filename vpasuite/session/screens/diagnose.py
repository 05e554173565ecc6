"""Option 15: what to look at in a run or in its data. It advises, and changes nothing."""

from collections.abc import Callable

from legacy_formats.document import text
from legacy_formats.errors import InputError, require
from legacy_formats.kinds import Kind
from legacy_formats.render import wrap
from vpasuite.analysis.digest import digest
from vpasuite.analysis.retrospective import most_steps_back
from vpasuite.parsers import NONE, optional
from vpasuite.reading import load_fleets
from vpasuite.reports.charts import retrospective_charts
from vpasuite.reports.diagnosis import finding_lines, rho_at_age, screening_report
from vpasuite.reports.parts import caution_lines
from vpasuite.reports.series import retrospective_report, run_notices
from vpasuite.session.display import WIDTH
from vpasuite.session.state import Session

_ROWS = 20


def run(session: Session) -> None:
    choices: dict[Callable[[Session], None], str] = {
        _digest: "Digest: what calls for a look, worst first",
        _retrospective: "Retrospective of the current run",
        _report: "Read the report",
        _screen_data: "Screen the data",
    }
    hint = "Only 4 can be used before a run."
    session.ask.choice("diagnose", "Diagnose", choices, help=hint)(session)


def _findings(session: Session) -> list[str]:
    work = session.work
    if not work.method.uses_fleets:
        return [f"{work.result.method} uses no fleets, so there is nothing more to digest."]
    return finding_lines(digest(work.result, work.recipe.fleet_names))


def _digest(session: Session) -> None:
    work, display = session.work, session.display
    cautions, findings = caution_lines(work.result.cautions), _findings(session)
    shown = len(findings)
    while shown > 1 and len(wrap([*cautions, *findings[:shown]], WIDTH)) > _ROWS:
        shown -= 1
    display.heading(
        f"Run {session.label(work)}, {work.result.method}. The settings are option 12's."
    )
    display.say(*cautions, style="bold yellow")
    display.say(*findings[:shown])
    if shown < len(findings):
        display.say(f"{len(findings) - shown} lesser findings head the report, in choice 3.")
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
    findings = text("Digest:", *wrap(_findings(session), WIDTH))
    session.ask.page([findings, *work.method.report(work.result.fitted, work.recipe)], always=True)


def _screen_data(session: Session) -> None:
    recipe = session.work.recipe if session.history else session.basis.recipe
    default = recipe.tuning_file or session.files.listed(session.index, Kind.TUNING) or NONE
    parse = optional(
        (session.sources if session.sources.saved_in else session.files).reading(load_fleets)
    )
    hint = "The fleets to screen, or none for the catches alone."
    fleets = session.ask("tuning_file", "Tuning file", parse, default, help=hint, is_path=True)
    session.ask.page(screening_report(session.stock, fleets or ()))
