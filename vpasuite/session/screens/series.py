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
from vpasuite.reports.parts import built_on, notes
from vpasuite.reports.series import fits_alone, fleet_report, run_notices, scan_report
from vpasuite.reports.terminal import residual_grid
from vpasuite.session.dialogue import GO_ON
from vpasuite.session.display import WIDTH
from vpasuite.session.state import Session


def ask_steps(session: Session, fleets: Sequence[Fleet]) -> tuple[int, int | None]:
    """The earliest terminal year, and the length of the moving window if there is one."""
    stock = session.stock
    first = first_tuning_year(stock, fleets)
    whole_from = every_fleet_from(fleets)
    if whole_from is None or whole_from > stock.years[-1]:
        session.display.say(f"A fleet with under {FEWEST_YEARS} years of data is left out.")
    else:
        session.display.say(
            f"Every fleet is present in the runs that end in {whole_from} or later, as it then has "
            f"{FEWEST_YEARS} years of data."
        )
    earliest = session.ask.whole(
        "retro.last_terminal_year",
        "Earliest terminal year",
        range(first + FEWEST_YEARS - 1, stock.years[-1]),
        terminal_years(stock, fleets, None)[-1],
        help="The runs step back a year at a time to this one, which must leave five years "
        "of tuning data.",
    )
    longest = earliest - first + 1

    def parse(answer: str) -> int | None:
        choice, *length = words(answer)
        moving = whole(range(1, 3))(choice) == 1
        require(len(length) <= moving, "only a moving window takes a length, and only one.")
        if length:
            return whole(range(FEWEST_YEARS, MAX_YEARS + 1))(length[0])
        return longest if moving else None

    session.display.numbered(
        [f"A moving window of {longest} years (or 1 and a length: 1 10)", "The full range"]
    )
    hint = (
        "A moving window has the same number of tuning years in every run. With the full range, "
        "earlier runs have fewer."
    )
    return earliest, session.ask("retro.window", "Tuning years", parse, 2, help=hint)


def _with_iterations(session: Session, settings: Any) -> Any:
    """The settings with the limit for a series of runs, if the method has one."""
    if not hasattr(settings, "max_iterations"):
        return settings
    hint = "No run asks whether to continue; those that have not converged by then are marked."
    allowed, default = range(1, MOST_ITERATIONS + 1), max(settings.max_iterations, 100)
    limit = session.ask.whole(
        "series.max_iterations", "Most iterations in a run", allowed, default, help=hint
    )
    return replace(settings, max_iterations=limit)


def scan(session: Session) -> None:
    result = session.work.result
    if session.work.method.scan is None:
        raise InputError("the scan repeats the last run, which must be ad hoc tuning or XSA.")
    report = session.files.ask_report()
    hint = "A retrospective analysis of the last run is made with each value."
    values = session.ask(
        "scan.shrink_se",
        "Shrinkage s.e. values",
        reals(None, 1e-6, 1e6),
        " ".join(f"{se:g}" for se in USUAL_SHRINK_SES),
        help=hint,
    )
    require(len(values) <= 100, "scan at most 100 values.")
    earliest, window = ask_steps(session, result.fleets)
    entries = shrinkage_scan(
        session.stock,
        result.fleets,
        _with_iterations(session, result.settings),
        values,
        last_terminal_year=earliest,
        window=window,
        fbar=session.means.reference,
        progress=session.display.progress("Shrinkage scan"),
    )
    remarks = dict.fromkeys(n for entry in entries for n in run_notices(entry.retrospective.runs))
    document = scan_report(entries)
    session.files.save_report(report, built_on(result, [*document, *notes(remarks)]))
    session.display.notices(remarks)
    session.display.show(document)
    session.display.cautions(result.cautions)


def fleets(session: Session) -> None:
    result = session.tuned_result()
    if result is None:
        raise InputError("this repeats the last run, which must be ad hoc tuning, XSA or ADAPT.")
    report, fbar = session.files.ask_report(), session.means.reference
    settings = _with_iterations(session, result.settings)
    runs = compare_fleets(
        session.stock, result.fleets, settings, session.display.progress("Fleets")
    )
    session.files.save_report(report, built_on(result, fleet_report(runs, fbar)))
    session.revise(fleet_runs=runs)
    for fit in fits_alone(runs):
        grid = residual_grid(replace(fit, name=f"{fit.name}, alone"), WIDTH)
        session.ask.make_room([], len(grid), GO_ON, for_all=True)
        session.display.spans(grid)
    session.ask.show_whole(
        run_notices(runs), fleet_report(runs, fbar, details=False), result.cautions
    )
    session.ask.leave_room_for_menu()
