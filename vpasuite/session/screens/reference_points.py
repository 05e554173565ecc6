"""Option 7: reference points."""

from dataclasses import replace

from vpasuite.analysis.fishing import Equations
from vpasuite.analysis.reference_points import reference_points
from vpasuite.parsers import real
from vpasuite.reports.parts import built_on, notes
from vpasuite.reports.reference_points import CONVENTIONS, reference_details, reference_summary
from vpasuite.session.display import rows_of
from vpasuite.session.state import Session

_EQUATIONS: dict[Equations, str] = {
    "pulse": "A proportion taken at mid-year (Butterworth and Rademeyer)",
    "continuous": "The catch equation, as in projections",
}


def run(session: Session) -> None:
    ask, result, years = session.ask, session.work.result, len(session.stock.years)
    report = session.files.ask_report()
    found = reference_points(
        result,
        selection_years=ask.whole(
            "reference.selection_years",
            "Years in the mean selection",
            range(1, years + 1),
            min(3, years),
            help="Selection is the mean F at age over these last years, scaled to a maximum of 1.",
        ),
        spr_percent=ask(
            "reference.spr_percent",
            "Percentage of unfished SSB per recruit",
            real(0.1, 99.9),
            30,
            help="The F that leaves this much spawning biomass per recruit is reported.",
        ),
        omit_last_years=ask.whole(
            "reference.omit_years",
            "Newest recruitments to leave out",
            range(years),
            0,
            help=(
                "The last few year classes are the least certain, and may be left out of the "
                "stock-recruit fit."
            ),
        ),
        equations=ask.choice(
            "reference.equations",
            "Fishing",
            _EQUATIONS,
            help="The two ways give nearly the same results at low F.",
        ),
    )
    shown = reference_summary(found, session.means.reference)
    body = [
        *notes([*found.notices, CONVENTIONS]),
        *shown,
        *reference_details(found, session.means.reference),
    ]
    session.files.save_report(report, built_on(result, body))
    session.revise(reference_points=replace(found, reference_f=session.means.reference))
    said = [*found.notices, CONVENTIONS]
    whole = [*shown, *notes(said, result.cautions)]
    if ask.full_screen and rows_of(whole) >= session.display.height - 1:
        ask.page(whole, always=True)
        return
    ask.show_whole(said, shown, result.cautions)
    ask.pause()
