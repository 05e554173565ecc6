"""Option 7: per-recruit and equilibrium MSY reference points."""

from dataclasses import replace

from vpasuite.analysis.fishing import Equations
from vpasuite.analysis.reference_points import reference_points
from vpasuite.parsers import real
from vpasuite.reports.parts import notes, whole_report
from vpasuite.reports.reference_points import CONVENTIONS, reference_details, reference_summary
from vpasuite.session.display import rows_of
from vpasuite.session.state import Session

_EQUATIONS: dict[Equations, str] = {
    "pulse": "A proportion taken at mid-year (Butterworth and Rademeyer)",
    "continuous": "The catch equation, as in projections",
}


def run(session: Session) -> None:
    """Option 7: ask for the assumptions, and calculate the current run's reference points.

    These are the per-recruit and equilibrium MSY points, in F of the most selected age. They are
    written to a report, shown, and kept with the run.
    """
    ask, result, years = session.ask, session.work.result, len(session.stock.years)
    report = session.files.ask_report()
    points = reference_points(
        result,
        selection_years=ask.whole(
            "reference.selection_years",
            "Years in the mean selection",
            range(1, years + 1),
            min(3, years),
            help=(
                "Type how many of the last years set the selection pattern, such as 3. "
                "Selection is the mean F at age over those years, scaled to a maximum of 1."
            ),
        ),
        spr_percent=ask(
            "reference.spr_percent",
            "Percentage of unfished SSB per recruit",
            real(0.1, 99.9),
            30,
            help=(
                "Type a percentage, such as 30. The report gives the F that reduces SSB per "
                "recruit to this percentage of its value with no fishing."
            ),
        ),
        omit_last_years=ask.whole(
            "reference.omit_years",
            "Newest recruitments to leave out",
            range(years),
            0,
            help=(
                "Type how many of the newest year classes to leave out when the "
                "stock-recruit curves are fitted, such as 2. They are the least certain "
                "estimates. With 0, all are used."
            ),
        ),
        equations=ask.choice(
            "reference.equations",
            "Fishing",
            _EQUATIONS,
            help=(
                "Choose how the catch is calculated. Type 1 if a proportion of the fish is "
                "caught all at once in the middle of the year. Type 2 if fishing goes on all "
                "year, as in the Baranov catch equation. The results are nearly the same at "
                "low F."
            ),
        ),
    )
    shown = reference_summary(points, session.means.reference)
    body = [
        *notes([*points.notices, CONVENTIONS]),
        *shown,
        *reference_details(points, session.means.reference),
    ]
    session.files.save_report(report, whole_report(result, body))
    session.revise(reference_points=replace(points, reference_f=session.means.reference))
    remarks = [*points.notices, CONVENTIONS]
    whole = [*shown, *notes(remarks, result.cautions)]
    if ask.full_screen and rows_of(whole) >= session.display.height - 1:
        ask.page(whole, always=True)
        return
    ask.show_whole(remarks, shown, result.cautions)
    ask.pause()
