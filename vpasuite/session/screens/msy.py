"""Option 19: reference points by simulation."""

from dataclasses import replace

from vpasuite.analysis.catch_advice.cautions import of_superseded_points
from vpasuite.analysis.means import FMean
from vpasuite.analysis.msy.points import b_lim_guide, simulate_msy
from vpasuite.analysis.msy.settings import MsySettings
from vpasuite.reports.msy import msy_report, msy_summary
from vpasuite.reports.parts import whole_report
from vpasuite.runs.settings.msy import declare, lines_of
from vpasuite.runs.settings.setting import apply_all
from vpasuite.session.files import SCREEN
from vpasuite.session.settings_screen import SettingsScreen, show_values
from vpasuite.session.state import Session


def _starting_settings(session: Session) -> MsySettings:
    """Return the simulation settings that option 19 starts from.

    They are those of the current run's simulation, or else of the latest run of this stock that has
    one. If there is none, they are the defaults, with any B_lim that option 16 was given. Unless
    the current run has a simulation, the ages of Fbar are those of its tables.
    """
    work = session.work
    runs = [*session.runs_of(work.recipe), *filter(None, [work.previous])]
    if earlier := next((run.msy.settings for run in runs if run.msy), None):
        kept = [year for year in earlier.omit_years if year in work.result.years]
        fbar = earlier.fbar if work.msy else FMean(session.means.reference.ages)
        return replace(earlier, fbar=fbar, omit_years=kept)
    agreed = session.advised_run(work).advice_settings
    return MsySettings(
        fbar=FMean(session.means.reference.ages), b_lim=agreed.b_lim if agreed else None
    )


def run(session: Session) -> None:
    """Option 19: take the simulation's settings, and estimate ICES's reference points.

    The points are written to a report, shown, and kept with the current run.
    """
    work, display = session.work, session.display
    result, start = work.result, _starting_settings(session)
    guide, declared = b_lim_guide(result, start.recruit_shift), declare(result)
    report = session.files.ask_report()
    show_values(display, lines_of(start, result))
    display.say(
        f"Give msy.b_lim, your stock's B_lim in tonnes, as a name = value line. {guide}"
        if start.b_lim is None
        else guide,
        style="bold",
    )

    def simulate(settings: MsySettings) -> None:
        """Run the simulation, write and show its results, and keep them with the run."""
        points = simulate_msy(result, settings, progress=display.progress("Simulation"))
        used = lines_of(points.settings, result)
        session.files.save_report(report, whole_report(result, msy_report(points), more=used))
        session.revise(msy=points)
        display.notices(points.notices)
        if report is not SCREEN:
            display.show(msy_summary(points))
        display.cautions(points.cautions)

    screen = SettingsScreen(
        session.ask, start, lambda lines, _: apply_all(start, declared, lines), lambda _: declared
    )
    screen.run(simulate)
    if advice := session.work.advice:
        display.cautions(of_superseded_points(advice.settings))
    display.say(
        "To use these reference points for advice, type advice.points = simulated in option 16."
    )
    session.ask.pause()
