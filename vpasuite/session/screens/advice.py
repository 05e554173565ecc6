"""Option 16: catch advice. Its settings are remembered for later runs."""

from dataclasses import replace

from vpasuite.analysis.catch_advice import AdviceSettings
from vpasuite.analysis.catch_advice.settings import F_POINTS
from vpasuite.reports import catch_advice as reports
from vpasuite.reports.parts import built_on
from vpasuite.runs.advice import changed, declare, lines_of
from vpasuite.session.files import SCREEN
from vpasuite.session.settings_screen import SettingsScreen, show_values
from vpasuite.session.state import Session


def run(session: Session) -> None:
    work, display = session.work, session.display
    report = session.files.ask_report()
    start = session.advice or AdviceSettings()
    declared = declare(work.result, session.means.reference)
    show_values(display, lines_of(start, declared))

    def give(settings: AdviceSettings) -> None:
        advice = work.advise(settings)
        body = reports.advice_report(advice)
        used = lines_of(settings, declared)
        session.files.save_report(
            report, built_on(advice.result.with_recipe(work.recipe), body, more=used)
        )
        # An agreed F belongs to its ages, so a rerun with another Fbar must not change its meaning.
        has_f = any(getattr(settings, name) is not None for name in F_POINTS)
        session.advice = replace(settings, fbar=advice.fbar) if has_f else settings
        display.notices(advice.notices)
        if advice.fbar != (own := session.means.reference):
            display.notices([f"The advice is in {advice.fbar.label}, and the run in {own.label}."])
        if report is not SCREEN:
            display.show([*reports.assumptions(advice), *reports.status_table(advice)])
            session.ask.pause("Press Return for the scenarios ")
        display.show([reports.scenario_table(advice, narrow=True)])
        display.say(*reports.verdict(advice), style="bold")
        display.cautions(advice.cautions)

    screen = SettingsScreen(
        session.ask, start, lambda lines, _: changed(start, declared, lines), lambda _: declared
    )
    screen.run(give)
    session.ask.pause()
