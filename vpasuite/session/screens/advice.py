"""Option 16: catch advice. Its settings are remembered for later runs."""

from copy import copy
from dataclasses import replace

from vpasuite.analysis.catch_advice import AdviceSettings
from vpasuite.analysis.catch_advice.settings import F_POINTS
from vpasuite.reports import catch_advice as reports
from vpasuite.reports import parts
from vpasuite.reports.parts import built_on
from vpasuite.reports.update import change_report, cleared_note, steps_table
from vpasuite.runs.advice import PREFIX, changed, declare, idle, lines_of, simulated_points
from vpasuite.session.files import SCREEN
from vpasuite.session.settings_screen import SettingsScreen, show_values
from vpasuite.session.state import Session


def run(session: Session) -> None:
    work, display = session.work, session.display
    report = session.files.ask_report()
    remembered, notes = session.advice_settings(work.result.stock)
    start = (
        work.advice.settings if work.is_saved and work.advice else remembered or AdviceSettings()
    )
    declared = [simulated_points(work), *declare(work.result, session.means.reference)]
    show_values(display, lines_of(start, declared))
    display.say(*notes, *cleared_note(work), style="bold yellow")
    if work.msy and work.msy.for_advice(start) != start:
        display.say("To use the points of option 19, type advice.points = simulated.")

    def give(settings: AdviceSettings) -> None:
        new = copy(work)
        advice = new.advice = work.advise(settings)
        # A saved run's explanation is of its old advice.
        new.stored_change = None
        new.cleared = [name for name in work.cleared if PREFIX + name not in screen.lines]
        body = [
            *parts.notes([*notes, *cleared_note(new)]),
            *reports.advice_report(advice),
            *change_report(new),
        ]
        used = lines_of(settings, declared)
        session.files.save_report(
            report, built_on(advice.result.with_recipe(work.recipe), body, more=used)
        )
        # An agreed F belongs to its ages, so a rerun with another Fbar must not change its meaning.
        has_f = any(getattr(settings, name) is not None for name in F_POINTS)
        session.remember(
            replace(settings, fbar=advice.fbar) if has_f else settings, work.result.stock
        )
        work.advice, work.cleared, work.stored_change = advice, new.cleared, None
        useless = idle(settings, work.result).items()
        display.notices(
            f"{name} has no effect, because {why}." for name, why in useless if name in screen.lines
        )
        display.notices([*notes, *cleared_note(work), *advice.notices])
        if advice.fbar != (own := session.means.reference):
            display.notices([f"The advice is in {advice.fbar.label}, and the run in {own.label}."])
        if report is not SCREEN:
            display.show([*reports.assumptions(advice), *reports.status_table(advice)])
            if steps := steps_table(work):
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
