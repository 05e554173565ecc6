"""Option 4: Extended Survivors Analysis (Darby and Flatman 1994, 10.2)."""

from dataclasses import replace
from typing import cast

from vpasuite.fleet import Fleets
from vpasuite.methods.xsa import XsaSettings
from vpasuite.reports.tuning import require_reportable
from vpasuite.session.form import Form
from vpasuite.session.screens.pauses import require_same_pauses, warn_of_unchecked_pauses
from vpasuite.session.screens.tuning import (
    Iterate,
    ask_fleets,
    ask_shrink_se,
    ask_taper,
    ask_tuning_years,
    report_and_accept,
    with_chosen_weights,
)
from vpasuite.session.state import Session


def _defaults(session: Session, settings: XsaSettings) -> list[str]:
    """Return the lines that describe XSA's default settings, as they apply to this stock."""
    stock = session.stock
    years, ages = settings.shrinkage_counts(stock)
    recruits = [
        "Calibration regression for recruit ages, with at least 5 points",
        "Recruit ages shrunk to the population mean",
    ]
    has_recruits = settings.catchability_ages(stock)[0] > stock.ages[0]
    has_weights = any(each.weight != 1 for each in (session.draft.fleets if session.draft else ()))
    return [
        "Tricubic time weights over 20 years",
        *(recruits if has_recruits else ["No recruit ages, and so no regression"]),
        f"All ages shrunk to the mean F of {years} years or {ages} ages, with s.e. 0.5",
        f"Minimum standard error 0.3, and {'your' if has_weights else 'no'} prior fleet weights",
    ]


def run(session: Session) -> None:
    """Option 4: ask for XSA's fleets and settings, run it, and write its report.

    The result becomes the current run.
    """
    fleets = ask_fleets(session)
    require_reportable(session.stock, fleets)
    report = session.files.ask_report()
    settings = ask_tuning_years(session, fleets, with_chosen_weights(session, XsaSettings()))
    settings = ask_options(session, fleets, settings)
    require_same_pauses(session, settings, lambda fit, own: fit(session.stock, fleets, own), 2)
    result = Iterate(session)(session.stock, fleets, settings)
    if not result.converged:
        warn_of_unchecked_pauses(session)
    long, cpue = ask_report_form(session)
    report_and_accept(session, report, result, {"xsa.long_report": long, "xsa.print_cpue": cpue})


def ask_options(session: Session, fleets: Fleets, settings: XsaSettings) -> XsaSettings:
    """Ask for XSA's catchability ages and, if the user wishes, for its other settings.

    Returns `settings` with the answers in it. The other settings are the time taper, the regression
    for recruit ages, shrinkage, the minimum standard error and the fleets' weights.
    """
    settings = replace(settings, path=session.xsa_path or settings.path)
    form, ask, ages = Form(session, settings, fleets), session.ask, session.stock.true_ages
    independent = form.ask("xsa.q_independent_of_stock_from")
    form.ask("xsa.q_plateau_age", allowed=range(max(independent, ages[0]), ages.stop))
    session.display.menu("XSA defaults", _defaults(session, form.settings))
    hint = (
        "Type N to run XSA with the default settings in the box above. Type Y to be asked about "
        "each of them in turn, such as the time weights and the shrinkage."
    )
    if ask.yes("xsa.change_defaults", "Change these defaults?", False, help=hint):
        if form.ask("xsa.taper"):
            form.settings = ask_taper(session, form.settings)
        if independent > ages[0]:
            form.ask("xsa.regression", "C")
            form.ask_each("xsa.min_points", "xsa.shrink_to_population")
        if form.ask("xsa.shrink_to_f"):
            form.ask_each("xsa.shrink_years", "xsa.shrink_ages")
            form.settings = replace(
                form.settings, shrink_se=ask_shrink_se(session, "xsa.shrink_se")
            )
        form.ask("xsa.min_se")
        text, hint = "Give the fleets prior weights?", form.setting("xsa.fleet_weights").help
        if len(fleets) > 1 and ask.yes("xsa.weight_fleets", text, False, help=hint):
            form.ask("xsa.fleet_weights")
    return cast(XsaSettings, form.settings)


def ask_report_form(session: Session) -> tuple[bool, bool]:
    """Ask about XSA's report. Return whether it is the long form, and whether it prints CPUE."""
    form = Form(session, XsaSettings())
    return form.ask("xsa.long_report"), form.ask("xsa.print_cpue")
