"""Option 16: catch advice. Its settings are remembered for later runs."""

from vpasuite.analysis.catch_advice import AdviceSettings
from vpasuite.reports import catch_advice as reports
from vpasuite.reports.update import cleared_note, steps_table, whole_advice_report
from vpasuite.runs.settings.advice import PREFIX, changed, declare, idle, lines_of, simulated_points
from vpasuite.session.files import SCREEN
from vpasuite.session.settings_screen import SettingsScreen, show_values
from vpasuite.session.state import Session


def run(session: Session) -> None:
    work, display = session.work, session.display
    report = session.files.ask_report()
    remembered, notes = session.advice_settings(work.result.stock)
    start = (work.is_saved and work.advice_settings) or remembered or AdviceSettings()
    declared = [simulated_points(work), *declare(work.result, session.means.reference)]
    show_values(display, lines_of(start, declared))
    display.say(*notes, *cleared_note(work), style="bold yellow")
    if work.msy and work.msy.for_advice(start) != start:
        display.say("To use the points of option 19, type advice.points = simulated.")

    def give(settings: AdviceSettings) -> None:
        cleared = [name for name in work.cleared if PREFIX + name not in screen.lines]
        new = work.revised(advice=settings, cleared=cleared)
        advice = new.advice
        assert advice and new.advice_settings
        session.files.save_report(report, whole_advice_report(new, notes))
        session.remember(new.advice_settings, work.result.stock)
        session.put(new)
        useless = idle(settings, work.result).items()
        display.notices(
            f"{name} has no effect, because {why}." for name, why in useless if name in screen.lines
        )
        display.notices([*notes, *cleared_note(new), *advice.notices])
        if advice.fbar != (own := session.means.reference):
            display.notices([f"The advice is in {advice.fbar.label}, and the run in {own.label}."])
        if report is not SCREEN:
            display.show([*reports.assumptions(advice), *reports.status_table(advice)])
            if steps := steps_table(new):
                session.ask.pause("Press Return for the change since last year ")
                display.show(steps)
            session.ask.pause("Press Return for the scenarios ")
        display.show([reports.scenario_table(advice, narrow=True)])
        display.say(*reports.verdict(advice), style="bold")
        display.cautions(advice.cautions)

    screen = SettingsScreen(
        session.ask, start, lambda lines, _: changed(start, declared, lines), lambda _: declared
    )
    screen.run(give)
    session.ask.pause()
