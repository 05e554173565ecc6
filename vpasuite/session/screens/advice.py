"""Option 16: catch advice. Runs that are made from this one take its settings."""

from collections.abc import Sequence
from dataclasses import replace

from vpasuite.analysis.catch_advice import AdviceSettings
from vpasuite.reports import catch_advice as reports
from vpasuite.reports.update import cleared_note, settings_report, steps_table, whole_advice_report
from vpasuite.runs.advice_lines import simulated_points
from vpasuite.runs.settings.advice import PREFIX, changed, declare, idle, lines_of
from vpasuite.runs.settings.setting import Setting
from vpasuite.session.display import Display
from vpasuite.session.files import SCREEN
from vpasuite.session.prompts import Prompt
from vpasuite.session.settings_screen import SettingsScreen, show_values
from vpasuite.session.state import Session

_LATER = "later"
_NEEDS_F_MSY = (
    "There is no advised catch without F_MSY. Type your stock's own value, in the form "
    "advice.f_msy = 0.25. Option 19 can estimate it."
)
# The settings that a first advice needs, each with a reminder that fits beside its value.
_MAIN_SETTINGS = {
    "advice.f_msy": "The Fbar that the advice aims at",
    "advice.b_trigger": "Below this SSB (t), the advice lowers F",
    "advice.b_lim": "The advice keeps SSB above this (t)",
    "advice.fbar": "The ages of Fbar, as agreed for F_MSY",
    "advice.previous_tac": "The TAC (t) of the year before the advice",
    "advice.intermediate_catch": "The catch (t) expected in that year",
    "advice.recruits": "Future recruits; gm is the geometric mean",
}
_VALUE_WIDTH = 36


def run(session: Session) -> None:
    """Take the settings of the advice, give the current run that advice, and report it."""
    work, display = session.work, session.display
    report = session.files.ask_report()
    earlier, notes = session.advised_run(work).advice_settings_for(work.result.stock)
    start, notes = earlier or AdviceSettings(), [*work.carried_over, *notes]
    declared = [simulated_points(work), *declare(work.result, session.means.reference)]
    _show_main_settings(display, start, declared)
    # Options 12 and 19 call these ages fbar_ages, so that name serves here too.
    fbar = next(setting for setting in declared if setting.name == f"{PREFIX}fbar")
    declared.append(replace(fbar, name=f"{PREFIX}fbar_ages", listed=False))
    display.say(*notes, *cleared_note(work), style="bold yellow")
    if start.f_msy is None:
        display.say(_NEEDS_F_MSY, style="bold")
    if work.msy and work.msy.for_advice(start) != start:
        display.say(
            "To use the reference points that option 19 estimated, type advice.points = simulated "
            "below."
        )

    def give_advice(settings: AdviceSettings) -> None:
        """Make the advice, write its report, and show it."""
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
    screen.run(give_advice)
    session.ask.pause()


def _show_main_settings(
    display: Display, settings: AdviceSettings, declared: Sequence[Setting]
) -> None:
    """Show the few settings that a first advice needs, and any other that is not at its default.

    So no choice that an earlier run or year has made is hidden.
    """
    by_name = {setting.name: setting for setting in declared}
    main = dict(_MAIN_SETTINGS)
    if not settings.intermediate_year:
        del main["advice.intermediate_catch"]
    display.say("The main settings of the advice:")
    for name, reminder in main.items():
        line = f"{name} = {by_name[name].show(settings)}"
        display.echo(f"{line.ljust(_VALUE_WIDTH)}  {reminder}")
    others = [setting for setting in declared if setting.name not in main]
    if chosen := [x for x in others if x.show(settings) != x.show(AdviceSettings())]:
        display.say("These other settings of the advice differ from their defaults:")
        show_values(display, lines_of(settings, chosen))
    display.say("All other settings have their defaults. Type ? to see them.")


def show_advice(session: Session, *, details: bool) -> None:
    """Show the current run's advice, ending with the advised catch and its cautions.

    With `details`, the assumptions and the change since last year come first.
    """
    work, display = session.work, session.display
    advice = work.advice
    assert advice is not None
    display.notices(advice.notices)
    if advice.fbar != (of_run := session.means.reference):
        display.notices(
            [
                f"The advice uses {advice.fbar.label} as its mean F, but the run's tables use "
                f"{of_run.label}. To change the advice's ages, type them in option 16, in the "
                "form advice.fbar = 2-5."
            ]
        )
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
    """Ask for the settings of the advice that an update has cleared, such as last year's TAC.

    Return the completed settings, and the answers as the lines that option 16 would take. The
    questions are asked only at the keyboard, so that no answer file meets them.
    """
    work = session.work
    declared, lines = declare(work.result, session.means.reference), dict[str, str]()
    awaited = [each for each in declared if each.name.removeprefix(PREFIX) in (start.awaited or ())]
    session.display.heading(f"This year's items, for {start.advice_year(work.result.stock) - 1}")
    session.display.say(
        "The next prompts ask for the advice settings that change every year. For each, type this "
        "year's value, or none if there is no such value. If you leave one for later, the advice "
        "is marked as provisional."
    )
    for each in sorted(awaited, key=lambda each: "previous_tac" not in each.name):

        def parse(answer: str, name: str = each.name) -> None:
            if answer.lower() != _LATER:
                settings = changed(start, declared, {**lines, name: answer})
                work.advise(settings)
                lines[name] = answer

        session.ask.off_record(Prompt(each.name, each.text, parse, _LATER, each.help))
    return changed(start, declared, dict(lines)), lines
