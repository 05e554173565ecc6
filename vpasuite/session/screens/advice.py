"""Option 16: catch advice. Its settings are remembered for later runs."""

from vpasuite.analysis.catch_advice import AdviceSettings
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
        session.advice = settings
        display.notices(advice.notices)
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
