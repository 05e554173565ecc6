"""Option 16: catch advice. Runs that are made from this one take its settings."""

from dataclasses import replace

from vpasuite.analysis.catch_advice import AdviceSettings
from vpasuite.reports import catch_advice as reports
from vpasuite.reports.update import cleared_note, settings_report, steps_table, whole_advice_report
from vpasuite.runs.advice_lines import simulated_points
from vpasuite.runs.settings.advice import PREFIX, changed, declare, idle, lines_of
from vpasuite.session.files import SCREEN
from vpasuite.session.prompts import Prompt
from vpasuite.session.settings_screen import SettingsScreen, show_values
from vpasuite.session.state import Session

_LATER = "later"
_NEEDS_F_MSY = (
    "There is no advised catch without F_MSY. Type your stock's own value, in the form "
    "advice.f_msy = 0.25. Option 19 can estimate it."
)


def run(session: Session) -> None:
    work, display = session.work, session.display
    report = session.files.ask_report()
    own, notes = session.advised_run(work).settings_for(work.result.stock)
    start, notes = own or AdviceSettings(), [*work.carried_over, *notes]
    declared = [simulated_points(work), *declare(work.result, session.means.reference)]
    show_values(display, lines_of(start, declared))
    # Options 12 and 19 call these ages fbar_ages, so that name serves here too.
    declared += [replace(x, name=f"{x.name}_ages") for x in declared if x.name == f"{PREFIX}fbar"]
    display.say(*notes, *cleared_note(work), style="bold yellow")
    if start.f_msy is None:
        display.say(_NEEDS_F_MSY, style="bold")
    if work.msy and work.msy.for_advice(start) != start:
        display.say("To use the points of option 19, type advice.points = simulated.")

    def give(settings: AdviceSettings) -> None:
        new = work.revised(advice=settings)
        session.files.save_report(report, whole_advice_report(new, notes))
        session.put(new)
        useless = idle(settings, work.result).items()
        display.notices(
            f"{name} has no effect, because {why}." for name, why in useless if name in screen.lines
        )
        display.notices(notes)
        show_advice(session, details=report is not SCREEN)

    screen = SettingsScreen(
        session.ask, start, lambda lines, _: changed(start, declared, lines), lambda _: declared
    )
    screen.run(give)
    session.ask.pause()


def show_advice(session: Session, *, details: bool) -> None:
    """The current run's, ending with the figure and its cautions."""
    work, display = session.work, session.display
    advice = work.advice
    assert advice is not None
    display.notices(advice.notices)
    if advice.fbar != (own := session.means.reference):
        display.notices([f"The advice is in {advice.fbar.label}, and the run in {own.label}."])
    if details:
        display.show([*reports.assumptions(advice), *reports.status_table(advice)])
        if steps := steps_table(work):
            session.ask.pause("Press Return for the change since last year ")
            display.show([*settings_report(work), *steps])
        session.ask.pause("Press Return for the scenarios ")
    display.show([reports.scenario_table(advice, narrow=True)])
    display.say(*reports.verdict(advice), style="bold")
    display.cautions(each for each in advice.cautions if each not in advice.provisional)


def ask_items(session: Session, start: AdviceSettings) -> tuple[AdviceSettings, dict[str, str]]:
    """Ask for what an update has cleared. Return the settings, and option 16's lines for them.

    The questions are off the record, so that no answer file meets them.
    """
    work = session.work
    declared, lines = declare(work.result, session.means.reference), dict[str, str]()
    awaited = [each for each in declared if each.name.removeprefix(PREFIX) in (start.awaited or ())]
    session.display.heading(f"This year's items, for {start.advice_year(work.result.stock) - 1}")
    session.display.say(
        "Give each one, or none. If you leave one for later, the advice is provisional."
    )
    for each in sorted(awaited, key=lambda each: "previous_tac" not in each.name):

        def parse(answer: str, name: str = each.name) -> None:
            if answer.lower() != _LATER:
                settings = changed(start, declared, {**lines, name: answer})
                work.advise(settings)
                lines[name] = answer

        session.ask.off_record(Prompt(each.name, each.text, parse, _LATER, each.help))
    return changed(start, declared, dict(lines)), lines
