"""Options 10 and 11: the shrinkage scan, and each fleet alone and left out."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from legacy_formats.errors import InputError, require
from legacy_formats.limits import MAX_YEARS
from vpasuite.analysis.fleet_comparison import compare_fleets
from vpasuite.analysis.retrospective import (
    FEWEST_YEARS,
    every_fleet_from,
    first_tuning_year,
    terminal_years,
)
from vpasuite.analysis.shrinkage_scan import USUAL_SHRINK_SES, shrinkage_scan
from vpasuite.fleet import Fleet
from vpasuite.methods.tuning import MOST_ITERATIONS
from vpasuite.parsers import reals, whole, words
from vpasuite.reports.parts import notes, whole_report
from vpasuite.reports.series import fits_alone, fleet_report, run_notices, scan_report
from vpasuite.reports.terminal import residual_grid
from vpasuite.session.dialogue import GO_ON
from vpasuite.session.display import WIDTH
from vpasuite.session.state import Session


def ask_steps(session: Session, fleets: Sequence[Fleet]) -> tuple[int, int | None]:
    """Ask how far a retrospective goes back, and which tuning years each of its runs uses.

    Returns the earliest terminal year, and the length in years of the moving window of tuning data.
    The length is None if each run uses all the years that it has.
    """
    stock = session.stock
    first = first_tuning_year(stock, fleets)
    whole_from = every_fleet_from(fleets)
    if whole_from is None or whole_from > stock.years[-1]:
        session.display.say(
            f"A fleet is left out of any run in which it has under {FEWEST_YEARS} years of data."
        )
    else:
        session.display.say(
            f"Every fleet is present in the runs that end in {whole_from} or later. Earlier runs "
            f"leave out any fleet that has under {FEWEST_YEARS} years of data by then."
        )
    earliest = session.ask.whole(
        "retro.last_terminal_year",
        "Earliest terminal year",
        range(first + FEWEST_YEARS - 1, stock.years[-1]),
        terminal_years(stock, fleets, None)[-1],
        help=(
            f"Type the last data year of the shortest run, such as {stock.years[-1] - 1}. The "
            "assessment is repeated with one year less each time, back to this year. The "
            "shortest run must still have five years of tuning data."
        ),
    )
    longest = earliest - first + 1

    def parse(answer: str) -> int | None:
        """Return the moving window's length in years, or None for the full range."""
        choice, *length = words(answer)
        moving = whole(range(1, 3))(choice) == 1
        require(
            len(length) <= moving,
            "this answer has too many numbers. Type 1 for a moving window, or 1 and the window's "
            "length in years, such as 1 10. Type 2 alone for the full range of years.",
        )
        if length:
            return whole(range(FEWEST_YEARS, MAX_YEARS + 1))(length[0])
        return longest if moving else None

    session.display.numbered(
        [f"A moving window of {longest} years (for 10 years, type 1 10)", "The full range"]
    )
    hint = (
        "Choose the years of tuning data that each run uses. Type 1 for a moving window, which "
        "has the same number of years in every run. To set its length, add a number of years, "
        "such as 1 10. Type 2 to use all the years up to each run's end, so that earlier runs "
        "have fewer."
    )
    return earliest, session.ask("retro.window", "Tuning years", parse, 2, help=hint)


def _ask_iteration_limit(session: Session, settings: Any) -> Any:
    """Ask for the most iterations of each run in a series. Return the settings with that limit.

    The settings of a method that has no such limit are returned as they are, and nothing is asked.
    """
    if not hasattr(settings, "max_iterations"):
        return settings
    hint = (
        "Type the largest number of iterations that each run may take, such as 100. You are not "
        "asked whether to continue. A run that has not converged by then is marked in the "
        "results."
    )
    allowed, default = range(1, MOST_ITERATIONS + 1), max(settings.max_iterations, 100)
    limit = session.ask.whole(
        "series.max_iterations", "Most iterations in a run", allowed, default, help=hint
    )
    return replace(settings, max_iterations=limit)


def scan(session: Session) -> None:
    """Option 10: make a retrospective of the current run for each of several shrinkage s.e.

    The comparison is written to a report and shown. The current run is not changed.
    """
    result = session.work.result
    if session.work.method.scan is None:
        raise InputError(
            "option 10 repeats the current run with several strengths of shrinkage, so that run "
            "must be ad hoc tuning or XSA. Run option 3 or 4 first."
        )
    report = session.files.ask_report()
    hint = (
        "Type the standard errors of the shrinkage mean to compare, on the log scale, such as "
        "0.3 0.5 1. A smaller value gives stronger shrinkage. A retrospective analysis of the "
        "current run is made with each value."
    )
    values = session.ask(
        "scan.shrink_se",
        "Shrinkage s.e. values",
        reals(None, 1e-6, 1e6),
        " ".join(f"{se:g}" for se in USUAL_SHRINK_SES),
        help=hint,
    )
    require(
        len(values) <= 100,
        "at most 100 values of the shrinkage standard error can be compared. Choose option 10 "
        "again, and give fewer.",
    )
    earliest, window = ask_steps(session, result.fleets)
    entries = shrinkage_scan(
        session.stock,
        result.fleets,
        _ask_iteration_limit(session, result.settings),
        values,
        last_terminal_year=earliest,
        window=window,
        fbar=session.means.reference,
        progress=session.display.progress("Shrinkage scan"),
    )
    remarks = dict.fromkeys(n for entry in entries for n in run_notices(entry.retrospective.runs))
    document = scan_report(entries)
    session.files.save_report(report, whole_report(result, [*document, *notes(remarks)]))
    session.display.notices(remarks)
    session.display.show(document)
    session.display.cautions(result.cautions)


def fleets(session: Session) -> None:
    """Option 11: repeat the current run with each fleet alone, and with each fleet left out.

    The comparison is written to a report, shown, and kept with the run.
    """
    result = session.tuned_result()
    if result is None:
        raise InputError(
            "the comparison of fleets repeats the current run, which must be ad hoc tuning, XSA "
            "or ADAPT. Run option 3, 4 or 5 first."
        )
    report, fbar = session.files.ask_report(), session.means.reference
    settings = _ask_iteration_limit(session, result.settings)
    runs = compare_fleets(
        session.stock, result.fleets, settings, session.display.progress("Fleets")
    )
    session.files.save_report(report, whole_report(result, fleet_report(runs, fbar)))
    session.revise(fleet_runs=runs)
    for fit in fits_alone(runs):
        grid = residual_grid(replace(fit, name=f"{fit.name}, alone"), WIDTH)
        session.ask.make_room([], len(grid), GO_ON, for_all=True)
        session.display.spans(grid)
    session.ask.show_whole(
        run_notices(runs), fleet_report(runs, fbar, details=False), result.cautions
    )
    session.ask.leave_room_for_menu()
